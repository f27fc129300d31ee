"""Data frames: a GeoDataFrame in memory, GeoParquet, and plain Parquet with coordinates."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from seisregion.core.errors import InputError
from seisregion.exposure.formats.source import (
    GEOMETRY,
    LayerSource,
    Piece,
    ReadOptions,
    read_staged,
    stage,
    with_geometry,
    write_staged,
)

_BUFFER_BYTES = 1 << 20


def open_frame(frame: Any, request: ReadOptions) -> LayerSource:
    """Open a GeoDataFrame, or a DataFrame with coordinates. A named index becomes a column."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The buildings are a {type(frame).__name__}. Give a path or a GeoDataFrame."
        )
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    active = getattr(frame, "active_geometry_name", None)
    columns: dict[str, pa.Array] = {}
    for position, (label, values) in enumerate(frame.items(), start=1):
        if label != active:
            name = str(label) if str(label) not in columns else f"{label}_{position}"
            columns[name] = _arrow(values)
    if active is None:
        return LayerSource(stage([pa.table(columns)], request))
    columns[GEOMETRY] = pa.array(frame.geometry.to_wkb().to_numpy(), pa.binary(), from_pandas=True)
    crs = None if frame.crs is None else frame.crs.to_wkt()
    return LayerSource(stage([pa.table(columns)], request), crs=crs)


def _arrow(values: Any) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # such as 3 and "P+2" in one column
        pairs = zip(values, values.isna(), strict=True)
        return pa.array([None if absent else str(value) for value, absent in pairs], pa.string())


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        file = pq.ParquetFile(path, buffer_size=_BUFFER_BYTES, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None
    with file:
        try:
            yield file
        except (pa.ArrowException, OSError) as error:
            if getattr(error, "errno", None):  # the disk's fault, not the file's
                raise
            raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} can't be read as Parquet ({error}). Export or download it again.")


def open_parquet(path: Path, request: ReadOptions) -> LayerSource:
    """Open a file, reading only its footer."""
    with _opened(path) as file:
        schema = file.schema_arrow
        sizes = [file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)]
    geometry, crs, encoding = _describe(schema, path)
    if encoding != "WKB":
        import geopandas

        return replace(open_frame(geopandas.read_parquet(path), request), files=(path,))
    step = request.rows_per_partition
    pieces: list[Piece] = []
    waiting: list[int] = []
    for group, size in enumerate([*sizes, step + 1]):
        if waiting and sum(sizes[i] for i in waiting) + size > step:
            pieces.append(partial(_read_groups, path, geometry, tuple(waiting)))
            waiting = []
        if size <= step:
            waiting.append(group)
        elif group < len(sizes):
            stem = request.new_path("")
            cut = partial(_read_slice, path, geometry, group, step, stem)
            pieces += [partial(cut, index) for index in range(-(-size // step))]
    return LayerSource(tuple(pieces), (path,), crs)


def open_parquet_parts(paths: Sequence[Path], request: ReadOptions) -> LayerSource:
    """Open the parts of one data set."""
    parts = [open_parquet(path, request) for path in paths]
    first = pq.read_schema(paths[0])
    for path, part in zip(paths, parts, strict=True):
        if part.crs != parts[0].crs or not pq.read_schema(path).equals(first):
            raise InputError(
                f"{path} and {paths[0].name} differ in their columns or their CRS, so they are "
                "not parts of one layer. Name the file that holds the buildings."
            )
    return LayerSource(tuple(p for part in parts for p in part.pieces), tuple(paths), parts[0].crs)


def _describe(schema: pa.Schema, path: Path) -> tuple[str | None, str | None, str]:
    """The geometry column, its CRS and its encoding."""
    if b"geo" not in (schema.metadata or {}):
        for column in schema:
            kind = getattr(column.type, "storage_type", column.type)
            if column.name.lower() in ("geometry", "geom", "wkb") and "binary" in str(kind):
                return column.name, None, "WKB"
        return None, None, "WKB"
    try:
        geo = json.loads(schema.metadata[b"geo"])
        name = geo["primary_column"]
        entry = geo["columns"][schema.field(name).name]
        crs = entry.get("crs", "EPSG:4326")  # the format's default; null means unknown
        return name, json.dumps(crs) if isinstance(crs, dict) else crs, entry["encoding"].upper()
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} has damaged GeoParquet metadata. Export it again.") from None


def _marked(table: pa.Table, geometry: str | None) -> pa.Table:
    return with_geometry(table, geometry) if geometry else table.replace_schema_metadata()


def _read_groups(path: Path, geometry: str | None, groups: tuple[int, ...]) -> pa.Table:
    with _opened(path) as file:
        return _marked(file.read_row_groups(groups, use_threads=False), geometry)


def _read_slice(
    path: Path, geometry: str | None, group: int, step: int, stem: Path, index: int
) -> pa.Table:
    """Part of a large row group, which the first worker to need it cuts up for all."""
    wanted = stem.with_suffix(f".{index}")
    if not wanted.exists():
        with FileLock(stem.with_suffix(".lock")):
            if not wanted.exists():
                for number, table in enumerate(_slices(path, group, step)):
                    write_staged(_marked(table, geometry), stem.with_suffix(f".{number}"))
    return read_staged(wanted)


def _slices(path: Path, group: int, step: int) -> Iterator[pa.Table]:
    with _opened(path) as file:
        held = file.schema_arrow.empty_table()
        for batch in file.iter_batches(step, row_groups=[group], use_threads=False):
            table = pa.Table.from_batches([batch])
            held = pa.concat_tables([held, table]) if held.num_rows else table
            if held.num_rows >= step:  # a batch can be shorter than was asked
                yield held.slice(0, step)
                held = held.slice(step)
        if held.num_rows:
            yield held
