"""Simulated design of a moment frame: size it, analyse it, reinforce it, and enlarge what fails."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from seisregion.core.arrays import Flags, Floats
from seisregion.structures.concrete.design import reinforcing
from seisregion.structures.concrete.design.brief import (
    ABSENT_IMPOSED_KPA,
    BIAXIAL_BENDING,
    CONCRETE_KN_M3,
    CONCRETE_SAFETY,
    FLOOR_KPA,
    MOST_COLUMN_LOAD,
    SIZE_STEP_M,
    SLAB_M,
    DesignBrief,
    TooStrongError,
    by_storeys,
    not_less_below,
    rounded_up,
    seismic_action,
)
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import Bars
from seisregion.structures.concrete.section import KPA_PER_MPA

# Assumptions from practice. Above this steel ratio a designer enlarges a beam.
_MOST_BEAM_STEEL = 0.015
_SPAN_OVER_BEAM_DEPTH = 10
_LEAST_BEAM_M = 0.30
_DEEPEST_BEAM = 0.4  # of the storey's height; from there a beam can only widen
_LARGEST_COLUMN = 0.5  # of the shortest bay
_FLANGE_OVERHANG_M = 6 * SLAB_M
_SLAB_STEEL_M2 = 300e-6 * _FLANGE_OVERHANG_M
# A two-way slab loads its beams in triangles, which bend them as would this share spread evenly.
_TRIANGULAR_LOAD = 5 / 8
_HOGGING, _SAGGING_AT_SUPPORT = 1 / 11, 1 / 28  # times w·L²; half the span's bars run on
_COLUMN_SHEAR_OVERSTRENGTH = 1.1


@dataclass(frozen=True, eq=False)
class _Sizes:
    """Columns as [storey, sort]. A beam's size is its depth, until it can get no deeper."""

    brief: DesignBrief
    column_m: Floats
    beam_m: Floats

    @property
    def beam_depth_m(self) -> Floats:
        return np.minimum(self.beam_m, rounded_up(_DEEPEST_BEAM * self.brief.storey_height_m))

    @property
    def beam_width_m(self) -> Floats:
        wider_m = 2 * (self.beam_m - self.beam_depth_m)
        return rounded_up(np.maximum(_LEAST_BEAM_M, self.beam_depth_m / 2) + wider_m)

    @property
    def floor_weights_kn(self) -> Floats:
        along_x, along_y = self.brief.bays_x_m, self.brief.bays_y_m
        beams_m = sum(along_x) * (len(along_y) + 1) + sum(along_y) * (len(along_x) + 1)
        columns_m2 = self.column_m**2 @ reinforcing.column_counts(self.brief)
        return self.brief.floor_weights_kn(
            columns_m2 * self.brief.storey_height_m,
            beams_m * self.beam_width_m * (self.beam_depth_m - SLAB_M),
        )


@dataclass(frozen=True, eq=False)
class _Demand:
    """The earthquake's greatest effects in each storey.

    `column_actions` lists each column's storey, sort, gravity load, added load and moment.
    """

    beam_moment_knm: Floats
    column_actions: list[tuple[int, int, float, float, float]]
    column_shear_kn: Floats
    too_flexible: Flags


@lru_cache(maxsize=64)
def design_moment_frame(brief: DesignBrief) -> FrameModel:
    """The bare frame that meets a brief."""
    span_m = max(*brief.bays_x_m, *brief.bays_y_m)
    sizes = _Sizes(
        brief,
        np.full((brief.storeys, 2), brief.code.least_column_m),
        np.full(brief.storeys, rounded_up(max(_LEAST_BEAM_M, span_m / _SPAN_OVER_BEAM_DEPTH))),
    )
    largest_m = _LARGEST_COLUMN * min(*brief.bays_x_m, *brief.bays_y_m)
    while max(sizes.column_m.max(), sizes.beam_width_m.max()) <= largest_m:
        loads_kn = brief.service_loads_kn(sizes.floor_weights_kn)
        for_gravity_m = reinforcing.sizes_for_gravity_m(brief, loads_kn)
        if (for_gravity_m > sizes.column_m).any():
            sizes = _Sizes(brief, np.maximum(sizes.column_m, for_gravity_m), sizes.beam_m)
            continue
        demand = _analyse(sizes)
        beam_bars = _beam_bars(sizes, demand)
        steel_m2, crushed = _column_steel_m2(sizes, demand, beam_bars)
        larger = _enlarged(sizes, demand, beam_bars, steel_m2, crushed)
        if larger is None:
            return _reinforced(sizes, demand, beam_bars, steel_m2)
        sizes = larger
    raise TooStrongError


