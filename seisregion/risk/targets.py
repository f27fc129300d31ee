"""Tolerable collapse rates by the name of their model, and rates as probabilities and indices."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats, Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, any_of
from seisregion.core.vocabulary import UNKNOWN, USES

# Φ(−37) is about the least positive double. Holding the index there keeps every table finite.
_LARGEST_INDEX = 37.0

DEFAULT_TARGET_RATE = 1e-5
COST_TARGET = "iso2394_cost"

# Figures as collected by Lazar Sinković (2015) and Prestor (2005).
_LETHALITY = 0.15
_EN1990_INDEX = (4.2, 4.7, 5.2)
_JCSS_INDEX = {
    Message("costly"): (3.1, 3.3, 3.7),
    Message("normal"): (3.7, 4.2, 4.4),
    Message("cheap"): (4.2, 4.4, 4.7),
}
_CONSEQUENCES = (Message("minor"), Message("moderate"), Message("large"))
# An assumption, after the examples of EN 1990 and Eurocode 8. Other uses are in the middle.
_CLASS_OF_USE = {"unoccupied": 0, "warehouse": 0, "school": 2, "university": 2, "hospital": 2}
_BY_USE = Message(
    "low for warehouses and unoccupied buildings, high for schools, universities and hospitals"
)

# Bands for existing buildings, each with the yearly risk of death above which it begins.
BANDS = {"urgent": 1e-4, "high": 1e-5, "tolerable": 1e-6, "low": 0.0, "empty": math.nan}
BANDS_SOURCE = Message(
    "Bands are of the yearly risk of death for one person who is always inside. Over 1 in 10,000 "
    "is urgent: that is widely held to be intolerable for the public. Over 1 in 100,000 is high: "
    "it is the Dutch limit for existing buildings (NPR 9998). Up to 1 in a million is low, as New "
    "Zealand expects of new buildings."
)


def risk_bands(individual_risk: Floats, people: Floats) -> Ints:
    """Each building's position in BANDS.

    >>> risk_bands(np.array([2e-4, 1e-4, 0.0, 2e-4]), np.array([3, 3, 3, 0])).tolist()
    [0, 1, 3, 4]
    """
    limits = np.array(list(BANDS.values())[:-2])
    return np.where(people == 0, len(BANDS) - 1, (individual_risk[:, None] <= limits).sum(axis=1))


def probability_in(rate: ArrayLike, years: float) -> Any:
    """The probability of at least one event in some years, at an annual rate.

    >>> print(f"{probability_in(1 / 475, 50):.3f}")
    0.100
    """
    return -np.expm1(-np.asarray(rate, dtype=float) * years)


def reliability_index(rate: ArrayLike) -> Any:
    """The reliability index for one year, −Φ⁻¹(P), at an annual rate. It stays within ±37.

    >>> print(f"{reliability_index(1.3e-6):.2f}")
    4.70
    """
    from scipy.special import ndtri

    return np.clip(-ndtri(probability_in(rate, 1)), -_LARGEST_INDEX, _LARGEST_INDEX)


def rate_at_index(index: ArrayLike, *, years: float = 1) -> Any:
    """The annual rate that gives a reliability index over some years.

    >>> print(f"{rate_at_index(3.8, years=50):.2e}")
    1.45e-06
    """
    from scipy.special import log_ndtr

    return -log_ndtr(index) / years


@dataclass(frozen=True)
class _TargetModel:
    description: str
    rate: Callable[[Floats, Ints], Floats | float]  # from peak occupants and consequence class
    counts_people: bool = False


def _fixed_index(source: str, index: float, years: int = 1) -> _TargetModel:
    return _TargetModel(
        Message(
            "{source}: a reliability index of {index} for a year",
            "{source}: a reliability index of {index} for {count} years",
            source=source,
            index=index,
            count=years,
        ),
        lambda people, level: rate_at_index(index, years=years),
    )


def _index_by_use(source: str, indices: tuple[float, float, float]) -> _TargetModel:
    return _TargetModel(
        Message(
            "{source}: a reliability index of {indices} for a year, by the consequences of "
            "collapse ({uses})",
            source=source,
            indices=any_of(indices),
            uses=_BY_USE,
        ),
        lambda people, level: rate_at_index(indices)[level],
    )


def _iso_people(constant: float) -> _TargetModel:
    return _TargetModel(
        Message(
            "ISO 2394, for people: the lesser of 1e-6/{lethality} and {constant}/N²",
            lethality=_LETHALITY,
            constant=constant,
        ),
        lambda people, level: np.minimum(1e-6 / _LETHALITY, constant / people**2),
        counts_people=True,
    )


_MODELS = {
    "default": _TargetModel(
        Message("the default: 1e-5 a year"), lambda people, level: DEFAULT_TARGET_RATE
    ),
    "asce7": _TargetModel(
        Message("ASCE 7: 2e-4 a year, or 1 % in 50 years"), lambda people, level: 2e-4
    ),
    "iso2394_people": _iso_people(0.01),
    "iso2394_people_lenient": _iso_people(0.1),
    "iso2394_index": _fixed_index("ISO 2394", 3.8, years=50),
    "en1990": _index_by_use("EN 1990", _EN1990_INDEX),
    **{
        f"en1990_cc{number}": _fixed_index(
            Message("EN 1990, consequence class {number}", number=number), index
        )
        for number, index in enumerate(_EN1990_INDEX, start=1)
    },
    **{
        f"jcss_{cost}": _index_by_use(Message("JCSS, {cost} safety measures", cost=cost), indices)
        for cost, indices in _JCSS_INDEX.items()
    },
    **{
        f"jcss_{cost}_{size}": _fixed_index(
            Message("JCSS, {cost} safety measures, {size} consequences", cost=cost, size=size), i
        )
        for cost, indices in _JCSS_INDEX.items()
        for size, i in zip(_CONSEQUENCES, indices, strict=True)
    },
    "flint": _TargetModel("Flint: 0.05·1e-4/N", lambda people, level: 0.05e-4 / people, True),
    "allen": _TargetModel("Allen: 1e-5/√N", lambda people, level: 1e-5 / np.sqrt(people), True),
    "helm": _TargetModel(
        f"Helm: 1e-4/({_LETHALITY}·N)", lambda people, level: 1e-4 / (people * _LETHALITY), True
    ),
}
TARGET_NAMES = (*_MODELS, COST_TARGET)
_SHORT_NAMES = {
    "asce": "asce7",
    "iso": "iso2394_people",
    "iso2394": "iso2394_people",
    "isopeople": "iso2394_people",
    "isoindex": "iso2394_index",
    "isocost": COST_TARGET,
    "jcss": "jcss_normal",
}
_SPELLINGS = {name.replace("_", ""): name for name in TARGET_NAMES} | _SHORT_NAMES


def _as_rate(target: float | str) -> float | None:
    if isinstance(target, bool):
        return None
    text = str(target).strip()
    try:
        if period := re.fullmatch(r"1\s*(?:/|in)\s*([\d, _]+)", text):
            return 1 / float(re.sub("[, _]", "", period[1]))
        return float(text.replace(",", "."))
    except (ValueError, ZeroDivisionError):
        return None


def check_target(target: float | str, *, allow_cost: bool = False) -> float | str:
    """A target as a rate, or as the one spelling of a model's name.

    >>> check_target("2e-5"), check_target("ASCE 7"), check_target("1/50000")
    (2e-05, 'asce7', 2e-05)
    """
    rate = _as_rate(target)
    if rate is not None:
        if not 0 < rate < 1:
            raise InputError(
                f"The target {target} is not an annual collapse rate. Give a number above 0 and "
                "below 1, such as 1e-5, or the name of a model."
            )
        return rate
    name = _SPELLINGS.get(re.sub(r"[\s_:,.-]", "", str(target).lower()))
    if name is None:
        raise InputError(
            f"There is no target called {target!r}. Give an annual collapse rate, such as 1e-5, "
            f"or one of: {', '.join(TARGET_NAMES)}."
        )
    if name == COST_TARGET and not allow_cost:
        raise InputError(
            f"The target {COST_TARGET} picks the cheapest of several designs of one building, so "
            "it gives no rate here. Use it with `seisregion redesign`, or choose another target."
        )
    return name


def target_needs_occupants(target: float | str) -> bool:
    """Whether the target depends on how many people a building holds."""
    model = _MODELS.get(str(check_target(target, allow_cost=True)))
    return model is not None and model.counts_people


def describe_target(target: float | str) -> Message:
    """A target in words, to follow "The tolerable risk is"."""
    checked = check_target(target, allow_cost=True)
    if not isinstance(checked, str):
        return Message("{checked:.3g} collapses a year", checked=checked)
    if checked == COST_TARGET:
        return Message(
            "set by ISO 2394, for cost: the least cost of building and of expected collapses"
        )
    model = _MODELS[checked]
    if model.counts_people:
        return Message(
            "set by {description} a year, with N people at peak (at least 1)",
            description=model.description,
        )
    return Message("set by {description}", description=model.description)


def target_rates(target: float | str, occupants_peak: Floats, use: Ints) -> Floats:
    """The tolerable annual collapse rate of each building; NaN where it needs unknown occupants."""
    checked = check_target(target)
    rates = np.empty(np.shape(occupants_peak))
    if isinstance(checked, str):
        level = np.array([_CLASS_OF_USE.get(name, 1) for name in (*USES, "unknown")])[use]
        rates[...] = _MODELS[checked].rate(np.maximum(occupants_peak, 1.0), level)
    else:
        rates[...] = checked
    return rates


def tolerable_rate(
    target: float | str, *, occupants: float | None = None, use: str | None = None
) -> float:
    """The tolerable annual rate of collapse of one building.

    Args:
        target: A rate per year, also as "1/50000"; or a model: default, asce7, iso2394_people,
            iso2394_index, en1990, jcss_normal, flint, allen or helm. An unknown name lists their
            variants.
        occupants: The people inside at peak, for a model that counts them. Default: none.
        use: Such as "school", for a model that goes by consequence class. Default: the middle
            class.

    Returns:
        The rate, per year.

    Raises:
        InputError: The target or the use is unknown, or the model needs `occupants`.

    Example:
        >>> import seisregion
        >>> print(f"{seisregion.tolerable_rate('allen', occupants=127):.1e}")
        8.9e-07
    """
    if use is not None and use not in USES:
        raise InputError(f"There is no use called {use!r}. Choose one of {', '.join(USES)}.")
    if target_needs_occupants(target) and (occupants is None or not 0 <= occupants < math.inf):
        raise InputError(f"The target {target} needs the building's number of occupants at peak.")
    use_index = UNKNOWN if use is None else USES.index(use)
    return float(target_rates(target, np.array([occupants or 0.0]), np.array([use_index]))[0])


def lifetime_costs(
    cost: ArrayLike,
    collapse_rate: ArrayLike,
    *,
    collapse_cost: ArrayLike,
    discount_rate: float = 0.03,
    years: float = 50,
) -> Floats:
    """Each design's cost plus the present value of its expected collapses.

    ISO 2394's cost criterion picks the least. A collapsed building is taken to be rebuilt.

    >>> lifetime_costs([0, 2e4, 9e4], [1e-3, 2e-4, 1e-4], collapse_cost=5e6).round(-3)
    array([129000.,  46000., 103000.])
    """
    annuity = -math.expm1(-discount_rate * years) / discount_rate if discount_rate else years
    return np.asarray(cost, dtype=float) + np.multiply(collapse_rate, collapse_cost) * annuity
