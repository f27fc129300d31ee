"""The map's size and speed, beside folium's own GeoJson layer at a size that it can bear.

    python -m benchmarks.map_page WORK_DIR [ROWS ...]

The footprints are the invented town's, in copies that are each turned, scaled and given shuffled
attributes, so that they compress no better than a real layer. Ids are 20 random digits.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import folium
import geopandas
import numpy as np
import pyarrow as pa
import shapely
from playwright.sync_api import Page
from xstatic.pkg import leaflet

import seisregion
from benchmarks.browser import MAP_READY, offline_page
from benchmarks.process import SEISREGION, measure
from benchmarks.scale import EPSG, NORTH_M, SIDE_M, WEST_M, write_hazard
from seisregion.api.demo_town.inputs import invent_town
from seisregion.regional.run_folder import open_run
from seisregion.report.scales import COLLAPSE_IN_50_YEARS

PEER_ROWS = 10_000
TARGETS = {100_000: (12, 3), 1_000_000: (100, 15)}  # megabytes and seconds
_PEER_COLUMNS = ["id", "system", "storeys", "year", "use", "collapse_probability_50y", "rank"]
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def invented_layer(rows: int) -> geopandas.GeoDataFrame:
    random = np.random.default_rng(rows)
    town = invent_town()
    copy, original = np.divmod(np.arange(rows), len(town))
    turn = random.uniform(0.8, 1.2, copy[-1] + 1) * np.exp(1j * random.uniform(0, 7, copy[-1] + 1))
    place = (
        random.uniform(0.05, 0.95, (copy[-1] + 1, 2)) * SIDE_M @ (1, -1j) + WEST_M + 1j * NORTH_M
    )
    shapes = town.geometry.to_numpy()[original]
    points, row = shapely.get_coordinates(shapes, return_index=True)
    moved = (points - points.mean(axis=0)) @ (1, 1j) * turn[copy[row]] + place[copy[row]]
    shapes = shapely.set_coordinates(shapes, np.column_stack([moved.real, moved.imag]))
    digits = [pa.array(random.integers(10**9, 10**10, rows)).cast(pa.string()) for _ in range(2)]
    layer = town[["system", "storeys", "year", "use", "soil"]].sample(
        rows, replace=True, random_state=1
    )
    layer = layer.reset_index(drop=True).assign(
        id=digits[0].to_pandas() + digits[1].to_pandas(), district=copy.astype(str)
    )
    return geopandas.GeoDataFrame(layer, geometry=shapes, crs=EPSG)


def stored_run(work: Path, rows: int) -> Path:
    folder = work / f"map-run-{rows}"
    if not folder.exists():
        hazard = write_hazard(work / "hazard-1km", 200)
        seisregion.assess(invented_layer(rows), hazard, out=folder, formats="parquet")
    return folder


def write_peer(folder: Path) -> Path:
    """The usual way: one GeoJson layer, coloured and with pop-ups. It holds far fewer columns."""
    buildings = open_run(folder).buildings[[*_PEER_COLUMNS, "geometry"]].to_crs(4326)
    scale = COLLAPSE_IN_50_YEARS

    def style(feature: dict) -> dict:
        chance = feature["properties"]["collapse_probability_50y"] or 0
        return {"color": scale.colours[np.searchsorted(scale.breaks, chance)], "weight": 1}

    page = folium.Map(tiles=None, prefer_canvas=True)
    page.default_js = [("leaflet", Path(leaflet.BASE_DIR, "leaflet.js").as_uri())]
    page.default_css = [("leaflet_css", Path(leaflet.BASE_DIR, "leaflet.css").as_uri())]
    layer = folium.GeoJson(buildings, style, popup=folium.GeoJsonPopup(_PEER_COLUMNS))
    page.add_child(layer).fit_bounds(layer.get_bounds())
    page.save(folder / "peer.html")
    return folder / "peer.html"


def seconds(page: Page, action: Callable[[], object]) -> float:
    """The time until an action's result is on the screen."""
    start = time.perf_counter()
    action()
    page.evaluate(_PAINTED)
    return time.perf_counter() - start


def our_page(folder: Path, rows: int) -> tuple[float, float]:
    build = measure([*SEISREGION, "map", folder])
    path = folder / "map.html"
    megabytes = path.stat().st_size / 1e6
    with offline_page(1400, 850) as page:
        ready_s = seconds(
            page,
            lambda: (page.goto(path.as_uri()), page.wait_for_selector(MAP_READY, state="attached")),
        )
        filter_s = seconds(page, lambda: page.select_option("#filter-system", label="All masonry"))
        search_s = seconds(
            page, lambda: (page.fill("#search", "12345"), page.press("#search", "Enter"))
        )
    print(f"{rows:,} footprints: {megabytes:.1f} MB, ready in {ready_s:.2f} s")
    print(f"  a filter {filter_s:.2f} s, the first search {search_s:.2f} s; built in {build}")
    if rows in TARGETS:
        most_mb, most_s = TARGETS[rows]
        print(
            f"  against {most_mb} MB: {megabytes / most_mb:.2f}; {most_s} s: {ready_s / most_s:.2f}"
        )
    return megabytes, ready_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("rows", type=int, nargs="*", default=[PEER_ROWS, *TARGETS])
    arguments = parser.parse_args()
    work = arguments.work.absolute()
    work.mkdir(parents=True, exist_ok=True)
    for rows in arguments.rows:
        folder = stored_run(work, rows)
        megabytes, ready_s = our_page(folder, rows)
        if rows == PEER_ROWS:
            compare_with_peer(write_peer(folder), megabytes, ready_s)


def compare_with_peer(peer: Path, megabytes: float, ready_s: float) -> None:
    with offline_page(1400, 850) as page:
        peer_s = seconds(page, lambda: page.goto(peer.as_uri()))
        assert page.locator("canvas").count() == 1, "the peer's page drew nothing"
    peer_mb = peer.stat().st_size / 1e6
    print(f"  folium's GeoJson layer: {peer_mb:.1f} MB, ready in {peer_s:.2f} s")
    print(
        f"  ours is {peer_mb / megabytes:.1f} times smaller, {peer_s / ready_s:.1f} times quicker"
    )


if __name__ == "__main__":
    main()
