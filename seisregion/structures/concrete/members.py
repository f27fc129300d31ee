"""The members, infills and braces that resist a push one way. Equal frames are listed once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.errors import InputError
from seisregion.structures.concrete import layout
from seisregion.structures.concrete.hinges import HingeCapacity, hinge_capacity
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import Braces, Infills
from seisregion.structures.concrete.section import (
    CRACKED_STIFFNESS,
    KPA_PER_MPA,
    STEEL_MODULUS_MPA,
    Section,
    beam_section,
    bending_strength,
    column_section,
    wall_section,
)
from seisregion.structures.plane_model import RESIDUAL_STRENGTH, Backbone
from seisregion.structures.results import Direction, MemberPlace

# Infills: stiffness and strength after Panagiotakos and Fardis (1996), openings after Dawe and
# Seah (1989). The drifts at the peak and at the end are assumptions within the range of tests.
_PEAK_OVER_CRACKING = 1.3
_OPENING_LOSS = 1.5
_INFILL_PEAK_DRIFT, _INFILL_END_DRIFT = 0.003, 0.015

# Braces: only the diagonal in tension counts. Eurocode 8-3 allows it nine times its yield stretch.
_BRACE_HARDENING = 1.05
_BRACE_PEAK_DUCTILITY, _BRACE_END_DUCTILITY = 8.0, 13.0

MAX_MEMBERS = 6000

# Shear modulus over Young's, times the share of a rectangle that works in shear.
_SHEAR_STIFFNESS = 0.4 * 5 / 6

_Joint = tuple[int, int, int]
_Where = tuple[str, int, int, int, int, MemberPlace]


def infill_backbone(
    entry: Infills, length_m: float, height_m: float, storey_height_m: float
) -> Backbone:
    """A panel of this clear length and height."""
    area_m2 = (1 - _OPENING_LOSS * entry.opening_ratio) * entry.thickness_m * length_m
    cracking_kn = KPA_PER_MPA * entry.shear_strength_mpa * area_m2
    cracking_m = entry.shear_strength_mpa / entry.shear_modulus_mpa * height_m
    peak_m = max(_INFILL_PEAK_DRIFT * storey_height_m, 2 * cracking_m)
    peak_kn = _PEAK_OVER_CRACKING * cracking_kn
    return Backbone(
        (cracking_m, peak_m, peak_m * _INFILL_END_DRIFT / _INFILL_PEAK_DRIFT),
        (cracking_kn, peak_kn, RESIDUAL_STRENGTH * peak_kn),
    )


def brace_backbone(entry: Braces, bay_m: float, storey_height_m: float) -> Backbone:
    """A cross of two diagonals between the centres of the joints."""
    diagonal_m = math.hypot(bay_m, storey_height_m)
    cosine = bay_m / diagonal_m
    yield_kn = entry.area_mm2 * entry.mean_yield_mpa / 1000 * cosine
    yield_m = entry.mean_yield_mpa / STEEL_MODULUS_MPA * diagonal_m / cosine
    peak_kn = _BRACE_HARDENING * yield_kn
    return Backbone(
        (yield_m, _BRACE_PEAK_DUCTILITY * yield_m, _BRACE_END_DUCTILITY * yield_m),
        (yield_kn, peak_kn, RESIDUAL_STRENGTH * peak_kn),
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
    """

    section: Section
    stiffness_knm2: float
    clear_length_m: float
    span_m: float
    relative_moment: float = 1.0
    far_end_share: float = 1.0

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
        return hinge_capacity(
            self.kind, self.section, top_compressed, self.stiffness_knm2, self.span_m, clear_span_m
        )


@dataclass(frozen=True)
class Strut(PlacedMember):
    """An infill or a pair of braces, as one diagonal that works both ways.

    `sway` is the horizontal force against the sway of the storey.
    """

    sway: Backbone


def frame_members(model: FrameModel, direction: Direction) -> tuple[FrameMember, ...]:
    """The columns, beams and walls that resist a push along `direction`."""
    return all_members(model, direction)[0]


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
        column_depths_m = []
        for spot, entry in enumerate(self.columns[storey, line].tolist()):
            load_kn = float(self.loads_kn[storey, line, spot])
            section = column_section(model, model.columns[entry], self.direction, load_kn)
            column_depths_m.append(section.depth_m)
            clear_m = height_m - max(beam_depths_m[max(0, spot - 1) : spot + 1])
            where = placed("column", spot, entry, section.depth_m)
            yield FrameMember(*where, section, _stiffness_knm2(section), clear_m, height_m / 2)

        for bay, bay_m in enumerate(model.bays_m(self.direction)):
            clear_m = bay_m - sum(column_depths_m[bay : bay + 2]) / 2
            if beams[bay] != layout.EMPTY:
                section = self.beam_sections[beams[bay]]
                where = placed("beam", bay, beams[bay], section.depth_m)
                yield FrameMember(*where, section, _stiffness_knm2(section), clear_m, bay_m / 2)
            if (entry := int(self.infills[storey, line, bay])) != layout.EMPTY:
                panel_m = clear_m, height_m - beam_depths_m[bay]
                sway = infill_backbone(model.infills[entry], *panel_m, height_m)
                yield Strut(*placed("infill", bay, entry), sway)
            if (entry := int(self.braces[storey, line, bay])) != layout.EMPTY:
                sway = brace_backbone(model.braces[entry], bay_m, height_m)
                yield Strut(*placed("brace", bay, entry), sway)


def _walls(model: FrameModel, stack: list[int], line: int, frame: int) -> Iterator[FrameMember]:
    """A cantilever whose shear spans are those of forces that grow with height."""
    levels_m = np.array([0.0, *accumulate(model.storey_heights_m[: len(stack)])])
    forces = levels_m[1:] * model.storey_mass_t[: len(stack)]
    spans_m = layout.carried(forces * levels_m[1:]) / layout.carried(forces) - levels_m[:-1]
    moments = spans_m * layout.carried(forces)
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
