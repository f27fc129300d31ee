"""A design: a plan of interventions applied to a building, priced, analysed and rated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from seisregion import structures
from seisregion.core.arrays import Floats
from seisregion.core.curves import HazardCurves
from seisregion.core.threads import map_on_threads
from seisregion.ground_motion import RecordSuite
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.redesign.run_curve import RunCurve
from seisregion.risk import annual_rate
from seisregion.structures import Direction, FrameModel, Model
from seisregion.structures.strengthening import (
    CapacityStirrups,
    Intervention,
    Quantities,
    strengthen,
)
from seisregion.vulnerability.analysis.capacity import CapacityAnalysis, analyse_pushover, weakest
from seisregion.vulnerability.analysis.fitting import Lognormal, fit_lognormal, percentile_16_g

DESIGN_BETA = 0.4  # Lazar Sinković (2015), for SA at the building's period

Step = tuple[Intervention, ...]
Plan = tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Rating:
    """The collapse curve and rate of a model in one direction."""

    analysis: CapacityAnalysis
    measure: str
    curve: Lognormal
    rate: float

    @property
    def percentile_16_g(self) -> float:
        """The 16th percentile of collapse capacity."""
        return self.curve.median_g * math.exp(-self.curve.beta)


@dataclass(frozen=True, eq=False)
class PricedPlan:
    """A plan, the model that it makes of the first one, and its price."""

    plan: Plan
    model: Model
    quantities: Quantities
    cost: float


@dataclass(frozen=True, eq=False)
class Design(PricedPlan):
    """A priced plan with its rating in the direction and load pattern of greatest risk."""

    rating: Rating

    @property
    def rate(self) -> float:
        """The annual rate of collapse."""
        return self.rating.rate

    @property
    def direction(self) -> Direction:
        """The direction that governs."""
        return self.rating.analysis.pushover.direction


def design_curve(capacities_g: Floats, *, truncated: bool = False) -> Lognormal:
    """The collapse curve through the oscillator's 16th percentile, with β of at least 0.4.

    A wider spread is kept: in PGA it is often 0.6, and 0.4 would then understate the rate.
    """
    beta = max(DESIGN_BETA, fit_lognormal(capacities_g).beta)
    median_g = percentile_16_g(capacities_g) * math.exp(beta)
    return Lognormal(median_g, beta, float(capacities_g.min()) if truncated else 0.0)


@dataclass(frozen=True, eq=False)
class DesignEvaluator:
    """Prices and rates plans for one building at one site. No model is analysed twice.

    Every design is rated in `measure`, and on `run_curve` if the building is one of a run.
    """

    model: Model
    hazard: Mapping[str, HazardCurves]
    suite: RecordSuite
    costs: Costs
    standing: bool
    measure: str
    direction: Direction | None = None
    truncated: bool = False
    run_curve: RunCurve | None = None
    analyses: dict[tuple[Model, Direction], list[CapacityAnalysis]] = field(default_factory=dict)

    @property
    def sizes_stirrups(self) -> bool:
        """A new frame that changes gets stirrups too, or stronger members would fail in shear."""
        return not self.standing and isinstance(self.model, FrameModel) and self.model.shear_failure

    def price(self, plan: Plan) -> PricedPlan:
        """Apply a plan. One that doesn't fit the building raises `InputError`."""
        interventions = [each for step in plan for each in step]
        if interventions and self.sizes_stirrups:
            interventions.append(CapacityStirrups())
        done = strengthen(self.model, interventions)
        return PricedPlan(plan, done.model, done.quantities, self.costs.price(done.quantities))

    def directions(self, model: Model) -> tuple[Direction, ...]:
        """The directions that a design must be rated in."""
        return structures.directions(model) if self.direction is None else (self.direction,)

    def analyses_along(self, model: Model, direction: Direction) -> list[CapacityAnalysis]:
        """One for each load pattern."""
        key = model.model_copy(update={"strengthening": ()}), direction
        if key not in self.analyses:
            pushovers = structures.pushovers(model, direction)
            self.analyses[key] = [analyse_pushover(each, self.suite) for each in pushovers]
        return self.analyses[key]

    def weakest_analysis(self, model: Model, workers: int | None) -> CapacityAnalysis:
        """The direction and load pattern of least capacity."""
        by_direction = map_on_threads(
            partial(self.analyses_along, model), self.directions(model), workers=workers
        )
        return weakest(analysis for analyses in by_direction for analysis in analyses)

    def rate_along(self, model: Model, direction: Direction) -> Rating:
        """The worst rating of the load patterns in one direction."""
        return max(map(self._rating, self.analyses_along(model, direction)), key=_riskiness)

    def design(self, priced: PricedPlan) -> Design:
        """Rate a priced plan in every direction."""
        ratings = [self.rate_along(priced.model, each) for each in self.directions(priced.model)]
        worst = max(ratings, key=_riskiness)
        return Design(priced.plan, priced.model, priced.quantities, priced.cost, worst)

    def curve_through(self, capacities_g: Floats) -> Lognormal:
        """The collapse curve of a design with these capacities."""
        if self.run_curve is None:
            return design_curve(capacities_g, truncated=self.truncated)
        own_g = fit_lognormal(capacities_g).median_g
        median_g = self.run_curve.median_for(own_g)
        least_g = float(capacities_g.min()) * median_g / own_g
        return Lognormal(median_g, self.run_curve.beta, least_g if self.truncated else 0.0)

    def _rating(self, analysis: CapacityAnalysis) -> Rating:
        curve = self.curve_through(analysis.capacities_g(self.measure)[:, -1])
        return Rating(
            analysis, self.measure, curve, collapse_rate(self.hazard[self.measure], curve)
        )


def steadiest_measure(analysis: CapacityAnalysis, hazard: Mapping[str, HazardCurves]) -> str:
    """The measure on offer in which the collapse capacity varies least between records."""
    return min(
        sorted(hazard),
        key=lambda measure: fit_lognormal(analysis.capacities_g(measure)[:, -1]).beta,
    )


def collapse_rate(hazard: HazardCurves, curve: Lognormal) -> float:
    """The annual rate at which a curve is passed."""
    return annual_rate(
        hazard, median_g=curve.median_g, beta=curve.beta, lower_bound_g=curve.lower_bound_g
    )


def _riskiness(rating: Rating) -> tuple[float, float]:
    return rating.rate, -float(rating.analysis.scale_factors[:, -1].mean())
