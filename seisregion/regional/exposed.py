"""What is exposed at each site: its classes, its people, their casualty factors, and its value."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seisregion import consequences
from seisregion.consequences import SMALL_BUILDING_M2, ConsequenceSettings, casualty_factors
from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.curves import Candidates, FragilitySet, Mixes
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import NO_FRAGILITY, OK, assumed_bit
from seisregion.exposure import Buildings
from seisregion.regional.pipeline import Partition
from seisregion.regional.result_rows import attribute_columns, likeliest_class
from seisregion.regional.settings import Settings
from seisregion.vulnerability.assignment import Assignment
from seisregion.vulnerability.classes import FragilityClasses
from seisregion.vulnerability.user_curves.classes import UserClasses


@dataclass(frozen=True)
class CasualtyTable:
    """Rows of factors. Buildings with the same key use the same rows; see `rows`."""

    key: Ints
    by_class: bool
    lethality: Floats
    full_collapse_share: Floats
    esrm20_death_share: Floats
    injured_share: Floats  # [row, state]

    def rows(self, buildings: Ints, classes: Ints) -> Ints:
        """The row for each pair of a building and a class."""
        return self.key[buildings] + classes if self.by_class else self.key[buildings]


def casualties_by_class(
    fragility: FragilitySet, area_each_m2: Floats, settings: ConsequenceSettings
) -> CasualtyTable:
    """Factors that follow the class, for archetypes."""
    factors = casualty_factors(fragility.traits, settings, fragility.comes_down_factor)
    size_matters = not np.array_equal(factors.lethality, factors.lethality_small)
    return CasualtyTable(
        key=(size_matters & (area_each_m2 <= SMALL_BUILDING_M2)) * len(fragility.names),
        by_class=True,
        lethality=np.concatenate([factors.lethality, factors.lethality_small]),
        full_collapse_share=np.tile(factors.full_collapse_share, 2),
        esrm20_death_share=np.tile(factors.esrm20_death_share, 2),
        injured_share=np.tile(factors.injured_share, (2, 1)),
    )


def casualties_by_building(
    candidates: Candidates, profile: Ints, area_each_m2: Floats, settings: ConsequenceSettings
) -> CasualtyTable:
    """Factors that follow what the layer says of a building, for a user's own curves."""
    factors = casualty_factors(candidates.traits, settings)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat((values.T * candidates.weight).T, candidates.offsets[:-1])

    share = mean(factors.full_collapse_share)
    lethality = [
        np.divide(mean(factors.full_collapse_share * each), share, mean(each), where=share > 0)
        for each in (factors.lethality, factors.lethality_small)
    ]
    size_matters = not np.array_equal(lethality[0], lethality[1])
    return CasualtyTable(
        key=profile + (size_matters & (area_each_m2 <= SMALL_BUILDING_M2)) * len(share),
        by_class=False,
        lethality=np.concatenate(lethality),
        full_collapse_share=np.tile(share, 2),
        esrm20_death_share=np.tile(mean(factors.esrm20_death_share), 2),
        injured_share=np.tile(mean(factors.injured_share), (2, 1)),
    )


@dataclass(frozen=True)
class ExposedBuildings:
    """The part of a partition's result that assessments and scenarios have in common."""

    status: Ints
    mix: Ints  # -1 where the status is not OK
    mixes: Mixes
    zone: Ints
    casualties: CasualtyTable
    people: consequences.People
    value: Floats
    assumed: Ints
    columns: dict[str, pa.Array]  # from `id` to `residents`
    notes: tuple[Note, ...]


def classify(
    buildings: Buildings, classes: FragilityClasses, site_status: Ints, site_zone: Ints
) -> tuple[Assignment, Ints, Ints]:
    """Each building's classes, its zone, and its status."""
    zone = np.where(buildings.zone >= 0, buildings.zone, site_zone)
    taxonomy = buildings.taxonomy
    if isinstance(classes, UserClasses):
        taxonomy = classes.keys(taxonomy, buildings.own_columns)
    assigned = classes.assign(
        buildings.candidates, buildings.profile, zone, taxonomy, buildings.findings
    )
    status = np.where(buildings.status != OK, buildings.status, site_status)
    status[(status == OK) & (assigned.mix < 0)] = NO_FRAGILITY
    return assigned, zone, status


def expose(
    buildings: Buildings,
    classes: FragilityClasses,
    settings: Settings,
    partition: Partition,
    *,
    site_status: Ints,
    site_zone: Ints,
    soil: Ints,
    soil_assumed: Flags,
) -> ExposedBuildings:
    """Give each building its classes and people. The `site_` arrays have a row for each."""
    assigned, zone, status = classify(buildings, classes, site_status, site_zone)
    assumed = buildings.assumed | assigned.nearest * assumed_bit("archetype")
    assumed |= soil_assumed * assumed_bit("soil")
    people, residents_assumed = partition.census.people(buildings)
    assumed |= residents_assumed * assumed_bit("residents")

    with np.errstate(divide="ignore", invalid="ignore"):
        area_each_m2 = buildings.floor_area_m2 / buildings.number
    if classes.from_user:
        casualties = casualties_by_building(
            buildings.candidates, buildings.profile, area_each_m2, settings
        )
    else:
        casualties = casualties_by_class(classes.fragility, area_each_m2, settings)
    archetype = likeliest_class(classes.fragility, assigned.mixes, assigned.mix, buildings)
    return ExposedBuildings(
        status=status,
        mix=np.where(status == OK, assigned.mix, -1),
        mixes=assigned.mixes,
        zone=zone,
        casualties=casualties,
        people=people,
        value=consequences.replacement_value(
            buildings.use_area_m2, buildings.value, partition.prices.per_m2
        ),
        assumed=assumed,
        columns=attribute_columns(buildings, status, archetype, soil, assumed)
        | {"residents": pa.array(people.residents, from_pandas=True)},
        notes=(*buildings.notes, *assigned.notes),
    )


def zone_notes(buildings: Buildings, assessed: Flags, rock_pga_475_g: Floats) -> list[Note]:
    """Where the zones come from."""
    rows = assessed & (buildings.zone < 0)
    mapped = Message(
        "The seismic zone that a building was designed for is that of the map in force when it "
        "was built, which asked nothing of many places (European Seismic Risk Model). A `zone` "
        "column overrides this."
    )
    notes = [Note("zone", mapped, int((rows & buildings.is_on_zone_maps).sum()))]
    rows &= ~buildings.is_on_zone_maps
    todays = Message(
        "The seismic zone that a building was designed for follows today's 475-year PGA on rock. "
        "If the town was zoned lower or later, its buildings are weaker: give a `zone` column."
    )
    middle = Message(
        "The seismic zone that a building was designed for is taken as the middle one, for lack "
        "of a hazard in PGA. A `zone` column overrides this."
    )
    has_pga = np.isfinite(rock_pga_475_g)
    return [
        *notes,
        Note("zone", todays, int((rows & has_pga).sum())),
        Note("zone", middle, int((rows & ~has_pga).sum())),
    ]
