"""A run as an Excel workbook, with readable headings and number formats."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.core.result_columns import HEADINGS, OWN_SUFFIX, Heading
from seisregion.core.vocabulary import STATES
from seisregion.regional.run_folder import Run
from seisregion.report import wording
from seisregion.report.columns import INVENTED, RUN_COLUMNS, SCREENING
from seisregion.report.exports.sheet_rows import MOST_CHARACTERS, add_rows, count_too_long, fitting
from seisregion.report.language import tr

# Excel's own limits.
SHEET_ROWS = 1_048_575
MOST_COLUMNS = 16_384

MOST_SHEETS = 3
_BATCH_CELLS = 400_000
_NUMBER_FORMATS = {
    "plain": "0",
    "whole": "#,##0",
    "money": "#,##0",
    "figure": "#,##0.00",
    # A small figure must not look like zero.
    "small": "[=0]0;[<0.001]0.0E+00;#,##0.000",
    "few": "[=0]0;[<0.001]0.0E+00;#,##0.000",
    "share": "[=0]0%;[<0.0001]0.0000%;0.00%",
    "rate": "0.00E+00",
    "odds": "0.00E+00",
}
_WIDTHS = {"name": 28, "district": 18, "system": 18, "archetype": 32, "assumed": 34, "id": 16}
_HEADER_HEIGHT = 48
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e8ebef", "bottom": 1}


def write_workbook(run: Run, path: Path) -> list[Note]:
    """Write every row, in order. The notes say where Excel's limits changed anything."""
    rows = run.summary["rows"]
    elsewhere = Message("{name} has everything.", name=run.parquet.name)
    if rows > MOST_SHEETS * SHEET_ROWS:
        most = MOST_SHEETS * SHEET_ROWS
        return [
            _warning(
                Message(
                    "{name} was not written, as it holds {most:,} rows. {elsewhere}",
                    name=path.name,
                    most=most,
                    elsewhere=elsewhere,
                )
            )
        ]
    names = [name for name in run.schema.names if name != "geometry"]
    notes = []
    if len(names) > MOST_COLUMNS:
        notes.append(
            _warning(
                Message(
                    "{name} has only {most_columns:,} columns. {elsewhere}",
                    name=path.name,
                    most_columns=MOST_COLUMNS,
                    elsewhere=elsewhere,
                )
            )
        )
        names = names[:MOST_COLUMNS]
    if rows > SHEET_ROWS:
        text = Message(
            "An Excel sheet holds {sheet_rows:,} rows, so {name} goes on in more sheets.",
            sheet_rows=SHEET_ROWS,
            name=path.name,
        )
        notes.append(_warning(text))
    counts = [min(rows - first, SHEET_ROWS) for first in range(0, rows, SHEET_ROWS)]
    cut = _rows_to_cut(run, names)
    text = Message(
        "In {name}, text was cut to {most_characters:,} characters a cell.",
        name=path.name,
        most_characters=MOST_CHARACTERS,
    )
    notes += [Note("output", together(text, elsewhere), cut, warning=True)] * bool(cut)
    with TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        frame = Path(scratch, path.name)
        book = Workbook(frame, {"tmpdir": scratch})
        _write_headers(book, run, names, counts)
        if run.summary["kind"] == "scenario":
            _write_districts(book, "Districts", run.summary["districts"])
            _write_districts(book, "Grid squares", run.summary.get("grid_squares", []))
        _write_about(book, run, notes)
        _write_column_names(book, run)
        close(book)
        add_rows(frame, path, [(n, _batches(run, names, page)) for page, n in enumerate(counts)])
    return notes


def close(book: Workbook) -> None:
    """Write a workbook out."""
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError, such as a full disk


def _warning(text: Message) -> Note:
    return Note("output", text, warning=True)


def _headings(run: Run, names: list[str]) -> list[Heading]:
    ours = {name: HEADINGS.get(name, Heading(name)) for name in run.result_columns}
    currency = run.summary["settings"]["currency"]
    for name, (text, style) in ours.items():
        if style == "money":
            ours[name] = Heading(f"{text}, {currency}", style)
    taken = {heading.text.lower() for heading in ours.values()}
    return [
        ours.get(name) or Heading(name + OWN_SUFFIX if name.lower() in taken else name)
        for name in names
    ]


