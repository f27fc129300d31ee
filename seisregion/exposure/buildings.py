"""The second pass over a layer: each partition's buildings, with their gaps filled."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.countries import Country
from seisregion.core.curves import Candidates
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import CODE_LEVELS, SYSTEMS, UNKNOWN, assumed_bit
from seisregion.exposure.attributes.columns import get_column
from seisregion.exposure.attributes.identifiers import complete_ids
from seisregion.exposure.attributes.stated import StatedAttributes
from seisregion.exposure.flats import rows_sharing
from seisregion.exposure.formats.source import GEOMETRY, read_spilled
from seisregion.exposure.geometry.districts import district_names
from seisregion.exposure.inference.posterior import distinct_keys, plain_year, unpack
from seisregion.exposure.inference.priors import (
    DWELLING_M2,
    split_by_use,
    stated_use_shares,
    typical_floor_area_m2,
)
from seisregion.exposure.layer import BuildingLayer
from seisregion.exposure.scan import LayerScan

_VAST_STOREY_M2 = 20_000
_MASONRY_BITS = sum(1 << bit for bit, name in enumerate(SYSTEMS) if name.startswith("masonry"))


@dataclass(frozen=True)
class Buildings:
    """One entry for each row of the layer, in its order. Codes are those of `core.vocabulary`.

    Area, occupants and value are totals of a row, which stands for `number` buildings. Flats that
    share a building each stand for a fraction of it.
    """

    first_row: int  # position in the whole layer
    own_columns: pa.Table  # the user's columns unchanged, without the geometry
    geometry_wkb: pa.Array  # in the layer's CRS; null where there is none
    id: pa.Array
    name: pa.Array | None
    district: pa.Array | None
    taxonomy: pa.Array | None
    lon: Floats  # WGS 84; NaN where the status is not OK
    lat: Floats
    status: Ints
    system: Ints  # the most likely
    use: Ints  # the most likely
    storeys: Ints
    year: Ints
    floor_area_m2: Floats
    number: Floats
    use_area_m2: Floats  # [row, use]; spread over several uses where the use is unknown
    occupants: Floats  # NaN where not given
    value: Floats  # NaN where not given
    soil: Ints  # UNKNOWN where not given
    vs30_m_s: Floats  # NaN where not given
    zone: Ints  # UNKNOWN where not given
    assumed: Ints  # bits of `core.vocabulary.ASSUMABLE`
    profile: Ints  # each row's profile in `candidates`
    candidates: Candidates
    notes: tuple[Note, ...]

    def __len__(self) -> int:
        return len(self.status)


def load_partition(layer: BuildingLayer, scan: LayerScan, index: int) -> Buildings:
    """The buildings of one partition. They don't depend on how the layer is partitioned."""
    table, mapping = layer.rows(index)[0], layer.mapping
    spilled = read_spilled(layer.spill("given", index))
    attributes = StatedAttributes(
        **{name: spilled[name] for name in StatedAttributes.__annotations__ if name in spilled}
    )
    lon, lat, status = (spilled[name].copy() for name in ("lon", "lat", "status"))
    keys, profile = distinct_keys(spilled["keys"])
    profiles = scan.profiles
    chosen = np.searchsorted(profiles.keys, keys)

    known = unpack(keys)
    use_share = np.where(
        known.use_known[:, None], stated_use_shares(known.uses), profiles.use_share[chosen]
    )
    use, storeys = use_share.argmax(axis=1), profiles.storeys[chosen]
    typical_m2 = typical_floor_area_m2(storeys, use, scan.footprints_m2)
    use, storeys = use[profile], storeys[profile]
    sharing = rows_sharing(layer, index, table.num_rows)
    floor_area_m2, area_notes = _floor_areas(attributes, storeys, typical_m2[profile], sharing)
    use_area_m2 = split_by_use(floor_area_m2, use_share, profile, attributes.use_area_m2)
    if attributes.use_area_m2 is not None:
        is_one = attributes.uses & (attributes.uses - 1) == 0
        use = np.where(
            attributes.use_area_m2.any(axis=1) & ~is_one, use_area_m2.argmax(axis=1), use
        )

    year = plain_year(attributes)
    inferred = {
        "system": attributes.systems & (attributes.systems - 1) != 0,
        "storeys": ~attributes.storeys_read,
        "year": year == UNKNOWN,
        "use": attributes.uses == UNKNOWN,
        "floor_area_m2": ~attributes.floor_area_read,
    }
    guess = profiles.year[chosen][profile]
    guess = np.where(
        attributes.year_low == UNKNOWN,
        guess,
        np.clip(guess, attributes.year_low, attributes.year_high),
    )
    district, district_notes = _districts(layer, table, lon, lat)
    own = [n for n in table.column_names if n != GEOMETRY and n not in mapping.columns("geometry")]
    return Buildings(
        first_row=scan.first_rows[index],
        own_columns=table.select(own),
        geometry_wkb=spilled["wkb"] if "wkb" in spilled else get_column(table, GEOMETRY),
        id=complete_ids(mapping.text(table, "id"), scan.first_rows[index], table.num_rows),
        name=mapping.text(table, "name"),
        district=district,
        taxonomy=mapping.text(table, "taxonomy"),
        lon=lon,
        lat=lat,
        status=status,
        system=profiles.system[chosen][profile],
        use=use.astype(np.int8),
        storeys=storeys,
        year=np.where(inferred["year"], guess, year).astype(np.int16),
        floor_area_m2=floor_area_m2,
        number=attributes.number / sharing,
        use_area_m2=use_area_m2,
        occupants=attributes.occupants.copy(),
        value=attributes.value.copy(),
        soil=attributes.soil.astype(np.int8),
        vs30_m_s=attributes.vs30_m_s.copy(),
        zone=_zones(attributes, layer.country),
        assumed=np.sum(
            [rows * np.uint16(assumed_bit(n)) for n, rows in inferred.items()], 0, np.uint16
        ),
        profile=profile,
        candidates=profiles.candidates_of(chosen),
        notes=merge_notes(
            [*_inference_notes(layer, attributes, inferred), *area_notes, *district_notes]
        ),
    )


