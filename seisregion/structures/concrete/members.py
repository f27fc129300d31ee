"""The members, infills and braces that resist a push one way. Equal frames are listed once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from seisregion.core.arrays import Floats, Ints, carried
from seisregion.core.errors import InputError
from seisregion.structures.concrete import layout
from seisregion.structures.concrete.hinges import HingeCapacity, beside_panel, hinge_capacity
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.old_frames import Panel, joint_backbone, panel_of
from seisregion.structures.concrete.schema import Braces
from seisregion.structures.concrete.section import (
    CRACKED_STIFFNESS,
    STEEL_MODULUS_MPA,
    Section,
    beam_section,
    bending_strength,
    column_section,
    wall_section,
)
from seisregion.structures.plane_model import TRACE_OF_STRENGTH, Backbone
from seisregion.structures.results import Direction, MemberPlace

# Braces: only the diagonal in tension counts. Eurocode 8-3 allows it nine times its yield stretch.
_BRACE_HARDENING = 1.05
_BRACE_PEAK_DUCTILITY, _BRACE_END_DUCTILITY = 8.0, 13.0

MAX_MEMBERS = 6000

# Shear modulus over Young's, times the share of a rectangle that works in shear.
_SHEAR_STIFFNESS = 0.4 * 5 / 6

_Joint = tuple[int, int, int]
_Where = tuple[str, int, int, int, int, MemberPlace]


def brace_backbone(entry: Braces, bay_m: float, storey_height_m: float) -> Backbone:
    """A cross of two diagonals between the centres of the joints."""
    diagonal_m = math.hypot(bay_m, storey_height_m)
    cosine = bay_m / diagonal_m
    yield_kn = entry.area_mm2 * entry.mean_yield_mpa / 1000 * cosine
    yield_m = entry.mean_yield_mpa / STEEL_MODULUS_MPA * diagonal_m / cosine
    peak_kn = _BRACE_HARDENING * yield_kn
    return Backbone(
        (yield_m, _BRACE_PEAK_DUCTILITY * yield_m, _BRACE_END_DUCTILITY * yield_m),
        (yield_kn, peak_kn, TRACE_OF_STRENGTH * peak_kn),
    )


@dataclass(frozen=True)
class PlacedMember:
    """A member on the grid. Storey, line and position count from 1; `entry` is a list index.

    `position` is that of a column, or the bay of a beam or a strut. Walls take the line numbers
    after the frames'. The member stands for `count` equal ones, on this line and others.
    """

    kind: str
    storey: int
    line: int
    position: int
    entry: int
    place: MemberPlace

    @property
    def count(self) -> float:
        """How many equal members this one stands for."""
        return self.place.count

    @property
    def length_m(self) -> float:
        """The length between the centres of its joints."""
        return math.dist(self.place.start_m, self.place.end_m)

    @property
    def joints(self) -> tuple[_Joint, _Joint]:
        """Its start and its end, as (line, floor, position); floor 0 is the ground."""
        start = self.line, self.storey - (self.kind != "beam"), self.position
        return start, (
            self.line,
            self.storey,
            self.position + (self.kind not in ("column", "wall")),
        )


@dataclass(frozen=True)
class FrameMember(PlacedMember):
    """A column, beam or wall. `span_m` runs from its hinge to the point of zero moment.

    `relative_moment` is a wall's moment over that at its base, under forces that grow with height.
    `far_end_share` is the most of its own strength that a column's other end can be made to carry.
    `panel` is the stronger of the infills beside a column.
    """

    section: Section
    stiffness_knm2: float
    clear_length_m: float
    span_m: float
    relative_moment: float = 1.0
    far_end_share: float = 1.0
    panel: Panel | None = None

    @cached_property
    def positive(self) -> HingeCapacity:
        """The capacity with the top in compression: a beam's under a sagging moment."""
        return self._capacity(top_compressed=True)

    @cached_property
    def negative(self) -> HingeCapacity:
        """The capacity the other way, which differs only for a beam."""
        return self._capacity(top_compressed=False) if self.kind == "beam" else self.positive

    def _capacity(self, top_compressed: bool) -> HingeCapacity:
        clear_span_m = self.clear_length_m / (1 + self.far_end_share)
        if self.kind == "wall":
            clear_span_m = self.span_m
        capacity = hinge_capacity(
            self.kind, self.section, top_compressed, self.stiffness_knm2, self.span_m, clear_span_m
        )
        if self.panel is None:
            return capacity
        return beside_panel(capacity, self.section, self.panel, self.length_m)


@dataclass(frozen=True)
class Strut(PlacedMember):
    """An infill or a pair of braces, as one diagonal that works both ways.

    `sway` is the horizontal force against the sway of the storey.
    """

    sway: Backbone
    failure: str = "tension"


@dataclass(frozen=True)
class Joint:
    """A joint with no hoops, as a spring between its columns and its beams."""

    at: _Joint
    place: MemberPlace
    turn: Backbone


