"""Measuring plain points and polygons straight from their WKB, many times faster than GEOS."""

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view

from seisregion.core.arrays import Flags, Floats, Ints

_POINT, _POLYGON, _MULTIPOLYGON = 1, 3, 6
_POINT_RECORD = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
_POLYGON_HEAD, _MULTI_HEAD, _VERTEX = 13, 9, 16  # bytes
_FEWEST_VERTICES, _MOST_VERTICES = 4, 40


def value_bytes(values: pa.Array) -> tuple[np.ndarray, Ints, Ints]:
    """The bytes of a binary or string array, with each value's start and size; 0 for a null."""
    _, offsets, data = values.buffers()
    edges = np.frombuffer(offsets, np.int32, len(values) + 1, 4 * values.offset).astype(np.int64)
    size = np.diff(edges)
    if values.null_count:
        size[values.is_null().to_numpy(zero_copy_only=False)] = 0
    return np.frombuffer(data or b"", np.uint8), edges[:-1], size


def _gather(data: np.ndarray, start: Ints, size: int, kind: str) -> np.ndarray:
    if not len(start):
        return np.empty((0, size), np.uint8).view(kind)
    return sliding_window_view(data, size)[start].view(kind)


def has_curves(wkb: pa.Array) -> bool:
    """Whether any geometry is of a type with arcs or surfaces, which GEOS can't measure."""
    data, start, size = value_bytes(wkb)
    start = start[size >= 5]
    kind = _gather(data, start[data[start] == 1] + 1, 4, "<u4") % 0x10000 % 1000
    return bool((kind > 7).any())


def points_wkb(x: Floats, y: Floats) -> pa.Array:
    """Points as WKB; null where a coordinate is missing."""
    records = np.empty(len(x), _POINT_RECORD)
    records["order"], records["kind"], records["x"], records["y"] = 1, _POINT, x, y
    offsets = np.arange(len(x) + 1, dtype=np.int32) * _POINT_RECORD.itemsize
    present = np.packbits(np.isfinite(x) & np.isfinite(y), bitorder="little")
    buffers = [pa.py_buffer(part.view(np.uint8)) for part in (present, offsets, records)]
    return pa.Array.from_buffers(pa.binary(), len(x), buffers)


def measure_plain(wkb: pa.Array) -> tuple[Floats, Floats, Floats, Flags]:
    """The centroid and planar area of each geometry that is plainly valid, and which those are.

    They are the flat points, and the single rings that are wholly in view from their centroid.
    """
    data, start, size = value_bytes(wkb)
    x, y, area = np.full((3, len(wkb)), np.nan)
    rows = np.flatnonzero(size >= _POINT_RECORD.itemsize)
    rows = rows[data[start[rows]] == 1]  # little-endian
    start, size = start[rows], size[rows]
    head = _gather(data, start + 1, 8, "<u4")
    point = (head[:, 0] == _POINT) & (size == _POINT_RECORD.itemsize)
    x[rows[point]], y[rows[point]] = _gather(data, start[point] + 5, _VERTEX, "<f8").T

    wrapped = _MULTI_HEAD * ((head[:, 0] == _MULTIPOLYGON) & (head[:, 1] == 1))
    start, size = start + wrapped, size - wrapped
    vertices, spare = np.divmod(size - _POLYGON_HEAD, _VERTEX)
    fits = (spare == 0) & (vertices >= _FEWEST_VERTICES) & (vertices <= _MOST_VERTICES)
    rows, start, vertices = rows[fits], start[fits], vertices[fits]
    kind, rings, count = _gather(data, start + 1, 12, "<u4").T
    vertices[(kind != _POLYGON) | (rings != 1) | (count != vertices)] = 0
    for length in (np.flatnonzero(np.bincount(vertices)[1:]) + 1).tolist():
        chosen = vertices == length
        ring = _gather(data, start[chosen] + _POLYGON_HEAD, length * _VERTEX, "<f8").T
        at = rows[chosen]
        with np.errstate(all="ignore"):
            x[at], y[at], area[at] = _measure_rings(ring[0::2].copy(), ring[1::2].copy())
    return x, y, area, np.isfinite(x) & np.isfinite(y)


