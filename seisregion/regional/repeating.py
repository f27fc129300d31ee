"""What a run was asked for, stored so that it can be repeated, or varied.

Paths within the folder that holds the run are stored relative to it, so that a whole project can
move.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from seisregion.io.toml import read_toml
from seisregion.regional.risk_inputs import RISK_INPUTS
from seisregion.regional.settings import SETTINGS_VERSION, Settings

_ARGUMENTS, _SETTINGS = "arguments.toml", "settings.toml"
_PATHS = ("buildings", "hazard", "shaking")


@dataclass(frozen=True)
class Call:
    """The arguments of `assess` or `scenario` that are no settings, and the file of the rest."""

    arguments: dict[str, Any]
    config: Path


def write_call(staging: Path, out: Path, arguments: Mapping[str, Any], settings: Settings) -> None:
    """Store both in a run that will lie at `out`."""
    home = Path(os.path.normpath(out.absolute()))

    def stored(value: Any) -> Any:
        if isinstance(value, Path):
            path = Path(os.path.normpath(value.absolute()))
            is_near = path.is_relative_to(home.parent)
            return Path(os.path.relpath(path, home / RISK_INPUTS) if is_near else path).as_posix()
        if isinstance(value, Mapping):
            return {key: stored(each) for key, each in value.items() if each is not None}
        if isinstance(value, list | tuple):
            return [stored(each) for each in value]
        return value.item() if hasattr(value, "item") else value

    # What was fetched is among the arguments, so that the run repeats offline.
    chosen = settings.model_dump(exclude_unset=True, exclude={"place", "event"})
    files = {_ARGUMENTS: arguments, _SETTINGS: chosen}
    for name, entries in files.items():
        text = tomli_w.dumps({"format_version": SETTINGS_VERSION} | stored(entries))
        (staging / RISK_INPUTS / name).write_text(text, "utf-8", "backslashreplace")


def read_call(folder: Path) -> Call | None:
    """None for a run from before calls were stored, and for one of a layer that was no file."""
    path = folder / RISK_INPUTS / _ARGUMENTS
    arguments = dict(read_toml(path)) if path.is_file() else {}
    if "buildings" not in arguments:
        return None

    def found(stored: str | list[str]) -> Any:
        if isinstance(stored, list):
            return [found(each) for each in stored]
        return Path(os.path.normpath(path.parent / stored))

    del arguments["format_version"]
    arguments |= {name: found(arguments[name]) for name in _PATHS if name in arguments}
    return Call(arguments, path.with_name(_SETTINGS))
