"""Damage, casualties and loss for every building of a layer, in one earthquake."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisregion import consequences
from seisregion.api.runs import RunResult, fetched_layer, fetching, make_run
from seisregion.core.countries import Country, find_country
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.exposure import BuildingLayer
from seisregion.hazard import ReferenceShaking, Shaking, open_hazard, open_shaking
from seisregion.hazard.completion import completion_notes
from seisregion.hazard.formats.stations import Recordings, read_stations
from seisregion.regional.pipeline import PreparedJob
from seisregion.regional.scenario.earthquake import model_earthquake, origin_note, stored_origin
from seisregion.regional.scenario.event_time import read_event_time
from seisregion.regional.scenario.inspections import read_inspections
from seisregion.regional.scenario.job import ScenarioJob, needed_measures
from seisregion.regional.scenario.stations import condition
from seisregion.regional.settings import Settings, load_settings
from seisregion.regional.summary import ScenarioSummary
from seisregion.vulnerability.classes import load_classes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_RANGES = Note(
    "range",
    Message(
        "Ranges hold 90 % of many simulated earthquakes. Each has its own field of shaking, its "
        "own assumed errors of the curves (0.35 in ln), of the people indoors (0.25) and of how "
        "deadly a collapse is (1.0), what any update from observed damage leaves open, and the "
        "chance in the counts. Errors in the layer come on top."
    ),
)
_SHAKING_ONLY = Note(
    "method",
    Message(
        "Only the shaking of one shock counts: not aftershocks, landslides, liquefaction, fire or "
        "tsunami."
    ),
)


class Scenario(RunResult[ScenarioSummary]):
    """The result of `scenario`: each building's damage, in `buildings`, and its `summary`."""


