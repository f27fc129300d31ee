"""CSV that a spreadsheet opens right: UTF-8, and no text that runs as a formula."""

import codecs
import json
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^[+-]?\d+([.,]\d+)?([eE][+-]?\d+)?$"
_NEEDS_QUOTES = r'[",;\t\r\n]'
_SPECIAL_BYTES = [bytes([byte]) for byte in b'=+-@",;\t\r\n']
_SIGNIFICANT_DIGITS = 10
_BATCH_ROWS = 32_768
_SAMPLED_ROWS, _NEARLY_ALL = 8192, 0.9
_COPY_BYTES = 1 << 22


def write_csv(table: pa.Table, path: Path) -> None:
    """Write a whole table."""
    rows = b"".join(csv_rows(table))
    path.write_bytes(_header(table.column_names, rows.isascii()) + rows)


def write_csv_part(table: pa.Table, path: Path, rounded: Collection[str] = ()) -> bool:
    """Write rows without a header, and say whether they are all ASCII."""
    only_ascii = True
    with path.open("wb") as file:
        for rows in csv_rows(table, rounded):
            only_ascii &= rows.isascii()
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


def csv_rows(table: pa.Table, rounded: Collection[str] = ()) -> Iterable[bytes]:
    """The rows as CSV, a batch at a time. `rounded` columns keep ten significant digits."""
    columns: list[pa.Array] = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        cells = _cells(column.combine_chunks(), name in rounded)
        joined = _joined(columns[-1], cells) if columns else None
        if joined is None:
            columns.append(cells)
        else:
            columns[-1] = joined
    for start in range(0, table.num_rows, _BATCH_ROWS):
        cells = [pc.cast(column.slice(start, _BATCH_ROWS), pa.string()) for column in columns]
        cells[-1] = pc.binary_join_element_wise(cells[-1], "\n", "", null_handling="replace")
        yield text_bytes(pc.binary_join_element_wise(*cells, ",", null_handling="replace"))


def _header(names: list[str], only_ascii: bool) -> bytes:
    header = (",".join(_text_cells(pa.array(names)).to_pylist()) + "\n").encode()
    # Excel needs the byte-order mark to see UTF-8; scripts are better off without it.
    return header if only_ascii and header.isascii() else codecs.BOM_UTF8 + header


def _cells(column: pa.Array, rounded: bool) -> pa.Array:
    """A column as something that casts to its cells. A repeated number is spelt only once."""
    if pa.types.is_dictionary(column.type):
        return pa.DictionaryArray.from_arrays(column.indices, _cells_as_text(column.dictionary))
    if not pa.types.is_float64(column.type):
        return _cells_as_text(column)
    if len(column[:_SAMPLED_ROWS].unique()) > _NEARLY_ALL * _SAMPLED_ROWS:
        return _figures(column, rounded)
    coded = column.dictionary_encode()
    spelt = pc.cast(_figures(coded.dictionary, rounded), pa.string())
    return pa.DictionaryArray.from_arrays(coded.indices, spelt)


def _figures(column: pa.Array, rounded: bool) -> pa.Array:
    values = column.to_numpy(zero_copy_only=False)
    return pa.array(_round_significant(values) if rounded else values, from_pandas=True)


def _joined(left: pa.Array, right: pa.Array) -> pa.Array | None:
    """Two coded columns as one, if one follows from the other, as a building's figures often do."""
    if not all(pa.types.is_dictionary(column.type) for column in (left, right)):
        return None
    sizes = [len(column.dictionary) + 1 for column in (left, right)]  # the last code is for null
    if max(sizes) > len(left) // 2:
        return None
    codes = [
        column.indices.cast(pa.int32()).fill_null(size - 1).to_numpy()
        for column, size in zip((left, right), sizes, strict=True)
    ]
    finer, coarser = codes if sizes[0] >= sizes[1] else codes[::-1]
    example = np.zeros(max(sizes), dtype=np.int64)
    example[finer] = np.arange(len(finer))
    if not np.array_equal(coarser[example][finer], coarser):
        return None
    texts = [pc.cast(column.take(example), pa.string()) for column in (left, right)]
    both = pc.binary_join_element_wise(*texts, ",", null_handling="replace")
    return pa.DictionaryArray.from_arrays(finer, both.slice(0, int(finer.max()) + 1))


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
