"""A masonry building as its model file describes it, the walls that this implies, and their loads.

Units are kN and m.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from seisregion.core.arrays import Floats, carried
from seisregion.core.schema import Schema
from seisregion.structures.models import Model
from seisregion.structures.results import Direction

_PlanSize = Annotated[float, Field(ge=2, le=300)]
_WallRatio = Annotated[float, Field(ge=0.002, le=0.4)]
_PierLength = Annotated[float, Field(ge=0.3, le=20)]
_Drift = Annotated[float, Field(ge=0.001, le=0.05)]
_SteelYield = Annotated[float, Field(ge=150, le=1000)]

IMPOSED_SHARE = 0.3  # present in an earthquake (EN 1990, ψ2); none on the roof
PLASTER_WEIGHT_KN_M3 = 22.0
# Assumptions about ordinary houses.
INNER_OPENING_SHARE = 0.15
DOOR_HEIGHT_M = 2.1
JOIST_LOAD_SHARE = 0.8  # of a timber floor, on the walls that its joists rest on
# The share of the cross walls that a rocking pier must lift with it, by whether walls are tied.
# Eurocode 6 counts six thicknesses to each side of a junction, or as far as an opening.
FLANGE_SHARE = {True: 0.5, False: 0.25}

_LEAST_INNER_SHARE = 0.05
_LEAST_LINTEL_M = 0.3
_LEAST_OPENING_M = 0.9


class MasonryMaterial(Schema):
    """Mean properties of uncracked masonry, before any strengthening."""

    unit_weight_kn_m3: float = Field(ge=3, le=30)
    compressive_strength_mpa: float = Field(ge=0.2, le=50)
    initial_shear_strength_mpa: float = Field(ge=0.005, le=2)
    # For diagonal cracking; left out, it equals the initial shear strength.
    tensile_strength_mpa: float | None = Field(default=None, ge=0.005, le=2)
    elastic_modulus_mpa: float = Field(ge=100, le=50_000)
    shear_modulus_mpa: float = Field(ge=20, le=20_000)
    # Of a pier 2.4 m high under a sixth of its strength: held at both ends, and as a cantilever.
    shear_drift_limit: _Drift = 0.0041
    flexure_drift_limit: _Drift = 0.0072
    # The share of a wall's thickness that tips as one block: less where its leaves are loose.
    bonded_thickness_share: float = Field(default=1.0, ge=0.3, le=1)
    # How far a unit overlaps the one below, over the height of a course.
    overlap_ratio: float = Field(default=1.0, ge=0.1, le=4)


class TieColumns(Schema):
    """The small concrete columns of confined masonry."""

    spacing_m: float = Field(default=4.0, ge=1, le=12)
    bar_count: int = Field(default=4, ge=1, le=12)
    bar_diameter_mm: float = Field(default=12, ge=5, le=32)
    steel_mean_yield_mpa: _SteelYield = 440


class ReinforcedPlaster(Schema):
    """A coat of mortar on a steel mesh, anchored through the walls. Sizes are of one coat."""

    storeys: tuple[int, int]  # first and last
    sides: Literal[1, 2] = 2
    thickness_m: float = Field(default=0.04, ge=0.01, le=0.15)
    mesh_diameter_mm: float = Field(default=6, ge=2, le=16)
    mesh_spacing_m: float = Field(default=0.15, ge=0.04, le=0.5)
    steel_mean_yield_mpa: _SteelYield = 550


class MasonryModel(Model):
    """Load-bearing walls on a rectangular plan.

    A wall ratio is the area of the piers that run in that direction, over the plan area, in
    the ground storey. The permanent load is all that a floor weighs apart from those piers.
    """

    kind: Literal["masonry"] = "masonry"
    plan_m: tuple[_PlanSize, _PlanSize]
    wall_thickness_m: float = Field(ge=0.08, le=2)
    # In the top storey, where the walls thin evenly on the way up; left out, they don't.
    top_wall_thickness_m: float | None = Field(default=None, ge=0.08, le=2)
    wall_ratio_x: _WallRatio
    wall_ratio_y: _WallRatio
    window_height_m: float = Field(default=1.4, ge=0.3)
    pier_length_m: _PierLength = 2.0
    inner_pier_length_m: _PierLength | None = None  # left out, as in the outer walls
    opening_share: float = Field(default=0.35, ge=0.05, le=0.8)  # of an outer wall's length
    floors: Literal["timber", "concrete"]
    permanent_load_kpa: float = Field(gt=0, le=30)
    imposed_load_kpa: float = Field(default=2.0, ge=0, le=30)
    ties: bool = False  # steel ties or ring beams at every floor; concrete floors imply them
    # The share of the courses that are toothed into the cross walls at the corners.
    bonded_corner_share: float = Field(default=0.5, ge=0, le=1)
    stiffened_floors: bool = False  # timber floors that act as diaphragms
    grouted: bool = False
    material: MasonryMaterial
    tie_columns: TieColumns | None = None
    plaster: ReinforcedPlaster | None = None

    @property
    def storey_count(self) -> int:
        return len(self.storey_heights_m)

    @property
    def plan_area_m2(self) -> float:
        return self.plan_m[0] * self.plan_m[1]

    def thickness_m(self, storey: int) -> float:
        """The walls' thickness in a storey, counted from 1."""
        thinning_m = self.wall_thickness_m - (self.top_wall_thickness_m or self.wall_thickness_m)
        return self.wall_thickness_m - thinning_m * (storey - 1) / max(self.storey_count - 1, 1)

    @property
    def is_tied(self) -> bool:
        """Whether the floors hold the outer walls against overturning."""
        return self.ties or self.floors == "concrete" or self.tie_columns is not None

    @property
    def has_rigid_floors(self) -> bool:
        """Whether the floors share the load out between parallel walls."""
        return self.floors == "concrete" or self.stiffened_floors

    @model_validator(mode="after")
    def _is_buildable(self) -> Self:
        if self.window_height_m > min(self.storey_heights_m) - 0.2:
            raise ValueError(
                f"window_height_m is {self.window_height_m:g}, which leaves no wall above the "
                "windows; make it at least 0.2 m less than the lowest of storey_heights_m"
            )
        if (self.top_wall_thickness_m or 0) > self.wall_thickness_m:
            raise ValueError(
                "top_wall_thickness_m is more than wall_thickness_m, which is the ground "
                "storey's; swap them"
            )
        for entry in ("pier_length_m", "inner_pier_length_m"):
            if (getattr(self, entry) or 0) > max(self.plan_m):
                raise ValueError(f"{entry} is longer than the building; check it and plan_m")
        if self.plaster is not None:
            first, last = self.plaster.storeys
            if not 1 <= first <= last <= self.storey_count:
                raise ValueError(
                    f"plaster.storeys is [{first}, {last}]; give the first and the last "
                    f"storey, from 1 to {self.storey_count}"
                )
        return self


