"""The first pass over a layer: the facts that only all its partitions together can give."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from pyproj import CRS

from seisregion.core.arrays import Bounds, Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import OK, UNKNOWN
from seisregion.exposure.attributes.columns import Unmatched
from seisregion.exposure.attributes.identifiers import fingerprints, repeated
from seisregion.exposure.attributes.stated import StatedAttributes, read_stated
from seisregion.exposure.flats import SharingRows, find_sharing_rows, share_out
from seisregion.exposure.formats.source import spill_arrays
from seisregion.exposure.geometry.locations import (
    LocationCounts,
    add_location_counts,
    check_locations,
    count_locations,
    locate,
    read_shapes,
)
from seisregion.exposure.inference.posterior import (
    Profiles,
    distinct_keys,
    evidence_keys,
    infer,
    learn,
)
from seisregion.exposure.inference.priors import footprint_sums, learnt_footprints_m2
from seisregion.exposure.layer import BuildingLayer
from seisregion.exposure.taxonomy.values import MAX_STOREYS
from seisregion.exposure.taxonomy.vocabulary import USE_AREAS

_HELPING_ATTRIBUTES = {"height_m", "dwelling_area_m2", "number", *USE_AREAS}
_LISTED_VALUES = 100
_PARTS_OF_A_BUILDING = 1024  # counts are whole numbers, so that they add up alike in any order


@dataclass(frozen=True)
class PartitionScan:
    """What one partition adds to the survey."""

    row_count: int
    location_counts: LocationCounts
    keys: Ints  # distinct evidence
    key_parts: Ints  # the buildings with each, in _PARTS_OF_A_BUILDING
    footprint_sums: Ints
    id_prints: Ints
    sharing_rows: SharingRows
    given_counts: Counter[str]
    joined: list[int]
    unmatched: Unmatched
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class LayerScan:
    """Facts about the whole layer."""

    row_count: int
    first_rows: tuple[int, ...]  # of each partition
    crs: CRS
    bounds_lonlat: Bounds
    districts: Any  # a GeoDataFrame of `name` and `geometry` in WGS 84, or None
    profiles: Profiles
    footprints_m2: Floats  # learnt for homes of each height class; NaN where too few are known
    given_counts: Counter[str]  # the rows that give each attribute
    unmatched: Unmatched
    notes: tuple[Note, ...]


def scan_partition(layer: BuildingLayer, index: int) -> PartitionScan:
    """Read one partition, and leave what it says in scratch space for `load_partition`."""
    if not layer.is_located:
        raise InputError(
            f"{layer.name} has no usable location: no geometry, and no columns of coordinates "
            f"among {', '.join(layer.column_names[:40])}. Name two columns lon and lat, or set "
            "them under [columns] in the settings."
        )
    table, joined = layer.rows(index)
    unmatched: Unmatched = Counter()
    locations = locate(read_shapes(table, layer.mapping, unmatched), layer.crs)
    attributes = read_stated(table, layer.mapping, locations.outline_m2, unmatched)
    keys = evidence_keys(attributes, layer.prior)
    distinct, position = distinct_keys(keys)
    placed = {"lon": locations.lon, "lat": locations.lat, "status": locations.status}
    spilled = vars(attributes) | placed | {"wkb": locations.shapes.wkb, "keys": keys}
    spill_arrays(spilled, layer.spill("given", index))
    parts = np.round(np.minimum(attributes.number, 1e6) * _PARTS_OF_A_BUILDING)
    ids = layer.mapping.text(table, "id")
    counts = _given_counts(attributes) + Counter(location=int((locations.status == OK).sum()))
    for attribute in ("id", "name", "district", "taxonomy"):
        text = ids if attribute == "id" else layer.mapping.text(table, attribute)
        counts[attribute] = 0 if text is None else len(text) - text.null_count
    for attribute in layer.mapping.matches.keys() & _HELPING_ATTRIBUTES:
        values = layer.mapping.first_numbers(table, attribute, Counter())
        counts[attribute] = int(np.isfinite(values).sum())
    return PartitionScan(
        row_count=table.num_rows,
        location_counts=count_locations(locations, layer.crs, layer.hazard_bounds),
        keys=distinct,
        key_parts=np.bincount(position, parts, len(distinct)).astype(np.int64),
        footprint_sums=footprint_sums(attributes),
        id_prints=np.empty(0, np.int64) if ids is None else fingerprints(ids.drop_null()),
        sharing_rows=find_sharing_rows(layer, table, locations, attributes, keys),
        given_counts=counts,
        joined=joined,
        unmatched=unmatched,
        notes=locations.notes,
    )


def _given_counts(attributes: StatedAttributes) -> Counter[str]:
    codes = {"system": attributes.systems, "year": attributes.year_low, "use": attributes.uses}
    codes |= {name: getattr(attributes, name) for name in ("code_level", "floors", "zone", "soil")}
    numbers = {"vs30": attributes.vs30_m_s}
    for name in ("floor_area_m2", "footprint_m2", "dwellings", "occupants", "value"):
        numbers[name] = getattr(attributes, name)
    return Counter(
        {name: int((values != UNKNOWN).sum()) for name, values in codes.items()}
        | {name: int(np.isfinite(values).sum()) for name, values in numbers.items()}
        | {"storeys": int(attributes.storeys_known.sum())}
    )


def merge_scans(layer: BuildingLayer, parts: Sequence[PartitionScan]) -> LayerScan:
    """Put the partitions' surveys together, and infer each distinct kind of building once."""
    total = reduce(add_location_counts, (part.location_counts for part in parts))
    notes = [*layer.notes, *(note for part in parts for note in part.notes)]
    notes += check_locations(
        total, layer.name, crs_guessed=layer.crs_guessed, hazard=layer.hazard_bounds
    )
    first_rows = np.cumsum([0, *(part.row_count for part in parts)])
    row_count = int(first_rows[-1])
    given_counts = sum((part.given_counts for part in parts), Counter[str]())
    unmatched: Unmatched = Counter()
    for part in parts:
        unmatched.update(part.unmatched)
    notes += _join_notes(layer, parts, row_count)
    notes += _id_notes(layer, parts, row_count - given_counts["id"])
    notes += _unmatched_notes(layer, unmatched)

    keys, position = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
    key_parts = np.concatenate([part.key_parts for part in parts])
    buildings: Floats = np.bincount(position, key_parts).astype(float) / _PARTS_OF_A_BUILDING
    flat_keys, flat_shares, flat_notes = share_out(layer, [part.sharing_rows for part in parts])
    buildings -= np.bincount(np.searchsorted(keys, flat_keys), 1 - flat_shares, len(keys))
    notes += flat_notes

    shares, footprints = layer.prior, learnt_footprints_m2(0 * parts[0].footprint_sums)
    if layer.settings.learn_from_layer:
        shares, learnt = learn(keys, buildings, layer.prior)
        footprints = learnt_footprints_m2(np.sum([part.footprint_sums for part in parts], axis=0))
        if used := [
            f"{name} ({known:,.0f})" for name, (known, rest) in learnt.items() if rest > 0.5
        ]:
            text = f"Gaps follow the layer's own buildings of known {', '.join(used)}."
            notes.append(Note("inference", text))
    west, south, east, north = map(float, total.lonlat_bounds)
    return LayerScan(
        row_count=row_count,
        first_rows=tuple(first_rows[:-1].tolist()),
        crs=CRS(layer.crs),
        bounds_lonlat=(west, south, east, north),
        districts=layer.districts,
        profiles=infer(keys, shares),
        footprints_m2=footprints,
        given_counts=given_counts,
        unmatched=unmatched,
        notes=merge_notes(notes),
    )


