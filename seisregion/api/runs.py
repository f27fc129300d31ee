"""What `assess` and `scenario` share: making a run folder, their result, and `map`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import pyarrow as pa

from seisregion.core.messages import Message
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, as_assumptions, merge_notes
from seisregion.exposure import BuildingLayer
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import SUMMARY, staged_folder, write_json
from seisregion.regional.cluster import dask_session
from seisregion.regional.pipeline import PreparedJob, run_job
from seisregion.regional.repeating import write_call
from seisregion.regional.risk_inputs import RISK_INPUTS
from seisregion.regional.run_folder import (
    DISTRICT_TABLE,
    FILE_OF_FORMAT,
    RUN_FILES,
    SQUARE_TABLE,
    Run,
    TemporaryFolder,
    open_run,
    write_messages,
)
from seisregion.regional.settings import Settings
from seisregion.regional.summary import RunSummary
from seisregion.report.exports.background import writing_geopackage
from seisregion.report.language import find_language, in_language

if TYPE_CHECKING:
    import folium
    from geopandas import GeoDataFrame

    from seisregion.api.fetch import Fetcher

FETCHED_FOLDER = "fetched"
SCREENING = Note(
    "method",
    Message(
        "These results screen a stock of buildings. They don't replace an engineer's assessment "
        "of any one of them."
    ),
)
_SHOWN_COLUMNS = {
    "assessment": ("collapse_rate", "annual_deaths", "annual_loss"),
    "scenario": ("p_collapse", "deaths", "injured", "loss"),
}
_COMMANDS = {"assessment": "assess", "scenario": "scenario"}
Summary = TypeVar("Summary", bound=RunSummary)
_TWO_PROCESSES_FROM_ROWS = 100_000
_DRAWN_FORMATS = ("gpkg", "xlsx", "map", "report")


def write_outputs(run: Run, formats: Iterable[str]) -> tuple[Note, ...]:
    """Write any of `gpkg`, `xlsx`, `map` and `report` into the run's folder.

    Each format loads its libraries only when it is asked for.
    """
    paths = {name: run.folder / FILE_OF_FORMAT[name] for name in formats}
    notes: list[Note] = []
    if "gpkg" in paths:
        from seisregion.report.exports.geopackage import write_geopackage

        notes += write_geopackage(run, paths["gpkg"])
    if "xlsx" in paths:
        from seisregion.report.exports.workbook import write_workbook

        notes += write_workbook(run, paths["xlsx"])
    if "map" in paths:
        from seisregion.report.map.page import build_map, save_map

        save_map(build_map(run, in_run_folder=True), paths["map"])
    if "report" in paths:
        from seisregion.report.pages.run import run_pages

        for name, page in run_pages(run).items():
            (run.folder / name).write_text(page, "utf-8")
    return tuple(notes)


class RunResult(Generic[Summary]):
    """A run's buildings, summary and map."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def folder(self) -> Path:
        """The run folder. Without `out` it lasts only as long as a result needs it."""
        return self._run.folder

    @property
    def buildings(self) -> "GeoDataFrame":
        """One row for each input row, in input order."""
        return self._run.buildings

    @property
    def summary(self) -> Summary:
        """The content of `summary.json`."""
        return cast(Summary, self._run.summary)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed, and what to check."""
        return self._run.notes

    def map(self, *, colour_by: str | None = None, basemap: bool = False) -> "folium.Map":
        """The interactive map, which shows in a notebook and has `save(path)`.

        Args:
            colour_by: The first colouring, such as "collapse" or "deaths". Default: the more
                telling of those two.
            basemap: Whether to fetch background tiles from the web. Default: False.
        """
        from seisregion.report.map.page import build_map

        with in_language(self._run.language):
            return build_map(self._run, colour_by=colour_by, basemap=basemap)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<{self._run.kind} of {self.summary['rows']:,} rows in {self.folder}>"

    def _repr_html_(self) -> str:
        names = ("rank", "id", "archetype", "assumed", *_SHOWN_COLUMNS[self._run.kind])
        rows = ({name: row[name] for name in names} for row in self._run.summary["worst"])
        invented = "The data is invented. " * self._run.summary["invented"]
        return html_table(self, rows, f"{invented}These rows rank highest. {SCREENING}")


Result = TypeVar("Result", bound=RunResult[Any])


def make_run(
    command: str,
    buildings: "Path | str | GeoDataFrame",
    prepare: Callable[[BuildingLayer], PreparedJob],
    settings: Settings,
    out: Path | str | None,
    progress: Progress,
    result_type: type[Result],
    **arguments: Any,
) -> Result:
    """Run a job into `out`, which changes only if everything succeeds.

    `prepare` is called once the layer is open, and inside the dask session, since it
    may derive archetypes there. `arguments` are the command's own, other than settings.
    """
    settings = settings.model_copy(update={"language": find_language(settings.language).code})
    if settings.formats is None and out is None:
        settings = settings.model_copy(update={"formats": ()})
    temporary = TemporaryFolder() if out is None else None
    folder = temporary.path if temporary else Path(out or "")
    try:
        session = dask_session(settings.workers, settings.scheduler)
        with session, staged_folder(folder, command, outdated=RUN_FILES) as staging:
            (staging / RISK_INPUTS).mkdir()
            layer = Path(buildings) if isinstance(buildings, str | PathLike) else None
            write_call(staging, folder, {"buildings": layer, **arguments}, settings)
            _fill(staging, buildings, prepare, settings, progress)
        return result_type(open_run(folder))
    except BaseException:
        if temporary:
            temporary.remove()
        raise


@contextmanager
def fetching(settings: Settings, out: Path | str | None, progress: Progress) -> Iterator["Fetcher"]:
    """For `place` and `event`. The files lie in the run's folder, so that it repeats offline."""
    from seisregion.api.fetch import Fetcher

    with ExitStack() as cleanup:
        parent = cleanup.enter_context(TemporaryDirectory()) if out is None else out
        yield Fetcher(Path(parent) / FETCHED_FOLDER, settings, progress, reuses=True)


