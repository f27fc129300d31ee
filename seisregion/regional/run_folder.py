"""A stored run: its files, its format version, and reading it back."""

import hashlib
import json
import shutil
import weakref
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Any, cast

import pyarrow as pa
import pyarrow.parquet as pq

from seisregion.core.curves import FragilitySet
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, as_stored, from_stored, messages_in
from seisregion.core.notes import Note
from seisregion.exposure.attributes.surveys import UNUSED_ANSWERS
from seisregion.io.output import SUMMARY, finish_interrupted_write, read_summary, write_json
from seisregion.io.ownership import has_changed
from seisregion.io.toml import check
from seisregion.regional.risk_inputs import DISTRICTS, RISK_INPUTS, read_fragility, reading_stored
from seisregion.regional.summary import Event, InputFile, RunSummary

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyproj import CRS, Transformer

    from seisregion.regional.settings import Settings

_RASTER_SUFFIXES = {".tif", ".tiff", ".grd", ".nc", ".img", ".asc"}
_WHOLE_RASTER_BYTES = 64_000_000
_SAMPLES = 32
_SAMPLE_BYTES = 16_384

_UNREPEATED = ("id", "name", "edit_check")
_WORDED_PARTS = ("people", "event", "times", "grid_squares")
_WORDED_KEYS = ("text", "source", "description", "when", "near")

RUN_VERSION = 1
MESSAGES = "messages.json"
CREDITS = "source"  # a topic of notes
FILE_OF_FORMAT = {
    "parquet": "buildings.parquet",
    "gpkg": "buildings.gpkg",
    "csv": "buildings.csv",
    "xlsx": "buildings.xlsx",
    "map": "map.html",
    "report": "report.html",
}
DISTRICT_TABLE, SQUARE_TABLE, BRIEF = "districts.csv", "grid_squares.csv", "brief.html"
RUN_FILES = (
    SUMMARY,
    *FILE_OF_FORMAT.values(),
    DISTRICT_TABLE,
    SQUARE_TABLE,
    BRIEF,
    UNUSED_ANSWERS,
    RISK_INPUTS,
)


def describe_file(path: Path) -> InputFile:
    """A file's path, size and SHA-256.

    Of a large raster a run reads only some windows, so its checksum is of evenly spaced blocks.
    """
    size = path.stat().st_size
    entry = InputFile(path=str(path.absolute()), bytes=size)
    with path.open("rb") as file:
        if size <= _WHOLE_RASTER_BYTES or path.suffix.lower() not in _RASTER_SUFFIXES:
            return entry | {"sha256": hashlib.file_digest(file, "sha256").hexdigest()}
        digest = hashlib.sha256()
        for sample in range(_SAMPLES):
            file.seek((size - _SAMPLE_BYTES) * sample // (_SAMPLES - 1))
            digest.update(file.read(_SAMPLE_BYTES))
        return entry | {"sha256_of_samples": digest.hexdigest()}


class TemporaryFolder:
    """A folder that lasts as long as any run that was opened from it."""

    def __init__(self) -> None:
        self.path = Path(mkdtemp(prefix="seisregion-")).absolute()
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
        _TEMPORARY[self.path] = self


_TEMPORARY = weakref.WeakValueDictionary[Path, TemporaryFolder]()


@dataclass(frozen=True)
class Run:
    """An assessment or a scenario on disk. Its parts are read when first asked for."""

    folder: Path
    summary: RunSummary
    temporary: TemporaryFolder | None = field(default=None, compare=False, repr=False)

    @property
    def kind(self) -> str:
        """Either "assessment" or "scenario"."""
        return str(self.summary["kind"])

    @property
    def event(self) -> Event | None:
        """A scenario's earthquake."""
        return self.summary["event"] if self.summary["kind"] == "scenario" else None

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed or repaired."""
        return tuple(
            Note(
                each["topic"],
                self._messages.get(text) or Message(text),
                each["rows"],
                each["warning"],
            )
            for each in self.summary["assumptions"]
            if (text := each["text"])
        )

    @cached_property
    def _messages(self) -> dict[str, Message]:
        """By their English. Where a run has none, only its fixed sentences can be translated."""
        try:
            stored = json.loads((self.folder / RISK_INPUTS / MESSAGES).read_text("utf-8"))
            return {message: message for message in from_stored(stored["messages"])}
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return {}

    @cached_property
    def worded_summary(self) -> RunSummary:
        """The summary, with our own sentences as messages that can be translated."""

        def worded(value: Any, key: str) -> Any:
            if isinstance(value, dict):
                return {name: worded(each, name) for name, each in value.items()}
            if isinstance(value, list):
                return [worded(each, key) for each in value]
            return self._messages.get(value, value) if key in _WORDED_KEYS else value

        parts = {
            name: worded(part, name) for name, part in self.summary.items() if name in _WORDED_PARTS
        }
        return cast(RunSummary, {**self.summary, **parts})

    @property
    def language(self) -> str:
        """The language of its pages."""
        return str(self.summary["settings"].get("language", "en"))

    @property
    def evidence_notes(self) -> tuple[Note, ...]:
        """Whether its archetypes were updated from observed damage."""
        return tuple(note for note in self.notes if note.topic == "evidence")

    @property
    def credits(self) -> tuple[Note, ...]:
        """Where its fetched inputs came from, which every page must say."""
        return tuple(note for note in self.notes if note.topic == CREDITS)

    @property
    def parquet(self) -> Path:
        """The file with one row for each building."""
        return self.folder / FILE_OF_FORMAT["parquet"]

    @cached_property
    def is_as_written(self) -> bool:
        """Whether the rows are those that `basis/` was written for, in the same order."""
        changed = has_changed(self.folder, self.parquet.name)
        if changed is None:  # other programs add statistics when they save the file
            return not pq.read_metadata(self.parquet).row_group(0).column(0).is_stats_set
        return not changed

    @cached_property
    def schema(self) -> pa.Schema:
        """The columns' names and types; `geometry` is WKB."""
        return pq.read_schema(self.parquet)

    @property
    def result_columns(self) -> list[str]:
        """The product's own columns."""
        return result_columns(self.schema)

    def table(self, columns: Sequence[str] | None = None) -> pa.Table:
        """Whole columns; all of them by default."""
        with reading_stored(self.parquet), pq.ParquetFile(self.parquet) as file:
            return file.read(columns)

    def batches(
        self, columns: Sequence[str] | None = None, rows: int = 65_536, *, coded: bool = False
    ) -> Iterator[pa.RecordBatch]:
        """The same, some rows at a time. `coded` leaves our repeated words as dictionaries."""
        words = [
            name
            for name in self.result_columns
            if coded and self.schema.field(name).type == pa.string() and name not in _UNREPEATED
        ]
        with pq.ParquetFile(self.parquet, pre_buffer=False, read_dictionary=words) as file:
            yield from file.iter_batches(rows, columns=columns)

    @cached_property
    def buildings(self) -> "GeoDataFrame":
        """Every row and column."""
        import geopandas

        return geopandas.read_parquet(self.parquet)

    @cached_property
    def crs(self) -> "CRS":
        """The CRS of the geometry, which is the input layer's."""
        from pyproj import CRS

        geo = json.loads(self.schema.metadata[b"geo"])
        return CRS.from_json_dict(geo["columns"]["geometry"]["crs"])

    @cached_property
    def to_lonlat(self) -> "Transformer":
        """From the CRS of the geometry to WGS 84."""
        from pyproj import Transformer

        return Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)

    @cached_property
    def fragility(self) -> FragilitySet:
        """The curves that the `archetype` column names."""
        return read_fragility(self.folder)

    @cached_property
    def districts(self) -> "GeoDataFrame | None":
        """The user's district polygons, if any were given."""
        path = self.folder / RISK_INPUTS / DISTRICTS
        if not path.exists():
            return None
        import geopandas

        with reading_stored(path):
            return geopandas.read_parquet(path)

    @cached_property
    def settings(self) -> "Settings":
        """The settings that the run was made with."""
        from seisregion.regional.settings import Settings

        return check(self.summary["settings"], Settings, self.folder / SUMMARY)


