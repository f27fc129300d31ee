"""Damage, casualties and loss for every building of a layer, in one earthquake."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisregion import consequences
from seisregion.api.runs import PreparedJob, RunResult, make_run
from seisregion.core.countries import find_country
from seisregion.core.errors import InputError
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.hazard import Shaking, open_shaking
from seisregion.regional.scenario.earthquake import Earthquake, model_earthquake
from seisregion.regional.scenario.job import (
    ScenarioJob,
    describe_time,
    read_event_time,
    summary_totals,
)
from seisregion.regional.settings import Settings, load_settings
from seisregion.vulnerability.classes import load_classes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_RANGES = Note(
    "range",
    "Ranges run from low to high shaking everywhere at once (its 5th and 95th percentiles). That "
    "of deaths also spans three lethality models: the one set, ESRM20's, and every modelled "
    "collapse coming down. Errors in the fragility and in the counts of people come on top.",
)
_SHAKING_ONLY = Note(
    "method",
    "Only the shaking of one shock counts: not aftershocks, landslides, liquefaction, fire or "
    "tsunami.",
)


class Scenario(RunResult):
    """The result of `scenario`."""


def scenario(
    buildings: "Path | str | GeoDataFrame",
    shaking: Path | str | Sequence[Path | str] | None = None,
    *,
    magnitude: float | None = None,
    epicentre: Sequence[float] | None = None,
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
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Scenario:
    """Work out one earthquake, from files of `shaking` or from a magnitude and an epicentre.

    `epicentre` is a longitude and a latitude, `strike` is in degrees from north, and `time` is
    local. The other options are those of `assess`.
    """
    settings = load_settings(
        config,
        ground_motion_model=ground_motion_model,
        shaking_spread=shaking_spread,
        fragility=fragility,
        formats=formats,
        crs=crs,
        country=country,
        workers=workers,
        scheduler=scheduler,
    )
    of_model = (magnitude, epicentre, mechanism, strike, ground_motion_model)
    source: Shaking
    if shaking and any(option is not None for option in of_model):
        raise InputError(
            "Give either --shaking, or an earthquake by --magnitude and --epicentre, not both."
        )
    if shaking:
        paths = [shaking] if isinstance(shaking, str | PathLike) else shaking
        source = open_shaking([Path(path) for path in paths], settings)
    elif magnitude is not None and epicentre is not None:
        source = model_earthquake(magnitude, epicentre, mechanism, strike, settings)
    else:
        raise InputError(
            "A scenario needs its shaking. Give --shaking PATH, or both --magnitude M and "
            "--epicentre LON LAT."
        )
    return make_run(
        buildings, lambda: _plan(source, time, settings), settings, out, progress, Scenario
    )


def _plan(shaking: Shaking, time: datetime | str | None, settings: Settings) -> PreparedJob:
    west, _, east, _ = shaking.bounds_lonlat or (0, 0, 0, 0)
    lon = shaking.epicentre[0] if isinstance(shaking, Earthquake) else (west + east) / 2
    event_time = read_event_time(time, lon)
    classes = load_classes(settings, shaking.measures, find_country(settings.country))
    job = ScenarioJob(shaking, classes, settings, event_time.when)
    notes = [
        *shaking.notes,
        event_time.note,
        _RANGES,
        _SHAKING_ONLY,
        *classes.notes,
        *consequences.assumptions(settings, scenario=True),
    ]
    event: dict[str, Any] = {
        "description": shaking.event,
        "time": event_time.when and event_time.when.isoformat(timespec="minutes"),
        "when": describe_time(event_time.when) if event_time.when else "a random time of the year",
    }
    if isinstance(shaking, Earthquake):
        event |= {
            "magnitude": shaking.magnitude,
            "epicentre": shaking.epicentre,
            "mechanism": shaking.mechanism,
            "strike": shaking.rupture.strike_degrees,
            "ground_motion_model": shaking.model,
        }

    def summarise(sums: Mapping[str, Any]) -> dict[str, Any]:
        heading = {"kind": "scenario", "event": event, "hazard_measure": job.shown_measure}
        return heading | summary_totals(sums)

    return PreparedJob(job, classes.fragility, notes, summarise)
