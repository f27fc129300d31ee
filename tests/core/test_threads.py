import os
import subprocess
import sys
import threading
import time
from contextvars import ContextVar

import pytest

from seisregion.core.threads import beside, map_on_threads, stop_if_abandoned, stream_on_threads


def test_jobs_run_at_once_and_come_back_in_order():
    together, told = threading.Barrier(3, timeout=30), []

    def work(job):
        together.wait()
        return -job

    assert map_on_threads(
        work, [1, 2, 3], workers=3, progress=lambda *step: told.append(step[1])
    ) == [-1, -2, -3]
    assert told == [0, 1, 2, 3]


def test_one_jobs_error_stops_the_long_job_beside_it():
    started, stopped = threading.Event(), threading.Event()

    def work(job):
        if job == "faulty":
            started.wait(30)
            raise ValueError(job)
        started.set()
        try:
            for _ in range(6000):
                stop_if_abandoned()
                time.sleep(0.01)
        finally:
            stopped.set()

    with pytest.raises(ValueError, match="faulty"):
        map_on_threads(work, ["faulty", "long"], workers=2)
    assert stopped.wait(30)


def test_a_stream_of_jobs_sees_the_callers_context():
    language = ContextVar("language", default="en")
    language.set("sl")
    assert list(stream_on_threads(lambda _: language.get(), range(9))) == ["sl"] * 9


def test_a_job_runs_beside_the_caller_in_its_context():
    language, together = ContextVar("language", default="en"), threading.Barrier(2, timeout=30)
    language.set("sl")
    with beside(lambda: (together.wait(), language.get())[1]) as job:
        together.wait()
    assert job.done()
    assert job.result() == "sl"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares one")
def test_a_run_from_the_terminal_chooses_the_allocator_before_arrow_loads(tmp_path):
    code = (
        "import atexit, sys, seisregion.cli; "
        "atexit.register(lambda: print(sys.modules['pyarrow'].default_memory_pool().backend_name));"
        "seisregion.cli.main()"
    )
    env = {name: value for name, value in os.environ.items() if not name.startswith("ARROW")}
    for command in (["assess", "none.csv", "--hazard", "none"], ["scenario", "none.csv"]):
        done = subprocess.run(
            [sys.executable, "-c", code, *command], cwd=tmp_path, env=env, capture_output=True
        )
        assert done.stdout.split() == [b"system"]
