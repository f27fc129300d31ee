"""One building's redesign, from its model and site to the checked final design."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from seisregion import risk
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress, merge_notes, no_progress
from seisregion.core.vocabulary import measure_period_s, normal_measure
from seisregion.ground_motion import RecordSuite, SpectrumChoice, range_notes, simulated_suite
from seisregion.hazard import level_at_rate
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.redesign.building import RedesignCase
from seisregion.retrofit.redesign.checks import (
    DamageLimitationCheck,
    Verification,
    check_damage_limitation,
    verify,
)
from seisregion.retrofit.redesign.designs import Design, DesignEvaluator, Plan, steadiest_measure
from seisregion.retrofit.redesign.moves import NewFrameMoves, StandingMoves
from seisregion.retrofit.redesign.outcome import Redesign, findings
from seisregion.retrofit.redesign.run_curve import RunCurve, RunRates, tie_to_run
from seisregion.retrofit.redesign.search import LEAST_GAIN, Search
from seisregion.retrofit.redesign.settings import RedesignSettings
from seisregion.structures import FrameModel, Model
from seisregion.structures.strengthening import StirrupNeed, retrofit_level, stirrup_needs
from seisregion.vulnerability.analysis.fitting import fit_lognormal

USUAL_SOIL = "B"
MOST_VERIFICATIONS = 4
# After a failed check the oscillator's rate must fall this far: about 12 % more capacity.
_TIGHTER = 0.75


def redesign_building(
    case: RedesignCase,
    settings: RedesignSettings,
    costs: Costs,
    *,
    steps: Plan | None = None,
    records: RecordSuite | None = None,
    progress: Progress = no_progress,
) -> Redesign:
    """Search for a design that meets the target, or else follow the given steps."""
    standing_was_assumed = settings.standing is None and case.id is None
    settings = _filled_in(settings, case, costs, steps)
    target_rate = _target_rate(settings)
    progress(Message("Analysing the building as it stands"), 0, 1)
    evaluator = _evaluator(case, settings, costs, records)
    settings = settings.model_copy(update={"run_curve": evaluator.run_curve})
    moves = (StandingMoves if evaluator.standing else NewFrameMoves)(case.model)
    search = Search(evaluator, moves, settings.workers, progress)
    for count in range(1, len(steps or ()) + 1):
        _check_step(evaluator, steps or (), count)
    final = search.design(())
    progress(Message("Analysing the building as it stands"), 1, 1)

    history, stopped_by = [final], None
    if steps is not None:
        for count in range(1, len(steps) + 1):
            history.append(search.design(steps[:count]))
            progress(Message("Analysing the steps"), count, len(steps))
        final = history[-1]
    if target_rate is None:
        best = _least_cost(search, history, settings, is_automatic=steps is None)
        final, target_rate = best if steps is None else final, best.rate
    elif steps is None:
        final, stopped_by = search.reach(final, target_rate)
    if steps is not None and final.rate > target_rate:
        stopped_by = Message("the given steps end before it")

    checks: list[Verification] = []
    if (settings.verify or settings.full_ida) and stopped_by is None and final.rate > 0:
        final, checks, stopped_by = _verified(search, final, target_rate, settings, steps is None)
    if steps is None:
        history = search.history(final)
    study = Redesign(
        case,
        settings,
        evaluator,
        steps is None,
        target_rate,
        history,
        stopped_by,
        len({*search.designs, *search.screened}),
        checks,
        *_frame_checks(final.model, evaluator, settings),
        notes=(),
    )
    notes = [*case.notes, *findings(study, search.failures, standing_was_assumed)]
    if settings.magnitude is not None and settings.distance_km is not None:
        notes += range_notes(settings.ground_motion_model, settings.magnitude, settings.distance_km)
    return replace(study, notes=merge_notes(notes))


def _filled_in(
    settings: RedesignSettings, case: RedesignCase, costs: Costs, steps: Plan | None
) -> RedesignSettings:
    model = case.model
    if settings.standing is False and not isinstance(model, FrameModel):
        raise InputError("Only a concrete frame can be redesigned as new. Leave out --new.")
    if steps:
        standing = any(each.on_standing for step in steps for each in step)
    else:
        standing = case.id is not None or _looks_built(model)
    known = {
        "target": risk.DEFAULT_TARGET_RATE,
        "standing": standing or not isinstance(model, FrameModel),
        "occupants": case.occupants,
        "use": case.use,
        "soil": case.soil,
        "collapse_cost": case.collapse_cost(costs),
    }
    return settings.model_copy(
        update={name: value for name, value in known.items() if getattr(settings, name) is None}
    )


def _looks_built(model: Model) -> bool:
    """No new frame lacks seismic detailing, or has jackets or wraps."""
    if not isinstance(model, FrameModel) or not model.seismic_detailing:
        return True
    entries = (*model.columns, *model.beams, *model.walls)
    return any(entry.wrap for entry in entries) or any("jacket" in s for s in model.strengthening)


def _target_rate(settings: RedesignSettings) -> float | None:
    """None for the criterion of cost, whose rate is known only afterwards."""
    target = risk.check_target(settings.target or 0.0, allow_cost=True)
    if target == risk.COST_TARGET:
        if settings.collapse_cost is None:
            raise InputError(
                f"The target {target} weighs the works against what a collapse would cost. "
                "Give that, with the lives lost, as --collapse-cost AMOUNT."
            )
        return None
    if risk.target_needs_occupants(target) and settings.occupants is None:
        raise InputError(f"The target {target} needs the people inside at peak: --occupants N.")
    return risk.tolerable_rate(target, occupants=settings.occupants, use=settings.use)


def _check_step(evaluator: DesignEvaluator, steps: Plan, count: int) -> None:
    try:
        evaluator.price(steps[:count])
    except InputError as error:
        raise InputError(f"Step {count}: {error}") from error


def _offered(case: RedesignCase, settings: RedesignSettings) -> Mapping[str, HazardCurves]:
    """The site's curves, with the measure that the building is tied to; or the one asked for."""
    stored = None if case.run else settings.run_curve
    asked = settings.measure
    if settings.upper_bound_g and len(case.given_measures) == 1:
        asked = asked or case.given_measures[0]
    if asked is not None:
        measure = normal_measure(asked)
        if stored and measure != stored.measure:
            raise InputError(
                f"The options tie this model to its run, in {stored.measure}. Leave out --measure, "
                "or delete the table [run_curve] from them."
            )
        if measure not in case.hazard and not (case.run or stored):
            raise InputError(f"The hazard has no {measure}. Choose from {', '.join(case.hazard)}.")
        return {measure: case.hazard_in(measure)}
    tie = case.run or stored
    return {**case.hazard, tie.measure: case.hazard_in(tie.measure)} if tie else case.hazard


