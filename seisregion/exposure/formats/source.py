"""What every reader of a layer is given and gives back, and what waits on disk between passes."""

import json
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.notes import Note

GEOMETRY = "\x00geometry"  # the column of WKB, under a name that no file can hold

Piece = Callable[[], pa.Table]
"""Reads one partition. It pickles, so that a worker can call it."""


@dataclass(frozen=True)
class ReadOptions:
    """How to open a file."""

    scratch: Path
    rows_per_partition: int
    layer: str | None = None
    encoding: str | None = None

    def new_path(self, suffix: str = ".arrow") -> Path:
        """An unused name in the scratch folder."""
        self.scratch.mkdir(parents=True, exist_ok=True)
        return self.scratch / f"{uuid.uuid4().hex}{suffix}"


@dataclass(frozen=True)
class LayerSource:
    """An opened layer, not yet read."""

    pieces: tuple[Piece, ...]
    files: tuple[Path, ...] = ()
    crs: str | None = None
    notes: tuple[Note, ...] = ()
    decimal_mark: str = "."
    # What the format itself says about its columns.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    per_building: frozenset[str] = frozenset()
    per_area: frozenset[str] = frozenset()
    area_unit: str | None = None
    currency: str | None = None
    added_columns: frozenset[str] = frozenset()  # made in reading, and so not the user's own


def write_staged(table: pa.Table, path: Path) -> None:
    """Put a table aside, whole or not at all."""
    draft = path.with_name(f"{uuid.uuid4().hex}.part")
    with pa.OSFile(str(draft), "wb") as sink, pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    draft.replace(path)


def read_staged(path: Path, *, mapped: bool = False) -> pa.Table:
    """Read a table that was put aside. `mapped` reads only the parts that are then used."""
    with (pa.memory_map if mapped else pa.OSFile)(str(path)) as stream:
        return pa.ipc.open_stream(stream).read_all()


def stage(tables: Iterable[pa.Table], request: ReadOptions) -> tuple[Piece, ...]:
    """Put aside, in partitions, the rows of a format that can only be read from its start."""
    pieces = []
    for table in tables:
        for start in range(0, table.num_rows, request.rows_per_partition):
            path = request.new_path()
            write_staged(table.slice(start, request.rows_per_partition), path)
            pieces.append(partial(read_staged, path))
    return tuple(pieces)


def read_once(piece: Piece, request: ReadOptions) -> Piece:
    """A piece that is slow to read only the first time."""
    return partial(_read_once, piece, request.new_path())


def _read_once(piece: Piece, path: Path) -> pa.Table:
    if path.exists():
        return read_staged(path)
    table = piece()
    write_staged(table, path)
    return table


def with_geometry(table: pa.Table, column: str) -> pa.Table:
    """Mark a column of WKB as the geometry."""
    wkb = table[column].combine_chunks()
    if isinstance(wkb, pa.ExtensionArray):
        wkb = wkb.storage
    rest = table.drop_columns([column]).replace_schema_metadata()
    return rest.append_column(GEOMETRY, wkb.cast(pa.binary()))


def spill_arrays(arrays: Mapping[str, Any], path: Path) -> None:
    """Store equally long numpy and Arrow arrays. Most are constant, and then take no space."""
    columns, constants, count = {}, {}, 0
    for name, values in arrays.items():
        if isinstance(values, pa.Array):
            columns[name] = values
        elif isinstance(values, np.ndarray):
            count, bits = len(values), values.view(f"u{values.itemsize}")
            if values.ndim > 1:
                flat = pa.array(values.ravel())
                columns[name] = pa.FixedSizeListArray.from_arrays(flat, values.shape[1])
            elif count and (bits == bits[0]).all():
                constants[name] = (values[0].item(), values.dtype.str)
            else:
                columns[name] = pa.array(values)
    write_staged(pa.table(columns, metadata={"constants": json.dumps([count, constants])}), path)


def read_spilled(path: Path) -> dict[str, Any]:
    """The arrays again, read-only. Only a binary one comes back as Arrow."""
    table = read_staged(path)
    count, constants = json.loads(table.schema.metadata[b"constants"])
    arrays: dict[str, Any] = {
        name: np.broadcast_to(np.array(value, kind), count)
        for name, (value, kind) in constants.items()
    }
    for name, column in zip(table.column_names, table.columns, strict=True):
        values = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if pa.types.is_fixed_size_list(values.type):
            arrays[name] = values.flatten().to_numpy().reshape(count, values.type.list_size)
        else:
            arrays[name] = values if values.type == pa.binary() else values.to_numpy(False)
    return arrays
