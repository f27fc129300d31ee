"""Tables whose rows have a place: CSV files and spreadsheets, or layers of points or polygons."""

import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.grids import (
    LONLAT,
    ArrayLayer,
    Grid,
    NodeGrid,
    ZoneGrid,
    fits_lonlat,
    transformer,
)
from seisregion.hazard.maps import UnrecognisedError
from seisregion.hazard.settings import FileMetadata
from seisregion.io.tables import TextTable, read_table

TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".xyz", ".xlsx", ".xlsm", ".xls", ".ods")
VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".fgb", ".gml", ".parquet")

_X_NAMES = ("lon", "longitude", "long", "lng", "longitudine", "boylam", "x", "easting", "e")
_Y_NAMES = ("lat", "latitude", "latitudine", "enlem", "y", "northing", "n")
_POINT, _POLYGONS = 0, (3, 6)  # shapely's type ids


@dataclass(frozen=True, eq=False)
class GriddedTable:
    """A table, and the grid on which its rows lie."""

    table: TextTable
    metadata: FileMetadata
    shapes: Any = None  # a GeoSeries, where the file has geometry

    @property
    def grid(self) -> Grid:
        return self._placed[0]

    @property
    def row_cells(self) -> Ints:
        """The cell of each row. Rows at one point share a cell."""
        return self._placed[1]

    def by_cell(self, row_values: Floats, rows: Ints | None = None) -> Floats:
        """Values of all rows, or of the listed ones, in the order of the grid's cells."""
        rows = np.arange(len(self.table)) if rows is None else rows
        cells, given = self.row_cells[rows], row_values[rows]
        values = np.full((self.row_cells.max() + 1, *given.shape[1:]), np.nan)
        values[cells[::-1]] = given[::-1]
        differs = (values[cells] != given) & ~np.isnan(given)
        if differs.any():
            raise InputError(
                f"{self.table.place(rows[np.argwhere(differs)[0, 0]])}: an earlier row has "
                "the same coordinates and other values. Keep one row for each point."
            )
        return values

    def layer(self, column: str) -> ArrayLayer:
        return ArrayLayer(self.grid, self.by_cell(self.table.numbers(column)))

    def lonlat(self, crs_if_metres: str = LONLAT) -> tuple[Floats, Floats]:
        """Where each row lies; NaN where it doesn't say."""
        crs = self.metadata.crs
        if self.shapes is None:
            x, y = self._coordinates(required=False)
        else:
            import shapely

            centres = shapely.centroid(np.asarray(self.shapes))
            x, y = shapely.get_x(centres), shapely.get_y(centres)
            crs = crs or (self.shapes.crs and self.shapes.crs.to_wkt())
        in_metres = ((np.abs(x) > 360) & (np.abs(y) > 360)).any()
        crs = crs or (crs_if_metres if in_metres else LONLAT)
        lon, lat = (x, y) if crs == LONLAT else transformer(crs, LONLAT).transform(x, y)
        off = np.flatnonzero(np.isfinite(x + y) & ~((np.abs(lon) <= 360) & (np.abs(lat) <= 90)))
        if len(off):
            raise InputError(
                f"{self.table.place(off[0])}: {x[off[0]]:.10g}, {y[off[0]]:.10g} is not a "
                "longitude and a latitude. Give degrees, and check that they are not swapped."
            )
        return np.where(lon > 180, lon - 360, lon), lat

    @property
    def has_places(self) -> bool:
        """Whether there are shapes, or columns of coordinates."""
        return self.shapes is not None or all(self.table.find(*n) for n in (_X_NAMES, _Y_NAMES))

    @cached_property
    def _placed(self) -> tuple[Grid, Ints]:
        if not len(self.table):
            raise InputError(f"{self.table.path} has no rows. Export it again with its values.")
        if self.shapes is None:
            return self._nodes(*self._coordinates(), self.metadata.crs or LONLAT)
        import shapely

        shapes = np.asarray(self.shapes)
        crs = self.metadata.crs or (self.shapes.crs.to_wkt() if self.shapes.crs else LONLAT)
        kinds = shapely.get_type_id(shapes)
        if (kinds == _POINT).all():
            return self._nodes(shapely.get_x(shapes), shapely.get_y(shapes), crs)
        if not np.isin(kinds, _POLYGONS).all():
            raise InputError(f"{self.table.path} must hold only points, or only polygons.")
        bounds = transformer(crs, LONLAT).transform_bounds(*shapely.total_bounds(shapes))
        if not fits_lonlat(*bounds):
            raise InputError(
                f"{self.table.path} has no CRS or the wrong one: its extent is not on the earth. "
                'Assign its CRS in QGIS, or state it beside the path, as in crs = "EPSG:3794".'
            )
        return ZoneGrid(crs, shapely.make_valid(shapes), bounds), np.arange(len(shapes))

    def _coordinates(self, *, required: bool = True) -> tuple[Floats, Floats]:
        table, metadata = self.table, self.metadata
        x = table.require(metadata.x_column) if metadata.x_column else table.find(*_X_NAMES)
        y = table.require(metadata.y_column) if metadata.y_column else table.find(*_Y_NAMES)
        if x is None or y is None:
            raise UnrecognisedError(
                f"{table.path} has no columns lon and lat. Add them, or name the coordinates as "
                "x_column and y_column in a hazard description."
            )
        return table.numbers(x, required=required), table.numbers(y, required=required)

    def _nodes(self, x: Floats, y: Floats, crs: str) -> tuple[Grid, Ints]:
        lon, lat = (x, y) if crs == LONLAT else transformer(crs, LONLAT).transform(x, y)
        off = np.flatnonzero(~((lon >= -180) & (lon <= 360) & (np.abs(lat) <= 90)))
        if len(off):
            raise InputError(
                f"{self.table.place(off[0])}: {x[off[0]]:.10g}, {y[off[0]]:.10g} is not a "
                "longitude and a latitude. Check that the columns are not swapped, or state the "
                'CRS in a hazard description, as in crs = "EPSG:3794".'
            )
        nodes, cells = np.unique(
            np.where(lon > 180, lon - 360, lon) + 1j * lat, return_inverse=True
        )
        return NodeGrid(nodes.real.copy(), nodes.imag.copy(), self.metadata.reach_km), cells


