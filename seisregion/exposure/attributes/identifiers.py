"""Each row's id: completing it, finding repeats, and joining a separate table by it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Ints
from seisregion.core.errors import InputError
from seisregion.exposure.attributes.cells import as_text, get_column
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import (
    GEOMETRY,
    LayerSource,
    ReadOptions,
    read_staged,
    write_staged,
)
from seisregion.exposure.formats.wkb import value_bytes
from seisregion.exposure.settings import Join
from seisregion.exposure.taxonomy.vocabulary import fold_name

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HASHED_BYTES = 256

_KEY = "\x00key"


def complete_ids(ids: pa.Array | None, first_row: int, count: int) -> pa.Array:
    """The user's ids. A layer without any is numbered from 1, and a gap becomes `row-17`."""
    if ids is not None and not ids.null_count:
        return ids
    numbers = pa.array(np.arange(first_row + 1, first_row + count + 1)).cast(pa.string())
    if ids is None:
        return numbers
    return pc.coalesce(ids, pc.binary_join_element_wise("row", numbers, "-"))


def mixed(fingerprint: Ints, more: Ints | Flags) -> Ints:
    """Stir more numbers into 64-bit fingerprints."""
    stirred = (fingerprint.view(np.uint64) ^ more.astype(np.uint64)) * _MULTIPLIER
    stirred ^= stirred >> np.uint64(29)
    return (stirred * _MULTIPLIER).view(np.int64)


def fingerprints(text: pa.Array) -> Ints:
    """A 64-bit number for each value, equal for equal text."""
    data, start, size = value_bytes(text)
    padded = np.concatenate([data, np.zeros(8, np.uint8)])
    words = np.ndarray(len(data) + 1, "<u8", padded, strides=(1,))
    result = mixed(np.zeros(len(size), np.int64), size)
    rows = np.flatnonzero(size)
    for offset in range(0, min(int(size.max(initial=0)), _HASHED_BYTES), 8):
        left = size[rows] - offset
        past_end = (8 * (8 - np.minimum(left, 8))).astype(np.uint64)
        result[rows] = mixed(result[rows], words[start[rows] + offset] << past_end)
        rows = rows[left > 8]
    return result


def repeated(prints: Ints) -> Ints:
    """The fingerprints that occur more than once, once for each extra time."""
    ordered = np.sort(prints)
    return ordered[1:][ordered[1:] == ordered[:-1]]


@dataclass(frozen=True)
class OpenJoin:
    """A table that is ready to be joined."""

    name: str
    source: LayerSource
    staged: Path
    on: tuple[str, ...]  # the layer's columns
    key: str
    ignores_zeros: bool  # spreadsheets drop the leading zeros of ids
    key_count: int
    names: tuple[str, ...]  # of the columns that it adds
    second_names: dict[str, str]  # for its columns that the layer has too

    def apply(self, table: pa.Table) -> tuple[pa.Table, int]:
        """A partition with the table's columns added, and how many of its rows found a match."""
        other = read_staged(self.staged)
        keys = other[_KEY].combine_chunks()
        own = pc.coalesce(*(as_text(get_column(table, name)) for name in self.on))
        found = pc.index_in(own, keys)
        if self.ignores_zeros and found.null_count:
            found = pc.coalesce(found, pc.index_in(_without_zeros(own), _without_zeros(keys)))
        added = other.drop_columns([_KEY]).take(found)
        for name, column in zip(added.column_names, added.columns, strict=True):
            table = table.append_column(name, column)
        return table, len(found) - found.null_count


def _without_zeros(keys: pa.Array) -> pa.Array:
    return pc.utf8_ltrim(keys, "0")


def open_join(
    join: Join, names: list[str], id_columns: tuple[str, ...], request: ReadOptions
) -> OpenJoin:
    """Read and check a table. `names` are the layer's columns."""
    source = open_source(join.path, replace(request, layer=join.sheet, encoding=None))
    parts = [piece() for piece in source.pieces]
    if not sum(part.num_rows for part in parts):
        raise InputError(f"{join.path} has no rows to join. Check that it is the right file.")
    table = pa.concat_tables(parts, promote_options="default")
    table = table.select([name for name in table.column_names if name != GEOMETRY])
    wanted = join.on or (join.key if _find(join.key, names) else None)
    on = tuple(filter(None, [_find(wanted, names)])) if wanted else id_columns
    if not on:
        raise InputError(
            f"To join {join.path.name}, the layer needs the column {join.on or 'id'!r}. Under "
            f"[join], set `on` to one of: {', '.join(names[:60])}."
        )
    options = [join.key] if join.key else [on[0], "id"]
    key = next(filter(None, (_find(name, table.column_names) for name in options)), None)
    if key is None:
        raise InputError(
            f"{join.path} has no column {options[0]!r} to join on. Under [join], set `key` to "
            f"one of: {', '.join(table.column_names[:60])}."
        )
    keys = as_text(get_column(table, key))
    table = table.drop_columns([key]).append_column(_KEY, keys).filter(keys.is_valid())
    keys = keys.drop_null()
    _refuse_conflicts(table, join.path, key)
    taken = {name.casefold() for name in names}
    second = {n: f"{n}_{join.path.stem}" for n in table.column_names if n.casefold() in taken}
    staged = request.new_path()
    table = table.rename_columns([second.get(name, name) for name in table.column_names])
    write_staged(table, staged)
    count = pc.count_distinct(keys).as_py()
    unambiguous = pc.count_distinct(_without_zeros(keys)).as_py() == count
    added = tuple(table.column_names[:-1])
    return OpenJoin(join.path.name, source, staged, on, key, unambiguous, count, added, second)


def _find(name: str | None, names: list[str]) -> str | None:
    if name is None or name in names:
        return name
    return next((other for other in names if fold_name(other) == fold_name(name)), None)


def _refuse_conflicts(table: pa.Table, path: Path, key: str) -> None:
    """Rows may repeat, but not with other values."""
    if pc.count_distinct(table[_KEY]).as_py() == table.num_rows:
        return
    flat = [column.name for column in table.schema if not pa.types.is_nested(column.type)]
    counts = pc.value_counts(table.group_by(flat, use_threads=False).aggregate([])[_KEY])
    twice = counts.filter(pc.greater(counts.field("counts"), 1)).field("values")
    if len(twice):
        raise InputError(
            f"{path}, column {key!r}: {len(twice):,} id(s) have several rows that differ, such as "
            f"{twice[0].as_py()!r}. Keep one row for each building."
        )
