"""The second pass over a layer: each partition's buildings, with their gaps filled."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.curves import Candidates
from seisregion.core.messages import Message
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import (
    FINDINGS,
    FROM_OUTLINE,
    MATERIALS,
    SYSTEMS,
    UNKNOWN,
    assumed_bit,
)
from seisregion.exposure.attributes.cells import get_column
from seisregion.exposure.attributes.identifiers import complete_ids
from seisregion.exposure.attributes.stated import MASONRY, StatedAttributes
from seisregion.exposure.earlier_results import SHARED_RESIDENTS, corrected_rows
from seisregion.exposure.flats import rows_sharing
from seisregion.exposure.formats.source import GEOMETRY, read_spilled
from seisregion.exposure.geometry.districts import district_names
from seisregion.exposure.inference.posterior import STATED_FORCE, candidates_of, plain_year, unpack
from seisregion.exposure.inference.priors import (
    DWELLING_M2,
    split_by_use,
    stated_use_shares,
    typical_floor_area_m2,
)
from seisregion.exposure.layer import BuildingLayer
from seisregion.exposure.outlines import outline_notes, read_findings
from seisregion.exposure.scan import LayerScan, read_evidence

_VAST_STOREY_M2 = 20_000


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
    occupants_by_period: Floats | None  # [row, period], if the layer tells night from day
    residents: Floats  # NaN where not given
    shared_residents: Floats  # as earlier results had shared a population out; else NaN
    may_be_empty: Flags  # nothing says that it is a home or a workplace rather than a barn
    value: Floats  # NaN where not given
    soil: Ints  # UNKNOWN where not given
    vs30_m_s: Floats  # NaN where not given
    zone: Ints  # UNKNOWN where not given
    is_on_zone_maps: Flags
    known_material: Ints  # UNKNOWN where the layer doesn't settle it
    findings: Ints  # [row, FINDINGS]
    block_units: Floats  # the buildings that its outline likely holds
    corrected: dict[str, Flags]  # by column: the cells of earlier results that were edited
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
    profiles, added = scan.inference.profiles, layer.source.added_columns
    chosen, profile = scan.inference.profiles_of(read_evidence(layer.spill("evidence", index)))
    findings = read_findings(layer, attributes, scan.first_rows[index])

    known = unpack(profiles.keys[chosen])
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
    if attributes.use_shares is not None:
        rows = attributes.use_shares.any(axis=1)
        use_area_m2[rows] = attributes.use_shares[rows] * floor_area_m2[rows, None]
        use = np.where(rows, attributes.use_shares.argmax(axis=1), use)

    year = plain_year(attributes)
    inferred = {
        "system": attributes.systems & (attributes.systems - 1) != 0,
        "storeys": ~attributes.storeys_read,
        "year": year == UNKNOWN,
        "use": attributes.uses == UNKNOWN,
        "floor_area_m2": ~attributes.floor_area_read,
    }
    for name in ("position", "irregular_plan"):
        inferred[name] = findings[:, list(FINDINGS).index(name)] >= FROM_OUTLINE
    guess = profiles.year[chosen][profile]
    guess = np.where(
        attributes.year_low == UNKNOWN,
        guess,
        np.clip(guess, attributes.year_low, attributes.year_high),
    )
    district, district_notes = _districts(layer, table, lon, lat)
    own = [
        n for n in table.column_names if n not in {GEOMETRY, *mapping.columns("geometry"), *added}
    ]
    shared = table[SHARED_RESIDENTS].to_numpy() if SHARED_RESIDENTS in added else np.nan
    is_peopled = (
        (attributes.dwellings > 0) | (attributes.occupants > 0) | (attributes.residents > 0)
    )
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
        occupants_by_period=attributes.occupants_by_period,
        residents=attributes.residents.copy(),
        shared_residents=np.where(np.isnan(attributes.residents), shared, np.nan),
        may_be_empty=inferred["use"] & ~is_peopled,
        value=attributes.value.copy(),
        soil=attributes.soil.astype(np.int8),
        vs30_m_s=attributes.vs30_m_s.copy(),
        zone=attributes.zone.astype(np.int8),
        is_on_zone_maps=np.isin(scan.inference.history[chosen], range(1, STATED_FORCE))[profile],
        known_material=_known_materials(attributes.systems),
        findings=findings,
        block_units=spilled["block_units"].copy(),
        corrected=corrected_rows(table, added),
        assumed=np.sum(
            [rows * np.uint16(assumed_bit(n)) for n, rows in inferred.items()], 0, np.uint16
        ),
        profile=profile,
        candidates=candidates_of(profiles.candidates, chosen),
        notes=merge_notes(
            [
                *_inference_notes(layer, attributes, inferred),
                *area_notes,
                *district_notes,
                *outline_notes(findings, spilled["block_units"]),
            ]
        ),
    )


def _floor_areas(
    attributes: StatedAttributes, storeys: Ints, typical_m2: Floats, sharing: Floats
) -> tuple[Floats, list[Note]]:
    area_m2, notes = attributes.floor_area_m2.copy(), []
    for estimate, text in (
        (
            attributes.footprint_m2 * storeys / sharing,
            Message("Floor area is the footprint times the storeys."),
        ),
        (
            np.where(attributes.dwellings > 0, attributes.dwellings * DWELLING_M2, np.nan),
            Message("Floor area is {dwelling_m2:g} m² for each dwelling.", dwelling_m2=DWELLING_M2),
        ),
        (
            typical_m2 * attributes.number / sharing,
            Message("Floor area is that of a typical building of the same use and storeys."),
        ),
    ):
        rows = np.isnan(area_m2) & np.isfinite(estimate)
        np.copyto(area_m2, estimate, where=rows)
        notes.append(Note("area", text, int(rows.sum())))
    text = Message(
        "Some floor areas exceed {vast_storey_m2:,} m² a storey. They were used as given; check "
        "that they are not the total of a whole site, repeated for each of its buildings.",
        vast_storey_m2=_VAST_STOREY_M2,
    )
    vast = attributes.floor_area_m2 > _VAST_STOREY_M2 * attributes.number * storeys
    return area_m2, [*notes, Note("area", text, int(vast.sum()), warning=True)]


def _known_materials(systems: Ints) -> Ints:
    found = np.full(len(systems), UNKNOWN, np.int8)
    for position, material in enumerate(MATERIALS):
        others = sum(1 << bit for bit, name in enumerate(SYSTEMS) if not name.startswith(material))
        found[systems & others == 0] = position
    return found


def _districts(
    layer: BuildingLayer, table: pa.Table, lon: Floats, lat: Floats
) -> tuple[pa.Array | None, list[Note]]:
    if layer.districts is None:
        return layer.mapping.text(table, "district"), []
    names = district_names(layer.districts, lon, lat)
    outside = names.null_count - int(np.isnan(lon).sum())
    return names, [
        Note("districts", Message("Some buildings lie in none of the districts."), outside, True)
    ]


def _inference_notes(
    layer: BuildingLayer, attributes: StatedAttributes, inferred: dict[str, Flags]
) -> list[Note]:
    no_system = attributes.systems == UNKNOWN
    measured = attributes.storeys_known & (attributes.storeys_low == attributes.storeys_high)
    notes = {
        Message(
            "The structural system is unknown, and is a mix of those usual for the age, storeys "
            "and use."
        ): ("system", no_system),
        Message(
            "The structural system is known only in part, such as masonry, and is a mix of its "
            "kinds."
        ): ("system", inferred["system"] & ~no_system),
        Message("Storeys come from the height, or from the floor area and the footprint."): (
            "storeys",
            inferred["storeys"] & measured,
        ),
        Message(
            "Storeys are unknown or a range, and are a mix of those usual for the size and use."
        ): (
            "storeys",
            inferred["storeys"] & ~measured,
        ),
        Message("The year is unknown or a range, and is a mix of eras."): (
            "year",
            inferred["year"],
        ),
        Message(
            "Whether masonry has timber or concrete floors follows its kind and era, unless a "
            "`floors` column says."
        ): (
            "system",
            (attributes.systems & MASONRY != 0) & (attributes.floors < 0),
        ),
        Message(
            "The use is unknown, and is a mix of those usual for the size; the smallest buildings "
            "count as unoccupied."
        ): ("use", inferred["use"]),
    }
    shown = ("use",) if layer.mapping.taxonomy_is_key else ("system", "storeys", "year", "use")
    return [
        Note(topic, text, int(rows.sum()))
        for text, (topic, rows) in notes.items()
        if topic in shown
    ]
