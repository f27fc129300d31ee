"""A worksheet's rows as XML, made a column at a time, and put into a workbook that lacks them.

XlsxWriter takes a call for each cell, which is slow for a whole stock. So it writes
only the header and the columns' styles, and the rows follow here.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from seisregion.core.threads import stream_on_threads
from seisregion.io.csv_writer import as_text, text_bytes

# Excel's own limits.
MOST_CHARACTERS = 32_767
_EXACT_BELOW = 10**15

# What XML can't hold, and what would be read as Excel's spelling of that.
_UNSAFE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}"
_ZIP64_FROM_CELLS = 10_000_000  # some programs refuse it, so it is kept for sheets near 2 GB
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def fitting(text: str) -> str:
    """As much as a cell holds. Excel counts some characters twice."""
    if len(text) <= MOST_CHARACTERS // 2:
        return text
    return text.encode("utf-16-le")[: 2 * MOST_CHARACTERS].decode("utf-16-le", "ignore")


def count_too_long(batch: pa.RecordBatch) -> int:
    """The rows with text that will be cut short."""
    is_cut = np.zeros(len(batch), bool)
    for texts in map(as_text, batch.columns):
        is_cut |= np.asarray(pc.not_equal(_fitting(texts), texts).fill_null(False))
    return int(is_cut.sum())


def add_rows(
    frame: Path, path: Path, sheets: Sequence[tuple[int, Iterable[pa.RecordBatch]]]
) -> None:
    """Copy a workbook, with a count of rows, in batches, under the headers of its first sheets."""
    parts = {f"xl/worksheets/sheet{number}.xml": each for number, each in enumerate(sheets, 1)}
    with ZipFile(frame) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in source.namelist():
            if name not in parts:
                book.writestr(name, source.read(name))
                continue
            count, batches = parts[name]
            head, end, tail = source.read(name).decode().partition("</sheetData>")
            head = re.sub(r'(<dimension ref="A1:[A-Z]+)1"', rf'\g<1>{count + 1}"', head, count=1)
            styles = _column_styles(head)
            with book.open(name, "w", force_zip64=count * len(styles) > _ZIP64_FROM_CELLS) as sheet:
                sheet.write(head.encode())
                for rows in stream_on_threads(partial(_rows, styles), _numbered(batches)):
                    sheet.write(rows)
                sheet.write((end + tail).encode())


def _column_styles(head: str) -> list[str]:
    spans = re.findall(r'<col min="(\d+)" max="(\d+)" width="[^"]*"(?: style="(\d+)")?', head)
    return [style or "0" for low, high, style in spans for _ in range(int(low), int(high) + 1)]


def _joined(*parts: pa.Array | str) -> pa.Array:
    """Null where any part is."""
    return pc.binary_join_element_wise(*parts, "")


def _numbered(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.RecordBatch]]:
    line = 2
    for batch in batches:
        yield line, batch
        line += len(batch)


def _rows(styles: Sequence[str], numbered: tuple[int, pa.RecordBatch]) -> bytes:
    first_line, batch = numbered
    lines = pa.array(np.arange(first_line, first_line + len(batch))).cast(pa.string())
    cells = []
    for index, (column, style) in enumerate(zip(batch.columns, styles, strict=True)):
        start = f'<c r="{xl_col_to_name(index)}', lines
        values, texts = _values_and_texts(column)
        if values.null_count < len(values):
            kind = ' t="b"' if pa.types.is_boolean(column.type) else f' s="{style}"'
            cells.append(_joined(*start, f'"{kind}><v>', values, "</v></c>"))
        if texts.null_count < len(texts):
            opening = '" t="inlineStr"><is><t xml:space="preserve">'
            cells.append(_joined(*start, opening, _escaped(_fitting(texts)), "</t></is></c>"))
    rows = pc.binary_join_element_wise(
        '<row r="', lines, '">', *cells, "</row>", "", null_handling="skip"
    )
    return text_bytes(rows)


def _values_and_texts(column: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Each cell is spelt in one of the two, or in neither if it is empty."""
    kind, nothing = column.type, pa.nulls(len(column), pa.string())
    if pa.types.is_boolean(kind):
        return column.cast(pa.int8()).cast(pa.string()), nothing
    is_whole = pa.types.is_integer(kind)
    if not (
        is_whole or pa.types.is_floating(kind) or (pa.types.is_decimal(kind) and kind.scale > 0)
    ):
        texts = as_text(column)
        return nothing, pc.if_else(pc.equal(texts, ""), nothing, texts)
    figures = column.cast(pa.float64(), safe=False)
    spelt = (column if is_whole else figures).cast(pa.string())
    # Excel keeps 15 digits, which would spoil a long id, and has no infinity.
    is_value = pc.less(pc.abs(figures), float(_EXACT_BELOW) if is_whole else np.inf)
    is_no_text = pc.or_(is_value, pc.is_nan(figures))
    return pc.if_else(is_value, spelt, nothing), pc.if_else(is_no_text, nothing, spelt)


def _fitting(texts: pa.Array) -> pa.Array:
    if (pc.max(pc.binary_length(texts)).as_py() or 0) <= MOST_CHARACTERS:
        return texts
    return pa.array([text and fitting(text) for text in texts.to_pylist()], pa.string())


def _escaped(texts: pa.Array) -> pa.Array:
    if pc.any(pc.match_substring_regex(texts, _UNSAFE)).as_py():
        spelt = (
            text and re.sub(_UNSAFE, lambda m: f"_x{ord(m[0][0]):04X}_{m[0][1:]}", text)
            for text in texts.to_pylist()
        )
        texts = pa.array(spelt, pa.string())
    for character, entity in _ENTITIES.items():
        texts = pc.replace_substring(texts, character, entity)
    return texts
