import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from tests.replay import serving

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# Hypothesis also draws constants from whatever source is loaded, which depends on the test order.
providers.is_local_module_file = lambda path: False


def _absent(need, reason):
    """Skip, unless `.ci/run` found that this need could be met here."""
    if need in os.environ.get("SEISREGION_TESTS_HAVE", "").split():
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data, which can't be shipped with the project."""
    if not (SHARED / "data").is_dir():
        _absent("data", "the real data in ../shared/data is absent")
    return SHARED / "data"


@pytest.fixture
def services(shared_data):
    """The outside services, replayed on loopback."""
    with serving(shared_data / "services") as running:
        yield running


@pytest.fixture(scope="session")
def example_data():
    """The project's own example inputs."""
    return Path(__file__).parents[1] / "data"


@pytest.fixture(scope="session")
def chromium_path():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        _absent("browser", "no Chromium on PATH")
    return path


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep tests out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEISREGION_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
