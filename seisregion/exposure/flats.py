"""Rows that make up one building between them, across all the partitions of a layer.

The flats of one block, given as points, are told from buildings that merely stand close.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import OK
from seisregion.exposure.attributes.identifiers import fingerprints, mixed, repeated
from seisregion.exposure.attributes.stated import StatedAttributes
from seisregion.exposure.formats.source import read_spilled, spill_arrays
from seisregion.exposure.geometry.locations import Locations
from seisregion.exposure.inference.learning import PARTS_OF_A_BUILDING, Tally, cells_at
from seisregion.exposure.layer import BuildingLayer

# Assumptions.
MOST_FLATS = 1000
TALL_FROM_STOREYS = 4
_FEWEST_IN_CLUSTER = 4
_REACH_M = (2.0, 15.0)  # between neighbours in a cluster, for low and for tall buildings
_NEAREST_M, _THIRD_NEAREST_M = 6.0, 10.0  # even in a terrace, tall buildings stand further apart
_KINDS_AT_A_CENTROID = 5

_EARTH_RADIUS_M = 6_371_000.0
_BATCH_POINTS = 250_000
_NEIGHBOURS = 8
_SPOTS_PER_DEGREE = 1e7  # about a centimetre


@dataclass(frozen=True)
class PointRows:
    """Rows that are points, each meant as one building."""

    row: Ints
    lon: Floats
    lat: Floats
    kind: Ints  # equal where the attributes are
    tall: Flags
    sized: Flags  # it has an area or occupants of its own, so nothing is shared out


@dataclass(frozen=True)
class FlatStacks:
    """What was found among the points."""

    sharing: Ints  # the rows that make up each point's building
    on_centroids: int  # rows that lie on the centres of places, if the layer is located so
    stacked_with_size: int


def find_flats(points: PointRows, *, always: bool = False) -> FlatStacks:
    """Group points with the same attributes that lie on one spot, or tight together.

    Where most rows lie on spots that many kinds of building share, the spots are the centres of
    settlements, and nothing is grouped unless `always`.
    """
    sharing = np.ones(len(points.row), np.int64)
    if not len(sharing):
        return FlatStacks(sharing, 0, 0)
    east, north = (
        np.round(v * _SPOTS_PER_DEGREE).astype(np.int64) for v in (points.lon, points.lat)
    )
    spots, spot = group_rows(east, north)
    example, stack = spots, spot
    if len(spots) < len(spot):
        example, stack = group_rows(spot, np.unique(points.kind, return_inverse=True)[1])
        crowded = np.bincount(spot[example])[spot] >= _KINDS_AT_A_CENTROID
        if crowded.mean() > 0.5 and not always:
            return FlatStacks(sharing, int((np.bincount(spot)[spot] > 1).sum()), 0)
    in_stack = np.bincount(stack)[stack]
    free = example[~points.sized[example]]
    building = np.arange(len(example))
    for tall, reach_m in enumerate(_REACH_M):
        alike = free[points.tall[free] == tall]
        batch = points.kind[alike] % (1 + len(alike) // _BATCH_POINTS)  # to bound the memory
        for chosen in (alike[batch == number] for number in range(batch.max(initial=0) + 1)):
            building[stack[chosen]] = stack[chosen[_clusters(points, chosen, reach_m)]]
    together = np.bincount(building[stack])[building[stack]]
    too_many = (together > MOST_FLATS) & (not always)
    sharing = np.where(points.sized | too_many, 1, together)
    return FlatStacks(sharing, int(too_many.sum()), int((points.sized & (in_stack > 1)).sum()))


def _clusters(points: PointRows, chosen: Ints, reach_m: float) -> Ints:
    """For each chosen point, the one among them that stands for its cluster."""
    leader = np.arange(len(chosen))
    _, kind, counts = np.unique(points.kind[chosen], return_inverse=True, return_counts=True)
    if counts.max(initial=0) < _FEWEST_IN_CLUSTER:
        return leader
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    place = _in_space_m(points.lon[chosen], points.lat[chosen], kind)
    near = np.flatnonzero(np.isfinite(_neighbours(place, [2], reach_m)[0][:, 0]))
    if not len(near):
        return leader
    place = place[near]
    distance_m, other = _neighbours(place, _NEIGHBOURS, reach_m)
    one, rank = np.nonzero(np.isfinite(distance_m))
    # The nearest points of a dense clump are all its own, so clumps are linked through a few.
    few = group_rows(*np.floor(place.T * (3 / reach_m)).astype(np.int64))[0]
    apart_m, few_other = _neighbours(place[few], 2 * _NEIGHBOURS, reach_m)
    few_one, few_rank = np.nonzero(np.isfinite(apart_m))
    ends = (
        np.append(one, few[few_one]),
        np.append(other[one, rank], few[few_other[few_one, few_rank]]),
    )
    links = coo_array((np.ones(len(ends[0]), bool), ends), shape=(len(near), len(near)))
    cluster = connected_components(links, directed=False)[1]

    size = np.bincount(cluster)
    is_close = (distance_m[:, 1] <= _NEAREST_M) | (distance_m[:, 3] <= _THIRD_NEAREST_M)
    accepted = ((np.bincount(cluster, is_close) >= size / 2) & (size >= _FEWEST_IN_CLUSTER))[
        cluster
    ]
    first = np.unique(cluster, return_index=True)[1]
    leader[near[accepted]] = near[first[cluster[accepted]]]
    return leader


def _in_space_m(lon: Floats, lat: Floats, kind: Ints) -> Floats:
    """Points on a globe, with a fourth axis that keeps each kind far from the others."""
    east, north = np.radians(lon), np.radians(lat)
    from_axis_m = _EARTH_RADIUS_M * np.cos(north)
    across = (from_axis_m * np.cos(east), from_axis_m * np.sin(east))
    return np.column_stack([*across, _EARTH_RADIUS_M * np.sin(north), kind * 1e8])


def _neighbours(place: Floats, ranks: int | list[int], reach_m: float) -> tuple[Floats, Ints]:
    """Each point's nearest points, itself first; at an infinite distance past the reach."""
    from scipy.spatial import KDTree

    tree = KDTree(place, balanced_tree=False, compact_nodes=False)
    # Asking in the tree's own order is several times faster.
    distance_m, other = tree.query(place[tree.indices], ranks, distance_upper_bound=reach_m)
    back = np.empty_like(tree.indices)
    back[tree.indices] = np.arange(len(back))
    return distance_m[back], other[back]


