"""The sheet that goes out to surveyors: a workbook, a layer for QField, and the guide to both."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS
from xlsxwriter import Workbook

from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure.attributes.surveys import SHEET
from seisregion.regional.run_folder import Run
from seisregion.report import wording
from seisregion.report.columns import INVENTED
from seisregion.report.exports import geopackage, workbook
from seisregion.report.language import language, tr
from seisregion.report.map.packing import to_lonlat
from seisregion.report.questionnaire import QUESTIONS, offered
from seisregion.report.rendering import render_page

_MAIN = ("system", "storeys", "year", "use")
_WIDEST = 60  # characters
_ABOUT = {
    "id": Message("Id"),
    "visit": Message("Order of visit"),
    "name": Message("Name"),
    "district": Message("District"),
    "latitude": Message("Latitude"),
    "longitude": Message("Longitude"),
    "on_record": Message("On record"),
    "missing": Message("Missing from the record"),
}
_REMARKS = "remarks"
_TO_FILL = {"bg_color": "#fffbe6", "border": 1, "border_color": "#d5dae0", "valign": "top"}
_MOST_TITLE, _MOST_PROMPT = 32, 255  # Excel's limits


def survey_table(visits: pa.Table, crs: CRS) -> pa.Table:
    """What is known of each building, and empty columns for the answers. No guess is shown."""
    shapes = shapely.from_wkb(visits["geometry"].to_numpy(), on_invalid="ignore")
    spots = shapely.point_on_surface(shapes)
    lon, lat = to_lonlat(crs).transform(shapely.get_x(spots), shapely.get_y(spots))
    on_record, missing = [], []
    for row in visits.select([*_MAIN, "assumed"]).to_pylist():
        lacking = [n for n in _MAIN if n in (row["assumed"] or "").split(", ") or not row[n]]
        words = {
            "system": wording.label(row["system"]),
            "storeys": wording.counted(row["storeys"] or 0, "storey"),
            "year": str(row["year"]),
            "use": wording.label(row["use"]),
        }
        on_record.append("; ".join(text for name, text in words.items() if name not in lacking))
        missing.append("; ".join(map(wording.label, lacking)))
    count = len(visits)
    known = {name: visits[name] for name in _ABOUT if name in visits.column_names} | {
        "visit": np.arange(1, count + 1, dtype=np.int32),
        "latitude": np.round(lat, 6),
        "longitude": np.round(lon, 6),
        "on_record": on_record,
        "missing": missing,
    }
    answers = {
        name: pa.nulls(count, pa.string() if question.answers else pa.int32())
        for name, question in QUESTIONS.items()
    }
    about = {name: known[name] for name in _ABOUT if name in known}
    return pa.table(about | answers | {_REMARKS: pa.nulls(count, pa.string())})


def _title(name: str) -> str:
    if name == _REMARKS:
        return tr("Remarks")
    return tr(_ABOUT[name]) if name in _ABOUT else wording.label(name)


def write_survey_workbook(table: pa.Table, path: Path) -> None:
    """The header keeps our column names, and shows their titles through its number format."""
    book = Workbook(path)
    sheet = book.add_worksheet(SHEET)
    lists = book.add_worksheet("lists")
    _write_guide_sheet(book)
    lists.hide()
    to_fill, last = book.add_format(_TO_FILL), len(table)
    as_text = book.add_format({"num_format": "@"})
    as_number = book.add_format({"align": "left"})
    for column, name in enumerate(table.column_names):
        shown = {"num_format": f'@" · {_title(name)}"'} if _title(name).lower() != name else {}
        workbook.write_text(sheet, 0, column, name, book.add_format(workbook.HEADER | shown))
        cells = table[name].to_pylist()
        choices = list(offered(name).values()) if name in QUESTIONS else []
        texts = [f"{name} · {_title(name)}", *map(str, cells), *choices]
        sheet.set_column(column, column, min(max(map(len, texts)) + 2, _WIDEST))
        for line, value in enumerate(cells, start=1):
            if name not in _ABOUT:
                sheet.write_blank(line, column, None, to_fill)
            elif isinstance(value, str):
                workbook.write_text(sheet, line, column, value, as_text)
            elif value is not None and np.isfinite(value):
                sheet.write_number(line, column, value, as_number)
        if name in QUESTIONS:
            lists.write_column(0, column, choices)
            sheet.data_validation(1, column, last, column, _validation(name, column, choices))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, last, table.num_columns - 1)
    workbook.close(book)


def _validation(name: str, column: int, choices: list[str]) -> dict[str, Any]:
    question, letter = QUESTIONS[name], chr(ord("A") + column)
    rule: dict[str, Any] = {
        "input_title": _title(name)[:_MOST_TITLE],
        "input_message": tr(question.hint)[:_MOST_PROMPT],
    }
    if choices:
        fits_inline = not any("," in each for each in choices) and len(",".join(choices)) < 255
        source = choices if fits_inline else f"=lists!${letter}$1:${letter}${len(choices)}"
        mend = tr("Choose from the list, or leave the cell empty.")
        return rule | {"validate": "list", "source": source, "error_message": mend}
    low, high = question.limits
    mend = tr(
        "Give a whole number from {low} to {high}, or leave the cell empty.", low=low, high=high
    )
    limits = {"criteria": "between", "minimum": low, "maximum": high}
    return rule | limits | {"validate": "integer", "error_message": mend}


def _write_guide_sheet(book: Workbook) -> None:
    sheet = book.add_worksheet(tr("Guide"))
    sheet.set_column(0, 0, 38)
    sheet.set_column(1, 1, 110)
    heading = book.add_format(workbook.HEADER)
    lines: list[tuple[str, str, Any]] = [
        (
            tr("Guide"),
            tr(
                "Fill in only what you see or are told. An empty cell means unknown, and changes "
                "nothing."
            ),
            None,
        )
    ]
    for name, question in QUESTIONS.items():
        lines.append((f"{name} · {_title(name)}", tr(question.hint), heading))
        signs = question.answers
        lines += [(text, tr(signs[word] or ""), None) for word, text in offered(name).items()]
    if language().code != "en":
        lines.append(("", tr("The text is model-translated from English."), None))
    for line, (*cells, style) in enumerate(lines):
        sheet.write_row(line, 0, cells, style)


def write_survey_layer(table: pa.Table, visits: pa.Table, run: Run, path: Path) -> None:
    """Its stored style gives QGIS and QField the form, with its drop-down lists."""
    fields = [
        {
            "name": name,
            "title": _title(name),
            "is_answer": name not in _ABOUT,
            "question": QUESTIONS.get(name),
            "choices": {word: wording.answer(name, word) for word in QUESTIONS[name].answers}
            if name in QUESTIONS
            else {},
        }
        for name in table.column_names
    ]

    def style(points: bool) -> str:
        return render_page("survey.qml", fields=fields, answers=list(QUESTIONS), points=points)

    geopackage.write_small_layer(
        table, visits["geometry"].combine_chunks(), run.crs, path, SHEET, style
    )


def survey_guide(run: Run, count: int, notes: tuple[Note, ...]) -> str:
    """The page that tells a surveyor how to recognise each value."""
    return render_page(
        "guide.html",
        [offered, wording.answer],
        title=run.summary["title"],
        count=count,
        credits=run.credits,
        questions=QUESTIONS,
        invented=INVENTED if run.summary["invented"] else None,
        notes=notes,
    )
