"""A run's result columns: their headings, the part that each plays, and their totals by group.

Totals are added up a batch at a time, so that any size of run fits in memory.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.messages import Message
from seisregion.regional.summary import RunSummary
from seisregion.report import scales, wording
from seisregion.report.language import tr

Rows: TypeAlias = pa.Table | pa.RecordBatch

INVENTED = Message("The inputs are invented. These figures describe no real place.")
SCREENING = Message(
    "These results screen a building stock. Each building is matched to typical buildings of its "
    "kind, so they do not replace an engineer's assessment of it."
)
BLOCKS = Message(
    "An outline that may be a whole block is ranked by one building's share of its deaths."
)

# Why a building's figures differ between two runs.
CAUSES = {
    "added": Message("Only in the later run"),
    "removed": Message("Only in the earlier run"),
    "status": Message("Assessed in only one run"),
    "data": Message("What is known of the building"),
    "shaking": Message("The shaking at its site"),
    "inference": Message("Other guesses, or another archetype"),
    "people": Message("The people inside, or its value"),
    "other": Message("Settings, or what was learnt from other buildings"),
    "none": Message("No change"),
}

Key = TypeVar("Key", bound=Hashable)
Totals = dict[str, float]


def numbers(rows: Rows, name: str) -> Floats:
    """A column as floats, with NaN where it is empty."""
    column = rows[name].cast(pa.float64(), safe=False)
    return np.asarray(column.to_numpy(zero_copy_only=False))


def categories(rows: Rows, name: str) -> tuple[Ints, list[str]]:
    """A column as positions in a list of its distinct texts. An empty cell is ""."""
    column = rows[name]
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_dictionary(column.type):  # so that only the words in use are spelt
        used = column.indices.dictionary_encode(null_encoding="encode")
        codes, texts = categories(pa.table({name: column.dictionary.take(used.dictionary)}), name)
        return codes[used.indices.to_numpy()], texts
    coded = column.cast(pa.string()).fill_null("").dictionary_encode()
    return coded.indices.to_numpy(), coded.dictionary.to_pylist()


def assessed(rows: Rows) -> Flags:
    """Which rows have a result."""
    codes, statuses = categories(rows, "status")
    return np.array([status == "ok" for status in statuses], dtype=bool)[codes]


def is_assumed(rows: Rows, name: str) -> Flags:
    """The rows in which an attribute was inferred rather than read."""
    codes, lists = categories(rows, "assumed")
    return np.array([name in text.split(", ") for text in lists], dtype=bool)[codes]


def known_values(rows: Rows, name: str) -> tuple[Ints, list[str]]:
    """As `categories`, with "" for a guess. A structure known only in part gives its material."""
    codes, words = categories(rows, name)
    parts, part_words = np.zeros(len(codes), int), [""]
    if name == "system" and "known_material" in rows.schema.names:
        parts, part_words = categories(rows, "known_material")
    return np.where(is_assumed(rows, name), len(words) + parts, codes), [*words, *part_words]


def known_label(word: str) -> str:
    """What to call one of `known_values`."""
    if word in scales.MATERIAL_COLOURS:
        return tr("{material}, kind not given", material=wording.label(word))
    return wording.label(word) if word else scales.NOT_GIVEN


def known_years(rows: Rows) -> Floats:
    """The year built; NaN where it is a guess."""
    return np.where(is_assumed(rows, "year"), np.nan, numbers(rows, "year"))


def band_positions(rows: Rows) -> Floats:
    """Each row's place in `scales.RISK_BANDS`; NaN where it has none."""
    codes, bands = categories(rows, "risk_band")
    places = [list(scales.RISK_BANDS).index(band) if band else np.nan for band in bands]
    return np.array(places, float)[codes]


