"""The budget optimiser against a general solver, on invented stocks with three options each.

    python -m benchmarks.budget [BUILDINGS]

The peer is HiGHS, through scipy. It is given the easier problem, in which options may be split.
"""

import sys
import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from seisregion.retrofit.portfolio.knapsack import choose_options

PRICE_PER_M2 = np.array([90.0, 220.0, 450.0])
SHARE_OF_RISK_REMOVED = np.array([0.35, 0.65, 0.85])
PEER_SECONDS = 60


def _stock(area_m2, benefit):
    cost = np.outer(area_m2, PRICE_PER_M2)
    return np.arange(len(area_m2)).repeat(len(PRICE_PER_M2)), cost.ravel(), benefit.ravel()


def _areas_m2(count):
    return np.random.default_rng(1).lognormal(5.5, 1.0, count)


def lives(count):
    """Risk per square metre spans orders of magnitude, as in a real town."""
    rng = np.random.default_rng(2)
    deaths = _areas_m2(count) * rng.lognormal(-16, 1.5, count)
    removed = SHARE_OF_RISK_REMOVED * rng.uniform(0.6, 1.1, (count, 3))
    return _stock(_areas_m2(count), deaths[:, None] * removed)


def one_archetype(count):
    """Every building gives the same benefit per cost, so their order is no help."""
    return _stock(_areas_m2(count), np.outer(_areas_m2(count) * 1e-7, SHARE_OF_RISK_REMOVED))


def equal_buildings(count):
    """No choice can fill the budget, so the easy bound is loose."""
    return _stock(np.full(count, 300.0), np.tile(3e-5 * SHARE_OF_RISK_REMOVED, (count, 1)))


def under_target(count):
    """An option is worth 1 if it brings its building under the target."""
    needed = np.random.default_rng(3).integers(0, 4, count)
    return _stock(_areas_m2(count), (np.arange(3) >= needed[:, None]) * 1.0)


STOCKS = {stock.__name__: stock for stock in (lives, one_archetype, equal_buildings, under_target)}


def split_optimum(building, cost, benefit, budget):
    """The best benefit when options may be split; NaN if the solver runs out of time."""
    one_each = sparse.csr_array((np.ones(len(cost)), (building, np.arange(len(cost)))))
    result = linprog(
        -benefit / benefit.mean(),
        A_ub=sparse.vstack([one_each, cost[None] / cost.mean()]),
        b_ub=np.r_[np.ones(one_each.shape[0]), budget / cost.mean()],
        method="highs-ipm",
        options={"time_limit": PEER_SECONDS},
    )
    return -result.fun * benefit.mean() if result.success else np.nan


def _timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def main(count):
    print(f"{count:,} buildings")
    print("| Stock | Budget | Chosen | Proven gap | Of the split optimum | Time | Peer over ours |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, stock in STOCKS.items():
        options = stock(count)
        for budget in (1e6, 0.05 * options[1].sum()):
            choice, ours = _timed(choose_options, *options, budget)
            optimum, peer = _timed(split_optimum, *options, budget)
            ratio = f"{'over ' if np.isnan(optimum) else ''}{peer / ours:.1f}"
            print(
                f"| {name} | {budget:,.0f} | {len(choice.options):,} | {choice.gap:.1e} "
                f"| {choice.benefit / optimum:.5f} | {ours:.2f} s | {ratio} |"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
