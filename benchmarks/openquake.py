"""seisregion against the OpenQuake engine, on the engine's own input files.

    python -m benchmarks.openquake WORK_DIR

Installs the engine in WORK_DIR on first use, which needs `uv`. The jobs, with their exact answers,
come from ../shared/tools/openquake_job.py.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.floors import floors
from benchmarks.process import beside_release, measure

ENGINE = "openquake.engine==3.26.2"
JOB_WRITER = Path(__file__).parents[2] / "shared" / "tools" / "openquake_job.py"
SETTINGS = {"default": [], "fastest": ["-p", "assets_per_site_limit=1"]}
CASES = ((100_000, "default"), (100_000, "fastest"), (1_000_000, "fastest"))


def engine_environment(work: Path) -> dict[str, str]:
    # CI stops the engine's online version check; HOME keeps its database in the work folder.
    return os.environ | {"CI": "1", "HOME": str(work)}


def install_engine(work: Path) -> Path:
    """The engine's `oq` command, installed, kept to loopback and warmed up."""
    environment, ready = work / "env", work / "ready"
    oq = environment / "bin" / "oq"
    if ready.exists():
        return oq
    overrides = work / "overrides.txt"
    overrides.write_text("gdal; sys_platform == 'never'\n")
    subprocess.run(["uv", "venv", "-q", "--allow-existing", "-p", "3.11", environment], check=True)
    install = ["uv", "pip", "install", "-q", "-p", environment, "--override", overrides, ENGINE]
    subprocess.run([*install, "--link-mode=copy", "--reinstall"], check=True)
    parallel = next(environment.glob("lib/*/site-packages/openquake/baselib/parallel.py"))
    parallel.write_text(parallel.read_text().replace("tcp://0.0.0.0:", "tcp://127.0.0.1:"))
    measure([oq, "engine", "--upgrade-db", "-y"], env=engine_environment(work))
    measure([oq, "run", "job.ini", "-e", "csv"], write_job(work, 1000), engine_environment(work))
    ready.touch()
    return oq


def write_job(work: Path, buildings: int) -> Path:
    job = work / f"job-{buildings}"
    if not (job / "exact.csv").exists():
        measure([sys.executable, JOB_WRITER, "classical_damage", buildings, job])
    return job


def our_arguments(job: Path) -> list[object]:
    hazard = [part for path in sorted(job.glob("hazard_*.csv")) for part in ("--hazard", path)]
    files = [job / "exposure.xml", *hazard, "--fragility", job / "fragility.xml"]
    return ["assess", *files, "--formats", "csv"]


def accuracy(job: Path, run: Path) -> str:
    """Our error. Buildings exactly midway between two nodes have no nearest, and stand apart."""
    exact = pd.read_csv(job / "exact.csv", index_col=0).iloc[:, -1]
    columns = ["id", "lon", "lat", "collapse_rate"]
    ours = pd.read_csv(run / "buildings.csv", index_col="id", usecols=columns)
    error = (-np.expm1(-ours.collapse_rate) / exact - 1).abs()
    nodes = pd.read_csv(job / "hazard_PGA.csv", skiprows=1)
    midway = np.zeros(len(ours), dtype=bool)
    for axis in ("lon", "lat"):
        lines = np.rint(np.unique(nodes[axis]) * 1e5)
        midway |= np.isin(2 * np.rint(ours[axis] * 1e5), lines[:-1] + lines[1:])
    return (
        f"largest error {error[~midway].max(skipna=False):.1e}, and "
        f"{error[midway].max():.1e} for the {midway.sum():,} midway between nodes"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--fastest", action="store_true", help="skip the engine's slow default")
    arguments = parser.parse_args()
    work = arguments.work.absolute()
    work.mkdir(parents=True, exist_ok=True)
    oq = install_engine(work)
    for buildings, setting in CASES[arguments.fastest :]:
        job = write_job(work, buildings)
        shutil.rmtree(job / "out", ignore_errors=True)
        command = [oq, "run", "job.ini", "-e", "csv", *SETTINGS[setting]]
        theirs = measure(command, job, engine_environment(work))
        ours = beside_release(work, job.name, *our_arguments(job))
        run = work / "ours" / job.name
        print(
            f"{buildings:,} buildings, {setting} setting: engine {theirs}; ours {ours}; "
            f"{theirs.wall_s / ours.wall_s:.1f} times faster in "
            f"{ours.peak_gb / theirs.peak_gb:.0%} of the memory; "
            f"{accuracy(job, run)}",
            flush=True,
        )
        print(floors(run), flush=True)


if __name__ == "__main__":
    main()