def fetched_layer(fetcher: "Fetcher", settings: Settings) -> tuple[Path, Settings]:
    """The buildings of `place`, and the settings with its name as the title."""
    layer = fetcher.buildings(settings.place or "")
    return layer, settings.model_copy(update={"title": settings.title or fetcher.place_name})


def _fill(
    folder: Path,
    buildings: "Path | str | GeoDataFrame",
    prepare: Callable[[BuildingLayer], PreparedJob],
    settings: Settings,
    progress: Progress,
) -> None:
    words = None
    if settings.survey:
        from seisregion.report.questionnaire import offered_words

        words = offered_words()
    with ExitStack() as running:
        with TemporaryDirectory(prefix=".scratch-", dir=folder, ignore_cleanup_errors=True) as name:
            outcome = run_job(buildings, prepare, settings, folder, Path(name), progress, words)
            summary, notes = outcome.summary, [*outcome.notes, SCREENING]
            _write_sectors(folder, summary)
            _write_summary(folder, summary, notes)
            run, finish_gpkg = open_run(folder), None
            if _writes_geopackage_apart(run, outcome.formats):
                path = folder / FILE_OF_FORMAT["gpkg"]
                finish_gpkg = running.enter_context(writing_geopackage(run, path))
            outcome.write_late_csv(progress)
        if drawn := [name for name in outcome.formats if name in _DRAWN_FORMATS]:
            with in_language(run.language):
                notes += _draw(run, drawn, finish_gpkg, progress)
            _write_summary(folder, summary, notes)


def _writes_geopackage_apart(run: Run, formats: tuple[str, ...]) -> bool:
    is_large = run.summary["rows"] >= _TWO_PROCESSES_FROM_ROWS and run.settings.workers != 1
    return is_large and {*formats, "parquet"} > {"gpkg", "parquet"}


def _draw(
    run: Run, formats: list[str], finish_gpkg: Callable[[], list[Note]] | None, progress: Progress
) -> list[Note]:
    """`finish_gpkg` waits for a GeoPackage that is being written apart."""
    stage, notes = Message("Drawing maps and tables"), list[Note]()
    for done, name in enumerate(formats):
        progress(stage, done, len(formats))
        if not (finish_gpkg and name == "gpkg"):
            notes += write_outputs(run, [name])
    notes = [*(finish_gpkg() if finish_gpkg else ()), *notes]
    progress(stage, len(formats), len(formats))
    return notes


def _write_sectors(folder: Path, summary: RunSummary) -> None:
    if summary["kind"] == "scenario":
        tables = {DISTRICT_TABLE: summary["districts"], SQUARE_TABLE: summary["grid_squares"]}
        for name, rows in tables.items():
            if rows:
                write_csv(pa.Table.from_pylist(rows), folder / name)


def _write_summary(folder: Path, summary: RunSummary, notes: Iterable[Note]) -> None:
    notes = merge_notes(notes)
    write_messages(folder, summary, notes)
    summary["basis"] = sorted(path.name for path in (folder / RISK_INPUTS).iterdir())
    summary["assumptions"] = as_assumptions(notes)
    summary["files"] = [name for name in RUN_FILES if name != SUMMARY and (folder / name).is_file()]
    write_json(folder / SUMMARY, summary)


def map(
    run: str | PathLike[str], *, basemap: bool = False, language: str | None = None
) -> RunResult[RunSummary]:
    """Draw `map.html` anew in a run folder, from its stored figures.

    Args:
        run: The folder that `assess` or `scenario` wrote, or their result.
        basemap: Whether the page fetches background tiles from the web when it is opened. Default:
            False.
        language: Of the pages: en, it or sl. Default: the run's.

    Returns:
        The run, with `buildings`, `summary`, `notes`, `folder` and `map()`.

    Raises:
        InputError: The folder holds no whole run, or one from a newer seisregion.

    Example:
        >>> import seisregion
        >>> run = seisregion.demo()
        >>> (seisregion.map(run).folder / "map.html").exists()
        True
    """
    from seisregion.report.map.page import build_map, save_map

    stored = open_run(Path(run))
    with (
        in_language(language or stored.language),
        staged_folder(stored.folder, _COMMANDS[stored.kind]) as staging,
    ):
        page = build_map(stored, basemap=basemap, in_run_folder=True)
        save_map(page, staging / FILE_OF_FORMAT["map"])
    return RunResult(stored)
