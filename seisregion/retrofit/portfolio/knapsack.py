"""The best choice of at most one option per building within a budget.

This is a multiple-choice knapsack. Taking upgrades in order of benefit per cost solves it when
the last one may be split, which bounds the answer. A search outwards from that last upgrade then
closes the gap (after Pisinger 1995): fully in most cases, and else to a stated share.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints, group_rows, order_by
from seisregion.core.errors import InputError

_NOTHING = -1
# The gap that the search accepts, once it has looked at so many partial choices.
_GAP_AFTER_WORK = ((0, 1e-12), (1_000_000, 1e-4), (3_000_000, 5e-3))
_WORK_OF_A_STAGE = 400
_MOST_WORK = 20_000_000
_MOST_STATES = 50_000


@dataclass(frozen=True)
class KnapsackSolution:
    """The chosen options, best benefit per cost first. No choice can give more than `bound`."""

    options: Ints
    cost: float
    benefit: float
    bound: float

    @property
    def gap(self) -> float:
        """The greatest share of the best possible benefit that this choice may miss."""
        return (self.bound - self.benefit) / abs(self.bound) if self.bound else 0.0


@dataclass(frozen=True)
class _Menu:
    """Options by building and rising cost, counted from the building's base, which comes first.

    The base is to do nothing, or the cheapest option where one is required.
    """

    option: Ints
    building: Ints
    cost: Floats
    benefit: Floats

    def only(self, keep: Flags) -> "_Menu":
        return _Menu(self.option[keep], self.building[keep], self.cost[keep], self.benefit[keep])

    @property
    def is_base(self) -> Flags:
        return np.diff(self.building, prepend=-1) != 0


def _menu(building: Ints, cost: Floats, benefit: Floats, required: Flags | None) -> _Menu:
    if not (np.isfinite(cost).all() and np.isfinite(benefit).all() and (cost >= 0).all()):
        raise ValueError("Costs must be finite and at least 0, and benefits finite.")
    example, number = group_rows(building)
    present, building = building[example], number
    free = np.arange(len(present)) if required is None else np.flatnonzero(~required[present])
    option = np.r_[np.full(len(free), _NOTHING), np.arange(len(cost))]
    building = np.r_[free, building]
    cost, benefit = np.r_[np.zeros(len(free)), cost], np.r_[np.zeros(len(free)), benefit]
    order = order_by(building, cost, -benefit)
    menu = _Menu(option[order], building[order], cost[order], benefit[order])
    while (worse := (np.diff(menu.benefit, prepend=0) <= 0) & ~menu.is_base).any():
        menu = menu.only(~worse)
    base = np.flatnonzero(menu.is_base)[menu.building]
    return _Menu(
        menu.option, menu.building, menu.cost - menu.cost[base], menu.benefit - menu.benefit[base]
    )


def _upgrades(menu: _Menu) -> tuple[Ints, Floats, Floats]:
    """Steps along each building's convex hull, best first: the row reached, cost and benefit."""
    rows, is_base = np.arange(len(menu.cost)), menu.is_base
    while True:
        cost, benefit = np.diff(menu.cost[rows], prepend=0), np.diff(menu.benefit[rows], prepend=0)
        is_step = ~is_base[rows]
        slope = np.divide(benefit, cost, np.zeros(len(rows)), where=is_step)
        sags = is_step[:-1] & is_step[1:] & (slope[:-1] < slope[1:])
        if not sags.any():
            order = np.flatnonzero(is_step)[order_by(-slope[is_step])]
            return rows[order], cost[order], benefit[order]
        rows = rows[np.r_[~sags, True]]


def _without_outclassed(menu: _Menu, money: float) -> _Menu:
    """Drop options that are beaten, in cost and benefit, in more buildings than money can reach."""
    rows = np.flatnonzero(~menu.is_base)
    reach = int(np.searchsorted(np.cumsum(np.sort(menu.cost[rows])), money, side="right")) + 1
    rivals = reach * (int(np.bincount(menu.building).max(initial=1)) - 1)
    if 10 * rivals >= len(rows):
        return menu
    rows = rows[np.lexsort((menu.cost[rows], -menu.benefit[rows]))]
    keep, cheapest = menu.is_base, [-math.inf] * rivals
    for row, saving in zip(rows.tolist(), (-menu.cost[rows]).tolist(), strict=True):
        if saving > cheapest[0]:
            heapq.heapreplace(cheapest, saving)
            keep[row] = True
    return menu.only(keep)


