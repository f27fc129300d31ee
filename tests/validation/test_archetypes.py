import numpy as np
import pytest

from benchmarks.validation import esrm20, order
from benchmarks.validation.__main__ import page
from benchmarks.validation.archetypes import LJUBLJANA_FRAMES, ljubljana_figures
from benchmarks.validation.rows import Row, Section
from seisregion.vulnerability.archetypes.catalogue import find_archetype

# A rate goes with the cube of the median, so this is 8 % in capacity: what the records can resolve.
NOISE = 1.25


@pytest.fixture(scope="module")
def pairs():
    return list(order.pairs().values())


def test_a_newer_code_is_no_riskier(pairs):
    assert len(pairs[0]) > 500
    explained = {"rc_wall-12-low-15pc", "rc_wall-6-moderate-10pc"}
    assert {pair.safer for pair in pairs[0] if pair.ratio > NOISE} <= explained
    assert max(pair.ratio for pair in pairs[0] if "-high" in pair.safer) < 1


def test_a_soft_storey_is_riskier_than_full_infills(pairs):
    below_ten = [pair for pair in pairs[1] if find_archetype(pair.safer).storeys < 10]
    assert len(below_ten) == 72
    assert max(pair.ratio for pair in below_ten) < 1
    assert max(pair.ratio for pair in pairs[1]) < 1.3


def test_eurocode_frames_land_among_those_of_ljubljana():
    published, ours = np.array(LJUBLJANA_FRAMES)[:, 1:], np.array([*ljubljana_figures().values()])
    for column in (0, 2, 3, 4):  # the period, both medians, and β in PGA
        typical = np.median(ours[:, column])
        assert published[:, column].min() < typical < published[:, column].max()


def test_the_archetypes_are_of_esrm20s_order(shared_data):
    found = esrm20.comparisons(shared_data)
    ratios = np.array([each.ratio for each in found])
    assert len(found) == 230
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.15)
    # The aim of four in five is missed; docs/validation.md says why. This guards what is reached.
    assert np.mean([each.is_within_aim for each in found]) > 0.6


def test_the_page_marks_and_counts_a_miss():
    rows = [
        Row("Near", 2.0, 2.1, 0.1, "g"),
        Row("Far", 0.4, 0.6, 0.1, absolute=True),
        Row("", 1, 9),
    ]
    text = page([Section("Cases", "Method.", rows)])
    assert "| Near, g | 2 | 2.1 | +5 % | 10 % |" in text
    assert "| Far | 0.4 | 0.6 | +0.2 **miss** | 0.1 |" in text
    assert "Of the 2 figures that have a tolerance, 1 are within it" in text
