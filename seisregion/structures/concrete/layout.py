"""Which entry of a model file stands where, what it carries, and whether that makes a building.

The checks raise ValueError, which the schema reports with the name of the file.
"""

from collections.abc import Sequence

import numpy as np

from seisregion.core.arrays import Floats, Ints, carried
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.concrete.schema import Entry, FrameDescription
from seisregion.structures.results import Direction

EMPTY = -1
DIRECTIONS: tuple[Direction, ...] = ("x", "y")


def column_grid(model: FrameDescription) -> Ints:
    """The position in `model.columns` of each column, as [storey, line, position]."""
    grid = np.full(
        (len(model.storey_heights_m), len(model.bays_y_m) + 1, len(model.bays_x_m) + 1), EMPTY
    )
    for index, entry in enumerate(model.columns):
        _place(grid, "columns", index, entry, entry.lines, entry.positions, "position", "x")
    if (gaps := np.argwhere(grid == EMPTY) + 1).size:
        storey, line, position = gaps[0]
        if (grid[storey - 1] == EMPTY).all():
            raise ValueError(f"columns: storey {storey} has none. Add it to an entry's storeys")
        raise ValueError(
            f"columns: storey {storey} has none on line {line} at position {position}. Every "
            "point of the grid needs one: add it to an entry's lines and positions"
        )
    return grid


def bay_grid(model: FrameDescription, table: str, direction: Direction) -> Ints:
    """The position in `beams`, `infills` or `braces` of what fills each [storey, line, bay]."""
    lines = len(model.bays_across_m(direction)) + 1
    grid = np.full((len(model.storey_heights_m), lines, len(model.bays_m(direction))), EMPTY)
    usual_lines = None if table == "beams" else (1, lines)
    for index, entry in enumerate(getattr(model, table)):
        if entry.direction in (None, direction):
            chosen = entry.lines or usual_lines
            _place(grid, table, index, entry, chosen, entry.bays, "bay", direction)
    if table == "beams" and (bare := np.flatnonzero((grid == EMPTY).all(axis=(1, 2)))).size:
        raise ValueError(
            f"beams: storey {bare[0] + 1} has none along {direction}. Add it to an entry's "
            "storeys; for a flat slab, give its strips as wide, shallow beams"
        )
    return grid


def wall_stacks(model: FrameDescription, direction: Direction) -> list[list[int]]:
    """For each set of equal walls, its position in `model.walls` storey by storey."""
    stacks: list[list[int]] = []
    for index, entry in sorted(enumerate(model.walls), key=lambda pair: pair[1].storeys[0]):
        if entry.direction not in (None, direction):
            continue
        _check_storeys(f"walls[{index + 1}]", entry, len(model.storey_heights_m))
        first, last = entry.storeys
        if first == 1:
            stacks.append([index] * last)
            continue
        below = [
            stack
            for stack in stacks
            if len(stack) == first - 1 and model.walls[stack[-1]].count == entry.count
        ]
        if not below:
            raise ValueError(
                f"walls[{index + 1}] starts in storey {first} and stands on nothing. It needs an "
                f"entry with the same direction and count that ends in storey {first - 1}"
            )
        below[0] += [index] * (last - first + 1)
    return stacks


def column_loads_kn(model: FrameDescription) -> Floats:
    """The gravity load on each column, by its share of the plan, as [storey, line, position]."""
    on_walls = np.zeros(len(model.storey_heights_m))
    for direction in DIRECTIONS:
        for stack in wall_stacks(model, direction):
            walls = [model.walls[index] for index in stack]
            on_walls[: len(stack)] += [wall.count * wall.floor_share for wall in walls]
    if on_walls.max() > 1 + 1e-9:
        raise ValueError(
            f"walls: they carry {on_walls.max():.0%} of the floor above storey "
            f"{on_walls.argmax() + 1}. floor_share is that of one wall: lower it"
        )
    storey_kn = carried(_floor_weights_kn(model) * np.maximum(1 - on_walls, 0))
    shares = np.outer(_tributary_shares(model.bays_y_m), _tributary_shares(model.bays_x_m))
    return np.round(storey_kn[:, None, None] * shares, 3)  # equal columns must compare equal


def wall_loads_kn(model: FrameDescription, stack: Sequence[int]) -> Floats:
    """The gravity load on one wall of a stack, storey by storey."""
    shares = [model.walls[index].floor_share for index in stack]
    return carried(_floor_weights_kn(model)[: len(stack)] * shares)


def _floor_weights_kn(model: FrameDescription) -> Floats:
    return GRAVITY_M_S2 * np.array(model.storey_mass_t)


def _tributary_shares(bays_m: Sequence[float]) -> Floats:
    return np.convolve(bays_m, [0.5, 0.5]) / sum(bays_m)


def _check_storeys(name: str, entry: Entry, storey_count: int) -> None:
    first, last = entry.storeys
    if not first <= last <= storey_count:
        raise ValueError(
            f"{name}.storeys is [{first}, {last}]: give the first and the last, "
            f"within the building's {storey_count}"
        )


def _place(
    grid: Ints,
    table: str,
    index: int,
    entry: Entry,
    lines: Sequence[int] | None,
    spots: Sequence[int] | None,
    spot_name: str,
    direction: Direction,
) -> None:
    name = f"{table}[{index + 1}]"
    _check_storeys(name, entry, len(grid))
    chosen = [np.arange(entry.storeys[0] - 1, entry.storeys[1])]
    for key, numbers, size in zip(("line", spot_name), (lines, spots), grid.shape[1:], strict=True):
        if numbers and max(numbers) > size:
            raise ValueError(
                f"{name}.{key}s has {max(numbers)}, but the frames along {direction} have only "
                f"{key}s 1 to {size}"
            )
        chosen.append(np.array(numbers) - 1 if numbers else np.arange(size))
    cells = np.ix_(*chosen)
    if (taken := np.argwhere(grid[cells] != EMPTY)).size:
        storey, line, spot = (axis[at] for axis, at in zip(chosen, taken[0], strict=True))
        raise ValueError(
            f"{name} overlaps {table}[{grid[storey, line, spot] + 1}] in storey {storey + 1}, on "
            f"line {line + 1} along {direction}, at {spot_name} {spot + 1}. Narrow one of them"
        )
    grid[cells] = index
