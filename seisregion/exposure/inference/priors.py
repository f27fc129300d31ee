"""What is expected of an unseen building: shares of uses, storeys, eras and systems, and areas."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.countries import Country
from seisregion.core.vocabulary import UNKNOWN, USES
from seisregion.exposure.attributes.stated import StatedAttributes
from seisregion.exposure.taxonomy.values import FIRST_YEAR, last_year

HEIGHT_CLASSES_FROM = (1, 3, 6)

_LEAST_WEIGHT = 1e-5  # whatever a layer states must stay possible
_FIRST_ERA_FROM, _LAST_ERA_TO = 1850, 2025  # for spreading the open-ended eras over years

# Assumptions.
DWELLING_M2 = 90.0  # gross
_UNOCCUPIED_WEIGHT = 1 / 3  # beside other uses, it is mostly stairs, cellars and garages
_ENOUGH_FOOTPRINTS = 20

_HOMES = USES.index("residential")
_FIXED_POINT = 1e6  # whole numbers add up alike in any order


@dataclass(frozen=True)
class PriorShares:
    """Conditional shares. A period is an era, cut where a seismic code came into force."""

    periods_from: Ints
    code_level: Ints  # [period]
    timber_floors: Floats  # [period]
    use: Floats  # [size, use]
    storeys: Floats  # [size, group, band]
    period: Floats  # [group, period]
    system: Floats  # [group, period, height class, system]

    def period_of(self, year: Ints) -> Ints:
        """The period that holds each year."""
        return np.searchsorted(self.periods_from, year, side="right") - 1

    def period_years(self) -> tuple[Ints, Ints]:
        """The first and last year that are usual in each period."""
        return _period_years(self.periods_from)


def _period_years(periods_from: Ints) -> tuple[Ints, Ints]:
    first, last = periods_from.copy(), np.append(periods_from[1:] - 1, _LAST_ERA_TO)
    first[0] = min(_FIRST_ERA_FROM, last[0])
    return first, np.maximum(first, last)


@cache
def assumptions() -> dict[str, Any]:
    """The contents of shares.toml."""
    return tomllib.loads(files(__package__).joinpath("shares.toml").read_text("utf-8"))


@cache
def use_groups() -> Ints:
    """The group of each use."""
    groups = assumptions()["groups"]
    return np.array([next(i for i, g in enumerate(groups) if use in g["uses"]) for use in USES])


def height_class(storeys: Ints) -> Ints:
    """Whether a building is low, middling or high."""
    return np.searchsorted(HEIGHT_CLASSES_FROM, storeys, side="right") - 1


def size_class(footprint_m2: Floats, floor_area_m2: Floats) -> Ints:
    """0 for no size, then the classes of footprint, then those of gross floor area."""
    table = assumptions()
    by_footprint = 1 + np.searchsorted(table["footprint_limits_m2"], footprint_m2, side="right")
    by_area = np.searchsorted(table["floor_area_limits_m2"], floor_area_m2, side="right")
    by_area += len(table["storeys"]["by_footprint"])
    return np.where(footprint_m2 > 0, by_footprint, np.where(floor_area_m2 > 0, by_area, 0))


@cache
def system_factors() -> Floats:
    """How a building's size scales the share of each system, [size, system]."""
    table = assumptions()
    large = np.array(table["large_systems"], float)
    by_class = np.vstack([np.ones((len(table["use"]) - 1 - len(large), large.shape[1])), large])
    return np.vstack([by_class[:1], by_class, by_class])


def normalised(weights: Floats) -> Floats:
    """Weights as shares along the last axis."""
    return weights / weights.sum(axis=-1, keepdims=True)


def _possible(weights: Any) -> Floats:
    return normalised(normalised(np.array(weights, float)) + _LEAST_WEIGHT)


def prior_shares(country: Country) -> PriorShares:
    """The assumed shares for a country."""
    table = assumptions()
    name = table["same_as"].get(country.name, country.name)
    known = table["countries"]
    chosen = [known[name]] if name in known else list(known.values())

    def mean(key: str) -> Floats:
        return np.mean([entry[key] for entry in chosen], axis=0)

    years = country.code_years
    changes = np.clip([years.low, years.moderate, years.high], FIRST_YEAR, last_year())
    periods_from = np.unique([FIRST_YEAR, *table["eras_from"], *changes])
    era = np.searchsorted(table["eras_from"], periods_from, side="right")
    first, last = _period_years(periods_from)
    length = last - first + 1
    period = _possible(mean("eras")[era] * length / np.bincount(era, length)[era])

    groups = table["groups"]
    storeys = np.array(table["storeys"]["by_footprint"] + table["storeys"]["by_floor_area"])
    systems = np.stack([mean(key) for key in ("low", "middle", "high")], axis=1)[era]
    return PriorShares(
        periods_from=periods_from,
        code_level=country.code_level(periods_from),
        timber_floors=mean("timber_floors")[era],
        use=_possible(table["use"] + table["use"][1:]),
        storeys=_possible(storeys[:, None] * np.array([group["storeys"] for group in groups])),
        period=np.tile(period, (len(groups), 1)),
        system=_possible([systems * np.array(group["systems"]) for group in groups]),
    )


def footprint_sums(attributes: StatedAttributes) -> Ints:
    """For homes of each height class: how many footprints are known, and the sum of their logs."""
    storeys = (attributes.storeys_low + attributes.storeys_high) // 2
    total = np.where(
        attributes.footprint_m2 > 0, attributes.footprint_m2, attributes.floor_area_m2 / storeys
    )
    rows = (
        attributes.storeys_known
        & (total > 0)
        & (attributes.number > 0)
        & np.isin(attributes.uses, (UNKNOWN, 1 << _HOMES))
    )
    logs = np.round(np.log(total[rows] / attributes.number[rows]) * _FIXED_POINT)
    classes, size = height_class(storeys[rows]), len(HEIGHT_CLASSES_FROM)
    return np.array([np.bincount(classes, None, size), np.bincount(classes, logs, size)], np.int64)


def learnt_footprints_m2(sums: Ints) -> Floats:
    """The typical footprint in each height class; NaN where too few are known."""
    mean_log = sums[1] / _FIXED_POINT / np.maximum(sums[0], 1)
    return np.where(sums[0] >= _ENOUGH_FOOTPRINTS, np.exp(mean_log), np.nan)


def typical_floor_area_m2(storeys: Ints, use: Ints, learnt_m2: Floats) -> Floats:
    """The floor area of a building of which no size is known."""
    footprints = np.array([assumptions()["typical_footprint_m2"][use] for use in USES], float)
    footprints[_HOMES] = np.where(np.isnan(learnt_m2), footprints[_HOMES], learnt_m2)
    return footprints[use, height_class(storeys)] * storeys


def stated_use_shares(uses: Ints) -> Floats:
    """The split of a building's area between the uses in a mask."""
    weights = np.where(np.array(USES) == "unoccupied", _UNOCCUPIED_WEIGHT, 1.0)
    return normalised(((uses[:, None] >> np.arange(len(USES))) & 1) * weights)


def split_by_use(
    floor_area_m2: Floats, shares: Floats, profile: Ints, stated_m2: Floats | None
) -> Floats:
    """Area by use: what is stated, and the rest of the building by its profile's shares."""
    area_m2 = shares.take(profile, axis=0)
    if stated_m2 is None:
        area_m2 *= floor_area_m2[:, None]
        return area_m2
    return stated_m2 + area_m2 * np.maximum(floor_area_m2 - stated_m2.sum(axis=1), 0)[:, None]
