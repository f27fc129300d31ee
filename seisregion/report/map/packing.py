"""Columns and outlines as compact text for the page. `assets/unpack.js` reads them back.

Geometry in any CRS becomes rings of whole-numbered Web Mercator coordinates.

Numbers are four bytes each, stored a byte plane at a time, which gzip shrinks far better than
whole numbers. Everything is base64, so nothing that a user wrote stands in the page as written.
"""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import shapely
from isal import igzip
from pyproj import CRS, Transformer

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.exposure.formats.wkb import other_shapes, plain_rings

FLOAT32_BITS = 23

WORLD = 2**28  # units round the equator: 15 cm each there, and less towards the poles
_MERCATOR_LIMIT_DEG = 85.05


def _encode(content: bytes) -> str:
    # ISA-L is ten times as fast as zlib on these blocks, which it leaves 3 % larger.
    return base64.b64encode(igzip.compress(content, compresslevel=2, mtime=0)).decode("ascii")


def _encode_words(words: np.ndarray) -> str:
    return _encode(words.astype("<u4", copy=False).view(np.uint8).reshape(-1, 4).T.tobytes())


def pack_json(value: object) -> str:
    """Text, lists and dictionaries."""
    return _encode(json.dumps(value, separators=(",", ":"), allow_nan=False).encode("ascii"))


def pack_integers(values: Ints) -> str:
    """Whole numbers. The sign goes in the lowest bit, so that small ones have empty planes."""
    signed = values.astype(np.int32)
    return _encode_words(((signed << 1) ^ (signed >> 31)).view(np.uint32))


