import numpy as np
import pytest

from benchmarks.validation import esrm20, order
from benchmarks.validation.__main__ import page
from benchmarks.validation.archetypes import LJUBLJANA_FRAMES, ljubljana_figures
from benchmarks.validation.rows import Row, Section

missed = pytest.mark.xfail(reason="a miss that the validation or verification page explains")


@missed
@pytest.mark.parametrize("rule", [0, 1], ids=["newer code", "full infills"])
def test_archetypes_keep_their_order(rule):
    found = list(order.pairs().values())[rule]
    assert max(pair.ratio for pair in found) <= 1


def test_eurocode_8_is_safer_than_the_code_before_it():
    newer, _ = order.pairs().values()
    assert max(pair.ratio for pair in newer if "-high" in pair.safer) < 1


@pytest.mark.parametrize(
    "column", [0, pytest.param(1, marks=missed), 2, 3, 4, pytest.param(5, marks=missed)]
)
def test_eurocode_frames_land_among_those_of_ljubljana(column):
    published, ours = np.array(LJUBLJANA_FRAMES)[:, 1:], np.array([*ljubljana_figures().values()])
    assert published[:, column].min() < np.median(ours[:, column]) < published[:, column].max()


def test_the_archetypes_are_of_esrm20s_order(shared_data):
    ratios = np.array([each.ratio for each in esrm20.comparisons(shared_data)])
    assert len(ratios) == 230
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.15)


@missed
def test_four_archetypes_in_five_are_near_esrm20s(shared_data):
    assert np.mean([each.is_within_aim for each in esrm20.comparisons(shared_data)]) >= 0.8


def test_the_page_marks_and_counts_a_miss():
    rows = [
        Row("Near", 2.0, 2.1, 0.1, "g"),
        Row("Far", 0.4, 0.6, 0.1, absolute=True),
        Row("", 1, 9),
    ]
    text = page("Title", [], [Section("Cases", "Method.", rows)])
    assert "| Near, g | 2 | 2.1 | +5 % | 10 % |" in text
    assert "| Far | 0.4 | 0.6 | +0.2 **miss** | 0.1 |" in text
    assert "Of the 2 figures that have a tolerance, 1 are within it" in text