def _analyse(sizes: _Sizes) -> _Demand:
    brief, no_columns = sizes.brief, np.zeros_like(sizes.column_m)
    nothing = _Demand(no_columns[:, 0], [], no_columns, np.zeros(brief.storeys, dtype=bool))
    # Stiffness does not depend on the steel, so the trial has that for gravity.
    trial = _reinforced(sizes, nothing, _beam_bars(sizes, nothing), no_columns)
    beam_knm, shear_kn, actions = np.zeros(brief.storeys), no_columns.copy(), []
    too_flexible = nothing.too_flexible
    for direction in brief.directions:
        quake = seismic_action(brief, trial, direction)
        too_flexible = too_flexible | quake.too_flexible
        response = quake.response
        inner_lines = range(2, len(trial.bays_across_m(direction)) + 1)
        inner_positions = range(2, len(trial.bays_m(direction)) + 1)
        for member, ends_knm, axial_kn in zip(
            response.members, response.end_moments_knm.tolist(), response.axial_kn, strict=True
        ):
            storey = member.storey - 1
            effect = float(quake.effects[storey])
            moment_knm = effect * max(map(abs, ends_knm))
            if member.kind == "beam":
                beam_knm[storey] = max(beam_knm[storey], moment_knm)
                continue
            sort = int(member.line in inner_lines and member.position in inner_positions)
            actions.append((storey, sort, member.section.axial_kn, abs(axial_kn), moment_knm))
            own_kn = effect * abs(sum(ends_knm)) / brief.storey_height_m
            shear_kn[storey, sort] = max(shear_kn[storey, sort], own_kn)
    return _Demand(beam_knm, actions, shear_kn, too_flexible)


def _beam_load_kn_m(sizes: _Sizes, floor_kpa: float) -> Floats:
    brief = sizes.brief
    slab_kn_m = _TRIANGULAR_LOAD * floor_kpa * min(brief.bays_x_m[0], brief.bays_y_m[0])
    return slab_kn_m + CONCRETE_KN_M3 * sizes.beam_width_m * (sizes.beam_depth_m - SLAB_M)


def _beam_bars(sizes: _Sizes, demand: _Demand) -> list[tuple[Bars, Bars]]:
    """Top and bottom bars at the supports, for gravity alone or with the earthquake."""
    code, depth_m = sizes.brief.code, sizes.beam_depth_m
    span_m = max(*sizes.brief.bays_x_m, *sizes.brief.bays_y_m)
    in_service = _beam_load_kn_m(sizes, FLOOR_KPA + ABSENT_IMPOSED_KPA) * span_m**2
    lasting_knm = _HOGGING * _beam_load_kn_m(sizes, FLOOR_KPA) * span_m**2

    least_m2 = code.least_beam_steel * sizes.beam_width_m * depth_m

    def steel_m2(gravity_knm: Floats, seismic_knm: Floats) -> Floats:
        return np.maximum(
            reinforcing.beam_steel_m2(code, gravity_knm, depth_m, code.gravity_safety),
            reinforcing.beam_steel_m2(code, seismic_knm, depth_m, code.seismic_safety),
        )

    top_m2 = steel_m2(_HOGGING * in_service, demand.beam_moment_knm + lasting_knm)
    # The outer beams carry half the slab, and so have half the relief from it.
    bottom_m2 = steel_m2(_SAGGING_AT_SUPPORT * in_service, demand.beam_moment_knm - lasting_knm / 2)
    bottom_m2 = np.maximum(bottom_m2, code.bottom_over_top_steel * top_m2).clip(least_m2)
    # Eurocode 8 counts the slab's steel beside a beam. Earlier designers got it for nothing.
    top_m2 = (top_m2 - code.eurocode * _SLAB_STEEL_M2).clip(least_m2)
    return [
        (reinforcing.beam_bars(top), reinforcing.beam_bars(bottom))
        for top, bottom in zip(top_m2, bottom_m2, strict=True)
    ]


def _beam_strengths_knm(sizes: _Sizes, beam_bars: list[tuple[Bars, Bars]]) -> Floats:
    """The hogging plus the sagging strength, as the designer reckoned them."""
    steel_m2 = np.array([top.area_m2(0) + bottom.area_m2(0) for top, bottom in beam_bars])
    steel_m2 += sizes.brief.code.eurocode * _SLAB_STEEL_M2
    return reinforcing.beam_moment_knm(sizes.brief.code, steel_m2, sizes.beam_depth_m)


def _column_steel_m2(
    sizes: _Sizes, demand: _Demand, beam_bars: list[tuple[Bars, Bars]]
) -> tuple[Floats, Flags]:
    """The steel that each sort of column needs, and whether its load is too great for any."""
    code = sizes.brief.code
    steel_m2, crushed = np.zeros_like(sizes.column_m), np.zeros(sizes.column_m.shape, dtype=bool)
    # Each of two columns takes half of the joints at its head and foot. The roof is exempt.
    margin = code.column_over_beam if code.eurocode or sizes.brief.action else 0
    at_floors_knm = margin * _beam_strengths_knm(sizes, beam_bars)[:-1] / 2
    capacity_knm = np.maximum(np.append(at_floors_knm, 0), np.append(0, at_floors_knm))
    for storey, sort, gravity_kn, added_kn, moment_knm in demand.column_actions:
        size_m = float(sizes.column_m[storey, sort])
        moment_knm /= BIAXIAL_BENDING if code.eurocode else 1
        moment_knm = max(moment_knm, capacity_knm[storey])
        for axial_kn in (gravity_kn - added_kn, gravity_kn + added_kn):
            needed_m2 = reinforcing.column_steel_m2(code, size_m, axial_kn, moment_knm)
            steel_m2[storey, sort] = max(steel_m2[storey, sort], needed_m2)
        design_kpa = KPA_PER_MPA * code.concrete_mpa / CONCRETE_SAFETY
        crushed[storey, sort] |= axial_kn > MOST_COLUMN_LOAD * design_kpa * size_m**2
    return not_less_below(steel_m2), crushed


