"""What outlines tell: a building's place in its block, the shape of its plan, and whole blocks.

Neighbours may lie in any partition, so the layer is studied in strips from west to east.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints, expand_ranges, group_rows, order_by
from seisregion.core.vocabulary import NO_YES, POSITIONS, UNKNOWN
from seisregion.exposure.formats.source import read_staged, write_staged
from seisregion.exposure.formats.wkb import polygon_walls

# Assumptions.
_LEAST_NEIGHBOUR_M2 = 30.0  # a garage doesn't hold a house
_GAP_M = 0.5  # walls nearer than this touch, as maps are drawn
_LEAST_CONTACT_M = 2.5
# FEMA P-154 counts a re-entrant corner whose sides pass 6 m.
_LEAST_NOTCH_M2, _LEAST_NOTCH_SHARE = 18.0, 0.1

_PROBE_SPACING_M, _MOST_PROBES = 5.0, 8  # along one wall
# Neighbours are sought on a grid, with so many at most in one square.
_GRID_M, _MOST_SQUARES_A_SIDE, _MOST_NEIGHBOURS = 32.0, 64, 80
_FEW_WALLS = 48
_BATCH = 8192
_M_A_DEGREE = 111_200.0


@dataclass(frozen=True)
class PlacedOutlines:
    """Rows that are polygons."""

    row: Ints
    lon: Floats
    lat: Floats
    area_m2: Floats
    needs_position: Flags
    needs_plan: Flags
    wkb: pa.Array


def spill_outlines(outlines: PlacedOutlines, path: Path) -> None:
    """Put a partition's outlines aside, from west to east."""
    reach = _reach_degrees(outlines.lat, outlines.area_m2).max(initial=0)
    table = pa.table(vars(outlines), metadata={"reach": str(reach)})
    write_staged(table.take(np.argsort(outlines.lon)), path)


def _reach_degrees(lat: Floats, area_m2: Floats) -> Floats:
    """How far east or west of its centre an outline may touch another's."""
    return (100 + 3 * np.sqrt(area_m2)) / _M_A_DEGREE / np.cos(np.radians(lat))


def strip_of(
    paths: Sequence[Path], first_rows: Sequence[int], west: float, east: float
) -> PlacedOutlines:
    """The outlines of a strip, and those beside it that may touch them, which need nothing."""
    # Every strip looks into every partition, so all else is done once they are joined.
    parts = []
    for path in paths:
        table = read_staged(path, mapped=True)
        most = float(table.schema.metadata[b"reach"])
        start, stop = np.searchsorted(table["lon"].to_numpy(), [west - most, east + most])
        parts.append(table.take(np.arange(start, stop)))  # a slice would keep the file in memory
    table = pa.concat_tables(parts)
    row = table["row"].to_numpy() + np.repeat(first_rows, [len(part) for part in parts])
    lon, lat, area_m2 = (table[name].to_numpy() for name in ("lon", "lat", "area_m2"))
    reach = _reach_degrees(lat, area_m2)
    near = np.flatnonzero((lon + reach >= west) & (lon - reach < east))
    table = table.set_column(0, "row", pa.array(row)).take(near[np.argsort(row[near])])
    arrays = {each.name: table[each.name].to_numpy() for each in fields(PlacedOutlines)[:-1]}
    inside = (arrays["lon"] >= west) & (arrays["lon"] < east)
    arrays |= {name: arrays[name] & inside for name in ("needs_position", "needs_plan")}
    return PlacedOutlines(**arrays, wkb=table["wkb"].combine_chunks())


@dataclass(frozen=True)
class _OutlineEdges:
    """Of some outlines, with places as complex numbers. GEOS would take several times as long."""

    offsets: Ints
    tail: np.ndarray
    head: np.ndarray
    wkb: pa.Array

    def shapes(self, rows: Ints) -> np.ndarray:
        import shapely

        return np.asarray(shapely.from_wkb(self.wkb.take(rows).to_numpy(zero_copy_only=False)))

    def contain(self, rows: Ints, points: np.ndarray) -> Flags:
        """Whether each point lies in its outline, by the walls that a ray to the east crosses."""
        inside, is_simple = np.zeros(len(rows), bool), np.diff(self.offsets)[rows] <= _FEW_WALLS
        point, wall = expand_ranges(self.offsets, rows[is_simple])
        tail, head = (ends[wall] - points[is_simple][point] for ends in (self.tail, self.head))
        rises = (head.imag > 0) * 1 - (tail.imag > 0)
        crossed = rises * (tail.conj() * head).imag > 0
        inside[is_simple] = np.bincount(point, crossed, is_simple.sum()) % 2 == 1
        if not is_simple.all():
            import shapely

            distinct, shape = np.unique(rows[~is_simple], return_inverse=True)
            shapes, rest = self.shapes(distinct), points[~is_simple]
            inside[~is_simple] = shapely.intersects_xy(shapes[shape], rest.real, rest.imag)
        return inside


