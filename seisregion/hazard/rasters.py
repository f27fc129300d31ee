"""Rasters: each place takes the cell that holds it, and only blocks with a place are read."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seisregion.core.arrays import Bounds, Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.grids import LONLAT, NO_CELL, GeoPoints, fits_lonlat, transformer

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

RASTER_SUFFIXES = (
    ".tif",
    ".tiff",
    ".asc",
    ".grd",
    ".img",
    ".vrt",
    ".nc",
    ".flt",
    ".fit",
    ".bil",
    ".sdat",
)
MAX_BANDS = 1_000

_EDGE_CELLS = 1e-6  # reprojection must not move a point that lies on an edge across it
_SMALL_WINDOW_CELLS = 1 << 18
_LARGEST_BLOCK_CELLS = 1 << 20
_CACHED_CELLS = 1 << 22
_USUAL_FILLERS = (9999, 32767, 65535, 99999, 999999)  # nodata that files often leave undeclared


@dataclass(frozen=True)
class RasterGrid:
    """The cells of a raster, numbered row by row."""

    crs: str
    transform: tuple[float, ...]  # x = a·column + b·row + c; y = d·column + e·row + f
    height: int
    width: int

    @property
    def own_bounds(self) -> Bounds:
        a, b, c, d, e, f = self.transform
        corners = [(column, row) for column in (0, self.width) for row in (0, self.height)]
        x = [a * column + b * row + c for column, row in corners]
        y = [d * column + e * row + f for column, row in corners]
        return min(x), min(y), max(x), max(y)

    @property
    def bounds_lonlat(self) -> Bounds:
        west, south, east, north = self.own_bounds
        if self.crs != LONLAT:
            west, south, east, north = transformer(self.crs, LONLAT).transform_bounds(
                west, south, east, north
            )
        if west >= 180:
            west, east = west - 360, east - 360
        if not -180 <= west <= east <= 180:
            west, east = -180, 180
        return west, max(south, -90), east, min(north, 90)

    def locate(self, points: GeoPoints) -> Ints:
        x, y = points.in_crs(self.crs)
        if self.crs == LONLAT:
            west, _, east, _ = self.own_bounds
            if east > 180:
                x = np.where(x + 360 <= east, x + 360, x)
            elif west < -180:
                x = np.where(x - 360 >= west, x - 360, x)
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore"):  # a place that the CRS can't show is at infinity
            column = _whole_cells((e * (x - c) - b * (y - f)) / (a * e - b * d), self.width)
            row = _whole_cells((a * (y - f) - d * (x - c)) / (a * e - b * d), self.height)
        return np.where((column == NO_CELL) | (row == NO_CELL), NO_CELL, row * self.width + column)


def _whole_cells(position: Floats, count: int) -> Ints:
    inside = (position >= -_EDGE_CELLS) & (position <= count + _EDGE_CELLS)
    return np.where(inside, np.minimum(position + _EDGE_CELLS, count - 1), NO_CELL).astype(np.int64)


@dataclass(frozen=True)
class Band:
    """One band of a raster file, which is opened afresh for each read."""

    grid: RasterGrid
    path: Path
    number: int
    description: str
    unit: str
    scale: float
    offset: float
    block_shape: tuple[int, int]

    def read(self, cells: Ints) -> Floats:
        values = np.full(len(cells), np.nan)
        row, column = np.divmod(cells, self.grid.width)
        groups = self._windows(np.flatnonzero(cells != NO_CELL), row, column)
        # GDAL keeps every block that it has read until the file is closed.
        step = max(1, _CACHED_CELLS // math.prod(self.block_shape))
        for start in range(0, len(groups), step):
            with _opened(self.path) as raster:
                for group in groups[start : start + step]:
                    values[group] = _read_cells(raster, self.number, row[group], column[group])
        values[np.isin(values, _USUAL_FILLERS) & (self.scale == 1)] = np.nan
        values[~(np.abs(values) < 1e30)] = np.nan
        return values * self.scale + self.offset

    def _windows(self, wanted: Ints, row: Ints, column: Ints) -> list[Ints]:
        """Split the wanted cells into groups that are each read as one window."""
        if not len(wanted):
            return []
        row, column = row[wanted], column[wanted]
        if (np.ptp(row) + 1) * (np.ptp(column) + 1) <= _SMALL_WINDOW_CELLS:
            return [wanted]
        width = min(self.block_shape[1], _LARGEST_BLOCK_CELLS)
        height = min(self.block_shape[0], _LARGEST_BLOCK_CELLS // width)
        block = row // height * self.grid.width + column // width
        order = np.argsort(block)
        return np.split(wanted[order], np.flatnonzero(np.diff(block[order])) + 1)


def _read_cells(raster: "DatasetReader", band: int, row: Ints, column: Ints) -> Floats:
    top, left = int(row.min()), int(column.min())
    window = (top, int(row.max()) + 1), (left, int(column.max()) + 1)
    at = row - top, column - left
    values = raster.read(band, window=window)[at].astype(np.float64)
    return np.where(raster.read_masks(band, window=window)[at] == 0, np.nan, values)


@contextmanager
def _opened(path: Path) -> Iterator["DatasetReader"]:
    import rasterio
    from rasterio.errors import RasterioError

    try:
        with rasterio.open(path) as raster:
            yield raster
    except RasterioError as error:
        raise InputError(
            f"{path} can't be read as a raster: {error.__cause__ or error}. "
            "Download or export it again, as a GeoTIFF."
        ) from error


@dataclass(frozen=True)
class Raster:
    """What a raster file holds, without its values."""

    bands: tuple[Band, ...]
    tags: tuple[dict[str, str], ...]  # for each band, over those of the file, with lower-case keys
    notes: tuple[Note, ...]


def open_raster(path: Path, stated_crs: str | None) -> Raster:
    """Read a raster's header."""
    from rasterio.errors import NotGeoreferencedWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with _opened(path) as raster:
            if not 1 <= raster.count <= MAX_BANDS:
                raise InputError(
                    f"{path} has {raster.count:,} bands, and 1 to {MAX_BANDS:,} can be read. "
                    "Export the maps that you need as GeoTIFF."
                )
            grid, notes = _grid_of(raster, path, stated_crs)
            bands = tuple(
                Band(grid, path, number, description or "", unit or "", scale, offset, block)
                for number, description, unit, scale, offset, block in zip(
                    raster.indexes,
                    raster.descriptions,
                    raster.units,
                    raster.scales,
                    raster.offsets,
                    raster.block_shapes,
                    strict=True,
                )
            )
            tags = [raster.tags() | raster.tags(number) for number in raster.indexes]
    return Raster(bands, tuple({k.lower(): v for k, v in t.items()} for t in tags), notes)