def _enlarged(
    sizes: _Sizes,
    demand: _Demand,
    beam_bars: list[tuple[Bars, Bars]],
    steel_m2: Floats,
    crushed: Flags,
) -> _Sizes | None:
    """The next trial, or None if this one will do."""
    brief, width_m, depth_m = sizes.brief, sizes.beam_width_m, sizes.beam_depth_m
    top_m2 = np.array([top.area_m2(0) for top, _ in beam_bars])
    beams = top_m2 > _MOST_BEAM_STEEL * width_m * depth_m
    posts = crushed | (steel_m2 > brief.code.most_column_steel * sizes.column_m**2)
    if not (beams.any() or posts.any()):
        # Sway is mended last, in whichever gives most to it: the beams or the columns.
        beam_stiffness = width_m * depth_m**3 / max(*brief.bays_x_m, *brief.bays_y_m)
        limber = sizes.column_m**4 / brief.storey_height_m < 2 * beam_stiffness[:, None]
        posts = demand.too_flexible[:, None] & limber
        beams = demand.too_flexible & ~limber.any(axis=1)
        if not demand.too_flexible.any():
            return None
    return _Sizes(
        brief,
        not_less_below(rounded_up(sizes.column_m + SIZE_STEP_M * posts)),
        not_less_below(rounded_up(sizes.beam_m + SIZE_STEP_M * beams)),
    )


def _reinforced(
    sizes: _Sizes, demand: _Demand, beam_bars: list[tuple[Bars, Bars]], steel_m2: Floats
) -> FrameModel:
    brief = sizes.brief
    bars = reinforcing.bars_by_storey(brief, sizes.column_m, steel_m2)
    shear_kn = demand.column_shear_kn.copy()
    if brief.code.eurocode:  # the shear once its foot, and the beams at its joints, have yielded
        from_beams_knm = _beam_strengths_knm(sizes, beam_bars) / 2
        from_beams_knm[-1] *= 2
        clear_m = brief.storey_height_m - sizes.beam_depth_m
        for storey, sort, gravity_kn, added_kn, _ in demand.column_actions:
            size_m, area_m2 = sizes.column_m[storey, sort], bars[storey][sort].area_m2(0)
            end_knm = reinforcing.column_moment_knm(
                brief.code, size_m, gravity_kn + added_kn, area_m2
            )
            foot_knm = min(end_knm, from_beams_knm[storey - 1]) if storey else end_knm
            ends_knm = foot_knm + min(end_knm, from_beams_knm[storey])
            own_kn = _COLUMN_SHEAR_OVERSTRENGTH * ends_knm / clear_m[storey]
            shear_kn[storey, sort] = max(shear_kn[storey, sort], own_kn)
    return brief.model(
        sizes.floor_weights_kn,
        columns=reinforcing.column_entries(brief, sizes.column_m, bars, shear_kn),
        beams=_beam_entries(sizes, demand, beam_bars),
    )


def _beam_entries(
    sizes: _Sizes, demand: _Demand, beam_bars: list[tuple[Bars, Bars]]
) -> list[dict[str, Any]]:
    brief = sizes.brief
    span_m = min(*brief.bays_x_m, *brief.bays_y_m)
    shears_kn = _beam_load_kn_m(sizes, FLOOR_KPA) * span_m / 2
    if brief.code.eurocode:
        shears_kn += _beam_strengths_knm(sizes, beam_bars) / (span_m - sizes.column_m.max(axis=1))
    else:
        shears_kn += 2 * demand.beam_moment_knm / span_m
    storeys = [
        {
            "width_m": width_m,
            "depth_m": depth_m,
            "flange_width_m": round(width_m + _FLANGE_OVERHANG_M, 2),
            "slab_steel_mm2": round(1e6 * _SLAB_STEEL_M2),
            "top_bars": top,
            "bottom_bars": bottom,
            "stirrups": reinforcing.stirrups(brief.code, 2, width_m, depth_m, shear_kn),
        }
        for width_m, depth_m, (top, bottom), shear_kn in zip(
            sizes.beam_width_m.tolist(),
            sizes.beam_depth_m.tolist(),
            beam_bars,
            shears_kn,
            strict=True,
        )
    ]
    return by_storeys(storeys)
