"""Delimited text in any usual layout: its header, its rows, and numbers as people write them.

A file is read whole or range by range. Numbers may be `1234.5`, `1.234,5` or `1 234,5`.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from seisregion.core.arrays import Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.io.text import decode, encoding_notes, find_encoding, open_file

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_SPACED = r"^[+-]?\d{1,3}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d*)?$"

MAX_COLUMNS = 5000

_NUMBER = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")
_TITLE_ROWS = 30

Row = Sequence[str]

MAX_ROW_BYTES = 16 << 20

_SAMPLE_BYTES = 1 << 20
_SAMPLE_ROWS = 300
_DELIMITERS = "\t;,|"
_SPACES = " "
_NOT_PLAIN = re.compile(r",|\.\d{3}\.")
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def _grouped(mark: str) -> str:
    """Numbers whose thousands are set off by `mark`."""
    other = "," if mark == "." else "."
    return rf"^[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?$"


def _matches(text: pa.Array, pattern: str) -> pa.Array:
    return pc.fill_null(pc.match_substring_regex(text, pattern), False)


def _shows_decimal(text: pa.Array, mark: str) -> pa.Array:
    """Which values can only be read with `mark` as the decimal mark."""
    other = "," if mark == "." else "."
    fraction = _matches(text, rf"^[+-]?(\d*|\d{{1,3}}([{other} ]\d{{3}})+)[{mark}]\d+([eE].?\d+)?$")
    millions = _matches(text, rf"^[+-]?[1-9]\d{{0,2}}([{other}]\d{{3}}){{2,}}$")
    return pc.or_(pc.and_not(fraction, _matches(text, _grouped(mark))), millions)


def find_decimal_mark(text: pa.Array) -> str | None:
    """The decimal mark that the values show; None if they show neither, or both."""
    shown = [mark for mark in ".," if pc.any(_shows_decimal(text, mark)).as_py()]
    return shown[0] if len(shown) == 1 else None


def parse_numbers(text: pa.Array, decimal_mark: str = ".") -> Floats:
    """Read text as numbers; NaN where a value is missing, not finite or not a number.

    `decimal_mark` settles only values such as `1,234` that can be read either way.

    >>> parse_numbers(pa.array(["1,5", "1.234,5", "1.234", "x"]), ",").tolist()
    [1.5, 1234.5, 1234.0, nan]
    """
    if decimal_mark == ".":
        try:
            return _finite(pc.cast(text, pa.float64()))
        except pa.ArrowInvalid:
            pass
    text = pc.replace_substring(pc.utf8_trim_whitespace(text), "\u2212", "-")
    spaced = _matches(text, _SPACED)
    if pc.any(spaced).as_py():
        text = pc.if_else(spaced, pc.replace_substring_regex(text, r"[^\d.,+-]", ""), text)
    for mark in ".,":
        grouped = _matches(text, _grouped(mark))
        if mark == decimal_mark:
            grouped = pc.and_(grouped, _matches(text, "[.,].*[.,]"))
        if pc.any(grouped).as_py():
            text = pc.if_else(grouped, pc.replace_substring(text, mark, ""), text)
    text = pc.replace_substring(text, ",", ".")
    return _finite(pc.cast(pc.if_else(_matches(text, _PLAIN), text, None), pa.float64()))


def _finite(numbers: pa.Array) -> Floats:
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True)
class Header:
    """Where the header is, and a distinct name for each column; "" for one that is unused."""

    index: int
    names: tuple[str, ...]
    notes: tuple[Note, ...]


def is_comment(row: Row) -> bool:
    """Whether a row starts with `#`."""
    return bool(row) and row[0].lstrip().startswith("#")


def filled(row: Row) -> int:
    """How many cells of a row hold something."""
    return len(row) - list(map(str.strip, row)).count("")


def count_numbers(row: Row) -> int:
    """How many cells of a row hold a number."""
    return sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in row)


def find_header(rows: Sequence[Row], path: Path) -> Header:
    """Find the header among the first rows of a table."""
    index = _header_index(rows, path)
    cells = [" ".join(cell.split()) for cell in rows[index]]
    if len(cells) > MAX_COLUMNS:
        raise InputError(
            f"{path} has {len(cells):,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Delete those that are not needed."
        )
    if is_comment(cells) and cells[0] != "#":
        cells[0] = cells[0].lstrip("# ")
    names: list[str] = []
    notes = []
    taken = set()
    for position, cell in enumerate(cells):
        is_used = cell or any(filled(row[position : position + 1]) for row in rows[index + 1 :])
        name = cell or (f"column_{position + 1}" if is_used else "")
        while name and name.casefold() in taken:
            name = f"{name}_{position + 1}"
        if cell and name != cell:
            text = Message(
                "{name} has more than one column {cell!r}; a later one is now {name_2!r}.",
                name=path.name,
                cell=cell,
                name_2=name,
            )
            notes.append(Note("files", text, warning=True))
        taken.add(name.casefold())
        names.append(name)
    return Header(index, tuple(names), tuple(notes))


def _header_index(rows: Sequence[Row], path: Path) -> int:
    content = [i for i, row in enumerate(rows) if filled(row) and not is_comment(row)]
    if not content:
        raise InputError(f"{path} is empty. It needs a row of column names, and rows below it.")
    widest = max(filled(rows[i]) for i in content)
    index = next(i for i in content if filled(rows[i]) > widest / 2)
    for later in content:  # a title can have several cells too, but has fewer than the header
        if later <= index:
            continue
        if later > index + _TITLE_ROWS or count_numbers(rows[later]) > filled(rows[later]) / 2:
            break
        if filled(rows[later]) > filled(rows[index]) and not count_numbers(rows[later]):
            if len(rows[index]) >= widest and filled(rows[index]) >= 0.65 * widest:
                break  # the header, with a few columns unnamed
            index = later
        elif count_numbers(rows[later]) and filled(rows[later]) >= filled(rows[index]):
            break
    above = next((i for i in reversed(range(index)) if filled(rows[i])), None)
    if above is not None and is_comment(rows[above]) and count_numbers(rows[index]):
        words = [cell for cell in rows[above] if cell.strip()]
        if len(words) >= max(filled(rows[index]), 2) and not count_numbers(words):
            return above  # the header itself starts with #
    return index


@dataclass(frozen=True)
class CsvLayout:
    """How a delimited file is laid out."""

    path: Path
    encoding: str
    delimiter: str
    names: tuple[str, ...]  # "" for a column that is unused
    preamble: tuple[str, ...]
    header_lines: int  # up to and including the header
    decimal_mark: str
    row_bytes: float
    notes: tuple[Note, ...]


def find_layout(path: Path, encoding: str | None = None) -> CsvLayout:
    """Work out a file's layout from its first rows."""
    is_stated, encoding = bool(encoding), encoding or find_encoding(path)
    notes = () if is_stated else encoding_notes(path, encoding)
    with open_file(path) as stream:
        head = stream.read(_SAMPLE_BYTES)
    text = head.decode(encoding, "replace").lstrip("\ufeff").replace("\0", "")
    lines = StringIO(text.replace("\r\r\n", "\n"), newline="").readlines()
    if len(head) == _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()
    row_bytes = len(head) / max(len(lines), 1)
    comments = next((i for i, line in enumerate(lines) if not line.startswith("#")), 0)
    lines = lines[: comments + _SAMPLE_ROWS]
    stated = re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0], re.IGNORECASE) if lines else None
    if stated:
        lines[0] = "\n"
    delimiter = stated[1] if stated and stated[1] in _DELIMITERS else _find_delimiter(lines)
    ends, rows = _sample_rows(lines, delimiter)
    header = find_header(rows, path)
    above = lines[: ends[header.index - 1]] if header.index else []
    return CsvLayout(
        path=path,
        encoding=encoding,
        delimiter=delimiter,
        names=header.names,
        preamble=tuple(line.strip() for line in above if line.strip(f"{delimiter} \r\n")),
        header_lines=ends[header.index],
        decimal_mark=_decimal_mark(rows[header.index + 1 :], delimiter),
        row_bytes=row_bytes,
        notes=notes + header.notes,
    )


