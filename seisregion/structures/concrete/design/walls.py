"""Simulated design of a wall building: cantilever walls, and flat slabs on a few slim columns."""

from typing import Any

import numpy as np

from seisregion.core.arrays import Floats, carried
from seisregion.structures.concrete.design import reinforcing
from seisregion.structures.concrete.design.brief import (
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
from seisregion.structures.concrete.schema import Bars, Stirrups
from seisregion.structures.concrete.section import KPA_PER_MPA
from seisregion.structures.results import Direction

# Assumptions from practice. At the least thickness, the walls along each direction cover the
# 1.5 % of the plan that the Yugoslav code of 1981 asked for.
_WALL_M_PER_M2 = 0.1
_USUAL_LENGTH_M, _HEIGHT_OVER_LENGTH = 4.5, 5
_SHARE_ON_WALLS = 0.6
_THICKEST_M = 1.0
_MOST_END_STEEL = 0.01
_MOST_AXIAL_STRESS, _MOST_SHEAR_STRESS = 0.25, 0.12  # over the concrete's strength
_END_LEVER, _WEB_LEVER = 0.9, 0.4  # of the wall's length
_SHEAR_OVERSTRENGTH = 1.5  # Eurocode 8-1, medium ductility
_SLAB_STRIP: dict[str, Any] = {
    "width_m": 1.0,
    "depth_m": SLAB_M,
    "top_bars": Bars(ratio=0.005),
    "bottom_bars": Bars(ratio=0.0025),
    "stirrups": Stirrups(legs=2, diameter_mm=6, spacing_m=0.3),
}


def design_wall_building(brief: DesignBrief) -> FrameModel:
    """A building whose walls take all of the earthquake and most of the weight."""
    thickness_m = brief.code.least_wall_m
    while thickness_m <= _THICKEST_M:
        if model := _with_thickness(brief, thickness_m):
            return model
        thickness_m = float(rounded_up(thickness_m + SIZE_STEP_M / 2))
    raise TooStrongError


def _count_and_length(brief: DesignBrief, direction: Direction) -> tuple[int, float]:
    side_m = sum(brief.bays_x_m if direction == "x" else brief.bays_y_m)
    walls_m = brief.wall_density * _WALL_M_PER_M2 * brief.area_m2
    count = max(2, round(walls_m / min(_USUAL_LENGTH_M, side_m)))
    length_m = min(side_m, max(_USUAL_LENGTH_M, brief.height_m / _HEIGHT_OVER_LENGTH))
    return count, round(length_m, 1)


def _with_thickness(brief: DesignBrief, thickness_m: float) -> FrameModel | None:
    """The design with walls of this thickness, or None if they are too thin."""
    walls_m = sum(np.prod(_count_and_length(brief, direction)) for direction in ("x", "y"))
    columns_m2 = brief.code.least_column_m**2 * reinforcing.column_counts(brief).sum()
    upright_m3 = (walls_m * thickness_m + columns_m2) * brief.storey_height_m
    nothing = np.zeros(brief.storeys)
    weights_kn = brief.floor_weights_kn(nothing + upright_m3, nothing)
    on_columns_kn = (1 - _SHARE_ON_WALLS) * brief.service_loads_kn(weights_kn)
    sizes_m = reinforcing.sizes_for_gravity_m(brief, on_columns_kn)
    bars = reinforcing.bars_by_storey(brief, sizes_m, 0 * sizes_m)
    frame = {
        "columns": reinforcing.column_entries(brief, sizes_m, bars, 0 * sizes_m),
        "beams": by_storeys([_SLAB_STRIP] * brief.storeys),
    }

    def with_walls(forces_kn: dict[Direction, Floats]) -> FrameModel | None:
        walls = [_entries(brief, d, thickness_m, weights_kn, f) for d, f in forces_kn.items()]
        if not all(walls):
            return None
        return brief.model(weights_kn, walls=[each for group in walls for each in group], **frame)

    trial = with_walls(dict.fromkeys(brief.directions, nothing))
    if trial is None:
        return None
    quakes = {each: seismic_action(brief, trial, each) for each in brief.directions}
    if any(quake.too_flexible.any() for quake in quakes.values()):
        return None
    return with_walls({each: quake.effects[0] * quake.forces_kn for each, quake in quakes.items()})


def _entries(
    brief: DesignBrief,
    direction: Direction,
    thickness_m: float,
    weights_kn: Floats,
    forces_kn: Floats,
) -> list[dict[str, Any]]:
    """The walls along one direction, reinforced for these forces; none if they can't be."""
    code, (count, length_m) = brief.code, _count_and_length(brief, direction)
    floor_share = round(_SHARE_ON_WALLS / 2 / count, 6)
    area_m2, axial_kn = length_m * thickness_m, floor_share * carried(weights_kn)
    shear_kn = carried(forces_kn) / count
    moment_knm = carried(shear_kn) * brief.storey_height_m
    # Bars were stopped along a straight line, shifted up, which keeps the yielding at the base.
    above_m = np.maximum(0, np.arange(brief.storeys) * brief.storey_height_m - length_m)
    moment_knm = moment_knm[0] * (1 - above_m / brief.height_m)
    if code.eurocode:
        shear_kn = _SHEAR_OVERSTRENGTH * shear_kn

    steel_kpa = KPA_PER_MPA * code.steel_mpa / code.seismic_safety
    resisted_knm = steel_kpa * code.wall_web_steel * area_m2 * _WEB_LEVER * length_m + np.array(
        [reinforcing.moment_from_load_knm(code, thickness_m, length_m, load) for load in axial_kn]
    )
    end_ratio = (moment_knm - resisted_knm) / (steel_kpa * _END_LEVER * length_m * area_m2)
    on_steel_kn = np.array(
        [reinforcing.shear_on_steel_kn(code, thickness_m, length_m, v) for v in shear_kn]
    )
    web_ratio = on_steel_kn / (steel_kpa * _END_LEVER * area_m2)
    strength_kn = KPA_PER_MPA * code.concrete_mpa * area_m2
    if (
        end_ratio.max() > _MOST_END_STEEL
        or axial_kn[0] > _MOST_AXIAL_STRESS * strength_kn
        or shear_kn[0] > _MOST_SHEAR_STRESS * strength_kn
    ):
        return []
    storeys = [
        {
            "horizontal_steel_ratio": round(max(web, code.wall_web_steel), 4),
            "end_bars": Bars(ratio=round(max(end, code.wall_end_steel), 4)),
        }
        for end, web in zip(not_less_below(end_ratio).tolist(), web_ratio.tolist(), strict=True)
    ]
    return by_storeys(
        storeys,
        direction=direction if len(brief.directions) > 1 else None,
        count=count,
        length_m=length_m,
        thickness_m=thickness_m,
        vertical_steel_ratio=code.wall_web_steel,
        floor_share=floor_share,
    )
