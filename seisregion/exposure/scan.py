"""The first pass over a layer: the facts that only all its partitions together can give."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyproj import CRS

from seisregion.core.arrays import Bounds, Floats, Ints
from seisregion.core.countries.gazetteer import abroad_notes
from seisregion.core.countries.zones import zone_maps
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import FINDINGS, OK, UNKNOWN
from seisregion.exposure.attributes.cells import Unmatched
from seisregion.exposure.attributes.identifiers import fingerprints, mixed, repeated
from seisregion.exposure.attributes.sense import doubts
from seisregion.exposure.attributes.stated import StatedAttributes, read_stated
from seisregion.exposure.flats import SharingRows, find_sharing_rows, share_out
from seisregion.exposure.formats.source import read_spilled, spill_arrays
from seisregion.exposure.geometry.locations import (
    LocationCounts,
    Locations,
    add_location_counts,
    check_locations,
    count_locations,
    locate,
    read_shapes,
)
from seisregion.exposure.inference.learning import (
    CELL_M,
    PARTS_OF_A_BUILDING,
    Coarsened,
    Inference,
    Tally,
    by_neighbourhood,
    cells_at,
    learn_and_infer,
    summed,
    trust,
)
from seisregion.exposure.inference.posterior import STATED_FORCE, evidence_keys
from seisregion.exposure.inference.priors import footprint_sums, home_footprints_m2
from seisregion.exposure.layer import BuildingLayer
from seisregion.exposure.outlines import Strips, block_units, plan_strips, put_outlines_aside
from seisregion.exposure.taxonomy.gem import unused_atoms
from seisregion.exposure.taxonomy.values import MAX_STOREYS
from seisregion.exposure.taxonomy.vocabulary import USE_AREAS

_HELPING_ATTRIBUTES = {"height_m", "dwelling_area_m2", "number", *USE_AREAS}
_LISTED_VALUES = 100
_MOST_TAXONOMIES = 20_000
_PLACES_SAMPLED = 500
_WELL_COVERED = 0.8


@dataclass(frozen=True)
class PartitionScan:
    """What one partition adds to the survey."""

    row_count: int
    location_counts: LocationCounts
    kinds: Tally
    places: Floats  # [row, (lon, lat)]: a sample that no partitioning changes
    outline_lons: Floats
    unused_atoms: set[str]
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
    inference: Inference
    footprints_m2: Floats  # of typical homes of each height class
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
    table, joined, totals = layer.rows(index)
    unmatched: Unmatched = Counter()
    locations = locate(read_shapes(table, layer.mapping, unmatched), layer.crs)
    attributes = read_stated(table, layer.mapping, locations.outline_m2, unmatched)
    keys = evidence_keys(attributes, layer.prior)
    history = _zoning_histories(layer, locations, attributes)
    parts = np.round(np.minimum(attributes.number, 1e6) * PARTS_OF_A_BUILDING).astype(np.int64)
    rows = Tally(keys, history, cells_at(locations.lon, locations.lat, layer.latitude), parts)
    spill_arrays(rows._asdict(), layer.spill("evidence", index))
    placed = {"lon": locations.lon, "lat": locations.lat, "status": locations.status}
    outlined = {
        "wkb": locations.shapes.wkb,
        "block_units": block_units(attributes, locations.outline_m2),
    }
    spill_arrays(vars(attributes) | placed | outlined, layer.spill("given", index))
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
        kinds=summed(rows._replace(cell=0 * keys)),
        places=_sample_of_places(locations.lon, locations.lat),
        outline_lons=put_outlines_aside(layer, index, table, locations, attributes),
        unused_atoms=_unused_atoms(layer, table),
        footprint_sums=footprint_sums(attributes),
        id_prints=np.empty(0, np.int64) if ids is None else fingerprints(ids.drop_null()),
        sharing_rows=find_sharing_rows(layer, table, locations, attributes, keys),
        given_counts=counts,
        joined=joined,
        unmatched=unmatched,
        notes=(
            *locations.notes,
            *doubts(table, layer.mapping, attributes, locations.outline_m2),
            Note("files", Message("Rows of totals were set aside."), totals),
        ),
    )


def read_evidence(path: Path) -> Tally:
    """What `scan_partition` left of a partition's evidence, with an entry for each row."""
    return Tally(**read_spilled(path))


