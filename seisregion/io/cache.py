"""A cache on disk that several runs can share, and that heals itself when damaged."""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from seisregion.io.output import replaced_file

_CHECKSUM_BYTES = 32
_LOCK_WAIT_S = 600


def cache_folder() -> Path:
    """Where the cache lives: SEISREGION_CACHE, or the system's place for caches."""
    return Path(os.environ.get("SEISREGION_CACHE") or user_cache_path("seisregion"))


def cached(kind: str, key: str | bytes, compute: Callable[[], bytes]) -> bytes:
    """The bytes stored under a key, computed first if they are absent or damaged.

    The key must hold everything that the result depends on. A cache that can't be read or
    written only costs time.
    """
    name = hashlib.sha256(key.encode() if isinstance(key, str) else key).hexdigest()
    path = cache_folder() / kind / name
    content = _read_entry(path)
    if content is not None:
        return content
    with ExitStack() as held:
        with suppress(OSError):  # a timeout too: then two runs do the same work
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_WAIT_S))
        content = _read_entry(path)
        if content is None:
            content = compute()
            with suppress(OSError), replaced_file(path) as draft:
                draft.write_bytes(_checksum(path, content) + content)
    return content


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read_entry(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(path, content) else None
