"""CSV that a spreadsheet opens right: UTF-8, and no text that runs as a formula."""

import codecs
import json
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Floats

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^[+-]?\d+([.,]\d+)?([eE][+-]?\d+)?$"
_NEEDS_QUOTES = r'[",;\t\r\n]'
_SPECIAL_BYTES = [bytes([byte]) for byte in b'=+-@",;\t\r\n']
_SIGNIFICANT_DIGITS = 10
_BATCH_ROWS = 10_000
_PAST_ASCII = 0x80
_COPY_BYTES = 1 << 22


def write_csv(table: pa.Table, path: Path) -> None:
    """Write a whole table."""
    rows = b"".join(csv_rows(table))
    path.write_bytes(_header(table.column_names, rows.isascii()) + rows)


def write_csv_part(
    table: pa.Table, path: Path, rounded: Collection[str] = (), *, compiled: bool = False
) -> bool:
    """Write rows without a header, and say whether they are all ASCII."""
    only_ascii = True
    with path.open("wb") as file:
        for rows in (_compiled_rows if compiled else csv_rows)(table, rounded):
            only_ascii &= bool(np.frombuffer(rows, np.uint8).max() < _PAST_ASCII)
            file.write(rows)
    return only_ascii


def join_csv_parts(names: list[str], parts: Iterable[Path], only_ascii: bool, path: Path) -> None:
    """Put a header and the parts, in order, into one file."""
    with path.open("wb") as file:
        file.write(_header(names, only_ascii))
        for part in parts:
            with part.open("rb") as rows:
                while block := rows.read(_COPY_BYTES):
                    file.write(block)


def csv_rows(table: pa.Table, rounded: Collection[str] = ()) -> Iterator[bytes]:
    """The rows as CSV, a batch at a time. `rounded` columns keep ten significant digits."""
    columns = [
        _cells(column.combine_chunks(), name in rounded)
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]
    for start in range(0, table.num_rows, _BATCH_ROWS):
        cells = [pc.cast(column.slice(start, _BATCH_ROWS), pa.string()) for column in columns]
        cells[-1] = pc.binary_join_element_wise(cells[-1], "\n", "", null_handling="replace")
        yield text_bytes(pc.binary_join_element_wise(*cells, ",", null_handling="replace"))


def _compiled_rows(table: pa.Table, rounded: Collection[str]) -> Iterator[memoryview]:
    """The same, several times as fast once numba has loaded."""
    from seisregion.io.csv_kernel import LARGEST, SMALLEST, spell_rows

    figures: list[Floats] = []
    is_figure, cells = np.zeros(table.num_columns, bool), []
    words, count = [pa.array([""], pa.large_string())], 1
    for position, name in enumerate(table.column_names):
        column = table.column(position).combine_chunks()
        if name in rounded and pa.types.is_float64(column.type):
            size = np.abs(values := column.to_numpy(zero_copy_only=False))
            if not ((size >= LARGEST) | (size < SMALLEST) & (size > 0)).any():
                is_figure[position] = True
                figures.append(values)
                continue
        texts, cell = _cells(column, name in rounded), np.arange(table.num_rows)
        if pa.types.is_dictionary(texts.type):
            texts, cell = texts.dictionary, texts.indices.cast(pa.int64()).fill_null(-count)
        cells.append(np.asarray(cell) + count)
        words.append(texts.cast(pa.large_string()).fill_null(""))
        count += len(texts)
    _, edges, letters = pa.concat_arrays(words).buffers()
    pool = np.frombuffer(edges, np.int64), np.frombuffer(letters, np.uint8)
    for start in range(0, table.num_rows, _BATCH_ROWS):
        rows = min(_BATCH_ROWS, table.num_rows - start)
        numbers, codes = (
            np.array([each[start : start + rows] for each in columns], kind).reshape(-1, rows)
            for columns, kind in ((figures, np.float64), (cells, np.int64))
        )
        yield spell_rows(is_figure, numbers, _SIGNIFICANT_DIGITS, codes, *pool).data


def _header(names: list[str], only_ascii: bool) -> bytes:
    header = (",".join(_text_cells(pa.array(names)).to_pylist()) + "\n").encode()
    # Excel needs the byte-order mark to see UTF-8; scripts are better off without it.
    return header if only_ascii and header.isascii() else codecs.BOM_UTF8 + header


def _cells(column: pa.Array, rounded: bool) -> pa.Array:
    """A column as something that casts to its cells."""
    if pa.types.is_dictionary(column.type):
        return pa.DictionaryArray.from_arrays(column.indices, _cells_as_text(column.dictionary))
    if not pa.types.is_float64(column.type):
        return _cells_as_text(column)
    values = column.to_numpy(zero_copy_only=False)
    return pa.array(_round_significant(values) if rounded else values, from_pandas=True)


def _cells_as_text(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return pc.cast(column, pa.string())
    return _text_cells(as_text(column))


def as_text(column: pa.Array) -> pa.Array:
    """Any column as text: lists and structs as JSON, bytes as hexadecimal."""
    kind = column.type
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return pa.array([v and v.hex() for v in column.to_pylist()], pa.string())
    try:
        return pc.cast(column, pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        texts = [
            None if value is None else json.dumps(value, ensure_ascii=False, default=str)
            for value in column.to_pylist()
        ]
        return pa.array(texts, pa.string())


def _text_cells(text: pa.Array) -> pa.Array:
    content = text_bytes(text)
    if not any(special in content for special in _SPECIAL_BYTES):
        return text
    formula = pc.and_not(
        pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER)
    )
    text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, _NEEDS_QUOTES), quoted, text)


def text_bytes(text: pa.Array) -> bytes:
    """All the texts of a column, end to end."""
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return b""
    ends = np.frombuffer(offsets, np.int32)[[text.offset, text.offset + len(text)]]
    return bytes(data.slice(ends[0], ends[1] - ends[0]).to_pybytes())


def _round_significant(values: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        decimals = _SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.maximum(decimals, 0)
        rounded = np.rint(values * scale) / scale
    return np.where(np.isfinite(rounded), rounded, values)
