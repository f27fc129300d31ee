"""What a retrofit programme is to achieve, and with how much money."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import USES

OBJECTIVES = ("lives", "losses", "target")
MOST_WEIGHT = 1e6

_OTHER_NAMES = {"deaths": "lives", "loss": "losses", "buildings": "target"}
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_AMOUNT = re.compile(r"([\d.,]+(?:e[+-]?\d{1,3})?)(k|m|million|bn|billion|)")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d{1,2})?")


@dataclass(frozen=True)
class Objective:
    """A budget, and which of OBJECTIVES to spend it on. Uses may weigh more, or be required."""

    budget: float
    metric: str
    weights: Mapping[str, float]
    required: tuple[str, ...]


def read_objective(
    budget: float | str,
    objective: str = "lives",
    weights: Mapping[str, float] | str = "",
    require: Iterable[str] | str = (),
) -> Objective:
    """Check the objective, as typed or as Python values."""
    name = objective.strip().lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in OBJECTIVES:
        raise InputError(f"There is no objective {objective!r}. Choose {', '.join(OBJECTIVES)}.")
    pairs: Iterable[tuple[str, float | str]] = (
        [item.partition("=")[::2] for item in _items(weights)]
        if isinstance(weights, str)
        else weights.items()
    )
    required = _items(require) if isinstance(require, str) else require
    return Objective(
        read_amount(budget),
        name,
        {_use(use): _weight(use, weight) for use, weight in pairs},
        tuple(dict.fromkeys(map(_use, required))),
    )


def read_amount(budget: float | str) -> float:
    """An amount of money, in any usual spelling that can mean only one thing.

    >>> read_amount("2.5M"), read_amount("1,200,000"), read_amount("1.200.000,50")
    (2500000.0, 1200000.0, 1200000.5)
    """
    amount = _spelt(budget) if isinstance(budget, str) else float(budget)
    if not 0 <= amount < math.inf:
        raise InputError(
            f"The budget is {budget!r}. Give an amount of 0 or more, such as 5000000 or 5M."
        )
    return amount


def _spelt(budget: str) -> float:
    match = _AMOUNT.fullmatch(re.sub(r"[\s_'€$£]|eur", "", budget.lower()))
    if match is None:
        return math.nan
    digits, multiple = match[1], _MULTIPLES[match[2]]
    if grouped := _GROUPED.fullmatch(digits):
        whole, mark, cents = grouped.groups("")
        if whole.count(mark) == 1 and not cents and (mark == ".") == (multiple == 1):
            raise InputError(
                f"The budget {budget!r} could be read in two ways. Write it with digits alone."
            )
        if multiple == 1 or whole.count(mark) > 1:
            digits = whole.replace(mark, "") + cents
    try:
        return float(digits.replace(",", ".")) * multiple
    except ValueError:
        return math.nan


def _items(text: str) -> list[str]:
    return [item for item in re.split(r"[,;](?!\d)", text) if item.strip()]


def _use(name: str) -> str:
    use = name.strip().lower()
    for spelling in (use, use.removesuffix("s"), use.replace("ies", "y")):
        if spelling in USES:
            return spelling
    raise InputError(f"There is no use called {name!r}. Choose from {', '.join(USES)}.")


def _weight(use: str, given: float | str) -> float:
    try:
        weight = float(str(given).replace(",", "."))
    except ValueError:
        weight = math.nan
    if not 0 <= weight <= MOST_WEIGHT:
        raise InputError(
            f"The weight of {use} is {given!r}. Give a number from 0 to {MOST_WEIGHT:,.0f}, "
            "as in school=3."
        )
    return weight
