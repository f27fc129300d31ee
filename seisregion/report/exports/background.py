"""Writing a large GeoPackage in a process of its own, since GDAL holds the interpreter's lock."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from seisregion.core.notes import Note
from seisregion.regional.run_folder import Run, open_run
from seisregion.report.language import in_language

# As with the run's other files, the system flushes it in its own time. Larger pages are fewer.
_SQLITE = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_PRAGMA": "page_size=16384"}


@contextmanager
def writing_geopackage(run: Run, path: Path) -> Iterator[Callable[[], list[Note]]]:
    """Start to write. What is yielded waits for the end, and gives the notes."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, run.folder, path],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _SQLITE | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    ) as child:

        def finish() -> list[Note]:
            answer = child.communicate()[0]
            # Whatever stopped the child will be met again here, where it can be reported.
            return _write(run.folder, path) if child.returncode else pickle.loads(answer)

        try:
            yield finish
        finally:
            child.kill()


def _write(folder: Path, path: Path) -> list[Note]:
    from seisregion.report.exports.geopackage import write_geopackage

    run = open_run(folder)
    with in_language(run.language):
        return write_geopackage(run, path)


if __name__ == "__main__":
    pickle.dump(_write(*map(Path, sys.argv[1:])), sys.stdout.buffer)
