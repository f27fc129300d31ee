"""Which files of a folder a command wrote, and whether they have changed since."""

import json
import logging
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

MANIFEST = ".seisregion-files.json"
KEPT = "kept"

_BLOCK_BYTES = 4 << 20
_JOURNALS = ("-wal", "-journal", "-shm")  # SQLite's, in which a GIS leaves a GeoPackage's edits
_NAMED = 8

Manifest = dict[str, Any]  # by path within the folder: `command`, `bytes` and `crc32`


def read_manifest(folder: Path) -> Manifest:
    """What was written to a folder; nothing if that is not known."""
    try:
        files = json.loads((folder / MANIFEST).read_text("utf-8"))["files"]
        return {name: dict(entry) for name, entry in files.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def write_manifest(staging: Path, command: str, earlier: Manifest) -> None:
    """List the staged files, beside those that stay from earlier commands."""
    files = earlier | {
        path.relative_to(staging).as_posix(): {"command": command, **_print(path)}
        for path in files_under(staging)
    }
    text = json.dumps({"format_version": 1, "files": dict(sorted(files.items()))}, indent=1)
    (staging / MANIFEST).write_text(text, "utf-8")


def has_changed(folder: Path, name: str) -> bool | None:
    """Whether a file differs from what was written; None if that is not known."""
    entry = read_manifest(folder).get(name)
    return None if entry is None else not _holds(folder / name, entry)


def files_under(path: Path) -> Iterator[Path]:
    """A file, or all those of a folder. A link counts as a file."""
    if path.is_dir() and not path.is_symlink():
        for child in sorted(path.iterdir()):
            yield from files_under(child)
    elif path.is_symlink() or path.exists():
        yield path


def clear_away(out: Path, paths: Iterable[Path], new: Manifest, command: str) -> None:
    """Remove files to make way for `new` ones. Any that may hold the user's work is kept aside."""
    written, aside, kept = read_manifest(out), _unused_folder(out / KEPT), []
    for path in dict.fromkeys(paths):
        name = path.relative_to(out).as_posix()
        journals = [each for end in _JOURNALS if (each := Path(f"{path}{end}")).is_file()]
        has_edits = any(each.stat().st_size for each in journals if each.name[-4:] != "-shm")
        own = [
            entry for entry in (written.get(name), new.get(name))
            if entry and entry.get("command") == command
        ]  # fmt: skip
        if not has_edits and (not any(files_under(path)) or any(_holds(path, e) for e in own)):
            for file in (*journals, path):
                file.unlink(missing_ok=True)
            continue
        (aside / name).parent.mkdir(parents=True, exist_ok=True)
        for file in (*files_under(path), *journals):
            file.rename(aside / file.relative_to(out))
        kept.append(name)
    if kept:
        logging.getLogger("seisregion").warning(
            "Kept aside in %s, as edited or not known to be this command's own: %s.",
            aside,
            ", ".join(kept[:_NAMED]) + f" and {len(kept) - _NAMED} more" * (len(kept) > _NAMED),
        )


def _unused_folder(parent: Path) -> Path:
    while parent.exists() and not parent.is_dir():
        parent = parent.with_name(f"{parent.name}_")
    stamp = f"{datetime.now().astimezone():%Y-%m-%d_%H.%M.%S}"
    names = (stamp if n == 1 else f"{stamp}_{n}" for n in count(1))
    return next(parent / name for name in names if not (parent / name).exists())


def _holds(path: Path, entry: dict[str, Any]) -> bool:
    if path.is_symlink() or not path.is_file() or path.stat().st_size != entry.get("bytes"):
        return False
    return _print(path)["crc32"] == entry.get("crc32")


def _print(path: Path) -> dict[str, int]:
    from isal import isal_zlib

    crc32 = 0
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            crc32 = isal_zlib.crc32(block, crc32)
    return {"bytes": path.stat().st_size, "crc32": crc32}
