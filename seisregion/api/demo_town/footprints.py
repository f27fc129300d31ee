"""Footprints on the invented town's blocks: landmarks, terraces, houses, slabs and sheds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon

from seisregion.api.demo_town.streets import Block, StreetPlan, main_axes, polygons
from seisregion.core.arrays import Floats

_PARTY_WALL_GAP_M = 0.1
_LEAST_GAP_M = 1.5  # between buildings that are meant to stand apart

# Outlines on a unit square; y runs away from the street.
_BOX = ((0, 0), (1, 0), (1, 1), (0, 1))
_SHAPES = {
    "box": _BOX,
    "ell": ((0, 0), (1, 0), (1, 0.62), (0.55, 0.62), (0.55, 1), (0, 1)),
    "porch": ((0, 0.2), (0.3, 0.2), (0.3, 0), (0.7, 0), (0.7, 0.2), (1, 0.2), (1, 1), (0, 1)),
    "wings": ((0, 0), (1, 0), (1, 1), (0.76, 1), (0.76, 0.4), (0.24, 0.4), (0.24, 1), (0, 1)),
    "cross": (
        (0, 0.2), (0.6, 0.2), (0.6, 0), (0.8, 0), (0.8, 0.2), (1, 0.3), (1, 0.7), (0.8, 0.8),
        (0.8, 1), (0.6, 1), (0.6, 0.8), (0, 0.8),
    ),
}  # fmt: skip


class Landmark(NamedTuple):
    name: str
    use: str
    system: str
    storeys: int
    year: int
    shape: str
    size_m: tuple[float, float]
    near_m: tuple[float, float]
    occupants: int | None = None  # where floor area would give too many


# ruff: noqa: E501
# fmt: off
LANDMARKS = (
    Landmark("General Hospital", "hospital", "rc_frame", 6, 1966, "wings", (104, 62), (-700, 330)),
    Landmark("Old Grammar School", "school", "masonry_brick", 3, 1898, "wings", (56, 32), (-150, 330), 480),
    Landmark("Ferry Street School", "school", "masonry_stone", 2, 1876, "ell", (38, 24), (60, -420), 170),
    Landmark("North Estate School", "school", "rc_frame", 3, 1961, "wings", (68, 34), (220, 680), 560),
    Landmark("Orchards School", "school", "rc_infilled", 2, 1978, "ell", (62, 30), (-1050, 420), 390),
    Landmark("South Bank School", "school", "rc_wall", 2, 2014, "wings", (64, 34), (-380, -720), 420),
    Landmark("Linden Nursery School", "school", "timber", 1, 2009, "ell", (36, 22), (-500, 850), 110),
    Landmark("Technical College", "university", "rc_frame", 4, 1972, "ell", (66, 30), (700, 260), 610),
    Landmark("Riverside Health Centre", "hospital", "masonry_confined", 2, 1986, "ell", (42, 24), (-620, -380)),
    Landmark("Town Hall", "office", "masonry_stone", 3, 1740, "wings", (36, 26), (30, 70)),
    Landmark("Market Hall", "retail", "masonry_brick", 1, 1885, "cross", (42, 22), (-90, -40)),
    Landmark("Hotel Central", "hotel", "rc_soft_storey", 7, 1969, "box", (44, 16), (380, 130)),
    Landmark("Insurance House", "office", "rc_frame", 8, 1963, "box", (32, 18), (230, 330)),
    Landmark("Fire Station", "office", "rc_infilled", 2, 1975, "ell", (38, 22), (560, 480)),
    Landmark("Shopping Centre", "retail", "rc_frame", 1, 2006, "ell", (110, 64), (1150, 420), 350),
)
# fmt: on


@dataclass(frozen=True)
class Footprint:
    """An outline, the kind of building on it, and the block that it shares with its neighbours."""

    outline: Polygon
    kind: str
    district: str
    block: int
    landmark: Landmark | None = None


_Placed = Iterator[tuple[str, Polygon]]


def _shape(name: str, middle: Floats, along: Floats, length_m: float, depth_m: float) -> Polygon:
    along = along / np.linalg.norm(along)
    local = (np.array(_SHAPES[name]) - 0.5) * (length_m, depth_m)
    return shapely.polygons(middle + local @ np.array([along, (-along[1], along[0])]))


def _inset(outline: Polygon, distance_m: float) -> shapely.Geometry:
    return outline.buffer(-distance_m, join_style="mitre")


def _frontage(
    line: LineString, spacing_m: tuple[float, float], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Points at uneven steps along a line, and the line's direction at each."""
    distance = np.cumsum(rng.uniform(*spacing_m, int(line.length / spacing_m[0]) + 1))
    distance = distance[distance < line.length] - spacing_m[0] / 2
    here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, distance + step))
        for step in (0, 0.1)
    )
    return here, (ahead - here) / np.linalg.norm(ahead - here, axis=1, keepdims=True)