def weak_joints(members: Sequence[FrameMember]) -> list[Joint]:
    """The joints above columns that lack seismic detailing."""
    beams: dict[_Joint, list[Section]] = defaultdict(list)
    for member in members:
        for at in member.joints if member.kind == "beam" else ():
            beams[at].append(member.section)
    joints = []
    for column in members:
        section, at = column.section, column.joints[1]
        if (
            column.kind == "column"
            and beams[at]
            and section.shear_failure
            and not section.seismic_detailing
        ):
            deepest = max(beams[at], key=lambda beam: beam.depth_m)
            turn = joint_backbone(section, deepest, column.length_m, outer=len(beams[at]) == 1)
            place = replace(column.place, kind="joint", start_m=column.place.end_m)
            joints.append(Joint(at, place, turn))
    return joints


def frame_members(model: FrameModel, direction: Direction) -> tuple[FrameMember, ...]:
    """The columns, beams and walls that resist a push along `direction`."""
    return all_members(model, direction)[0]


@lru_cache(maxsize=32)  # a design is checked, sized and analysed from the same members
def all_members(
    model: FrameModel, direction: Direction
) -> tuple[tuple[FrameMember, ...], tuple[Strut, ...]]:
    """The concrete members, and the struts between them."""
    frames = _Frames(model, direction)
    lines, stacks = frames.distinct_lines(), layout.wall_stacks(model, direction)
    size = len(lines) * frames.columns[:, 0].size * 2 + sum(map(len, stacks))
    if size > MAX_MEMBERS:
        raise InputError(
            f"{model.name!r} has about {size:,} different members along {direction}, and the limit "
            f"is {MAX_MEMBERS:,}. Give like frames the same bays and entries, or model one block."
        )
    members: list[FrameMember] = []
    struts: list[Strut] = []
    for frame, (line, count) in enumerate(lines, start=1):
        for storey in range(len(model.storey_heights_m)):
            found = list(frames.members_at(storey, line, frame, count))
            members += [member for member in found if isinstance(member, FrameMember)]
            struts += [member for member in found if isinstance(member, Strut)]
    if not struts and not stacks:  # a stiffer storey would clamp the columns, whatever the beams
        members = _with_joint_limits(members)
    for number, stack in enumerate(stacks, start=1):
        members += _walls(model, stack, frames.columns.shape[1] + number, len(lines) + number)
    return tuple(members), tuple(struts)


class _Frames:
    """The parallel frames of one direction. Arrays are [storey, line, position or bay]."""

    def __init__(self, model: FrameModel, direction: Direction) -> None:
        self.model, self.direction = model, direction
        self.columns: Ints = layout.column_grid(model)
        self.loads_kn: Floats = layout.column_loads_kn(model)
        if direction == "y":
            self.columns, self.loads_kn = self.columns.swapaxes(1, 2), self.loads_kn.swapaxes(1, 2)
        self.beams, self.infills, self.braces = (
            layout.bay_grid(model, table, direction) for table in ("beams", "infills", "braces")
        )
        self.beam_sections = [beam_section(model, entry) for entry in model.beams]
        self.along_m = [0.0, *accumulate(model.bays_m(direction))]
        self.levels_m = [0.0, *accumulate(model.storey_heights_m)]

    def distinct_lines(self) -> list[tuple[int, int]]:
        """The first line of each set of equal frames, and how many there are."""
        grids = (self.columns, self.loads_kn, self.beams, self.infills, self.braces)
        equal: dict[bytes, list[int]] = {}
        for line in range(self.columns.shape[1]):
            equal.setdefault(b"".join(grid[:, line].tobytes() for grid in grids), []).append(line)
        return [(lines[0], len(lines)) for lines in equal.values()]

    def members_at(
        self, storey: int, line: int, frame: int, count: int
    ) -> Iterator[FrameMember | Strut]:
        model, along_m = self.model, self.along_m
        foot_m, head_m = self.levels_m[storey : storey + 2]
        height_m = model.storey_heights_m[storey]

        def placed(kind: str, spot: int, entry: int, depth_m: float = 0.0) -> _Where:
            start_m = along_m[spot], head_m if kind == "beam" else foot_m
            end_m = along_m[spot + (kind != "column")], head_m
            place = MemberPlace(kind, storey + 1, start_m, end_m, frame, count, depth_m)
            return kind, storey + 1, line + 1, spot + 1, entry, place

        beams = self.beams[storey, line].tolist()
        beam_depths_m = [0 if at == layout.EMPTY else model.beams[at].depth_m for at in beams]
        columns = self.columns[storey, line].tolist()
        sections = [
            column_section(model, model.columns[entry], self.direction, load_kn)
            for entry, load_kn in zip(columns, self.loads_kn[storey, line].tolist(), strict=True)
        ]
        bays_m = model.bays_m(self.direction)
        clear_bays_m = [
            bay_m - (left.depth_m + right.depth_m) / 2
            for bay_m, (left, right) in zip(bays_m, pairwise(sections), strict=True)
        ]
        infills = self.infills[storey, line].tolist()
        panels = {
            bay: panel_of(
                model.infills[entry],
                clear_bays_m[bay],
                height_m - beam_depths_m[bay],
                height_m,
                min(sections[bay : bay + 2], key=lambda section: section.cracked_inertia_m4),
            )
            for bay, entry in enumerate(infills)
            if entry != layout.EMPTY
        }
        for spot, (entry, section) in enumerate(zip(columns, sections, strict=True)):
            clear_m = height_m - max(beam_depths_m[max(0, spot - 1) : spot + 1])
            where = placed("column", spot, entry, section.depth_m)
            beside = (panels[bay] for bay in (spot - 1, spot) if bay in panels)
            panel = max(beside, key=lambda each: each.sway.force[1], default=None)
            stiffness_knm2 = _stiffness_knm2(section)
            yield FrameMember(*where, section, stiffness_knm2, clear_m, height_m / 2, panel=panel)

        for bay, (bay_m, clear_m) in enumerate(zip(bays_m, clear_bays_m, strict=True)):
            if beams[bay] != layout.EMPTY:
                section = self.beam_sections[beams[bay]]
                where = placed("beam", bay, beams[bay], section.depth_m)
                yield FrameMember(*where, section, _stiffness_knm2(section), clear_m, bay_m / 2)
            if panel := panels.get(bay):
                yield Strut(*placed("infill", bay, infills[bay]), panel.sway, panel.failure)
            if (entry := int(self.braces[storey, line, bay])) != layout.EMPTY:
                sway = brace_backbone(model.braces[entry], bay_m, height_m)
                yield Strut(*placed("brace", bay, entry), sway)