def _zoning_histories(layer: BuildingLayer, places: Locations, stated: StatedAttributes) -> Ints:
    """What the layer says of the design comes before the maps."""
    mapped = zone_maps(layer.country).history(places.lon, places.lat)
    force = stated.lateral_force_permille.astype(np.int16)
    return np.where(
        stated.zone != UNKNOWN, 0, np.where(force == UNKNOWN, mapped, STATED_FORCE + force)
    )


def _sample_of_places(lon: Floats, lat: Floats) -> Floats:
    places = np.column_stack([lon, lat])[np.isfinite(lon)]
    prints = mixed(*np.ascontiguousarray(places.T).view(np.int64))
    if len(prints) > _PLACES_SAMPLED:
        return places[np.argpartition(prints, _PLACES_SAMPLED)[:_PLACES_SAMPLED]]
    return places


def _unused_atoms(layer: BuildingLayer, table: pa.Table) -> set[str]:
    if layer.mapping.taxonomy_is_key:
        return set()
    columns = (layer.mapping.text(table, name) for name in ("taxonomy", "system"))
    texts = [
        c.drop_null().unique()[:_MOST_TAXONOMIES].to_pylist() for c in columns if c is not None
    ]
    return {atom[:20] for each in texts for text in each for atom in unused_atoms(text)}


def _given_counts(attributes: StatedAttributes) -> Counter[str]:
    codes = {"system": attributes.systems, "year": attributes.year_low, "use": attributes.uses}
    codes |= {
        name: getattr(attributes, name)
        for name in ("code_level", "floors", "zone", "soil", *FINDINGS)
    }
    numbers = {"vs30": attributes.vs30_m_s}
    for name in ("floor_area_m2", "footprint_m2", "dwellings", "occupants", "residents", "value"):
        numbers[name] = getattr(attributes, name)
    return Counter(
        {name: int((values != UNKNOWN).sum()) for name, values in codes.items()}
        | {name: int(np.isfinite(values).sum()) for name, values in numbers.items()}
        | {"storeys": int(attributes.storeys_known.sum())}
    )


def strips_of(parts: Sequence[PartitionScan]) -> Strips:
    """The strips in which the layer's outlines are studied."""
    first_rows = np.cumsum([0, *(part.row_count for part in parts)]).tolist()
    return plan_strips([part.outline_lons for part in parts], first_rows)


def kinds_of(parts: Sequence[PartitionScan]) -> Tally:
    """The layer's distinct kinds of building."""
    return summed(*(part.kinds for part in parts))


def place_kinds(layer: BuildingLayer, kinds: Tally, partitions: Sequence[int]) -> Coarsened:
    """Count the buildings of some partitions by neighbourhood."""
    placed = ((read_evidence(layer.spill("evidence", index)), 0) for index in partitions)
    return by_neighbourhood(placed, kinds, layer.settings.learn_from_layer)


def merge_scans(
    layer: BuildingLayer, parts: Sequence[PartitionScan], kinds: Tally, placed: Sequence[Coarsened]
) -> LayerScan:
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

    places = _sample_of_places(*np.concatenate([part.places for part in parts]).T)
    notes += abroad_notes(layer.country, *places.T)
    if atoms := sorted(set().union(*(part.unused_atoms for part in parts))):
        listed = ", ".join(atoms[:_LISTED_VALUES])
        text = Message(
            "These parts of the taxonomy were not used, and change no figure: {listed}.",
            listed=listed,
        )
        notes.append(Note("unused", text))

    surplus, flat_notes = share_out(layer, [part.sharing_rows for part in parts])
    learning = layer.settings.learn_from_layer
    inference = learn_and_infer(kinds, placed, surplus, layer.prior, learning)
    notes += flat_notes + _learning_notes(inference)
    sums = np.sum([part.footprint_sums for part in parts], axis=0)
    coverage = 1 if learning == "random_sample" else sums[0].sum() / row_count
    west, south, east, north = map(float, total.lonlat_bounds)
    return LayerScan(
        row_count=row_count,
        first_rows=tuple(first_rows[:-1].tolist()),
        crs=CRS(layer.crs),
        bounds_lonlat=(west, south, east, north),
        districts=layer.districts,
        inference=inference,
        footprints_m2=home_footprints_m2(sums, float(trust(coverage)) * bool(learning)),
        given_counts=given_counts,
        unmatched=unmatched,
        notes=merge_notes(notes),
    )


