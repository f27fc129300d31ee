"""Losses, given damage: the dead, the injured, the debris, and the cost of repair."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from seisregion.consequences.occupancy import sum_over_uses
from seisregion.consequences.settings import ConsequenceSettings, chosen
from seisregion.core.arrays import Floats, Ints, group_rows
from seisregion.core.countries import Country
from seisregion.core.curves import Traits
from seisregion.core.vocabulary import CODE_LEVELS, FLOORS, STATES, SYSTEMS, UNKNOWN, USES

SMALL_BUILDING_M2 = 465.0

# Among the deadliest on every count, so that an unknown structure is never shown as safe.
_STAND_IN_SYSTEM = "rc_infilled"
_TALLEST_OF_BAND = (3, 7)
_WEIGHT_T_M2 = {"masonry": 1.5, "concrete": 1.2, "steel": 0.6, "timber": 0.4}  # assumptions


@cache
def _published() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("casualties.toml").read_text("utf-8"))


@dataclass(frozen=True)
class CasualtyFactors:
    """Shares for each row of some Traits."""

    lethality: Floats  # deaths for each person inside a building that comes down
    lethality_small: Floats  # the same, for a floor area up to SMALL_BUILDING_M2
    full_collapse_share: Floats  # of modelled collapses, those in which it comes down
    esrm20_death_share: Floats  # deaths for each person inside, given a modelled collapse
    injured_share: Floats  # [row, state]: of those inside, given that state and no worse


def _so_spence(entry: dict[str, Any], code_level: int, floors: int) -> float:
    kind = entry["so_spence"]
    if floors == FLOORS.index("timber") or (floors == UNKNOWN and "usually_timber_floors" in entry):
        kind = entry.get("timber_floors", kind)
    if entry["material"] == "concrete" and code_level == CODE_LEVELS.index("high"):
        kind = "strictest"
    return float(_published()["so_spence"][kind]) / 100


def _tsang_wenzel(
    entry: dict[str, Any], storeys: int, band: int, outside_ratio: float
) -> tuple[float, float]:
    table = _published()["tsang_wenzel"]
    outdoors = outside_ratio * table["outdoors"][entry["outdoors"]][band]
    any_size = "light" if entry["material"] == "steel" and storeys == 1 else "other"
    small = "light" if entry["material"] == "timber" else any_size
    return (table[any_size] + outdoors) / 100, (table[small] + outdoors) / 100


def _factors(
    system: int,
    storeys: int,
    code_level: int,
    floors: int,
    comes_down_factor: float,
    settings: ConsequenceSettings,
) -> list[float]:
    name = "unknown" if system == UNKNOWN else SYSTEMS[system]
    entry = _published()["systems"][_STAND_IN_SYSTEM if system == UNKNOWN else name]
    band = int(np.searchsorted(_TALLEST_OF_BAND, storeys))

    if settings.lethality_model == "tsang_wenzel":
        by_size = _tsang_wenzel(entry, storeys, band, settings.people_outside_ratio)
    elif settings.lethality_model == "coburn" and entry["material"] in ("masonry", "concrete"):
        by_size = (getattr(settings.coburn, entry["material"]).lethality,) * 2
    else:
        by_size = (_so_spence(entry, code_level, floors),) * 2
    lethality, small = (chosen(settings.lethality, name, value) for value in by_size)

    usual = min(comes_down_factor * entry["comes_down"][band] / 100, 1.0)
    comes_down = chosen(settings.full_collapse_share, name, usual)
    by_height = _published()["esrm20"][entry["esrm20"][max(code_level, 0)]]
    esrm20 = by_height[min(3 if storeys < 1 else storeys, len(by_height)) - 1] / 100

    slight, moderate, complete, down = np.array(_published()["injured"][entry["injured"]]) / 100
    collapse = comes_down * min(down, 1 - lethality) + (1 - comes_down) * complete
    injured = settings.injured_shares or (slight, moderate, complete, collapse)
    return [lethality, small, comes_down, esrm20, *injured]


def casualty_factors(
    traits: Traits, settings: ConsequenceSettings, comes_down_factor: Floats | None = None
) -> CasualtyFactors:
    """The casualty shares of each row. An unknown system counts as an old infilled frame."""
    columns = (traits.system, traits.storeys, traits.code_level, traits.floors)
    factor = np.ones(len(traits.system)) if comes_down_factor is None else comes_down_factor
    example, group = group_rows(*columns, np.unique(factor, return_inverse=True)[1])
    kinds = zip(*(column[example].tolist() for column in (*columns, factor)), strict=True)
    table = np.array([_factors(s, n, c, f, x, settings) for s, n, c, f, x in kinds], dtype=float)
    rows = table.reshape(len(example), 4 + len(STATES))[group]
    return CasualtyFactors(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:])


def expected_share(reached: Floats, share_in_state: Floats) -> Floats:
    """Weigh each state's share by the probability, or rate, of that state and no worse.

    `reached` is [row, state], each state or worse. The shares are [state] or [row, state].

    >>> expected_share(np.array([[1.0, 0.5, 0.25, 0.0]]), np.array([0.0, 0.5, 1.0, 1.0]))
    array([0.375])
    """
    states, shares = np.moveaxis(reached, -1, 0), np.moveaxis(share_in_state, -1, 0)
    total = np.zeros(())
    for state, worse, share in zip(states, [*states[1:], 0.0], shares, strict=True):
        total = total + (state - worse) * share  # numpy is slow to sum along a short last axis
    return total


def weight_t_m2(system: Ints) -> Floats:
    """What a square metre of floor weighs, with its walls. An unknown system counts as concrete."""
    names = (*SYSTEMS, _STAND_IN_SYSTEM)
    return np.array([_WEIGHT_T_M2[_published()["systems"][n]["material"]] for n in names])[system]


def usual_prices_eur_m2(country: Country) -> Floats:
    """The cost of replacing a square metre of each of USES."""
    homes, commerce, industry = country.value_eur_m2
    prices = {"residential": homes} | dict.fromkeys(
        ("warehouse", "industrial", "unoccupied"), industry
    )
    return np.array([prices.get(use, commerce) for use in USES])


def replacement_value(use_area_m2: Floats, value: Floats, prices_m2: Floats) -> Floats:
    """Each row's `value`, or where that is NaN, the price of its floor area by use."""
    return np.where(np.isnan(value), sum_over_uses(use_area_m2, prices_m2), value)


def repair_shares(settings: ConsequenceSettings) -> Floats:
    """The cost of repair in each state, as a share of the value."""
    return np.array(settings.repair_shares)