def scenario(
    buildings: "Path | str | GeoDataFrame | None" = None,
    shaking: Path | str | Sequence[Path | str] | None = None,
    *,
    place: str | None = None,
    event: str | int | None = None,
    magnitude: float | None = None,
    epicentre: Sequence[float] | None = None,
    hazard: Path | str | Sequence[Path | str] | None = None,
    return_period: float | None = None,
    stations: Path | str | None = None,
    observed: Path | str | None = None,
    seed: int | None = None,
    mechanism: str | None = None,
    strike: float | None = None,
    ground_motion_model: str | None = None,
    time: datetime | str | None = None,
    shaking_spread: float | None = None,
    out: Path | str | None = None,
    config: Path | str | Mapping[str, Any] | None = None,
    fragility: Path | str | None = None,
    formats: str | Sequence[str] | None = None,
    crs: str | int | None = None,
    country: str | None = None,
    population: float | Path | str | None = None,
    survey: Path | str | None = None,
    mechanics_only: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> Scenario:
    """Work out the damage, casualties and loss in one earthquake, for every building of a layer.

    Give `shaking`; or an `event`; or a `magnitude` and an `epicentre`; or a `hazard` and a
    `return_period`.

    Args:
        buildings: A layer of buildings, as a file or a GeoDataFrame. Only their location is
            required. Default: those of `place`.
        shaking: One or more files or folders of shaking: a ShakeMap, rasters or a table. Default:
            none.
        place: A town's name, or a box in degrees, for which to fetch the buildings or hazard
            that are not given. Default: nothing is fetched.
        event: The id of a real earthquake at the USGS or INGV, whose ShakeMap to fetch.
            Default: none.
        magnitude: The moment magnitude. Default: none.
        epicentre: Longitude and latitude, in degrees. Default: none.
        hazard: Hazard files, as for `assess`, of which one level is taken. Default: none.
        return_period: That level, in years. Default: none.
        stations: Recorded shaking, as a table of id, lon, lat, PGA and any SA(T) in g, or as a
            ShakeMap's station list. Default: none.
        observed: The inspections so far, as a table of id or location, and grade. Default: none.
        seed: Of the simulations. Default: 0.
        mechanism: normal, reverse or strike_slip. Default: unknown.
        strike: The fault's direction, in degrees from north. Default: any.
        ground_motion_model: akkar_bommer_2010, bindi_2011 or sabetta_pugliese_1996. Default: the
            first that fits the magnitude.
        time: The local time, as in "2016-08-24T03:36", which sets who is indoors. Default: a
            ShakeMap's own or else a random time, with night, weekday and weekend beside it.
        shaking_spread: The standard deviation of ln(shaking), for files that state none or in place
            of the model's. Default: the file's or the model's.
        out: The run folder to write. Default: a temporary one, which lasts as long as the result.
        config: A TOML settings file, or a dict with its entries. The other options override it.
            Default: none.
        fragility: Your own curves (CSV, XLSX or NRML), picked by each row's taxonomy. Default: the
            archetypes.
        formats: Any of parquet, gpkg, csv, xlsx, map and report. Default: all that suit the layer's
            size, or only parquet without `out`.
        crs: The CRS of a layer that states none, such as "EPSG:3794". Default: the layer's own.
        country: Whose codes, buildings, people and prices apply, by English name or ISO code.
            Default: that of the location.
        population: The residents of the whole layer; or a file that has them, as a table by
            district, polygons or a raster. Default: from floor area and a gazetteer.
        survey: A filled sheet from `survey`, whose answers come before the layer's. Default: none.
        mechanics_only: Whether to take the archetypes as analysed, without the update from observed
            damage. Default: False.
        workers: How many threads to use. Default: one for each core.
        scheduler: The address of a dask cluster to run on. Default: this machine.
        language: Of the pages: en, it or sl. Default: en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A Scenario, with `buildings` (a GeoDataFrame), `summary`, `notes`, `folder` and `map()`.

    Raises:
        InputError: A file or an option must be mended. Earlier results in `out` stay as they were.
        AnalysisError: One of your own models could not be analysed, or a cluster's workers died.

    Example:
        >>> import seisregion
        >>> import geopandas
        >>> houses = geopandas.GeoDataFrame(
        ...     {"id": ["old", "new"], "system": ["stone", "rc_wall"], "year": [1890, 2015]},
        ...     geometry=geopandas.points_from_xy([14.50, 14.51], [46.05, 46.05], crs=4326),
        ... )
        >>> result = seisregion.scenario(houses, magnitude=6.2, epicentre=(14.6, 46.0))
        >>> result.buildings.sort_values("p_collapse").id.tolist()
        ['new', 'old']
    """
    settings = load_settings(
        config,
        ground_motion_model=ground_motion_model,
        shaking_spread=shaking_spread,
        hazard=hazard or None,
        return_period=return_period,
        stations=stations,
        observed=observed,
        seed=seed,
        place=place,
        event=event,
        fragility=fragility,
        formats=formats,
        crs=crs,
        country=country,
        population=population,
        survey=survey,
        mechanics_only=mechanics_only,
        workers=workers,
        scheduler=scheduler,
        language=language,
    )
    of_model = (magnitude, epicentre, mechanism, strike, ground_motion_model)
    ways = {
        "--shaking": bool(shaking),
        "--event": event is not None,
        "--magnitude with --epicentre": any(option is not None for option in of_model),
        "--hazard with --return-period": bool(hazard) or return_period is not None,
    }
    if len(given := [way for way, is_given in ways.items() if is_given]) > 1:
        raise InputError(f"Give either {given[0]}, or {given[1]}, not both.")
    paths = list(map(Path, [shaking] if isinstance(shaking, str | PathLike) else shaking or ()))
    event = settings.event if given in ([], ["--event"]) else None
    is_modelled = magnitude is not None and epicentre is not None
    is_level = (
        settings.return_period
        and (settings.hazard or settings.place)
        and not ways["--magnitude with --epicentre"]
    )
    if not (paths or event or is_modelled or is_level):
        raise InputError(
            "A scenario needs its shaking. Give --shaking PATH; or --event ID; or both --magnitude "
            "M and --epicentre LON LAT; or both --hazard PATH and --return-period YEARS."
        )
    if buildings is None and not settings.place:
        raise InputError("A scenario needs a layer of buildings. Give one, or --place NAME.")
    with ExitStack() as cleanup:
        notes, files = list[Note](), list[Path]()
        if event or settings.place:
            fetcher = cleanup.enter_context(fetching(settings, out, progress))
            paths, notes = [fetcher.shaking(str(event))] if event else paths, fetcher.notes
            if buildings is None:
                buildings, settings = fetched_layer(fetcher, settings)
            if not (paths or is_modelled or settings.hazard):
                layer = Path(buildings) if isinstance(buildings, str) else buildings
                settings = settings.model_copy(
                    update={"hazard": (fetcher.hazard(layer).absolute(),)}
                )
        source: Shaking
        when = time
        if origin := stored_origin(paths):
            source = model_earthquake(
                origin["magnitude"], origin["epicentre"], None, None, settings
            )
            when, files = time or origin["time"], [origin["path"]]
            notes.append(origin_note(origin))
        elif paths:
            source = open_shaking(paths, settings)
        elif magnitude is not None and epicentre is not None:
            source = model_earthquake(magnitude, epicentre, mechanism, strike, settings)
        else:
            source = _reference_shaking(settings, find_country(settings.country))
        recorded = read_stations(settings.stations) if settings.stations else None

        def prepare(layer: BuildingLayer) -> PreparedJob:
            prepared = _prepare(source, recorded, when, settings, layer)
            return replace(prepared, notes=[*notes, *prepared.notes], files=files)

        assert buildings is not None
        return make_run(
            "scenario",
            buildings,
            prepare,
            settings,
            out,
            progress,
            Scenario,
            shaking=paths or None,
            magnitude=magnitude,
            epicentre=None if epicentre is None else list(epicentre),
            mechanism=mechanism,
            strike=strike,
            time=time and str(time),
        )


def _reference_shaking(settings: Settings, country: Country) -> ReferenceShaking:
    if settings.stations:
        raise InputError(
            "Recordings are of a real earthquake, and a return period is of none. Give --stations "
            "with --shaking, or with --magnitude and --epicentre."
        )
    assert settings.hazard and settings.return_period
    opened = open_hazard(settings.hazard, settings, country.usual_hazard)
    return ReferenceShaking(opened, settings.return_period, settings.shaking_spread or 0.0)


def _prepare(
    shaking: Shaking,
    recorded: Recordings | None,
    time: datetime | str | None,
    settings: Settings,
    layer: BuildingLayer,
) -> PreparedJob:
    country, usual = layer.country, layer.country.usual_hazard
    if isinstance(shaking, ReferenceShaking) and shaking.hazard.usual != usual:
        shaking = _reference_shaking(settings, country)
    event_time = read_event_time(time, shaking.event.time, layer.centre)
    classes = load_classes(settings, shaking.measures, country, layer.lies_in)
    stations, station_notes = None, list[Note]()
    if recorded is not None:
        measures = needed_measures(shaking, classes)
        stations, station_notes = condition(shaking, recorded, measures, usual, layer.centre)
    observed = None
    if settings.observed:
        observed = read_inspections(settings.observed, settings.observed_grades, layer)
    job = ScenarioJob(
        shaking,
        classes,
        settings,
        country,
        layer.name,
        layer.latitude,
        event_time,
        stations,
        observed,
    )
    notes = [
        *shaking.notes,
        *station_notes,
        *completion_notes(classes.fragility.measures, shaking.measures, usual),
        event_time.note,
        _RANGES,
        _SHAKING_ONLY,
        *classes.notes,
        *consequences.assumptions(settings, country, scenario=True),
    ]
    return PreparedJob(job, classes.fragility, notes)
