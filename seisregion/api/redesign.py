"""`redesign`: strengthen one building until its collapse rate meets a target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec

from seisregion.core.errors import InputError
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.ground_motion import RecordSuite, read_records
from seisregion.hazard import open_hazard
from seisregion.io.output import refuse_to_replace, staged_folder
from seisregion.io.toml import check
from seisregion.regional.run_folder import open_run
from seisregion.report.language import find_language, in_language
from seisregion.retrofit.costs import Costs, load_costs
from seisregion.retrofit.redesign.building import RedesignCase, case_from_run
from seisregion.retrofit.redesign.outcome import (
    FILES,
    Iteration,
    Redesign,
    RedesignSummary,
    redesign_summary,
    write_redesign,
)
from seisregion.retrofit.redesign.settings import (
    RedesignSettings,
    Steps,
    load_redesign_settings,
    read_steps,
)
from seisregion.retrofit.redesign.study import redesign_building
from seisregion.structures import Model, read_model

_Path = str | PathLike[str]
_P = ParamSpec("_P")


@dataclass(frozen=True, eq=False)
class RedesignResult:
    """One building's redesign. `summary` is what `redesign.json` holds."""

    summary: RedesignSummary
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
    def iterations(self) -> list[Iteration]:
        """The figures of each design, starting with the building as it stands."""
        return list(self.summary["iterations"])

    def __repr__(self) -> str:
        first, last = self._study.history[0], self._study.final
        return (
            f"<Redesign of {self.model.name!r}: {first.rate:.2g} to {last.rate:.2g} a year for "
            f"{last.cost:,.0f}; target {'met' if self.target_met else 'not met'}>"
        )

    def _repr_html_(self) -> str:
        rows = (
            {"measures": "; ".join(each["measures"]) or "none", "im": each["im"]}
            | {name: each[name] for name in ("median_g", "collapse_rate", "cost")}
            for each in self.iterations
        )
        return html_table(self, rows)


def _naming_unknown_options(function: Callable[_P, RedesignResult]) -> Callable[_P, RedesignResult]:
    """A misspelt option is an InputError with the nearest name, as it is in a `config` file."""
    known = signature(function).parameters

    @wraps(function)
    def checked(*args: _P.args, **options: _P.kwargs) -> RedesignResult:
        check({k: v for k, v in options.items() if k not in known}, RedesignSettings, "Options")
        return function(*args, **options)

    return checked


