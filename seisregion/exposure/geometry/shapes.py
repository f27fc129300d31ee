"""Checking, mending and measuring each row's geometry."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import INVALID_GEOMETRY, NO_GEOMETRY, OK
from seisregion.exposure.formats.wkb import measure_plain, points_wkb, value_bytes

MAX_VERTICES = 100_000

_MOST_BYTES = MAX_VERTICES * 32 + 100  # four coordinates to a vertex
_FEW_VERTICES, _MOST_WINDINGS = 100, 10
_LINES, _COLLECTION = (1, 2), 7  # shapely's type ids


@dataclass(frozen=True)
class Shapes:
    """Geometry in the layer's own coordinates."""

    wkb: pa.Array | None  # None where the layer's own needed no change
    x: Floats  # of the centroid; NaN unless the status is OK
    y: Floats
    area: Floats  # NaN for a point
    status: Ints
    notes: tuple[Note, ...] = ()


def point_shapes(x: Floats, y: Floats) -> Shapes:
    """Points from two columns of a table."""
    status = np.where(np.isnan(x) | np.isnan(y), NO_GEOMETRY, OK).astype(np.uint8)
    return Shapes(points_wkb(x, y), x, y, np.full(len(x), np.nan), status)


def text_shapes(text: pa.Array) -> Shapes:
    """Geometry from a column of WKT or of hexadecimal WKB."""
    import shapely

    short = pc.if_else(pc.greater(pc.binary_length(text), 2 * _MOST_BYTES), "?", text)
    short = pc.if_else(_deeply_nested(short), "?", short)
    values = pc.replace_substring_regex(short, r"(?i)^SRID=\d+;", "").to_numpy(False)
    is_hex = pc.fill_null(pc.starts_with(short, "0"), False).to_numpy(False)
    geometry = np.full(len(values), None)
    geometry[~is_hex] = _parse(shapely.from_wkt, values[~is_hex])
    geometry[is_hex] = _parse(shapely.from_wkb, values[is_hex])
    unreadable = shapely.is_missing(geometry) & text.is_valid().to_numpy(False)
    wkb = pa.array(shapely.to_wkb(geometry), pa.binary())
    shapes = wkb_shapes(wkb)
    status = np.where(unreadable, INVALID_GEOMETRY, shapes.status).astype(np.uint8)
    mended = wkb if shapes.wkb is None else shapes.wkb
    return Shapes(mended, shapes.x, shapes.y, shapes.area, status, shapes.notes)


def _deeply_nested(text: pa.Array) -> pa.Array:
    return pc.greater(pc.count_substring(text, "COLLECTION", ignore_case=True), 10)


def _parse(reader: Callable[..., np.ndarray], values: np.ndarray) -> np.ndarray:
    """Read geometries, with None for each that can't be read."""
    try:
        with np.errstate(all="ignore"):
            return reader(values, on_invalid="fix")
    except NotImplementedError:  # one with arcs spoils the whole batch
        if len(values) == 1:
            return np.array([None])
        return np.concatenate([_parse(reader, half) for half in np.array_split(values, 2)])


