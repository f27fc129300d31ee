"""Changes to a frame that is still on the drawing board (Lazar Sinković 2015).

They include stirrups for capacity-design shear (Eurocode 8-1, 5.4.2).
"""

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Literal

from pydantic import Field

from seisregion.core.messages import Message
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.concrete import FrameMember, directions, entry_lengths_m, frame_members
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import Bars, Beams, Columns, Stirrups
from seisregion.structures.concrete.section import Section, bending_strength
from seisregion.structures.concrete.takeoff import CONCRETE_T_M3, STEEL_T_M3
from seisregion.structures.strengthening.intervention import (
    ByStorey,
    Intervention,
    Quantities,
    bars_of_area,
    edit_storeys,
    length_m,
    with_added_mass,
)

# Mean yield is about 1.1 times the characteristic value, and the partial factor is 1.15.
DESIGN_OVER_MEAN_YIELD = 1 / (1.1 * 1.15)
CONCRETE_MARGIN_MPA, CONCRETE_FACTOR = 8.0, 1.5
OVERSTRENGTH = {"column": 1.1, "beam": 1.0}  # γRd, for medium ductility
LEVER_OVER_DEPTH = 0.9
CLOSEST_SPACING_M = 0.06
_SPACING_STEP_M = 0.005
_TIE_RATIOS = tuple(0.001 * 1.05**step for step in range(62))  # up to 2 %
_DIAMETERS_MM = (8, 10, 12, 14, 16, 20)


_Joint = tuple[int, int, int]


class _OnNewFrame(ByStorey):
    model_kind: ClassVar[str] = "rc_frame"
    on_standing: ClassVar[bool] = False