@_naming_unknown_options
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
    standing: bool | None = None,
    occupants: float | None = None,
    use: str | None = None,
    collapse_cost: float | None = None,
    full_ida: bool | None = None,
    drift_limit: float | None = None,
    site: tuple[float, float] | None = None,
    soil: str | None = None,
    measure: str | None = None,
    lower_bound: bool | None = None,
    upper_bound_g: float | None = None,
    max_return_period: float | None = None,
    spectrum: str | None = None,
    count: int | None = None,
    magnitude: float | None = None,
    distance_km: float | None = None,
    epsilon: float | None = None,
    ground_motion_model: str | None = None,
    mechanism: str | None = None,
    workers: int | None = None,
    format_version: int | None = None,
    run_curve: Mapping[str, Any] | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> RedesignResult:
    """Strengthen one building, step by step, until its rate of collapse meets a target.

    It is a study of options, and no design to build from.

    Args:
        source: A model file, which needs a `hazard`; or the folder or result of `assess`, which
            needs a `building`.
        hazard: Hazard files or folders, for a model file. Default: none.
        building: The id of a building in the run. Default: none.
        target: The tolerable rate of collapse, per year; a name as for `tolerable_rate`; or
            iso2394_cost. Default: 1e-5.
        verify: Whether to check the last design on the whole structure, under seven records.
            Default: False.
        direction: x or y. Default: both.
        steps: Your own steps in place of the search: a file, or a list such as [{"measure":
            "jacket"}]. Default: search.
        costs: A TOML file of unit costs. Default: assumed prices in euros.
        config: A TOML file of these options, such as an earlier `options.toml`. The others override
            it. Default: none.
        out: A folder for the report, `redesign.json` and the last design, `model.toml`. Default:
            nothing is written.
        standing: Whether a frame is already built; if not, its members can change freely. Default:
            told from the model.
        occupants: The people inside at peak, for a target that counts them. Default: the run's.
        use: Such as "school", for a target that goes by use. Default: the run's.
        collapse_cost: What one collapse costs with its deaths, in the currency of the costs, for
            iso2394_cost. Default: the run's.
        full_ida: Whether to verify, and settle a close call by IDA of the whole structure, which is
            slow. Default: False.
        drift_limit: The storey drift allowed in a frequent earthquake, as a ratio. Default: 0.005.
        site: Longitude and latitude in degrees, where the hazard varies. Default: none.
        soil: The Eurocode 8 ground type, A to E. Default: B for spectra, and the hazard as it is
            given.
        measure: The hazard's intensity measure to use, such as "SA(1.0)". Default: the one that
            suits best.
        lower_bound: Whether nothing collapses below the least capacity among the records. Default:
            False.
        upper_bound_g: No shaking exceeds this level, in g. Default: unbounded.
        max_return_period: No shaking exceeds the level of this return period, in years. Default:
            unbounded.
        records: A folder of your own ground-motion records. Default: simulated ones.
        spectrum: eurocode or conditional, to select or simulate records for that target spectrum.
            Default: none.
        count: How many records to select for the `spectrum`. Default: all simulated ones, or
            about half of your own.
        magnitude: The moment magnitude, for a conditional spectrum. Default: none.
        distance_km: The distance to the rupture, in km, for a conditional spectrum. Default: none.
        epsilon: Standard deviations above the median, for a conditional spectrum. Default: none.
        ground_motion_model: akkar_bommer_2010, bindi_2011 or sabetta_pugliese_1996. Default: the
            first.
        mechanism: normal, reverse or strike_slip. Default: unknown.
        workers: How many analyses to run at once. Default: one for each core.
        format_version: As in `options.toml`, so that its entries can be passed as keywords.
            Default: 1.
        run_curve: As in the `options.toml` of a run's building, where it ties the model to the
            run's rate. Default: the model's own curve.
        language: Of the pages: en, it or sl. Default: the run's, or en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A RedesignResult, with `iterations` (the figures of each design, the first as it stands),
        `target_rate`, `target_met`, the last `model`, `summary`, `notes` and `folder`.

    Raises:
        InputError: The building has no structural model, or a file, a step or an option must be
            mended.
        AnalysisError: OpenSees is missing, or crashed or stalled on the building as it stands.

    Example:
        >>> import seisregion
        >>> steps = [{"measure": "ties"}, {"measure": "grouting"}]
        >>> result = seisregion.redesign(seisregion.demo(), building="B0003", steps=steps)
        >>> result.iterations[-1]["collapse_rate"] < result.iterations[0]["collapse_rate"]
        True
    """
    settings = load_redesign_settings(
        config,
        hazard=hazard,
        target=target,
        verify=verify,
        direction=direction,
        records=None if isinstance(records, RecordSuite) else records,
        costs=None if isinstance(costs, Costs) else costs,
        standing=standing,
        occupants=occupants,
        use=use,
        collapse_cost=collapse_cost,
        full_ida=full_ida,
        drift_limit=drift_limit,
        site=site,
        soil=soil,
        measure=measure,
        lower_bound=lower_bound,
        upper_bound_g=upper_bound_g,
        max_return_period=max_return_period,
        spectrum=spectrum,
        count=count,
        magnitude=magnitude,
        distance_km=distance_km,
        epsilon=epsilon,
        ground_motion_model=ground_motion_model,
        mechanism=mechanism,
        workers=workers,
        format_version=format_version,
        run_curve=run_curve,
        language=language,
    )
    plan = None if steps is None else read_steps(steps)
    prices = costs if isinstance(costs, Costs) else load_costs(settings.costs)
    language = find_language(settings.language or _language_of(source)).code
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
        with in_language(language), staged_folder(Path(out), "redesign") as folder:
            study = analyse()
            write_redesign(study, folder)
            (folder / "report.html").write_text(redesign_report(study), "utf-8")
    written = None if out is None else Path(out)
    return RedesignResult(redesign_summary(study), study.final.model, study.notes, written, study)


def _language_of(source: _Path | Model) -> str | None:
    if isinstance(source, Model) or not Path(source).is_dir():
        return None
    return open_run(Path(source)).language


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
    return RedesignCase(model, site.curves, tuple(site.notes), site_soil=int(site.soil[0]))
