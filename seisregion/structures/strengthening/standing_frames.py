"""Work on a concrete building that stands. Materials and sizes are usual ones, and assumptions."""

import math
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import Field

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.structures.concrete.layout import DIRECTIONS
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import (
    Bars,
    Beams,
    Braces,
    Columns,
    Stirrups,
    Walls,
    Wrap,
)
from seisregion.structures.concrete.takeoff import CONCRETE_T_M3, STEEL_T_M3
from seisregion.structures.strengthening.intervention import (
    ByStorey,
    Intervention,
    Quantities,
    edit_storeys,
    floor_area_m2,
    height_m,
    length_m,
    spans_m,
    with_added_mass,
)

# Mean strengths of C30/37 concrete and B500 steel.
NEW_CONCRETE_MPA = 38.0
NEW_STEEL_MPA = 550.0
JACKET_HOOPS = Stirrups(legs=2, diameter_mm=10, spacing_m=0.1)
JACKET_BAR_COUNT = 12
# A carbon sheet of 300 g/m² and 230 GPa, held to a strain of 0.004 so that the concrete
# keeps its interlock.
SHEET_THICKNESS_MM = 0.167
SHEET_EFFECTIVE_MPA = 920.0
WRAPPED_SHARE_OF_SPAN = 0.5
INFILL_T_M3 = 0.9
BRACE_CONNECTION_ALLOWANCE = 1.3
LONGEST_WALL_M = 6.0
WALL_WEB_STEEL_RATIO = 0.003
WALL_SHEAR_STEEL_RATIO = 0.008
WALL_END_STEEL_RATIO = 0.002

_Wrappable = TypeVar("_Wrappable", Columns, Beams, Walls)


class _OnFrame(ByStorey):
    model_kind: ClassVar[str] = "rc_frame"


