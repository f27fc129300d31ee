"""A run as a GeoPackage that opens in QGIS already coloured."""

import errno
import shutil
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure.formats.gdal import URL_SIGNS
from seisregion.io.csv_writer import as_text
from seisregion.regional.run_folder import Run
from seisregion.report import scales
from seisregion.report.columns import RUN_COLUMNS
from seisregion.report.rendering import render_page

LAYER = "buildings"
MOST_COLUMNS = 1_990  # SQLite allows 2,000
_WKB_TYPES = {1: "Point", 2: "LineString", 3: "Polygon"}
_MULTI = 3  # what a WKB type code gains in its multi-part form
_HEADER_BYTES = 5
_BATCH_ROWS = 16_384
# Later versions make the QGIS releases that many offices still run show a warning.
_OLDEST_VERSION = {"VERSION": "1.2"}


def write_geopackage(run: Run, path: Path) -> list[Note]:
    """Stream every row into one layer, in order, and store a default style beside it."""
    with _plainly_named(path) as draft:
        return _write(run, draft)


def write_small_layer(
    table: pa.Table, wkb: pa.Array, crs: CRS, path: Path, layer: str, style: Callable[[bool], str]
) -> None:
    """Write rows that fit in memory. `style` is told whether they are points."""
    shapes = shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="ignore")
    points = not (shapely.get_dimensions(shapes) == 2).all()
    # A form belongs to one layer, and QGIS opens mixed shapes as two.
    shapes = shapely.force_2d(shapely.point_on_surface(shapes) if points else shapes)
    wkb = pa.array(shapely.to_wkb(shapes), pa.binary())
    layer_type, prefixes = _layer_type(_wkb_headers([wkb]))
    with _plainly_named(path) as draft:
        _write_layer(
            table.append_column("geom", _promoted(wkb, prefixes)),
            draft,
            layer=layer,
            geometry_name="geom",
            geometry_type=layer_type,
            crs=crs.to_wkt(),
            dataset_options=_OLDEST_VERSION,
        )
        _store_style(draft, layer, "geom", layer, style(points))


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """Where to write a file whose path GDAL might take for an address."""
    if not URL_SIGNS.search(str(path)):
        yield path
        return
    with TemporaryDirectory() as elsewhere:
        yield Path(elsewhere, path.name)
        shutil.move(Path(elsewhere, path.name), path)


def _write(run: Run, path: Path) -> list[Note]:
    fields = [field for field in run.schema if field.name != "geometry"]
    notes = []
    if len(fields) > MOST_COLUMNS:
        text = Message(
            "A GeoPackage holds {most_columns:,} columns, so {name} lacks the last {count:,}. "
            "They are in {name_2}.",
            most_columns=MOST_COLUMNS,
            name=path.name,
            count=len(fields) - MOST_COLUMNS,
            name_2=run.parquet.name,
        )
        notes.append(Note("output", text, warning=True))
        fields = fields[:MOST_COLUMNS]
    names = [field.name for field in fields]
    # The user's own `fid` or `geom` keeps its name, and the GeoPackage's gives way.
    fid, geom = _unused("fid", names), _unused("geom", names)
    schema = pa.schema([*((f.name, _stored_type(f.type)) for f in fields), (geom, pa.binary())])
    headers = _wkb_headers(batch["geometry"] for batch in run.batches(["geometry"]))
    layer_type, prefixes = _layer_type(headers)

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in run.batches([*names, "geometry"], _BATCH_ROWS):
            columns = [_stored(batch[name]) for name in names]
            yield pa.record_batch([*columns, _promoted(batch["geometry"], prefixes)], schema)

    path.unlink(missing_ok=True)
    _write_layer(
        pa.RecordBatchReader.from_batches(schema, batches()),
        path,
        layer=LAYER,
        geometry_name=geom,
        geometry_type=layer_type,
        crs=run.crs.to_wkt(),
        dataset_options=_OLDEST_VERSION,
        layer_options={"FID": fid, "GEOMETRY_NAME": geom},
    )
    # The index is written last, and GDAL raises nothing if that fails.
    if not pyogrio.read_info(path, layer=LAYER)["capabilities"]["fast_spatial_filter"]:
        raise _unwritten(path, "it has no spatial index")
    points = sum(n for header, n in headers.items() if _wkb_type(header)[0] in (1, 1 + _MULTI))
    if 0 < points < headers.total():
        text = Message(
            "{name} mixes points and outlines, which QGIS opens as two layers. Only the commoner "
            "sort is coloured by risk; the colour of the other means nothing.",
            name=path.name,
        )
        notes.append(Note("output", text))
    _write_style(run, path, geom, points=2 * points > headers.total())
    return notes