@dataclass(frozen=True)
class WallGroup:
    """The outer or the inner walls of one direction, as rows of equal piers."""

    name: str
    direction: Direction
    pier_length_m: float
    pier_count: float  # in one storey, in all these walls together
    piers_in_a_row: int
    opening_width_m: float
    opening_height_m: float
    tributary_share: float  # of the plan, among the walls of this direction
    floor_load_share: float  # of each floor's weight

    @property
    def length_m(self) -> float:
        return self.pier_length_m * self.pier_count

    @property
    def bay_m(self) -> float:
        return self.pier_length_m + self.opening_width_m

    def spandrel_depth_m(self, storey_height_m: float) -> float:
        return max(storey_height_m - self.opening_height_m, _LEAST_LINTEL_M)

    def pier_height_m(self, storey_height_m: float) -> float:
        """The height that deforms: the opening's, and part of the joints (Dolce 1991)."""
        depth_m = self.spandrel_depth_m(storey_height_m)
        clear_m = storey_height_m - depth_m
        return clear_m + depth_m * min(self.pier_length_m / (3 * clear_m), 1.0)


def walls_along(model: MasonryModel, direction: Direction) -> tuple[WallGroup, ...]:
    """The two outer walls take their share of the wall ratio; the rest is inner walls."""
    side_m = model.plan_m["xy".index(direction)]
    total_m = _pier_length_m(model, direction)
    outer_m = 2 * side_m * (1 - model.opening_share)
    if total_m - outer_m < _LEAST_INNER_SHARE * total_m:
        outer_m = total_m
    inner_lines = (total_m - outer_m) / (side_m * (1 - INNER_OPENING_SHARE))
    load_share = _floor_load_share(model, direction)

    def walls(
        name: str, length_m: float, pier_m: float, openings: float, height_m: float, bays: float
    ) -> WallGroup:
        pier_m = min(pier_m, side_m)
        width_m = max(pier_m * openings / (1 - openings), _LEAST_OPENING_M)
        in_a_row = max(round((side_m + width_m) / (pier_m + width_m)), 1)
        share = bays / (inner_lines + 1)
        count = length_m / pier_m
        return WallGroup(
            name, direction, pier_m, count, in_a_row, width_m, height_m, share, share * load_share
        )

    outer = walls(
        "outer", outer_m, model.pier_length_m, model.opening_share, model.window_height_m, 1
    )
    if not inner_lines:
        return (outer,)
    pier_m = model.inner_pier_length_m or model.pier_length_m
    inner_m = total_m - outer_m
    return outer, walls("inner", inner_m, pier_m, INNER_OPENING_SHARE, DOOR_HEIGHT_M, inner_lines)


