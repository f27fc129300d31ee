"""Wall time and peak memory of a whole command, with all its child processes."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SEISREGION = (sys.executable, "-m", "seisregion")
FIRST_RELEASE = "376a6fa"
_SAMPLE_EVERY_S = 0.1


@dataclass(frozen=True)
class Cost:
    """What one command took."""

    wall_s: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.peak_gb:.2f} GB"


def measure(
    command: Sequence[object], cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> Cost:
    """Run a command. Its memory is the largest sum of its processes' resident sizes."""
    # An installed package has its bytecode, so one that runs from its source must keep it too.
    env = {**(env or os.environ), "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = psutil.Popen(list(map(str, command)), cwd=cwd, env=env, stdout=log, stderr=log)
        peak_bytes = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(_SAMPLE_EVERY_S)
        wall_s = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            print(log.read().decode()[-3000:], file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(wall_s, peak_bytes / 1e9)


def middle(costs: Sequence[Cost]) -> Cost:
    """The run with the median time, so not a first one that compiles."""
    return sorted(costs, key=lambda cost: cost.wall_s)[len(costs) // 2]


def middle_of(runs: int, command: Sequence[object]) -> Cost:
    return middle([measure(command) for _ in range(runs)])


def first_release(work: Path) -> Path:
    """Its source. A command that runs in this folder imports it."""
    release = work / "release"
    if not release.exists():
        release.mkdir()
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
    return release


def beside_release(work: Path, name: str, *arguments: object) -> Cost:
    """Three times each, by turns, in a folder of its own, where `name` is the output."""
    costs = {work / "ours": [], first_release(work): []}
    for folder in 3 * list(costs):
        folder.mkdir(exist_ok=True)
        shutil.rmtree(folder / name, ignore_errors=True)
        os.sync()  # so that neither waits for the other's files
        costs[folder].append(measure([*SEISREGION, *arguments, "--out", name], folder))
    ours, theirs = map(middle, costs.values())
    print(f"{name}: {ours}; release {theirs}; ratio {ours.wall_s / theirs.wall_s:.2f}", flush=True)
    return ours