def wkb_shapes(wkb: pa.Array) -> Shapes:
    """Measure WKB, mending what is invalid and flattening what is 3D."""
    x, y, area, plain = measure_plain(wkb)
    size = value_bytes(wkb)[2]
    status = np.where(size == 0, NO_GEOMETRY, OK).astype(np.uint8)
    hard = ~plain & (size > 0)
    if not hard.any():
        return Shapes(None, x, y, area, status)

    import shapely

    rows = np.flatnonzero(hard)
    values = wkb.take(rows).to_numpy(zero_copy_only=False)
    values[size[rows] > _MOST_BYTES] = None
    read = _parse(shapely.from_wkb, values)
    too_large = (size[rows] > _MOST_BYTES) | (shapely.get_num_coordinates(read) > MAX_VERTICES)
    read[too_large] = None
    empty = shapely.is_empty(read)
    with np.errstate(all="ignore"):
        tangled = _are_tangled(read)
        simpler = read.copy()
        simpler[tangled] = shapely.convex_hull(read[tangled])
        geometry, mended = _mend(simpler)
        centre = _centres(geometry)
        centre[shapely.is_empty(centre)] = None
        x[rows], y[rows] = shapely.get_x(centre), shapely.get_y(centre)
        planar = shapely.area(geometry)
    area[rows] = np.where(planar > 0, planar, np.nan)
    lost = ~(np.isfinite(x[rows]) & np.isfinite(y[rows]))
    geometry[lost] = None
    x[rows[lost]] = y[rows[lost]] = area[rows[lost]] = np.nan
    status[rows] = np.select([empty, lost], [NO_GEOMETRY, INVALID_GEOMETRY], OK)
    notes = (
        Note("geometry", Message("Invalid outlines were mended."), int((mended & ~lost).sum())),
        Note(
            "geometry",
            Message(
                "Outlines too tangled to mend were replaced by their convex hulls. Draw them again."
            ),
            int(tangled.sum()),
            warning=True,
        ),
        Note(
            "geometry",
            Message(
                "Outlines with more than the limit of {max_vertices:,} vertices were refused. "
                "Simplify them.",
                max_vertices=MAX_VERTICES,
            ),
            int(too_large.sum()),
            warning=True,
        ),
    )
    changed = lost | np.fromiter((a is not b for a, b in zip(geometry, read, strict=True)), bool)
    if not changed.any():
        return Shapes(None, x, y, area, status, notes)
    mask = np.zeros(len(wkb), bool)
    mask[rows[changed]] = True
    again = pa.array(shapely.to_wkb(geometry[changed]), pa.binary())
    return Shapes(pc.replace_with_mask(wkb, pa.array(mask), again), x, y, area, status, notes)


def _are_tangled(geometry: np.ndarray) -> Flags:
    """Which cross themselves so often that mending them would take minutes."""
    import shapely

    tangled = np.asarray(shapely.get_num_coordinates(geometry) > _FEW_VERTICES)
    long = geometry[tangled]
    winds = shapely.length(long) > _MOST_WINDINGS * shapely.length(shapely.convex_hull(long))
    winds[winds] = ~shapely.is_valid(long[winds])
    tangled[tangled] = winds
    return tangled


def _centres(geometry: np.ndarray) -> np.ndarray:
    """Centroids. An outline that is cut at 180° of longitude takes that of its largest part."""
    import shapely

    centres = np.asarray(shapely.centroid(geometry))
    west, _, east, _ = shapely.bounds(geometry).T
    for row in np.flatnonzero((np.abs(west + 180) < 1e-6) & (np.abs(east - 180) < 1e-6)):
        centres[row] = max(shapely.get_parts(geometry[row]), key=shapely.area).centroid
    return centres


def _mend(read: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flat, valid geometries, and which were invalid."""
    import shapely

    geometry = read.copy()
    raised = shapely.has_z(geometry) | shapely.has_m(geometry)
    geometry[raised] = shapely.force_2d(geometry[raised])
    kind = shapely.get_type_id(geometry)
    for row in np.flatnonzero(np.isin(kind, _LINES) & shapely.is_closed(geometry)):
        ring = shapely.get_coordinates(geometry[row])  # drawings give outlines as closed lines
        if len(ring) >= 4:
            geometry[row] = shapely.Polygon(ring)
    invalid = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    for row in np.flatnonzero(invalid | (kind == _COLLECTION)):
        geometry[row] = _mend_one(geometry[row])
    return geometry, invalid


def _mend_one(geometry: object) -> object:
    """The polygons of a geometry; its centre where it encloses nothing."""
    import shapely

    try:
        corners = shapely.get_coordinates(geometry)
        if not len(corners) or not (np.abs(corners) < 1e12).all():
            return None
        parts = shapely.get_parts(
            shapely.get_parts(shapely.make_valid(geometry, method="structure"))
        )
        polygons = parts[shapely.area(parts) > 0]
        return shapely.union_all(polygons) if len(polygons) else shapely.Point(corners.mean(axis=0))
    except shapely.errors.GEOSException:
        return None