def pack_floats(values: Floats, bits: int = FLOAT32_BITS) -> str:
    """Figures, rounded to a number of significant bits. NaN stays NaN."""
    largest = np.finfo(np.float32).max / 2
    words = np.clip(values, -largest, largest).astype(np.float32).view(np.uint32)
    step = np.uint32(1 << (FLOAT32_BITS - bits))
    return _encode_words((words + step // np.uint32(2)) & ~(step - np.uint32(1)))


@dataclass(frozen=True)
class Outlines:
    """Each row's rings, holes and parts alike. A point is a ring of one vertex."""

    ring_count: Ints  # for each row; 0 where it can't be drawn
    vertex_count: Ints  # for each ring, which is not closed
    x: Ints
    y: Ints  # grows southwards

    def centres(self) -> tuple[Flags, Ints, Ints]:
        """Which rows can be drawn, and the mean vertex of each of those."""
        drawn = self.ring_count > 0
        row = np.repeat(np.repeat(np.arange(len(drawn)), self.ring_count), self.vertex_count)
        count = np.bincount(row, minlength=len(drawn))[drawn]
        x, y = (np.bincount(row, axis, len(drawn))[drawn] / count for axis in (self.x, self.y))
        return drawn, x.astype(np.int64), y.astype(np.int64)

    def take(self, kept: Flags) -> "Outlines":
        """Only some of the rows."""
        rings = np.repeat(kept, self.ring_count)
        vertices = np.repeat(rings, self.vertex_count)
        return Outlines(
            self.ring_count[kept], self.vertex_count[rings], self.x[vertices], self.y[vertices]
        )

    def packed(self, prefix: str) -> dict[str, str]:
        """Blocks for the page, with each vertex as its step from the one before."""
        return {
            f"{prefix}-rings": pack_integers(self.ring_count),
            f"{prefix}-vertices": pack_integers(self.vertex_count),
            f"{prefix}-x": pack_integers(np.diff(self.x, prepend=np.int32(0))),
            f"{prefix}-y": pack_integers(np.diff(self.y, prepend=np.int32(0))),
        }


def joined(parts: Sequence[Outlines]) -> Outlines:
    """The rows of several batches, in order."""
    columns = zip(*((p.ring_count, p.vertex_count, p.x, p.y) for p in parts), strict=True)
    return Outlines(*(np.concatenate(column) for column in columns))


def to_lonlat(crs: CRS) -> Transformer:
    """The transformer that `project` needs."""
    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def project(shapes: np.ndarray, transformer: Transformer) -> Outlines:
    """Shapely geometries as outlines. What has no area becomes a point."""
    return _projected(len(shapes), *_open_rings(shapes), transformer)


def project_wkb(wkb: pa.Array, transformer: Transformer) -> Outlines:
    """The same from WKB, of which most needs no parsing."""
    row, offsets, corners = plain_rings(wkb.cast(pa.binary()))
    ring = np.arange(len(row)).repeat(np.diff(offsets) - 1)
    corners = np.delete(corners, offsets[1:] - 1)
    if len(row) < len(wkb):
        others, shapes = other_shapes(wkb, row)
        other_row, other_ring, other_corners = _open_rings(shapes)
        ring, row = np.append(ring, other_ring + len(row)), np.append(row, others[other_row])
        ring = np.argsort(np.argsort(row, kind="stable"))[ring]
        order = np.argsort(ring, kind="stable")
        row, ring, corners = np.sort(row), ring[order], np.append(corners, other_corners)[order]
    return _projected(len(wkb), row, ring, corners, transformer)


def _projected(
    row_count: int, row: Ints, ring: Ints, corners: np.ndarray, transformer: Transformer
) -> Outlines:
    x, y = mercator(*transformer.transform(corners.real, corners.imag))
    lost = np.zeros(row_count, bool)
    lost[row[ring[~(np.isfinite(x) & np.isfinite(y))]]] = True
    kept = ~lost[row][ring]
    return _outlines(row_count, row, ring[kept], x[kept], y[kept])


def from_world(shapes: np.ndarray) -> Outlines:
    """Geometries whose coordinates are the map's own already."""
    row, ring, corners = _open_rings(shapes)
    return _outlines(len(shapes), row, ring, corners.real, corners.imag)


def mercator(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Places in the map's own coordinates."""
    lat = np.where(np.abs(lat) <= 90, lat, np.nan).clip(-_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG)
    lon = np.where(np.abs(lon) <= 360, lon, np.nan)
    north = np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)
    east = lon / 360 + 0.5
    return (east - np.floor(east)) * WORLD, (0.5 - north) * WORLD


def lonlat_of(x: float, y: float) -> tuple[float, float]:
    """The reverse, for one place."""
    lat = np.degrees(np.arctan(np.sinh(2 * np.pi * (0.5 - y / WORLD))))
    return float((x / WORLD - 0.5) * 360), float(lat)


def _open_rings(shapes: np.ndarray) -> tuple[Ints, Ints, np.ndarray]:
    """Each ring's row, rising; and each corner's ring, and its place as a complex number."""
    kind = shapely.get_type_id(shapes)
    # Nearly all buildings are of these two sorts, and taking them apart is slow.
    simple = (kind == shapely.GeometryType.POINT) | (
        (kind == shapely.GeometryType.POLYGON) & (shapely.get_num_interior_rings(shapes) == 0)
    )
    others = np.flatnonzero(~simple & (kind >= 0))
    parts, owner = shapes[others], others
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    rings, part = shapely.get_rings(parts, return_index=True)
    flat = np.setdiff1d(others, owner[part])
    pieces = np.concatenate([shapes[simple], rings, shapely.centroid(shapes[flat])])
    row = np.concatenate([np.flatnonzero(simple), owner[part], flat])
    order = np.argsort(row, kind="stable")
    places, ring = shapely.get_coordinates(pieces[order], return_index=True)
    closes = (np.diff(ring, append=-1) != 0) & (np.diff(ring, prepend=-1) == 0)
    return row[order], ring[~closes], places.view(complex)[~closes, 0]


def _outlines(row_count: int, row: Ints, ring: Ints, x: Floats, y: Floats) -> Outlines:
    whole_x, whole_y = np.rint(x).astype(np.int32), np.rint(y).astype(np.int32)
    first = np.diff(ring, prepend=-1) != 0
    moved = (np.diff(whole_x, prepend=0) != 0) | (np.diff(whole_y, prepend=0) != 0)
    kept = first | moved
    vertex_count = np.bincount(ring[kept], minlength=len(row)).astype(np.int32)
    ring_count = np.bincount(row[vertex_count > 0], minlength=row_count).astype(np.int32)
    return Outlines(ring_count, vertex_count[vertex_count > 0], whole_x[kept], whole_y[kept])