def _sheet(book: Workbook, name: str, headers: Sequence[str], widths: Sequence[int]) -> Worksheet:
    sheet = book.add_worksheet(name)
    header = book.add_format(HEADER)
    for column, (text, width) in enumerate(zip(headers, widths, strict=True)):
        sheet.set_column(column, column, width)
        write_text(sheet, 0, column, text, header)
    sheet.freeze_panes(1, 0)
    return sheet


def _write_headers(book: Workbook, run: Run, names: list[str], counts: list[int]) -> None:
    headings = _headings(run, names)
    styles = {style: book.add_format({"num_format": f}) for style, f in _NUMBER_FORMATS.items()}
    widths = [_WIDTHS.get(name, 14) for name in names]
    for page, count in enumerate(counts):
        title = f"Buildings {page + 1}" if page else "Buildings"
        sheet = _sheet(book, title, [heading.text for heading in headings], widths)
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            sheet.set_column(column, column, width, styles.get(heading.style))
        sheet.set_row(0, _HEADER_HEIGHT)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, count, len(names) - 1)


def _batches(run: Run, names: list[str], page: int) -> Iterator[pa.RecordBatch]:
    """The rows of one sheet."""
    start = -page * SHEET_ROWS  # of the next batch, counted from the sheet's first row
    for batch in run.batches(names, _BATCH_CELLS // len(names)):
        if start < SHEET_ROWS and start + len(batch) > 0:
            yield batch[max(-start, 0) : SHEET_ROWS - start]
        start += len(batch)


def _rows_to_cut(run: Run, names: list[str]) -> int:
    texts = [name for name in names if not pa.types.is_primitive(run.schema.field(name).type)]
    return sum(count_too_long(batch) for batch in run.batches(texts))


def _write_row(sheet: Worksheet, line: int, values: Sequence[Any], formats: Sequence[Any]) -> None:
    for column, value in enumerate(values):
        if isinstance(value, str):
            write_text(sheet, line, column, value)
        elif value is not None:
            sheet.write_number(line, column, value, formats[column])


def write_text(sheet: Worksheet, line: int, column: int, text: str, *style: Any) -> None:
    """Write text that can't become a formula, a link or markup."""
    kept = fitting(text)
    if kept.startswith("<r>") and kept.endswith("</r>"):
        # XlsxWriter would copy this into the file as XML.
        sheet.write_rich_string(line, column, kept[0], kept[1], kept[2:], *style)
    elif kept:
        sheet.write_string(line, column, kept, *style)


def _write_districts(book: Workbook, title: str, districts: list[dict[str, Any]]) -> None:
    """A scenario's totals by district. A damage state counts the buildings in it or worse."""
    if not districts:
        return
    names = list(districts[0])
    headers = [
        f"Buildings: {wording.label(name).lower()} or worse"
        if name in STATES[:-1]
        else HEADINGS.get(name, Heading(wording.label(name))).text
        for name in names
    ]
    sheet = _sheet(book, title, headers, [_WIDTHS.get(name, 14) for name in names])
    sheet.set_row(0, _HEADER_HEIGHT)
    formats = [book.add_format({"num_format": _NUMBER_FORMATS["figure"]})] * len(names)
    for line, district in enumerate(districts[:SHEET_ROWS], start=1):
        _write_row(sheet, line, [district[name] for name in names], formats)


def _write_about(book: Workbook, run: Run, notes: list[Note]) -> None:
    title = f"{tr(RUN_COLUMNS[run.kind].title)}: {run.summary['title']}"
    sheet = _sheet(book, "About", [title], [130])
    lines = [
        *([tr(INVENTED)] if run.summary["invented"] else []),
        tr(SCREENING),
        tr("An empty figure is unknown, not zero: the status says why."),
        *(wording.note(note) for note in (*notes, *run.notes)),
    ]
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    for line, text in enumerate(lines, start=1):
        write_text(sheet, line, 0, text, wrapped)


def _write_column_names(book: Workbook, run: Run) -> None:
    sheet = _sheet(book, "Columns", ["Heading", "Name in the other files"], [44, 30])
    names = run.result_columns
    for line, (name, heading) in enumerate(zip(names, _headings(run, names), strict=True), 1):
        _write_row(sheet, line, [heading.text, name], [])
