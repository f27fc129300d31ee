"""Masonry walls as plane frames of piers and spandrels with rigid joints.

The outer and the inner walls are each one bay of a frame, scaled to stand for all their piers
and spandrels. A pier is three links: a rocking hinge at each end and a shear spring between them.
A push lifts the first pier and presses the second, and a push back does the opposite.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.masonry.coupling import CoupledWall, coupled_wall
from seisregion.structures.masonry.model import (
    MasonryModel,
    WallGroup,
    inertia_share,
    pier_loads_kn,
    storey_weights_kn,
    walls_along,
)
from seisregion.structures.masonry.overturning import overturning
from seisregion.structures.masonry.strength import Pier, Spandrel, section_of
from seisregion.structures.plane_model import (
    NEAR_COLLAPSE_STRENGTH,
    Backbone,
    ModelBuilder,
    PlaneModel,
    Spring,
)
from seisregion.structures.results import Direction, MemberPlace

# A member cracks at 70 % of its strength (Tomaževič 1999), and has lost a fifth of it at its drift
# limit. It falls from a peak at 1/1.4 of that limit, along that slope, to its residual strength.
_CRACKING_STRENGTH = 0.7
_PEAK_DRIFT = 1 / 1.4
_FALL_DRIFT = (1 - _PEAK_DRIFT) / (1 - NEAR_COLLAPSE_STRENGTH)
_LEAST_DUCTILITY = 1.4
_MOST_RESIDUAL = 0.95  # the fall must have a length
_ROCKING_PINCHING = (0.8, 0.3)

# Assumptions. A cracked pier keeps half its strength, by friction and rocking. Its storey stands
# until it has swayed by about half the thickness of a thin wall, or of a thick one's leaf.
_PIER_RESIDUAL = 0.5
_COLLAPSE_DRIFT = 0.05
_TORN_SPANDREL = 0.08  # the chord rotation at which a spandrel drops the floor that it holds
_CRUSHED_TOE = 2.5  # times its drift limit, a rocking pier sheds its load

_MOST_PIERS_DRAWN = 2
_RIGID = 100  # times the stiffness of the spring that it is in series with
_MOST_GRAVITY_SHARE = 0.9  # of the crushing strength
_RESPONSE = "basicDeformation"
_SHEAR, _ROTATION = 1, 2  # positions in a link's response


@dataclass(frozen=True)
class _Frame:
    """One drawn frame, and the number of piers that each of its piers stands for."""

    number: int
    walls: WallGroup
    members: CoupledWall
    along_m: list[float]
    count: float
    load_share: float


def plane_model(model: MasonryModel, direction: Direction) -> PlaneModel:
    """The walls of one direction, tied together at the floors."""
    check_gravity(model)
    builder = ModelBuilder()
    levels_m = np.cumsum([0, *model.storey_heights_m]).tolist()
    floor_nodes = _leaning_column(builder, levels_m)
    resisting = _resisting_walls(model, direction)
    carried = sum(walls.tributary_share for walls, _, _ in resisting)
    for number, (walls, members, piers) in enumerate(resisting, start=1):
        drawn = min(walls.piers_in_a_row, _MOST_PIERS_DRAWN)
        along_m = [i * walls.bay_m for i in range(drawn)]
        frame = _Frame(
            number, walls, members, along_m, piers / drawn, walls.tributary_share / carried
        )
        _draw_frame(builder, model, frame, levels_m, floor_nodes)
    weights_kn = storey_weights_kn(model).tolist()
    return PlaneModel(
        name=model.name,
        commands=tuple(builder.commands),
        gravity_kn=tuple(zip(floor_nodes, weights_kn, strict=True)),
        floor_nodes=tuple(floor_nodes),
        storey_mass_t=tuple(weight_kn / GRAVITY_M_S2 for weight_kn in weights_kn),
        storey_heights_m=model.storey_heights_m,
        members=tuple(builder.members),
        overturning=overturning(model, direction),
        collapse_drift=_COLLAPSE_DRIFT,
    )


def check_gravity(model: MasonryModel) -> None:
    """Refuse walls that their own building would crush."""
    for direction in ("x", "y"):
        for walls in walls_along(model, direction):
            load_kn_m = pier_loads_kn(model, walls)[0] / walls.pier_length_m
            if load_kn_m > _MOST_GRAVITY_SHARE * section_of(model, 1).crushing_kn_m:
                raise InputError(
                    f"{model.name} can't carry its own weight: the {walls.name} walls along "
                    f"{direction} are at {load_kn_m / model.wall_thickness_m / 1000:.2f} MPa in "
                    "storey 1. Check material.compressive_strength_mpa, "
                    f"wall_ratio_{direction} and permanent_load_kpa."
                )


def _resisting_walls(
    model: MasonryModel, direction: Direction
) -> list[tuple[WallGroup, CoupledWall, float]]:
    """The walls to draw, with their members and their numbers of piers.

    Flexible floors pass no load from wall to wall, so the walls that are weakest for the mass
    they hold fail alone. They are scaled up to hold the whole building's mass.
    """
    groups = [(walls, coupled_wall(model, walls)) for walls in walls_along(model, direction)]
    if model.has_rigid_floors:
        return [(walls, members, walls.pier_count) for walls, members in groups]
    scaled = [(w, members, w.pier_count / inertia_share(model, w)) for w, members in groups]
    return [min(scaled, key=lambda each: each[1].base_shear_kn * each[2])]


def _leaning_column(builder: ModelBuilder, levels_m: list[float]) -> list[int]:
    """A column with no bending stiffness, which turns the building's weight into P-delta."""
    nodes = [builder.node(-1, level_m) for level_m in levels_m]
    builder.add("fix", nodes[0], 1, 1, 1)
    transformation = builder.make("geomTransf", "PDelta")
    for below, above in pairwise(nodes):
        builder.add("fix", above, 0, 0, 1)
        builder.make(
            "element", "elasticBeamColumn", below, above, 100.0, 1e7, 1e-12, transformation
        )
    return nodes[1:]


