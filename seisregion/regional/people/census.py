"""Counting a layer's people, so that each partition's homes and workplaces get their share.

Floor area gives every home a first estimate. One pass adds these up, and they are then scaled to
the population that was given, or to a gazetteer's. Those at work come out of the same people.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisregion import consequences
from seisregion.consequences.occupancy import HOMES, hours_of_week, use_schedules
from seisregion.consequences.settings import OTHERS, Schedule
from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.countries import Country
from seisregion.core.countries.gazetteer import Towns, towns_in
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.core.vocabulary import USES
from seisregion.exposure import BuildingLayer, Buildings, LayerScan
from seisregion.regional.people.population import NO_ZONE, TOPIC, Population
from seisregion.regional.people.towns import REACH_KM, lived_in_shares, nearest_towns, town_figure
from seisregion.regional.settings import Settings
from seisregion.regional.summary import PeopleCounted

# Assumptions.
_VISITORS = 500  # a few buildings may serve people who live elsewhere
_LEAST_ROOM = 0.25  # of those out by day, the share that stated occupants can't take from the rest
_PLAUSIBLE_FACTOR = 4.0

_STEP = 2.0**-20  # sums of its multiples are exact, and so alike in any order
_AT_WORK = np.arange(len(USES)) != HOMES


def _exact(values: Floats) -> Floats:
    return np.rint(np.where(np.isnan(values), 0, values) / _STEP) * _STEP


@dataclass(frozen=True)
class _FirstEstimate:
    people: consequences.People
    is_free: Flags  # the layer gives neither residents nor occupants
    residents: Floats  # lived in
    zone: Ints
    town: Ints
    is_central: Flags


@dataclass(frozen=True)
class PartitionCount:
    """A partition's sums. Residents are [(estimated, given), zone or town]."""

    zones: Ints
    by_zone: Floats
    by_town: Floats
    holds_centre: Flags
    at_work: Floats  # peak people, [(guessed use, stated use, stated occupants), use]
    gives_residents: bool
    was_shared: bool  # earlier results bring a population along


@dataclass(frozen=True)
class Enumerator:
    """What the first estimate rests on. `settings` hold the country's figures."""

    settings: Settings
    own_densities: Flags  # by use
    country: Country
    towns: Towns
    population: Population | None

    def estimate(self, buildings: Buildings) -> _FirstEstimate:
        """Each row's people from its floor area, unless they are given."""
        given = buildings.residents
        if self.population is None:
            given = np.where(np.isnan(given), buildings.shared_residents, given)
        people = consequences.people(
            buildings.use_area_m2, buildings.occupants, self.settings, buildings.use, given
        )
        is_free = np.isnan(given) & np.isnan(buildings.occupants)
        town, is_central = nearest_towns(self.towns, buildings.lon, buildings.lat)
        doubted = is_free & buildings.may_be_empty & ~self.own_densities[HOMES]
        residents = people.residents * np.where(doubted, lived_in_shares(self.towns)[town], 1)
        zone = (
            self.population.zone_of(buildings) if self.population else np.full(len(town), NO_ZONE)
        )
        return _FirstEstimate(people, is_free, residents, zone, town, is_central)

    def count(self, buildings: Buildings) -> PartitionCount:
        """The sums of one partition."""
        first, places = self.estimate(buildings), len(self.towns.name) + 1
        parts = [_exact(first.residents) * rows for rows in (first.is_free, ~first.is_free)]
        zones, zone = np.unique(first.zone, return_inverse=True)
        kind = np.where(np.isnan(buildings.occupants), ~buildings.may_be_empty, 2)
        peaks = _exact(first.people.peak_by_use)
        central = first.town[first.is_central & (first.residents > 0)]
        return PartitionCount(
            zones=zones,
            by_zone=np.array([np.bincount(zone, part, len(zones)) for part in parts]),
            by_town=np.array([np.bincount(first.town % places, part, places) for part in parts]),
            holds_centre=np.bincount(central, minlength=places)[:-1] > 0,
            at_work=(kind == np.arange(3)[:, None]) @ peaks * _AT_WORK,
            gives_residents=bool(np.isfinite(buildings.residents).any()),
            was_shared=bool(np.isfinite(buildings.shared_residents).any()),
        )