def ranking_caveat(summary: RunSummary) -> str | None:
    """What must stand beside a list of buildings whose structures are mostly guesses."""
    counts, half = summary["assumed_counts"], summary["rows"] / 2
    if counts.get("system", 0) <= half or summary["settings"].get("fragility"):
        return None
    if counts.get("year", 0) <= half:
        return tr(
            "Most structures were inferred, not read, so the order of single buildings is rough."
        )
    told = [wording.label(n).lower() for n in ("storeys", "use") if counts.get(n, 0) <= half]
    basis = wording.listed(
        [tr("footprints") if "irregular_plan" in counts else tr("locations"), *told]
    )
    return tr(
        "This ranking rests on {basis} alone: most buildings have no structure or age in the "
        "data. Use it to plan a survey, not to choose buildings.",
        basis=basis,
    )


def band_verdict(summary: RunSummary) -> str | None:
    """The buildings that need attention, if the run has bands."""
    if summary["kind"] != "assessment" or "bands" not in summary:
        return None
    urgent, high = (wording.counted(summary["bands"][n], "building") for n in ("urgent", "high"))
    verdict = tr(
        "Urgent: {urgent}, where a person's yearly risk of death is over 1 in 10,000. High risk: "
        "{high}, where it is over 1 in 100,000.",
        urgent=urgent,
        high=high,
    )
    return (
        f"{verdict} {tr('Guessed structures may hide more.')}"
        if ranking_caveat(summary)
        else verdict
    )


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
        title=Message("Earthquake risk"),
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
            "residents",
            "occupants_peak",
            "deaths_if_collapse",
            "individual_risk",
            "annual_loss",
            "hazard_475_g",
            "extrapolated_share",
        ),
    ),
    "scenario": RunColumns(
        title=Message("Earthquake scenario"),
        chance="p_collapse",
        chance_scale=scales.COLLAPSE_IN_SCENARIO,
        deaths_scale=scales.DEATHS_IN_SCENARIO,
        shaking="shaking_g",
        sums={
            name: name
            for name in ("deaths", "deaths_low", "deaths_high", "injured", "homeless", "loss")
        },
        shown=(
            "residents",
            "occupants_present",
            "p_unusable",
            "deaths",
            "deaths_night",
            "deaths_weekday",
            "deaths_weekend",
            "injured",
            "homeless",
            "loss",
            "debris_t",
            "shaking_g",
        ),
    ),
}


def tallied_columns(kind: RunColumns) -> list[str]:
    """The columns that `addends` reads, where the run has them."""
    return [
        "status",
        "number",
        "target_ratio",
        "risk_band",
        "residents",
        kind.chance,
        *kind.sums.values(),
    ]


def addends(rows: Rows, kind: RunColumns) -> dict[str, Floats]:
    """What each row adds to each total. One with no result has only buildings and residents."""
    buildings = np.nan_to_num(numbers(rows, "number"), nan=1.0)
    parts = {
        "buildings": buildings,
        "assessed": buildings * assessed(rows),
        "collapses": buildings * np.nan_to_num(numbers(rows, kind.chance)),
    }
    if "target_ratio" in rows.schema.names:
        parts["over_target"] = buildings * (numbers(rows, "target_ratio") > 1)
    if "residents" in rows.schema.names:
        parts["residents"] = np.nan_to_num(numbers(rows, "residents"))
    if "risk_band" in rows.schema.names:
        band, names = band_positions(rows), list(scales.RISK_BANDS)
        parts |= {name: buildings * (band == names.index(name)) for name in ("urgent", "high")}
    return parts | {name: np.nan_to_num(numbers(rows, col)) for name, col in kind.sums.items()}


def death_factors(summary: Mapping[str, Any]) -> list[float]:
    """What the update of the archetypes leaves open of an assessment's deaths."""
    return list(summary.get("range_factors", {}).get("annual_deaths", ()))


def death_range(totals: Totals, factors: Iterable[float]) -> tuple[float, float]:
    """The least and greatest of the three totals, and of the first times some factors."""
    deaths = [totals[name] for name in ("deaths", "deaths_low", "deaths_high")]
    deaths += [totals["deaths"] * factor for factor in factors]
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
