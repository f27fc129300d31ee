"""The user's own polygons of districts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.exposure.attributes.columns import as_text, column_names, get_column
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
    import shapely

    source = open_source(wanted.path, replace(request, layer=wanted.layer, encoding=None))
    parts = [piece() for piece in source.pieces]
    no_polygons = InputError(f"{wanted.path} holds no polygons. Give a layer of district outlines.")
    if not parts or GEOMETRY not in parts[0].column_names:
        raise no_polygons
    table = pa.concat_tables(parts)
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
    wkb = table[GEOMETRY].to_numpy()
    outlines = shapely.make_valid(shapely.force_2d(shapely.from_wkb(wkb, on_invalid="fix")))
    kept = shapely.area(outlines) > 0
    if not kept.any():
        raise no_polygons
    in_degrees = fits_lonlat(*shapely.get_coordinates(outlines[kept]).T).all()
    frame = geopandas.GeoDataFrame(
        {"name": labels.filter(kept).to_pylist()},
        geometry=outlines[kept],
        crs=source.crs or (LONLAT if in_degrees else layer_crs),
    )
    return frame.to_crs(LONLAT), source.files


def district_names(districts: Any, lon: Floats, lat: Floats) -> pa.Array:
    """The district that holds each point; the first in the layer where they overlap."""
    import shapely

    found = np.full(len(lon), -1)
    order = np.argsort(lon)
    ordered = lon[order]
    # Copies, since a prepared geometry must not be shared between threads.
    for index, wkb in enumerate(shapely.to_wkb(districts.geometry.to_numpy())):
        outline = shapely.from_wkb(wkb)
        west, south, east, north = outline.bounds
        rows = order[np.searchsorted(ordered, west) : np.searchsorted(ordered, east, side="right")]
        rows = rows[(found[rows] < 0) & (lat[rows] >= south) & (lat[rows] <= north)]
        shapely.prepare(outline)
        found[rows[shapely.intersects_xy(outline, lon[rows], lat[rows])]] = index
    return pa.array(list(districts["name"]), pa.string()).take(pa.array(found, mask=found < 0))
