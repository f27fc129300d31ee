"""A concrete building as parallel plane frames, linked at each floor.

Members are elastic, with a hinge at each end. Hinges are already worked out for the gravity loads,
so those loads stand on a pin-ended column of their own, which gives P-delta and nothing else.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

import numpy as np

from seisregion.core.arrays import carried
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.concrete.hinges import LEAST_HARDENING, HingeCapacity
from seisregion.structures.concrete.members import (
    FrameMember,
    Joint,
    PlacedMember,
    Strut,
    all_members,
    weak_joints,
)
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.plane_model import (
    Backbone,
    ModelBuilder,
    PlaneModel,
    Spring,
)
from seisregion.structures.results import Direction

# A hinge is this many times stiffer than its member, which is stiffened to make up for it.
_HINGE_STIFFNESS = 10.0
# Assumptions. A hinge keeps this share of its strength, through its bars and its axial load, and
# carries that load half as far again as the rotation at which its fall would reach zero.
_RESIDUAL, _RESIDUAL_AFTER_SHEAR, _LOAD_KEPT_TO = 0.4, 0.2, 1.5
_STRUT_PINCHING = (0.6, 0.25)
_JOINT_PINCHING = (0.6, 0.2)
_LEANING_STRAIN = 1e-4


def plane_model(model: FrameModel, direction: Direction) -> PlaneModel:
    """The frames and walls that resist a push along `direction`."""
    members, struts = all_members(model, direction)
    drawing = _Drawing(model)
    hinging = _hinging_walls(members)
    for joint in weak_joints(members):
        drawing.add_joint(joint)
    for member, share in zip(members, _load_shares(model, members), strict=True):
        drawing.add_member(member, share, hardens=member.kind != "wall" or member in hinging)
    for strut in struts:
        drawing.add_strut(strut)
    weights_kn = [GRAVITY_M_S2 * mass_t for mass_t in model.storey_mass_t]
    return PlaneModel(
        name=model.name,
        commands=tuple(drawing.builder.commands),
        gravity_kn=tuple(zip(drawing.floors[1:], weights_kn, strict=True)),
        floor_nodes=tuple(drawing.floors[1:]),
        storey_mass_t=model.storey_mass_t,
        storey_heights_m=model.storey_heights_m,
        members=tuple(drawing.builder.members),
    )


def _load_shares(model: FrameModel, members: tuple[FrameMember, ...]) -> list[float]:
    """The share of its storey's weight that each member drops when it fails.

    Walls take the cross walls with them. A beam that fails in bending still hangs by its bars.
    """
    weights_kn = carried(GRAVITY_M_S2 * np.array(model.storey_mass_t))
    loads = [m.count * (m.length_m if m.kind == "beam" else m.section.axial_kn) for m in members]
    totals: dict[tuple[str, int], float] = defaultdict(float)
    for member, load in zip(members, loads, strict=True):
        totals[member.kind, member.storey] += load
    shares = []
    for member, load in zip(members, loads, strict=True):
        on_columns = totals["column", member.storey] / float(weights_kn[member.storey - 1])
        brittle = member.positive.shear_critical or member.negative.shear_critical
        on_kind = {"column": on_columns, "wall": 1 - on_columns, "beam": float(brittle)}
        shares.append(load and on_kind[member.kind] * load / totals[member.kind, member.storey])
    return shares


def _hinging_walls(members: tuple[FrameMember, ...]) -> list[FrameMember]:
    """The most stressed storey of each wall.

    A wall's rotation capacity is that of its whole shear span. Only this storey yields before its
    peak, or the capacity would be counted once for every storey that yields.
    """
    walls = (member for member in members if member.kind == "wall")
    return [
        min(storeys, key=lambda wall: wall.positive.peak_moment_knm / wall.relative_moment)
        for _, storeys in groupby(walls, key=lambda wall: wall.line)
    ]


def directions(model: FrameModel) -> tuple[Direction, ...]:
    """Both directions, unless their plane models are the same."""
    if model.bays_x_m == model.bays_y_m and _signature(model, "x") == _signature(model, "y"):
        return ("x",)
    return ("x", "y")


def _signature(model: FrameModel, direction: Direction) -> Counter[object]:
    """What stands where in each frame, whichever entries it came from."""
    members, struts = all_members(model, direction)
    frames: dict[tuple[int, float], list[object]] = defaultdict(list)
    everything: list[FrameMember | Strut] = [*members, *struts]
    for member in everything:
        nature = member.sway if isinstance(member, Strut) else member.section
        frames[member.line, member.count].append((member.kind, member.joints[1][1:], nature))
    signature: Counter[object] = Counter()
    for (_, count), parts in frames.items():
        signature[tuple(parts)] += round(1000 * count)
    return signature


class _Drawing:
    def __init__(self, model: FrameModel) -> None:
        self.builder = builder = ModelBuilder()
        self.straight = builder.make("geomTransf", "Linear")
        self.nodes: dict[tuple[int, int, int], int] = {}
        self.beam_nodes: dict[tuple[int, int, int], int] = {}  # where a joint can turn in itself
        self.materials: dict[tuple[Backbone, Backbone], int] = {}
        levels_m = [0.0, *accumulate(model.storey_heights_m)]
        self.floors = [builder.node(0.0, level_m) for level_m in levels_m]
        builder.add("fix", self.floors[0], 1, 1, 1)
        leaning = builder.make("geomTransf", "PDelta")
        axial_kn = GRAVITY_M_S2 * model.total_mass_t / _LEANING_STRAIN
        for below, above in pairwise(self.floors):
            builder.add("fix", above, 0, 0, 1)
            builder.make("element", "elasticBeamColumn", below, above, axial_kn, 1.0, 1e-9, leaning)

    def add_member(self, member: FrameMember, load_share: float, hardens: bool) -> None:
        section, count = member.section, member.count
        hinge_knm = _HINGE_STIFFNESS * 6 * member.stiffness_knm2 / member.length_m
        positive = _hinge(member.kind, member.positive, hinge_knm, count, hardens)
        negative = _hinge(member.kind, member.negative, hinge_knm, count, hardens)
        foot = self._material(positive, negative)
        ends = [member.positive, member.negative]
        if member.kind == "wall":  # its head is the next storey's foot, or free
            head = self.builder.make("uniaxialMaterial", "Elastic", 1e3 * count * hinge_knm)
            stiffening = 1.0
        else:
            head, stiffening = foot, _HINGE_STIFFNESS / (_HINGE_STIFFNESS - 1)
        element = self.builder.make(
            "element",
            "componentElement2d",
            *self._ends(member),
            count * section.area_m2,
            section.modulus_kpa,
            count * stiffening * member.stiffness_knm2 / section.modulus_kpa,
            self.straight,
            foot,
            head,
        )
        # Pushed forward, a beam sags at its start and hogs at its end.
        springs = tuple(
            Spring(
                element,
                positive,
                negative,
                "shear" if capacity.shear_critical else "flexure",
                "hingeDefoAndForce",
                2 * end,
            )
            for end, capacity in enumerate(ends[: 1 if member.kind == "wall" else 2])
        )
        self.builder.members.append((replace(member.place, load_share=load_share), springs))

    def add_strut(self, strut: Strut) -> None:
        cosine = (strut.place.end_m[0] - strut.place.start_m[0]) / strut.length_m
        along = strut.sway.scaled(cosine, strut.count / cosine)
        per_length = along.scaled(1 / strut.length_m, 1.0)
        material = self._material(per_length, per_length, _STRUT_PINCHING)
        element = self.builder.make("element", "Truss", *self._ends(strut), 1.0, material)
        self.builder.members.append((strut.place, (Spring(element, along, along, strut.failure),)))

    def add_joint(self, joint: Joint) -> None:
        builder, turn = self.builder, joint.turn.scaled(1.0, joint.place.count)
        of_columns = self._node(joint.at, joint.place.end_m)
        self.beam_nodes[joint.at] = of_beams = builder.node(*joint.place.end_m)
        builder.add("equalDOF", self.floors[joint.at[1]], of_beams, 1)
        builder.add("equalDOF", of_columns, of_beams, 2)
        material = self._material(turn, turn, _JOINT_PINCHING)
        element = builder.make(
            "element", "zeroLength", of_columns, of_beams, "-mat", material, "-dir", 3
        )
        builder.members.append((joint.place, (Spring(element, turn, turn, "shear"),)))

    def _material(
        self, positive: Backbone, negative: Backbone, pinching: tuple[float, float] = (1.0, 1.0)
    ) -> int:
        if (positive, negative) not in self.materials:
            self.materials[positive, negative] = self.builder.trilinear(
                positive, negative, pinching
            )
        return self.materials[positive, negative]

    def _ends(self, member: PlacedMember) -> list[int]:
        ends = zip(member.joints, (member.place.start_m, member.place.end_m), strict=True)
        own = self.beam_nodes if member.kind == "beam" else {}
        return [own.get(joint) or self._node(joint, at_m) for joint, at_m in ends]

    def _node(self, joint: tuple[int, int, int], at_m: tuple[float, float]) -> int:
        if joint not in self.nodes:
            self.nodes[joint] = node = self.builder.node(*at_m)
            if floor := joint[1]:
                self.builder.add("equalDOF", self.floors[floor], node, 1)
            else:
                self.builder.add("fix", node, 1, 1, 1)
        return self.nodes[joint]


def _hinge(
    kind: str, capacity: HingeCapacity, stiffness_knm: float, count: float, hardens: bool
) -> Backbone:
    """The member's chord rotations, less the share that its elastic part takes."""
    in_member = capacity.yield_rotation / capacity.yield_moment_knm - 1 / stiffness_knm
    peak_knm = capacity.peak_moment_knm
    yield_knm = capacity.yield_moment_knm if hardens else peak_knm / LEAST_HARDENING
    at_peak = capacity.peak_rotation - in_member * peak_knm
    residual = _RESIDUAL_AFTER_SHEAR if capacity.shear_critical else _RESIDUAL
    # A sheared column's end is already the drift at which it sheds its load.
    overrun = 1.0 if capacity.shear_critical and kind == "column" else _LOAD_KEPT_TO
    return Backbone(
        (
            yield_knm / stiffness_knm,
            at_peak,
            at_peak + (1 - residual) * (capacity.end_rotation - at_peak),
        ),
        (count * yield_knm, count * peak_knm, count * residual * peak_knm),
        capacity.end_rotation * overrun,
    )