def read_gridded_table(path: Path, metadata: FileMetadata) -> GriddedTable:
    """Read a table, or a vector layer with its attributes as text."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        return GriddedTable(read_table(path), metadata)
    frame, notes = _read_layer(path)
    frame = frame[~(frame.geometry.isna() | frame.geometry.is_empty)]
    attributes = frame.drop(columns=frame.geometry.name).astype("string")
    columns = pa.table({str(name): pa.array(attributes[name], pa.string()) for name in attributes})
    row_numbers = np.arange(1, len(frame) + 1)
    return GriddedTable(
        TextTable(path, columns, row_numbers, (), ".", notes), metadata, frame.geometry
    )


def _read_layer(path: Path) -> tuple[Any, tuple[Note, ...]]:
    import geopandas
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        if path.suffix.lower() == ".parquet":
            return geopandas.read_parquet(path), ()
        with TemporaryDirectory() as scratch:
            is_gml = path.suffix.lower() == ".gml"  # GDAL would write its schema beside it
            file = shutil.copy(path, scratch) if is_gml else path
            names = [name for name, kind in pyogrio.list_layers(file) if kind]
            if not names:
                raise ValueError("it has no geometry")
            frame = pyogrio.read_dataframe(file, layer=names[0])
    except (DataLayerError, DataSourceError, ValueError, OSError) as error:
        raise UnrecognisedError(
            f"{path} can't be read as a layer: {error}. Save it again as a GeoPackage."
        ) from error
    text = Message(
        "{name} has several layers; the first, {names!r}, was read.", name=path.name, names=names[0]
    )
    return frame, (Note("files", text, warning=True),) if len(names) > 1 else ()
