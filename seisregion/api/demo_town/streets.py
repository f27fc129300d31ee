"""The invented town's river, roads and blocks, in metres east and north of its market square."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import LineString, Polygon

from seisregion.core.arrays import Floats

_RIVER = (
    (-2300, 130), (-1750, -160), (-1300, -90), (-900, -300), (-520, -170), (-230, -250),
    (40, -290), (290, -150), (480, -130), (720, -400), (1100, -560), (1550, -430), (2300, -700),
)  # fmt: skip
_RIVER_AND_BANKS_M = 40
_MAIN_ROAD_HALF_WIDTH_M = 4
_ROAD_BEARINGS_DEG = (8, 52, 97, 141, 172, 222, 268, 316)  # anticlockwise from east
_MARKET_SQUARE_M, _CORE_M, _FRINGE_M, _EDGE_M = 30, 240, 850, 1400  # radii
_EAST_WEST_STRETCH = 1.22


@dataclass(frozen=True)
class _Grain:
    """The size at which a quarter's blocks are no longer divided, and how crooked streets are."""

    width_m: float
    length_m: float
    bend: float


_GRAINS = {
    "old_core": _Grain(62, 95, 0.10),
    "inner_town": _Grain(85, 130, 0.02),
    "estate": _Grain(190, 260, 0.03),
    "villas": _Grain(95, 170, 0.05),
    "suburb": _Grain(100, 240, 0.08),
    "new_suburb": _Grain(96, 220, 0.11),
    "industry": _Grain(200, 300, 0.01),
}
# For each sector between two main roads: its district, and what lies out to each radius.
_SECTORS = (
    ("Station", {520: "inner_town", 800: "estate", _EDGE_M: "industry"}),
    ("North Estate", {440: "inner_town", 820: "estate", _EDGE_M: "suburb"}),
    ("Castle Hill", {380: "inner_town", 760: "villas", _EDGE_M: "new_suburb"}),
    ("Orchards", {500: "inner_town", 760: "estate", _EDGE_M: "suburb"}),
    ("Mill Meadows", {480: "villas", 930: "suburb", _EDGE_M: "new_suburb"}),
    ("South Bank", {490: "inner_town", 720: "villas", _EDGE_M: "suburb"}),
    ("Ferry Fields", {430: "villas", 680: "estate", _EDGE_M: "suburb"}),
    ("Works", {430: "inner_town", 680: "suburb", _EDGE_M: "industry"}),
)
_CORE_DISTRICT = "Old Town"


@dataclass(frozen=True)
class Block:
    """The land between streets. `fringe` runs from 0 inside the town to 1 at its very edge."""

    outline: Polygon
    character: str
    district: str
    fringe: float


@dataclass(frozen=True)
class StreetPlan:
    river: LineString
    blocks: tuple[Block, ...]
    country_roads: tuple[tuple[str, LineString], ...]  # with their districts


def polygons(geometry: shapely.Geometry, least_area_m2: float) -> list[Polygon]:
    """The parts of a geometry that are polygons of some size."""
    return [part for part in shapely.get_parts(geometry) if part.area >= least_area_m2]


def main_axes(outline: Polygon) -> tuple[Floats, Floats, Floats]:
    """The middle of the tightest rectangle around an outline, and its long and short side."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(outline))[:4]
    short, long = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=np.linalg.norm)
    return corners.mean(axis=0), long, short


def _place(radius_m: Floats | float, bearing: Floats | float) -> Floats:
    """Polar coordinates, bent so that no road is straight and no ring is round."""
    turned = bearing + 0.13 * np.sin(radius_m / 330 + 3 * bearing) + 0.05 * np.sin(radius_m / 140)
    reach = radius_m * (
        1 + 0.09 * np.sin(3 * bearing + radius_m / 420) + 0.04 * np.cos(5 * bearing)
    )
    return np.column_stack([_EAST_WEST_STRETCH * reach * np.cos(turned), reach * np.sin(turned)])


def _quarter(inner_m: float, outer_m: float, first: float, last: float) -> Polygon:
    radii, bearings = np.linspace(inner_m, outer_m, 14), np.linspace(first, last, 9)
    sides = (radii, first), (outer_m, bearings), (radii[::-1], last), (inner_m, bearings[::-1])
    return shapely.make_valid(Polygon(np.vstack([_place(*side) for side in sides])))


def _divide(land: Polygon, grain: _Grain, rng: np.random.Generator) -> Iterator[Polygon]:
    """Cut land in two with a curving street, again and again, until it is blocks."""
    middle, long, short = main_axes(land)
    length_m, width_m = np.linalg.norm(long), np.linalg.norm(short)
    too_wide = land.area / length_m > grain.width_m
    if length_m <= grain.length_m and not too_wide:
        yield land
        return
    lengthwise = too_wide and length_m < 1.5 * grain.length_m and width_m > 0.4 * length_m
    along, across = (long, short) if lengthwise else (short, long)
    position = np.linspace(-0.7, 0.7, 15)[:, None]
    bow, skew, wave = grain.bend * rng.uniform(-1, 1, 3) * np.linalg.norm(along)
    sideways = bow * (4 * position**2 - 0.4) + skew * position + 0.4 * wave * np.sin(7 * position)
    middle = middle + rng.uniform(-0.07, 0.07) * across
    street = LineString(middle + position * along + sideways * across / np.linalg.norm(across))
    parts = polygons(land.difference(street.buffer(0.5, cap_style="flat")), 500)
    if len(parts) < 2:
        yield from parts
        return
    for part in parts:
        yield from _divide(part, grain, rng)


def _fringe(outline: Polygon, roads: shapely.Geometry) -> float:
    """The town reaches furthest along its main roads."""
    centre = outline.centroid
    radius_m = np.hypot(centre.x / _EAST_WEST_STRETCH, centre.y) + 0.7 * roads.distance(centre)
    return float(np.clip((radius_m - _FRINGE_M) / (_EDGE_M - _FRINGE_M), 0, 1))


def lay_out_streets(rng: np.random.Generator) -> StreetPlan:
    """Main roads fan out from a core in a bend of the river; side streets divide what is left."""
    course = CubicSpline(np.arange(len(_RIVER)), _RIVER)
    river = LineString(course(np.linspace(0, len(_RIVER) - 1, 150)))
    water = river.buffer(_RIVER_AND_BANKS_M)
    bearings = np.radians([*_ROAD_BEARINGS_DEG, _ROAD_BEARINGS_DEG[0] + 360])
    roads = shapely.multilinestrings(
        [LineString(_place(np.linspace(0, 1800, 60), bearing)) for bearing in bearings[:-1]]
    )
    blocks, country_roads = [], []
    for (district, rings), first, last in zip(_SECTORS, bearings, bearings[1:], strict=False):
        radii = (_MARKET_SQUARE_M, _CORE_M, *rings)
        for ring, character in enumerate(("old_core", *rings.values())):
            quarter = _quarter(radii[ring], radii[ring + 1], first, last)
            quarter = quarter.buffer(-_MAIN_ROAD_HALF_WIDTH_M * min(ring, 1), join_style="mitre")
            for land in polygons(quarter.difference(water), 900):
                for outline in _divide(land, _GRAINS[character], rng):
                    fringe = _fringe(outline, roads)
                    name = district if ring else _CORE_DISTRICT
                    blocks.append(Block(outline, character, name, fringe))
        road = LineString(_place(np.linspace(_FRINGE_M, rng.uniform(1250, 1400), 30), first))
        country_roads.append((district, road))
    return StreetPlan(river, tuple(blocks), tuple(country_roads))
