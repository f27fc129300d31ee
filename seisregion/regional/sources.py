"""The `source.json` beside fetched files: where they came from, when, and under what licence."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.io.output import read_summary, write_json
from seisregion.regional.run_folder import CREDITS, describe_file
from seisregion.regional.summary import InputFile

SOURCE = "source.json"
FORMAT_VERSION = 1

_CREDITED = {
    "buildings": Message("Buildings"),
    "hazard": Message("Hazard"),
    "shaking": Message("Shaking"),
}
_WARNINGS = {
    "unclosed_outlines": Message(
        "Some outlines in OpenStreetMap don't close, so only their centres were kept."
    ),
    "nodes_without_curves": Message(
        "The hazard model has no curve at some of its points here, as at sea. Buildings there "
        "take the next point."
    ),
}


def write_source(folder: Path, about: Mapping[str, Any]) -> None:
    """Describe every file of a staged folder."""
    checksums = {path.name: describe_file(path)["sha256"] for path in sorted(folder.iterdir())}
    fetched = datetime.now(UTC).isoformat(timespec="seconds")
    write_json(
        folder / SOURCE,
        {"format_version": FORMAT_VERSION, **about, "fetched": fetched, "files": checksums},
    )


def source_notes(source: Mapping[str, Any]) -> list[Note]:
    """The credit, and what was wrong with the data."""
    credit = Message(
        "{what}: {source} ({licence}), fetched on {day:date}.",
        what=_CREDITED[source["kind"]],
        source=str(source["source"])[:200],
        licence=str(source["licence"])[:80],
        day=source["fetched"],
    )
    notes = [Note(CREDITS, credit)]
    notes += [
        Note("files", text, warning=True) for key, text in _WARNINGS.items() if source.get(key)
    ]
    if source["kind"] == "buildings":
        text = Message(
            "OpenStreetMap may lack buildings, and seldom gives their structure or age. A "
            "register of the town's own is better."
        )
        notes.append(Note("files", text))
    return notes


def credits_of(inputs: Iterable[InputFile]) -> list[Note]:
    """For those of a run's files that were fetched. One that was edited since keeps its credit."""
    notes, paths = [], [Path(file["path"]) for file in inputs]
    for folder in dict.fromkeys(path.parent for path in paths):
        source = read_summary(folder / SOURCE) or {}
        with suppress(LookupError, TypeError, ValueError):  # another program's file of that name
            if any(folder / name in paths for name in source["files"]):
                notes += source_notes(source)
    return notes