def _draw_frame(
    builder: ModelBuilder,
    model: MasonryModel,
    frame: _Frame,
    levels_m: list[float],
    floor_nodes: list[int],
) -> None:
    joints = [builder.node(along_m, 0) for along_m in frame.along_m]
    for joint in joints:
        builder.add("fix", joint, 1, 1, 1)
    for storey in range(1, model.storey_count + 1):
        below, joints = (
            joints,
            [builder.node(along_m, levels_m[storey]) for along_m in frame.along_m],
        )
        piers = frame.members.lifted[storey - 1], frame.members.pressed[storey - 1]
        for along_m, foot, head in zip(frame.along_m, below, joints, strict=True):
            builder.add("equalDOF", floor_nodes[storey - 1], head, 1)
            _draw_pier(builder, frame, piers, storey, along_m, levels_m, (foot, head))
            piers = piers[1], piers[0]
        spandrel = frame.members.spandrels[storey - 1]
        for bay, ends in enumerate(pairwise(joints)):
            _draw_spandrel(builder, model, frame, spandrel, storey, bay, ends)


def _draw_pier(
    builder: ModelBuilder,
    frame: _Frame,
    piers: tuple[Pier, Pier],
    storey: int,
    along_m: float,
    levels_m: list[float],
    ends: tuple[int, int],
) -> None:
    """`piers` is the pier under a push forward, and under a push back."""
    pier, count = piers[0], frame.count
    height_m = pier.height_m
    storey_m = levels_m[storey] - levels_m[storey - 1]
    joint_m = (storey_m - height_m) / 2
    foot_m = levels_m[storey - 1] + joint_m
    lower, upper = (builder.node(along_m, foot_m + share * height_m) for share in (0.25, 0.75))

    # Simpson's rule: springs for 1/6, 2/3 and 1/6 of the height bend exactly as the pier does.
    hinge_knm = 6 * pier.bending_stiffness_knm2 / height_m
    shear_kn_m = pier.shear_stiffness_kn / height_m
    (rocking, shear), (rocking_back, shear_back) = (
        _pier_backbones(each, count, hinge_knm, shear_kn_m) for each in piers
    )
    # Stiffer piers give a short frame the overall bending stiffness of the whole row.
    row, drawn = frame.walls.piers_in_a_row, len(frame.along_m)
    lever_gain = (row**2 - 1) / (drawn**2 - 1) if drawn > 1 else 1
    axial = _elastic(builder, 3 * count * lever_gain * pier.axial_stiffness_kn / storey_m)
    rigid = _elastic(builder, _RIGID * count * shear_kn_m)
    bending = _elastic(builder, count * hinge_knm / 4)
    at_hinge = joint_m / (joint_m + height_m / 4)

    def hinge(nodes: tuple[int, int], at: float, curves: tuple[Backbone, Backbone]) -> Spring:
        material = builder.trilinear(*curves, _ROCKING_PINCHING)
        link = _link(builder, nodes, (axial, rigid, material), at)
        return Spring(link, *curves, "flexure", _RESPONSE, _ROTATION)

    # An upright link's shear is negative under a push forward, and so is the turn at its foot.
    curves = shear_back, shear
    body = _link(builder, (lower, upper), (axial, builder.trilinear(*curves), bending), 0.5)
    springs = (
        hinge((ends[0], lower), at_hinge, (rocking_back, rocking)),
        Spring(body, *curves, pier.shear_failure, _RESPONSE, _SHEAR),
        hinge((upper, ends[1]), 1 - at_hinge, (rocking, rocking_back)),
    )
    start_m, end_m = (along_m, foot_m), (along_m, foot_m + height_m)
    load_share = frame.load_share / drawn
    place = MemberPlace(
        "pier", storey, start_m, end_m, frame.number, count, frame.walls.pier_length_m, load_share
    )
    builder.members.append((place, springs))


