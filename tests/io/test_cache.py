import subprocess
import sys

import pytest

from seisregion.io.cache import cached

SLOW_ENTRY = """
import sys, time
from seisregion.io.cache import cached
def compute():
    print("computed")
    time.sleep(0.5)
    return b"value"
print(cached("kind", "key", compute).decode())
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEISREGION_CACHE", str(tmp_path))
    return tmp_path


def test_an_entry_is_computed_once_for_each_key(cache):
    assert cached("kind", "a", lambda: b"1") == b"1"
    assert cached("kind", "a", lambda: b"2") == b"1"
    assert cached("kind", "b", lambda: b"3") == b"3"


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"?"])
def test_a_damaged_entry_is_computed_again(cache, damage):
    cached("kind", "a", lambda: b"first")
    (entry,) = (path for path in (cache / "kind").iterdir() if not path.suffix)
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached("kind", "a", lambda: b"second") == b"second"
    assert cached("kind", "a", lambda: b"third") == b"second"


def test_an_unusable_cache_only_costs_time(cache):
    (cache / "kind").write_text("a file where the folder should be")
    assert cached("kind", "a", lambda: b"value") == b"value"


def test_two_runs_at_once_share_one_computation(cache):
    command = [sys.executable, "-c", SLOW_ENTRY]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert sorted(run.communicate(timeout=60)[0] for run in runs) == [
        "computed\nvalue\n",
        "value\n",
    ]
