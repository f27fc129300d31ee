"""The factor on design acceleration that brings new frames closest to a target index."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from seisregion import risk
from seisregion.core.arrays import Floats
from seisregion.core.code_spectra import eurocode_8_shape
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.core.schema import Schema, UserPath
from seisregion.core.threads import map_on_threads
from seisregion.core.vocabulary import DESIGN_RETURN_PERIOD_YEARS, PGA, measure_period_s
from seisregion.ground_motion import RecordSuite
from seisregion.hazard import SiteHazard, level_at_rate
from seisregion.hazard.settings import GroundType
from seisregion.reliability.partial_factors import check_weights, objective
from seisregion.retrofit.redesign.designs import collapse_rate, design_curve, steadiest_measure
from seisregion.structures import FrameModel, design_frame
from seisregion.structures.concrete.design.typical import TYPICAL_STOREY_M
from seisregion.vulnerability.analysis.capacity import analyse

USUAL_SOIL = "B"  # on which `design_frame` puts a building
_PERIOD_PER_HEIGHT = 0.075  # Eurocode 8: T = 0.075·H^0.75 for a concrete frame
_STEPS_PER_DOUBLING = 8
_STRIDE, _MOST_STEPS = 4, 16  # so the factor runs from 1/4 to 4


class CodeCase(Schema):
    """A site, and the new frames that the code should serve equally well."""

    format_version: int = 1
    kind: Literal["code_calibration", "calibration"] = "code_calibration"
    name: str | None = None
    hazard: Annotated[
        list[UserPath], BeforeValidator(lambda paths: paths if isinstance(paths, list) else [paths])
    ] = Field(min_length=1)
    site: tuple[float, float] | None = None
    soil: GroundType | None = None
    target_index: float = Field(
        default_factory=lambda: float(risk.reliability_index(risk.DEFAULT_TARGET_RATE)), gt=0, le=10
    )
    system: Literal["rc_frame", "rc_infilled", "rc_wall"] = "rc_frame"
    storeys: list[Annotated[int, Field(ge=1, le=20)]] = Field(
        default_factory=lambda: [2, 4, 6, 8, 10, 12], min_length=1, max_length=20
    )
    weights: list[Annotated[float, Field(ge=0, le=1e12)]] | None = None
    design_pga_g: float | None = Field(None, gt=0, le=1.5)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        check_weights(self.weights, len(self.storeys), "storeys")
        return self

    @property
    def situation_weights(self) -> Floats:
        return np.array(self.weights or [1.0] * len(self.storeys))


@dataclass(frozen=True)
class RatedFrame:
    """One design and its collapse risk."""

    period_s: float
    strength_over_weight: float
    measure: str
    median_g: float
    beta: float
    collapse_rate: float
    index: float


@dataclass(frozen=True)
class Trial:
    """A frame of each height, designed with one factor."""

    factor: float
    frames: tuple[RatedFrame, ...]
    objective: float

    @property
    def indices(self) -> Floats:
        return np.array([frame.index for frame in self.frames])


@dataclass(frozen=True)
class CalibratedCode:
    """The code as it stands, the best trial, and all the trials by rising factor."""

    design_pga_g: float
    before: Trial
    after: Trial
    trials: tuple[Trial, ...]
    notes: tuple[Note, ...]


def _rate_frame(
    model: FrameModel, hazard: Mapping[str, HazardCurves], suite: RecordSuite
) -> RatedFrame:
    analysis = analyse(model, suite)
    measure = steadiest_measure(analysis, hazard)
    curve = design_curve(analysis.capacities_g(measure)[:, -1])
    rate = collapse_rate(hazard[measure], curve)
    strength = analysis.base_shear_kn / analysis.pushover.weight_kn
    index = float(risk.reliability_index(rate))
    return RatedFrame(analysis.period_s, strength, measure, curve.median_g, curve.beta, rate, index)


def _design_pga_g(case: CodeCase, place: SiteHazard, soil: str) -> tuple[float, Message]:
    """The code's acceleration on rock, and where it comes from."""
    if case.design_pga_g is not None:
        return case.design_pga_g, Message("as set")
    measure = min(place.curves, key=measure_period_s)
    level_g = level_at_rate(place.curves[measure], 1 / DESIGN_RETURN_PERIOD_YEARS)
    pga_g = float(level_g[0]) / eurocode_8_shape(measure_period_s(measure), soil)
    if not pga_g > 0:
        raise InputError(
            f"{case.hazard[0]} gives no shaking at {DESIGN_RETURN_PERIOD_YEARS} years here, "
            "so there is no design acceleration to calibrate. Check the site, or set design_pga_g."
        )
    if measure == PGA:
        return pga_g, Message("from the hazard's 475-year PGA")
    return pga_g, Message(
        "from the hazard's 475-year {measure} and the shape of the Eurocode 8 spectrum",
        measure=measure,
    )