def _bounded(
    hazard: Mapping[str, HazardCurves], settings: RedesignSettings
) -> dict[str, HazardCurves]:
    if settings.upper_bound_g is not None and len(hazard) > 1:
        raise InputError(
            f"The hazard holds {', '.join(hazard)}. Say which one --upper-bound is in, with "
            "--measure, or bound them all with --max-return-period."
        )
    bounded = {}
    for measure, curve in hazard.items():
        end_g = curve.end_g.clip(max=settings.upper_bound_g or float("inf"))
        if settings.max_return_period is not None and curve.point_count[0]:
            end_g = end_g.clip(max=level_at_rate(curve, 1 / settings.max_return_period))
        bounded[measure] = replace(curve, end_g=end_g)
    return bounded


def _evaluator(
    case: RedesignCase, settings: RedesignSettings, costs: Costs, records: RecordSuite | None
) -> DesignEvaluator:
    offered, suite = _offered(case, settings), records or simulated_suite()
    tie, standing = case.run or settings.run_curve, bool(settings.standing)
    measure = tie.measure if tie and tie.measure in offered else next(iter(offered))
    hazard = _bounded(offered, settings)
    evaluator = DesignEvaluator(
        case.model,
        hazard,
        suite,
        costs,
        standing,
        measure,
        settings.direction,
        settings.lower_bound,
    )
    if not tie and len(hazard) > 1:
        measure = steadiest_measure(
            evaluator.weakest_analysis(case.model, settings.workers), hazard
        )
        evaluator = replace(evaluator, measure=measure)
    if settings.spectrum is not None:
        choice = SpectrumChoice(
            settings.spectrum,
            settings.soil or USUAL_SOIL,
            settings.magnitude,
            settings.distance_km,
            settings.epsilon,
            settings.ground_motion_model,
            settings.mechanism,
        )
        # Records that are anchored at one period serve that measure alone.
        suite = choice.suite(measure_period_s(measure), records, settings.count)
        evaluator = replace(evaluator, hazard={measure: hazard[measure]}, suite=suite, analyses={})
    if case.run is None:
        return replace(evaluator, run_curve=settings.run_curve)
    return replace(evaluator, run_curve=_run_curve(evaluator, case.run, offered[measure], settings))


