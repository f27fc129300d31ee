"""Calibration of partial factors for a member under permanent and variable load (Prestor 2005)."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, NotRequired, Self, TypedDict

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from seisregion.core.arrays import Floats
from seisregion.core.errors import AnalysisError
from seisregion.core.messages import Message
from seisregion.core.notes import Assumption, Note
from seisregion.core.schema import Schema
from seisregion.reliability.first_order import (
    Distribution,
    FormResult,
    LimitState,
    RandomVariable,
    form,
    importance_sampling,
)

MOST_SITUATIONS = 200
FACTOR_RANGE = (0.05, 20.0)
_SAMPLING_DISAGREES = 0.1  # in the index

_Factor = Annotated[float, Field(gt=FACTOR_RANGE[0], lt=FACTOR_RANGE[1])]


class Characteristic(Schema):
    """A variable by its characteristic value, and the fractile at which that value lies."""

    distribution: Annotated[Distribution, BeforeValidator(lambda name: str(name).strip().lower())]
    cov: float = Field(ge=0, le=3)
    characteristic: float = Field(ge=1e-12, le=1e15)
    fractile: float = Field(gt=0, lt=1)

    @model_validator(mode="after")
    def _exists(self) -> Self:
        self.random_variable()
        return self

    def random_variable(self) -> RandomVariable:
        return RandomVariable.from_characteristic(**self.model_dump())


class PartialFactors(Schema):
    """The partial factors γm, γG and γQ."""

    material: _Factor
    permanent: _Factor
    variable: _Factor


class PartialFactorCase(Schema):
    """The design situations, the variables, and the factors in force."""

    format_version: int = 1
    kind: Literal["calibration"] = "calibration"
    name: str | None = None
    target_index: float = Field(gt=0, le=10)
    permanent_shares: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        min_length=1, max_length=MOST_SITUATIONS
    )
    weights: list[Annotated[float, Field(ge=0, le=1e12)]] | None = None
    resistance: Characteristic
    model_error: Characteristic | None = None
    permanent: Characteristic
    variable: Characteristic
    factors: PartialFactors
    hold: Literal["material", "permanent", "variable"] = "material"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        check_weights(self.weights, len(self.permanent_shares), "permanent_shares")
        return self

    @property
    def situation_weights(self) -> Floats:
        return np.array(self.weights or [1.0] * len(self.permanent_shares))

    def variables(self) -> dict[str, RandomVariable]:
        names = ("resistance", "model_error", "permanent", "variable")
        return {name: given.random_variable() for name in names if (given := getattr(self, name))}

    def limit_state(self, factors: PartialFactors, share: float) -> LimitState:
        """The margin of a member that just meets the code, with a share of permanent load."""
        design_load = (
            share * factors.permanent * self.permanent.characteristic
            + (1 - share) * factors.variable * self.variable.characteristic
        )
        size = factors.material * design_load / self.resistance.characteristic
        return partial(_margin, size, share)

    def analyse(self, factors: PartialFactors) -> list[FormResult]:
        """FORM in each design situation."""
        variables = self.variables()
        return [
            form(self.limit_state(factors, share), variables) for share in self.permanent_shares
        ]


def _margin(
    size: float, share: float, resistance: Any, permanent: Any, variable: Any, model_error: Any = 1
) -> Any:
    return size * resistance * model_error - share * permanent - (1 - share) * variable


class CalibrationSummary(TypedDict):
    """What `calibration.json` holds. Lists have an entry for each design situation."""

    format_version: int
    kind: Literal["calibration", "code_calibration"]
    name: str | None
    target_index: float
    weights: list[float]
    factors_before: dict[str, float]
    factors: dict[str, float]
    index_before: list[float]
    index_after: list[float]
    objective_before: float
    objective_after: float
    assumptions: list[Assumption]
    # Of partial factors:
    permanent_shares: NotRequired[list[float]]
    sampled_index_before: NotRequired[list[float]]
    sampled_index_after: NotRequired[list[float]]
    variables: NotRequired[dict[str, dict[str, Any]]]  # as in the file, with `mean` and `std`
    importance: NotRequired[dict[str, list[float]]]
    # Of the design acceleration:
    system: NotRequired[str]
    storeys: NotRequired[list[int]]
    design_pga_g: NotRequired[float]
    frames_before: NotRequired[list[dict[str, Any]]]  # the fields of RatedFrame
    frames_after: NotRequired[list[dict[str, Any]]]
    trials: NotRequired[list[dict[str, Any]]]  # each with `factor`, `objective` and `index`


def check_weights(weights: list[float] | None, count: int, of: str) -> None:
    """Refuse weights that don't match their design situations."""
    if weights is not None and len(weights) != count:
        raise ValueError(f"weights has {len(weights)} entries and {of} has {count}. Give one each")
    if weights is not None and not any(weights):
        raise ValueError("weights are all 0. At least one must be above 0")