class Jacket(_OnFrame):
    """Reinforced concrete cast round the columns, with bars that pass through the floors.

    The column is then taken as one section, as Eurocode 8-3 allows. `steel_ratio` is the new
    bars' share of that section. Old and new concrete count by their areas, and bars by their force.
    """

    measure: Literal["jacket"] = "jacket"
    thickness_m: float = Field(default=0.075, ge=0.04, le=0.4)
    steel_ratio: float = Field(default=0.01, ge=0.002, le=0.04)

    @property
    def words(self) -> Message:
        return Message(
            "column jackets of {thickness_m:.0f} mm with {steel_ratio:.3g}% steel, {where}",
            thickness_m=1000 * self.thickness_m,
            steel_ratio=100 * self.steel_ratio,
            where=self.where,
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        concrete_m3, steel_m3, surface_m2, footings_m = [], [], [], []

        def edit(columns: Columns) -> Columns:
            width_m = columns.width_m + 2 * self.thickness_m
            depth_m = columns.depth_m + 2 * self.thickness_m
            old_m2, gross_m2 = columns.width_m * columns.depth_m, width_m * depth_m
            old_concrete = columns.concrete_mean_strength_mpa or model.concrete_mean_strength_mpa
            old_steel = columns.steel_mean_yield_mpa or model.steel_mean_yield_mpa
            new_bars_m2 = self.steel_ratio * gross_m2
            bars_m2 = new_bars_m2 + columns.bars.area_m2(old_m2) * old_steel / NEW_STEEL_MPA
            concrete_mpa = NEW_CONCRETE_MPA + (old_concrete - NEW_CONCRETE_MPA) * old_m2 / gross_m2

            members_m = length_m(model, columns)
            hoops_m2 = JACKET_HOOPS.area_m2_per_m * (width_m + depth_m)
            concrete_m3.append((gross_m2 - old_m2) * members_m)
            steel_m3.append((new_bars_m2 + hoops_m2) * members_m)
            surface_m2.append(2 * (width_m + depth_m) * members_m)
            if columns.covers(1):
                footings_m.append(max(width_m, depth_m) * members_m / height_m(model, columns))
            diameter_mm = 2000 * math.sqrt(bars_m2 / JACKET_BAR_COUNT / math.pi)
            return columns.model_copy(
                update={
                    "width_m": round(width_m, 4),
                    "depth_m": round(depth_m, 4),
                    "bars": Bars(count=JACKET_BAR_COUNT, diameter_mm=round(diameter_mm, 3)),
                    "stirrups": JACKET_HOOPS,
                    "concrete_mean_strength_mpa": round(concrete_mpa, 2),
                    "steel_mean_yield_mpa": NEW_STEEL_MPA,
                    "seismic_detailing": True,
                    "smooth_bars": False,
                    "wrap": None,
                }
            )

        storeys = self.storeys_of(model)
        columns = edit_storeys(model.columns, storeys, edit)
        mass = with_added_mass(model, storeys, sum(concrete_m3) * CONCRETE_T_M3)
        return {"columns": columns, **mass}, {
            "jacket_concrete_m3": sum(concrete_m3),
            "added_reinforcement_t": sum(steel_m3) * STEEL_T_M3,
            "foundation_m": sum(footings_m),
            "finishes_m2": sum(surface_m2),
        }


class Wrapping(_OnFrame):
    """Carbon fibre sheet round columns, beam ends or walls, for shear and confinement.

    On beams and walls it is closed by anchors through the slab or the wall.
    """

    measure: Literal["wrapping"] = "wrapping"
    members: Literal["columns", "beams", "walls"] = "columns"
    layers: int = Field(default=2, ge=1, le=8)

    @property
    def words(self) -> Message:
        members = {
            "columns": Message("columns"),
            "beams": Message("beams"),
            "walls": Message("walls"),
        }[self.members]
        return Message(
            "{members} wrapped in {count} layer of carbon fibre, {where}",
            "{members} wrapped in {count} layers of carbon fibre, {where}",
            members=members,
            count=self.layers,
            where=self.where,
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        surface_m2: list[float] = []

        def edit(entry: _Wrappable) -> _Wrappable:
            surface_m2.append(_surface_m2(model, entry))
            old = entry.wrap
            before_mm = old.thickness_mm * old.strength_mpa / SHEET_EFFECTIVE_MPA if old else 0
            thickness_mm = round(before_mm + self.layers * SHEET_THICKNESS_MM, 4)
            wrap = Wrap(thickness_mm=thickness_mm, strength_mpa=SHEET_EFFECTIVE_MPA)
            return entry.model_copy(update={"wrap": wrap})

        entries = edit_storeys(getattr(model, self.members), self.storeys_of(model), edit)
        if not surface_m2:
            raise InputError(f"The model has no {self.members} to wrap in {self.where}.")
        return {self.members: entries}, {
            "fibre_sheet_m2": self.layers * sum(surface_m2),
            "finishes_m2": sum(surface_m2),
        }


class FillStorey(_OnFrame):
    """Infills in open storeys, like those of the nearest infilled storey above."""

    measure: Literal["fill_storey"] = "fill_storey"

    @property
    def words(self) -> Message:
        work = Message("soft storey closed with infills")
        return Message("{words}", words=[work, self.where]) if self.storeys else work

    def storeys_of(self, model: Any) -> range:
        gaps = open_storeys(model)
        return (
            range(gaps[0], gaps[-1] + 1) if gaps and not self.storeys else super().storeys_of(model)
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        storeys = self.storeys_of(model)
        added = []
        for storey in (gap for gap in open_storeys(model) if gap in storeys):
            above = min(entry.storeys[0] for entry in model.infills if entry.storeys[0] > storey)
            added += [
                entry.model_copy(update={"storeys": (storey, storey)})
                for entry in model.infills
                if entry.covers(above)
            ]
        if not added:
            raise InputError(
                f"The model has no open storey under an infilled one in {self.where}, "
                "so fill_storey has nothing to close."
            )
        faces_m2 = [
            sum(spans_m(model, entry, outer_only=True))
            * height_m(model, entry)
            * (1 - entry.opening_ratio)
            for entry in added
        ]
        volume_m3 = sum(f * entry.thickness_m for f, entry in zip(faces_m2, added, strict=True))
        mass = with_added_mass(model, storeys, volume_m3 * INFILL_T_M3)
        return {"infills": (*added, *model.infills), **mass}, {
            "infill_m3": volume_m3,
            "finishes_m2": 2 * sum(faces_m2),
        }


class Bracing(_OnFrame):
    """Steel crosses in every bay of the outer frames. `area_mm2` is that of one diagonal."""

    measure: Literal["bracing"] = "bracing"
    area_mm2: float = Field(default=1000, ge=50, le=100_000)

    @property
    def words(self) -> Message:
        return Message(
            "steel cross-bracing of {area_mm2:,.0f} mm², {where}",
            area_mm2=self.area_mm2,
            where=self.where,
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        storeys = self.storeys_of(model)
        braces = Braces(storeys=(storeys[0], storeys[-1]), area_mm2=self.area_mm2)
        diagonals_m = sum(
            2 * math.hypot(span, model.storey_heights_m[storey - 1])
            for span in spans_m(model, braces, outer_only=True)
            for storey in storeys
        )
        steel_t = diagonals_m * self.area_mm2 * 1e-6 * STEEL_T_M3 * BRACE_CONNECTION_ALLOWANCE
        mass = with_added_mass(model, storeys, steel_t)
        return {"braces": (*model.braces, braces), **mass}, {"brace_steel_t": steel_t}


class AddedWalls(Intervention):
    """New ductile walls over the whole height, `count` along each direction, on new foundations."""

    model_kind: ClassVar[str] = "rc_frame"

    measure: Literal["added_walls"] = "added_walls"
    count: int = Field(default=2, ge=1, le=200)
    length_m: float = Field(default=3.0, ge=1, le=15)
    thickness_m: float = Field(default=0.25, ge=0.15, le=0.8)

    @property
    def words(self) -> Message:
        return Message(
            "{count} new concrete wall each way, {length_m:.3g} m by {thickness_m:.3g} m",
            "{count} new concrete walls each way, {length_m:.3g} m by {thickness_m:.3g} m",
            count=self.count,
            length_m=self.length_m,
            thickness_m=self.thickness_m,
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        storeys = self.storeys_of(model)
        walls = Walls(
            storeys=(1, storeys[-1]),
            count=self.count,
            length_m=self.length_m,
            thickness_m=self.thickness_m,
            vertical_steel_ratio=WALL_WEB_STEEL_RATIO,
            horizontal_steel_ratio=WALL_SHEAR_STEEL_RATIO,
            end_bars=Bars(ratio=WALL_END_STEEL_RATIO),
            concrete_mean_strength_mpa=NEW_CONCRETE_MPA,
            steel_mean_yield_mpa=NEW_STEEL_MPA,
            seismic_detailing=True,
            smooth_bars=False,
        )
        members_m = len(DIRECTIONS) * self.count * self.length_m
        face_m2 = members_m * height_m(model, walls)
        concrete_m3 = face_m2 * self.thickness_m
        steel_ratio = WALL_WEB_STEEL_RATIO + WALL_SHEAR_STEEL_RATIO + 2 * WALL_END_STEEL_RATIO
        mass = with_added_mass(model, storeys, concrete_m3 * CONCRETE_T_M3)
        return {"walls": (*model.walls, walls), **mass}, {
            "wall_concrete_m3": concrete_m3,
            "added_reinforcement_t": concrete_m3 * steel_ratio * STEEL_T_M3,
            "foundation_m": members_m,
            "finishes_m2": 2 * face_m2,
        }


def walls_for(model: FrameModel, share: float) -> AddedWalls:
    """Walls whose section along each direction is about this share of the gross floor area."""
    total_m = share * floor_area_m2(model) / AddedWalls().thickness_m
    longest_m = min(LONGEST_WALL_M, sum(model.bays_x_m), sum(model.bays_y_m))
    count = min(max(2, math.ceil(total_m / longest_m)), 200)
    return AddedWalls(count=count, length_m=round(min(max(total_m / count, 1), longest_m), 1))


def open_storeys(model: FrameModel) -> list[int]:
    """The storeys that have no infills and lie under a storey that has."""
    top = max((entry.storeys[1] for entry in model.infills), default=0)
    return [
        storey
        for storey in range(1, top)
        if not any(entry.covers(storey) for entry in model.infills)
    ]


def _surface_m2(model: FrameModel, entry: Columns | Beams | Walls) -> float:
    if isinstance(entry, Columns):
        return 2 * (entry.width_m + entry.depth_m) * length_m(model, entry)
    if isinstance(entry, Beams):
        members_m = WRAPPED_SHARE_OF_SPAN * length_m(model, entry)
        web_m = max(entry.depth_m - model.slab_thickness_m, 0)
        return (entry.width_m + 2 * web_m) * members_m
    count = entry.count * (1 if entry.direction else len(DIRECTIONS))
    return 2 * (entry.length_m + entry.thickness_m) * count * height_m(model, entry)
