import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.arrays import group_rows, order_by
from seisregion.core.countries import find_country
from seisregion.core.errors import InputError
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import normal_measure

CODES = st.integers(-2, 3) | st.integers(-999, 999) | st.integers(-(2**40), 2**40)


@given(st.lists(st.tuples(CODES, CODES, CODES), min_size=1))
def test_groups_are_the_distinct_rows_in_order(rows):
    example, group = group_rows(*np.array(rows).T)
    distinct = [rows[i] for i in example]
    assert distinct == sorted(set(rows))
    assert [distinct[g] for g in group] == rows


@pytest.mark.parametrize("kind", [np.int8, np.uint16, np.int64])
@pytest.mark.parametrize("span", [3, 2**20, 2**58])
def test_every_way_of_grouping_agrees_with_numpy(kind, span):
    limits = np.iinfo(kind)
    low, high = max(limits.min, -span), min(limits.max, span)
    random = np.random.default_rng(span)
    codes = random.choice(random.integers(low, high, 200, kind, endpoint=True), 500)
    example, group = group_rows(codes, codes % 2 == 0)
    distinct, place = np.unique(codes, return_inverse=True)
    assert codes[example].tolist() == distinct.tolist()
    assert group.tolist() == place.tolist()


@given(st.lists(st.floats() | st.sampled_from([-0.0, 0.0, 1.0, np.inf]), max_size=200))
def test_one_key_gives_the_stable_order(values):
    values = np.array(values * 3, float)
    assert order_by(values).tolist() == np.argsort(values, kind="stable").tolist()


@given(st.text(alphabet="SAPG() _.,019e-", max_size=12))
def test_a_measure_is_respelt_once_or_refused(text):
    try:
        measure = normal_measure(text)
    except InputError:
        return
    assert normal_measure(measure) == measure


def test_notes_add_up_and_empty_ones_go():
    notes = [
        Note("a", "x", 2),
        Note("a", "y", 0),
        Note("a", "x", 3),
        Note("b", "z"),
        Note("b", "z"),
    ]
    assert merge_notes(notes) == (Note("a", "x", 5), Note("b", "z"))


def test_code_levels_and_zones_begin_at_their_limits():
    slovenia = find_country("slovenia")
    years = np.array([1963, 1964, 1981, 1982, 2007, 2008])
    assert slovenia.code_level(years).tolist() == [0, 1, 1, 2, 2, 3]
    assert slovenia.zone(np.array([0.079, 0.08, 0.17, 0.30, np.nan])).tolist() == [0, 1, 2, 3, 2]
    with pytest.raises(InputError, match="ISO code"):
        find_country("Atlantis")
