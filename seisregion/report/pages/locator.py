"""The small map of a scenario's pages, and where its leading buildings stand.

The map is plain SVG in greys, so that it prints and can be faxed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from seisregion.core.arrays import Floats, Ints
from seisregion.regional.run_folder import Run
from seisregion.report import response
from seisregion.report.columns import (
    RUN_COLUMNS,
    assessed,
    categories,
    is_assumed,
    numbers,
    tallied_columns,
)
from seisregion.report.map import packing
from seisregion.report.map.selection import Areas, CellTotals

FIRST_PLACES = 20
WIDTH, HEIGHT, _MARGIN = 400, 330, 14
_DOTS, _LEAST_DOT = 9000, 64
_NUMBERED, _NAMED = 12, 45
_ROOM_FOR_BOTH = 32  # a number and a name
_EQUATOR_KM = 40_075
_GREYS = ("#8c8c8c", "#b8b8b8", "#dedede", "#ffffff")
_SHARES_OF_WORST = (0.6, 0.25, 0.08)
_VITAL_USES = ("school", "university", "hospital")
_LISTED = (
    *("id", "name", "district", "grid_square", "system", "storeys", "year", "use", "assumed"),
    *(
        "rank",
        "block_units",
        "p_unusable",
        "occupants_present",
        "observed_grade",
        "inspection_value",
    ),
)


@dataclass(frozen=True)
class Locator:
    """What the templates draw and list. A listed row has its `lon` and `lat`."""

    sectors: list[dict[str, Any]]  # each has a `path`, a `fill`, and maybe a label at `x` and `y`
    dots: str  # a path
    marks: list[tuple[float, float]]  # of the first places
    epicentre: tuple[float, float] | None
    bar: tuple[float, float]  # the scale's length on the map, and in km
    first: list[dict[str, Any]]
    vital: list[dict[str, Any]]  # the schools and hospitals that are likeliest to be unusable
    to_inspect: list[dict[str, Any]]


def locate(run: Run) -> Locator:
    """Read the run in batches."""
    assert run.summary["kind"] == "scenario"
    kind = RUN_COLUMNS[run.kind]
    wanted = {*_LISTED, *tallied_columns(kind), kind.shaking}
    areas, dots = Areas(run, 1), CellTotals(_DOTS, _LEAST_DOT)
    lists: dict[str, list[tuple[float, dict[str, Any]]]] = {
        "first": [],
        "vital": [],
        "to_inspect": [],
    }
    for batch in run.batches(
        [*(n for n in run.result_columns if n in wanted), "geometry"], coded=True
    ):
        shapes = packing.project_wkb(batch["geometry"], run.to_lonlat)
        areas.add(batch, shapes)
        drawn, x, y = shapes.centres()
        rows = batch.drop_columns("geometry").filter(drawn)
        has_result = assessed(rows)
        dots.add(x[has_result], y[has_result], {"rows": np.ones(has_result.sum())})
        use, uses = categories(rows, "use")
        is_vital = np.isin(uses, _VITAL_USES)[use] & ~is_assumed(rows, "use")
        worth = numbers(rows, "inspection_value")
        orders = {
            "first": numbers(rows, "rank"),
            "vital": np.where(is_vital, -numbers(rows, "p_unusable"), np.nan),
            "to_inspect": np.where(worth > 0, -worth, np.nan),
        }
        for name, order in orders.items():
            top = np.argsort(order, kind="stable")[: min(FIRST_PLACES, np.isfinite(order).sum())]
            for row, each in zip(top, rows.take(top).to_pylist(), strict=True):
                lon, lat = packing.lonlat_of(x[row], y[row])
                lists[name].append((order[row], each | {"lon": lon, "lat": lat}))
    first, vital, to_inspect = (
        [row for _, row in sorted(found, key=lambda item: item[0])[:FIRST_PLACES]]
        for found in lists.values()
    )

    centres = (np.array([dots.column, dots.row]) + 0.5) * dots.side
    frame = _Viewport(centres, dots.side)
    epicentre = run.summary["event"].get("epicentre")
    star = frame.at(*epicentre) if epicentre else None
    size = max(dots.side * frame.scale * 0.75, 1.0 if len(dots.row) > 100 else 3.0)
    corners = frame.placed(centres).T - size / 2
    return Locator(
        sectors=_sectors(run, areas, frame),
        dots="".join(f"M{x:.1f} {y:.1f}h{size:.1f}v{size:.1f}h-{size:.1f}z" for x, y in corners),
        marks=[frame.at(row["lon"], row["lat"]) for row in first],
        epicentre=star if star and 0 < star[0] < WIDTH and 0 < star[1] < HEIGHT else None,
        bar=frame.bar(),
        first=first,
        vital=vital,
        to_inspect=to_inspect,
    )


class _Viewport:
    """From the interactive map's coordinates to the picture's."""

    def __init__(self, points: Floats, least_extent: int) -> None:
        low, high = points.min(axis=1), points.max(axis=1)
        room = np.array([WIDTH, HEIGHT]) - 2 * _MARGIN
        self.scale = float((room / np.maximum(high - low, 20 * least_extent)).min())
        self._middle = (low + high) / 2

    def placed(self, points: Floats | Ints) -> Floats:
        return (points - self._middle[:, None]) * self.scale + np.array([[WIDTH], [HEIGHT]]) / 2

    def at(self, lon: float, lat: float) -> tuple[float, float]:
        x, y = self.placed(np.array(packing.mercator(np.array([lon]), np.array([lat]))))[:, 0]
        return round(float(x), 1), round(float(y), 1)

    def bar(self) -> tuple[float, float]:
        lat = packing.lonlat_of(*self._middle)[1]
        km_each = _EQUATOR_KM * float(np.cos(np.radians(lat))) / packing.WORLD / self.scale
        power = 10.0 ** np.floor(np.log10(km_each * WIDTH / 4))
        km = max(step * power for step in (1, 2, 5) if step * power <= km_each * WIDTH / 4)
        return round(km / km_each, 1), km


def _sectors(run: Run, areas: Areas, frame: _Viewport) -> list[dict[str, Any]]:
    assert run.summary["kind"] == "scenario"
    layer, shapes = areas.districts()
    ordered = response.sectors(run.summary)
    place = {sector["district"]: index for index, sector in enumerate(ordered)}
    rings = np.split(frame.placed(np.array([shapes.x, shapes.y])).T, shapes.vertex_count.cumsum())
    ends, drawn = shapes.ring_count.cumsum(), []
    for name, end, count in zip(layer["names"], ends, shapes.ring_count, strict=True):
        if name not in place or not count:
            continue
        own, sector = rings[end - count : end], ordered[place[name]]
        share = (sector["deaths"] or 0) / (ordered[0]["deaths"] or 1)
        entry = {
            "path": "".join(f"M{'L'.join(f'{x:.1f} {y:.1f}' for x, y in ring)}z" for ring in own),
            "fill": _GREYS[sum(share < limit for limit in _SHARES_OF_WORST)],
            "number": place[name] + 1 if place[name] < _NUMBERED and sector["assessed"] else None,
            "name": name if len(ordered) <= _NAMED else None,
            "is_square": "west" in sector,
        }
        largest = max(own, key=len)
        if entry["is_square"] or len(largest) < 3:
            spot = largest.min(axis=0) + np.array([8, 8])
            if np.ptp(largest[:, 0]) < _ROOM_FOR_BOTH and entry["number"]:
                entry["name"] = None
        else:
            inside = shapely.make_valid(shapely.Polygon(largest)) & shapely.box(0, 0, WIDTH, HEIGHT)
            spot = largest[0] if inside.is_empty else np.array(inside.point_on_surface().coords[0])
        x, y = np.clip(spot, 8, [WIDTH - 8, HEIGHT - 8]).round(1).tolist()
        drawn.append(entry | {"x": x, "y": y})
    return drawn
