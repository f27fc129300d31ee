"""A run's result columns: their headings, the part that each plays, and their totals by group.

Totals are added up a batch at a time, so that any size of run fits in memory.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.report import scales

Rows: TypeAlias = pa.Table | pa.RecordBatch

INVENTED = "The inputs are invented. These figures describe no real place."
SCREENING = (
    "These results screen a building stock. Each building is matched to typical buildings of its "
    "kind, so they do not replace an engineer's assessment of it."
)

Key = TypeVar("Key", bound=Hashable)
Totals = dict[str, float]


def numbers(rows: Rows, name: str) -> Floats:
    """A column as floats, with NaN where it is empty."""
    column = rows[name].cast(pa.float64(), safe=False)
    return np.asarray(column.to_numpy(zero_copy_only=False))


def categories(rows: Rows, name: str) -> tuple[Ints, list[str]]:
    """A column as positions in a list of its distinct texts. An empty cell is ""."""
    column = rows[name].cast(pa.string()).fill_null("")
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    coded = column.dictionary_encode()
    return coded.indices.to_numpy(), coded.dictionary.to_pylist()


def assessed(rows: Rows) -> Flags:
    """Which rows have a result."""
    codes, statuses = categories(rows, "status")
    return np.array([status == "ok" for status in statuses], dtype=bool)[codes]


class Heading(NamedTuple):
    """How a column is shown. The map and the workbook each have a format for every style."""

    text: str
    style: str = "text"


HEADINGS = {
    "id": Heading("Id"),
    "status": Heading("Status"),
    "name": Heading("Name"),
    "district": Heading("District"),
    "system": Heading("Structure"),
    "storeys": Heading("Storeys", "plain"),
    "year": Heading("Year built", "plain"),
    "use": Heading("Use"),
    "floor_area_m2": Heading("Floor area, m²", "whole"),
    "number": Heading("Buildings in the row", "count"),
    "archetype": Heading("Archetype"),
    "assumed": Heading("Assumed, not read"),
    "note": Heading("Note"),
    "soil": Heading("Ground type"),
    "hazard_475_g": Heading("Shaking once in 475 years, g", "figure"),
    "shaking_g": Heading("Shaking, g", "figure"),
    "shaking_spread": Heading("Spread of ln(shaking)", "figure"),
    "collapse_rate": Heading("Collapse rate a year", "rate"),
    "collapse_rate_low": Heading("Collapse rate, least", "rate"),
    "collapse_rate_high": Heading("Collapse rate, greatest", "rate"),
    "collapse_probability_50y": Heading("Chance of collapse in 50 years", "share"),
    "reliability_index": Heading("Reliability index, one year", "figure"),
    "extrapolated_share": Heading("Risk from beyond the hazard data", "share"),
    "slight_rate": Heading("Rate of slight damage or worse", "rate"),
    "moderate_rate": Heading("Rate of moderate damage or worse", "rate"),
    "near_collapse_rate": Heading("Rate of near collapse or worse", "rate"),
    "p_slight": Heading("Chance of slight damage or worse", "share"),
    "p_moderate": Heading("Chance of moderate damage or worse", "share"),
    "p_near_collapse": Heading("Chance of near collapse or worse", "share"),
    "p_collapse": Heading("Chance of collapse", "share"),
    "occupants_peak": Heading("People inside at peak", "figure"),
    "occupants_mean": Heading("People inside on average", "figure"),
    "occupants_present": Heading("People inside", "figure"),
    "deaths_if_collapse": Heading("Deaths if it comes down", "figure"),
    "full_collapse_share": Heading("Collapses in which it comes down", "share"),
    "annual_deaths": Heading("Expected deaths a year", "small"),
    "annual_deaths_esrm20": Heading("Deaths a year, with ESRM20 lethality", "small"),
    "annual_deaths_all_down": Heading("Deaths a year, if every collapse is total", "small"),
    "deaths": Heading("Expected deaths", "few"),
    "deaths_low": Heading("Deaths, low estimate", "few"),
    "deaths_high": Heading("Deaths, high estimate", "few"),
    "injured": Heading("Expected injured", "few"),
    "homeless": Heading("Expected homeless", "few"),
    "individual_risk": Heading("Individual risk of death a year", "odds"),
    "value": Heading("Replacement value", "money"),
    "annual_loss": Heading("Expected repair cost a year", "money"),
    "loss": Heading("Expected repair cost", "money"),
    "target_rate": Heading("Target collapse rate", "rate"),
    "target_ratio": Heading("Times the target", "figure"),
    "visit_value": Heading("Doubt in deaths a year", "small"),
    "rank": Heading("Rank", "whole"),
    "priority": Heading("Retrofit priority", "whole"),
    "cost": Heading("Cost", "money"),
}
HEADINGS |= {
    f"{name}_{time}": Heading(f"{text}, {words}", HEADINGS[name].style)
    for name, text in (
        ("occupants_present", "People inside"),
        ("deaths", "Deaths"),
        ("injured", "Injured"),
    )
    for time, words in (
        ("night", "at night"),
        ("weekday", "on a weekday"),
        ("weekend", "at the weekend"),
    )
}


@dataclass(frozen=True)
class RunColumns:
    """The columns of one kind of run."""

    title: str
    chance: str  # the probability of collapse, which is the default colour
    chance_scale: scales.Scale
    deaths_scale: scales.Scale
    shaking: str
    sums: Mapping[str, str]  # a total's name, and the column that adds up to it
    shown: tuple[str, ...]  # figures that a click on the map shows, beside the chance


RUN_COLUMNS = {
    "assessment": RunColumns(
        title="Earthquake risk",
        chance="collapse_probability_50y",
        chance_scale=scales.COLLAPSE_IN_50_YEARS,
        deaths_scale=scales.DEATHS_A_YEAR,
        shaking="hazard_475_g",
        sums={
            "deaths": "annual_deaths",
            "deaths_low": "annual_deaths_esrm20",
            "deaths_high": "annual_deaths_all_down",
            "loss": "annual_loss",
        },
        shown=(
            "collapse_rate",
            "annual_deaths",
            "occupants_peak",
            "deaths_if_collapse",
            "individual_risk",
            "annual_loss",
            "hazard_475_g",
            "extrapolated_share",
        ),
    ),
    "scenario": RunColumns(
        title="Earthquake scenario",
        chance="p_collapse",
        chance_scale=scales.COLLAPSE_IN_SCENARIO,
        deaths_scale=scales.DEATHS_IN_SCENARIO,
        shaking="shaking_g",
        sums={
            name: name
            for name in ("deaths", "deaths_low", "deaths_high", "injured", "homeless", "loss")
        },
        shown=(
            "occupants_present",
            "deaths",
            "deaths_low",
            "deaths_high",
            "deaths_night",
            "deaths_weekday",
            "deaths_weekend",
            "injured",
            "homeless",
            "loss",
            "shaking_g",
        ),
    ),
}


def tallied_columns(kind: RunColumns) -> list[str]:
    """The columns that `addends` reads, where the run has them."""
    return ["status", "number", "target_ratio", kind.chance, *kind.sums.values()]


def addends(rows: Rows, kind: RunColumns) -> dict[str, Floats]:
    """What each row adds to each total. Rows without a result count only as `buildings`."""
    buildings = np.nan_to_num(numbers(rows, "number"), nan=1.0)
    parts = {
        "buildings": buildings,
        "assessed": buildings * assessed(rows),
        "collapses": buildings * np.nan_to_num(numbers(rows, kind.chance)),
    }
    if "target_ratio" in rows.schema.names:
        parts["over_target"] = buildings * (numbers(rows, "target_ratio") > 1)
    return parts | {name: np.nan_to_num(numbers(rows, col)) for name, col in kind.sums.items()}


def death_range(totals: Totals) -> tuple[float, float]:
    """The least and greatest of the three totals. For some stocks, "low" is not the least."""
    deaths = [totals[name] for name in ("deaths", "deaths_low", "deaths_high")]
    return min(deaths), max(deaths)


class GroupTotals(Generic[Key]):
    """Running totals for each of some groups."""

    def __init__(self) -> None:
        self._sums: dict[Key, Floats] = {}
        self._names: list[str] = []

    def add(self, group: Ints, keys: Sequence[Key], parts: dict[str, Floats]) -> None:
        """Add rows, each of which is in the group `keys[group]`."""
        self._names = list(parts)
        sums = np.column_stack([np.bincount(group, part, len(keys)) for part in parts.values()])
        for index in np.flatnonzero(np.bincount(group)).tolist():
            self._sums[keys[index]] = self._sums.get(keys[index], 0.0) + sums[index]

    def __len__(self) -> int:
        return len(self._sums)

    def totals(self) -> dict[Key, Totals]:
        """The totals of every group that has a row."""
        return {
            key: dict(zip(self._names, sums.tolist(), strict=True))
            for key, sums in self._sums.items()
        }
