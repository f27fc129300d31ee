import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.structures import pushovers, read_model, time_history
from seisregion.structures.masonry import VARIANTS, ReinforcedPlaster, plane_model, typical_masonry
from seisregion.structures.masonry.coupling import coupled_wall
from seisregion.structures.masonry.model import (
    inertia_share,
    pier_loads_kn,
    storey_weights_kn,
    walls_along,
)
from seisregion.structures.masonry.overturning import overturning
from seisregion.structures.masonry.strength import (
    diagonal_shear_kn,
    drift_limit,
    interlock_kpa,
    pier_of,
    rocking_moment_knm,
    section_of,
    sliding_shear_kn,
)


@pytest.fixture(scope="module")
def office(example_data):
    return read_model(example_data / "models" / "masonry-3.toml")


def changed(model, **entries):
    return model.model_copy(update=entries)


def ground_strength_kn(model, direction="y"):
    return sum(
        w.pier_count * pier_of(model, w, 1).strength_kn for w in walls_along(model, direction)
    )


def test_pier_strengths_equal_hand_calculations(office):
    section = section_of(office, 1)  # 0.3 m thick; 2 m long, so 300 kN is 0.5 MPa
    assert rocking_moment_knm(section, 2, 300) == pytest.approx(300 * (1 - 0.5 / (0.85 * 5)))
    assert diagonal_shear_kn(section, 2, 2.4, 300) == pytest.approx(120 / 1.2 * math.sqrt(3.5))
    assert diagonal_shear_kn(section, 2, 9, 300) == pytest.approx(120 / 1.5 * math.sqrt(3.5))
    assert sliding_shear_kn(section, 2, 300, 0.1) == pytest.approx(0.6 * (200 + 0.4 * 500))
    sliding_kn = sliding_shear_kn(section, 2, 300, 1.2)
    compressed_m = 3 * (1 - sliding_kn * 1.2 / 300)
    assert sliding_kn == pytest.approx(compressed_m * 0.3 * 200 + 0.4 * 300)


@given(
    st.sampled_from(VARIANTS), st.integers(1, 6), st.tuples(st.floats(3, 120), st.floats(3, 120))
)
def test_the_walls_carry_all_the_weight_and_hold_all_the_mass(variant, storeys, plan_m):
    model = typical_masonry(
        variant.system, storeys, variant.floors, variant.code_level, plan_m=plan_m
    )
    both = [walls_along(model, direction) for direction in "xy"]
    carried_kn = sum(pier_loads_kn(model, w)[0] * w.pier_count for walls in both for w in walls)
    assert carried_kn == pytest.approx(storey_weights_kn(model).sum())
    for walls, ratio in zip(both, (model.wall_ratio_x, model.wall_ratio_y), strict=True):
        assert sum(inertia_share(model, w) for w in walls) == pytest.approx(1)
        area_m2 = sum(w.length_m for w in walls) * model.wall_thickness_m
        assert area_m2 == pytest.approx(ratio * model.plan_area_m2)


def test_a_storey_mechanism_has_its_piers_strength_and_drift(office):
    office = changed(office, plaster=ReinforcedPlaster(storeys=(2, 3)), window_height_m=0.8)
    uniform = next(each for each in pushovers(office, "y") if each.pattern == "uniform")
    peak_kn = uniform.base_shear_kn.max()
    groups = [(w, coupled_wall(office, w)) for w in walls_along(office, "y")]
    piers = [(w.pier_count / 2, half[0]) for w, c in groups for half in (c.lifted, c.pressed)]
    # The pressed piers have peaked before the lifted ones do.
    assert 0.9 < peak_kn / sum(count * pier.strength_kn for count, pier in piers) < 1
    near_collapse = np.flatnonzero(uniform.base_shear_kn > 0.8 * peak_kn)[-1]
    limits_m = [pier.drift_limit * pier.height_m for _, pier in piers]
    assert min(limits_m) < uniform.floor_displacement_m[near_collapse, 0] < max(limits_m)
    assert uniform.support_lost and uniform.base_shear_kn[-2] > 0.3 * peak_kn
    failed = {(m.place.kind, m.place.storey) for m in uniform.members if m.damage[-1].max() >= 3}
    assert failed == {("pier", 1)}


def test_the_drift_rule_is_petry_and_beyers_for_a_few_cycles(office):
    for stress, height_m in ((0.05, 2.4), (0.2, 1.6)):
        published = 0.013 * (1 - 2.2 * stress) * 0.5 * math.sqrt(2.4 / height_m)
        found = drift_limit(office, 1, stress, height_m, height_m / 2)
        assert found == pytest.approx(1.5 * published, rel=0.01)
    assert drift_limit(office, 1, 1 / 6, 2.4, 9) == pytest.approx(0.0072)


def test_a_spandrel_is_held_by_the_friction_of_its_piers(office):
    walls = walls_along(office, "y")[0]
    stress_kpa = pier_loads_kn(office, walls)[:2].mean() / 0.6
    assert interlock_kpa(office, walls, 1) == pytest.approx(200 + 0.4 * stress_kpa)


def test_a_push_lifts_the_first_pier_and_presses_the_second(office):
    wall = coupled_wall(office, walls_along(office, "y")[0])
    assert wall.lifted[0].moment_knm < 0.9 * wall.pressed[0].moment_knm
    assert wall.lifted[0].drift_limit > wall.pressed[0].drift_limit
    first, second = pushovers(office, "y")[1].members[:2]
    cracked = [np.argmax(pier.damage.max(axis=1) > 0) for pier in (first, second)]
    assert 0 < cracked[0] < cracked[1]


