"""The app's folder: the files that were dropped in, and the results that lie in it."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.io.output import SUMMARY, read_summary
from seisregion.io.ownership import KEPT
from seisregion.regional.repeating import read_call
from seisregion.report import wording
from seisregion.report.language import local, tr

INPUTS = "inputs"
FILES = f"{INPUTS}/files"  # and a number, for each set of them
PAGES = ("map.html", "report.html", "brief.html", "guide.html")

_KINDS = {
    SUMMARY: "run",
    "priorities.json": "plan",
    "redesign.json": "redesign",
    "survey.json": "survey",
    "comparison.json": "comparison",
}
_KIND_NAMES = {
    "assessment": Message("Earthquake risk"),
    "scenario": Message("Earthquake scenario"),
    "plan": Message("Retrofit priorities"),
    "redesign": Message("Redesign to a target risk"),
    "survey": Message("Survey"),
    "comparison": Message("Comparison"),
}
# What Windows can't hold in a name, or takes for a device.
_BAD_NAME = re.compile(
    r'[\x00-\x1f<>:"/\\|?*]|^\.|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I
)
_LONGEST_NAME_BYTES = 200
_UNSAFE_ON_WINDOWS = re.compile(r'["“”„$%`!^&|<>]|\\$')


class Workspace:
    """Everything is named by its path within the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def path(self, name: str | Path) -> Path:
        """Where a name leads, even through links, if that is inside."""
        path = None if "\0" in str(name) else (self.folder / name).resolve()
        if path is None or not path.is_relative_to(self.folder):
            raise InputError(
                Message(
                    "{name} lies outside the app's folder, {folder}. Start a new assessment, and "
                    "drop the file in.",
                    name=name,
                    folder=self.folder,
                )
            )
        return path

    def name(self, path: Path) -> str:
        """The reverse."""
        return self.path(path).relative_to(self.folder).as_posix()

    def unused(self, word: str) -> Path:
        """A folder that doesn't exist yet, as in `assess-2`."""
        paths = (self.folder / f"{word}-{number}" for number in count(1))
        return next(path for path in paths if not os.path.lexists(path))

    def upload_path(self, folder: str, name: str) -> Path:
        """Where to store a dropped file. An input is never replaced, since a run may rest on it."""
        if _BAD_NAME.search(name) or not 0 < len(os.fsencode(name)) <= _LONGEST_NAME_BYTES:
            raise InputError(
                Message(
                    "{name!r} can't be the name of a file here. Rename it, and drop it in again.",
                    name=name[:80],
                )
            )
        path = self.path(folder) / name
        if (
            path.parent.parent != self.folder / INPUTS
            or not path.parent.is_dir()
            or os.path.lexists(path)
        ):
            raise InputError(
                Message(
                    "{name!r} can't be added to these files. Clear them, and drop them all in "
                    "again.",
                    name=name,
                )
            )
        return path

    def result(self, name: str) -> "StoredResult":
        """The result in a folder."""
        found = _result_in(self.path(name))
        if found is None:
            raise InputError(
                Message(
                    "There is no result {name!r} in {folder}. It may have been moved or deleted.",
                    name=name[:200],
                    folder=self.folder,
                )
            )
        return found

    def results(self) -> list["StoredResult"]:
        """The newest first, from the folder and two levels under it."""
        folders = [self.folder, *_folders_in(self.folder)]
        folders += [inner for outer in folders[1:] for inner in _folders_in(outer)]
        found = filter(None, map(_result_in, folders))
        return sorted(found, key=lambda result: result.made, reverse=True)


def _folders_in(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        for entry in os.scandir(folder):
            if entry.is_dir(follow_symlinks=False) and entry.name[0] != "." and entry.name != KEPT:
                yield Path(entry)


def _result_in(folder: Path) -> "StoredResult | None":
    for file, kind in _KINDS.items():
        if summary := read_summary(folder / file):
            made = datetime.fromtimestamp((folder / file).stat().st_mtime).astimezone()
            kind = str(summary.get("kind")) if file == SUMMARY else kind
            return StoredResult(folder, kind, summary, made) if kind in _KIND_NAMES else None
    return None


@dataclass(frozen=True)
class StoredResult:
    """A folder that a command wrote."""

    folder: Path
    kind: str
    summary: Mapping[str, Any]
    made: datetime

    @property
    def files(self) -> dict[str, Path]:
        """What can be downloaded."""
        paths = sorted(self.folder.iterdir())
        return {p.name: p for p in paths if p.is_file() and not p.is_symlink() and p.name[0] != "."}

    def listed(self) -> dict[str, Any]:
        """Its line in the list of past runs."""
        try:
            title, command = self._title(), _command_line(self._command())
        except (InputError, LookupError, TypeError, ValueError):  # a summary that was edited
            title, command = self.folder.name, None
        return {
            "kind": self.kind,
            "kindName": _KIND_NAMES[self.kind],
            "title": title,
            "made": tr("{day:date}, {hour}", day=self.made.isoformat(), hour=f"{self.made:%H:%M}"),
            "command": command,
        }

    def _title(self) -> str:
        summary = self.summary
        if self.kind == "plan":
            return wording.money(summary["budget"], summary["currency"])
        if self.kind == "survey":
            return wording.counted(summary["count"], "building")
        if self.kind == "comparison":
            return " → ".join(Path(summary[side]).name for side in ("before", "after"))
        if self.kind == "redesign":
            return str(summary["building"] or summary["name"])
        magnitude = summary.get("event", {}).get("magnitude")
        return str(summary["title"]) + (f", M {local(magnitude, '.1f')}" if magnitude else "")

    def _command(self) -> list[object] | None:
        summary, words = self.summary, list[object]()
        if self.kind == "plan":
            words = ["prioritise", summary["run"], "--budget", f"{summary['budget']:.15g}"]
            words += ["--objective", summary["objective"], "--costs", self.folder / "costs.toml"]
            words += [f"--weight={use}={weight}" for use, weight in summary["weights"].items()]
            words += [f"--require={use}" for use in summary["required"]]
        elif self.kind == "survey":
            words = ["survey", summary["run"], "--count", summary["count"]]
        elif self.kind == "comparison":
            words = ["compare", summary["before"], summary["after"]]
        elif self.kind == "redesign":
            words = [
                "redesign",
                self.folder / "original.toml",
                "--config",
                self.folder / "options.toml",
            ]
        elif call := read_call(self.folder):
            arguments = dict(call.arguments)
            words = [
                "assess" if self.kind == "assessment" else "scenario",
                arguments.pop("buildings"),
            ]
            for name, value in arguments.items():
                values = value if isinstance(value, list) else [value]
                groups = [values] if name == "epicentre" else [[each] for each in values]
                words += [word for group in groups for word in (f"--{name}", *group)]
            words += ["--config", call.config]
        return [*words, "--out", f"{self.folder}-again"] if words else None


def _command_line(words: list[object] | None) -> str | None:
    """Quoted so that pasting it can do nothing else; None where that can't be done."""
    texts = ["seisregion", *map(str, words or ())]
    if not words or not all(text.isprintable() for text in texts):
        return None
    if os.name != "nt":
        return shlex.join(texts)
    if any(map(_UNSAFE_ON_WINDOWS.search, texts)):
        return None
    return " ".join(text if re.fullmatch(r"[\w-]+", text) else f'"{text}"' for text in texts)
