"""The user's own polygons of districts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.errors import InputError
from seisregion.exposure.attributes.cells import as_text, column_names, get_column
from seisregion.exposure.attributes.identifiers import complete_ids
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import GEOMETRY, ReadOptions
from seisregion.exposure.geometry.locations import LONLAT, fits_lonlat
from seisregion.exposure.settings import Districts
from seisregion.exposure.taxonomy.vocabulary import Vocabulary, fold_name


def read_districts(
    wanted: Districts, vocabularies: tuple[Vocabulary, ...], layer_crs: str, request: ReadOptions
) -> tuple[Any, tuple[Path, ...]]:
    """A GeoDataFrame of `name` and `geometry` in WGS 84, and the files that it came from."""
    import geopandas

    source = open_source(wanted.path, replace(request, layer=wanted.layer, encoding=None))
    parts = [piece() for piece in source.pieces]
    table = pa.concat_tables(parts) if parts else pa.table({})
    outlines, kept = polygons_in(table, source.crs, layer_crs)
    if not kept.any():
        raise InputError(f"{wanted.path} holds no polygons. Give a layer of district outlines.")
    names = column_names(table)
    usual = [
        w for a in ("district", "name") for v in vocabularies for w in (a, *v.columns.get(a, ()))
    ]
    words = [fold_name(wanted.name)] if wanted.name else [*usual, "id"]
    column = next((name for word in words for name in names if fold_name(name) == word), None)
    if column is None and wanted.name:
        raise InputError(
            f"{wanted.path} has no column {wanted.name!r}. Under [districts], set `name` to one "
            f"of: {', '.join(names)}."
        )
    labels = complete_ids(as_text(get_column(table, column)) if column else None, 0, len(table))
    frame = geopandas.GeoDataFrame(
        {"name": labels.filter(kept).to_pylist()}, geometry=outlines, crs=LONLAT
    )
    return frame, source.files


def polygons_in(table: pa.Table, crs: str | None, layer_crs: str) -> tuple[np.ndarray, Flags]:
    """A table's polygons, mended and in WGS 84, and the rows that hold one."""
    import geopandas
    import shapely

    wkb = (
        table[GEOMETRY].to_numpy() if GEOMETRY in table.column_names else np.full(len(table), None)
    )
    outlines = shapely.make_valid(shapely.force_2d(shapely.from_wkb(wkb, on_invalid="fix")))
    kept = shapely.area(outlines) > 0
    in_degrees = fits_lonlat(*shapely.get_coordinates(outlines[kept]).T).all()
    found = geopandas.GeoSeries(outlines[kept], crs=crs or (LONLAT if in_degrees else layer_crs))
    return found.to_crs(LONLAT).to_numpy(), kept


def district_names(districts: Any, lon: Floats, lat: Floats) -> pa.Array:
    """The district that holds each point."""
    found = polygon_at(districts.geometry.to_numpy(), lon, lat)
    return pa.array(list(districts["name"]), pa.string()).take(pa.array(found, mask=found < 0))


def polygon_at(polygons: np.ndarray, lon: Floats, lat: Floats) -> Ints:
    """The polygon that holds each point: the first where they overlap, and -1 where none does."""
    import shapely

    found = np.full(len(lon), -1)
    order = np.argsort(lon)
    ordered = lon[order]
    bounds = shapely.bounds(polygons)
    starts, stops = (
        np.searchsorted(ordered, bounds[:, 0]),
        np.searchsorted(ordered, bounds[:, 2], "right"),
    )
    for index in np.flatnonzero(stops > starts):
        rows, (_, south, _, north) = order[starts[index] : stops[index]], bounds[index]
        rows = rows[(found[rows] < 0) & (lat[rows] >= south) & (lat[rows] <= north)]
        if len(rows):
            # A copy, since a prepared geometry must not be shared between threads.
            outline = shapely.from_wkb(shapely.to_wkb(polygons[index]))
            shapely.prepare(outline)
            found[rows[shapely.intersects_xy(outline, lon[rows], lat[rows])]] = index
    return found