def objective(indices: Floats, weights: Floats, target_index: float) -> Any:
    """Σ w·(β − βt)², over the last axis."""
    return np.sum(weights * (indices - target_index) ** 2, axis=-1)


@dataclass(frozen=True)
class CalibratedFactors:
    """The best factors, and FORM in each situation with the old and the new ones."""

    factors: PartialFactors
    before: list[FormResult]
    after: list[FormResult]
    sampled_before: Floats  # the indices again, by importance sampling
    sampled_after: Floats
    notes: tuple[Note, ...]


def indices_of(results: list[FormResult]) -> Floats:
    """The index of each result."""
    return np.array([result.index for result in results])


def calibrate_factors(case: PartialFactorCase) -> CalibratedFactors:
    """Find the factors with the least `objective`. Only two products matter, so one is held."""
    from scipy.optimize import least_squares

    free = [name for name in PartialFactors.model_fields if name != case.hold]
    start = np.array([getattr(case.factors, name) for name in free])
    root_weights = np.sqrt(case.situation_weights / case.situation_weights.sum())

    def factors_at(ln_change: Floats) -> PartialFactors:
        values = (start * np.exp(ln_change - 1)).tolist()
        return case.factors.model_copy(update=dict(zip(free, values, strict=True)))

    def misses(ln_change: Floats) -> Floats:
        miss = indices_of(case.analyse(factors_at(ln_change))) - case.target_index
        # The slight pull towards the old factors decides wherever the situations don't.
        return np.r_[root_weights * miss, 1e-3 * (ln_change - 1)]

    before = case.analyse(case.factors)
    # Counting changes from 1 gives the solver's relative steps a size.
    bounds = [1 + np.log(limit / start) for limit in FACTOR_RANGE]
    fit = least_squares(misses, np.ones(len(free)), bounds=bounds, diff_step=1e-4)
    if not fit.success:
        raise AnalysisError(f"The search for the factors did not settle: {fit.message}")
    factors = factors_at(fit.x)
    after = case.analyse(factors)
    sampled = _sampled_indices(case, case.factors), _sampled_indices(case, factors)

    notes = [
        Note(
            "calibration",
            Message(
                "One factor was held ({held}), since only γm·γG and γm·γQ matter.",
                held={"material": "γm", "permanent": "γG", "variable": "γQ"}[case.hold],
            ),
        ),
        Note("calibration", Message("The variables are taken to be independent.")),
        Note(
            "calibration", Message("The index is for the period that the variable load describes.")
        ),
    ]
    gap = np.abs(np.concatenate(sampled) - indices_of(before + after)).max()
    if gap > _SAMPLING_DISAGREES:
        text = Message(
            "Importance sampling differs from FORM by up to {gap:.2f} in the index.", gap=gap
        )
        notes.append(Note("calibration", text, warning=True))
    if fit.active_mask.any():
        low, high = FACTOR_RANGE
        text = Message(
            "A factor stopped at its limit ({low:g} to {high:g}), short of the target.",
            low=low,
            high=high,
        )
        notes.append(Note("calibration", text, warning=True))
    if len(set(np.compress(root_weights > 0, case.permanent_shares))) < len(free):
        text = Message(
            "One design situation can't fix two factors. These are the nearest to the old ones."
        )
        notes.append(Note("calibration", text, warning=True))
    return CalibratedFactors(factors, before, after, *sampled, tuple(notes))


def _sampled_indices(case: PartialFactorCase, factors: PartialFactors) -> Floats:
    states = (case.limit_state(factors, share) for share in case.permanent_shares)
    return np.array([importance_sampling(state, case.variables()).index for state in states])