def _decimal_mark(rows: Sequence[Row], delimiter: str) -> str:
    if delimiter != ";" and not any(_NOT_PLAIN.search(" ".join(row)) for row in rows):
        return "."
    cells = pa.array([cell.strip() for row in rows for cell in row], pa.string())
    has_points = pc.any(pc.match_substring_regex(cells, r"^[+-]?\d*\.\d+$")).as_py()
    return find_decimal_mark(cells) or ("," if delimiter == ";" and not has_points else ".")


def _split(lines: Sequence[str], delimiter: str, *, strict: bool) -> Iterator[tuple[int, Row]]:
    """Each row, with the number of the line on which it ends."""
    if delimiter == _SPACES:
        lines = [re.sub(r"^#\s+", "#", line.strip()).replace("\t", " ") for line in lines]
    csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_BYTES))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for row in reader:
        yield reader.line_num, row


def _sample_rows(lines: Sequence[str], delimiter: str) -> tuple[list[int], list[Row]]:
    pairs = list(_split(lines, delimiter, strict=False))
    return [end for end, _ in pairs], [row for _, row in pairs]


def _find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that splits most rows, the header among them, into equally many cells."""

    def fit(delimiter: str) -> tuple[bool, float, int]:
        rows = [row for row in _sample_rows(lines, delimiter)[1] if any(row)]
        rows = [row for row in rows if not is_comment(row)] or rows
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return False, 0, 0
        width = max(widths, key=lambda width: (widths[width], width))
        has_header = any(
            len(row) >= width and not count_numbers(row[:2]) and row[0].count(";") < 2
            for row in rows[:30]
        )
        return has_header and widths.total() > len(rows) / 3, widths[width] / len(rows), width

    text = "".join(lines)
    fits = {one: fit(one) if one in text else (False, 0.0, 0) for one in _DELIMITERS}
    best = max(fits, key=lambda delimiter: fits[delimiter][:2])
    if not fits[best][0] and fits[best][1] < 0.5:
        last = next((line.split() for line in reversed(lines) if line.strip()), [])
        if count_numbers(last) > 1:
            return _SPACES
    return best if fits[best][2] else ","


def byte_ranges(layout: CsvLayout, rows_per_range: int) -> list[tuple[int, int, int]]:
    """Cut a file between rows. Gives each range's start, its end, and the lines before it."""
    size = layout.path.stat().st_size
    step = max(int(rows_per_range * layout.row_bytes), 1)
    if size <= step or layout.encoding.startswith(("utf-16", "utf-32")):
        return [(0, size, 0)]
    ranges = []
    start = lines_before = 0
    with open_file(layout.path) as stream:
        while start < size:
            block = stream.read(step) + stream.readline()
            quotes, lines = block.count(b'"'), block.count(b"\n")
            while quotes % 2 or lines_before + lines <= layout.header_lines:
                line = stream.readline()
                if not line:
                    break
                quotes, lines = quotes + line.count(b'"'), lines + 1
            ranges.append((start, stream.tell(), lines_before))
            start, lines_before = stream.tell(), lines_before + lines
    return ranges


