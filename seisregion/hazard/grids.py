"""Finding the cell that holds each building: the nearest node, or the smallest polygon.

Distances are on a spherical earth. Grids of raster cells are in `rasters`.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from seisregion.core.arrays import Bounds, Floats, Ints
from seisregion.core.errors import InputError

if TYPE_CHECKING:
    from pyproj import Transformer
    from scipy.spatial import KDTree

EARTH_RADIUS_KM = 6371.0088

LONLAT = "EPSG:4326"
NO_CELL = -1

LONE_NODE_REACH_KM = 10.0
LONGEST_REACH_KM = 80.0  # half the diagonal of a one-degree cell

_REACH_IN_SPACINGS = 1.5
_SPARSEST_PART = 5.0  # how much wider than usual the spacing may be in a part of the grid
_NEIGHBOURS = 6
_SPACING_SAMPLE = 64
_FEW_PAIRS = 1_000_000  # comparing this many directly is quicker than importing the tree
_TIE_BREAK_DEGREES = 1e-8  # a place midway between nodes goes south-east, as on a raster


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    """Points on the unit sphere, where straight distance orders pairs as true distance does."""
    lon, lat = np.radians(lon), np.radians(lat)
    cos_lat = np.cos(lat)
    return np.column_stack([cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(lat)])


def chord_to_km(chord: Floats) -> Floats:
    """The distance along the surface, from that straight through the unit sphere."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def distance_km(lon: Floats, lat: Floats, from_lon: float, from_lat: float) -> Floats:
    """Great-circle distances from one point."""
    origin = unit_vectors(np.array([from_lon]), np.array([from_lat]))
    return chord_to_km(np.linalg.norm(unit_vectors(lon, lat) - origin, axis=1))


def azimuth_degrees(lon: Floats, lat: Floats, from_lon: float, from_lat: float) -> Floats:
    """Directions from one point, clockwise from north."""
    x, east, z = unit_vectors(lon - from_lon, lat).T
    north = z * np.cos(np.radians(from_lat)) - x * np.sin(np.radians(from_lat))
    return np.degrees(np.arctan2(east, north))


def padded_bounds(bounds: Bounds, margin_km: float) -> Bounds:
    """An extent in degrees, widened on every side."""
    west, south, east, north = map(float, bounds)
    margin = float(np.degrees(margin_km / EARTH_RADIUS_KM))
    south, north = max(south - margin, -90), min(north + margin, 90)
    margin /= max(float(np.cos(np.radians(max(-south, north)))), 0.01)
    if west - margin < -180 or east + margin > 180:
        return -180, south, 180, north
    return west - margin, south, east + margin, north


@lru_cache(maxsize=32)
def transformer(source_crs: str, target_crs: str) -> "Transformer":
    """Convert x and y, in that order, between two CRSs."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(source_crs, target_crs, always_xy=True)
    except ProjError as error:
        other = target_crs if source_crs == LONLAT else source_crs
        raise InputError(
            f"The CRS {other[:80]!r} can't be converted to longitude and latitude. "
            'State it by its code, as in crs = "EPSG:3794".'
        ) from error


@dataclass(frozen=True)
class GeoPoints:
    """Points in WGS 84, each of which is projected once into any CRS that is asked for."""

    lon: Floats
    lat: Floats
    _projected: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)

    def in_crs(self, crs: str) -> tuple[Floats, Floats]:
        if crs == LONLAT:
            return self.lon, self.lat
        if crs not in self._projected:
            x, y = transformer(LONLAT, crs).transform(self.lon, self.lat)
            self._projected[crs] = np.asarray(x), np.asarray(y)
        return self._projected[crs]


class Grid(Protocol):
    """Numbered cells on the earth. Grids that compare equal are searched only once."""

    @property
    def bounds_lonlat(self) -> Bounds | None:
        """West, south, east and north; None for a grid that covers every place."""

    def locate(self, points: GeoPoints) -> Ints:
        """Each place's cell, or NO_CELL."""


class MapLayer(Protocol):
    """One value for each cell of a grid."""

    @property
    def grid(self) -> Grid: ...

    def read(self, cells: Ints) -> Floats:
        """The values of these cells; NaN for NO_CELL and where there is none."""


