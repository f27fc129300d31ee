"""The app's side of the worker: one piece of work at a time, its progress, and cancelling it."""

import json
import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import psutil

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.services.settings import ServiceSettings
from seisregion.webapp.requests import TaskRequest
from seisregion.webapp.workspace import FILES, Workspace

_WRITE_NOTHING = ("inspect", "budget", "places", "earthquakes")
_FETCH = ("fetch_buildings", "fetch_hazard")
_DIED = Message(
    "The work was stopped from outside, most likely for lack of memory. Close other programs, or "
    "try a part of the layer."
)


class Jobs:
    """`status` tells of the latest piece of work. Its `turn` grows with each change."""

    def __init__(self, workspace: Workspace, services: ServiceSettings) -> None:
        self._workspace, self._services = workspace, services.model_dump(exclude_unset=True)
        self._lock = threading.RLock()
        self._out: Path | None = None
        self.status: dict[str, Any] = {"id": 0, "turn": 0, "state": "none"}
        self._spawn()

    def _spawn(self) -> None:
        self._scratch = mkdtemp(prefix="seisregion-app-")  # what a killed worker leaves goes too
        self._worker = subprocess.Popen(
            [sys.executable, "-P", "-m", "seisregion.webapp.worker", self._workspace.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="ascii",
            env=os.environ | {"TMPDIR": self._scratch},
            start_new_session=True,
        )
        threading.Thread(target=self._listen, args=[self._worker], daemon=True).start()

    def _listen(self, worker: "subprocess.Popen[str]") -> None:
        assert worker.stdout
        for line in worker.stdout:
            with self._lock, suppress(ValueError):  # a line that was cut short
                if worker is self._worker and self.is_busy:
                    self._update(json.loads(line))
        with self._lock:
            if worker is self._worker and self.is_busy:
                self._stop({"state": "failed", "error": _DIED})

    def _update(self, news: dict[str, Any]) -> None:
        self.status = self.status | news | {"turn": self.status["turn"] + 1}

    @property
    def is_busy(self) -> bool:
        """Whether work is going on."""
        return bool(self.status["state"] == "running")

    def start(self, request: TaskRequest) -> dict[str, Any]:
        """Hand a request to the worker."""
        with self._lock:
            if self.is_busy:
                raise InputError(
                    Message("Other work is still going on. Wait for it, or cancel it.")
                )
            if self._worker.poll() is not None:
                self._kill()
                self._spawn()
            self._out = self._workspace.unused(FILES if request.task in _FETCH else request.task)
            order = {
                "request": request.model_dump(exclude_unset=True),
                "out": str(self._out),
                "services": self._services,
            }
            if request.task in _WRITE_NOTHING:
                self._out = None
            self.status = {
                "id": self.status["id"] + 1,
                "turn": self.status["turn"] + 1,
                "state": "running",
                "task": request.task,
            }
            print(json.dumps(order), file=self._worker.stdin, flush=True)
            return self.status

    def cancel(self) -> None:
        """Stop the work, and remove what it had begun."""
        with self._lock:
            if self.is_busy:
                self._stop({"state": "cancelled"})
                self._spawn()

    def close(self) -> None:
        """The same, for good."""
        with self._lock:
            if self.is_busy:
                self._stop({"state": "cancelled"})
            self._kill()

    def _stop(self, news: dict[str, Any]) -> None:
        self._kill()
        # Only a folder with nothing finished in it; another command may have taken the name.
        if self._out and self._out.is_dir() and not any(self._out.glob("[!.]*.json")):
            shutil.rmtree(self._out, ignore_errors=True)
        self._update(news)

    def _kill(self) -> None:
        if self._worker.poll() is None:
            with suppress(psutil.Error):
                worker = psutil.Process(self._worker.pid)
                for process in (worker, *worker.children(recursive=True)):
                    with suppress(psutil.Error):
                        process.kill()
        self._worker.wait()
        with suppress(OSError):
            assert self._worker.stdin
            self._worker.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