def _draw_spandrel(
    builder: ModelBuilder,
    model: MasonryModel,
    frame: _Frame,
    spandrel: Spandrel,
    storey: int,
    bay: int,
    ends: tuple[int, int],
) -> None:
    walls, drawn = frame.walls, len(frame.along_m)
    count = frame.count * (1 - 1 / walls.piers_in_a_row) / (1 - 1 / drawn)
    span_m = walls.opening_width_m
    limit_m = spandrel.drift_limit * span_m
    curve = _backbone(
        count * spandrel.shear_kn,
        count * spandrel.stiffness_kn_m,
        _PEAK_DRIFT * limit_m,
        _FALL_DRIFT * limit_m,
        min(spandrel.residual_kn / spandrel.shear_kn, _MOST_RESIDUAL),
    )
    curve = replace(curve, load_lost_at=max(_TORN_SPANDREL * span_m, curve.deformation[2]))
    materials = (
        _elastic(builder, spandrel.stiffness_kn_m),  # idle: the floor holds both ends
        builder.trilinear(curve, curve),
        _elastic(builder, count * spandrel.bending_stiffness_knm2 / span_m),
    )
    link = _link(builder, ends, materials, 0.5)
    left_m, up_m = (
        frame.along_m[bay] + walls.pier_length_m / 2,
        sum(model.storey_heights_m[:storey]),
    )
    depth_m = walls.spandrel_depth_m(model.storey_heights_m[storey - 1])
    start_m, end_m = (left_m, up_m), (left_m + span_m, up_m)
    place = MemberPlace(
        "spandrel", storey, start_m, end_m, frame.number, count, depth_m, frame.load_share
    )
    builder.members.append(
        (place, (Spring(link, curve, curve, spandrel.failure, _RESPONSE, _SHEAR),))
    )


def _pier_backbones(
    pier: Pier, count: float, hinge_knm: float, shear_kn_m: float
) -> tuple[Backbone, Backbone]:
    """A hinge's and the shear spring's. They share the pier's drift by how far each has cracked."""
    strength_kn, height_m = pier.strength_kn, pier.height_m
    used = np.array([pier.span_m / pier.moment_knm, 1 / pier.shear_kn]) * strength_kn
    cracked = np.maximum(used - _CRACKING_STRENGTH, 0) / (1 - _CRACKING_STRENGTH)
    rocking, sliding = pier.moment_knm / hinge_knm, pier.shear_kn / shear_kn_m / height_m
    plastic = (_PEAK_DRIFT * pier.drift_limit - used @ (rocking, sliding)) / cracked.sum()
    fall = _FALL_DRIFT * pier.drift_limit
    hinge = _backbone(count * pier.moment_knm, count * hinge_knm, rocking + plastic, fall)
    shear = _backbone(
        count * pier.shear_kn, count * shear_kn_m, (sliding + plastic) * height_m, fall * height_m
    )
    return (
        replace(hinge, load_lost_at=max(_CRUSHED_TOE * pier.drift_limit, hinge.deformation[2])),
        replace(shear, load_lost_at=math.inf),
    )


def _backbone(
    strength: float, stiffness: float, peak: float, fall: float, residual: float = _PIER_RESIDUAL
) -> Backbone:
    """`fall` is the deformation after the peak in which the whole strength would be lost."""
    peak = max(peak, _LEAST_DUCTILITY * strength / stiffness)
    return Backbone(
        (_CRACKING_STRENGTH * strength / stiffness, peak, peak + (1 - residual) * fall),
        (_CRACKING_STRENGTH * strength, strength, residual * strength),
    )


def _elastic(builder: ModelBuilder, stiffness: float) -> int:
    return builder.make("uniaxialMaterial", "Elastic", float(stiffness))


def _link(
    builder: ModelBuilder, nodes: tuple[int, int], materials: tuple[int, ...], at: float
) -> int:
    """Two rigid arms, joined by axial, shear and turning springs at a share of the way along."""
    options = ("-dir", 1, 2, 3, "-shearDist", float(at), "-doRayleigh")
    return builder.make("element", "twoNodeLink", *nodes, "-mat", *materials, *options)