@dataclass(frozen=True)
class Everywhere:
    """One cell that holds every place."""

    bounds_lonlat: None = None

    def locate(self, points: GeoPoints) -> Ints:
        return np.zeros(len(points.lon), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class ArrayLayer:
    """A layer that is held in memory."""

    grid: Grid
    values: Floats

    def read(self, cells: Ints) -> Floats:
        return np.where(cells == NO_CELL, np.nan, self.values[cells])


def fits_lonlat(west: float, south: float, east: float, north: float) -> bool:
    """Whether an extent can be in degrees, allowing for cells centred on the world's edge."""
    return west >= -181 and east <= 361 and south >= -91 and north <= 91


def joint_bounds(grids: Iterable[Grid]) -> Bounds | None:
    """The extent that holds all of these grids; None if none of them has an edge."""
    boxes = [box for grid in set(grids) if (box := grid.bounds_lonlat) is not None]
    if not boxes:
        return None
    west, south, east, north = zip(*boxes, strict=True)
    return min(west), min(south), max(east), max(north)


@dataclass(frozen=True)
class NodeGrid:
    """Distinct nodes in WGS 84. Without a stated reach, the spacing around each node sets it."""

    lon: Floats = field(compare=False)
    lat: Floats = field(compare=False)
    stated_reach_km: float | None = None
    digest: bytes = field(init=False)

    def __post_init__(self) -> None:
        digest = hashlib.sha256(self.lon.tobytes() + self.lat.tobytes()).digest()
        object.__setattr__(self, "digest", digest)

    @cached_property
    def usual_reach_km(self) -> float:
        """How far from a typical node a building may lie."""
        if self.stated_reach_km is not None:
            return self.stated_reach_km
        if len(self.lon) == 1:
            return LONE_NODE_REACH_KM
        sample = np.unique(np.linspace(0, len(self.lon) - 1, _SPACING_SAMPLE).astype(np.int64))
        return min(float(np.median(self._reach_by_spacing_km(sample))), LONGEST_REACH_KM)

    @property
    def bounds_lonlat(self) -> Bounds:
        bounds = self.lon.min(), self.lat.min(), self.lon.max(), self.lat.max()
        return padded_bounds(bounds, self.usual_reach_km)

    def locate(self, points: GeoPoints) -> Ints:
        if not len(points.lon):
            return np.empty(0, dtype=np.int64)
        vectors = unit_vectors(points.lon + _TIE_BREAK_DEGREES, points.lat - _TIE_BREAK_DEGREES)
        longest_km = self.usual_reach_km
        if self.stated_reach_km is None and len(self.lon) > 1:
            longest_km = min(_SPARSEST_PART * longest_km, LONGEST_REACH_KM)
        away_km, node = self._nearest(vectors, 1, longest_km)
        away_km, node = away_km[:, 0], node[:, 0]
        doubtful = np.flatnonzero((away_km > self.usual_reach_km) & (away_km <= longest_km))
        if len(doubtful):
            nodes, position = np.unique(node[doubtful], return_inverse=True)
            node[doubtful[away_km[doubtful] > self._reach_by_spacing_km(nodes)[position]]] = NO_CELL
        return np.where(away_km > longest_km, NO_CELL, node)

    def _reach_by_spacing_km(self, nodes: Ints) -> Floats:
        # Farther neighbours count too, since rows may lie much wider apart than columns.
        count = _NEIGHBOURS if len(self.lon) > 2 * _NEIGHBOURS else 1
        away_km, _ = self._nearest(self._vectors[nodes], count + 1)
        return _REACH_IN_SPACINGS * np.maximum(away_km[:, 1], away_km[:, -1] / 2)

    def _nearest(
        self, points: Floats, count: int, within_km: float = np.inf
    ) -> tuple[Floats, Ints]:
        if len(points) * len(self.lon) > _FEW_PAIRS:
            chord, node = self._tree.query(
                points,
                k=list(range(1, count + 1)),
                distance_upper_bound=within_km / EARTH_RADIUS_KM,
            )
            return chord_to_km(chord), node
        squares = sum((points[:, [axis]] - self._vectors[:, axis]) ** 2 for axis in range(3))
        node = np.argpartition(squares, list(range(count)), axis=1)[:, :count].copy()
        return chord_to_km(np.sqrt(np.take_along_axis(np.asarray(squares), node, axis=1))), node

    @cached_property
    def _vectors(self) -> Floats:
        return unit_vectors(self.lon, self.lat)

    @cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self._vectors)


@dataclass(frozen=True, eq=False)
class ZoneGrid:
    """Valid shapely polygons in their own CRS."""

    crs: str
    polygons: NDArray[Any]
    bounds_lonlat: Bounds

    def locate(self, points: GeoPoints) -> Ints:
        import shapely

        x, y = points.in_crs(self.crs)
        by_x = np.argsort(x)
        x, y = x[by_x], y[by_x]
        west, south, east, north = shapely.bounds(self.polygons).T
        first, last = np.searchsorted(x, west), np.searchsorted(x, east, side="right")
        zone = np.full(len(x), NO_CELL)
        largest_first = np.argsort(-shapely.area(self.polygons), kind="stable")
        for index in largest_first[(last > first)[largest_first]]:
            strip = y[first[index] : last[index]]
            near = first[index] + np.flatnonzero((strip >= south[index]) & (strip <= north[index]))
            if len(near):
                # A prepared polygon is not thread-safe, so each search prepares its own copy.
                polygon = shapely.from_wkb(self.polygons[index].wkb)
                shapely.prepare(polygon)
                zone[by_x[near[shapely.intersects_xy(polygon, x[near], y[near])]]] = index
        return zone
