"""Remake the README's pictures in maps/, from the invented town alone.

python -m benchmarks.pictures [app] [map] [scenario] [report] [redesign]
"""

import argparse
import io
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page

import seisregion
from benchmarks.browser import MAP_READY, offline_page, running_app
from seisregion.api.assess import INPUTS_FOLDER
from seisregion.api.demo_town.inputs import BUILDINGS_FILE, SETTINGS_FILE
from seisregion.regional.run_folder import open_run
from seisregion.report.map.page import build_map, save_map

PICTURES = Path(__file__).absolute().parents[1] / "maps"
NAMES = ("app", "map", "scenario", "report", "redesign")
SCHOOL = "Old Grammar School"
_MAP_SIZE = (1440, 900)
_REPORT_SIZE = (980, 1150)
_SETTLE_MS = 1500  # for tiles to fade in


def save(page: Page, name: str, palette: bool = True) -> None:
    """A palette makes a map far smaller, but would lose a report's rare colours."""
    page.wait_for_timeout(_SETTLE_MS)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    path = PICTURES / f"{name}.png"
    if palette:
        picture = picture.quantize(256, dither=Image.Dither.NONE)
    picture.save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def open_map(page: Page, folder: Path) -> None:
    page.goto((folder / "map.html").absolute().as_uri())
    page.wait_for_selector(MAP_READY, state="attached")


def map_picture(run: Path) -> None:
    # Drawn by its relative path, so that the redesign command names no temporary folder.
    save_map(build_map(replace(open_run(run), folder=run)), run / "map.html")
    with offline_page(*_MAP_SIZE) as page:
        open_map(page, run)
        page.fill("#search", SCHOOL)
        page.press("#search", "Enter")
        page.fill("#search", "")
        page.click(".leaflet-control-zoom-out")
        page.wait_for_timeout(_SETTLE_MS)
        page.click(".leaflet-control-zoom-out")
        page.mouse.move(0, 0)
        save(page, "map")


def app_picture(folder: Path) -> None:
    with running_app(folder, *_MAP_SIZE) as page:
        page.click("#demo")
        page.frame_locator("#frame").locator(MAP_READY).wait_for(state="attached")
        page.click("#tool-budget summary")
        page.fill("#budget", "60000000")
        page.press("#budget", "Enter")
        page.wait_for_selector("#plan:has-text('60 million')")
        save(page, "app", palette=False)


def scenario_picture(run: Path, out: Path) -> None:
    inputs = run / INPUTS_FOLDER
    seisregion.scenario(
        inputs / BUILDINGS_FILE,
        magnitude=6.1,
        epicentre=(14.51, 46.05),
        config=inputs / SETTINGS_FILE,
        formats="map",
        out=out,
    )
    with offline_page(*_MAP_SIZE) as page:
        open_map(page, out)
        page.get_by_label("Districts").check()
        save(page, "scenario")


def report_picture(folder: Path, name: str) -> None:
    with offline_page(*_REPORT_SIZE) as page:
        page.goto((folder / "report.html").absolute().as_uri())
        save(page, name, palette=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    names = parser.parse_args().names
    PICTURES.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch, chdir(scratch):
        run = Path("maps", "demo")
        buildings = seisregion.demo(out=run).buildings
        if "app" in names:
            app_picture(Path("town"))
        if "map" in names:
            map_picture(run)
        if "scenario" in names:
            scenario_picture(run, Path(scratch, "scenario"))
        if "report" in names:
            report_picture(run, "report")
        if "redesign" in names:
            school = buildings["id"][buildings["name"] == SCHOOL].item()
            seisregion.redesign(run, building=school, target=2e-4, out=Path(scratch, "redesign"))
            report_picture(Path(scratch, "redesign"), "redesign")


if __name__ == "__main__":
    main()
