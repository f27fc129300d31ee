"""How the spandrels of a wall share its overturning moment with the piers.

The moment that spandrels take becomes a couple of axial forces, which lifts the piers at one end
of the row and presses those at the other. What they can't take bends the piers, and lengthens
their shear span. Both are found at the wall's strength, under forces that grow with height.
"""

from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import carried
from seisregion.structures.masonry.model import MasonryModel, WallGroup, storey_weights_kn
from seisregion.structures.masonry.strength import HELD_SPAN, Pier, Spandrel, pier_of, spandrel_of

_ROUNDS = 10


@dataclass(frozen=True)
class CoupledWall:
    """A row of piers, storey by storey: those of its `lifted` half, and of its `pressed` half."""

    lifted: tuple[Pier, ...]
    pressed: tuple[Pier, ...]
    spandrels: tuple[Spandrel, ...]
    base_shear_kn: float  # of one pier, on average


def coupled_wall(model: MasonryModel, walls: WallGroup) -> CoupledWall:
    """The members of these walls, with the loads and shear spans that they have at failure."""
    storeys, row = range(1, model.storey_count + 1), walls.piers_in_a_row
    heights_m = np.array(model.storey_heights_m)
    piers_m = np.array([walls.pier_height_m(height_m) for height_m in heights_m])
    forces = storey_weights_kn(model) * np.cumsum(heights_m)
    shear_share = carried(forces) / forces.sum()
    spandrels = tuple(spandrel_of(model, walls, storey) for storey in storeys)
    # Moments are for one pier, of which a row has one more than it has spandrels.
    lever_m = walls.bay_m * (row - 1) / row
    most_coupled_knm = lever_m * carried(np.array([each.shear_kn for each in spandrels]))

    def wall_under(base_shear_kn: float) -> CoupledWall:
        shear_kn = base_shear_kn * shear_share
        overturning_knm = carried(shear_kn * heights_m)
        bending_knm = np.maximum(overturning_knm - most_coupled_knm, shear_kn * heights_m / 2)
        span_m = bending_knm / shear_kn - (heights_m - piers_m) / 2
        span_ratio = np.maximum(span_m / piers_m, HELD_SPAN).tolist()
        # The centres of the two halves of the row lie half its length apart.
        added_kn = (4 * (overturning_knm - bending_knm) / (row * walls.bay_m)).tolist()
        lifted, pressed = (
            tuple(
                pier_of(model, walls, storey, sign * added, ratio)
                for storey, added, ratio in zip(storeys, added_kn, span_ratio, strict=True)
            )
            for sign in (-1, 1)
        )
        strengths_kn = np.mean([[p.strength_kn for p in half] for half in (lifted, pressed)], 0)
        return CoupledWall(lifted, pressed, spandrels, float((strengths_kn / shear_share).min()))

    trial_kn = pier_of(model, walls, 1).strength_kn
    for _ in range(_ROUNDS):
        wall = wall_under(trial_kn)
        # The strength falls steeply with the trial's shear once the spandrels yield, so creep.
        trial_kn *= (wall.base_shear_kn / trial_kn) ** 0.3
    return wall
