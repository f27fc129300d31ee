"""Every vector format that GDAL reads, with a check of what it lets pass in a Shapefile."""

import re
import shutil
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure.formats.source import (
    GEOMETRY,
    LayerSource,
    ReadOptions,
    read_once,
    stage,
    with_geometry,
)
from seisregion.exposure.formats.wkb import has_curves
from seisregion.io.text import (
    encoding_notes,
    find_encoding,
    likeliest_encoding,
    open_file,
    read_text,
    scan_encoding,
)

URL_SIGNS = re.compile(r"[!;]")

_BUILDING_WORD = re.compile(
    r"building|bldg|footprint|exposure|stavb|zgrad|edific|fabbricat|geb(ae|ä|a)ude|b[aâ]timent"
    r"|bina|budov|budynk|cladir|pand\b",
    re.IGNORECASE,
)

_UNSTATED_CODE_PAGES = (0x00, 0x57)  # in a .dbf header: none, and "whatever Windows uses"
_HEADER_BYTES, _INDEX_ENTRY_BYTES = 100, 8

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".dat", ".map", ".id", ".mid", ".xsd", ".gfs")
_GML = (".gml", ".xml")
_SEEKABLE = ("GPKG", "ESRI Shapefile")
_OSM_BUILDINGS = "building IS NOT NULL AND building <> 'no'"
_REMOTE = re.compile(
    rb'<OGRWFSDataSource|WFS_Capabilities|"crs"\s*:\s*\{[^}]*"(?:link|url|href)"'
    rb"|<SrcDataSource[^>]*>\s*(?:/vsi|[a-z_]{2,}:)",
    re.IGNORECASE,
)
_PEEK_BYTES = 1 << 20
_WARNINGS_LOCK = threading.RLock()


def choose_layer(layers: Mapping[str, str | None], wanted: str | None, place: Path) -> str:
    """The layer asked for, or the only one that can be the buildings.

    `layers` gives each layer's type of geometry, or None for a plain table.
    """
    listed = ", ".join(list(layers)[:50]) or "none"
    if wanted is not None:
        for name in layers:
            if wanted.casefold() in (name.casefold(), Path(name).stem.casefold()):
                return name
        raise InputError(f"{place} has no layer {wanted!r}. Its layers are: {listed}.")
    if not layers:
        raise InputError(f"{place} holds no layer or table. Check that it is the right one.")
    left = [name for name, kind in layers.items() if kind is not None] or list(layers)
    left = [name for name in left if "Line" not in (layers[name] or "")] or left
    named = [name for name in left if _BUILDING_WORD.search(name)]
    if len(named) > 1:
        named = [name for name in named if "Polygon" in (layers[name] or "")]
    if len(left) == 1 or len(named) == 1:
        return (named or left)[0]
    raise InputError(
        f"{place} holds several layers: {listed}. Name the one to read in the settings file, "
        f'as layer = "{left[0]}".'
    )