def _walls(model: FrameModel, stack: list[int], line: int, frame: int) -> Iterator[FrameMember]:
    """A cantilever whose shear spans are those of forces that grow with height."""
    levels_m = np.array([0.0, *accumulate(model.storey_heights_m[: len(stack)])])
    forces = levels_m[1:] * model.storey_mass_t[: len(stack)]
    spans_m = carried(forces * levels_m[1:]) / carried(forces) - levels_m[:-1]
    moments = spans_m * carried(forces)
    loads_kn = layout.wall_loads_kn(model, stack)
    for storey, entry in enumerate(stack):
        wall = model.walls[entry]
        section = wall_section(model, wall, float(loads_kn[storey]))
        # Shear deformation is folded into EI, so that the whole cantilever sways as it should.
        shear_area_m2 = CRACKED_STIFFNESS * _SHEAR_STIFFNESS * section.area_m2
        softening = 1 + 3 * section.cracked_inertia_m4 / (shear_area_m2 * float(spans_m[0]) ** 2)
        foot_m, head_m = ((0.0, float(level)) for level in levels_m[storey : storey + 2])
        place = MemberPlace("wall", storey + 1, foot_m, head_m, frame, wall.count, wall.length_m)
        yield FrameMember(
            *("wall", storey + 1, line, 1, entry, place),
            section,
            _stiffness_knm2(section) / softening,
            model.storey_heights_m[storey],
            float(spans_m[storey]),
            float(moments[storey] / moments[0]),
        )


def _stiffness_knm2(section: Section) -> float:
    return section.modulus_kpa * section.cracked_inertia_m4


def _joint_strengths_knm(
    members: Sequence[FrameMember],
) -> tuple[dict[_Joint, float], dict[_Joint, float]]:
    """ΣM of the columns at each joint, and of its beams, pushed the way that gives them most."""
    columns_knm: dict[_Joint, float] = defaultdict(float)
    beams_knm: dict[_Joint, Floats] = defaultdict(lambda: np.zeros(2))
    for member in members:
        start, end = member.joints
        if member.kind == "column":
            for joint in (start, end):
                columns_knm[joint] += bending_strength(member.section, True).peak_moment_knm
        elif member.kind == "beam":
            sagging, hogging = (
                bending_strength(member.section, top).peak_moment_knm for top in (True, False)
            )
            beams_knm[start] += (sagging, hogging)
            beams_knm[end] += (hogging, sagging)
    return columns_knm, {joint: float(either.max()) for joint, either in beams_knm.items()}


def _with_joint_limits(members: Sequence[FrameMember]) -> list[FrameMember]:
    """Limit a column's far end to what the beams there can put into it, as in capacity design."""
    _, beams_knm = _joint_strengths_knm(members)

    def limited(column: FrameMember) -> FrameMember:
        own_knm = bending_strength(column.section, True).peak_moment_knm
        far_knm = min(own_knm, *(beams_knm.get(joint, own_knm) for joint in column.joints))
        return replace(column, far_end_share=far_knm / own_knm)

    return [limited(member) if member.kind == "column" else member for member in members]


def column_beam_ratios(model: FrameModel, direction: Direction) -> Floats:
    """The least ΣM of columns over ΣM of beams among the joints of each floor, roof last."""
    columns_knm, beams_knm = _joint_strengths_knm(frame_members(model, direction))
    ratios = np.full(len(model.storey_heights_m), np.inf)
    for joint, of_beams_knm in beams_knm.items():
        floor = joint[1] - 1
        ratios[floor] = min(ratios[floor], columns_knm[joint] / of_beams_knm)
    return ratios
