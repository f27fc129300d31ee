"""One pass over a run, which keeps every building for the map or, past a size, the worst.

The same pass gathers the district and hazard layers from all the buildings.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.result_columns import HEADINGS
from seisregion.core.threads import stream_on_threads
from seisregion.regional.run_folder import Run
from seisregion.report import scales
from seisregion.report.columns import (
    RUN_COLUMNS,
    GroupTotals,
    Rows,
    Totals,
    addends,
    categories,
    numbers,
)
from seisregion.report.language import tr
from seisregion.report.map import packing

MOST_DISTRICTS = 20_000  # a column with more values than this is not a list of districts
_HAZARD_CELLS = 4_000
_SMALLEST_CELL = 1024  # about 100 m in Europe
_PATCH_CELLS = 6_000
_OUTLINE_DETAIL = 1 / 300  # of a district's width

Layer = tuple[dict[str, Any], packing.Outlines]

FREE_TEXT = ("id", "name")
MOST_ROWS = 1_200_000  # the page sorts row numbers in 21 bits, so this must stay below 2**21
MOST_VERTICES = 16_000_000
OVERVIEW_ROWS = 50_000
_BATCH_ROWS = 32_768
_GRID_CELLS = 150
_OVERVIEW_GRID_CELLS = 3_000


class CellTotals:
    """Cells whose side is a power of two, so that four merge exactly into one.

    Rows of different groups are summed apart, and each group adds four to the cells allowed.
    """

    def __init__(self, most_cells: int, least_side: int) -> None:
        self.most_cells = most_cells
        self.side = least_side
        self.column: Ints = np.zeros(0, np.int64)
        self.row: Ints = np.zeros(0, np.int64)
        self.group: Ints = np.zeros(0, np.int64)
        self.sums: dict[str, Floats] = {}

    def add(self, x: Ints, y: Ints, parts: dict[str, Floats], group: Ints | int = 0) -> None:
        """Add rows at the map's own coordinates."""
        self.column = np.concatenate([self.column, x // self.side])
        self.row = np.concatenate([self.row, y // self.side])
        self.group = np.concatenate([self.group, np.broadcast_to(group, x.shape)])
        self.sums = {
            name: np.concatenate([self.sums.get(name, np.zeros(0)), part])
            for name, part in parts.items()
        }
        self._merge()
        while len(self.row) > self.most_cells + 4 * self.group.max(initial=0):
            self.side *= 2
            self.column, self.row = self.column // 2, self.row // 2
            self._merge()

    def _merge(self) -> None:
        kept, cell = group_rows(self.group, self.row, self.column)
        self.group, self.row, self.column = self.group[kept], self.row[kept], self.column[kept]
        self.sums = {
            name: np.bincount(cell, part).astype(float) for name, part in self.sums.items()
        }


class Areas:
    """A scenario's squares, the user's polygons, outlines round a column's values, or a grid."""

    def __init__(self, run: Run, grid_cells: int) -> None:
        self._run = run
        self._kind = RUN_COLUMNS[run.kind]
        self._column = "grid_square" if "grid_square" in run.result_columns else "district"
        self._named = self._column in run.result_columns
        self._districts: GroupTotals[str] = GroupTotals()
        self._codes: dict[str, int] = {}
        self._patches = CellTotals(_PATCH_CELLS, _SMALLEST_CELL // 2)
        self._grid = CellTotals(grid_cells, 2 * _SMALLEST_CELL)
        self._shaking = CellTotals(_HAZARD_CELLS, _SMALLEST_CELL)

    def add(self, rows: Rows, shapes: packing.Outlines) -> None:
        """Count a batch of buildings."""
        drawn, x, y = shapes.centres()
        parts = addends(rows, self._kind)
        self._grid.add(x, y, {name: part[drawn] for name, part in parts.items()})
        shaking_g = numbers(rows, self._kind.shaking)[drawn]
        known = np.isfinite(shaking_g)
        self._shaking.add(x[known], y[known], {"g": shaking_g[known], "rows": np.ones(known.sum())})
        if self._named:
            district, names = categories(rows, self._column)
            self._districts.add(district, names, parts)
            self._named = len(self._districts) <= MOST_DISTRICTS
            if self._named and self._run.districts is None and self._column == "district":
                codes = [self._codes.setdefault(name, len(self._codes)) for name in names]
                places = {"x": x.astype(float), "y": y.astype(float), "rows": np.ones(len(x))}
                self._patches.add(x, y, places, np.array(codes)[district[drawn]])

    def districts(self) -> Layer:
        """Each district's name, totals and class, and its outline."""
        named = self._districts.totals() if self._named else {}
        named.pop("", None)
        names: list[str | None] = [*named]
        totals = list(named.values())
        if named and self._column == "grid_square":
            source, shapes = "squares", self._grid_squares(list(named))
        elif named and self._run.districts is not None:
            source, shapes = "polygons", self._polygons(list(named))
        elif named:
            source, shapes = "column", _territories(self._patches, [self._codes[n] for n in named])
        else:
            source, shapes, totals = "grid", _squares(self._grid), _cell_totals(self._grid)
            names = [None] * len(totals)
        deaths = np.array([total["deaths"] if total["assessed"] else np.nan for total in totals])
        title = HEADINGS[self._kind.sums["deaths"]].text
        scale = scales.fitted(title, deaths, scales.SLATE, shares=True)
        layer = {"source": source, "names": names, "totals": totals}
        return layer | _coloured(scale, deaths), shapes

    def _grid_squares(self, names: list[str]) -> packing.Outlines:
        assert self._run.summary["kind"] == "scenario"
        squares = {row["district"]: row for row in self._run.summary["grid_squares"]}
        edges = [
            [squares[name][edge] for name in names] for edge in ("west", "south", "east", "north")
        ]
        return packing.project(shapely.box(*edges), packing.to_lonlat(CRS("EPSG:4326")))

    def _polygons(self, names: list[str]) -> packing.Outlines:
        districts = self._run.districts
        assert districts is not None
        pieces: dict[str, list[shapely.Geometry]] = {name: [] for name in names}
        for name, shape in zip(districts["name"], districts.geometry, strict=True):
            if name in pieces and shape is not None:
                pieces[name].append(shape)
        shapes = np.array([shapely.GeometryCollection(parts) for parts in pieces.values()])
        shapes = shapely.simplify(shapes, np.sqrt(shapely.area(shapes)) * _OUTLINE_DETAIL)
        return packing.project(shapes, packing.to_lonlat(districts.crs))

    def hazard(self) -> dict[str, Any]:
        """The mean shaking at the buildings of each cell."""
        grid = self._shaking
        mean_g = grid.sums["g"] / grid.sums["rows"]
        measure = self._run.summary["hazard_measure"]
        title = tr("Shaking, {measure}", measure=measure)
        if self._run.kind == "assessment":
            title = tr("Shaking once in 475 years, {measure}", measure=measure)
        scale = scales.fitted(title, mean_g, scales.TEAL, unit=" g")
        cells = {"side": grid.side, "column": grid.column.tolist(), "row": grid.row.tolist()}
        return cells | _coloured(scale, mean_g)


def _coloured(scale: scales.Scale, values: np.ndarray) -> dict[str, Any]:
    return {
        "title": scale.title,
        "labels": [*scale.labels, scales.UNASSESSED_LABEL],
        "colours": [*scale.colours, scales.UNASSESSED_COLOUR],
        "classes": scale.classify(values).tolist(),
    }


def _territories(patches: CellTotals, groups: list[int]) -> packing.Outlines:
    """For each group, the ground that is nearer to its buildings than to any other's."""
    centres = np.column_stack([patches.sums[axis] / patches.sums["rows"] for axis in "xy"]).round()
    centres, first = np.unique(centres, axis=0, return_index=True)
    owner = patches.group[first]
    # Aggregated rows have one spot to a district, which then needs a wide margin to be seen.
    spots = shapely.points(centres)
    gaps = shapely.STRtree(spots).query_nearest(spots, exclusive=True, return_distance=True)[1]
    margin = max(patches.side, 1.5 * np.median(gaps)) if len(gaps) else patches.side
    reach = shapely.multipoints(centres).envelope.buffer(2 * margin)
    cells = np.array([reach])
    if len(centres) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(centres), extend_to=reach, ordered=True
        )
        cells = shapely.make_valid(shapely.get_parts(diagram))
    shapes = []
    for group in groups:
        own = np.flatnonzero(owner == group)
        hull = shapely.MultiPoint(centres[own]).convex_hull.buffer(margin, quad_segs=4)
        shapes.append(shapely.union_all(cells[own]) & hull)
    return packing.from_world(shapely.simplify(np.array(shapes), patches.side / 20))


def _squares(grid: CellTotals) -> packing.Outlines:
    left, top = grid.column * grid.side, grid.row * grid.side
    return packing.from_world(shapely.box(left, top, left + grid.side, top + grid.side))


def _cell_totals(grid: CellTotals) -> list[Totals]:
    columns = [sums.tolist() for sums in grid.sums.values()]
    return [dict(zip(grid.sums, cell, strict=True)) for cell in zip(*columns, strict=True)]


@dataclass(frozen=True)
class MapSelection:
    """The rows on the map, and the layers that sum up all the rows."""

    rows: pa.Table
    positions: Ints  # of those rows in the run
    shapes: packing.Outlines
    areas: Areas
    overview: bool


def select(run: Run, columns: list[str], extra: pa.Table) -> MapSelection:
    """Read a run in batches. An overview holds only the rows that it keeps."""
    overview = run.summary["rows"] > MOST_ROWS
    selection = _read(run, columns, extra, overview) or _read(run, columns, extra, True)
    assert selection is not None
    return selection


def _read(run: Run, columns: list[str], extra: pa.Table, overview: bool) -> MapSelection | None:
    """None if a full map turns out to have too many vertices."""
    areas = Areas(run, _OVERVIEW_GRID_CELLS if overview else _GRID_CELLS)
    tables, positions, parts = [], [], []
    first_row = vertices = 0

    def outlined(batch: pa.RecordBatch) -> tuple[pa.RecordBatch, packing.Outlines]:
        return batch, packing.project_wkb(batch["geometry"], run.to_lonlat)

    for batch, shapes in stream_on_threads(
        outlined, run.batches([*columns, "geometry"], _BATCH_ROWS, coded=True)
    ):
        rows = pa.Table.from_batches([batch]).drop_columns("geometry")
        areas.add(rows, shapes)
        for name in extra.column_names:
            rows = rows.append_column(name, extra[name].slice(first_row, len(batch)))
        position = first_row + np.arange(len(batch))
        first_row += len(batch)
        if overview:
            kept = _leading(rows)
            rows, position, shapes = rows.filter(kept), position[kept], shapes.take(kept)
        vertices += len(shapes.x)
        if vertices > MOST_VERTICES and not overview:
            return None
        tables.append(rows)
        positions.append(position)
        parts.append(shapes)
    return MapSelection(
        pa.concat_tables(tables), np.concatenate(positions), packing.joined(parts), areas, overview
    )


def _leading(rows: pa.Table) -> Flags:
    places = [numbers(rows, name) for name in ("rank", "priority") if name in rows.column_names]
    return np.logical_or.reduce([(place >= 1) & (place <= OVERVIEW_ROWS) for place in places])
