from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.budget import STOCKS, split_optimum
from seisregion.core.errors import InputError
from seisregion.retrofit.portfolio.knapsack import benefit_curve, choose_options

BUILDINGS = 6
benefits = st.one_of(st.integers(-3, 12), st.integers(-50, 5000).map(lambda n: n / 97))
options = st.lists(
    st.tuples(st.integers(0, BUILDINGS - 1), st.integers(0, 40), benefits), max_size=14
)
requirements = st.sets(st.integers(0, BUILDINGS - 1), max_size=2)


def arrays(rows, required=()):
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return table[:, 0].astype(int), table[:, 1], table[:, 2], np.isin(range(BUILDINGS), [*required])


def brute_force(building, cost, benefit, budget, required):
    menus = [
        [(cost[i], benefit[i]) for i in np.flatnonzero(building == b)]
        + ([] if required[b] else [(0, 0)])
        for b in np.unique(building)
    ]
    affordable = (picks for picks in product(*menus) if sum(c for c, _ in picks) <= budget)
    return max((sum(b for _, b in picks) for picks in affordable), default=None)


def assert_allowed(choice, building, cost, benefit, budget):
    assert len(set(building[choice.options])) == len(choice.options)
    assert choice.cost == pytest.approx(cost[choice.options].sum())
    assert choice.cost <= budget
    assert choice.benefit == pytest.approx(benefit[choice.options].sum())


@settings(max_examples=400)
@given(options, st.integers(0, 120), requirements)
def test_choice_equals_brute_force(rows, budget, required):
    building, cost, benefit, required = arrays(rows, required)
    best = brute_force(building, cost, benefit, budget, required)
    if best is None:
        with pytest.raises(InputError, match="required buildings cost at least"):
            choose_options(building, cost, benefit, budget, required=required)
        return
    choice = choose_options(building, cost, benefit, budget, required=required)
    assert_allowed(choice, building, cost, benefit, budget)
    assert set(building[required[building]]) <= set(building[choice.options])
    assert (choice.benefit, choice.bound) == pytest.approx((best, best), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_choice_equals_a_table_over_whole_costs(seed):
    rng = np.random.default_rng(seed)
    count, budget = 400, int(rng.choice([45, 130, 2500]))
    cost = rng.integers(15, 60, (count, 3))
    benefit = cost * rng.uniform(0.9, 1.1, cost.shape) if seed % 2 else rng.random(cost.shape)
    best = np.zeros(budget + 1)
    for costs, gains in zip(cost, benefit, strict=True):
        before = best.copy()
        for c, gain in zip(costs[costs <= budget], gains[costs <= budget], strict=True):
            best[c:] = np.maximum(best[c:], before[: len(best) - c] + gain)
    choice = choose_options(np.arange(count).repeat(3), cost.ravel() * 1.0, benefit.ravel(), budget)
    assert choice.benefit == pytest.approx(best[-1], rel=1e-10)


@pytest.mark.parametrize("stock", STOCKS)
@pytest.mark.parametrize("share", [0.0004, 0.1])
def test_large_stocks_come_within_one_per_cent_of_the_bound(stock, share):
    building, cost, benefit = STOCKS[stock](3000)
    budget = share * cost.sum()
    choice = choose_options(building, cost, benefit, budget)
    assert_allowed(choice, building, cost, benefit, budget)
    assert choice.gap < 0.01
    assert choice.bound <= split_optimum(building, cost, benefit, budget) * (1 + 1e-6)


@given(options, requirements)
def test_every_point_of_the_curve_is_the_best_for_its_money(rows, required):
    building, cost, benefit, required = arrays(rows, required)
    money, gain = benefit_curve(building, cost, benefit, required=required, points=4)
    assert len(money) <= 4
    for amount, value in zip([*money, np.inf], [*gain, gain[-1]], strict=True):
        assert value == pytest.approx(brute_force(building, cost, benefit, amount, required))


def test_options_come_best_first_and_useless_ones_are_left():
    building, cost, benefit, _ = arrays([(0, 10, 1), (1, 10, 5), (2, 0, 0), (3, 1, -1), (4, 0, 1)])
    assert choose_options(building, cost, benefit, 100).options.tolist() == [4, 1, 0]


@pytest.mark.parametrize("budget", [-1, np.nan, np.inf])
def test_a_budget_that_is_no_amount_is_refused(budget):
    with pytest.raises(InputError, match="budget"):
        choose_options(*arrays([(0, 1, 1)])[:3], budget)
