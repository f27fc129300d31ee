"""`redesign`: strengthen one building until its collapse rate meets a target."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from seisregion.core.errors import InputError
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.ground_motion import RecordSuite, read_records
from seisregion.hazard import open_hazard
from seisregion.io.output import refuse_to_replace, staged_folder
from seisregion.regional.run_folder import open_run
from seisregion.retrofit.costs import Costs, load_costs
from seisregion.retrofit.redesign.building import RedesignCase, case_from_run
from seisregion.retrofit.redesign.outcome import FILES, Redesign, redesign_summary, write_redesign
from seisregion.retrofit.redesign.settings import (
    RedesignSettings,
    Steps,
    load_redesign_settings,
    read_steps,
)
from seisregion.retrofit.redesign.study import redesign_building
from seisregion.structures import Model, read_model

_Path = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class RedesignResult:
    """One building's redesign. `summary` is what `redesign.json` holds."""

    summary: dict[str, Any]
    model: Model
    notes: tuple[Note, ...]
    folder: Path | None
    _study: Redesign

    @property
    def target_rate(self) -> float:
        """The tolerable annual rate of collapse."""
        return self._study.target_rate

    @property
    def target_met(self) -> bool:
        """Whether `model`, the last design, meets it."""
        return self._study.target_met

    @property
    def iterations(self) -> list[dict[str, Any]]:
        """The figures of each design, starting with the building as it stands."""
        return list(self.summary["iterations"])

    def __repr__(self) -> str:
        first, last = self._study.history[0], self._study.final
        return (
            f"<Redesign of {self.model.name!r}: {first.rate:.2g} to {last.rate:.2g} a year for "
            f"{last.cost:,.0f}; target {'met' if self.target_met else 'not met'}>"
        )


def redesign(
    source: _Path | Model,
    *,
    hazard: _Path | list[_Path] | None = None,
    building: str | None = None,
    target: float | str | None = None,
    verify: bool | None = None,
    direction: str | None = None,
    steps: Steps | None = None,
    records: _Path | RecordSuite | None = None,
    costs: _Path | Costs | None = None,
    config: _Path | None = None,
    out: _Path | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> RedesignResult:
    """Redesign a model under a `hazard`, or the `building` with this id in a run.

    `target` is an annual collapse rate or the name of a model: by default the run's, or 1e-5.
    `steps` replaces the search: a file, or a list such as `[{"measure": "jacket"}]`.
    `options` are the other entries of a `config` file, such as `standing`, `site` or `spectrum`.
    With `out`, the report, `redesign.json` and the last design, `model.toml`, are written there.
    """
    settings = load_redesign_settings(
        config,
        hazard=hazard,
        target=target,
        verify=verify,
        direction=direction,
        records=None if isinstance(records, RecordSuite) else records,
        costs=None if isinstance(costs, Costs) else costs,
        **options,
    )
    plan = None if steps is None else read_steps(steps)
    prices = costs if isinstance(costs, Costs) else load_costs(settings.costs)
    case = _case(source, building, settings, prices)
    if not isinstance(records, RecordSuite):
        records = None if settings.records is None else read_records(settings.records)
    suite = records

    def analyse() -> Redesign:
        return redesign_building(
            case, settings, prices, steps=plan, records=suite, progress=progress
        )

    if out is None:
        study = analyse()
    else:
        from seisregion.report.pages.redesign import redesign_report  # loads matplotlib

        inputs = [source, steps, config, settings.costs, *settings.hazard]
        paths = [Path(each) for each in inputs if isinstance(each, str | PathLike)]
        refuse_to_replace(Path(out), FILES, paths)
        with staged_folder(Path(out)) as folder:
            study = analyse()
            write_redesign(study, folder)
            (folder / "report.html").write_text(redesign_report(study), "utf-8")
    written = None if out is None else Path(out)
    return RedesignResult(redesign_summary(study), study.final.model, study.notes, written, study)


def _case(
    source: _Path | Model, building: str | None, settings: RedesignSettings, costs: Costs
) -> RedesignCase:
    if not isinstance(source, Model) and Path(source).is_dir():
        run = open_run(Path(source))
        if building is None:
            raise InputError(f"{source} is a run. Say which of its buildings, with --building ID.")
        if settings.hazard or settings.site or settings.soil:
            raise InputError(
                "A building of a run keeps that run's hazard and soil. To try another, give the "
                "original.toml of its redesign with --hazard."
            )
        return case_from_run(run, str(building), costs)
    if building is not None:
        raise InputError(
            "--building picks a building of a run. Give the folder that `seisregion assess` wrote, "
            "or leave --building out."
        )
    model = source if isinstance(source, Model) else read_model(Path(source))
    if not settings.hazard:
        raise InputError("A model needs its site's hazard. Add --hazard PATH.")
    site = open_hazard(list(settings.hazard)).at_site(settings.site, soil=settings.soil)
    return RedesignCase(model, site.curves, tuple(site.notes))
