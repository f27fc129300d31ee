"""Simulated designs meet their own codes, and get better with them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.countries import find_country
from seisregion.core.errors import InputError
from seisregion.core.vocabulary import CODE_LEVELS, ZONES
from seisregion.structures import FrameModel, design_frame, directions, pushovers
from seisregion.structures.concrete import (
    column_beam_ratios,
    elastic_response,
    first_mode,
    frame_members,
)
from seisregion.structures.concrete.design.brief import CODES, eurocode_force
from seisregion.vulnerability.archetypes.catalogue import Archetype, design_action

SLOVENIA = find_country("slovenia")
SYSTEMS = ("rc_frame", "rc_infilled", "rc_soft_storey", "rc_wall")
systems, levels, zones = map(st.sampled_from, (SYSTEMS, CODE_LEVELS, ZONES))


def designed(system, storeys, level, zone, plan_m=None):
    action = design_action(SLOVENIA, level, ZONES.index(zone))
    return Archetype(system, storeys, level, "concrete", action).model(plan_m=plan_m)


def pushed(*archetype):
    (pushover,) = pushovers(designed(*archetype), "x")
    return pushover


def work(pushover):
    """The area under the curve, over the weight: how far the push could have lifted it."""
    force = pushover.base_shear_kn.clip(0) / pushover.weight_kn
    return np.trapezoid(force, pushover.roof_displacement_m)


@given(systems, st.integers(1, 15), levels, zones, st.floats(4, 45), st.floats(6, 25))
def test_any_footprint_gets_a_sound_design(system, storeys, level, zone, length_m, width_m):
    storeys = min(storeys, int(2 * min(length_m, width_m) / 2.9) + 1)
    model = designed(system, storeys, level, zone, plan_m=(length_m, width_m))
    assert FrameModel.model_validate(model.model_dump()) == model
    assert sum(model.bays_x_m) == pytest.approx(length_m, abs=0.06)
    assert 0.8 < model.total_mass_t / (storeys * length_m * width_m) < 2.2
    columns = [m.section for m in frame_members(model, "x") if m.kind == "column"]
    assert all(CODES[level].least_column_steel <= c.steel_ratio <= 0.04 for c in columns)
    assert max(column.axial_ratio for column in columns) < 0.35


@settings(max_examples=16)
@given(systems, st.integers(1, 12), levels, zones)
def test_an_archetype_is_pushed_one_way_to_its_falling_branch(system, storeys, level, zone):
    assert directions(designed(system, storeys, level, zone)) == ("x",)
    pushover = pushed(system, storeys, level, zone)
    fallen = pushover.base_shear_kn[-1] <= 0.05 * pushover.base_shear_kn.max()
    assert fallen or pushover.storey_drift[-1].max() >= 0.1
    assert (np.diff(pushover.roof_displacement_m) > 0).all()


@pytest.mark.parametrize(("storeys", "zone"), [(6, "low"), (8, "low"), (11, "middle")])
def test_brittle_upper_storeys_are_followed_to_the_end(storeys, zone):
    pushover = pushed("rc_frame", storeys, "low", zone)
    assert pushover.base_shear_kn[-1] <= 0.05 * pushover.base_shear_kn.max()
    assert np.abs(np.diff(pushover.storey_drift, axis=0)).max() < 0.04


def test_the_design_spectrum():
    assert eurocode_force(0.25, 0.3, 3.9, 2) == pytest.approx(0.25 * 1.2 * 2.5 / 3.9)
    assert eurocode_force(0.25, 1.0, 3.9, 8) == pytest.approx(0.85 * 0.25 * 1.2 * 2.5 / 3.9 / 2)
    assert eurocode_force(0.25, 3.0, 3.9, 8) == pytest.approx(0.85 * 0.2 * 0.25)


@pytest.mark.parametrize(("storeys", "pga_g"), [(2, 0.1), (4, 0.8), (8, 0.25), (12, 0.5)])
def test_a_eurocode_frame_meets_its_code(storeys, pga_g):
    model = design_frame("rc_frame", storeys, "high", design_pga_g=pga_g)
    force = eurocode_force(pga_g, first_mode(model, "x").period_s, 3.9, storeys)
    shares = np.array(model.storey_mass_t) * np.arange(1, storeys + 1)
    forces_kn = force * 9.80665 * model.total_mass_t * shares / shares.sum()
    response = elastic_response(model, "x", forces_kn)
    assert (0.5 * 3.9 * response.storey_drift).max() <= 0.005
    assert column_beam_ratios(model, "x")[:-1].min() >= 1.25  # 1.3 by the designer's formulas
    for member, ends_knm in zip(response.members, response.end_moments_knm, strict=True):
        assert member.negative.peak_moment_knm > np.abs(ends_knm).max()
    assert pushovers(model, "x")[0].base_shear_kn.max() > forces_kn.sum()


@pytest.mark.parametrize("zone", ["middle", "high"])
def test_each_code_gives_a_tougher_building_than_the_last(zone):
    works = [work(pushed("rc_infilled", 4, level, zone)) for level in CODE_LEVELS]
    assert works == sorted(works)


@pytest.mark.parametrize("level", CODE_LEVELS)
def test_a_soft_storey_is_worse_than_full_infills(level):
    soft, infilled = (pushed(name, 3, level, "middle") for name in SYSTEMS[2:0:-1])
    assert soft.storey_drift[-1].argmax() == 0
    assert soft.base_shear_kn.max() < infilled.base_shear_kn.max()
    assert work(soft) < work(infilled)


def test_the_stout_columns_of_an_old_frame_fail_in_shear():
    members = frame_members(design_frame("rc_frame", 8, "none"), "x")
    columns = [member for member in members if member.kind == "column"]
    assert all(column.positive.shear_critical for column in columns if column.section.depth_m > 0.5)
    assert not any(column.positive.shear_critical for column in columns if column.storey == 8)


def test_only_eurocode_8_asks_for_lateral_design_at_an_unzoned_site():
    assert designed("rc_frame", 5, "low", "unzoned") == design_frame("rc_frame", 5, "low")
    least = design_frame("rc_frame", 5, "high", design_pga_g=0.05)
    assert designed("rc_frame", 5, "high", "unzoned") == least


@pytest.mark.parametrize(
    ("archetype", "options", "cause"),
    [
        (("timber", 2, "low"), {}, "system 'timber'"),
        (("rc_frame", 2, "medium"), {}, "code level 'medium'"),
        (("rc_frame", 0, "low"), {}, "1 to 40 storeys"),
        (("rc_frame", 2, "low"), {"design_pga_g": 0.2}, "Give lateral_force instead"),
        (("rc_frame", 2, "none"), {"lateral_force": 0.1}, "no seismic design"),
        (("rc_frame", 2, "high"), {"design_pga_g": -1}, "from 0 to 2"),
        (("rc_frame", 2, "high"), {"plan_m": (10, float("nan"))}, "side of the plan"),
        (("rc_frame", 2, "high"), {"storey_height_m": 290}, "storey height"),
        (("rc_wall", 30, "high"), {"design_pga_g": 2}, "would not fit"),
    ],
)
def test_a_brief_that_cannot_be_met_is_refused(archetype, options, cause):
    with pytest.raises(InputError, match=cause):
        design_frame(*archetype, **options)