def study_outlines(outlines: PlacedOutlines, in_degrees: bool) -> dict[str, Ints]:
    """The `row`, `position` and `irregular_plan` of the outlines that need either."""
    kept = outlines.needs_position | outlines.needs_plan
    irregular = np.where(outlines.needs_plan, NO_YES.index("no"), UNKNOWN).astype(np.int8)
    position = np.where(outlines.needs_position, POSITIONS.index("detached"), UNKNOWN).astype(
        np.int8
    )
    if kept.any():
        owner, tail, head = polygon_walls(outlines.wkb)
        walls = _OutlineEdges(
            np.searchsorted(owner, np.arange(len(kept) + 1)), tail, head, outlines.wkb
        )
        origin = tail[walls.offsets[owner]]
        planar = np.bincount(owner, ((tail - origin).conj() * (head - origin)).imag, len(kept)) / 2
        rows = np.flatnonzero(outlines.needs_plan & (np.diff(walls.offsets) > 4))
        if len(rows):
            import shapely

            hull_share = shapely.area(shapely.convex_hull(walls.shapes(rows))) / planar[rows]
            notch_m2 = (hull_share - 1) * outlines.area_m2[rows]
            is_notched = (1 - 1 / hull_share > _LEAST_NOTCH_SHARE) & (notch_m2 > _LEAST_NOTCH_M2)
            irregular[rows[is_notched]] = NO_YES.index("yes")
        squash = np.cos(np.radians(outlines.lat)) if in_degrees else np.ones(len(kept))
        up_m = np.sqrt(outlines.area_m2 / np.maximum(planar, 1e-300) / squash)
        for near, found in _positions(walls, np.array([up_m * squash, up_m]), outlines):
            position[near] = found
    return {
        "row": outlines.row[kept],
        "position": position[kept],
        "irregular_plan": irregular[kept],
    }


def _positions(
    walls: _OutlineEdges, unit_m: Floats, outlines: PlacedOutlines
) -> Iterator[tuple[Ints, Ints]]:
    """Outlines that have neighbours, and their positions. `unit_m` is [x or y, outline]."""
    has_walls = np.diff(walls.offsets) > 0
    needing = np.flatnonzero(outlines.needs_position & has_walls)
    large = np.flatnonzero((outlines.area_m2 >= _LEAST_NEIGHBOUR_M2) & has_walls)
    if not len(needing) or not len(large):
        return
    centres = outlines.lon[large] + 1j * outlines.lat[large]
    if len(pa.array(outlines.lon[large]).unique()) < len(large):  # flats repeat an outline
        large = np.sort(large[np.unique(centres, return_index=True)[1]])
    low, high = np.zeros((2, 2, len(has_walls)))
    for ends, how in ((low, np.minimum), (high, np.maximum)):
        for end, axis in zip(ends, (walls.tail.real, walls.tail.imag), strict=True):
            end[has_walls] = how.reduceat(axis, walls.offsets[:-1][has_walls])
    side = _GRID_M / np.median(unit_m[:, large], axis=1, keepdims=True)
    box, square = _squares(low[:, large] / side, high[:, large] / side)
    order = order_by(square)
    listed, square = large[box[order]], square[order]
    for start in range(0, len(needing), _BATCH):
        rows = needing[start : start + _BATCH]
        gap = _GAP_M / unit_m[:, rows]
        near_low, near_high = low[:, rows] - gap, high[:, rows] + gap
        box, wanted = _squares(near_low / side, near_high / side)
        rising, (first, last) = np.argsort(wanted), np.empty((2, len(wanted)), np.int64)
        first[rising], last[rising] = (
            np.searchsorted(square, wanted[rising], end) for end in ("left", "right")
        )  # far faster in order
        spans = np.column_stack([first, np.minimum(last, first + _MOST_NEIGHBOURS)]).ravel()
        entry, at = expand_ranges(spans, 2 * np.arange(len(first)))
        one, other = box[entry], listed[at]
        kept = _meeting((near_low, near_high), one, (low, high), other)
        kept = kept[rows[one[kept]] != other[kept]]
        if not len(kept):
            continue
        kept = kept[group_rows(one[kept], other[kept])[0]]
        near, one = np.unique(rows[one[kept]], return_inverse=True)
        owner, place, outward_m = _probes(walls, near, unit_m[:, near])
        pair, probe = expand_ranges(np.searchsorted(owner, np.arange(len(near) + 1)), one)
        other, xy = other[kept][pair], np.array([place.real, place.imag])
        tried = _meeting((xy, xy), probe, (low, high), other)
        probe = probe[tried]
        is_touching = np.bincount(probe[walls.contain(other[tried], place[probe])])
        touching = np.flatnonzero(is_touching)
        yield near, _from_contacts(owner[touching], outward_m[touching], len(near))


