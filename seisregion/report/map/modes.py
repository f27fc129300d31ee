"""The ways of colouring buildings, each with a class for every row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Ints
from seisregion.core.messages import Message
from seisregion.core.result_columns import HEADINGS, Heading
from seisregion.report import scales, wording
from seisregion.report.columns import (
    CAUSES,
    RunColumns,
    assessed,
    band_positions,
    categories,
    known_label,
    known_values,
    known_years,
    numbers,
)
from seisregion.report.language import tr

FEW_ROWS = 100
_ONE_COLOUR = 0.9
_NEXT_INSPECTIONS = 50
_TOP_SHARES = (0.002, 0.01, 0.05, 0.2)
_CHOSEN_SHARES = (0.03, 0.1, 0.3, 0.6)
# Of the columns that a plan or a comparison adds.
_EXTRA_HEADINGS = {
    "measure": Heading(Message("Work")),
    "cost_per_life_saved": Heading(Message("Cost per life saved"), "count"),
    "benefit_cost_ratio": Heading(Message("Benefit-cost ratio"), "count"),
    "cause": Heading(Message("Cause of the change")),
    "chance_before": Heading(Message("Chance of collapse, before"), "odds"),
    "deaths_before": Heading(Message("Expected deaths, before"), "figure"),
    "deaths_ratio": Heading(Message("After over before"), "figure"),
    "moved": Heading(Message("Rank by the change in deaths"), "whole"),
}
_ONLY_ON_THE_CARD = ("chance_before", "deaths_before", "moved")
# For the columns that hold our own words in English.
PHRASES: dict[str, Callable[[str], str]] = {
    "note": tr,
    "cause": lambda cause: tr(CAUSES.get(cause, cause)),
    "measure": lambda package: wording.capitalised(wording.works_in_words(package)),
    "findings": wording.findings,
    "observed_grade": lambda grades: grades.replace(" to ", "–"),
}


def heading_of(column: str) -> Heading:
    """How the map shows any column."""
    known = HEADINGS.get(column) or _EXTRA_HEADINGS.get(column)
    return known or Heading(wording.label(column), "count")


@dataclass(frozen=True)
class Colouring:
    """One colouring. Unassessed rows are in a class of their own, one past the last."""

    name: str
    title: str
    labels: Sequence[str]
    colours: Sequence[str]
    classes: Ints
    worst_last: bool  # if not, the likeliest to collapse is drawn on top

    def described(self) -> dict[str, Any]:
        """What the legend needs."""
        return {
            "name": self.name,
            "title": self.title,
            "labels": [*self.labels, scales.UNASSESSED_LABEL],
            "colours": [*self.colours, scales.UNASSESSED_COLOUR],
            "worstLast": self.worst_last,
        }


def colour_modes(
    rows: pa.Table, kind: RunColumns, ranked: int, extra: Sequence[str]
) -> dict[str, Colouring]:
    """Every mode that the rows allow, by key. `ranked` counts the whole run's assessed rows."""
    deaths = numbers(rows, kind.sums["deaths"])
    modes = {
        "collapse": _graded(
            Message("Chance of collapse"), kind.chance_scale, numbers(rows, kind.chance)
        ),
        "deaths": _graded(Message("Expected deaths"), kind.deaths_scale, deaths),
    }
    if "target_ratio" in rows.column_names:
        ratio = numbers(rows, "target_ratio")
        modes["target"] = _graded(Message("Ratio to target"), scales.TARGET_RATIO, ratio)
    else:
        damage = numbers(rows, "p_moderate")
        modes["damage"] = _graded(Message("Damage"), scales.MODERATE_IN_SCENARIO, damage)
    modes["structure"] = _structure(rows)
    modes["age"] = _graded(
        Message("Age"),
        scales.YEAR_BUILT,
        known_years(rows),
        worst_last=False,
        empty=scales.NOT_GIVEN,
    )
    modes["certainty"] = _certainty(rows)
    modes["priority"] = _chosen(rows) if "priority" in extra else _ranked(rows, ranked)
    if "risk_band" in rows.column_names:
        modes["band"] = _graded(
            Message("Risk to life"), scales.INDIVIDUAL_RISK, band_positions(rows)
        )
    if "p_unusable" in rows.column_names:
        modes["unusable"] = _graded(
            Message("Unusable"), scales.UNUSABLE, numbers(rows, "p_unusable")
        )
    if "observed_grade" in rows.column_names:
        modes["inspections"] = _inspections(rows)
    if "deaths_ratio" in extra:
        modes["deaths_ratio"] = _changed(rows)
    modes |= {
        name: _extra(rows, name) for name in extra if name not in (*modes, *_ONLY_ON_THE_CARD)
    }
    has_result = assessed(rows)
    return {
        key: replace(
            mode, classes=np.where(has_result, mode.classes, len(mode.labels)).astype(np.int16)
        )
        for key, mode in modes.items()
    }


def most_telling(modes: dict[str, Colouring]) -> str:
    """The chance of collapse, unless nearly all of a large stock would share its colour."""
    counts = np.bincount(modes["collapse"].classes)
    return "deaths" if counts.max() > max(_ONE_COLOUR * counts.sum(), FEW_ROWS) else "collapse"