def _write_layer(rows: pa.Table | pa.RecordBatchReader, path: Path, **options: Any) -> None:
    try:
        pyogrio.write_arrow(rows, path, driver="GPKG", **options)
    except (DataSourceError, DataLayerError) as error:
        raise _unwritten(path, str(error)[-120:]) from error


def _unwritten(path: Path, symptom: str) -> OSError:
    """GDAL tells of a full disk only in words, and often by a later symptom."""
    return OSError(errno.EIO, f"GDAL could not write the file ({symptom})", str(path))


def _unused(name: str, taken: list[str]) -> str:
    while name in {other.lower() for other in taken}:
        name = f"gpkg_{name}"
    return name


def _stored_type(kind: pa.DataType) -> pa.DataType:
    """The column's own type where a GeoPackage has it, else text."""
    if pa.types.is_decimal(kind) and kind.scale > 0:
        return pa.float64()
    kept = (pa.types.is_signed_integer, pa.types.is_boolean, pa.types.is_timestamp)
    plain = (pa.float32(), pa.float64(), pa.date32(), pa.binary())
    if kind in (pa.uint8(), pa.uint16(), pa.uint32()):
        return pa.int64()
    return kind if kind in plain or any(test(kind) for test in kept) else pa.string()


def _stored(column: pa.Array) -> pa.Array:
    kind = _stored_type(column.type)
    return as_text(column) if kind == pa.string() else column.cast(kind)


def _wkb_headers(parts: Iterable[pa.Array]) -> Counter[bytes]:
    """How many geometries begin in each way, which tells their types without parsing them."""
    headers: Counter[bytes] = Counter()
    for wkb in parts:
        starts = pc.binary_slice(wkb.drop_null(), 0, _HEADER_BYTES)
        headers.update({row["values"]: row["counts"] for row in starts.value_counts().to_pylist()})
    return headers


def _wkb_type(header: bytes) -> tuple[int, bool]:
    """The type code, and whether there are heights, in ISO or in extended WKB."""
    code = int.from_bytes(header[1:], "little" if header[:1] == b"\x01" else "big")
    dimensions, flat = divmod(code & 0xFFFF, 1000)
    return flat, dimensions in (1, 3) or bool(code >> 31)


def _layer_type(headers: Counter[bytes]) -> tuple[str, dict[bytes, bytes]]:
    """The layer's type, and what to put before each sort of geometry to make it that type."""
    types = {header: _wkb_type(header) for header in headers}
    codes = {code for code, _ in types.values()}
    raised = {has_z for _, has_z in types.values()}
    if len(raised) != 1:
        return "Unknown", {}
    heights = " Z" if raised == {True} else ""
    for single, name in _WKB_TYPES.items():
        if codes == {single}:
            return name + heights, {}
        if codes <= {single, single + _MULTI}:
            return f"Multi{name}{heights}", {
                header: struct.pack("<BII", 1, single + _MULTI + 1000 * has_z, 1)
                for header, (code, has_z) in types.items()
                if code == single
            }
    return "Unknown", {}


def _promoted(wkb: pa.Array, prefixes: dict[bytes, bytes]) -> pa.Array:
    wkb = wkb.cast(pa.binary())
    if not prefixes:
        return wkb
    sort = pc.index_in(pc.binary_slice(wkb, 0, _HEADER_BYTES), pa.array(list(prefixes)))
    prefix = pa.array(list(prefixes.values())).take(sort).fill_null(b"")
    return pc.binary_join_element_wise(prefix, wkb, b"")


def _write_style(run: Run, path: Path, geometry_column: str, points: bool) -> None:
    kind = RUN_COLUMNS[run.kind]
    scale, column = kind.chance_scale, f'"{kind.chance}"'
    lows = [f"{column} >= 0", *(f"{column} > {edge}" for edge in scale.breaks)]
    highs = [*(f"{column} <= {edge}" for edge in scale.breaks), f"{column} <= 1"]
    tests = [f"{low} AND {high}" for low, high in zip(lows, highs, strict=True)]
    rules = [
        *reversed(list(zip(tests, scale.labels, scale.colours, strict=True))),
        (f"{column} IS NULL", scales.UNASSESSED_LABEL, scales.UNASSESSED_COLOUR),
    ]
    style = render_page("style.qml", title=scale.title, rules=rules, column=column, points=points)
    _store_style(path, LAYER, geometry_column, "collapse", style)


def _store_style(path: Path, layer: str, geometry_column: str, name: str, style: str) -> None:
    row = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": geometry_column,
        "styleName": name,
        "styleQML": style,
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
    }
    styles = pa.Table.from_pylist([row]).append_column("update_time", pa.nulls(1, "timestamp[ms]"))
    _write_layer(styles, path, layer="layer_styles", append=True)
