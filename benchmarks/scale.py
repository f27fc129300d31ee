"""Start-up, large stocks and rasters, and the longest waits.

    python -m benchmarks.scale WORK_DIR [start] [million] [ten-million] [raster] [waits]
        [features] [budget]

All inputs are invented, and are written to WORK_DIR on first use.
"""

import argparse
import json
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import rasterio
import shapely
from pyproj import CRS
from rasterio.transform import from_origin
from rasterio.windows import Window

from benchmarks.browser import running_app
from benchmarks.floors import floors
from benchmarks.process import SEISREGION, beside_release, measure, middle_of
from seisregion.core.vocabulary import SYSTEMS

EXAMPLES = Path(__file__).absolute().parents[1] / "data"
EARTHQUAKE = ("--magnitude", 6.5, "--epicentre", 15, 46)
EPSG = 3794
WEST_M, NORTH_M, SIDE_M = 400_000, 200_000, 200_000
TOWN_ROWS = 5_000
RETURN_PERIODS = (100, 475, 975, 2475, 5000)

# The peer: the least that any tool built on geopandas must do. It notes how long it took to load
# our result, which doesn't count.
READ_AND_WRITE = """
import sys, time, geopandas
geopandas.read_parquet(sys.argv[1])
start = time.perf_counter()
result = geopandas.read_parquet(sys.argv[2])
open(sys.argv[3] + ".seconds", "w").write(str(time.perf_counter() - start))
result.to_parquet(sys.argv[3])
"""