def check_shapefile(
    path: Path, parts: Mapping[str, Path], encoding: str | None
) -> tuple[str | None, tuple[Note, ...]]:
    """Refuse one that is not whole. Gives the encoding that GDAL must be told, and notes.

    `parts` has its files by suffix. `path` may also be a .dbf table on its own.
    """
    shapes = None
    if ".shp" in parts:
        if ".shx" not in parts:
            raise InputError(
                f"{path} has no .shx file beside it. A Shapefile is several files: copy them all."
            )
        for part in (parts[".shp"], parts[".shx"]):
            with open_file(part) as stream:
                stated = 2 * int.from_bytes(stream.read(28)[24:], "big")
            _require_size(part, max(stated, _HEADER_BYTES))
        shapes = (stated - _HEADER_BYTES) // _INDEX_ENTRY_BYTES
    if ".dbf" not in parts:
        text = Message(
            "{name} has no .dbf file beside it, so its attributes are missing.", name=path.name
        )
        return None, (Note("files", text, warning=True),)

    with open_file(parts[".dbf"]) as stream:
        header = stream.read(32)
        rows, start, row_bytes = (
            int.from_bytes(header[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
        )
        _require_size(parts[".dbf"], max(start + rows * row_bytes, 32))
        if shapes not in (None, rows):
            raise InputError(
                f"{path} has {shapes:,} shapes but {rows:,} rows in its .dbf file, so they can't "
                "be paired. Export the layer again."
            )
        if encoding or ".cpg" in parts or header[29] not in _UNSTATED_CODE_PAGES:
            return encoding, ()
        stream.seek(start)
        guess = scan_encoding(stream)
    return guess.replace("latin-1", "iso-8859-1"), encoding_notes(path, guess)


def _require_size(path: Path, least_bytes: int) -> None:
    if path.stat().st_size < least_bytes:
        raise InputError(f"{path} is cut short, so buildings are missing. Copy or export it again.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    from pyogrio import errors

    faults = (errors.DataSourceError, errors.DataLayerError, pa.ArrowInvalid, UnicodeError, OSError)
    try:
        with _WARNINGS_LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # faults get a status instead
            yield
    except (*faults, UnboundLocalError) as error:  # pyogrio, on a .prj that is not UTF-8
        if getattr(error, "errno", None):  # the disk's fault, not the file's
            raise
        cause = str(error).split("; It might help")[0].rstrip(".")
        raise InputError(
            f"{path} can't be read as a layer: {cause}. Check that it is whole and opens in QGIS, "
            "and save it from there as a GeoPackage."
        ) from None


def open_gdal(path: Path, request: ReadOptions) -> LayerSource:
    """Open a layer. Workers read their own rows of a GeoPackage or a Shapefile."""
    import pyogrio

    files = _files(path)
    options, notes = _options(path, files, request)
    if path.suffix.lower() in (".geojson", ".json") and find_encoding(path) != "utf-8":
        text, notes = read_text(path), encoding_notes(path, find_encoding(path))
        path = request.new_path(".geojson")
        path.write_text(text, "utf-8")
    elif path.suffix.lower() in (".csv", ".tsv", ".txt"):  # lines of GeoJSON, misnamed
        path = Path(shutil.copyfile(path, request.new_path(".json")))
    if path.is_file():
        _refuse_remote(path)
    path = _plainly_named(path, files, request)
    with _reading(path):
        if path.suffix.lower() in (".pbf", ".osm"):
            options |= {"layer": "multipolygons", "where": _OSM_BUILDINGS}
            info: dict[str, Any] = {
                "driver": "OSM",
                "crs": "EPSG:4326",
                "fid_column": "",
                "features": -1,
            }
        else:
            layers = dict(pyogrio.list_layers(path).tolist())
            options["layer"] = choose_layer(layers, request.layer, path)
            if sum(kind is not None for kind in layers.values()) > 1 and not request.layer:
                text = Message(
                    "{name} holds several layers; {layer!r} was read.",
                    name=path.name,
                    layer=options["layer"],
                )
                notes += (Note("files", text, warning=True),)
            info = pyogrio.read_info(path, **options)
    crs = None if "Undefined" in (info["crs"] or "Undefined") else info["crs"]
    # A key that the user named is one of their columns; GDAL keeps it apart.
    keep_key = info["fid_column"].lower() not in ("", "fid", "ogc_fid")
    keep_key = keep_key and info["fid_column"] not in info["fields"]
    step = request.rows_per_partition
    if info["driver"] in _SEEKABLE:
        count = info["features"]
        read = partial(_read_range, path, options, keep_key, step, count)
        starts = range(0, count, step)
        pieces = tuple(read_once(partial(read, start), request) for start in starts)
    else:
        tables = _read_through(path, options, step, info["features"])
        may_have_ids = info["driver"].startswith("GeoJSON") and "id" not in map(
            str.lower, info["fields"]
        )
        pieces = stage(_with_keys(tables, keep_key, may_have_ids), request)
    return LayerSource(pieces, files, crs, notes)


def _files(path: Path) -> tuple[Path, ...]:
    if path.is_dir():
        return tuple(sorted(file for file in path.iterdir() if file.is_file()))
    if path.suffix.lower() not in (".shp", ".tab", ".mif", *_GML):
        return (path,)
    beside = (path.with_suffix(case(end)) for end in _SIDECARS for case in (str.lower, str.upper))
    return (path, *{file.suffix.lower(): file for file in beside if file.is_file()}.values())


def _options(
    path: Path, files: tuple[Path, ...], request: ReadOptions
) -> tuple[dict[str, Any], tuple[Note, ...]]:
    if path.suffix.lower() in _GML:
        return {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}, ()
    if path.suffix.lower() not in (".shp", ".dbf"):
        return {}, ()
    parts = {file.suffix.lower(): file for file in files}
    encoding, notes = check_shapefile(path, parts, request.encoding)
    return {"encoding": encoding} if encoding else {}, notes


def _plainly_named(path: Path, files: tuple[Path, ...], request: ReadOptions) -> Path:
    """The same layer under a name that pyogrio won't take for a URL or a path in an archive.

    GML is copied too, since GDAL writes its schema beside it.
    """
    if not URL_SIGNS.search(str(path)) and path.suffix.lower() not in _GML:
        return path
    folder = request.new_path("")
    if URL_SIGNS.search(str(folder)):
        raise InputError(
            f"{path.name} can't be read here: GDAL takes a ! or ; in a folder's name for part of a "
            "web address. Choose an output folder with neither in its path, with --out."
        )
    folder.mkdir()
    for file in (path,) if path.is_dir() else files:
        copy = shutil.copytree if file.is_dir() else shutil.copyfile
        copy(file, folder / URL_SIGNS.sub("_", file.name))
    return folder / URL_SIGNS.sub("_", path.name)


def _refuse_remote(path: Path) -> None:
    with open_file(path) as stream:
        ends = stream.read(_PEEK_BYTES)
        stream.seek(max(path.stat().st_size - _PEEK_BYTES, len(ends)))
        ends += stream.read()
    if ends.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"{")) and _REMOTE.search(ends):
        raise InputError(
            f"{path} points to a server for its data or its CRS, and seisregion calls no outside "
            "address. Save the layer to disk as a GeoPackage."
        )


def _read_range(
    path: Path, options: dict[str, Any], keep_key: bool, step: int, count: int, start: int
) -> pa.Table:
    from pyogrio.raw import read_arrow

    # The last range is left open, in case the file's own count is out of date.
    span = {"skip_features": start, "max_features": step if start + step < count else None}
    with _reading(path):
        meta, table = read_arrow(path, return_fids=True, **span, **options)
        table = _tidy(table, meta, path, options | span)
    if path.suffix.lower() in (".shp", ".dbf"):  # deleted records shift the ranges
        table = table.filter(pc.less(table.column(0), start + step))
    else:
        _require_rows(path, start + table.num_rows, min(start + step, count))
    return table if keep_key else table.remove_column(0)


def _require_rows(path: Path, read: int, expected: int) -> None:
    if read < expected:
        raise InputError(f"{path} is damaged: it can't be read past row {read:,}. Export it again.")


def _with_keys(tables: Iterator[pa.Table], keep_key: bool, may_be_ids: bool) -> Iterator[pa.Table]:
    """Keep or drop GDAL's own key. In GeoJSON it is the features' id, or else counts from 0."""
    are_ids = None
    for table in tables:
        if are_ids is None:
            are_ids = may_be_ids and table.column(0).to_pylist() != list(range(table.num_rows))
        if are_ids:
            yield table.rename_columns(["id", *table.column_names[1:]])
        else:
            yield table if keep_key else table.remove_column(0)


def _read_through(path: Path, options: dict[str, Any], step: int, count: int) -> Iterator[pa.Table]:
    from pyogrio.raw import open_arrow

    asked = {"return_fids": True, "batch_size": step, "use_pyarrow": True}
    with _reading(path), open_arrow(path, **asked, **options) as (meta, batches):
        start = 0
        for batch in batches:
            span = {"skip_features": start, "max_features": batch.num_rows}
            yield _tidy(pa.Table.from_batches([batch]), meta, path, options | span)
            start += batch.num_rows
    _require_rows(path, start, count)


def _tidy(table: pa.Table, meta: dict[str, Any], path: Path, options: dict[str, Any]) -> pa.Table:
    """Mark the geometry, with any arcs as straight lines."""
    for position, column in enumerate(table.columns):
        try:
            column.validate(full=True)
        except pa.ArrowInvalid:
            table = table.set_column(position, table.field(position).name, _decoded(column))
    geometry = meta["geometry_name"] or "wkb_geometry"
    if geometry not in table.column_names:
        return table
    table = with_geometry(table, geometry)
    if has_curves(table[GEOMETRY].combine_chunks()):
        from pyogrio.raw import read

        straight = pa.array(np.asarray(read(path, columns=[], **options)[2]), pa.binary())
        table = table.set_column(table.num_columns - 1, GEOMETRY, straight)
    return table


def _decoded(column: pa.ChunkedArray) -> pa.Array:
    """Text that claims to be UTF-8, but is in a code page or was cut off in mid-letter."""
    values = [value for chunk in column.chunks for value in chunk.view(pa.binary()).to_pylist()]
    encoding = likeliest_encoding(b" ".join(filter(None, values)))
    return pa.array(
        [value.decode(encoding, "replace") if value else None for value in values], "string"
    )
