"""A real scheduler and worker processes, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from distributed import Client

import seisregion
from seisregion.regional import cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_process(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address, folder):
    return dask_process(
        "worker", address, "--no-nanny", "--nthreads", 1, "--local-directory", folder
    )


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"
    with ExitStack() as processes:
        processes.enter_context(dask_process("scheduler", "--port", 0, "--scheduler-file", contact))
        deadline = time.monotonic() + 90
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler didn't start"
            time.sleep(0.1)
        found = json.loads(contact.read_text())["address"]
        processes.enter_context(worker(found, folder))
        with Client(found, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=90)
        yield found


@pytest.mark.parametrize("kill", [False, True], ids=["calm", "worker-killed"])
def test_an_assessment_equals_a_local_one(address, town_file, rasters, tmp_path, kill):
    options = {"config": {"rows_per_partition": 20}, "formats": "csv"}
    local = seisregion.assess(town_file, rasters, **options)
    with worker(address, tmp_path) as second, Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)

        def watch(stage, done, total):
            if kill and stage == "Working out figures" and done == 3:
                second.kill()

        remote = seisregion.assess(town_file, rasters, scheduler=address, progress=watch, **options)
        assert (second.poll() is not None) == kill
    pd.testing.assert_frame_equal(remote.buildings, local.buildings, check_exact=True)
    assert remote.summary["totals"] == local.summary["totals"]
    csv = [(run.folder / "buildings.csv").read_bytes() for run in (local, remote)]
    assert csv[0] == csv[1]


def test_a_scenario_equals_a_local_one(address, town_file):
    options = {"magnitude": 6.2, "epicentre": (14.55, 46.0), "config": {"rows_per_partition": 100}}
    local = seisregion.scenario(town_file, **options)
    remote = seisregion.scenario(town_file, scheduler=address, **options)
    pd.testing.assert_frame_equal(remote.buildings, local.buildings, check_exact=True)


def test_bad_input_found_on_a_worker_is_still_an_input_error(address, rasters, town, tmp_path):
    swapped = town[7:].centroid.to_crs(4326)
    pd.DataFrame({"lon": swapped.y, "lat": swapped.x}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(seisregion.InputError, match="swapped"):
        seisregion.assess(tmp_path / "a.csv", rasters, scheduler=address)


def test_an_unreachable_scheduler_is_named(town_file, rasters, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_WAIT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        closed = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(seisregion.InputError, match=f"Can't reach.*{closed}"):
            seisregion.assess(town_file, rasters, scheduler=closed, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
