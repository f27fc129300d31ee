"""How much concrete and longitudinal steel a frame holds, between the centres of its joints."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats, Ints
from seisregion.structures.concrete import layout
from seisregion.structures.concrete.schema import FrameDescription
from seisregion.structures.concrete.section import (
    Section,
    beam_section,
    column_section,
    wall_section,
)

CONCRETE_T_M3 = 2.5
STEEL_T_M3 = 7.85


@dataclass(frozen=True)
class Takeoff:
    """The materials of a building's members. Slabs and their steel are left out."""

    column_concrete_m3: float
    column_steel_t: float
    beam_concrete_m3: float
    beam_steel_t: float
    wall_concrete_m3: float
    wall_steel_t: float

    @property
    def concrete_m3(self) -> float:
        """The concrete of all members."""
        return self.column_concrete_m3 + self.beam_concrete_m3 + self.wall_concrete_m3


def entry_lengths_m(model: FrameDescription) -> dict[str, Floats]:
    """The summed length of the members of each entry of `columns`, `beams` and `walls`."""
    heights_m = np.array(model.storey_heights_m)
    columns_m = _summed(layout.column_grid(model), heights_m[:, None, None], len(model.columns))
    beams_m, walls_m = np.zeros(len(model.beams)), np.zeros(len(model.walls))
    for direction in layout.DIRECTIONS:
        grid = layout.bay_grid(model, "beams", direction)
        beams_m += _summed(grid, model.bays_m(direction), len(model.beams))
        for stack in layout.wall_stacks(model, direction):
            each_m = _summed(np.array(stack), heights_m[: len(stack)], len(model.walls))
            walls_m += model.walls[stack[0]].count * each_m
    return {"columns": columns_m, "beams": beams_m, "walls": walls_m}


def take_off(model: FrameDescription) -> Takeoff:
    """Take off the concrete and the longitudinal steel of the columns, beams and walls."""
    lengths_m = entry_lengths_m(model)
    columns = [column_section(model, entry, "x", 0) for entry in model.columns]
    beams = [
        beam_section(model, entry.model_copy(update={"slab_steel_mm2": 0})) for entry in model.beams
    ]
    walls = [wall_section(model, entry, 0) for entry in model.walls]
    return Takeoff(
        *_materials(columns, lengths_m["columns"]),
        *_materials(beams, lengths_m["beams"]),
        *_materials(walls, lengths_m["walls"]),
    )


def _summed(grid: Ints, lengths_m: ArrayLike, entry_count: int) -> Floats:
    filled = grid != layout.EMPTY
    weights = np.broadcast_to(lengths_m, grid.shape)[filled]
    return np.bincount(grid[filled], weights, entry_count).astype(float)


def _materials(sections: list[Section], lengths_m: Floats) -> tuple[float, float]:
    concrete_m3 = lengths_m @ [section.area_m2 for section in sections]
    steel_m3 = lengths_m @ [section.steel_area_m2 for section in sections]
    return float(concrete_m3), float(STEEL_T_M3 * steel_m3)