def _run_curve(
    evaluator: DesignEvaluator, run: RunRates, hazard: HazardCurves, settings: RedesignSettings
) -> RunCurve:
    def median_g(model: Model) -> float:
        analysis = evaluator.weakest_analysis(model, settings.workers)
        return fit_lognormal(analysis.capacities_g(evaluator.measure)[:, -1]).median_g

    before_g, after_g = median_g(evaluator.model), []
    for level in run.after:
        # A package that doesn't fit this plan only leaves the model's own gains in its place.
        with suppress(AnalysisError, InputError):
            if work := retrofit_level(evaluator.model, level):
                after_g.append((level, median_g(work.model)))
    return tie_to_run(run, evaluator.measure, hazard, before_g, after_g)


def _least_cost(
    search: Search, history: Sequence[Design], settings: RedesignSettings, *, is_automatic: bool
) -> Design:
    costs = search.evaluator.costs

    def lifetime_cost(design: Design) -> float:
        return float(
            risk.lifetime_costs(
                design.cost,
                design.rate,
                collapse_cost=settings.collapse_cost or 0.0,
                discount_rate=costs.discount_rate,
                years=costs.years,
            )
        )

    if is_automatic:
        return search.least_cost(history[0], lifetime_cost)
    return min(history, key=lifetime_cost)


def _verified(
    search: Search, design: Design, target_rate: float, settings: RedesignSettings, may_change: bool
) -> tuple[Design, list[Verification], str | None]:
    """Check on the whole structure, and strengthen further for as long as that fails."""
    checks: list[Verification] = []
    while True:
        checks.append(
            verify(
                design,
                search.evaluator,
                target_rate,
                full_ida=settings.full_ida,
                workers=settings.workers,
                progress=search.progress,
            )
        )
        if checks[-1].passed:
            return design, checks, None
        failed = Message("it failed the check on the whole structure")
        if not may_change or len(checks) == MOST_VERIFICATIONS:
            return design, checks, failed
        stronger, stopped_by = search.reach(design, _TIGHTER * design.rate)
        if stronger.rate >= (1 - LEAST_GAIN) * design.rate:
            return (
                design,
                checks,
                Message("{failed}, and {stopped_by}", failed=failed, stopped_by=stopped_by),
            )
        design = stronger


def _frame_checks(
    model: Model, evaluator: DesignEvaluator, settings: RedesignSettings
) -> tuple[list[DamageLimitationCheck], list[StirrupNeed]]:
    if not isinstance(model, FrameModel):
        return [], []
    soil = settings.soil or USUAL_SOIL
    drifts = [
        check_damage_limitation(model, direction, evaluator.hazard, soil, settings.drift_limit)
        for direction in evaluator.directions(model)
    ]
    return drifts, stirrup_needs(model)