def _over_usual_soil(soil: str, storeys: int) -> float:
    period_s = _PERIOD_PER_HEIGHT * (storeys * TYPICAL_STOREY_M) ** 0.75
    return eurocode_8_shape(period_s, soil) / eurocode_8_shape(period_s, USUAL_SOIL)


def search_factor(
    try_factor: Callable[[float], Trial | None], weights: Floats, target_index: float
) -> list[Trial]:
    """Try factors from 1 towards the target until it is passed, then close in on the best.

    Members come in steps, and the code's minima govern weak designs, so the objective is neither
    smooth nor sloping everywhere. `try_factor` gives None where a frame can't be had, but not at 1.
    """
    tried: dict[int, Trial | None] = {}

    def at(step: int) -> Trial | None:
        if step not in tried and abs(step) <= _MOST_STEPS:
            tried[step] = try_factor(round(2 ** (step / _STEPS_PER_DOUBLING), 2))
        return tried.get(step)

    def falls_short(trial: Trial | None) -> bool | None:
        if trial is None:
            return None
        return bool(np.average(trial.indices, weights=weights) < target_index)

    def best_step() -> int:
        return min((trial.objective, abs(s), s) for s, trial in tried.items() if trial)[2]

    too_weak = falls_short(at(0))
    for distance in range(_STRIDE, _MOST_STEPS + 1, _STRIDE):
        if falls_short(at(distance if too_weak else -distance)) not in (too_weak, None):
            break
    for stride in (_STRIDE // 2, _STRIDE // 4):
        centre = best_step()
        at(centre - stride)
        at(centre + stride)
    return [trial for _, trial in sorted(tried.items()) if trial]


def calibrate_code(
    case: CodeCase, place: SiteHazard, suite: RecordSuite, progress: Progress = no_progress
) -> CalibratedCode:
    """Design frames to Eurocode 8 for multiples of the site's acceleration, and rate them."""
    soil = case.soil or USUAL_SOIL
    design_pga_g, origin = _design_pga_g(case, place, soil)
    rated: dict[FrameModel, RatedFrame] = {}
    failures: list[Note] = []

    def try_factor(factor: float) -> Trial | None:
        try:
            models = [
                design_frame(
                    case.system,
                    storeys,
                    "high",
                    design_pga_g=factor * design_pga_g * _over_usual_soil(soil, storeys),
                )
                for storeys in case.storeys
            ]
            new = [model for model in dict.fromkeys(models) if model not in rated]
            stage = f"Analysing frames at a factor of {factor:g}"
            ratings = map_on_threads(
                lambda model: _rate_frame(model, place.curves, suite),
                new,
                progress=progress,
                stage=stage,
            )
        except (InputError, AnalysisError) as error:
            if factor == 1:
                raise
            text = Message(
                "The factor {factor:g} was left out. {error}", factor=factor, error=error
            )
            failures.append(Note("calibration", text, warning=True))
            return None
        rated.update(zip(new, ratings, strict=True))
        frames = tuple(rated[model] for model in models)
        indices = np.array([frame.index for frame in frames])
        miss = float(objective(indices, case.situation_weights, case.target_index))
        return Trial(factor, frames, miss)

    trials = search_factor(try_factor, case.situation_weights, case.target_index)
    before = next(trial for trial in trials if trial.factor == 1)
    after = min(trials, key=lambda trial: (trial.objective, abs(math.log(trial.factor))))
    texts = (
        Message(
            "The design acceleration is {design_pga_g:.3g} g on rock, {origin}.",
            design_pga_g=design_pga_g,
            origin=origin,
        ),
        Message("The ground is of type {soil}.", soil=soil)
        if case.soil
        else Message("The ground is of type {soil}, since none was given (--soil).", soil=soil),
        Message(
            "Each frame is a simulated Eurocode 8 design of medium ductility, on a typical plan."
        ),
        Message(
            "Collapse comes from oscillator IDA under simulated records: a curve through its 16th "
            "percentile, with a dispersion of at least 0.4. Model uncertainty is not added."
        ),
        Message("Factors were tried in steps of 9 %, and the best of those analysed is given."),
    )
    notes = [*(Note("calibration", text) for text in texts), *failures, *_shortfall(case, after)]
    return CalibratedCode(design_pga_g, before, after, tuple(trials), tuple(notes))


def _shortfall(case: CodeCase, best: Trial) -> list[Note]:
    misses = best.indices[case.situation_weights > 0] - case.target_index
    if (misses > 0).all():
        text = Message(
            "Every frame is safer than the target: the code's minima and gravity loads govern."
        )
    elif (misses < 0).all():
        text = Message(
            "No frame reaches the target, even at the best factor. Strength alone won't do it."
        )
    else:
        return []
    return [Note("calibration", text, warning=True)] if np.abs(misses).min() > 0.05 else []
