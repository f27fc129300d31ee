"""`assess`, and `demo`, which assesses an invented town."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from seisregion import consequences, risk
from seisregion.api.runs import RunResult, fetched_layer, fetching, make_run
from seisregion.core.countries import find_country
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.exposure import BuildingLayer
from seisregion.hazard import Hazard, open_hazard
from seisregion.hazard.completion import completion_notes
from seisregion.io.output import staged_folder
from seisregion.regional.assessment.job import AssessmentJob
from seisregion.regional.pipeline import PreparedJob
from seisregion.regional.settings import Settings, load_settings
from seisregion.regional.summary import AssessmentSummary
from seisregion.report.language import find_language
from seisregion.vulnerability.classes import load_classes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

INPUTS_FOLDER = "example_inputs"
_STAGE = Message("Inventing a town")


class Assessment(RunResult[AssessmentSummary]):
    """The result of `assess`: each building's annual risk, in `buildings`, and its `summary`."""


def assess(
    buildings: "Path | str | GeoDataFrame | None" = None,
    hazard: Path | str | Sequence[Path | str] | None = None,
    *,
    place: str | None = None,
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
    target: float | str | None = None,
    max_return_period: float | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> Assessment:
    """Rank the buildings of a layer by their risk of collapse, and the deaths that it would bring.

    What the layer leaves out is inferred, and marked so. The results screen a stock of buildings,
    and don't replace an engineer's assessment of any one.

    Args:
        buildings: A layer of buildings, as a file or a GeoDataFrame. Only their location is
            required. Default: those of `place`.
        hazard: One or more hazard files or folders: rasters, tables, OpenQuake exports or a TOML
            description. Default: fetched, with `place`.
        place: A town's name, or a box in degrees, for which to fetch the inputs that are not given.
            Default: nothing is fetched.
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
        target: The tolerable rate of collapse, per year, or a name as for `tolerable_rate`.
            Default: 1e-5.
        max_return_period: No shaking exceeds the level of this return period, in years. Default:
            unbounded.
        language: Of the pages: en, it or sl. Default: en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        An Assessment, with `buildings` (a GeoDataFrame), `summary`, `notes`, `folder` and `map()`.
        Rates, deaths and losses are per year.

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
        >>> import pathlib, tempfile
        >>> hazard = pathlib.Path(tempfile.mkdtemp(), "hazard.toml")
        >>> _ = hazard.write_text('curves = [{im = "PGA", k0 = 6.4e-5, k = 2.9}]')
        >>> result = seisregion.assess(houses, hazard)
        >>> result.buildings.sort_values("collapse_rate").id.tolist()
        ['new', 'old']
    """
    settings = load_settings(
        config,
        place=place,
        fragility=fragility,
        formats=formats,
        crs=crs,
        country=country,
        population=population,
        survey=survey,
        mechanics_only=mechanics_only,
        workers=workers,
        scheduler=scheduler,
        target=target,
        language=language,
        max_return_period=max_return_period,
    )
    risk.check_target(settings.target)
    if buildings is not None and hazard is not None:
        return _assess(buildings, hazard, settings, out, progress)
    if not settings.place:
        raise InputError(
            "An assessment needs a layer of buildings and --hazard PATH. Or give --place NAME, to "
            "fetch what is missing."
        )
    find_language(settings.language)
    with fetching(settings, out, progress) as fetcher:
        if buildings is None:
            buildings, settings = fetched_layer(fetcher, settings)
        layer = Path(buildings) if isinstance(buildings, str) else buildings
        return _assess(layer, hazard or fetcher.hazard(layer), settings, out, progress)


def _assess(
    buildings: "Path | str | GeoDataFrame",
    hazard: Path | str | Sequence[Path | str],
    settings: Settings,
    out: Path | str | None,
    progress: Progress,
) -> Assessment:
    paths = [Path(hazard)] if isinstance(hazard, str | PathLike) else [Path(p) for p in hazard]
    # A fault in the hazard should not wait for a large layer to be read.
    opened = open_hazard(paths, settings, find_country(settings.country).usual_hazard)
    prepare = partial(_prepare, paths, opened, settings)
    return make_run("assess", buildings, prepare, settings, out, progress, Assessment, hazard=paths)


def _prepare(
    paths: list[Path], hazard: Hazard, settings: Settings, layer: BuildingLayer
) -> PreparedJob:
    country = layer.country
    if hazard.usual != country.usual_hazard:
        hazard = open_hazard(paths, settings, country.usual_hazard)
    classes = load_classes(settings, hazard.measures, country, layer.lies_in)
    job = AssessmentJob(hazard, classes, settings, country)
    years = settings.max_return_period
    bound = (
        Message("Shaking has no upper bound.")
        if years is None
        else Message("Shaking ends at its {years:,.0f}-year level.", years=years)
    )
    notes = [
        *hazard.notes,
        *completion_notes(classes.fragility.measures, hazard.measures, hazard.usual),
        Note("hazard", bound),
        *classes.notes,
        Note(
            "target",
            Message(
                "The tolerable risk is {target}.", target=risk.describe_target(settings.target)
            ),
        ),
        Note("bands", risk.BANDS_SOURCE),
        *consequences.assumptions(settings, country),
    ]
    return PreparedJob(job, classes.fragility, notes)


def demo(
    *, out: Path | str | None = None, language: str | None = None, progress: Progress = no_progress
) -> Assessment:
    """Invent a town and its hazard, and assess them. It needs no input and no network.

    Args:
        out: The run folder to write, with the invented files in its `example_inputs`. Default: a
            temporary one, which lasts as long as the result.
        language: Of the pages: en, it or sl. Default: en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        An Assessment, as from `assess`.

    Raises:
        InputError: `out` can't be written, or holds files that the results would replace.

    Example:
        >>> import seisregion
        >>> seisregion.demo().summary["title"]
        'Lindenford, an invented town'
    """
    from seisregion.api.demo_town import inputs as town  # loads rasterio

    find_language(language)
    with ExitStack() as cleanup:
        parent = cleanup.enter_context(TemporaryDirectory()) if out is None else out
        inputs = Path(parent) / INPUTS_FOLDER
        progress(_STAGE, 0, 1)
        with staged_folder(inputs, "demo") as staging:
            town.write_inputs(staging)
        progress(_STAGE, 1, 1)
        return assess(
            inputs / town.BUILDINGS_FILE,
            inputs / town.HAZARD_FOLDER,
            config=inputs / town.SETTINGS_FILE,
            out=out,
            language=language,
            progress=progress,
        )