def _join_notes(layer: BuildingLayer, parts: Sequence[PartitionScan], row_count: int) -> list[Note]:
    notes = []
    for index, join in enumerate(layer.joins):
        matched = sum(part.joined[index] for part in parts)
        if not matched:
            raise InputError(
                f"No value of {join.key!r} in {join.name} matches {join.on[0]!r} in {layer.name}. "
                "Under [join], set `on` and `key` to the two columns that hold the same ids."
            )
        text = f"Some buildings have no row in {join.name}."
        notes.append(Note("join", text, row_count - matched, warning=True))
        text = f"Some rows of {join.name} match no building, and were not assessed."
        notes.append(Note("join", text, max(join.key_count - matched, 0), warning=True))
    return notes


def _id_notes(layer: BuildingLayer, parts: Sequence[PartitionScan], missing: int) -> list[Note]:
    if "id" not in layer.mapping.matches:
        return [Note("id", f"{layer.name} has no ids, so its rows were numbered from 1.")]
    repeats = len(repeated(np.concatenate([part.id_prints for part in parts])))
    return [
        Note("id", "Some ids are repeated; each row was kept, with its own result.", repeats, True),
        Note("id", "Rows with no id were named by their place, such as row-17.", missing, True),
    ]


def _unmatched_notes(layer: BuildingLayer, unmatched: Unmatched) -> list[Note]:
    by_column = defaultdict(list)
    for (column, text), count in sorted(unmatched.items(), key=lambda item: (-item[1], item[0])):
        by_column[column].append((text, count))
    notes = []
    for column, values in sorted(by_column.items()):
        listed = ", ".join(f"{text!r} ({count:,})" for text, count in values[:_LISTED_VALUES])
        if len(values) > _LISTED_VALUES:
            listed += f", and {len(values) - _LISTED_VALUES:,} more that `inspect` lists"
        limit = f" Storeys run from 1 to {MAX_STOREYS}." * (
            column in layer.mapping.columns("storeys")
        )
        text = f"Values in {column!r} matched nothing and count as unknown: {listed}.{limit}"
        notes.append(Note("values", text, sum(count for _, count in values), warning=True))
    return notes
