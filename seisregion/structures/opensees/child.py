"""The child process: it loads OpenSeesPy, and answers the pickled jobs on its standard input."""

import ctypes
import faulthandler
import os
import pickle
import platform
import signal
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from queue import SimpleQueue
from types import ModuleType
from typing import Any, BinaryIO

from seisregion.core.errors import AnalysisError, InputError

# The Linux wheel ships these but can't find them itself. Each needs those before it.
_BUNDLED_LIBRARIES = ("libquadmath*", "libgfortran*", "libblas*")

_GRACE_S = 5


def load_opensees() -> ModuleType:
    """OpenSees in this process. It is one global model and may end the process: see `process`."""
    try:
        _load_bundled_libraries()
        return import_module("openseespy.opensees")
    except (ImportError, RuntimeError, OSError) as error:
        raise AnalysisError(
            f"OpenSeesPy can't be loaded on this computer ({platform.system()}, "
            f"{platform.machine()}, Python {platform.python_version()}): {error}. Analysing a "
            "structural model needs it: run `pip install openseespy` on x86-64 Linux, Windows or "
            "macOS. `assess` and `scenario` work without it on the stored archetypes."
        ) from error


def _load_bundled_libraries() -> None:
    package = find_spec("openseespylinux")
    if package is None or package.origin is None:
        return
    for pattern in _BUNDLED_LIBRARIES:
        for library in sorted((Path(package.origin).parent / "lib").glob(pattern)):
            with suppress(OSError):  # the system's own may serve; if not, the import says so
                ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)


def serve() -> None:
    """Run jobs until the parent goes."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever OpenSees prints must stay out of the answers
    jobs: SimpleQueue[tuple[list[str], float, bytes]] = SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, jobs), daemon=True).start()
    while True:
        sys.path[:], time_limit_s, job = jobs.get()
        # This watchdog needs no interpreter lock, so it ends even an orphan that hangs in OpenSees.
        faulthandler.dump_traceback_later(time_limit_s + _GRACE_S, exit=True)
        answer = _run(job)
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers)
        answers.flush()


def _listen(pipe: BinaryIO, jobs: SimpleQueue[Any]) -> None:
    try:
        while True:
            jobs.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _run(job: bytes) -> tuple[str, Any]:
    try:
        function, arguments = pickle.loads(job)
        ops = load_opensees()
        ops.wipe()
        return "done", function(ops, *arguments)
    except (InputError, AnalysisError) as error:
        return "refused", error
    except Exception as error:
        return "failed", traceback.format_exception_only(error)[-1].strip()


if __name__ == "__main__":
    serve()
