"""`prioritise` on copies of the demo town, as whole processes, beside `assess`.

python -m benchmarks.retrofit [BUILDINGS]
"""

import json
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.process import SEISREGION, measure
from seisregion.api.demo_town.inputs import write_inputs

BUDGET_PER_BUILDING = 2000


def _city(folder, count):
    """Copies of the town's buildings, each moved a little, so that their sites differ."""
    write_inputs(folder)
    town = gpd.read_file(folder / "invented_town.gpkg")
    random = np.random.default_rng(1)
    city = town.iloc[random.integers(len(town), size=count)].reset_index(drop=True)
    shapes = city.geometry.to_numpy()
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    city.geometry = shapely.set_coordinates(
        shapes, points + random.normal(0, 50, (count, 2))[owner]
    )
    city["id"] = np.arange(count).astype(str)
    city["floor_area_m2"] *= random.lognormal(0, 0.1, count)
    city.to_parquet(folder / "city.parquet")
    return folder / "city.parquet"


def main(count):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        layer, run, out = _city(folder, count), folder / "run", folder / "priorities"
        hazard = ["--hazard", folder / "invented_hazard"]
        assess = measure(
            [*SEISREGION, "assess", layer, *hazard, "--formats", "csv,map,report", "--out", run]
        )
        print(f"assess, {count:,} buildings: {assess}")
        for objective in ("lives", "losses", "target"):
            aims = ["--budget", BUDGET_PER_BUILDING * count, "--objective", objective]
            cost = measure([*SEISREGION, "prioritise", run, *aims, "--out", out])
            gap = json.loads((out / "priorities.json").read_text("utf-8"))["gap"]
            ratio = cost.wall_s / assess.wall_s
            print(f"prioritise for {objective}: {cost}; {ratio:.2f} of assess; gap {gap:.1e}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