@given(st.sampled_from(VARIANTS), st.integers(1, 6), st.tuples(st.floats(3, 60), st.floats(3, 60)))
def test_any_house_has_sound_springs(variant, storeys, plan_m):
    model = typical_masonry(
        variant.system, storeys, variant.floors, variant.code_level, plan_m=plan_m
    )
    for _, springs in plane_model(model, "y").members:
        for curve in (each for spring in springs for each in (spring.positive, spring.negative)):
            assert np.all(np.diff([0, *curve.deformation]) > 0) and min(curve.force) > 0


def test_a_lone_pier_is_as_stiff_as_a_cracked_cantilever(office):
    wall = changed(
        office, storey_heights_m=(3.2,), plan_m=(3, 3), pier_length_m=3, wall_ratio_y=0.1
    )
    wall = changed(wall, window_height_m=1.0)  # so the whole height deforms
    pushover = pushovers(wall, "y")[0]
    flexibility_m_kn = 3.2**3 / (3 * 2.5e6 * 0.3 * 3**3 / 12 * (1 + 3 * 0.5 * 0.53)) + 1.2 * 3.2 / (
        0.25e6 * 0.9
    )
    measured = pushover.roof_displacement_m[1] / pushover.base_shear_kn[1]
    assert measured == pytest.approx(flexibility_m_kn, rel=0.03)


def test_an_unloaded_wall_tips_like_a_rigid_block():
    house = typical_masonry("masonry_brick", 1, "timber", "none")
    wall = overturning(changed(house, permanent_load_kpa=1e-6), "x")
    # Its inertia is a triangle, so three quarters of its mass moves, at two thirds of its height.
    assert wall.activation_g == pytest.approx(0.38 / 3.1 / 0.75, rel=0.03)
    assert wall.instability_displacement_m == pytest.approx(2 / 3 * 0.38, rel=0.04)
    assert wall.floor_participation == 0
    corner_kn = 0.4 * 16 * 0.38 * (0.5 * 1.9) * 3.1**2 / 2
    wall_knm = 16 * 0.38 * 9 * 3.1**2 / 2
    assert wall.friction_g == pytest.approx(2 * corner_kn * 3.1 / 3 / wall_knm / 0.75, rel=0.01)


def test_only_untied_walls_overturn():
    house = typical_masonry("masonry_stone", 3, "timber", "none")
    loose, grouted = overturning(house, "x"), overturning(changed(house, grouted=True), "x")
    assert loose.floor_participation == pytest.approx(9 / 7 / 3)
    assert grouted.activation_g > 1.3 * loose.activation_g
    assert overturning(changed(house, ties=True), "x") is None
    assert overturning(changed(house, floors="concrete"), "x") is None


def test_grout_plaster_and_tie_columns_add_strength():
    house = typical_masonry("masonry_stone", 2, "timber", "none")
    models = [house]
    for work in ({"grouted": True}, {"plaster": ReinforcedPlaster(storeys=(1, 2))}):
        models.append(changed(models[-1], **work))
    strengths_kn = np.array([ground_strength_kn(model) for model in models])
    # Doubling the tensile strength raises diagonal cracking by √2 under heavy load, 2 under none.
    assert math.sqrt(2) < strengths_kn[1] / strengths_kn[0] < 2 < strengths_kn[2] / strengths_kn[1]
    plain, confined = (
        typical_masonry(system, 2, "concrete", "moderate")
        for system in ("masonry_block", "masonry_confined")
    )
    assert ground_strength_kn(confined) > 1.3 * ground_strength_kn(plain)


@pytest.mark.xfail(reason="1.45: under heavy load, twice the tensile strength gives only √2")
def test_grout_adds_half_to_the_strength_of_rubble():
    house = typical_masonry("masonry_stone", 2, "timber", "none")
    assert ground_strength_kn(changed(house, grouted=True)) > 1.5 * ground_strength_kn(house)


def test_the_whole_frame_stands_in_weak_shaking_and_falls_in_strong(office):
    pulse_g = np.sin(2 * np.pi * np.arange(100) * 0.01 / 0.3)
    outcomes = [time_history(office, "y", peak_g * pulse_g, 0.01).outcome for peak_g in (0.05, 5)]
    assert outcomes == ["survived", "collapsed"]


def test_walls_that_would_be_crushed_are_refused(office):
    with pytest.raises(InputError, match=r"can't carry its own weight.*wall_ratio_x"):
        plane_model(changed(office, wall_ratio_x=0.002, wall_ratio_y=0.002), "x")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wall_thickness_m = 0.30", "wall_thickness_m = -0.3", "wall_thickness_m is -0.3"),
        ("wall_ratio_x = 0.053", "wall_ratio_x = 5.3", "wall_ratio_x is 5.3"),
        ("window_height_m = 1.4", "window_height_m = 3.2", "window_height_m is 3.2"),
        ("shear_drift_limit = 0.0041", "shear_drift_limit = 0.41", "material.shear_drift_limit"),
        ("[material]", "[plaster]\nstoreys = [1, 4]\n[material]", r"plaster.storeys is \[1, 4\]"),
        ("floors =", "flors =", "flors is an unknown key"),
    ],
)
def test_a_faulty_file_is_refused_by_entry(example_data, tmp_path, old, new, message):
    text = (example_data / "models" / "masonry-3.toml").read_text("utf-8")
    (tmp_path / "model.toml").write_text(text.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        read_model(tmp_path / "model.toml")
