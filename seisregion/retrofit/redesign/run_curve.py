"""How a model of a run's building is tied to the run's figures, so that there is one answer.

No drawings were seen, so the model is one guess where the run has the mean of many. The run's
curve therefore sets the level, and the model says how far each step moves it. For the packages of
work that `prioritise` offers, the gain is that of the archetypes; between them it is interpolated.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from seisregion.core.curves import HazardCurves
from seisregion.core.schema import Schema
from seisregion.core.vocabulary import normal_measure
from seisregion.risk import required_median_g

_Positive = Annotated[float, Field(gt=0, le=1e4)]
_LEAST_STEP = 1.01


@dataclass(frozen=True)
class RunRates:
    """A row's collapse rate, that after each level of work, and its likeliest archetype's curve."""

    rate: float
    after: dict[str, float]
    measure: str
    median_g: float
    beta: float


class RunCurve(Schema):
    """The run's collapse curve, and the model's own median capacity as it stands.

    `gains` pairs the model's factor on its capacity with the factor that is credited for it.
    """

    measure: Annotated[str, AfterValidator(normal_measure)]
    median_g: _Positive
    beta: Annotated[float, Field(gt=0, le=3)]
    model_median_g: _Positive
    gains: tuple[tuple[_Positive, _Positive], ...] = ()

    @model_validator(mode="after")
    def _gains_rise(self) -> Self:
        if (np.diff([(1, 1), *self.gains], axis=0) <= 0).any():
            raise ValueError("both factors in gains must be above 1, and rise from pair to pair")
        return self

    def median_for(self, model_median_g: float) -> float:
        """The median of a design whose model has this one."""
        own, credited = np.log([(1, 1), *self.gains]).T
        gain = math.log(model_median_g / self.model_median_g)
        return self.median_g * math.exp(gain + np.interp(gain, own, credited - own))


def tie_to_run(
    run: RunRates,
    measure: str,
    hazard: HazardCurves,
    model_median_g: float,
    after_levels_g: Iterable[tuple[str, float]],
) -> RunCurve:
    """The curve that gives the run's rates, from the model's medians before and after works."""

    def median_g(rate: float) -> float:
        return required_median_g(hazard, target_rate=rate, beta=run.beta) if rate else run.median_g

    start_g, gains = median_g(run.rate), [(1.0, 1.0)]
    for level, after_g in after_levels_g:
        pair = after_g / model_median_g, median_g(run.after[level]) / start_g
        if min(np.divide(pair, gains[-1])) >= _LEAST_STEP:
            gains.append(pair)
    return RunCurve(
        measure=measure,
        median_g=start_g,
        beta=run.beta,
        model_median_g=model_median_g,
        gains=tuple(gains[1:]),
    )