class ColumnSteel(_OnNewFrame):
    """Thicker bars in the columns. `ratio` is added to their steel ratio."""

    measure: Literal["column_steel"] = "column_steel"
    ratio: float = Field(default=0.004, gt=0, le=0.03)

    @property
    def words(self) -> Message:
        return Message(
            "column steel ratio +{ratio:.4g}, {where}", ratio=self.ratio, where=self.where
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        steel_m3 = []

        def edit(columns: Columns) -> Columns:
            gross_m2 = columns.width_m * columns.depth_m
            added_m2 = self.ratio * gross_m2
            steel_m3.append(added_m2 * length_m(model, columns))
            bars = bars_of_area(columns.bars, columns.bars.area_m2(gross_m2) + added_m2)
            return columns.model_copy(update={"bars": bars})

        columns = edit_storeys(model.columns, self.storeys_of(model), edit)
        return {"columns": columns}, {"reinforcement_t": sum(steel_m3) * STEEL_T_M3}


class ColumnSection(_OnNewFrame):
    """Larger columns of the same shape. They keep their bars, and their ratio of stirrups."""

    measure: Literal["column_section"] = "column_section"
    area: float = Field(default=0.10, gt=0, le=2)

    @property
    def words(self) -> Message:
        return Message(
            "column section +{area:.3g}%, {where}", area=100 * self.area, where=self.where
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        scale = math.sqrt(1 + self.area)
        concrete_m3, steel_m3 = [], []

        def edit(columns: Columns) -> Columns:
            gross_m2, members_m = columns.width_m * columns.depth_m, length_m(model, columns)
            concrete_m3.append(self.area * gross_m2 * members_m)
            ties = columns.stirrups
            ties_m3 = ties.area_m2_per_m * (columns.width_m + columns.depth_m) * members_m
            steel_m3.append(self.area * ties_m3)
            return columns.model_copy(
                update={
                    "width_m": round(columns.width_m * scale, 4),
                    "depth_m": round(columns.depth_m * scale, 4),
                    "bars": _kept(columns.bars, gross_m2),
                    "stirrups": ties.model_copy(
                        update={"spacing_m": round(ties.spacing_m / scale, 4)}
                    ),
                }
            )

        storeys = self.storeys_of(model)
        columns = edit_storeys(model.columns, storeys, edit)
        mass = with_added_mass(model, storeys, sum(concrete_m3) * CONCRETE_T_M3)
        return {"columns": columns, **mass}, {
            "concrete_m3": sum(concrete_m3),
            "reinforcement_t": sum(steel_m3) * STEEL_T_M3,
        }


class BeamSection(_OnNewFrame):
    """Deeper beams, with the same bars."""

    measure: Literal["beam_section"] = "beam_section"
    area: float = Field(default=0.05, gt=0, le=2)

    @property
    def words(self) -> Message:
        return Message("beam section +{area:.3g}%, {where}", area=100 * self.area, where=self.where)

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        concrete_m3 = []

        def edit(beams: Beams) -> Beams:
            gross_m2 = beams.width_m * beams.depth_m
            members_m = length_m(model, beams)
            concrete_m3.append(self.area * gross_m2 * members_m)
            return beams.model_copy(
                update={
                    "depth_m": round(beams.depth_m * (1 + self.area), 4),
                    "top_bars": _kept(beams.top_bars, gross_m2),
                    "bottom_bars": _kept(beams.bottom_bars, gross_m2),
                }
            )

        storeys = self.storeys_of(model)
        beams = edit_storeys(model.beams, storeys, edit)
        mass = with_added_mass(model, storeys, sum(concrete_m3) * CONCRETE_T_M3)
        return {"beams": beams, **mass}, {"concrete_m3": sum(concrete_m3)}


class BeamSteel(_OnNewFrame):
    """Thicker bars in the beams. `ratio` is added to the steel ratio of the top, and the bottom."""

    measure: Literal["beam_steel"] = "beam_steel"
    ratio: float = Field(default=0.001, gt=0, le=0.015)

    @property
    def words(self) -> Message:
        return Message(
            "beam steel ratio +{ratio:.4g} in each face, {where}",
            ratio=self.ratio,
            where=self.where,
        )

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        steel_m3 = []

        def edit(beams: Beams) -> Beams:
            gross_m2 = beams.width_m * beams.depth_m
            faces = {"top_bars": beams.top_bars, "bottom_bars": beams.bottom_bars}
            steel_m3.append(len(faces) * self.ratio * gross_m2 * length_m(model, beams))
            return beams.model_copy(
                update={
                    face: bars_of_area(bars, bars.area_m2(gross_m2) + self.ratio * gross_m2)
                    for face, bars in faces.items()
                }
            )

        beams = edit_storeys(model.beams, self.storeys_of(model), edit)
        return {"beams": beams}, {"reinforcement_t": sum(steel_m3) * STEEL_T_M3}


def _kept(bars: Bars, gross_m2: float) -> Bars:
    """The same steel, in a form that won't grow with the section."""
    return bars if bars.ratio is None else bars_of_area(bars, bars.area_m2(gross_m2))


@dataclass(frozen=True)
class StirrupNeed:
    """Some storeys of an entry of `columns` or `beams`: the shear, and stirrups that carry it."""

    table: str
    entry: int
    storeys: tuple[int, int]
    shear_kn: float
    given: Stirrups
    needed: Stirrups


def stirrup_needs(model: FrameModel) -> list[StirrupNeed]:
    """Size stirrups storey by storey, as s = Asw·0.9d·fywd/V. None gets lighter than it is.

    That rule ignores how cycles wear shear strength down, so they are closer still wherever the
    member would yet fail in shear.
    """
    beam_load_kn_m = model.total_mass_t * GRAVITY_M_S2 / entry_lengths_m(model)["beams"].sum()
    demands: dict[tuple[str, int, int], tuple[float, float]] = {}
    for direction in directions(model):
        members = [member for member in frame_members(model, direction) if member.kind != "wall"]
        for member, shear_kn in zip(members, _sway_shears_kn(members), strict=True):
            if member.kind == "beam":
                shear_kn += beam_load_kn_m * member.clear_length_m / 2
            key = f"{member.kind}s", member.entry, member.storey
            demand = (
                max(_area_m2_per_m(member.section, shear_kn), _ductile_area_m2_per_m(member)),
                shear_kn,
            )
            demands[key] = max(demands.get(key, demand), demand)

    needs: list[StirrupNeed] = []
    for (table, entry, storey), (area_m2_per_m, shear_kn) in sorted(demands.items()):
        given = getattr(model, table)[entry].stirrups
        needed, first = _sized(given, area_m2_per_m), storey
        if needs and (needs[-1].table, needs[-1].entry, needs[-1].needed) == (table, entry, needed):
            below = needs.pop()
            first, shear_kn = below.storeys[0], max(shear_kn, below.shear_kn)
        needs.append(StirrupNeed(table, entry, (first, storey), shear_kn, given, needed))
    return sorted(needs, key=lambda need: (need.table != "columns", need.storeys))


class CapacityStirrups(Intervention):
    """Closer stirrups wherever a new frame's columns or beams need them."""

    model_kind: ClassVar[str] = "rc_frame"
    on_standing: ClassVar[bool] = False

    measure: Literal["stirrups"] = "stirrups"

    @property
    def words(self) -> Message:
        return Message("stirrups for capacity-design shear")

    def change(self, model: FrameModel) -> tuple[dict[str, Any], Quantities]:
        tables: dict[str, list[Any]] = {"columns": [], "beams": []}
        steel_m3 = 0.0
        for need in stirrup_needs(model):
            entry = getattr(model, need.table)[need.entry].model_copy(
                update={"storeys": need.storeys, "stirrups": need.needed}
            )
            tables[need.table].append(entry)
            added_m2_per_m = need.needed.area_m2_per_m - need.given.area_m2_per_m
            steel_m3 += added_m2_per_m * (entry.width_m + entry.depth_m) * length_m(model, entry)
        entries = {table: tuple(listed) for table, listed in tables.items()}
        return entries, {"reinforcement_t": steel_m3 * STEEL_T_M3}


def _sway_shears_kn(members: list[FrameMember]) -> list[float]:
    """Each member's shear when the weaker side of each of its joints is at full strength."""
    strengths_knm = [_design_moment_knm(member.section) for member in members]
    at_joint: dict[tuple[str, _Joint], float] = defaultdict(float)
    for member, strength_knm in zip(members, strengths_knm, strict=True):
        for joint in member.joints:
            at_joint[member.kind, joint] += strength_knm

    def share(kind: str, joint: _Joint) -> float:
        others_knm = at_joint.get(("beam" if kind == "column" else "column", joint), math.inf)
        return min(1.0, others_knm / at_joint[kind, joint])

    return [
        OVERSTRENGTH[m.kind]
        * strength_knm
        * sum(share(m.kind, joint) for joint in m.joints)
        / m.clear_length_m
        for m, strength_knm in zip(members, strengths_knm, strict=True)
    ]


@lru_cache(maxsize=8192)
def _design_moment_knm(section: Section) -> float:
    """The mean of the two ways of bending, at design strengths that still carry the load."""
    designed = replace(
        section,
        concrete_mpa=max(section.concrete_mpa - CONCRETE_MARGIN_MPA, 4.0) / CONCRETE_FACTOR,
        steel_mpa=DESIGN_OVER_MEAN_YIELD * section.steel_mpa,
    )
    if designed.crushing_load_kn <= section.axial_kn:
        designed = section
    return sum(bending_strength(designed, top).peak_moment_knm for top in (True, False)) / 2


def _area_m2_per_m(section: Section, shear_kn: float) -> float:
    """The stirrups that a section needs beside any fibre sheet."""
    needed_mn_m = shear_kn / 1000 / (LEVER_OVER_DEPTH * section.effective_depth_m)
    by_sheet_mn_m = section.wrap_stress_mpa * section.width_m
    return max(needed_mn_m - by_sheet_mn_m, 0.0) / (DESIGN_OVER_MEAN_YIELD * section.steel_mpa)


def _ductile_area_m2_per_m(member: FrameMember) -> float:
    """The least stirrups under which a brittle member bends first; 0 if none are enough."""
    section = member.section

    def is_ductile(tied: FrameMember) -> bool:
        return not (tied.positive.shear_critical or tied.negative.shear_critical)

    def with_ties(tie_ratio: float) -> FrameMember:
        return replace(member, section=replace(section, tie_ratio=tie_ratio))

    if is_ductile(member):
        return 0.0
    least = bisect_left(_TIE_RATIOS, True, key=lambda ratio: is_ductile(with_ties(ratio)))
    return _TIE_RATIOS[least] * section.width_m if least < len(_TIE_RATIOS) else 0.0


def _sized(given: Stirrups, area_m2_per_m: float) -> Stirrups:
    if given.area_m2_per_m >= area_m2_per_m:
        return given
    for diameter_mm in (given.diameter_mm, *(d for d in _DIAMETERS_MM if d > given.diameter_mm)):
        spacing_m = given.legs * math.pi * (diameter_mm / 2000) ** 2 / area_m2_per_m
        if spacing_m >= CLOSEST_SPACING_M:
            break
    spacing_m = max(math.floor(spacing_m / _SPACING_STEP_M) * _SPACING_STEP_M, 0.02)
    return Stirrups(legs=given.legs, diameter_mm=diameter_mm, spacing_m=round(spacing_m, 3))
