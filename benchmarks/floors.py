"""What the libraries alone take for a finished run's rows: the floor under a command's time.

    python -m benchmarks.floors RUN_DIR

Each is timed on one thread, with the rows already in memory and nothing worked out.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyproj import Transformer

from benchmarks.process import middle_of
from seisregion.regional.run_folder import open_run

LIBRARIES = (
    "dask, numba, pandas, pyarrow.parquet, pyogrio, pyproj, rasterio, scipy.special, shapely"
)


def seconds(work: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    work()
    return time.perf_counter() - start_s


def floors(folder: Path) -> str:
    run = open_run(folder)
    table = pq.read_table(run.parquet)
    table = pa.table(
        {
            name: column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
    )
    corners = shapely.get_coordinates(shapely.from_wkb(table["geometry"].to_numpy())).T
    to_lonlat = Transformer.from_crs(run.crs, 4326, always_xy=True)
    pyogrio.set_gdal_config_options(
        {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_PRAGMA": "page_size=16384"}
    )
    layer = {"geometry_name": "geometry", "geometry_type": "Unknown", "crs": run.crs.to_wkt()}
    with TemporaryDirectory(dir=folder.parent) as scratch:
        out = Path(scratch)
        jobs = {
            "Parquet": lambda: pq.write_table(table, out / "rows.parquet", use_dictionary=False),
            "CSV": lambda: pyarrow.csv.write_csv(table.drop(["geometry"]), out / "rows.csv"),
            "GeoPackage": lambda: pyogrio.write_arrow(table, out / "rows.gpkg", **layer),
            "corners to degrees": lambda: to_lonlat.transform(*corners),
        }
        times_s = {name: seconds(job) for name, job in jobs.items()}
    imports_s = middle_of(3, [sys.executable, "-c", f"import {LIBRARIES}"]).wall_s
    return (
        f"the libraries alone, for {table.num_rows:,} rows of {table.num_columns} columns: "
        + ", ".join(f"{name} {s:.1f} s" for name, s in {"imports": imports_s, **times_s}.items())
    )


if __name__ == "__main__":
    print(floors(Path(sys.argv[1])))