def _meeting(
    boxes: tuple[Floats, Floats], one: Ints, others: tuple[Floats, Floats], other: Ints
) -> Ints:
    """The pairs whose boxes meet. Boxes are their low and high corners, as [x or y, box]."""
    (low, high), (other_low, other_high) = boxes, others
    kept = np.flatnonzero(
        (low[0][one] <= other_high[0][other]) & (high[0][one] >= other_low[0][other])
    )
    one, other = one[kept], other[kept]
    return kept[(low[1][one] <= other_high[1][other]) & (high[1][one] >= other_low[1][other])]


def _squares(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """The unit squares that each box covers: the box, and a number for the square."""
    first = np.floor(low).astype(np.int64)
    across, down = np.minimum(np.floor(high).astype(np.int64) - first + 1, _MOST_SQUARES_A_SIDE)
    offsets = np.append(0, (across * down).cumsum())
    box, entry = expand_ranges(offsets, np.arange(len(across)))
    column, row = np.divmod(entry - offsets[box], down[box])
    return box, ((first[0, box] + column) << 32) + first[1, box] + row


def _probes(
    walls: _OutlineEdges, rows: Ints, unit_m: Floats
) -> tuple[Ints, np.ndarray, np.ndarray]:
    """Points just outside each wall: their outline, their place, and a complex number that faces
    outwards and is as long as the wall that each stands for."""
    owner, wall = expand_ranges(walls.offsets, rows)
    tail, along = walls.tail[wall], walls.head[wall] - walls.tail[wall]
    outward_m = along.imag * unit_m[1, owner] - 1j * along.real * unit_m[0, owner]
    count = np.minimum(np.ceil(np.abs(outward_m) / _PROBE_SPACING_M), _MOST_PROBES).astype(int)
    offsets = np.append(0, np.cumsum(count))
    wall, probe = expand_ranges(offsets, np.arange(len(count)))
    outward_m, owner = outward_m[wall] / count[wall], owner[wall]
    step_m = _GAP_M * outward_m / np.abs(outward_m)
    place = tail[wall] + along[wall] * ((probe - offsets[wall] + 0.5) / count[wall])
    return (
        owner,
        place + step_m.real / unit_m[0, owner] + 1j * step_m.imag / unit_m[1, owner],
        outward_m,
    )


def _from_contacts(owner: Ints, outward_m: np.ndarray, count: int) -> Ints:
    """The position, from which of a building's four sides touch another."""
    length_m, angle = np.abs(outward_m), np.angle(outward_m)
    # Four times the angle is the same for all sides of a rectangle, so its mean gives the axes.
    cos, sin = (np.bincount(owner, length_m * f(4 * angle), count) for f in (np.cos, np.sin))
    side = np.rint((angle - np.arctan2(sin, cos)[owner] / 4) / (np.pi / 2)).astype(int) % 4
    touches = np.bincount(4 * owner + side, length_m, 4 * count).reshape(-1, 4) >= _LEAST_CONTACT_M
    is_held = (touches[:, :2] & touches[:, 2:]).any(axis=1)
    return np.select(
        [is_held, touches.sum(axis=1) == 2, touches.any(axis=1)],
        [POSITIONS.index(name) for name in ("middle", "corner", "end")],
        POSITIONS.index("detached"),
    )