def invented_rows(first: int, rows: int) -> pa.Table:
    """Footprints in towns of 5,000, a third of them of unknown structure."""
    random = np.random.default_rng(first)
    towns = random.uniform(0.05, 0.95, (rows // TOWN_ROWS + 1, 2)) * SIDE_M
    east, south = (towns[np.arange(rows) // TOWN_ROWS] + random.normal(0, 900, (rows, 2))).T
    x, y = WEST_M + east, NORTH_M - south
    width, depth = random.uniform(7, 22, (2, rows))
    uses = ["residential", "office", "retail", "school", "industrial"]
    return pa.table(
        {
            "id": pa.array(np.arange(first, first + rows)).cast(pa.string()),
            "system": pa.array(random.choice(SYSTEMS, rows), mask=random.random(rows) < 1 / 3),
            "storeys": np.minimum(random.geometric(0.45, rows), 12),
            "year": random.integers(1880, 2025, rows),
            "use": random.choice(uses, rows, p=[0.85, 0.05, 0.05, 0.01, 0.04]),
            "geometry": shapely.to_wkb(shapely.box(x, y, x + width, y + depth)),
        }
    )


def write_layer(work: Path, rows: int) -> Path:
    path = work / f"footprints-{rows}.parquet"
    if not path.exists():
        column = {"encoding": "WKB", "geometry_types": ["Polygon"]}
        column["crs"] = CRS(EPSG).to_json_dict()
        geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
        schema = invented_rows(0, 1).schema.with_metadata({"geo": json.dumps(geo)})
        with pq.ParquetWriter(path, schema) as writer:
            for first in range(0, rows, 1_000_000):
                writer.write_table(invented_rows(first, min(rows - first, 1_000_000)).cast(schema))
    return path


def write_hazard(folder: Path, cells: int, around: np.ndarray | None = None) -> Path:
    """PGA maps of cells × cells. With `around`, only the tiles under those points hold data."""
    if folder.exists():
        return folder
    folder.mkdir()
    cell_m, tile = SIDE_M / cells, 256
    windows = [Window(0, 0, cells, cells)]
    if around is not None:
        corners = np.unique((around - (WEST_M, NORTH_M)) * (1, -1) // (cell_m * tile), axis=0)
        windows = [Window(column, row, tile, tile) for column, row in corners.astype(int) * tile]
    profile = {"width": cells, "height": cells, "count": 1, "dtype": "float32", "crs": EPSG}
    profile |= {"tiled": True, "sparse_ok": True, "bigtiff": "if_safer"}
    transform = from_origin(WEST_M, NORTH_M, cell_m, cell_m)
    for years in RETURN_PERIODS:
        with rasterio.open(folder / f"PGA_{years}.tif", "w", transform=transform, **profile) as tif:
            for window in windows:
                south, east = np.mgrid[window.toslices()] / cells
                pga_475_g = 0.2 + 0.1 * np.sin(5 * east) * np.cos(4 * south)
                tif.write(pga_475_g * (years / 475) ** (0.36 + 0.04 * east), 1, window=window)
    return folder


def assess_command(work: Path, rows: int, hazard: Path | None = None) -> list[object]:
    hazard = hazard or write_hazard(work / "hazard-1km", 200)
    layer = write_layer(work, rows)
    return [*SEISREGION, "assess", layer, "--hazard", hazard, "--out", work / f"run-{rows}"]


def start(work: Path) -> None:
    print(f"bare Python: {middle_of(5, [sys.executable, '-c', ''])}")
    print(f"--help: {middle_of(5, [*SEISREGION, '--help'])}")
    print(f"ten buildings, every format: {middle_of(5, assess_command(work, 10))}")


def million(work: Path) -> None:
    layer, copy = write_layer(work, 1_000_000), work / "copy.parquet"
    for name, cells in (("1km", 200), ("100m", 2000)):
        hazard = write_hazard(work / f"hazard-{name}", cells)
        ours = beside_release(
            work, name, "assess", layer, "--hazard", hazard, "--formats", "parquet"
        )
        result = work / "ours" / name / "buildings.parquet"
        peer_s = np.median(
            [
                measure([sys.executable, "-c", READ_AND_WRITE, layer, result, copy]).wall_s
                - float(Path(f"{copy}.seconds").read_text())
                for _ in range(3)
            ]
        )
        print(f"{name}: geopandas {peer_s:.2f} s; ratio {ours.wall_s / peer_s:.2f}", flush=True)


def waits(work: Path) -> None:
    """The jobs that users wait for longest, beside the first release."""
    hazard = ["--hazard", write_hazard(work / "hazard-1km", 200)]
    large, town = write_layer(work, 1_000_000), write_layer(work, 100_000)
    beside_release(work, "every-format", "assess", large, *hazard)
    print(floors(work / "ours" / "every-format"), flush=True)
    beside_release(work, "priorities", "prioritise", "every-format", "--budget", "2000M")
    beside_release(work, "workbook", "assess", town, *hazard, "--formats", "xlsx")
    beside_release(work, "scenario", "scenario", large, *EARTHQUAKE, "--formats", "parquet")
    office = [EXAMPLES / "models" / "office-8.toml", "--hazard", EXAMPLES / "ljubljana.toml"]
    for target in ("5e-5", "1e-5"):
        beside_release(work, f"redesign-{target}", "redesign", *office, "--target", target)


def features(work: Path) -> None:
    """Whether time and memory grow in step with the stock. One in a hundred is inspected."""
    for rows in (100_000, 1_000_000):
        layer, run = write_layer(work, rows), work / f"run-{rows}"
        seen, people = work / "inspections.csv", work / "with-people"
        grades = np.random.default_rng(1).choice(
            6, rows // 100, p=[0.8, 0.1, 0.05, 0.03, 0.01, 0.01]
        )
        seen.write_text("id,grade\n" + "".join(f"{100 * i},{g}\n" for i, g in enumerate(grades)))
        assess = [*assess_command(work, rows), "--formats", "parquet"]
        quake = [*SEISREGION, "scenario", layer, *EARTHQUAKE, "--formats", "parquet"]
        quake += ["--out", work / "scenario"]
        jobs = {
            "assess, with neighbours": assess,
            "with a population": [*assess, "--population", 6 * rows, "--out", people],
            "scenario, with its distribution": quake,
            "with inspections": [*quake, "--observed", seen],
            "compare": [*SEISREGION, "compare", run, people, "--out", work / "changes"],
            "survey": [*SEISREGION, "survey", run, "--out", work / "survey"],
        }
        for name, command in jobs.items():
            print(f"{rows:,}, {name}: {measure(command)}", flush=True)


def budget(work: Path) -> None:
    """From another budget in the app to its plan on the screen, for the demo."""
    with running_app(work / "app", 1440, 900) as page:
        page.click("#demo")
        page.click("#tool-budget summary")
        page.wait_for_selector("#plan-list li")
        waits_s = []
        for millions in range(11, 20):
            page.fill("#budget", f"{millions}000000")
            start_s = time.perf_counter()
            page.press("#budget", "Enter")
            page.wait_for_function(
                "(sum) => document.getElementById('plan').textContent.includes(sum)",
                arg=f"{millions} million",
            )
            waits_s.append(time.perf_counter() - start_s)
    print(f"another budget: median {np.median(waits_s):.2f} s, longest {max(waits_s):.2f} s")


def ten_million(work: Path) -> None:
    small = middle_of(3, [*assess_command(work, 1_000_000), "--formats", "parquet"])
    large = measure([*assess_command(work, 10_000_000), "--formats", "parquet"])
    stored = sum(path.stat().st_size for path in (work / "run-10000000").rglob("*"))
    print(
        f"10,000,000 footprints: {large}, {large.wall_s / small.wall_s:.1f} times a million's "
        f"{small}; run folder {stored / 1e9:.2f} GB"
    )


def raster(work: Path) -> None:
    rows, cells = 20_000, 102_400
    geometry = shapely.from_wkb(pq.read_table(write_layer(work, rows))["geometry"].to_numpy())
    points = shapely.get_coordinates(shapely.centroid(geometry))
    hazard = write_hazard(work / "hazard-huge", cells, points)
    huge = measure([*assess_command(work, rows, hazard), "--formats", "parquet"])
    small = measure([*assess_command(work, rows), "--formats", "parquet"])
    print(
        f"{rows:,} footprints on {len(RETURN_PERIODS)} sparse rasters of {4 * cells**2 / 1e9:.0f} "
        f"GB each, with {psutil.virtual_memory().total / 1e9:.0f} GB of memory: {huge}; "
        f"on small rasters {small}"
    )


PARTS = {
    "start": start,
    "million": million,
    "ten-million": ten_million,
    "raster": raster,
    "waits": waits,
    "features": features,
    "budget": budget,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="|".join(PARTS))
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts:
        PARTS[name](arguments.work.absolute())


if __name__ == "__main__":
    main()
