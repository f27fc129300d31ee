"""Sections and hinges, against hand calculations."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.structures.concrete import hinges
from seisregion.structures.concrete.members import brace_backbone
from seisregion.structures.concrete.old_frames import panel_of
from seisregion.structures.concrete.schema import Braces, Infills
from seisregion.structures.concrete.section import Section, bending_strength

COLUMN = Section(
    width_m=0.4,
    depth_m=0.4,
    steel_layers=((0.04, 800e-6), (0.36, 800e-6)),
    axial_kn=960.0,
    tie_ratio=0.003,
    confinement=0.5,
    concrete_mpa=30.0,
    steel_mpa=500.0,
    seismic_detailing=True,
    smooth_bars=False,
    wrap_stress_mpa=0.0,
)
SPARSE_TIES = replace(COLUMN, tie_ratio=0.0005, seismic_detailing=False)

sections = st.builds(
    lambda width, depth, steel, axial, ties, concrete, yield_mpa, detailed: replace(
        COLUMN,
        width_m=width,
        depth_m=depth,
        steel_layers=tuple((at * depth, steel * width * depth / 2) for at in (0.1, 0.9)),
        axial_kn=1000 * axial * concrete * width * depth,
        tie_ratio=ties,
        concrete_mpa=concrete,
        steel_mpa=yield_mpa,
        seismic_detailing=detailed,
    ),
    st.floats(0.1, 3),
    st.floats(0.1, 3),
    st.floats(0.0002, 0.1),
    st.floats(0, 0.85),
    st.floats(1e-5, 0.05),
    st.floats(4, 120),
    st.floats(150, 900),
    st.booleans(),
)


def near_collapse_rotation(hinge):
    return hinge.peak_rotation + 0.2 * (hinge.end_rotation - hinge.peak_rotation)


def capacity(kind, section, span_m=1.5):
    stiffness = section.modulus_kpa * section.cracked_inertia_m4
    return hinges.hinge_capacity(kind, section, True, stiffness, span_m, span_m)


def test_balanced_strength_matches_the_stress_block():
    # With both layers just yielding, the concrete alone balances the load: Eurocode 2's block
    # has a force of 17/21·fc·b·x at 99/238·x from the face.
    depth_m = 0.36 * 0.0035 / (0.0035 + 0.0025)
    axial_kn = 17 / 21 * 30e3 * 0.4 * depth_m
    expected_knm = axial_kn * (0.2 - 99 / 238 * depth_m) + 800e-6 * 500e3 * 0.32
    strength = bending_strength(replace(COLUMN, axial_kn=axial_kn), True)
    assert strength.peak_moment_knm == pytest.approx(expected_knm, rel=0.002)


def test_a_lightly_reinforced_beam_yields_as_the_cracked_elastic_section_does():
    beam = replace(COLUMN, steel_layers=((0.36, 200e-6),), axial_kn=0.0)
    steel = 200_000 / (2 * 30 / 0.002) * 200e-6 / (0.4 * 0.36)
    neutral = np.sqrt(steel**2 + 2 * steel) - steel
    strength = bending_strength(beam, True)
    assert strength.yield_moment_knm == pytest.approx(100 * 0.36 * (1 - neutral / 3), rel=0.005)
    assert strength.compression_depth_m == pytest.approx(neutral * 0.36, rel=0.05)


def test_a_flange_helps_only_in_compression():
    beam = replace(COLUMN, steel_layers=((0.04, 2000e-6), (0.36, 2000e-6)), axial_kn=0.0)
    flanged = replace(beam, flange_overhang_m=1.0, flange_thickness_m=0.1)
    hogging_knm = bending_strength(flanged, False).peak_moment_knm
    assert hogging_knm == pytest.approx(bending_strength(beam, False).peak_moment_knm)
    sagging_knm = bending_strength(flanged, True).peak_moment_knm
    assert sagging_knm > 1.03 * bending_strength(beam, True).peak_moment_knm
    # A 1.4 by 0.1 m flange on a 0.4 by 0.3 m web has its centroid 0.1423 m from the top.
    gross_m4 = 1.4 * 0.1**3 / 12 + 0.14 * 0.0923**2 + 0.4 * 0.3**3 / 12 + 0.12 * 0.1077**2
    assert flanged.cracked_inertia_m4 == pytest.approx(gross_m4 / 2, rel=1e-3)


def test_eurocode_rotation():
    # 0.016 · 0.3^0.2 · 30^0.225 · 3.75^0.35 · 25^(0.5 · 0.003 · 500/30)
    assert hinges.eurocode_rotation(COLUMN, True, 1.5) == pytest.approx(0.04653, rel=1e-3)
    undetailed = replace(COLUMN, seismic_detailing=False)
    unconfined = 0.04653 / 25**0.025
    for section, factor in ((undetailed, 0.825), (replace(undetailed, smooth_bars=True), 0.8)):
        rotation = hinges.eurocode_rotation(section, True, 1.5)
        assert rotation == pytest.approx(factor * unconfined, rel=1e-3)


def test_a_beam_is_near_collapse_at_the_eurocode_rotation():
    beam = replace(COLUMN, axial_kn=0.0)
    hinge = capacity("beam", beam)
    assert near_collapse_rotation(hinge) == pytest.approx(hinges.eurocode_rotation(beam, True, 1.5))
    assert hinge.end_rotation == pytest.approx(3 * hinge.peak_rotation)


def test_haselton_rotations():
    # 0.13 · 1.55 · 0.13^0.2 · 0.14^0.65 · 0.57^0.3, and 0.76 · 0.031^0.2 · 0.14^1.02
    assert hinges.column_plastic_rotations(COLUMN) == pytest.approx((0.03154, 0.05107), rel=1e-3)


def test_axial_load_costs_a_column_more_than_the_beam_rule_says():
    light, heavy = (replace(COLUMN, axial_kn=ratio * 4800) for ratio in (0.2, 0.6))
    kept = capacity("column", heavy, 2).end_rotation / capacity("column", light, 2).end_rotation
    assert kept < 0.7 * 0.3**0.4


@pytest.mark.parametrize(("ductility", "left"), [(-1, 1), (0, 1), (2, 0.9), (5, 0.75), (9, 0.75)])
def test_cyclic_shear_strength(ductility, left):
    bending = replace(bending_strength(COLUMN, True), compression_depth_m=0.15)
    by_load_kn = 0.25 / 3 * 960
    by_concrete_kn = 1000 * 0.16 * 1.111 * 0.4 * 30**0.5 * 0.144
    by_ties_kn = 0.003 * 0.4 * 0.32 * 500e3
    strength_kn = hinges.shear_strength_kn("column", COLUMN, bending, 1.5, ductility)
    assert strength_kn == pytest.approx(by_load_kn + left * (by_concrete_kn + by_ties_kn), rel=1e-3)


def test_a_short_column_with_few_ties_fails_in_shear_before_it_yields():
    short = capacity("column", SPARSE_TIES, 0.6)
    assert short.shear_critical
    assert short.peak_moment_knm == pytest.approx(0.6 * short.shear_strength_kn)
    assert short.peak_moment_knm < bending_strength(SPARSE_TIES, True).yield_moment_knm
    # Elwood and Moehle: 0.04 · 5.599 / (2.145 + 960 / (32 · 2.145))
    assert short.end_rotation == pytest.approx(0.01388, rel=1e-3)


def test_a_wrap_makes_it_ductile():
    bare = capacity("column", SPARSE_TIES, 1.0)
    wrapped = capacity("column", replace(SPARSE_TIES, wrap_stress_mpa=2.5), 1.0)
    assert bare.shear_critical
    assert not wrapped.shear_critical
    assert near_collapse_rotation(wrapped) > 3 * near_collapse_rotation(bare)


@given(st.sampled_from(["column", "beam", "wall"]), sections, st.floats(0.2, 30))
def test_any_hinge_rises_and_falls_in_order(kind, section, span_m):
    hinge = capacity(kind, section, span_m)
    assert 0 < hinge.yield_moment_knm < hinge.peak_moment_knm
    assert 0 < hinge.yield_rotation < hinge.peak_rotation < hinge.end_rotation < np.inf
    assert (
        hinge.peak_moment_knm / hinge.peak_rotation < hinge.yield_moment_knm / hinge.yield_rotation
    )
    assert hinge.peak_moment_knm <= span_m * hinge.shear_strength_kn * (1 + 1e-6)


@given(sections, st.floats(0.5, 4))
def test_more_ties_never_weaken_a_column(section, span_m):
    more = capacity("column", replace(section, tie_ratio=2 * section.tie_ratio), span_m)
    assert more.peak_moment_knm >= capacity("column", section, span_m).peak_moment_knm * 0.9999


@pytest.mark.xfail(reason="0.976: ties delay the peak of a web that crushes, and the web wears")
def test_more_ties_never_weaken_a_squat_column_with_heavy_bars():
    bars = ((0.04, 3200e-6), (0.36, 3200e-6))
    section = replace(COLUMN, axial_kn=1500, tie_ratio=0.015, steel_layers=bars)
    few, more = (capacity("column", replace(section, tie_ratio=r), 0.8) for r in (0.015, 0.03))
    assert more.peak_moment_knm >= few.peak_moment_knm * 0.9999


def test_struts():
    entry = Infills(storeys=(1, 1), thickness_m=0.2, opening_ratio=0.2)
    panel = panel_of(entry, 4, 2.5, 3, COLUMN)
    assert panel.sway.force == pytest.approx(0.6 * 280 * 0.8 * 0.7 * np.array([0.8, 1, 0.1]))
    assert panel.sway.deformation == pytest.approx(3 * np.array([0.0018, 0.0046, 0.0188]))
    for weakness, failure in (("sliding", "sliding"), ("compressive", "crushing")):
        weak = panel_of(
            entry.model_copy(update={f"{weakness}_strength_mpa": 0.1}), 4, 2.5, 3, COLUMN
        )
        assert weak.failure == failure and weak.sway.force[1] < panel.sway.force[1]
    cross = brace_backbone(Braces(storeys=(1, 1), area_mm2=1000), 4, 3)
    assert cross.force[0] == pytest.approx(300 * 0.8)
    assert cross.force[0] / cross.deformation[0] == pytest.approx(200e3 / 5 * 0.8**2)