_LEARNT = {
    "system": Message("structure"),
    "year": Message("year"),
    "storeys": Message("storeys"),
    "use": Message("use"),
}


def _learning_notes(inference: Inference) -> list[Note]:
    if not inference.learnt:
        return []
    used = [
        Message(
            "{name} ({known:,.0f}, weighing {weight:.0%})",
            name=_LEARNT.get(name, name),
            known=n,
            weight=weight,
        )
        for name, (n, weight) in inference.learnt.items()
    ]
    text = Message("Gaps lean towards the layer's own buildings of known {used}.", used=used)
    if inference.local:
        text = Message(
            "Gaps lean towards the layer's own buildings of known {used}, and towards their "
            "neighbours, in cells of {side_m:,} m.",
            used=used,
            side_m=CELL_M << inference.doublings,
        )
    if min(weight for _, weight in inference.learnt.values()) < _WELL_COVERED:
        caution = Message(
            "Known buildings weigh as much as they cover, since surveys go to the worst first. If "
            'they are typical of the rest, set learn_from_layer = "random_sample".'
        )
        text = together(text, caution)
    return [Note("inference", text)]


def _join_notes(layer: BuildingLayer, parts: Sequence[PartitionScan], row_count: int) -> list[Note]:
    notes = []
    for index, join in enumerate(layer.joins):
        matched = sum(part.joined[index] for part in parts)
        if not matched:
            raise InputError(
                f"No value of {join.key!r} in {join.name} matches {join.on[0]!r} in {layer.name}. "
                "Under [join], set `on` and `key` to the two columns that hold the same ids."
            )
        text = Message("Some buildings have no row in {name}.", name=join.name)
        notes.append(Note("join", text, row_count - matched, warning=True))
        text = Message(
            "Some rows of {name} match no building, and were not assessed.", name=join.name
        )
        notes.append(Note("join", text, max(join.key_count - matched, 0), warning=True))
    return notes


def _id_notes(layer: BuildingLayer, parts: Sequence[PartitionScan], missing: int) -> list[Note]:
    if "id" not in layer.mapping.matches:
        return [
            Note(
                "id",
                Message("{name} has no ids, so its rows were numbered from 1.", name=layer.name),
            )
        ]
    repeats = len(repeated(np.concatenate([part.id_prints for part in parts])))
    return [
        Note(
            "id",
            Message("Some ids are repeated; each row was kept, with its own result."),
            repeats,
            True,
        ),
        Note(
            "id",
            Message("Rows with no id were named by their place, such as row-17."),
            missing,
            True,
        ),
    ]


def _unmatched_notes(layer: BuildingLayer, unmatched: Unmatched) -> list[Note]:
    by_column = defaultdict(list)
    for (column, text), count in sorted(unmatched.items(), key=lambda item: (-item[1], item[0])):
        by_column[column].append((text, count))
    notes = []
    for column, values in sorted(by_column.items()):
        listed = [
            Message("{value!r} ({rows:,})", value=v, rows=n) for v, n in values[:_LISTED_VALUES]
        ]
        if len(values) > _LISTED_VALUES:
            listed.append(
                Message("and {more:,} more that `inspect` lists", more=len(values) - _LISTED_VALUES)
            )
        said = Message(
            "Values in {column!r} matched nothing and count as unknown: {listed}.",
            column=column,
            listed=listed,
        )
        if column in layer.mapping.columns("storeys"):
            said = together(said, Message("Storeys run from 1 to {most}.", most=MAX_STOREYS))
        notes.append(Note("values", said, sum(count for _, count in values), warning=True))
    return notes