def _measure_rings(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Measure rings given as [vertex, ring]; NaN for those that may cross themselves."""
    x0, y0 = x[0].copy(), y[0].copy()
    x -= x0
    y -= y0
    closed = (x[-1] == 0) & (y[-1] == 0)
    twice_area, moment_x, moment_y = np.zeros((3, len(x0)))
    for i in range(1, len(x) - 2):  # in a fixed order, so that sums don't depend on the batch
        cross = x[i] * y[i + 1] - x[i + 1] * y[i]
        twice_area += cross
        moment_x += (x[i] + x[i + 1]) * cross
        moment_y += (y[i] + y[i + 1]) * cross
    centre_x, centre_y = moment_x / (3 * twice_area), moment_y / (3 * twice_area)
    x -= centre_x
    y -= centre_y
    one_way = ((x[:-1] * y[1:] - x[1:] * y[:-1]) * twice_area > 0).all(axis=0)
    once_round = ((y[:-1] < 0) & (y[1:] >= 0)).sum(axis=0) == 1
    valid = np.where(closed & one_way & once_round, 1.0, np.nan)
    return (x0 + centre_x) * valid, (y0 + centre_y) * valid, np.abs(twice_area) / 2 * valid


def plain_rings(wkb: pa.Array) -> tuple[Ints, Ints, np.ndarray]:
    """The rows that are one flat, closed ring, with `corners[offsets[i]:offsets[i + 1]]` for each.

    Returns the rows, the offsets and the corners, as complex numbers. The first comes again last.
    """
    data, start, size = value_bytes(wkb)
    rows = np.flatnonzero(size >= _POLYGON_HEAD + _FEWEST_VERTICES * _VERTEX)
    rows = rows[data[start[rows]] == 1]
    head = _gather(data, start[rows] + 1, 8, "<u4")
    first = start[rows] + _MULTI_HEAD * ((head[:, 0] == _MULTIPOLYGON) & (head[:, 1] == 1))
    kind, rings, count = _gather(data, first + 1, 12, "<u4").T.astype(np.int64)
    first, end = first + _POLYGON_HEAD, (start + size)[rows]
    is_plain = (first + _VERTEX * count == end) & (kind == _POLYGON) & (rings == 1)
    is_plain &= _corners_at(data, first) == _corners_at(data, end - _VERTEX)
    rows, first, count = rows[is_plain], first[is_plain], count[is_plain]
    offsets = np.append(0, count.cumsum())
    at = (first - _VERTEX * offsets[:-1]).repeat(count) + _VERTEX * np.arange(offsets[-1])
    return rows, offsets, _corners_at(data, at)


def _corners_at(data: np.ndarray, start: Ints) -> np.ndarray:
    at_every_byte = np.ndarray(max(len(data) - _VERTEX + 1, 0), "<c16", data, strides=(1,))
    return np.asarray(at_every_byte[start])


def other_shapes(wkb: pa.Array, taken: Ints) -> tuple[Ints, np.ndarray]:
    """The rows that are not yet taken, and their shapely geometries; None for a damaged one."""
    import shapely

    rows = np.delete(np.arange(len(wkb)), taken)
    return rows, shapely.from_wkb(wkb.take(rows).to_numpy(False), on_invalid="ignore")


def polygon_walls(wkb: pa.Array) -> tuple[Ints, np.ndarray, np.ndarray]:
    """Each wall's polygon, rising, and its two ends as complex numbers. Inside is to the left."""
    rows, offsets, corners = plain_rings(wkb)
    ring = np.arange(len(rows)).repeat(np.diff(offsets))
    wall = np.flatnonzero(ring[:-1] == ring[1:])
    origin, tail, head = corners[offsets[ring[wall]]], corners[wall], corners[wall + 1]
    turning = np.bincount(ring[wall], ((tail - origin).conj() * (head - origin)).imag, len(rows))
    is_clockwise = turning[ring[wall]] < 0
    owner = rows[ring[wall]]
    tail, head = np.where(is_clockwise, head, tail), np.where(is_clockwise, tail, head)
    if len(rows) == len(wkb):
        return owner, tail, head

    import shapely

    rows, shapes = other_shapes(wkb, rows)
    parts, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    loops, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(loops, return_index=True)
    corners, wall = points @ [1, 1j], np.flatnonzero(ring[:-1] == ring[1:])
    owner = np.append(owner, rows[shape[part[ring[wall]]]])
    order = np.argsort(owner, kind="stable")
    return (
        owner[order],
        np.append(tail, corners[wall])[order],
        np.append(head, corners[wall + 1])[order],
    )
