"""Where a layer's rows are, in degrees and true square metres, and why some can't be placed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from seisregion.core.arrays import Bounds, Flags, Floats, Ints, group_rows
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import INVALID_GEOMETRY, NO_GEOMETRY, OK
from seisregion.exposure.attributes.cells import Unmatched, get_column
from seisregion.exposure.attributes.stated import ColumnMapping
from seisregion.exposure.formats.source import GEOMETRY
from seisregion.exposure.geometry.shapes import Shapes, point_shapes, text_shapes, wkb_shapes
from seisregion.exposure.taxonomy.vocabulary import Vocabulary

LONLAT = "EPSG:4326"


_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 0.00669437999014
_CELL_M = 2000.0
_STEP_M = 10.0

_LARGEST_BUILDING_M2 = 500_000


def parse_crs(code: str | int) -> CRS:
    """The flat CRS that a code or a definition stands for."""
    text = str(code).strip()
    try:
        crs = CRS.from_user_input(int(text) if text.isdecimal() else text).to_2d()
    except CRSError:
        raise InputError(
            f"{text[:80]!r} is not a known coordinate system. Give its code, such as EPSG:3794."
        ) from None
    return crs


def is_on_earth(crs: CRS) -> bool:
    """Whether a CRS can place a point on the globe, as a drawing's local grid can't."""
    try:
        return (crs.is_geographic or crs.is_projected) and _transformer(crs.to_wkt()) is not None
    except ProjError:
        return False


@lru_cache(maxsize=16)
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs(crs, LONLAT, always_xy=True)


def fits_lonlat(x: Floats, y: Floats) -> Flags:
    """Which points could be a longitude and a latitude."""
    return (np.abs(x) <= 180) & (np.abs(y) <= 90)


def to_lonlat(crs: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude; NaN for a point that is nowhere on Earth."""
    if crs != LONLAT and len(x):
        # pyproj takes an array of one value for a scalar
        lon, lat = _transformer(crs).transform(np.append(x, x[0]), np.append(y, y[0]))
        x, y = lon[:-1], lat[:-1]
    fits = fits_lonlat(x, y)
    return np.where(fits, x, np.nan), np.where(fits, y, np.nan)


def within(bounds: Bounds, lon: Floats, lat: Floats) -> Flags:
    """Which points lie in a box."""
    west, south, east, north = bounds
    west, east = (
        (west - 360 * (west > 180), east - 360 * (east > 180)) if east - west < 360 else (-180, 180)
    )
    across = (lon >= west) & (lon <= east) if west <= east else (lon >= west) | (lon <= east)
    return across & (lat >= south) & (lat <= north)


def _metres_per_degree(lat: Floats) -> tuple[Floats, Floats]:
    """The lengths of a degree of longitude and of latitude."""
    bulge = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    across = np.radians(_RADIUS_M / np.sqrt(bulge))
    return across * np.cos(np.radians(lat)), across * (1 - _ECCENTRICITY_SQUARED) / bulge


def true_area_m2(crs: str, x: Floats, y: Floats, planar_area: Floats) -> Floats:
    """Areas on the ellipsoid, from those measured in the layer's own coordinates.

    The projection's scale is found on a fixed lattice and interpolated, which is exact to about
    one part in a million and far cheaper than projecting every vertex.
    """
    area = np.full(len(x), np.nan)
    rows = np.flatnonzero((planar_area > 0) & (np.abs(x) < 1e10) & (np.abs(y) < 1e10))
    if not len(rows):
        return area
    system = _transformer(crs).source_crs
    assert system is not None
    unit_m = system.axis_info[0].unit_conversion_factor * (_RADIUS_M if system.is_geographic else 1)
    cell = _CELL_M / unit_m
    across, up = x[rows] / cell, y[rows] / cell
    column, line = np.floor(across).astype(np.int64), np.floor(up).astype(np.int64)
    example, node = group_rows(column, line)
    node_x, node_y = column[example].astype(float), line[example].astype(float)
    node_x *= not system.is_geographic  # all meridians are alike, and 180° has no far side
    corner, right, above = (
        _scale(crs, (node_x + i) * cell, (node_y + j) * cell, _STEP_M / unit_m)
        for i, j in ((0, 0), (1, 0), (0, 1))
    )
    slope = (right - corner)[node] * (across - column) + (above - corner)[node] * (up - line)
    area[rows] = planar_area[rows] * (corner[node] + slope)
    return area