def _terraces(block: Block, rng: np.random.Generator) -> _Placed:
    """Houses that share walls around a courtyard."""
    is_core = block.character == "old_core"
    setback_m, widths_m, built = (2.5, (9, 19), 0.97) if is_core else (6, (15, 30), 0.8)
    for land in polygons(_inset(block.outline, setback_m), 250):
        doors, _ = _frontage(land.exterior, widths_m, rng)
        lots = shapely.voronoi_polygons(shapely.multipoints(doors), extend_to=land, ordered=True)
        depths_m = (10, 12, 14, 17) if is_core else (11, 12.5, 14)
        rows = np.array([land.difference(_inset(land, depth)) for depth in depths_m])
        houses = shapely.intersection(shapely.get_parts(lots), rng.choice(rows, len(doors)))
        for house in shapely.buffer(houses, -_PARTY_WALL_GAP_M, join_style="mitre"):
            for part in polygons(house, 45)[:1] if rng.random() < built else ():
                yield block.character, part.simplify(0.03)


def _row_of_houses(line: LineString, kind: str, built: float, rng: np.random.Generator) -> _Placed:
    """Detached houses on the left of a line, some with a garage or shed behind."""
    size = 1.2 if kind == "villas" else 1.0
    for front, along in zip(*_frontage(line, (17 * size, 23 * size), rng), strict=True):
        if rng.random() > built:
            continue
        inwards = np.array([-along[1], along[0]])
        length_m, depth_m = size * rng.uniform(9.5, 15), size * rng.uniform(8.5, 12)
        middle = front + inwards * (depth_m / 2 + rng.uniform(0.3, 3))
        shape = ("box", "box", "ell", "porch")[rng.integers(4)]
        yield kind, _shape(shape, middle, along, length_m, depth_m)
        if rng.random() < 0.13:
            behind = middle + inwards * (depth_m / 2 + 6) + along * rng.uniform(-6, 6)
            yield "shed", _shape("box", behind, along, rng.uniform(4, 7), rng.uniform(4, 6))


def _houses(block: Block, rng: np.random.Generator) -> _Placed:
    for land in polygons(_inset(block.outline, 7), 300):
        street_side = shapely.orient_polygons(land).exterior
        yield from _row_of_houses(street_side, block.character, 0.97 - 0.15 * block.fringe, rng)


def _rows(
    land: Polygon, spacing_m: float, crosswise: bool
) -> Iterator[tuple[Floats, Floats, float]]:
    """Parallel lines across some land: the start, direction and length of each."""
    middle, long, short = main_axes(land)
    along, across = (short, long) if crosswise else (long, short)
    count = max(1, round(np.linalg.norm(across) / spacing_m))
    for share in (np.arange(count) + 0.5) / count - 0.5:
        centre = middle + share * across
        for line in shapely.get_parts(
            land.intersection(LineString([centre - along, centre + along]))
        ):
            if line.length > 20:
                yield np.array(line.coords[0]), along / np.linalg.norm(along), line.length


def _estate(block: Block, rng: np.random.Generator) -> _Placed:
    """Slabs in parallel rows, or a group of towers."""
    has_towers = rng.random() < 0.2
    kind, gap_m = ("tower", 28) if has_towers else ("slab", 13)
    length_m, depth_m = (rng.uniform(21, 26), 20) if has_towers else (rng.uniform(38, 66), 12.5)
    for land in polygons(_inset(block.outline, 10), 1500):
        for start, along, room_m in _rows(land, 3 * depth_m, rng.random() < 0.5):
            count = max(1, int((room_m + gap_m) / (length_m + gap_m)))
            for place in np.arange(count) - (count - 1) / 2:
                middle = start + along * (room_m / 2 + place * (length_m + gap_m))
                yield kind, _shape("box", middle, along, min(length_m, room_m - 4), depth_m)