def write_messages(folder: Path, summary: RunSummary, notes: Iterable[Note]) -> None:
    """Store how a run's sentences were made, so that it can be drawn in any language."""
    found = dict.fromkeys([*(note.text for note in notes), *messages_in(summary)])
    write_json(
        folder / RISK_INPUTS / MESSAGES, {"format_version": 1, "messages": as_stored([*found])}
    )


def result_columns(schema: pa.Schema) -> list[str]:
    """The columns up to `rank`. The user's follow it, and may have any name."""
    return list(schema.names[: schema.names.index("rank") + 1])


def open_run(folder: Path | str) -> Run:
    """Open a run folder, or say why it isn't one."""
    folder = Path(folder).absolute()
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Give the --out folder of an earlier run.")
    finish_interrupted_write(folder)
    summary = read_summary(folder / SUMMARY)
    if summary is None:
        raise InputError(
            f"{folder} holds no finished run: its {SUMMARY} is missing or damaged. "
            "Give the --out folder of `seisregion assess`, or run that again."
        )
    if summary["format_version"] > RUN_VERSION:
        raise InputError(
            f"{folder} was written by a newer seisregion (format {summary['format_version']}). "
            "Upgrade to open it."
        )
    run = Run(folder, cast(RunSummary, summary), _TEMPORARY.get(folder))
    try:
        whole = pq.read_metadata(run.parquet).num_rows == summary["rows"]
        whole &= "rank" in run.schema.names and b"geo" in (run.schema.metadata or {})
        whole &= all((folder / RISK_INPUTS / name).is_file() for name in summary["basis"])
    except (OSError, KeyError, TypeError, pa.ArrowInvalid):
        whole = False
    if not whole:
        raise InputError(
            f"{folder} is incomplete: {run.parquet.name} or a file in {RISK_INPUTS}/ is missing, "
            "changed, damaged or from another run. Copy the whole folder, or run the command again."
        )
    return run


def require_models(run: Run, command: str) -> None:
    """Refuse a run whose buildings have no structural models behind them."""
    if run.kind != "assessment":
        raise InputError(
            f"{run.folder} holds a scenario, and `{command}` needs annual risk. "
            "Give the folder of `seisregion assess`."
        )
    if not run.is_as_written:
        raise InputError(
            f"{run.parquet} was changed after the run, so its rows may no longer match "
            f"{RISK_INPUTS}/. Run `assess` again; to keep your edits, give it that file as the "
            "layer, and another --out."
        )
    if "user" in run.fragility.sources:
        raise InputError(
            f"{run.folder} was assessed with your own fragility curves, which have no structural "
            f"model to strengthen. Run `assess` without --fragility and give `{command}` that "
            "folder, or give `redesign` a model file."
        )
