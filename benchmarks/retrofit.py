"""`prioritise` on copies of the demo town, and `redesign` on the office, as whole processes.

    python -m benchmarks.retrofit [BUILDINGS]

Each is set beside the command that it builds on: `assess`, and `fragility`.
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

EXAMPLES = Path(__file__).parents[1] / "data"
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

        office = [EXAMPLES / "models" / "office-8.toml", "--hazard", EXAMPLES / "ljubljana.toml"]
        fragility = measure([*SEISREGION, "fragility", *office, "--out", folder / "fragility"])
        print(f"fragility of the office: {fragility}")
        for target in ("5e-5", "1e-5"):
            out = folder / "redesign"
            cost = measure([*SEISREGION, "redesign", *office, "--target", target, "--out", out])
            found = json.loads((out / "redesign.json").read_text("utf-8"))
            print(
                f"redesign to {target}: {cost}; {cost.wall_s / fragility.wall_s:.1f} of fragility; "
                f"{found['designs_analysed']} designs; target met: {found['target_met']}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
