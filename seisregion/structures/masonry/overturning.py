"""An untied outer wall that tips out of its plane as a rigid block."""

import math

import numpy as np

from seisregion.structures.masonry.model import (
    MasonryModel,
    across,
    floor_weights_kn,
    plaster_thickness_m,
    wall_weights_kn_m,
    walls_along,
)
from seisregion.structures.masonry.strength import FRICTION, section_of
from seisregion.structures.results import Direction, Overturning

# Friction in the bond with the cross walls grows with the square of the height above, so it holds
# the lower storeys.
STOREYS_THAT_TIP = 2
_CORNERS = 2
_LEAST_LEVER_M = 0.005
_JOIST_SEAT = 2 / 3  # of the thickness, from the outer face


def overturning(model: MasonryModel, direction: Direction) -> Overturning | None:
    """The top of the wall that faces the shaking, by virtual work; None where walls are tied."""
    if model.is_tied:
        return None
    facade = walls_along(model, across(direction))[0]
    storeys = model.storey_count
    lowest = max(storeys - STOREYS_THAT_TIP, 0)
    heights_m = np.array(model.storey_heights_m[lowest:])
    tops_m = np.cumsum(heights_m)

    wall_kn = wall_weights_kn_m(model)[lowest:]
    floor_kn = floor_weights_kn(model)[lowest:] * facade.floor_load_share / facade.length_m
    weight_kn = np.append(wall_kn, floor_kn)
    above_hinge_m = np.append(tops_m - heights_m / 2, tops_m)
    is_bonded = model.grouted or plaster_thickness_m(model, lowest + 1) > 0
    bonded_share = 1 if is_bonded else model.material.bonded_thickness_share
    thickness_m = np.array([model.thickness_m(i + 1) for i in range(lowest, storeys)])
    # The hinge lies inside the outer face, in the middle of the crushed strip.
    crushed_m = thickness_m[0] * weight_kn.sum() / section_of(model, lowest + 1).crushing_kn_m
    from_face_m = np.append(thickness_m / 2, thickness_m * _JOIST_SEAT)
    lever_m = bonded_share * np.maximum(from_face_m - crushed_m / 2, _LEAST_LEVER_M)

    first_moment = weight_kn @ above_hinge_m
    second_moment = weight_kn @ above_hinge_m**2 + wall_kn @ heights_m**2 / 12
    tipping_g = weight_kn @ lever_m / first_moment
    moving_share = first_moment**2 / (weight_kn.sum() * second_moment)
    # Each toothed course drags the weight above its overlap (Casapulla and Argiento 2016). Summed,
    # that is a triangle of force, with its centre a third of the way up.
    overlap = model.bonded_corner_share * model.material.overlap_ratio
    corner_kn = FRICTION * overlap * wall_kn.sum() * tops_m[-1] / 2
    facade_m = model.plan_m["yx".index(direction)]
    friction_g = _CORNERS * corner_kn / facade_m * tops_m[-1] / 3 / first_moment
    hinge_height_share = 1 - tops_m[-1] / sum(model.storey_heights_m)
    return Overturning(
        activation_g=float(tipping_g / moving_share),
        instability_displacement_m=float(
            math.sin(math.atan(tipping_g)) * second_moment / first_moment
        ),
        # A first mode that is a straight line.
        floor_participation=float(3 * storeys / (2 * storeys + 1) * max(hinge_height_share, 0.0)),
        friction_g=float(friction_g / moving_share),
        # One of the two facades. The floors that it drops take those beneath them along.
        building_share=facade.tributary_share / 2,
    )
