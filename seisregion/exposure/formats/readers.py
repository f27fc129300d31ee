"""Picking the reader for a layer, after unpacking any archive.

A new format is a module beside this one, and a line in `_READERS`.
"""

import codecs
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure.formats.citygml import open_citygml
from seisregion.exposure.formats.frames import open_frame, open_parquet, open_parquet_parts
from seisregion.exposure.formats.gdal import choose_layer, open_gdal
from seisregion.exposure.formats.source import LayerSource, ReadOptions
from seisregion.exposure.formats.tables import is_nrml, open_exposure, open_table
from seisregion.io.archives import unpack
from seisregion.io.tables import SHEET_SUFFIXES
from seisregion.io.text import open_file

_HEAD_BYTES = 8192
_TABLES = (".csv", ".tsv", *SHEET_SUFFIXES)
_PARQUET = (".parquet", ".geoparquet", ".pq")
_GDAL = (".shp", ".gpkg", ".geojson", ".geojsonl", ".fgb", ".gml", ".kml", ".kmz", ".gdb", ".pbf",
         ".osm", ".sqlite", ".mif", ".tab", ".dxf")  # fmt: skip
_ARCHIVES = (".zip", ".gz")

# By suffix; GDAL gets the rest.
_READERS: dict[str, Callable[[Path, ReadOptions], LayerSource]] = {
    **dict.fromkeys((*_TABLES, ".txt"), open_table),
    **dict.fromkeys(_PARQUET, open_parquet),
}


def open_source(layer: Any, request: ReadOptions) -> LayerSource:
    """Open a file, an archive, a folder that holds one layer, or a data frame."""
    if not isinstance(layer, str | os.PathLike):
        return open_frame(layer, request)
    if "://" in str(layer):
        raise InputError(f"{layer} is a web address. Download the layer, and give its path.")
    path = Path(layer).absolute()
    if path.suffix.lower() in _ARCHIVES and path.is_file():
        unpacked = unpack(path, request.new_path(""))
        try:
            return replace(_open(unpacked, request), files=(path,))
        except InputError as error:
            raise InputError(str(error).replace(str(unpacked), str(path))) from None
    return _open(path, request)


def _open(path: Path, request: ReadOptions) -> LayerSource:
    if path.is_dir():
        is_database = path.suffix.lower() == ".gdb"
        return open_gdal(path, request) if is_database else _open_folder(path, request)
    with open_file(path) as stream:
        if not (head := stream.read(_HEAD_BYTES)):
            raise InputError(f"{path} is empty. Export or download it again.")
    if is_nrml(path):
        return open_exposure(path, request)
    start = head.lstrip(codecs.BOM_UTF8 + b" \t\r\n\x1e")
    if start.startswith(b"<") and b"CityModel" in head:
        return open_citygml(path, request)
    if start.startswith(b"{") and b'"Feature' in head:
        return open_gdal(path, request)
    if path.suffix.lower() in (".dbf", ".shx", ".prj") and path.with_suffix(".shp").is_file():
        path = path.with_suffix(".shp")
    return _READERS.get(path.suffix.lower(), open_gdal)(path, request)


def _open_folder(folder: Path, request: ReadOptions) -> LayerSource:
    found = {
        path.relative_to(folder).as_posix(): path
        for depth in range(1, 4)
        for path in sorted(folder.glob("/".join("*" * depth)))
        if not any(part.startswith((".", "__", "~$")) for part in path.relative_to(folder).parts)
    }
    layers: dict[str, str | None] = {}
    for name, path in found.items():
        suffix = path.suffix.lower()
        if suffix in _GDAL + _PARQUET or (path.is_file() and _is_exposure(path)):
            layers[name] = "Unknown"
        elif suffix in (*_TABLES, ".json"):
            layers[name] = None
    spatial = [found[name] for name, kind in layers.items() if kind]
    if spatial and not request.layer and all(p.suffix.lower() in _PARQUET for p in spatial):
        return open_parquet_parts(spatial, request)
    if len(spatial or layers) == 1 and request.layer:  # the layer may lie within the one file
        only = (spatial or [found[name] for name in layers])[0]
        if request.layer.casefold() not in {Path(name).stem.casefold() for name in layers} | {
            name.casefold() for name in layers
        }:
            return _open(only, request)
    chosen = choose_layer(layers, request.layer, folder)
    source = _open(found[chosen], replace(request, layer=None))
    if len(spatial or layers) > 1 and not request.layer:
        note = Note(
            "files",
            Message(
                "{name} holds several files; {chosen} was read.", name=folder.name, chosen=chosen
            ),
            warning=True,
        )
        source = replace(source, notes=(*source.notes, note))
    return source


def _is_exposure(path: Path) -> bool:
    if not is_nrml(path):
        return False
    with open_file(path) as stream:
        return b"exposureModel" in stream.read(4096)