def enumerator(
    own: Settings,
    local: Settings,
    layer: BuildingLayer,
    scan: LayerScan,
    population: Population | None,
) -> Enumerator:
    """`own` are the user's settings, and `local` the same with the country's figures."""
    is_own = [use in own.people_per_100m2 or OTHERS in own.people_per_100m2 for use in USES]
    towns = towns_in(scan.bounds_lonlat, REACH_KM)
    return Enumerator(local, np.array(is_own), layer.country, towns, population)


@dataclass(frozen=True)
class Census:
    """The factors on the first estimate, and what to tell the user."""

    enumerator: Enumerator
    zones: Ints
    factors: Floats  # on the estimated residents of each zone
    work_factors: Floats  # [(guessed use, stated use), use]
    home_hours: Schedule
    is_shared: bool  # a population was given, now or for the earlier results
    marks_residents: bool  # where none are given anywhere, they are figures like any other
    counted: PeopleCounted
    notes: tuple[Note, ...]

    def people(self, buildings: Buildings) -> tuple[consequences.People, Flags]:
        """A partition's people, and the rows whose residents count as assumed."""
        first, settings = self.enumerator.estimate(buildings), self.enumerator.settings
        residents = _exact(first.residents) if self.is_shared else first.residents
        factor = np.where(first.is_free, self.factors[np.searchsorted(self.zones, first.zone)], 1)
        residents = np.where(first.is_free, residents * factor, first.residents)
        by_use, is_estimated = first.people.peak_by_use, np.isnan(buildings.occupants)
        np.copyto(by_use[:, HOMES], residents, where=is_estimated)
        if (self.work_factors < 1).any():
            factors = np.vstack([self.work_factors, np.ones(len(USES))])
            by_use *= factors.take(np.where(is_estimated, ~buildings.may_be_empty, -1), axis=0)
        schedules = list(use_schedules(settings))
        schedules[HOMES] = self.home_hours
        people = consequences.People.of(by_use, tuple(schedules), residents, buildings.occupants)
        people = people.with_periods(buildings.occupants_by_period)
        return people, is_estimated & np.isnan(buildings.residents) & self.marks_residents


def take_census(counter: Enumerator, parts: Sequence[PartitionCount]) -> Census:
    """Put the partitions' sums together."""
    zones, zone = np.unique(np.concatenate([part.zones for part in parts]), return_inverse=True)
    by_zone = np.concatenate([part.by_zone for part in parts], axis=1)
    estimated, given = (np.bincount(zone, each, len(zones)).astype(float) for each in by_zone)
    factors, notes = np.ones(len(zones)), list[Note]()
    was_shared, has_figure = any(part.was_shared for part in parts), True
    mend = Message("To correct that, give --population: a number, a table by district, or a map.")
    if counter.population is not None:
        factors, notes = _shared_out(counter.population, zones, estimated, given)
        source, mend = (
            counter.population.source,
            Message("To correct that, change --population, or give `residents`."),
        )
    elif was_shared:
        source = Message("the population of the earlier results")
    else:
        held = np.any([part.holds_centre for part in parts], axis=0) & ~counter.own_densities[HOMES]
        figure = town_figure(counter.towns, held, *np.sum([part.by_town for part in parts], axis=0))
        source, has_figure = Message("the floor area of homes"), figure is not None
        if figure is not None:
            factors[:] = figure.factor
            source = Message(
                "the floor area of homes ({residents:,.0f}), moved towards {source}",
                residents=estimated.sum(),
                source=figure.source,
            )
    if given.any() and not was_shared:
        source = (
            Message("the layer ({given:,.0f}) and from {source}", given=given.sum(), source=source)
            if estimated.any()
            else Message("the layer")
        )

    residents = float(estimated @ factors + given.sum())
    is_shared = was_shared or counter.population is not None
    work = _workplaces(
        counter, np.sum([part.at_work for part in parts], axis=0), residents, is_shared
    )
    home_hours = use_schedules(counter.settings)[HOMES]
    text = Message(
        "{residents:,.0f} residents were counted, from {source}.",
        residents=residents,
        source=source,
    )
    if has_figure and residents:
        home_hours = _less_those_out(home_hours, work.by_hour / work.pool)
    elif work.by_hour.max() >= 0.5:
        at_work = Message(
            "Workplaces, schools and shops hold up to {people:,.0f} people.",
            people=work.by_hour.max(),
        )
        text = together(text, at_work)
    text = together(text, mend)
    return Census(
        enumerator=counter,
        zones=zones,
        factors=factors,
        work_factors=work.factors,
        home_hours=home_hours,
        is_shared=is_shared,
        marks_residents=is_shared or any(part.gives_residents for part in parts),
        counted=PeopleCounted(residents=residents, source=source, text=text),
        notes=(Note(TOPIC, text), *notes, *work.notes),
    )


