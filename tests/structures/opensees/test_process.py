"""A crash, a hang and a stall are three outcomes, and none of them is a collapse."""

import importlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from seisregion.core.errors import AnalysisError
from seisregion.structures.opensees import child
from seisregion.structures.opensees.child import load_opensees
from seisregion.structures.opensees.process import CrashError, TimeLimitError, run_isolated

JOBS = """
import os, time

def process_id(ops):
    return os.getpid()

def count_nodes(ops, count):
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for tag in range(1, count + 1):
        ops.node(tag, 0.0, float(tag))
    print("chatter")
    time.sleep(0.05)
    return len(ops.getNodeTags())

def member_without_length(ops):
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 0.0, 0.0)
    ops.geomTransf("Linear", 1)
    ops.element("elasticBeamColumn", 1, 1, 2, 1.0, 1.0, 1.0, 1)

def unknown_element(ops):
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.element("noSuchElement", 1)

def hang(ops):
    while True:
        pass

def outlive_parent(ops):
    os.kill(os.getppid(), 9)
    time.sleep(60)
"""


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    (tmp_path / "isolated_jobs.py").write_text(JOBS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "isolated_jobs", raising=False)
    return importlib.import_module("isolated_jobs")


def run(job, *arguments, time_limit_s=120):
    return run_isolated(job, *arguments, name="the test frame", time_limit_s=time_limit_s)


def run_script(tmp_path, body):
    start = "from seisregion.structures.opensees.process import run_isolated\n"
    start += "import isolated_jobs as jobs\n"
    path = os.pathsep.join([str(tmp_path), *sys.path])
    return subprocess.run(
        [sys.executable, "-c", start + body],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )


def test_a_child_is_used_again_with_an_empty_model(jobs):
    first = run(jobs.process_id)
    assert [run(jobs.count_nodes, count) for count in (5, 2)] == [5, 2]
    assert run(jobs.process_id) == first != os.getpid()


def test_threads_do_not_share_a_model(jobs):
    with ThreadPoolExecutor(2) as threads:
        counts = list(threads.map(lambda count: run(jobs.count_nodes, count), range(1, 7)))
    assert counts == [1, 2, 3, 4, 5, 6]


def test_a_crash_is_named_and_the_next_job_runs(jobs):
    with pytest.raises(CrashError, match=r"crashed on the test frame \(exit status"):
        run(jobs.member_without_length)
    assert run(jobs.count_nodes, 3) == 3


def test_a_rejected_command_quotes_opensees(jobs):
    with pytest.raises(CrashError, match="noSuchElement"):
        run(jobs.unknown_element)


def test_a_hang_is_stopped(jobs):
    hanging = run(jobs.process_id)
    with pytest.raises(TimeLimitError, match=r"stopped after 0\.3 s on the test frame"):
        run(jobs.hang, time_limit_s=0.3)
    assert not psutil.pid_exists(hanging)
    assert run(jobs.count_nodes, 3) == 3


def test_a_child_that_died_while_idle_is_replaced(jobs):
    idle = psutil.Process(run(jobs.process_id))
    idle.kill()
    idle.wait(60)
    assert run(jobs.process_id) != idle.pid


def test_users_see_no_chatter(jobs, tmp_path):
    done = run_script(tmp_path, "run_isolated(jobs.count_nodes, 2, name='', time_limit_s=120)")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_busy_child_ends_with_its_parent(jobs, tmp_path):
    done = run_script(
        tmp_path,
        "print(run_isolated(jobs.process_id, name='', time_limit_s=120), flush=True)\n"
        "run_isolated(jobs.outlive_parent, name='', time_limit_s=120)",
    )
    assert done.returncode != 0
    try:
        child = psutil.Process(int(done.stdout))
        psutil.wait_procs([child], timeout=3)
        assert child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass


def test_a_missing_opensees_says_what_still_works(monkeypatch):
    monkeypatch.setattr(child, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "openseespy.opensees", None)
    with pytest.raises(AnalysisError, match=r"can't be loaded.*`assess` and `scenario` work"):
        load_opensees()