def _scale(crs: str, x: Floats, y: Floats, step: float) -> Floats:
    """Square metres to a square unit of the CRS."""

    def change(dx: float, dy: float) -> tuple[Floats, Floats]:
        start, end = to_lonlat(crs, x - dx, y - dy), to_lonlat(crs, x + dx, y + dy)
        return (end[0] - start[0] + 180) % 360 - 180, end[1] - start[1]

    (lon_by_x, lat_by_x), (lon_by_y, lat_by_y) = change(step, 0), change(0, step)
    east_m, north_m = _metres_per_degree(to_lonlat(crs, x, y)[1])
    return np.abs(lon_by_x * lat_by_y - lon_by_y * lat_by_x) * east_m * north_m / (2 * step) ** 2


@dataclass(frozen=True)
class Locations:
    """Each row's place on Earth."""

    shapes: Shapes
    lon: Floats
    lat: Floats
    outline_m2: Floats  # NaN for a point
    status: Ints
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class LocationCounts:
    """Counts of rows by where they lie, which add up over partitions."""

    counts: Counter[str]
    own_bounds: Floats  # in the layer's coordinates; infinite if there are no rows
    lonlat_bounds: Floats


def has_location(table: pa.Table, mapping: ColumnMapping) -> bool:
    """Whether a layer has geometry or coordinates."""
    matches = mapping.matches
    return GEOMETRY in table.column_names or "geometry" in matches or {"lon", "lat"} <= set(matches)


def read_shapes(table: pa.Table, mapping: ColumnMapping, unmatched: Unmatched) -> Shapes:
    """A partition's geometry: from the columns that were chosen for it, or else its own."""
    if (text := mapping.text(table, "geometry")) is not None:
        return text_shapes(text)
    if GEOMETRY in table.column_names and "lon" not in mapping.matches:
        return wkb_shapes(get_column(table, GEOMETRY))
    x, y = (mapping.first_numbers(table, axis, unmatched) for axis in ("lon", "lat"))
    return point_shapes(np.where((x == 0) & (y == 0), np.nan, x), y)


def locate(shapes: Shapes, crs: str) -> Locations:
    """Put shapes on Earth."""
    lon, lat = to_lonlat(crs, shapes.x, shapes.y)
    at_origin = (shapes.x == 0) & (shapes.y == 0) & np.isnan(shapes.area)
    lon[at_origin] = lat[at_origin] = np.nan  # how registers write "not located"
    lost = (shapes.status == OK) & np.isnan(lon)
    status = np.where(lost, np.where(at_origin, NO_GEOMETRY, INVALID_GEOMETRY), shapes.status)
    outline_m2 = true_area_m2(crs, shapes.x, shapes.y, shapes.area)
    vast = outline_m2 > _LARGEST_BUILDING_M2
    outline_m2[vast] = np.nan
    text = Message(
        "Outlines of over 50 hectares can't be buildings, and only their centres were used."
    )
    notes = (*shapes.notes, Note("geometry", text, int(vast.sum()), warning=True))
    return Locations(shapes, lon, lat, outline_m2, status.astype(np.uint8), notes)


def settle_crs(
    stated: str | None,
    chosen: str | int | None,
    sample: Shapes,
    vocabularies: Sequence[Vocabulary],
    name: str,
) -> tuple[str, bool, tuple[Note, ...]]:
    """The layer's CRS, whether that is a guess, and what to tell the user."""
    located = (sample.status == OK) & ((sample.x != 0) | (sample.y != 0))
    x, y = sample.x[located], sample.y[located]
    in_degrees = fits_lonlat(x, y).sum() >= len(x) / 2
    own = _usable(stated)
    # GeoJSON claims degrees even when it holds metres.
    if own is not None and not in_degrees and own.is_geographic:
        own = None
    if chosen is not None:
        given = parse_crs(chosen)
        if not is_on_earth(given):
            raise InputError(
                f"{chosen} can't place a point on a map. Give a code such as EPSG:3794."
            )
        if own is None or own.equals(given, ignore_axis_order=True):
            return _spelt(given), False, ()
        text = Message(
            "{name} states its own CRS, {name_2}, which was used instead of {chosen}.",
            name=name,
            name_2=own.name,
            chosen=chosen,
        )
        return _spelt(own), False, (Note("crs", text, warning=True),)
    if own is not None:
        return _spelt(own), False, ()
    for vocabulary in () if in_degrees else vocabularies:
        if vocabulary.crs and _in_area_of_use(usual := parse_crs(vocabulary.crs), x, y):
            text = Message(
                "{name} states no CRS; {crs} was assumed ({name_2}).",
                name=name,
                crs=vocabulary.crs,
                name_2=vocabulary.name,
            )
            return _spelt(usual), True, (Note("crs", text),)
    text = Message(
        "{name} states no CRS; its coordinates were taken as longitude and latitude (WGS 84).",
        name=name,
    )
    return LONLAT, True, (Note("crs", text),)


