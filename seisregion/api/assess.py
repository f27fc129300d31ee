"""`assess`, and `demo`, which assesses an invented town."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from seisregion import risk
from seisregion.api.demo_town.inputs import (
    BUILDINGS_FILE,
    HAZARD_FOLDER,
    SETTINGS_FILE,
    write_inputs,
)
from seisregion.api.runs import PreparedJob, RunResult, make_run
from seisregion.core.countries import find_country
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.hazard import open_hazard
from seisregion.io.output import staged_folder
from seisregion.regional.assessment.job import AssessmentJob, summary_totals
from seisregion.regional.settings import Settings, load_settings
from seisregion.vulnerability.classes import load_classes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

INPUTS_FOLDER = "example_inputs"
_STAGE = "Inventing a town"


class Assessment(RunResult):
    """The result of `assess`."""


def assess(
    buildings: "Path | str | GeoDataFrame",
    hazard: Path | str | Sequence[Path | str],
    *,
    out: Path | str | None = None,
    config: Path | str | Mapping[str, Any] | None = None,
    fragility: Path | str | None = None,
    formats: str | Sequence[str] | None = None,
    crs: str | int | None = None,
    country: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    target: float | str | None = None,
    max_return_period: float | None = None,
    progress: Progress = no_progress,
) -> Assessment:
    """Assess a building layer under one or more hazard files.

    `config` is a settings file, or a dict with the same entries; the other options override it.
    Without `out`, the run is kept in a temporary folder for as long as the result lives.
    """
    settings = load_settings(
        config,
        fragility=fragility,
        formats=formats,
        crs=crs,
        country=country,
        workers=workers,
        scheduler=scheduler,
        target=target,
        max_return_period=max_return_period,
    )
    risk.check_target(settings.target)
    paths = [Path(hazard)] if isinstance(hazard, str | PathLike) else [Path(p) for p in hazard]
    return make_run(buildings, lambda: _plan(paths, settings), settings, out, progress, Assessment)


def _plan(paths: list[Path], settings: Settings) -> PreparedJob:
    hazard = open_hazard(paths, settings)
    classes = load_classes(settings, hazard.measures, find_country(settings.country))
    job = AssessmentJob(hazard, classes, settings)
    years = settings.max_return_period
    bound = "has no upper bound" if years is None else f"ends at its {years:,.0f}-year level"
    notes = [
        *hazard.notes,
        Note("hazard", f"Shaking {bound}."),
        *classes.notes,
        Note("target", f"The tolerable risk is {risk.describe_target(settings.target)}."),
    ]

    def summarise(sums: Mapping[str, Any]) -> dict[str, Any]:
        return {"kind": "assessment", "hazard_measure": job.shown_measure} | summary_totals(sums)

    return PreparedJob(job, classes.fragility, notes, summarise)


def demo(*, out: Path | str | None = None, progress: Progress = no_progress) -> Assessment:
    """Invent a town and its hazard, save them in `out`/example_inputs, and assess them.

    Without `out`, the run is kept in a temporary folder for as long as the result lives.
    """
    with ExitStack() as cleanup:
        parent = cleanup.enter_context(TemporaryDirectory()) if out is None else out
        inputs = Path(parent) / INPUTS_FOLDER
        progress(_STAGE, 0, 1)
        with staged_folder(inputs) as staging:
            write_inputs(staging)
        progress(_STAGE, 1, 1)
        return assess(
            inputs / BUILDINGS_FILE,
            inputs / HAZARD_FOLDER,
            config=inputs / SETTINGS_FILE,
            out=out,
            progress=progress,
        )