def _graded(
    name: str,
    scale: scales.Scale,
    values: np.ndarray,
    *,
    worst_last: bool = True,
    empty: str = Message("Unknown"),
) -> Colouring:
    """A scale's classes, after a first one for assessed rows that have no value."""
    classes = np.where(np.isnan(values), 0, scale.classify(values) + 1)
    labels, colours = (empty, *scale.labels), (scales.NEUTRAL, *scale.colours)
    return Colouring(name, scale.title, labels, colours, classes, worst_last)


def _named(
    name: str,
    title: str,
    values: tuple[Ints, list[str]],
    colours: dict[str, str],
    other: str,
    worded: Callable[[str], str] = wording.label,
) -> Colouring:
    codes, texts = values
    position = {text: index + 1 for index, text in enumerate(colours)}
    classes = np.array([position.get(text, 0) for text in texts], dtype=int)[codes]
    labels = (other, *map(worded, colours))
    return Colouring(name, title, labels, (scales.NEUTRAL, *colours.values()), classes, False)


def _structure(rows: pa.Table) -> Colouring:
    colours = scales.SYSTEM_COLOURS | scales.MATERIAL_COLOURS
    mode = _named(
        Message("Structure"),
        Message("Structure, as given"),
        known_values(rows, "system"),
        colours,
        "",
    )
    return replace(mode, labels=[known_label(word) for word in ("", *colours)])


def _inspections(rows: pa.Table) -> Colouring:
    """A finding that spans grades takes the colour of its worst."""
    codes, words = categories(rows, "observed_grade")
    grade = np.array([int(word[-1]) if word else -1 for word in words])[codes]
    worth = np.nan_to_num(numbers(rows, "inspection_value"))
    is_next = np.zeros(len(rows), bool)
    is_next[np.argsort(-worth, kind="stable")[:_NEXT_INSPECTIONS]] = True
    place = np.where(grade >= 0, grade + 2, is_next & (worth > 0))
    return _graded(Message("Inspections"), scales.INSPECTIONS, place.astype(float))


def _changed(rows: pa.Table) -> Colouring:
    """The least change is drawn first, and rises last."""
    ratio = numbers(rows, "deaths_ratio")
    place = np.array([2, 1, 0, 3, 4])[np.searchsorted([0.5, 0.9, 1.1, 2], np.nan_to_num(ratio))]
    place = np.where(np.isnan(ratio), np.nan, place)
    return _graded(Message("Change"), scales.CHANGE, place, empty=Message("No earlier result"))


def _certainty(rows: pa.Table) -> Colouring:
    if "collapse_rate_low" not in rows.column_names:
        codes, texts = categories(rows, "assumed")
        lists = [{word.strip() for word in text.split(",")} for text in texts]
        counts = np.array([len(words & {"system", "storeys", "year"}) for words in lists], float)
        return _graded(Message("Certainty"), scales.ASSUMED_COUNT, counts[codes], worst_last=False)
    low, high = numbers(rows, "collapse_rate_low"), numbers(rows, "collapse_rate_high")
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(high == low, 1, high / low)
    return _graded(Message("Certainty"), scales.RANGE_RATIO, ratio, worst_last=False)


def _places(title: str, count: int, shares: Sequence[float]) -> scales.Scale:
    """Classes of a place in a list, which are taken of its negative so that the first is worst."""
    ends = sorted({int(float(f"{max(count * share, 1):.1g}")) for share in shares})
    starts = [1, *(end + 1 for end in ends)]
    labels = [
        Message("No. {start:,}", start=start)
        if start == end
        else Message("No. {start:,} to {end:,}", start=start, end=end)
        for start, end in zip(starts, ends, strict=False)
    ]
    labels.append(Message("After no. {ends:,}", ends=ends[-1]))
    breaks = tuple(-end - 0.5 for end in reversed(ends))
    return scales.Scale(
        title, breaks, (*reversed(labels),), scales.spread(scales.HEAT, len(labels))
    )


def _ranked(rows: pa.Table, count: int) -> Colouring:
    scale = _places(Message("Rank by expected deaths"), count, _TOP_SHARES)
    name = (
        Message("Retrofit priority")
        if "target_ratio" in rows.column_names
        else Message("Rescue priority")
    )
    return _graded(name, scale, -numbers(rows, "rank"))


def _chosen(rows: pa.Table) -> Colouring:
    priority = numbers(rows, "priority")
    scale = _places(
        Message("Order of retrofit"), int(np.nanmax(priority, initial=1)), _CHOSEN_SHARES
    )
    scale = replace(scale, colours=scales.spread(scales.HEAT[1:], len(scale.labels)))
    return _graded(Message("Retrofit priority"), scale, -priority, empty=Message("Not chosen"))


def is_numeric(rows: pa.Table, column: str) -> bool:
    """Whether a column holds numbers."""
    kind = rows.schema.field(column).type
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _extra(rows: pa.Table, column: str) -> Colouring:
    name = heading_of(column).text
    if is_numeric(rows, column):
        values = numbers(rows, column)
        scale = scales.fitted(name, values, scales.HEAT, shares=True)
        return _graded(name, scale, values, empty=Message("None"))
    codes, texts = categories(rows, column)
    commonest = [texts[index] for index in np.argsort(-np.bincount(codes)) if texts[index]]
    colours = dict(zip(commonest, scales.CATEGORY_COLOURS, strict=False))
    other = Message("Other or none") if len(commonest) > len(colours) else Message("None")
    return _named(name, name, (codes, texts), colours, other, PHRASES.get(column, wording.label))
