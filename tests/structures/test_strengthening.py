import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.retrofit.costs import Costs
from seisregion.structures import design_frame, model_toml, read_model, strengthening
from seisregion.structures.concrete import frame_members, take_off
from seisregion.structures.masonry import typical_masonry
from seisregion.structures.strengthening import strengthen


@pytest.fixture(scope="module")
def office(example_data):
    return read_model(example_data / "models" / "office-8.toml")


@pytest.fixture(scope="module")
def soft():
    return design_frame("rc_soft_storey", 3, "none")


@pytest.fixture(scope="module")
def rubble():
    return typical_masonry("masonry_stone", 2, "timber", "none")


def columns(model, storey):
    members = frame_members(model, "x")
    return [m.section for m in members if m.kind == "column" and m.storey == storey]


storey_ranges = st.lists(st.integers(1, 8), min_size=2, max_size=2).map(sorted).map(tuple)


@settings(max_examples=10)
@given(storeys=storey_ranges, ratio=st.floats(0.001, 0.02))
def test_column_steel_changes_its_storeys_only_and_is_all_billed(office, storeys, ratio):
    done = strengthen(office, [strengthening.ColumnSteel(storeys=storeys, ratio=ratio)])
    for storey in range(1, 9):
        added = columns(done.model, storey)[0].steel_ratio - columns(office, storey)[0].steel_ratio
        assert added == pytest.approx(ratio * (storeys[0] <= storey <= storeys[1]), abs=1e-5)
    taken_off = take_off(done.model).column_steel_t - take_off(office).column_steel_t
    assert done.quantities == {"reinforcement_t": pytest.approx(taken_off, rel=0.01)}


@pytest.mark.parametrize("kind", [strengthening.ColumnSection, strengthening.BeamSection])
def test_a_larger_section_keeps_its_bars_and_weighs_more(office, kind):
    done = strengthen(office, [kind(area=0.2)])
    before, after = take_off(office), take_off(done.model)
    added_m3 = after.concrete_m3 - before.concrete_m3
    assert done.quantities["concrete_m3"] == pytest.approx(added_m3, rel=0.002)
    assert done.model.total_mass_t - office.total_mass_t == pytest.approx(2.5 * added_m3, rel=0.002)
    assert after.column_steel_t == pytest.approx(before.column_steel_t)
    assert after.beam_steel_t == pytest.approx(before.beam_steel_t)


def test_stirrups_follow_the_formula_and_leave_no_member_brittle(office):
    stronger = strengthen(office, [strengthening.ColumnSteel(ratio=0.01)]).model
    assert any(member.positive.shear_critical for member in frame_members(stronger, "x"))
    for need in strengthening.stirrup_needs(stronger):
        depth_m = getattr(stronger, need.table)[need.entry].depth_m - 0.045
        carried_kn = need.needed.area_m2_per_m * 0.9 * depth_m * 500_000 / 1.15
        assert carried_kn >= 0.999 * need.shear_kn
    tied = strengthen(stronger, [strengthening.CapacityStirrups()])
    assert tied.quantities["reinforcement_t"] > 0
    assert not any(member.positive.shear_critical for member in frame_members(tied.model, "x"))
    assert all(need.needed == need.given for need in strengthening.stirrup_needs(tied.model))


def test_a_jacket_is_one_larger_section_with_its_own_weight(soft):
    done = strengthen(
        soft, [strengthening.Jacket(storeys=(1, 1), thickness_m=0.1, steel_ratio=0.01)]
    )
    old, new = columns(soft, 1)[0], columns(done.model, 1)[0]
    assert new.width_m == pytest.approx(old.width_m + 0.2)
    assert old.concrete_mpa < new.concrete_mpa < 38
    force = 0.01 * new.area_m2 * 550 + old.steel_area_m2 * old.steel_mpa
    assert new.steel_area_m2 * new.steel_mpa == pytest.approx(force, rel=1e-3)
    assert columns(done.model, 2)[0].width_m == columns(soft, 2)[0].width_m
    added_m3 = take_off(done.model).concrete_m3 - take_off(soft).concrete_m3
    assert done.quantities["jacket_concrete_m3"] == pytest.approx(added_m3, rel=1e-3)
    assert done.model.storey_mass_t[0] - soft.storey_mass_t[0] == pytest.approx(
        2.5 * added_m3, 0.01
    )
    assert done.quantities["site_m2"] == pytest.approx(13.5**2)