def read_range(
    layout: CsvLayout, start: int = 0, stop: int | None = None, lines_before: int = 0
) -> tuple[pa.Table, Ints]:
    """The rows in a range of bytes, as text, with the line number of each."""
    with open_file(layout.path) as stream:
        stream.seek(start)
        data = stream.read(-1 if stop is None else stop - start)
    if layout.encoding != "utf-8" or b"\0" in data:
        data = decode(data, layout.encoding, layout.path, lines_before).encode()
    if start == 0:
        ending = re.compile(rb"\r\r\n|\r\n|\r|\n|\Z")
        offset = 0
        for _, match in zip(range(layout.header_lines), ending.finditer(data), strict=False):
            offset = match.end()
        data, lines_before = data[offset:], layout.header_lines
    table = _read_regular(data, layout)
    if table is None:
        table, lines = _read_irregular(data, layout, lines_before)
    else:
        lines = np.arange(lines_before + 1, lines_before + 1 + table.num_rows)
    return drop_filler(table, lines, layout.names)


def _read_regular(data: bytes, layout: CsvLayout) -> pa.Table | None:
    """Read rows of one line and equal width, the fast way; None if they are not such."""
    if layout.delimiter == _SPACES:
        return None
    quoted = b'"' in data
    if quoted and (data.count(b'"') % 2 or f'{layout.delimiter} "'.encode() in data):
        return None
    names = [str(i) for i in range(len(layout.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(column_names=names, block_size=MAX_ROW_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=layout.delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and table.num_rows < data.count(b"\n"):
        return None  # a stray quotation mark may have swallowed rows
    return table


def _read_irregular(data: bytes, layout: CsvLayout, lines_before: int) -> tuple[pa.Table, Ints]:
    width = len(layout.names)
    text = decode(data, "utf-8", layout.path, lines_before).rstrip("\x1a")
    rows, numbers = [], []
    end = 0
    try:
        for next_end, row in _split(_LINE.findall(text), layout.delimiter, strict=True):
            line, end = lines_before + end + 1, next_end
            if is_comment(row) and len(row) != width:
                continue
            if filled(row[width:]):
                raise InputError(
                    f"{layout.path}, row {line}: there are {len(row)} values under {width} column "
                    f"names. Put quotation marks around any value that holds {layout.delimiter!r}, "
                    "or name the extra columns."
                )
            rows.append(row)
            numbers.append(line)
    except csv.Error as error:
        raise InputError(
            f"{layout.path}, row {lines_before + end + 1}: a quotation mark is not closed, or "
            f"a value is too long ({error}). Mend that row."
        ) from None
    return table_of_rows(rows, width), np.array(numbers, dtype=np.int64)


def table_of_rows(rows: Sequence[Row], width: int) -> pa.Table:
    """Rows as columns of text, with null for an empty or absent cell."""
    columns = ([row[i] or None if i < len(row) else None for row in rows] for i in range(width))
    return pa.table({str(i): pa.array(column, pa.string()) for i, column in enumerate(columns)})


def drop_filler(table: pa.Table, lines: Ints, names: Sequence[str]) -> tuple[pa.Table, Ints]:
    """Name the columns, and drop empty rows, comments and repeats of the header."""
    table = table.rename_columns(list(names)).select([i for i, name in enumerate(names) if name])
    first = pc.fill_null(pc.utf8_trim_whitespace(table.column(0)), "")
    empty = pc.or_(pc.equal(first, ""), pc.starts_with(first, "# "))
    header = pc.equal(first, table.column_names[0])
    for name, column in zip(table.column_names[1:], table.columns[1:], strict=True):
        if not pc.any(pc.or_(empty, header)).as_py():
            break
        cells = pc.fill_null(pc.utf8_trim_whitespace(column), "")
        empty = pc.and_(empty, pc.equal(cells, ""))
        header = pc.and_(header, pc.equal(cells, name))
    keep = pc.invert(pc.or_(empty, header))
    if not pc.all(keep, min_count=0).as_py():
        table, lines = table.filter(keep), lines[keep.to_numpy()]
    return table.combine_chunks(), lines
