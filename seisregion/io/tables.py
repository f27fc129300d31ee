"""Tables in CSV files or spreadsheets (XLSX, XLS, ODS), however they were saved."""

import datetime
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.io.delimited import (
    drop_filler,
    filled,
    find_decimal_mark,
    find_header,
    find_layout,
    parse_numbers,
    read_range,
    table_of_rows,
)
from seisregion.io.text import open_file

SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_WORKBOOK_BYTES = 2 << 30  # unpacked
MAX_SHEET_CELLS = 100_000_000

_BLOCK_BYTES = 4 << 20
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,100}><[vfi]')

MAX_TABLE_BYTES = 2 << 30

_SAMPLE_ROWS = 1000
_NO_VALUE = ("na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "\\n")


def is_workbook(path: Path) -> bool:
    """Whether a file is a spreadsheet. Registers often export plain text under such a name."""
    with open_file(path) as stream:
        start = stream.read(4)
    return path.suffix.lower() in SHEET_SUFFIXES and start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(path: Path, sheet: str | None) -> tuple[list[list[str]], tuple[Note, ...]]:
    """The rows of the named sheet, or else of the visible one with most cells."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _check_size(path)
        with CalamineWorkbook.from_path(path) as book:
            names = [
                entry.name
                for entry in book.sheets_metadata
                if (entry.visible == SheetVisibleEnum.Visible and sheet is None)
                or entry.name.casefold() == (sheet or "").casefold()
            ]
            if not names:
                raise InputError(
                    f"{path} has no sheet {sheet!r}. Choose one of: {', '.join(book.sheet_names)}."
                )
            sheets = [book.get_sheet_by_name(name) for name in names]
            chosen = max(sheets, key=lambda one: one.height * one.width)
            if chosen.total_height * chosen.total_width > MAX_SHEET_CELLS:
                raise _too_many_cells(path)
            cells = chosen.to_python(skip_empty_area=False) if chosen.height else []
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path} can't be read as a spreadsheet ({error}). Remove any password and save it "
            "again, or save it as CSV."
        ) from None
    notes: tuple[Note, ...] = ()
    if sum(one.height > 0 for one in sheets) > 1:
        text = Message(
            "{name} has several sheets; the largest, {name_2!r}, was read.",
            name=path.name,
            name_2=chosen.name,
        )
        notes = (Note("files", text, warning=True),)
    return [[_cell_text(cell) for cell in row] for row in cells], notes


def _check_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path} unpacks to more than {MAX_WORKBOOK_BYTES >> 30} GB, the limit for a "
                "spreadsheet. Save it as CSV."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and _span(archive, name) > MAX_SHEET_CELLS:
                raise _too_many_cells(path)


def _span(archive: zipfile.ZipFile, name: str) -> int:
    """The cells up to a sheet's furthest value, all of which the reader would hold in memory."""
    rows = columns = 0
    with archive.open(name) as stream:
        block = stream.read(_BLOCK_BYTES)
        stated = _DIMENSION.search(block)
        if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_SHEET_CELLS:
            return 0
        while block:  # the stated size also counts cells that only have a format
            for letters, row in _FILLED_CELL.findall(block):
                rows, columns = max(rows, int(row)), max(columns, _column_number(letters))
            more = stream.read(_BLOCK_BYTES)
            block = more and block[-200:] + more
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path} has a sheet that spans more than {MAX_SHEET_CELLS:,} cells, which is the limit. "
        "Delete stray cells far from the table, or save it as CSV."
    )


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell)


@dataclass(frozen=True)
class TextTable:
    """A table with every cell as text, or null where it is empty."""

    path: Path
    columns: pa.Table
    row_numbers: Ints  # of each row in the file, from 1, as an editor or a spreadsheet shows them
    preamble: tuple[str, ...]  # the titles and comments above the header
    decimal_mark: str
    notes: tuple[Note, ...]

    def __len__(self) -> int:
        return self.columns.num_rows

    @property
    def names(self) -> tuple[str, ...]:
        """The column names."""
        return tuple(self.columns.column_names)

    def find(self, *names: str) -> str | None:
        """The column with the first of these names, in any case, with spaces or underscores."""
        own = {_loose(name): name for name in reversed(self.names)}
        return next((own[_loose(name)] for name in names if _loose(name) in own), None)

    def require(self, *names: str) -> str:
        """As `find`, for a column that must be there."""
        found = self.find(*names)
        if found is None:
            shown = ", ".join(self.names[:20]) + (", ..." if len(self.names) > 20 else "")
            raise InputError(
                f"{self.path} has no column {names[0]!r}. Its columns are: {shown}. "
                "Add the column, or rename one."
            )
        return found

    def place(self, index: int, name: str | None = None) -> str:
        """The start of a message about a row, or about one of its cells."""
        column = "" if name is None else f", column {name!r}"
        return f"{self.path}, row {self.row_numbers[index]}{column}"

    def text(self, name: str) -> pa.Array:
        """A column's values, trimmed; null where there is none."""
        return trimmed(self.columns[name if name in self.names else self.require(name)])

    def numbers(self, name: str, *, required: bool = False) -> Floats:
        """A column's finite numbers; NaN where a cell is empty, unless a value is required."""
        text = self.text(name)
        values = parse_numbers(text, find_decimal_mark(text[:_SAMPLE_ROWS]) or self.decimal_mark)
        unread = np.flatnonzero(np.isnan(values))
        if not required:
            words = pc.utf8_lower(text.take(unread))
            absent = pc.or_(pc.is_null(words), pc.is_in(words, pa.array(_NO_VALUE)))
            unread = unread[~absent.to_numpy(zero_copy_only=False)]
        if len(unread):
            value = text[unread[0]].as_py()
            fault = "the cell is empty" if value is None else f"{value[:60]!r} is not a number"
            raise InputError(f"{self.place(unread[0], name)}: {fault}. Write a number there.")
        return values


def trimmed(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Text without the space around it; null where nothing is left."""
    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    text = pc.utf8_trim_whitespace(column)
    empty = pc.equal(pc.binary_length(text), 0)
    return pc.if_else(empty, None, text) if pc.any(empty).as_py() else text


def _loose(name: str) -> str:
    return "_".join(name.casefold().replace("_", " ").split())


def read_table(path: str | Path, *, sheet: str | None = None) -> TextTable:
    """Read a CSV file or a spreadsheet, whatever its encoding, delimiter, titles and gaps."""
    path = Path(path)
    if is_workbook(path):
        rows, notes = read_sheet(path, sheet)
        header = find_header(rows[:_SAMPLE_ROWS], path)
        body = table_of_rows(rows[header.index + 1 :], len(header.names))
        numbers: Ints = np.arange(header.index + 2, len(rows) + 1)
        titles = (",".join(filter(None, row)) for row in rows[: header.index] if filled(row))
        columns, numbers = drop_filler(body, numbers, header.names)
        return TextTable(path, columns, numbers, tuple(titles), ".", notes + header.notes)
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(
            f"{path} is larger than {MAX_TABLE_BYTES >> 30} GB, the limit for a table that is "
            "read whole. Cut it down to the region and the columns that you need."
        )
    layout = find_layout(path)
    columns, numbers = read_range(layout)
    return TextTable(path, columns, numbers, layout.preamble, layout.decimal_mark, layout.notes)
