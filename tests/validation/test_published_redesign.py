import pytest

from benchmarks.validation import retrofit as published
from seisregion.retrofit.redesign.checks import code_breaches
from seisregion.structures.concrete import take_off


@pytest.mark.parametrize("shear_failure", [True, False])
def test_the_four_steps_lower_the_rate_as_published(shear_failure):
    result = published.replayed(shear_failure=shear_failure)
    assert published.fall(result) == pytest.approx(3.3, rel=0.4)
    rates = [step["collapse_rate"] for step in result.iterations]
    assert len(rates) == 5
    assert rates == sorted(rates, reverse=True)
    assert take_off(result.model).column_steel_t == pytest.approx(13.0, rel=0.05)


def test_the_loop_reaches_the_same_rate_at_no_greater_cost():
    by_hand = published.replayed().iterations[-1]
    result = published.automatic()
    last = result.iterations[-1]
    assert result.target_met
    assert 0.8 * by_hand["collapse_rate"] < last["collapse_rate"] <= by_hand["collapse_rate"]
    assert last["cost"] <= by_hand["cost"]
    assert code_breaches(result.model) == []
