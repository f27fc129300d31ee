"""Open the demo in the app of an installed `seisregion`, in Italian, and plan a budget."""

import re
import shutil
import signal
import subprocess
import sys

from playwright.sync_api import sync_playwright

command = [sys.argv[1], "app", "town", "--port=0", "--no-browser", "--language=it"]
with (
    subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
    sync_playwright() as tools,
):
    try:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = tools.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(120_000)
        page.goto(re.search(r"http\S+/", app.stdout.readline())[0])
        page.wait_for_selector("html[lang=it] body[data-ready]")
        page.click("#demo")
        page.frame_locator("#frame").locator("body[data-ready]").wait_for(state="attached")
        page.click("#tool-budget summary")
        page.wait_for_selector("#plan-list li")
    finally:
        app.send_signal(signal.SIGINT)