@dataclass(frozen=True)
class SharingRows:
    """A partition's rows that could share a building."""

    points: PointRows
    outline_rows: Ints
    outline_prints: Ints  # equal where outline and attributes are; odd if the row has an area
    keys: Ints  # the evidence of the points


def find_sharing_rows(
    layer: BuildingLayer,
    table: pa.Table,
    locations: Locations,
    attributes: StatedAttributes,
    keys: Ints,
) -> SharingRows:
    """The rows that could be flats. A layer that counts its buildings has none."""
    possible = (
        "number" not in layer.mapping.matches and layer.settings.stacked_points != "buildings"
    )
    rows = np.flatnonzero((locations.status == OK) & possible).astype(np.int32)
    kind = mixed(
        mixed(keys[rows], attributes.year_low[rows]), attributes.footprint_m2[rows].view(np.int64)
    )
    if len(rows) and (taxonomy := layer.mapping.text(table, "taxonomy")) is not None:
        kind = mixed(kind, fingerprints(taxonomy)[rows])
    sized = (np.isfinite(attributes.floor_area_m2) | (attributes.dwellings > 0))[rows]
    is_point = np.isnan(locations.outline_m2[rows])
    at, outlines = rows[is_point], rows[~is_point]
    tall = attributes.storeys_low[at] >= TALL_FROM_STOREYS
    points = PointRows(
        at,
        locations.lon[at],
        locations.lat[at],
        mixed(kind, sized)[is_point],
        tall,
        sized[is_point],
    )
    prints = kind[~is_point]
    for coordinate in (locations.lon, locations.lat):
        prints = mixed(prints, coordinate[outlines].view(np.int64))
    return SharingRows(points, outlines, prints << 1 | sized[~is_point], keys[at])


def share_out(layer: BuildingLayer, parts: Sequence[SharingRows]) -> tuple[Tally, list[Note]]:
    """Find the flats, and leave each partition's for `rows_sharing`.

    Gives what the flats that are points would add if each counted as a building, and notes.
    """
    fields = PointRows.__annotations__
    points = PointRows(
        *(np.concatenate([getattr(p.points, name) for p in parts]) for name in fields)
    )
    stacks = find_flats(points, always=layer.settings.stacked_points == "flats")
    twins, extra = np.unique(
        repeated(np.concatenate([p.outline_prints for p in parts])), return_counts=True
    )
    has_area = twins & 1 == 1
    with_size = stacks.stacked_with_size + int((extra + 1)[has_area].sum())
    twins, copies = twins[~has_area], extra[~has_area] + 1

    ends = np.cumsum([len(part.points.row) for part in parts])[:-1]
    for index, (part, sharing) in enumerate(
        zip(parts, np.split(stacks.sharing, ends), strict=True)
    ):
        is_twin = np.isin(part.outline_prints, twins)
        rows = np.append(part.points.row[sharing > 1], part.outline_rows[is_twin])
        among = np.append(
            sharing[sharing > 1], copies[np.searchsorted(twins, part.outline_prints[is_twin])]
        )
        if len(rows):
            spill_arrays({"row": rows, "sharing": among}, layer.spill("flats", index))

    is_flat = stacks.sharing > 1
    share = 1 / stacks.sharing[is_flat]
    buildings = share.sum() + len(twins)
    texts = (
        Message(
            "Rows with the same attributes on one spot, or tight together, were taken as the "
            "flats of buildings ({buildings:,.0f}), and share each one's inferred area and "
            'people. If they are separate buildings, set stacked_points = "buildings".',
            buildings=buildings,
        ),
        Message(
            "Many buildings lie on the same few spots, such as the centres of settlements. Each "
            "counts as a building, with the hazard at its spot."
        ),
        Message(
            "Rows with the same attributes lie on one spot, each with its own area. If they "
            "repeat one building, its people are counted more than once."
        ),
    )
    counts = (len(share) + int(copies.sum()), stacks.on_centroids, with_size)
    notes = [Note("flats", text, rows, True) for text, rows in zip(texts, counts, strict=True)]
    keys = np.concatenate([part.keys for part in parts])[is_flat]
    cell = cells_at(points.lon[is_flat], points.lat[is_flat], layer.latitude)
    surplus = np.floor((1 - share) * PARTS_OF_A_BUILDING)
    return Tally(keys, 0 * keys, cell, surplus.astype(np.int64)), notes


def rows_sharing(layer: BuildingLayer, index: int, count: int) -> Floats:
    """For each row of a partition, how many rows make up its building."""
    sharing = np.ones(count)
    if (path := layer.spill("flats", index)).exists():
        flats = read_spilled(path)
        sharing[flats["row"]] = flats["sharing"]
    return sharing