def _usable(stated: str | None) -> CRS | None:
    try:
        crs = parse_crs(stated) if stated else None
    except InputError:
        return None
    return crs if crs is not None and is_on_earth(crs) else None


def _spelt(crs: CRS) -> str:
    return LONLAT if crs.equals(LONLAT, ignore_axis_order=True) else crs.to_wkt()


def _in_area_of_use(crs: CRS, x: Floats, y: Floats) -> bool:
    if crs.area_of_use is None:
        return True
    west, south, east, north = crs.area_of_use.bounds
    return bool(within((west, south, east, north), *to_lonlat(_spelt(crs), x, y)).mean() > 0.5)


def count_locations(locations: Locations, crs: str, hazard: Bounds | None) -> LocationCounts:
    """Count the rows that are on Earth and on the hazard, as they are and with x and y swapped."""
    located = (locations.shapes.status == OK) & (locations.status != NO_GEOMETRY)
    x, y, ok = locations.shapes.x[located], locations.shapes.y[located], locations.status == OK
    counts = Counter(located=len(x), placed=int(ok.sum()))
    target = hazard or (-180, -90, 180, 90)
    misses = ~within(target, locations.lon[located], locations.lat[located])
    counts["on_hazard"] = len(x) - int(misses.sum())
    counts["swapped"] = int(within(target, *to_lonlat(crs, y[misses], x[misses])).sum())
    return LocationCounts(counts, _bounds(x, y), _bounds(locations.lon[ok], locations.lat[ok]))


def _bounds(x: Floats, y: Floats) -> Floats:
    least = [x.min(initial=np.inf), y.min(initial=np.inf)]
    return np.array([*least, x.max(initial=-np.inf), y.max(initial=-np.inf)])


def add_location_counts(one: LocationCounts, other: LocationCounts) -> LocationCounts:
    """The tally of two partitions."""

    def union(a: Floats, b: Floats) -> Floats:
        return np.append(np.minimum(a, b)[:2], np.maximum(a, b)[2:])

    return replace(
        one,
        counts=one.counts + other.counts,
        own_bounds=union(one.own_bounds, other.own_bounds),
        lonlat_bounds=union(one.lonlat_bounds, other.lonlat_bounds),
    )


def _extent(bounds: Sequence[float] | Floats, names: tuple[str, str]) -> str:
    west, south, east, north = (f"{v:.0f}" if abs(v) > 1000 else f"{v:.3f}" for v in bounds)
    return f"{names[0]} {west} to {east}, {names[1]} {south} to {north}"


def check_locations(
    total: LocationCounts, name: str, *, crs_guessed: bool, hazard: Bounds | None
) -> tuple[Note, ...]:
    """Refuse a layer that can't be placed, or that looks misplaced."""
    counts, degrees = total.counts, ("longitude", "latitude")
    if not counts["located"]:
        raise InputError(
            f"{name} has no usable location: the geometry or the coordinates of every row are "
            "empty or unreadable. Fill them in, or name the right columns under [columns]."
        )
    own = _extent(total.own_bounds, ("x", "y"))
    if counts["swapped"] > max(counts["on_hazard"], counts["located"] / 100):
        where = f"on the hazard ({_extent(hazard, degrees)})" if hazard else "on Earth"
        raise InputError(
            f"In {name}, longitude and latitude look swapped: the rows span {own}, and lie "
            f"{where} only the other way round. Swap the two columns, or set lon and lat under "
            "[columns] in the settings."
        )
    ask = "Give its coordinate system with --crs, such as --crs EPSG:3794."
    if counts["placed"] < counts["located"] / 2:
        fault = "states no CRS that fits its coordinates, which are not degrees"
        fault = fault if crs_guessed else "has coordinates that are impossible in its CRS"
        raise InputError(f"{name} {fault} ({own}). {ask}")
    if crs_guessed and hazard and not counts["on_hazard"]:
        raise InputError(
            f"Every building of {name} lies outside the hazard. The buildings span "
            f"{_extent(total.lonlat_bounds, degrees)}; the hazard spans "
            f"{_extent(hazard, degrees)}. Choose a hazard that covers them. The layer states no "
            "CRS: if it is in another, give that with --crs."
        )
    text = Message("Longitude and latitude look swapped in some rows, which were not assessed.")
    return (Note("crs", text, counts["swapped"], warning=True),)