def _shared_out(
    population: Population, zones: Ints, estimated: Floats, given: Floats
) -> tuple[Floats, list[Note]]:
    """The factor for each zone; 1 where the population can't say."""
    counts, notes = population.residents_of(zones, estimated + given > 0)
    if np.isnan(counts).all():
        raise InputError(
            f"No building lies in any of the {population.zones} of {population.files[0]}. Check "
            "that it is of this town, and that its names or its CRS agree with the layer's."
        )
    rest, homes = counts - given, estimated > 0
    usable = homes & (rest > -0.5)
    factors = np.divide(np.maximum(rest, 0), estimated, np.ones(len(zones)), where=usable)
    source = population.source
    expected, got = estimated[usable].sum(), rest[usable].sum()
    outside = estimated[np.isnan(counts)].sum()
    left_none = estimated[homes & (rest <= -0.5)].sum()
    apart = np.nansum(np.abs(rest[~homes & ((given > 0) | (not population.files))]))
    emptied = estimated[usable & (rest <= 0)].sum()
    doubts = [
        Message(
            "Homes for about {people:,.0f} residents lie outside the {zones} of {source} that "
            "have a figure, or have no location. They follow from floor area instead.",
            people=outside,
            zones=population.zones,
            source=source,
        ),
        Message(
            "The layer itself gives more residents than {source}, which leaves none for the other "
            "homes, of about {people:,.0f} people. They follow from floor area instead.",
            people=left_none,
            source=source,
        ),
        Message(
            "The residents of the layer's homes differ by {people:,.0f} from {source}, and no "
            "other home can make that up. The layer's were kept.",
            people=apart,
            source=source,
        ),
        Message(
            "By {source}, no one lives in homes whose floor area suggests {people:,.0f} people, "
            "so they show no deaths.",
            people=emptied,
            source=source,
        ),
    ]
    texts = [text for text in doubts if text.values["people"] >= 0.5]
    if not expected / _PLAUSIBLE_FACTOR <= got <= expected * _PLAUSIBLE_FACTOR:
        texts.append(
            Message(
                "By {source}, {got:,.0f} people live in homes whose floor area suggests "
                "{expected:,.0f}. Check that it counts people, and covers the layer's own ground.",
                source=source,
                got=got,
                expected=expected,
            )
        )
    return factors, [*population.notes, *notes, *(Note(TOPIC, t, warning=True) for t in texts)]


@dataclass(frozen=True)
class _Workplaces:
    factors: Floats
    by_hour: Floats  # the people in them, over `hours_of_week`
    pool: float  # the people from whom they come
    notes: list[Note]


def _workplaces(
    counter: Enumerator, peaks: Floats, residents: float, is_shared: bool
) -> _Workplaces:
    """Limit workplaces to the people who are out by day.

    Without a given population the layer may be a campus or a business park, so only buildings
    whose use was guessed are limited.
    """
    hours = np.array([hours_of_week(schedule) for schedule in use_schedules(counter.settings)])
    limited = (
        np.array([~counter.own_densities | is_shared, np.full(len(USES), is_shared)]) & _AT_WORK
    )
    wanted, others = ((peaks[:2] * rows).sum(axis=0) @ hours for rows in (limited, ~limited))
    others = others + peaks[2] @ hours
    people = residents + _VISITORS * (not is_shared)
    out_by_day = counter.country.elsewhere_by_day * people
    room = max(out_by_day - others.max(), _LEAST_ROOM * out_by_day)
    factor = min(1.0, room / wanted.max()) if wanted.any() and people else 1.0
    notes = []
    if factor < 1:
        which = Message("those") if is_shared else Message("those in buildings of unknown use")
        text = Message(
            "People at work, at school and in shops come from the same residents. So {which} were "
            "cut to {factor:.0%} of what floor area gives. Commuters and tourists are left out, "
            "unless `occupants` are given.",
            which=which,
            factor=factor,
        )
        notes.append(Note(TOPIC, text))
    return _Workplaces(np.where(limited, factor, 1.0), factor * wanted + others, people, notes)


def _less_those_out(home: Schedule, share_out: Floats) -> Schedule:
    """No one is in two places. Stated occupants may be strangers, so homes keep half at least."""
    usual = hours_of_week(home)
    return home.with_hours(np.clip(1 - share_out, usual / 2, usual).tolist())