def _search(menu: _Menu, taken: Ints, money: float, price: float) -> tuple[list[int], float]:
    """Improve on the rows `taken`, which are the best at `price` in benefit per cost.

    Returns the rows to take instead, and by how much a choice could beat those taken at most.
    """
    starts = np.flatnonzero(menu.is_base)
    stops = np.r_[starts[1:], len(menu.cost)]
    extra_cost = menu.cost - menu.cost[taken][menu.building]
    extra_benefit = menu.benefit - menu.benefit[taken][menu.building]
    slope = np.divide(extra_benefit, extra_cost, np.zeros(len(extra_cost)), where=extra_cost != 0)
    up = np.maximum.reduceat(np.where(extra_cost > 0, slope, 0.0), starts)
    down = np.minimum.reduceat(np.where(extra_cost < 0, slope, np.inf), starts)
    regret = np.where(extra_cost != 0, price * extra_cost - extra_benefit, np.inf)
    least_regret = np.minimum.reduceat(regret, starts)

    # Buildings that are nearly worth an upgrade alternate with those that barely were.
    turns = np.empty((2, len(up)), np.int64)
    for turn, key in zip(turns, (-up, down), strict=True):
        turn[order_by(key)] = np.arange(len(up))
    order = order_by(turns.min(axis=0))
    later_up = np.r_[np.maximum.accumulate(up[order][::-1])[::-1][1:], 0.0]
    later_down = np.r_[np.minimum.accumulate(down[order][::-1])[::-1][1:], np.inf]

    start_benefit, spare = float(menu.benefit[taken].sum()), money - float(menu.cost[taken].sum())
    counts = bool((menu.benefit == np.rint(menu.benefit)).all())  # then a bound can round down
    left, gain = np.array([max(spare, 0.0)]), np.zeros(1)
    ceiling = price * left[0]
    trail: list[tuple[Ints, Ints]] = []  # for each stage, the states' parents and rows
    best, best_end, unexplored, work = 0.0, (0, 0, _NOTHING), 0.0, 0
    for stage in np.flatnonzero(least_regret[order] < ceiling).tolist():
        building = order[stage]
        if ceiling - least_regret[building] <= best:
            continue
        rows = np.arange(starts[building], stops[building])
        states = len(left)
        left = (left - extra_cost[rows, None]).ravel()
        gain = (gain + extra_benefit[rows, None]).ravel()
        leader = int(np.argmax(np.where(left >= 0, gain, -np.inf)))
        if left[leader] >= 0 and gain[leader] > best:
            best, best_end = gain[leader], (len(trail), leader % states, rows[leader // states])

        hope = gain + left * np.where(left >= 0, later_up[stage], later_down[stage])
        hope = np.floor(hope + 1e-6) if counts else hope
        work += len(left) + _WORK_OF_A_STAGE
        accepted = max(gap for after, gap in _GAP_AFTER_WORK if work >= after)
        alive = hope > best + accepted * (start_benefit + best)
        alive &= work < _MOST_WORK
        unexplored = max(unexplored, hope[~alive].max(initial=0.0))
        kept = np.flatnonzero(alive)
        if not len(kept):
            break
        kept = kept[np.lexsort((-gain[kept], -left[kept]))]
        kept = kept[np.diff(np.maximum.accumulate(gain[kept]), prepend=-np.inf) > 0]
        if len(kept) > _MOST_STATES:
            unexplored, kept = max(unexplored, hope[kept[1::2]].max()), kept[::2]
        trail.append(((kept % states).astype(np.int32), rows[kept // states].astype(np.int32)))
        left, gain = left[kept], gain[kept]

    depth, state, last_row = best_end
    changes = [] if last_row == _NOTHING else [int(last_row)]
    for parents, stage_rows in reversed(trail[:depth]):
        changes.append(int(stage_rows[state]))
        state = parents[state]
    return changes, float(max(best, unexplored))


def _total(values: Floats, options: Ints) -> float:
    return math.fsum(values[options[options != _NOTHING]].tolist())


def choose_options(
    building: Ints, cost: Floats, benefit: Floats, budget: float, *, required: Flags | None = None
) -> KnapsackSolution:
    """Pick at most one option per building, for the greatest benefit within the budget.

    The first three arrays have one entry per option, and `required` one per building. A required
    building that has options gets exactly one of them.

    >>> cost, benefit = np.array([6.0, 5.0, 5.0]), np.array([7.0, 5.0, 5.5])
    >>> choose_options(np.array([0, 1, 2]), cost, benefit, 10).options
    array([2, 1])
    """
    if not 0 <= budget < math.inf:
        raise InputError(f"The budget is {budget}, but it must be a finite amount of at least 0.")
    menu = _menu(building, cost, benefit, required)
    needed = _total(cost, menu.option[menu.is_base])
    if needed > budget:
        raise InputError(
            f"The required buildings cost at least {math.ceil(needed):,}, and the budget is "
            f"{budget:,.0f}. Raise the budget, or require fewer buildings."
        )
    money = budget - needed
    menu = _without_outclassed(menu.only(menu.cost <= money), money)
    rows, step_cost, step_benefit = _upgrades(menu)
    fitting = int(np.searchsorted(np.cumsum(step_cost), money, side="right"))
    taken = np.flatnonzero(menu.is_base)
    np.maximum.at(taken, menu.building[rows[:fitting]], rows[:fitting])
    bound = _total(benefit, menu.option[taken])
    if fitting < len(rows):
        changes, margin = _search(menu, taken, money, step_benefit[fitting] / step_cost[fitting])
        taken[menu.building[changes]] = changes
        bound += margin

    options = menu.option[taken][menu.option[taken] != _NOTHING]
    is_paid = cost[options] > 0
    worth = np.divide(benefit[options], cost[options], np.full(len(options), np.inf), where=is_paid)
    options = options[np.lexsort((-benefit[options], -worth))]
    achieved = _total(benefit, options)
    return KnapsackSolution(options, _total(cost, options), achieved, max(bound, achieved))


def benefit_curve(
    building: Ints,
    cost: Floats,
    benefit: Floats,
    *,
    required: Flags | None = None,
    points: int = 200,
) -> tuple[Floats, Floats]:
    """Amounts of money, and the greatest benefit that each can buy.

    The curve runs from what the required buildings need to all that does any good. Its points lie
    closer together where it is steep.
    """
    menu = _menu(building, cost, benefit, required)
    base = menu.option[menu.is_base]
    _, step_cost, step_benefit = _upgrades(menu)
    money, gain = np.r_[0.0, np.cumsum(step_cost)], np.r_[0.0, np.cumsum(step_benefit)]
    if len(money) > points:
        along = money / money[-1] + gain / gain[-1]
        shown = np.unique(np.searchsorted(along, np.linspace(0, 2, points)))
        money, gain = money[shown], gain[shown]
    return money + _total(cost, base), gain + _total(benefit, base)