def floor_weights_kn(model: MasonryModel) -> Floats:
    """The weight of each floor without the piers; the last is the roof."""
    load_kpa = np.full(model.storey_count, model.permanent_load_kpa)
    load_kpa[:-1] += IMPOSED_SHARE * model.imposed_load_kpa
    return load_kpa * model.plan_area_m2


def wall_weights_kn_m(model: MasonryModel) -> Floats:
    """The weight of a metre of wall in each storey, with its plaster."""
    faces_kpa = [
        model.thickness_m(storey) * model.material.unit_weight_kn_m3
        + plaster_thickness_m(model, storey) * PLASTER_WEIGHT_KN_M3
        for storey in range(1, model.storey_count + 1)
    ]
    return np.multiply(faces_kpa, model.storey_heights_m)


def plaster_thickness_m(model: MasonryModel, storey: int) -> float:
    """Both coats of reinforced plaster together; storeys count from 1."""
    plaster = model.plaster
    if plaster is None or not plaster.storeys[0] <= storey <= plaster.storeys[1]:
        return 0.0
    return plaster.sides * plaster.thickness_m


def storey_weights_kn(model: MasonryModel) -> Floats:
    """The weight that moves with each floor: its own, and half the walls below and above it."""
    walls_kn = wall_weights_kn_m(model) * (_pier_length_m(model, "x") + _pier_length_m(model, "y"))
    return floor_weights_kn(model) + (walls_kn + np.append(walls_kn[1:], 0)) / 2


def pier_loads_kn(model: MasonryModel, walls: WallGroup) -> Floats:
    """The gravity load on one pier, halfway up each storey."""
    own_kn = wall_weights_kn_m(model) * walls.pier_length_m
    added_kn = own_kn + floor_weights_kn(model) * walls.floor_load_share / walls.pier_count
    return carried(added_kn) - own_kn / 2


def flange_loads_kn(model: MasonryModel, walls: WallGroup) -> Floats:
    """The load on the cross walls that holds one pier down once it starts to lift."""
    cross_walls = walls_along(model, across(walls.direction))
    total_kn = np.sum([pier_loads_kn(model, w) * w.pier_count for w in cross_walls], axis=0)
    return FLANGE_SHARE[model.is_tied] * total_kn * walls.tributary_share / walls.pier_count


def flange_area_ratio(model: MasonryModel, walls: WallGroup) -> float:
    """The area of the cross walls that bend with a pier, over its own.

    Until the corners crack, as much bends with it as if the walls were tied.
    """
    cross_m = _pier_length_m(model, across(walls.direction)) * walls.tributary_share
    return FLANGE_SHARE[True] * cross_m / walls.length_m


def across(direction: Direction) -> Direction:
    """The other direction."""
    return "y" if direction == "x" else "x"


def inertia_share(model: MasonryModel, walls: WallGroup) -> float:
    """The share of the building's mass that these walls hold where the floors are flexible."""
    metre_kn = wall_weights_kn_m(model).sum()
    across_m = _pier_length_m(model, across(walls.direction))
    spread_kn = floor_weights_kn(model).sum() + metre_kn * across_m
    held_kn = walls.tributary_share * spread_kn + metre_kn * walls.length_m
    return float(held_kn / (spread_kn + metre_kn * _pier_length_m(model, walls.direction)))


def _pier_length_m(model: MasonryModel, direction: Direction) -> float:
    ratio = model.wall_ratio_x if direction == "x" else model.wall_ratio_y
    return ratio * model.plan_area_m2 / model.wall_thickness_m


def _floor_load_share(model: MasonryModel, direction: Direction) -> float:
    """A slab spans both ways; joists span the width of the building."""
    if model.floors == "concrete":
        ratio = model.wall_ratio_x if direction == "x" else model.wall_ratio_y
        return ratio / (model.wall_ratio_x + model.wall_ratio_y)
    lengthwise = "x" if model.plan_m[0] >= model.plan_m[1] else "y"
    return JOIST_LOAD_SHARE if direction == lengthwise else 1 - JOIST_LOAD_SHARE
