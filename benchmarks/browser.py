"""The system's Chromium, with the network off."""

import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

MAP_READY = "body[data-ready]"


@contextmanager
def offline_page(width: int, height: int) -> Iterator[Page]:
    """A blank page in a browser of its own."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        raise SystemExit("This needs Chromium on PATH.")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as browser,
    ):
        viewport = {"width": width, "height": height}
        page = browser.new_page(viewport=viewport, offline=True, reduced_motion="reduce")
        page.set_default_timeout(600_000)
        yield page


@contextmanager
def running_app(folder: Path, width: int, height: int) -> Iterator[Page]:
    """The app, open in a browser."""
    command = [sys.executable, "-m", "seisregion", "app", folder, "--port=0", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
        offline_page(width, height) as page,
    ):
        try:
            page.context.set_offline(False)  # which would shut out loopback too
            page.goto(re.search(r"http\S+/", app.stdout.readline())[0])
            page.wait_for_selector(MAP_READY)
            yield page
        finally:
            app.send_signal(signal.SIGINT)