def test_wraps_add_up_and_raise_the_shear_strength(soft):
    once = strengthen(soft, [strengthening.Wrapping(layers=3)])
    twice = strengthen(soft, [strengthening.Wrapping(layers=1), strengthening.Wrapping(layers=2)])
    assert once.model.columns == twice.model.columns
    assert once.quantities["site_m2"] == twice.quantities["site_m2"]
    before, after = (frame_members(each, "x")[0].positive for each in (soft, once.model))
    assert after.shear_strength_kn > 2 * before.shear_strength_kn


def test_beam_steel_is_billed_as_it_is_built():
    frame = design_frame("rc_frame", 2, "high", design_pga_g=0.25)
    done = strengthen(frame, [strengthening.BeamSteel(ratio=0.002)])
    assert done.quantities == pytest.approx({"reinforcement_t": 0.004 * 0.3 * 0.45 * 216 * 7.85})
    before, after = (frame_members(each, "x")[4] for each in (frame, done.model))
    assert after.positive.peak_moment_knm > 1.2 * before.positive.peak_moment_knm


def test_closing_a_soft_storey_copies_the_infills_above(soft):
    done = strengthen(soft, [strengthening.FillStorey()])
    assert (strengthening.open_storeys(soft), strengthening.open_storeys(done.model)) == ([1], [])
    assert done.quantities["infill_m3"] == pytest.approx(4 * 13.5 * 3.4 * 0.7 * (0.24 + 0.10))


def test_braces_and_walls_are_billed_by_their_size(soft):
    braces = strengthen(soft, [strengthening.Bracing(storeys=(1, 1), area_mm2=1000)]).quantities
    assert braces["brace_steel_t"] == pytest.approx(24 * math.hypot(4.5, 3.4) * 7.85e-3 * 1.3)
    walls = strengthen(soft, [strengthening.AddedWalls(count=2, length_m=3)])
    assert walls.quantities["wall_concrete_m3"] == pytest.approx(4 * 3 * 0.25 * (3.4 + 2 * 2.9))
    assert take_off(walls.model).wall_concrete_m3 == pytest.approx(4 * 3 * 0.25 * (3.4 + 2 * 2.9))


def test_masonry_measures_set_what_the_model_analyses(rubble):
    done = strengthen(
        rubble,
        [
            strengthening.Ties(),
            strengthening.StiffFloors(),
            strengthening.Grouting(),
            strengthening.Plaster(),
        ],
    )
    assert done.model.is_tied and done.model.has_rigid_floors and done.model.grouted
    assert done.model.plaster.storeys == (1, 2)
    one_face = strengthen(rubble, [strengthening.Plaster(sides=1, storeys=(1, 1))]).quantities
    assert done.quantities["plaster_m3"] == pytest.approx(4 * one_face["plaster_m3"])
    assert done.quantities["stiffened_floor_m2"] == strengthening.floor_area_m2(rubble)


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ([strengthening.Ties()], "kind masonry"),
        ([strengthening.Jacket(storeys=(2, 9))], "storey 9, and the model has 8"),
        ([strengthening.FillStorey()], "no open storey"),
        ([strengthening.Wrapping(members="walls")], "no walls to wrap"),
        ([strengthening.ColumnSteel(ratio=0.03)] * 4, "can't be built"),
    ],
)
def test_a_measure_that_does_not_fit_is_named(office, measures, message):
    with pytest.raises(InputError, match=message):
        strengthen(office, measures)


def test_levels_cost_believable_sums_and_survive_a_model_file(soft, rubble, tmp_path):
    block = typical_masonry("masonry_block", 3, "concrete", "moderate")
    for model in (soft, rubble, block, design_frame("rc_wall", 6, "none")):
        levels = [
            strengthening.retrofit_level(model, level) for level in strengthening.RETROFIT_LEVELS
        ]
        prices = [Costs().price(level.quantities_per_m2) for level in levels if level]
        assert len(prices) >= 2
        assert prices == sorted(set(prices))
        assert prices[0] > 30 and prices[-1] < 600
        (tmp_path / "model.toml").write_text(model_toml(levels[-1].model), "utf-8")
        assert read_model(tmp_path / "model.toml") == levels[-1].model
