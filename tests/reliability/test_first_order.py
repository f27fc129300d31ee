import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize

from seisregion.core.errors import AnalysisError, InputError
from seisregion.reliability.first_order import RandomVariable, form, importance_sampling

DISTRIBUTIONS = ("normal", "lognormal", "gumbel", "weibull")
STANDARD = RandomVariable(distribution="normal", mean=0, std=1)


def variable(distribution, mean, std):
    return RandomVariable(distribution=distribution, mean=mean, std=std)


@given(st.sampled_from(DISTRIBUTIONS), st.floats(0.01, 1e4), st.floats(0.01, 1))
def test_variables_have_their_mean_and_deviation(distribution, mean, cov):
    u, weight = np.polynomial.hermite_e.hermegauss(80)
    values = variable(distribution, mean, cov * mean).at(u)
    assert np.average(values, weights=weight) == pytest.approx(mean)
    assert np.average((values - mean) ** 2, weights=weight) == pytest.approx((cov * mean) ** 2)


@pytest.mark.parametrize(
    ("name", "peer"), [("gumbel", stats.gumbel_r(3, 2)), ("weibull", stats.weibull_min(4, scale=9))]
)
def test_tails_agree_with_scipy(name, peer):
    ours = RandomVariable.from_characteristic(
        distribution=name,
        characteristic=peer.ppf(0.05),
        fractile=0.05,
        cov=peer.std() / peer.mean(),
    )
    assert ours.at([-5, 7]) == pytest.approx(
        [peer.ppf(stats.norm.cdf(-5)), peer.isf(stats.norm.sf(7))]
    )


@given(
    st.floats(0.3, 8), st.floats(0.05, 0.5), st.floats(0.05, 0.5), st.sampled_from([1e-9, 1, 1e9])
)
def test_form_is_exact_for_lognormals_in_any_unit(ratio, cov_r, cov_s, unit):
    variables = {
        "r": variable("lognormal", ratio * unit, ratio * unit * cov_r),
        "s": variable("lognormal", unit, unit * cov_s),
    }
    var_r, var_s = math.log1p(cov_r**2), math.log1p(cov_s**2)
    exact = (math.log(ratio) - var_r / 2 + var_s / 2) / math.sqrt(var_r + var_s)
    result = form(lambda r, s: r - s, variables)
    assert result.index == pytest.approx(exact, abs=1e-5)
    assert result.importance["r"] ** 2 == pytest.approx(var_r / (var_r + var_s), abs=1e-4)
    assert result.design_point["r"] == pytest.approx(result.design_point["s"], rel=1e-5)


@pytest.mark.parametrize(
    "margin",
    [
        lambda x, y: (10 + 5 * x) ** 3 + (9.9 + 5 * y) ** 3 - 18,  # the plain iteration cycles
        lambda x, y: 3 - x + 4 * (y - 0.5) ** 2,
        lambda x, y: 9 - x * x - y * y / 4,  # flat at the median
        lambda x, y: math.exp(0.2 * x + 1.4) - y,
    ],
)
def test_form_finds_the_nearest_point_of_hard_limit_states(margin):
    constraint = {"type": "eq", "fun": lambda u: margin(*u)}
    peer = minimize(lambda u: u @ u, [-1.0, -0.3], constraints=constraint, tol=1e-12)
    assert form(margin, {"x": STANDARD, "y": STANDARD}).index == pytest.approx(
        peer.fun**0.5, abs=1e-4
    )


@pytest.mark.parametrize("offset", [3.5, -2.0])
def test_sampling_sees_the_curvature_that_form_misses(offset):
    def margin(x, y):
        return offset - x + 0.15 * y * y

    y, weight = np.polynomial.hermite_e.hermegauss(60)
    exact = np.average(stats.norm.sf(margin(0, y)), weights=weight)
    sampled = importance_sampling(margin, {"x": STANDARD, "y": STANDARD})
    assert sampled.probability == pytest.approx(exact, rel=4 * sampled.cov)
    assert sampled.index == pytest.approx(stats.norm.isf(exact), abs=0.01)
    assert form(margin, {"x": STANDARD, "y": STANDARD}).index == pytest.approx(offset)


def test_a_limit_state_for_single_numbers_can_be_sampled():
    def sampled(exp):
        return importance_sampling(lambda x: 20 - exp(x), {"x": STANDARD}, samples=2000)

    assert sampled(math.exp) == sampled(np.exp)


@pytest.mark.parametrize("margin", [lambda x: 1.0, lambda x: math.nan, lambda x: math.exp(x)])
def test_a_limit_state_that_never_fails_is_an_error_and_no_index(margin):
    with pytest.raises(AnalysisError, match="no design point"):
        form(margin, {"x": STANDARD})


@pytest.mark.parametrize(
    "arguments",
    [("uniform", 1, 1), ("lognormal", -1, 1), ("normal", 1, -1), ("normal", math.nan, 1)],
)
def test_impossible_variables_are_refused(arguments):
    with pytest.raises(InputError):
        variable(*arguments)
