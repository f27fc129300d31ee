"""Whole concrete buildings, against plastic mechanisms and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures import DAMAGE_LEVELS, FrameModel, directions, pushovers, read_model
from seisregion.structures.concrete import (
    column_beam_ratios,
    elastic_response,
    first_mode,
    frame_members,
    take_off,
)
from seisregion.structures.concrete.members import weak_joints

TIES = {"legs": 4, "diameter_mm": 10, "spacing_m": 0.1}
COLUMNS = {"width_m": 0.3, "depth_m": 0.3, "bars": {"ratio": 0.015}, "stirrups": TIES}
STIFF_BEAMS = {
    "width_m": 0.5,
    "depth_m": 1.2,
    "top_bars": {"ratio": 0.01},
    "bottom_bars": {"area_mm2": 6000},
    "stirrups": TIES,
}
WALLS = {
    "count": 2,
    "length_m": 2.0,
    "thickness_m": 0.2,
    "vertical_steel_ratio": 0.004,
    "horizontal_steel_ratio": 0.006,
}


def block(storeys=1, beams=STIFF_BEAMS, **more):
    def entries(*tables):
        return [{"storeys": (1, storeys)} | table for table in tables]

    return FrameModel(
        storey_heights_m=[4.0] * storeys,
        bays_x_m=[6.0],
        bays_y_m=[6.0],
        total_mass_t=80 * storeys,
        concrete_mean_strength_mpa=30,
        steel_mean_yield_mpa=500,
        seismic_detailing=True,
        columns=entries(COLUMNS),
        beams=entries(beams),
        **{name: entries(table) for name, table in more.items()},
    )


def pushed(model, direction="x"):
    (pushover,) = pushovers(model, direction)
    return pushover


def test_a_portal_has_the_stiffness_and_strength_of_its_columns():
    model = block()
    column, pushover = frame_members(model, "x")[0], pushed(model)
    assert column.section.axial_kn == pytest.approx(20 * GRAVITY_M_S2, abs=1e-3)
    stiffness_kn_m = 4 * 12 * column.stiffness_knm2 / 4**3
    sway_m = elastic_response(model, "x", [100]).floor_displacement_m
    assert sway_m == pytest.approx([100 / stiffness_kn_m], rel=0.02)
    gravity_kn_m = pushover.weight_kn / 4
    period_s = 2 * np.pi * np.sqrt(80 / (100 / sway_m[0] - gravity_kn_m))
    assert pushover.period_s == pytest.approx(period_s, rel=0.002)
    without_p_delta_kn = pushover.base_shear_kn + gravity_kn_m * pushover.roof_displacement_m
    mechanism_kn = 8 * column.positive.peak_moment_knm / 4
    assert without_p_delta_kn.max() == pytest.approx(mechanism_kn, rel=0.01)
    at_peak = without_p_delta_kn.argmax()
    assert pushover.storey_drift[at_peak, 0] == pytest.approx(
        column.positive.peak_rotation, rel=0.05
    )


def test_damage_grows_in_the_columns_and_spares_the_beams():
    members = {member.place.kind: member for member in pushed(block()).members}
    column, beam = members["column"], members["beam"]
    assert (np.diff(column.damage, axis=0) >= 0).all()
    assert set(column.damage[:, 0]) >= {0, 1, 2, 3}
    near_collapse = column.damage >= DAMAGE_LEVELS.index("near collapse")
    assert (near_collapse == (column.deformation_ratio >= 1)).all()
    assert column.force_ratio[-1] == pytest.approx([1, 1])
    assert not beam.damage.any()


def test_a_pushed_beam_sags_at_its_start():
    weak_below = STIFF_BEAMS | {"depth_m": 0.4, "bottom_bars": {"area_mm2": 200}}
    beam = next(m for m in pushed(block(beams=weak_below)).members if m.place.kind == "beam")
    assert (beam.damage[-1] > 0).tolist() == [True, False]


@pytest.mark.parametrize(
    ("table", "entry", "added_kn"),
    [
        ("infills", {"thickness_m": 0.2}, 2 * 0.6 * 280 * 0.2 * 5.7),
        ("braces", {"area_mm2": 1000}, 2 * 1.05 * 300 * 6 / 52**0.5),
    ],
)
def test_struts_add_their_strength(table, entry, added_kn):
    bare, strutted = pushed(block()), pushed(block(**{table: entry}))
    alone_kn = np.interp(strutted.roof_displacement_m, bare.roof_displacement_m, bare.base_shear_kn)
    assert (strutted.base_shear_kn - alone_kn).max() == pytest.approx(added_kn, rel=0.02)


def test_a_joint_with_no_hoops_caps_what_the_beam_gives_the_column():
    beams = STIFF_BEAMS | {"width_m": 0.3, "depth_m": 0.4, "bottom_bars": {"ratio": 0.01}}
    old = block(beams=beams).model_copy(update={"seismic_detailing": False, "smooth_bars": True})
    members, pushover = frame_members(old, "x"), pushed(old)
    tension_kn, lever_m = 132 * 30**0.5 * 0.09, 0.9 * 0.355
    shear_kn = tension_kn * (2 / 3 + (4 / 9 + 1 + 20 * GRAVITY_M_S2 / tension_kn) ** 0.5)
    joint_knm = shear_kn * lever_m * 4 / (4 - lever_m)
    assert weak_joints(members)[0].turn.force[1] == pytest.approx(joint_knm)
    assert all(m.damage[-1, 0] >= 2 for m in pushover.members if m.place.kind == "joint")
    without_p_delta_kn = pushover.base_shear_kn + pushover.weight_kn * pushover.storey_drift[:, 0]
    assert without_p_delta_kn.max() <= joint_knm + members[0].positive.peak_moment_knm
    assert not weak_joints(frame_members(block(), "x"))


@pytest.mark.parametrize(("thickness_m", "shears"), [(0.05, False), (0.3, True)])
def test_a_strong_panel_shears_the_column_beside_it(thickness_m, shears):
    model = block(infills={"thickness_m": thickness_m})
    ties = model.columns[0].stirrups.model_copy(
        update={"legs": 2, "diameter_mm": 6, "spacing_m": 0.2}
    )
    columns = (model.columns[0].model_copy(update={"stirrups": ties}),)
    column = frame_members(model.model_copy(update={"columns": columns}), "x")[0].positive
    assert (column.peak_rotation <= 0.0046) == shears


def test_a_wall_hinges_at_its_base_and_only_there():
    slabs = STIFF_BEAMS | {"depth_m": 0.12, "bottom_bars": {"ratio": 0.002}}
    model = block(4, slabs, walls=WALLS | {"floor_share": 0.2})
    wall = next(member for member in frame_members(model, "x") if member.kind == "wall")
    assert wall.span_m == pytest.approx(12)
    assert wall.section.axial_kn == pytest.approx(0.2 * 320 * GRAVITY_M_S2)
    walls = [member for member in pushed(model).members if member.place.kind == "wall"]
    assert walls[0].damage[-1, 0] >= DAMAGE_LEVELS.index("near collapse")
    assert not any(wall.damage.any() for wall in walls[1:])
    assert walls[0].place.load_share == pytest.approx(0.8)


def test_beams_that_fail_in_shear_bring_their_floor_down():
    sparse, heavy = {"legs": 2, "diameter_mm": 3, "spacing_m": 0.6}, {"ratio": 0.012}
    brittle = STIFF_BEAMS | {"width_m": 0.15, "depth_m": 0.35, "stirrups": sparse}
    pushover = pushed(block(beams=brittle | {"top_bars": heavy, "bottom_bars": heavy}))
    assert pushover.support_lost
    assert pushover.base_shear_kn[-1] == 0 < pushover.base_shear_kn[-2]
    assert (np.diff(pushover.roof_displacement_m) > 0).all()


@pytest.fixture(scope="module")
def office(example_data):
    return read_model(example_data / "models" / "office-8.toml")


def test_shear_failure_can_be_left_out(office):
    spared = office.model_copy(update={"shear_failure": False})
    assert any(member.positive.shear_critical for member in frame_members(office, "x"))
    assert not any(member.positive.shear_critical for member in frame_members(spared, "x"))


def test_weak_beams_spare_a_column_the_shear_of_double_curvature(office):
    members = frame_members(office, "x")
    column = next(m for m in members if m.kind == "column" and (m.line, m.position) == (2, 2))
    beams = [m for m in members if m.kind == "beam"]
    joint_knm = beams[0].positive.peak_moment_knm + beams[0].negative.peak_moment_knm
    assert column.far_end_share == pytest.approx(joint_knm / column.positive.peak_moment_knm)
    assert not column.positive.shear_critical
    assert replace(column, far_end_share=1.0).positive.shear_critical


def test_merging_equal_frames_changes_nothing(office):
    outer, inner = office.columns
    apart = [outer.model_copy(update={"lines": (line,)}) for line in (1, 3)]
    unmerged = office.model_copy(update={"columns": (*apart, inner)})
    assert len(frame_members(unmerged, "x")) == 1.5 * len(frame_members(office, "x"))
    merged, separate = pushed(office), pushed(unmerged)
    assert separate.period_s == pytest.approx(merged.period_s)
    assert separate.base_shear_kn.max() == pytest.approx(merged.base_shear_kn.max(), rel=1e-4)
    assert separate.roof_displacement_m[-1] == pytest.approx(
        merged.roof_displacement_m[-1], rel=0.03
    )


def test_the_linear_analysis_balances_its_forces(office):
    forces_kn = np.arange(1.0, 9.0)
    response = elastic_response(office, "y", forces_kn)
    shear_kn = overturning_knm = 0
    for member, ends_knm, axial_kn in zip(
        response.members, response.end_moments_knm, response.axial_kn, strict=True
    ):
        if member.kind == "column" and member.storey == 1:
            shear_kn += member.count * ends_knm.sum() / 2.8
            overturning_knm += member.count * (ends_knm[0] - axial_kn * member.place.start_m[0])
    assert shear_kn == pytest.approx(forces_kn.sum())
    assert overturning_knm == pytest.approx(forces_kn @ (2.8 * forces_kn))
    assert first_mode(office, "y").period_s == pytest.approx(pushed(office, "y").period_s, rel=0.02)


def test_only_a_building_that_is_the_same_both_ways_skips_y(office):
    assert directions(block(infills={"thickness_m": 0.2}, walls=WALLS)) == ("x",)
    assert directions(block(infills={"thickness_m": 0.2, "direction": "y"})) == ("x", "y")
    assert directions(block(walls=WALLS | {"direction": "x"})) == ("x", "y")
    assert directions(office) == ("x", "y")


def test_quantities_and_joint_ratios():
    model = block(2, walls=WALLS)
    held = take_off(model)
    assert held.column_concrete_m3 == pytest.approx(8 * 4 * 0.09)
    assert held.beam_steel_t == pytest.approx(8 * 6 * 0.012 * 7.85)
    assert held.wall_concrete_m3 == pytest.approx(4 * 8 * 0.4)
    lower, _, beam, upper, *_ = (member.positive for member in frame_members(model, "x"))
    columns_knm = lower.peak_moment_knm + upper.peak_moment_knm
    ratios = column_beam_ratios(model, "x")
    assert ratios[1] / ratios[0] == pytest.approx(upper.peak_moment_knm / columns_knm)
    assert ratios[0] <= columns_knm / beam.peak_moment_knm
