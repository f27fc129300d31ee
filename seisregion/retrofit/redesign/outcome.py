"""A finished redesign: its designs, what its reader should know, and the files that repeat it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypedDict

import tomli_w

from seisregion.core.messages import Message
from seisregion.core.notes import Assumption, Note, as_assumptions
from seisregion.hazard import site_description
from seisregion.io.output import write_json
from seisregion.retrofit.costs import costs_toml
from seisregion.retrofit.redesign.building import RedesignCase
from seisregion.retrofit.redesign.checks import DamageLimitationCheck, Verification, code_breaches
from seisregion.retrofit.redesign.designs import (
    DESIGN_BETA,
    Design,
    DesignEvaluator,
    collapse_rate,
)
from seisregion.retrofit.redesign.settings import RedesignSettings
from seisregion.risk import describe_target
from seisregion.structures import FrameModel, model_toml
from seisregion.structures.strengthening import CapacityStirrups, StirrupNeed

_WIDE_BETA = 0.65
_AS_STEADY, _FAR_HIGHER = 1.2, 2.0  # of β, and of the rate
_DEAR_SHARE_OF_VALUE = 0.6

FORMAT_VERSION = 1
FILES = (
    "redesign.json",
    "report.html",
    "model.toml",
    "original.toml",
    "steps.toml",
    "hazard.toml",
    "costs.toml",
    "options.toml",
)
# The saved hazard has the site, the measure and the bounds in it already.
_NOT_SAVED = {
    "site",
    "measure",
    "upper_bound_g",
    "max_return_period",
    "workers",
    "verify",
    "full_ida",
}


class Iteration(TypedDict):
    """One design on the way, in the direction that governs. `measures` is the work that it adds."""

    measures: list[str]
    direction: str
    period_s: float
    base_shear_kn: float
    near_collapse_displacement_m: float
    im: str
    percentile_16_g: float
    median_g: float
    beta: float
    lower_bound_g: float
    collapse_rate: float
    cost: float
    quantities: dict[str, float]


class RedesignSummary(TypedDict):
    """What `redesign.json` holds. Its lists of checks have the fields of the classes named."""

    format_version: int
    name: str
    building: str | None
    run_collapse_rate: float | None
    standing: bool
    target: str
    target_rate: float
    target_met: bool
    stopped_by: str | None
    currency: str
    records: str
    designs_analysed: int
    iterations: list[Iteration]
    verifications: list[dict[str, Any]]  # Verification
    drift_checks: list[dict[str, Any]]  # DamageLimitationCheck
    stirrups: list[dict[str, Any]]  # StirrupNeed
    assumptions: list[Assumption]


@dataclass(frozen=True, eq=False)
class Redesign:
    """The designs from the building as it stands to the last, and the checks on that one.

    `settings` has every choice filled in. `stopped_by` is None if the target is met.
    """

    case: RedesignCase
    settings: RedesignSettings
    evaluator: DesignEvaluator
    is_automatic: bool
    target_rate: float
    history: Sequence[Design]
    stopped_by: str | None
    analysed_count: int
    verifications: Sequence[Verification]
    drift_checks: Sequence[DamageLimitationCheck]
    stirrups: Sequence[StirrupNeed]
    notes: tuple[Note, ...]

    @property
    def final(self) -> Design:
        """The last design."""
        return self.history[-1]

    @property
    def target_met(self) -> bool:
        """Whether the last design meets the target, and passed its check if it had one."""
        return self.stopped_by is None

    def interventions(self, step: int) -> list[Message]:
        """What a step of the history adds, in words."""
        if step == 0:
            return []
        before, after = self.history[step - 1 : step + 1]
        words = [each.words for added in after.plan[len(before.plan) :] for each in added]
        if step == 1 and self.evaluator.sizes_stirrups and CapacityStirrups().words not in words:
            words.append(CapacityStirrups().words)
        return words


def findings(study: Redesign, failures: Sequence[str], standing_was_assumed: bool) -> list[Note]:
    """All the notes on a redesign, but for those on the building and its site."""
    notes = [*_method(study), *_other_measures(study), *_checks(study)]
    if standing_was_assumed and isinstance(study.final.model, FrameModel):
        text = (
            Message(
                "The building is taken to stand already. For one that is not yet built, give --new."
            )
            if study.evaluator.standing
            else Message(
                "The frame is taken to be not yet built, so its members can change freely. For "
                "one that stands, give --standing."
            )
        )
        notes.insert(0, Note("building", text))
    if failures:
        text = Message(
            "{count} trial design could not be analysed and was passed over.",
            "{count} trial designs could not be analysed and were passed over.",
            count=len(failures),
        )
        notes.append(
            Note("analysis", Message("{one} {other}", one=text, other=failures[0]), warning=True)
        )
    if study.final.plan:
        notes += study.evaluator.costs.notes
    value = study.case.value
    if value and study.final.cost > _DEAR_SHARE_OF_VALUE * value:
        text = Message(
            "The works cost {cost:.0%} of the building's replacement value. Weigh them against "
            "building anew, or against a milder --target.",
            cost=study.final.cost / value,
        )
        notes.append(Note("costs", text, warning=True))
    return notes


def _method(study: Redesign) -> Iterator[Note]:
    suite, rating = study.evaluator.suite, study.final.rating
    yield Note(
        "records", Message("The ground motions are {description}.", description=suite.description)
    )
    yield from (note for note in suite.notes if note.warning or study.settings.records)
    if study.evaluator.run_curve is None:
        yield Note(
            "fragility",
            Message(
                "Each design's collapse curve passes through the 16th percentile of its "
                "oscillator's capacities, with their dispersion or {design_beta}, whichever is "
                "greater. It holds no doubt about the model itself.",
                design_beta=DESIGN_BETA,
            ),
        )
    else:
        yield Note(
            "fragility",
            Message(
                "Each design's collapse curve is the run's, scaled by the model's gain in "
                "capacity. The packages of work that `prioritise` offers gain what they do there, "
                "on sampled buildings, and other work is interpolated. Once a survey has "
                "corrected the model, delete [run_curve] from options.toml to rate it by its own "
                "capacity."
            ),
        )
    if rating.curve.beta > _WIDE_BETA:
        yield Note(
            "hazard",
            Message(
                "{measure} suits this design poorly (β = {beta:.2f}). Hazard in SA near "
                "{period_s:.1f} s would give a firmer rate.",
                measure=rating.measure,
                beta=rating.curve.beta,
                period_s=rating.analysis.period_s,
            ),
        )
    if not study.target_met and study.settings.spectrum is None and not study.evaluator.run_curve:
        yield Note(
            "records",
            Message(
                "Records of an average spectral shape are harsh on a building that only rare "
                "shaking brings down. Those for the site's own earthquake (--spectrum "
                "conditional) often give a rate several times lower."
            ),
        )
    if study.history[0].rate == 0:
        text = Message(
            "The site's hazard ends below any shaking that collapses it, so the rate is zero."
        )
        yield Note("hazard", text, warning=True)
    if study.settings.direction is not None:
        text = Message(
            "Only direction {direction} was analysed. The other may be weaker.",
            direction=study.settings.direction,
        )
        yield Note("analysis", text, warning=True)
    if study.evaluator.standing and study.final.plan:
        yield Note(
            "analysis",
            Message(
                "Foundations and the anchorage of the new work are taken to be adequate. This is "
                "a study of options, and no design to build from."
            ),
        )


def _other_measures(study: Redesign) -> Iterator[Note]:
    """Measures disagree where the site's spectrum differs in shape from the records'."""
    rating, evaluator = study.final.rating, study.evaluator
    if evaluator.run_curve is not None:
        return
    rates = {}
    for measure, hazard in evaluator.hazard.items():
        curve = evaluator.curve_through(rating.analysis.capacities_g(measure)[:, -1])
        if curve.beta <= _AS_STEADY * rating.curve.beta:
            rates[measure] = collapse_rate(hazard, curve)
    measure = max(rates, key=rates.__getitem__)
    if rates[measure] > max(_FAR_HIGHER * rating.rate, study.target_rate):
        yield Note(
            "hazard",
            Message(
                "In {measure}, which suits the last design nearly as well as {measure_2}, its "
                "rate is {rates:.1e}. The site's shaking differs in shape from the records'. "
                "Choose records for the site with --spectrum, or design for that --measure.",
                measure=measure,
                measure_2=rating.measure,
                rates=rates[measure],
            ),
            warning=True,
        )


def _checks(study: Redesign) -> Iterator[Note]:
    model = study.final.model
    if isinstance(model, FrameModel) and not model.shear_failure:
        text = Message(
            "The model rules out shear failure. Its rate holds only if the stirrups do so too."
        )
        yield Note("analysis", text, warning=True)
    if isinstance(model, FrameModel) and not study.evaluator.standing:
        for limit in code_breaches(model):
            yield Note(
                "code",
                Message("The last design breaks a limit: {limit}.", limit=limit),
                warning=True,
            )
        if any(need.needed != need.given for need in study.stirrups):
            text = Message(
                "The frame lacks the {words} that the report lists.", words=CapacityStirrups().words
            )
            yield Note("code", text, warning=True)
    for drift in study.drift_checks:
        if not drift.passed:
            yield Note(
                "code",
                Message(
                    "Along {direction} the drift in a frequent earthquake is {storey_drift:.2%}, "
                    "over the limit of {limit:.2%}. Partitions would be damaged; the collapse "
                    "rate is not affected.",
                    direction=drift.direction,
                    storey_drift=max(drift.storey_drift),
                    limit=drift.limit,
                ),
                warning=True,
            )
    for check in study.verifications:
        yield from check.notes
    last = study.verifications[-1] if study.verifications else None
    if last is not None and last.is_marginal and last.frame_rate is None:
        yield Note(
            "analysis",
            Message(
                "One record more or fewer would change the verdict of the seven-record check. "
                "--full-ida settles such a case on the whole structure, but takes far longer."
            ),
        )
    if study.settings.verify and last is None and not study.target_met:
        yield Note(
            "analysis", Message("The seven-record check was not run, since the target is not met.")
        )


def redesign_summary(study: Redesign) -> RedesignSummary:
    """What `redesign.json` holds."""
    return {
        "format_version": FORMAT_VERSION,
        "name": study.final.model.name,
        "building": study.case.id,
        "run_collapse_rate": study.case.run_rate,
        "standing": study.evaluator.standing,
        "target": describe_target(study.settings.target or study.target_rate),
        "target_rate": study.target_rate,
        "target_met": study.target_met,
        "stopped_by": study.stopped_by and str(study.stopped_by),
        "currency": study.evaluator.costs.currency,
        "records": study.evaluator.suite.description,
        "designs_analysed": study.analysed_count,
        "iterations": [_iteration(study, step) for step in range(len(study.history))],
        "verifications": [
            {name: value for name, value in vars(check).items() if name != "notes"}
            | {"collapses": check.collapses, "unfinished": check.unfinished, "passed": check.passed}
            for check in study.verifications
        ],
        "drift_checks": [asdict(check) | {"passed": check.passed} for check in study.drift_checks],
        "stirrups": [
            {
                "members": need.table,
                "entry": need.entry + 1,
                "storeys": need.storeys,
                "shear_kn": need.shear_kn,
                "given": need.given.model_dump(),
                "needed": need.needed.model_dump(),
            }
            for need in study.stirrups
        ],
        "assumptions": as_assumptions(study.notes),
    }


def _iteration(study: Redesign, step: int) -> Iteration:
    design = study.history[step]
    rating, analysis = design.rating, design.rating.analysis
    return {
        "measures": [str(words) for words in study.interventions(step)],
        "direction": design.direction,
        "period_s": analysis.period_s,
        "base_shear_kn": analysis.base_shear_kn,
        "near_collapse_displacement_m": analysis.near_collapse_displacement_m,
        "im": rating.measure,
        "percentile_16_g": rating.percentile_16_g,
        "median_g": rating.curve.median_g,
        "beta": rating.curve.beta,
        "lower_bound_g": rating.curve.lower_bound_g,
        "collapse_rate": design.rate,
        "cost": design.cost,
        "quantities": dict(design.quantities),
    }


def write_redesign(study: Redesign, folder: Path) -> None:
    """Write all of FILES but the report."""
    options = study.settings.model_dump(mode="json", exclude_defaults=True, exclude=_NOT_SAVED)
    options |= {"format_version": 1, "hazard": "hazard.toml", "costs": "costs.toml"}
    steps = [
        {"measures": [each.model_dump(mode="json", exclude_none=True) for each in step]}
        for step in study.final.plan
    ]
    texts = {
        "model.toml": model_toml(study.final.model),
        "original.toml": model_toml(study.history[0].model),
        "steps.toml": "# From original.toml to model.toml. Give an edited copy with --steps.\n"
        + tomli_w.dumps({"format_version": 1, "steps": steps}),
        "hazard.toml": site_description(study.evaluator.hazard),
        "costs.toml": costs_toml(study.evaluator.costs),
        "options.toml": "# The options of this redesign. Give the file with --config.\n"
        + tomli_w.dumps(options),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    write_json(folder / FILES[0], redesign_summary(study))
