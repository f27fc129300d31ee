"""The redesign loop: weigh the moves, take the best, and trim the overshoot.

Moves are first rated in the direction that governs. That can only flatter them, so the other
direction is needed only for those that still lead.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.messages import Message, clauses
from seisregion.core.notes import Progress, no_progress
from seisregion.core.threads import map_on_threads
from seisregion.retrofit.redesign.checks import breaches, limits_reached
from seisregion.retrofit.redesign.designs import Design, DesignEvaluator, Plan, PricedPlan

MOST_STEPS = 20
LEAST_GAIN = 0.02  # of the rate; less is within the noise of the analysis
_MOST_TRIMS = 4
_USUAL_EXCESS = 1.9  # calls for every intervention, in its usual step


class Moves(Protocol):
    """The plans that lie next to a design's."""

    def onward(self, design: Design, excess: float, *, wide: bool) -> Iterator[Plan]: ...

    def lighter(self, design: Design) -> Iterator[Plan]: ...


@dataclass
class Search:
    """One building's search. `designs` holds all that were rated in every direction."""

    evaluator: DesignEvaluator
    moves: Moves
    workers: int | None = None
    progress: Progress = no_progress
    designs: dict[Plan, Design] = field(default_factory=dict)
    screened: dict[Plan, tuple[float, float]] = field(default_factory=dict)  # cost, and least rate
    failures: list[str] = field(default_factory=list)
    _limits_met: dict[str, None] = field(default_factory=dict)
    _steps_taken: int = 0
    _passed_over: Plan | None = None  # the first move that left least risk, if another was taken

    def design(self, plan: Plan) -> Design:
        """Rate a plan, with its directions in parallel."""
        if plan not in self.designs:
            priced = self.evaluator.price(plan)
            map_on_threads(
                lambda direction: self.evaluator.rate_along(priced.model, direction),
                self.evaluator.directions(priced.model),
                workers=self.workers,
            )
            self.designs[plan] = self.evaluator.design(priced)
        return self.designs[plan]

    def reach(self, start: Design, target_rate: float) -> tuple[Design, str | None]:
        """The cheapest design found that meets a target; or the safest, and what stopped it."""
        if start.rate <= target_rate:
            return start, None
        best = self._climb(start, target_rate)
        # Cheap first steps can lead down a dear path, so start again from the boldest one.
        plan, self._passed_over = self._passed_over, None
        if self.evaluator.standing and plan and (boldest := self._confirmed(plan)):
            ceiling = best.cost if isinstance(best, Design) else math.inf
            other = self._climb(boldest, target_rate, ceiling)
            if isinstance(other, Design) and other.cost < ceiling:
                best = other
        if isinstance(best, Design):
            return best, None
        safest = min(self.designs.values(), key=lambda design: design.rate)
        if self.evaluator.standing and safest.plan:  # shed any work that later work made idle
            safest = self._trimmed(safest, (1 + LEAST_GAIN) * safest.rate)
        return safest, best

    def least_cost(self, start: Design, lifetime_cost: Callable[[Design], float]) -> Design:
        """Step on until the cost of the work and of collapses together rises."""
        design = start
        for _ in range(MOST_STEPS if start.rate else 0):
            better = self._step(design, 0.0, _USUAL_EXCESS)
            if (
                isinstance(better, str)
                or not better.rate
                or lifetime_cost(better) > lifetime_cost(design)
            ):
                break
            design = better
        return min(self.designs.values(), key=lifetime_cost)

    def history(self, final: Design) -> list[Design]:
        """The final plan built up step by step. A step that gains nothing joins the next."""
        plans = [final.plan[:count] for count in range(1, len(final.plan))]
        history = [self.design(())]
        for design in map_on_threads(self._confirmed, plans, workers=self.workers):
            if (
                design is not None
                and final.rate < design.rate < (1 - LEAST_GAIN) * history[-1].rate
            ):
                history.append(design)
        return [*history, final] if final.plan else history

    def _climb(
        self, design: Design, target_rate: float, below_cost: float = math.inf
    ) -> Design | str:
        """Step on to a design that meets the target and trim it, or say what is in the way."""
        for _ in range(MOST_STEPS):
            if design.rate <= target_rate:
                return self._trimmed(design, target_rate)
            better = self._step(design, target_rate, design.rate / target_rate, below_cost)
            if isinstance(better, str):
                return better
            design = better
        return Message("the search ended after {most_steps} steps", most_steps=MOST_STEPS)

    def _step(
        self, design: Design, target_rate: float, excess: float, below_cost: float = math.inf
    ) -> Design | str:
        """The move that removes most risk for its cost, or why there is none."""
        self._steps_taken += 1
        self._limits_met = dict.fromkeys(limits_reached(design.model))

        def worth(cost: float, rate: float) -> float:
            if rate > max((1 - LEAST_GAIN) * design.rate, target_rate):
                return 0.0
            removed = math.log(design.rate / max(rate, target_rate, 1e-300))
            return removed / max(cost - design.cost, 1e-9)

        for wide in (False, True):
            plans = self.moves.onward(design, excess, wide=wide)
            stage = (
                Message("Step {step}: weighing larger measures", step=self._steps_taken)
                if wide
                else Message("Step {step}: weighing measures", step=self._steps_taken)
            )
            rated = self._screen(plans, design, stage, below_cost)
            hopes = [(worth(priced.cost, rate), priced.plan) for priced, rate in rated]
            best, best_worth = None, 0.0
            for hope, plan in sorted(hopes, key=lambda pair: -pair[0]):
                if hope <= best_worth:
                    break
                found = self._confirmed(plan)
                if found is not None and worth(found.cost, found.rate) > best_worth:
                    best, best_worth = found, worth(found.cost, found.rate)
            if best is not None:
                if not design.plan:
                    boldest = min(rated, key=lambda pair: pair[1])[0].plan
                    self._passed_over = None if boldest == best.plan else boldest
                return best
        none_left = Message(
            "no further or larger measure lowers the rate by {least_gain:.0%} or more",
            least_gain=LEAST_GAIN,
        )
        limits = clauses(self._limits_met)
        return (
            Message("{none_left} within the limits ({limits})", none_left=none_left, limits=limits)
            if limits
            else none_left
        )

    def _trimmed(self, design: Design, target_rate: float) -> Design:
        """The cheapest of the plans seen on the way, and of lighter ones, that meets the target."""
        for _ in range(_MOST_TRIMS):
            lighter = self._screen(
                self.moves.lighter(design), design, Message("Trimming"), design.cost
            )
            hopeful = sorted(
                (
                    plan
                    for plan, (cost, rate) in self.screened.items()
                    if cost < design.cost and rate <= target_rate
                ),
                key=lambda plan: self.screened[plan][0],
            )
            found = (self._confirmed(plan) for plan in hopeful)
            cheaper = next((each for each in found if each and each.rate <= target_rate), None)
            if cheaper is None:
                break
            design = cheaper
            if not self.evaluator.standing and any(
                priced.plan == design.plan for priced, _ in lighter
            ):
                break  # parts of a part of a step are too fine to build
        return design

    def _screen(
        self, plans: Iterable[Plan], near: Design, stage: str, below_cost: float = math.inf
    ) -> list[tuple[PricedPlan, float]]:
        """Rate the plans that keep the limits, in parallel, in the direction that governs."""
        others = [plan for plan in dict.fromkeys(plans) if plan != near.plan]

        # Pricing holds the interpreter's lock, so it is done while OpenSees works on other plans.
        def least_rate(plan: Plan) -> tuple[tuple[PricedPlan, float] | None, list[str], list[str]]:
            priced, broken = self._priced(plan)
            if priced is None or broken or priced.cost >= below_cost:
                return None, broken, []
            try:
                return (
                    (priced, self.evaluator.rate_along(priced.model, near.direction).rate),
                    [],
                    [],
                )
            except (AnalysisError, InputError) as error:
                return None, [], [str(error)]

        rated = []
        for rating, broken, failures in map_on_threads(
            least_rate,
            others,
            workers=self.workers,
            progress=self.progress,
            stage=stage,
        ):
            rated += [rating] if rating else []
            self._limits_met |= dict.fromkeys(broken)
            self.failures += failures
        self.screened |= {priced.plan: (priced.cost, rate) for priced, rate in rated}
        return rated

    def _priced(self, plan: Plan) -> tuple[PricedPlan | None, list[str]]:
        """With the limits that it breaks."""
        try:
            priced = self.evaluator.price(plan)
        except InputError:
            return None, [Message("larger members would not fit the building")]
        standing = self.evaluator.standing
        return priced, list(breaches(self.evaluator.model, priced.model, standing=standing))

    def _confirmed(self, plan: Plan) -> Design | None:
        try:
            return self.design(plan)
        except (AnalysisError, InputError) as error:
            self.failures.append(str(error))
            return None