def _grid_of(
    raster: "DatasetReader", path: Path, stated_crs: str | None
) -> tuple[RasterGrid, tuple[Note, ...]]:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(
            f"{path} is not georeferenced: it doesn't say where its cells lie. "
            "Georeference it, in QGIS for instance."
        )
    crs = stated_crs or (raster.crs.to_wkt() if raster.crs else LONLAT)
    if not stated_crs and raster.crs and _is_plain_lonlat(raster.crs.to_dict()):
        crs = LONLAT
    grid = RasterGrid(crs, tuple(raster.transform)[:6], raster.height, raster.width)
    if crs == LONLAT and not fits_lonlat(*grid.own_bounds):
        raise InputError(
            f"{path} has {'the wrong' if raster.crs else 'no'} CRS: its extent is not in degrees. "
            'Assign its CRS in QGIS, or state it beside the path, as in crs = "EPSG:3794".'
        )
    if stated_crs or raster.crs:
        return grid, ()
    return grid, (
        Note(
            "hazard",
            Message("{name} has no CRS, and was read as longitude and latitude.", name=path.name),
        ),
    )


def _is_plain_lonlat(parameters: dict[str, object]) -> bool:
    datum = parameters.get("datum", parameters.get("ellps"))
    return parameters.get("init") == LONLAT.lower() or (
        parameters.get("proj") == "longlat" and datum == "WGS84" and "pm" not in parameters
    )