def _works(block: Block, rng: np.random.Generator) -> _Placed:
    """Halls of many sizes, with an office here and there."""
    for land in polygons(_inset(block.outline, 10), 1500):
        for start, along, room_m in _rows(land, 56, rng.random() < 0.3):
            used_m = rng.uniform(0, 8)
            while room_m - used_m > 20:
                is_office = rng.random() < 0.22
                length_m = min(rng.uniform(24, 36 if is_office else 105), room_m - used_m)
                depth_m = 14 if is_office else min(rng.uniform(20, 44), length_m)
                middle = start + along * (used_m + length_m / 2)
                shape = "ell" if rng.random() < 0.25 and not is_office else "box"
                outline = _shape(shape, middle, along, length_m, depth_m)
                yield "works_office" if is_office else "hall", outline
                used_m += length_m + rng.uniform(10, 24)


_BUILDERS = {"old_core": _terraces, "inner_town": _terraces, "estate": _estate, "industry": _works}


def _landmarks(blocks: tuple[Block, ...]) -> Iterator[Footprint]:
    """Each landmark takes the nearest block that has room for it."""
    centres = shapely.centroid([block.outline for block in blocks])
    taken = set()
    for landmark in LANDMARKS:
        for index in np.argsort(shapely.distance(centres, shapely.Point(landmark.near_m))).tolist():
            block, middle = blocks[index], shapely.get_coordinates(centres[index])[0]
            outline = _shape(landmark.shape, middle, main_axes(block.outline)[1], *landmark.size_m)
            if index not in taken and block.outline.contains(outline.buffer(4)):
                taken.add(index)
                yield Footprint(outline, "landmark", block.district, index, landmark)
                break


def _standing_apart(footprints: list[Footprint]) -> list[Footprint]:
    """Where two footprints crowd each other, keep the earlier."""
    outlines = np.array([footprint.outline for footprint in footprints])
    attached = np.array([_BUILDERS.get(footprint.kind) is _terraces for footprint in footprints])
    later, earlier = shapely.STRtree(outlines).query(outlines, "dwithin", _LEAST_GAP_M)
    clash = (earlier < later) & ~(attached[earlier] & attached[later])
    stands = np.ones(len(footprints), dtype=bool)
    for loser, winner in zip(later[clash].tolist(), earlier[clash].tolist(), strict=True):
        stands[loser] &= not stands[winner]
    return [footprints[index] for index in np.flatnonzero(stands)]


def place_footprints(plan: StreetPlan, rng: np.random.Generator) -> list[Footprint]:
    """Build up the blocks, leaving parks and fields, and string farms along the roads out."""
    footprints = list(_landmarks(plan.blocks))
    grounds = {footprint.block: footprint.outline.buffer(14) for footprint in footprints}
    for index, block in enumerate(plan.blocks):
        is_park = block.character != "old_core" and rng.random() < 0.05
        if is_park or block.fringe > rng.uniform(0.6, 0.8):
            continue
        land = block.outline.difference(grounds.get(index, Polygon()))
        shapely.prepare(land)
        for kind, outline in _BUILDERS.get(block.character, _houses)(block, rng):
            if land.contains(outline):
                footprints.append(Footprint(outline, kind, block.district, index))

    built_up = shapely.union_all(
        [plan.blocks[index].outline for index in {f.block for f in footprints}]
    )
    no_room = built_up.union(plan.river.buffer(45))
    shapely.prepare(no_room)
    for number, (district, road) in enumerate(plan.country_roads, start=len(plan.blocks)):
        for side in (road.offset_curve(10), road.reverse().offset_curve(10)):
            for kind, outline in _row_of_houses(side, "farm", 0.7, rng):
                if not no_room.intersects(outline):
                    footprints.append(Footprint(outline, kind, district, number))
    return _standing_apart(footprints)
