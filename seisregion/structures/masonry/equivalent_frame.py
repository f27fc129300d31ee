"""Masonry walls as plane frames of piers and spandrels with rigid joints.

The outer and the inner walls are each one bay of a frame, scaled to stand for all their piers
and spandrels. A pier is three links: a rocking hinge at each end and a shear spring between them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.masonry.model import (
    MasonryModel,
    WallGroup,
    inertia_share,
    pier_loads_kn,
    storey_weights_kn,
    walls_along,
)
from seisregion.structures.masonry.overturning import overturning
from seisregion.structures.masonry.strength import (
    Pier,
    Spandrel,
    drift_limits,
    pier_of,
    section_of,
    spandrel_of,
)
from seisregion.structures.plane_model import (
    RESIDUAL_STRENGTH,
    Backbone,
    ModelBuilder,
    PlaneModel,
    Spring,
)
from seisregion.structures.results import Direction, MemberPlace

# A member has lost a fifth of its strength at its drift limit. Its fall has the shape of a
# concrete hinge's: from the peak at 1/1.4 of that limit to nothing at three times the peak.
_YIELD_STRENGTH = 0.9
_PEAK_DRIFT = 1 / 1.4
_END_DRIFT = 3 * _PEAK_DRIFT
_LEAST_DUCTILITY = 2.0
_ROCKING_PINCHING = (0.8, 0.3)

# A building with less of its strength left has lost the piers that hold up its floors.
_END_STRENGTH = 0.45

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
    along_m: list[float]
    count: float


def plane_model(model: MasonryModel, direction: Direction) -> PlaneModel:
    """The walls of one direction, tied together at the floors."""
    check_gravity(model)
    builder = ModelBuilder()
    levels_m = np.cumsum([0, *model.storey_heights_m]).tolist()
    floor_nodes = _leaning_column(builder, levels_m)
    for number, (walls, pier_count) in enumerate(_resisting_walls(model, direction), start=1):
        drawn = min(walls.piers_in_a_row, _MOST_PIERS_DRAWN)
        bay_m = walls.pier_length_m + walls.opening_width_m
        frame = _Frame(number, walls, [i * bay_m for i in range(drawn)], pier_count / drawn)
        _draw_frame(builder, model, frame, levels_m, floor_nodes)
    weights_kn = storey_weights_kn(model).tolist()
    widest_limit = max(max(drift_limits(model, i + 1)) for i in range(model.storey_count))
    return PlaneModel(
        name=model.name,
        commands=tuple(builder.commands),
        gravity_kn=tuple(zip(floor_nodes, weights_kn, strict=True)),
        floor_nodes=tuple(floor_nodes),
        storey_mass_t=tuple(weight_kn / GRAVITY_M_S2 for weight_kn in weights_kn),
        storey_heights_m=model.storey_heights_m,
        members=tuple(builder.members),
        overturning=overturning(model, direction),
        collapse_drift=_END_DRIFT * widest_limit,
        end_strength=_END_STRENGTH,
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


def _resisting_walls(model: MasonryModel, direction: Direction) -> list[tuple[WallGroup, float]]:
    """The walls to draw, with their numbers of piers.

    Flexible floors pass no load from wall to wall, so the walls that are weakest for the mass
    they hold fail alone. They are scaled up to hold the whole building's mass.
    """
    groups = walls_along(model, direction)
    if model.has_rigid_floors:
        return [(walls, walls.pier_count) for walls in groups]

    def strength_kn(scaled: tuple[WallGroup, float]) -> float:
        walls, pier_count = scaled
        return pier_count * pier_of(model, walls, 1).strength_kn

    scaled = [(w, w.pier_count / inertia_share(model, w)) for w in groups]
    return [min(scaled, key=strength_kn)]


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
        pier = pier_of(model, frame.walls, storey)
        for along_m, foot, head in zip(frame.along_m, below, joints, strict=True):
            builder.add("equalDOF", floor_nodes[storey - 1], head, 1)
            _draw_pier(builder, frame, pier, storey, along_m, levels_m, (foot, head))
        spandrel = spandrel_of(model, frame.walls, storey)
        for bay, ends in enumerate(pairwise(joints)):
            _draw_spandrel(builder, model, frame, spandrel, storey, bay, ends)


def _draw_pier(
    builder: ModelBuilder,
    frame: _Frame,
    pier: Pier,
    storey: int,
    along_m: float,
    levels_m: list[float],
    ends: tuple[int, int],
) -> None:
    height_m, count = pier.height_m, frame.count
    storey_m = levels_m[storey] - levels_m[storey - 1]
    joint_m = (storey_m - height_m) / 2
    foot_m = levels_m[storey - 1] + joint_m
    lower, upper = (builder.node(along_m, foot_m + share * height_m) for share in (0.25, 0.75))

    # Simpson's rule: springs for 1/6, 2/3 and 1/6 of the height bend exactly as the pier does.
    hinge_knm = 6 * pier.bending_stiffness_knm2 / height_m
    shear_kn_m = pier.shear_stiffness_kn / height_m
    # A drift limit is for the whole pier, so each spring's share leaves out the other's strain.
    rocking = _backbone(
        count * pier.moment_knm,
        count * hinge_knm,
        pier.flexure_drift_limit - pier.strength_kn / pier.shear_stiffness_kn,
    )
    shear = _backbone(
        count * pier.shear_kn,
        count * shear_kn_m,
        (pier.shear_drift_limit - pier.shear_kn * height_m / 2 / hinge_knm) * height_m,
    )
    # Stiffer piers give a short frame the overall bending stiffness of the whole row.
    row, drawn = frame.walls.piers_in_a_row, len(frame.along_m)
    lever_gain = (row**2 - 1) / (drawn**2 - 1) if drawn > 1 else 1
    axial = _elastic(builder, 3 * count * lever_gain * pier.axial_stiffness_kn / storey_m)
    hinge = (
        axial,
        _elastic(builder, _RIGID * count * shear_kn_m),
        builder.trilinear(rocking, rocking, _ROCKING_PINCHING),
    )
    body = (axial, builder.trilinear(shear, shear), _elastic(builder, count * hinge_knm / 4))
    at_hinge = joint_m / (joint_m + height_m / 4)
    springs = tuple(
        Spring(_link(builder, nodes, materials, at), curve, curve, failure, _RESPONSE, component)
        for nodes, materials, at, curve, failure, component in (
            ((ends[0], lower), hinge, at_hinge, rocking, "flexure", _ROTATION),
            ((lower, upper), body, 0.5, shear, pier.shear_failure, _SHEAR),
            ((upper, ends[1]), hinge, 1 - at_hinge, rocking, "flexure", _ROTATION),
        )
    )
    start_m, end_m = (along_m, foot_m), (along_m, foot_m + height_m)
    place = MemberPlace(
        "pier", storey, start_m, end_m, frame.number, count, frame.walls.pier_length_m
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
    curve = _backbone(
        count * spandrel.shear_kn, count * spandrel.stiffness_kn_m, spandrel.drift_limit * span_m
    )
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
    place = MemberPlace("spandrel", storey, start_m, end_m, frame.number, count, depth_m)
    builder.members.append(
        (place, (Spring(link, curve, curve, spandrel.failure, _RESPONSE, _SHEAR),))
    )


def _backbone(strength: float, stiffness: float, limit: float) -> Backbone:
    cracked = _YIELD_STRENGTH * strength / stiffness
    limit = max(limit, _LEAST_DUCTILITY * strength / stiffness)
    forces = (_YIELD_STRENGTH * strength, strength, RESIDUAL_STRENGTH * strength)
    return Backbone((cracked, _PEAK_DRIFT * limit, _END_DRIFT * limit), forces)


def _elastic(builder: ModelBuilder, stiffness: float) -> int:
    return builder.make("uniaxialMaterial", "Elastic", float(stiffness))


def _link(
    builder: ModelBuilder, nodes: tuple[int, int], materials: tuple[int, ...], at: float
) -> int:
    """Two rigid arms, joined by axial, shear and turning springs at a share of the way along."""
    options = ("-dir", 1, 2, 3, "-shearDist", float(at), "-doRayleigh")
    return builder.make("element", "twoNodeLink", *nodes, "-mat", *materials, *options)