def _floor_areas(
    attributes: StatedAttributes, storeys: Ints, typical_m2: Floats, sharing: Floats
) -> tuple[Floats, list[Note]]:
    area_m2, notes = attributes.floor_area_m2.copy(), []
    for estimate, text in (
        (attributes.footprint_m2 * storeys / sharing, "is the footprint times the storeys"),
        (
            np.where(attributes.dwellings > 0, attributes.dwellings * DWELLING_M2, np.nan),
            f"is {DWELLING_M2:g} m² for each dwelling",
        ),
        (
            typical_m2 * attributes.number / sharing,
            "is that of a typical building of the same use and storeys",
        ),
    ):
        rows = np.isnan(area_m2) & np.isfinite(estimate)
        np.copyto(area_m2, estimate, where=rows)
        notes.append(Note("area", f"Floor area {text}.", int(rows.sum())))
    text = (
        f"Some floor areas exceed {_VAST_STOREY_M2:,} m² a storey. They were used as given; check "
        "that they are not the total of a whole site, repeated for each of its buildings."
    )
    vast = attributes.floor_area_m2 > _VAST_STOREY_M2 * attributes.number * storeys
    return area_m2, [*notes, Note("area", text, int(vast.sum()), warning=True)]


def _zones(attributes: StatedAttributes, country: Country) -> Ints:
    """The zone as given, or the one whose lateral force is nearest to a GEM string's."""
    zone = attributes.zone.astype(np.int8)
    forces = {"low": country.lateral_force_low, "moderate": country.lateral_force_moderate}
    unplaced = (zone == UNKNOWN) & (attributes.lateral_force_permille != UNKNOWN)
    for level, by_zone in forces.items():
        rows = unplaced & (attributes.code_level == CODE_LEVELS.index(level))
        force = attributes.lateral_force_permille[rows, None] / 1000
        zone[rows] = np.abs(force - np.array([0, *by_zone])).argmin(axis=1)
    return zone


def _districts(
    layer: BuildingLayer, table: pa.Table, lon: Floats, lat: Floats
) -> tuple[pa.Array | None, list[Note]]:
    if layer.districts is None:
        return layer.mapping.text(table, "district"), []
    names = district_names(layer.districts, lon, lat)
    outside = names.null_count - int(np.isnan(lon).sum())
    return names, [Note("districts", "Some buildings lie in none of the districts.", outside, True)]


def _inference_notes(
    layer: BuildingLayer, attributes: StatedAttributes, inferred: dict[str, Flags]
) -> list[Note]:
    no_system = attributes.systems == UNKNOWN
    measured = attributes.storeys_known & (attributes.storeys_low == attributes.storeys_high)
    notes = {
        "The structural system is unknown, and is a mix of those usual for the age, storeys and "
        "use.": ("system", no_system),
        "The structural system is known only in part, such as masonry, and is a mix of its "
        "kinds.": ("system", inferred["system"] & ~no_system),
        "Storeys come from the height, or from the floor area and the footprint.": (
            "storeys",
            inferred["storeys"] & measured,
        ),
        "Storeys are unknown or a range, and are a mix of those usual for the size and use.": (
            "storeys",
            inferred["storeys"] & ~measured,
        ),
        "The year is unknown or a range, and is a mix of eras.": ("year", inferred["year"]),
        "Whether masonry has timber or concrete floors follows its kind and era, unless a `floors` "
        "column says.": (
            "system",
            (attributes.systems & _MASONRY_BITS != 0) & (attributes.floors < 0),
        ),
        "The use is unknown, and is a mix of those usual for the size; the smallest buildings "
        "count as unoccupied.": ("use", inferred["use"]),
    }
    shown = ("use",) if layer.mapping.taxonomy_is_key else ("system", "storeys", "year", "use")
    return [
        Note(topic, text, int(rows.sum()))
        for text, (topic, rows) in notes.items()
        if topic in shown
    ]
