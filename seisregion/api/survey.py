"""`survey`: a sheet of the buildings that are best to visit."""

from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from seisregion.core.errors import InputError
from seisregion.core.notebook import MOST_ROWS, html_table
from seisregion.core.notes import Note, as_assumptions, merge_notes
from seisregion.io.output import refuse_to_replace, staged_folder, write_json
from seisregion.regional.run_folder import open_run
from seisregion.regional.visits import best_visits
from seisregion.report.exports import survey_sheet
from seisregion.report.language import in_language

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 1
FILES = ("survey.json", "survey.xlsx", "survey.gpkg", "guide.html")
_MOST_VISITS = 100_000


@dataclass(frozen=True, eq=False)
class SurveyResult:
    """The result of `survey`."""

    notes: tuple[Note, ...]
    folder: Path | None
    _table: pa.Table

    @property
    def visits(self) -> "pandas.DataFrame":
        """The sheet's rows, best first."""
        return self._table.to_pandas()

    def __repr__(self) -> str:
        return f"<Survey of {len(self._table):,} buildings>"

    def _repr_html_(self) -> str:
        names = ["visit", "id", "on_record", "missing"]
        return html_table(self, self._table.select(names)[: MOST_ROWS + 1].to_pylist())


def survey(
    run: str | PathLike[str],
    *,
    count: int = 100,
    out: str | PathLike[str] | None = None,
    language: str | None = None,
) -> SurveyResult:
    """List the buildings that are best to visit, as a sheet for surveyors to fill in.

    Give the filled sheet to `assess` or `scenario` as their `survey`.

    Args:
        run: The folder that `assess` or `scenario` wrote, or their result.
        count: How many buildings to list. Default: 100.
        out: A folder for a workbook, a GeoPackage for QField, and a guide. A sheet that was filled
            in is never overwritten. Default: nothing is written.
        language: Of the sheet and the guide: en, it or sl. Default: the run's.

    Returns:
        A SurveyResult, with `visits` (a DataFrame, best first), `notes` and `folder`.

    Raises:
        InputError: The run has no single buildings with ids of their own, or an option must be
            mended.

    Example:
        >>> import seisregion
        >>> visits = seisregion.survey(seisregion.demo(), count=20).visits
        >>> len(visits), bool(visits.system.isna().all())
        (20, True)
    """
    if not isinstance(count, Integral) or not 1 <= count <= _MOST_VISITS:
        raise InputError(f"The count is {count!r}. Give a whole number from 1 to {_MOST_VISITS:,}.")
    stored = open_run(Path(run))
    with in_language(language or stored.language):
        visits, found = best_visits(stored, count)
        table, notes = survey_sheet.survey_table(visits, stored.crs), merge_notes(found)
        if out is None:
            return SurveyResult(notes, None, table)
        refuse_to_replace(Path(out), FILES, [])
        summary = {
            "format_version": FORMAT_VERSION,
            "run": str(stored.folder),
            "count": len(table),
            "assumptions": as_assumptions(notes),
        }
        with staged_folder(Path(out), "survey") as folder:
            write_json(folder / "survey.json", summary)
            survey_sheet.write_survey_workbook(table, folder / "survey.xlsx")
            survey_sheet.write_survey_layer(table, visits, stored, folder / "survey.gpkg")
            guide = survey_sheet.survey_guide(stored, len(table), notes)
            (folder / "guide.html").write_text(guide, "utf-8")
    return SurveyResult(notes, Path(out), table)
