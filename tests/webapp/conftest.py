import re
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
import shapely
from playwright.sync_api import expect, sync_playwright

from tests.replay import HOSTILE


@pytest.fixture(scope="session")
def start_app():
    """Run the command, as a user would, until the block ends."""

    @contextmanager
    def started(folder, *options):
        command = [sys.executable, "-m", "seisregion", "app", folder, "--port=0", "--no-browser"]
        with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as process:
            try:
                address, port = re.search(
                    r"(http://\S+:(\d+))/", process.stdout.readline()
                ).groups()
                yield SimpleNamespace(
                    address=address, port=int(port), folder=folder, pid=process.pid
                )
            finally:
                process.send_signal(signal.SIGINT)
                assert process.wait(30) == 0

    return started


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """An invented town as a Shapefile, with a column and a value that no vocabulary knows."""
    folder, count = tmp_path_factory.mktemp("town"), 36
    east, north = np.divmod(np.arange(count), 6)
    x, y = 461_000 + 40 * east, 101_000 + 40 * north
    layer = geopandas.GeoDataFrame(
        {
            "id": [f"{number:03}" for number in range(count)],
            "name": [HOSTILE, *[None] * (count - 1)],
            "xq": np.resize(["stone", "brick", HOSTILE], count),
            "storeys": 2,
            "occupants": [400, *[None] * (count - 1)],
            "year": 1900,
            "use": ["school", *["residential"] * (count - 1)],
        },
        geometry=shapely.box(x, y, x + 16, y + 12),
        crs=3794,
    )
    layer.to_file(folder / "town.shp")
    parts = sorted(folder.iterdir())
    with zipfile.ZipFile(folder / "town.zip", "w") as archive:
        for part in parts:
            archive.write(part, part.name)
    (folder / "hazard.toml").write_text('curves = [{im = "PGA", k0 = 6.4e-5, k = 2.9}]')
    return SimpleNamespace(
        parts=parts, zip=folder / "town.zip", hazard=folder / "hazard.toml", hostile=HOSTILE
    )


@pytest.fixture(scope="module")
def open_app(chromium_path):
    """A page that can reach only the app. Leaving checks for errors and injected code."""
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        nowhere = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium_path, args=[nowhere])

        @contextmanager
        def opened(app, **options):
            viewport = {"width": 1440, "height": 900}
            with browser.new_context(
                viewport=viewport, reduced_motion="reduce", **options
            ) as context:
                context.set_default_timeout(120_000)
                page, faults = context.new_page(), []
                page.on("console", lambda message: faults.append(message.text))
                page.on("pageerror", lambda error: faults.append(error.stack))
                page.on("request", lambda request: faults.append(request.url))
                page.goto(app.address)
                page.wait_for_selector("body[data-ready]")
                yield page
                assert [
                    frame.evaluate("window.hacked")
                    for frame in page.frames
                    if frame.evaluate("window.hacked")
                ] == []
                own = (f"{app.address}/", "data:", "blob:")
                assert [fault for fault in faults if not fault.startswith(own)] == []

        yield opened
        browser.close()
