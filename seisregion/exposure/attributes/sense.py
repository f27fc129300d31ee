"""Holding a layer's quantities against what is likely, and against each other."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats
from seisregion.core.messages import Message, any_of
from seisregion.core.notes import Note
from seisregion.exposure.attributes.cells import get_column
from seisregion.exposure.attributes.columns import SETTINGS
from seisregion.exposure.attributes.stated import (
    LIKELY_PER_M2,
    ColumnMapping,
    StatedAttributes,
    read_stated,
)
from seisregion.exposure.taxonomy.vocabulary import fold

TOPIC = "sense"

# Assumptions.
_LARGE_BUILDING_M2 = 1000.0  # stands in for an unknown area
_CROWDED = 0.4  # of the most that is likely, which no whole town reaches
_LEAST_STOREY_M2 = 3.0
_STOREY_HEIGHTS_M = (1.5, 15.0)
_FROM_NEIGHBOURS = 100.0  # a factor on the layer's usual value for an area
_LIKE_EUROS = (None, "EUR", "USD", "GBP", "CHF")

_TOTALS = (
    r"(?i)^\W*(grand |sub-? ?)?(total[ei]?s?|totaal|totalt|sum|suma|summe|somma|gesamt|insgesamt"
    r"|skupaj|skupno|ukupno|toplam|celkem|razem|összesen|σύνολο|итого|всего|общо|average|mean)(\PL|$)"
)
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d\d$"
_BESIDE_THE_POINT = r"roof|facade|underground|\bper\b|source|renov|shape"
_TELLING = {
    "year": r"year|built|\b(anno|epoca|leto|godina|annee)|jahr|jaar",
    "storeys": r"stor(e?y|ies)|floors|\b(piani|eta[gz]|plantas|pisos)|geschoss",
    "system": r"material|struct|strutt|konstr|\bwalls?\b",
    "use": r"occupancy|usage|\b(use|uso|raba|nutzung)\b",
    "floor_area_m2": r"\barea|superfic|povrsin|flache",
    "occupants": r"occupant|people|persons|pupils|students|employees|\bbeds\b",
}


def _size_m2(stated: StatedAttributes) -> Floats:
    built = stated.footprint_m2 * np.where(stated.storeys_known, stated.storeys_high, 3)
    return np.where(np.isnan(stated.floor_area_m2), built, stated.floor_area_m2)


def settle_sense(
    mapping: ColumnMapping, sample: pa.Table, outline_m2: Floats, currency: str | None
) -> tuple[ColumnMapping, list[Note]]:
    """Leave out the columns that repeat a whole place's total in each of its buildings."""
    stated, notes = read_stated(sample, mapping, outline_m2, Counter()), []
    size_m2 = _size_m2(stated)
    room_m2 = np.where(np.isnan(size_m2), _LARGE_BUILDING_M2 * stated.number, size_m2)
    for attribute in ("residents", "occupants", "dwellings"):
        values = getattr(stated, attribute)
        rows = (values > 0) & (room_m2 > 0)
        if not rows.any() or attribute not in mapping.matches:
            continue
        repeats = rows.sum() >= 2 * len(np.unique(values[rows]))
        is_crowded = (
            np.median(values[rows] / room_m2[rows]) > _CROWDED * LIKELY_PER_M2[attribute][1]
        )
        if repeats and is_crowded and mapping.matches[attribute].reason != SETTINGS:
            text = Message(
                "{mapping} repeats figures too large for one building, such as {values:,.0f}. "
                "They look like a town's or a district's totals, and were not used. Give a town's "
                "with --population; to use them as they are, set columns.{attribute}.",
                mapping=_named(mapping, attribute),
                values=np.median(values[rows]),
                attribute=attribute,
            )
            notes.append(Note(TOPIC, text, warning=True))
            others = {name: match for name, match in mapping.matches.items() if name != attribute}
            mapping = replace(mapping, matches=others)

    priced = (stated.value > 0) & (size_m2 > 0)
    usual = float(np.median(stated.value[priced] / size_m2[priced])) if priced.any() else np.nan
    low, high = LIKELY_PER_M2["value"]
    if usual < low or (usual > high and currency in _LIKE_EUROS):
        text = Message(
            "{mapping} comes to {usual:,.3g} for a square metre, which is unlikely. It was used "
            "as given; check its currency, and that it is not in thousands, for one square metre, "
            "or for a whole site.",
            mapping=_named(mapping, "value"),
            usual=usual,
        )
        notes.append(Note(TOPIC, text, warning=True))
    return replace(mapping, usual_value_m2=usual, trims_ids=_are_padded(sample, mapping)), notes


def _are_padded(sample: pa.Table, mapping: ColumnMapping) -> bool:
    """Whether spaces round the ids only lay the table out."""
    trimmed, exact = (replace(mapping, trims_ids=each).text(sample, "id") for each in (True, False))
    if trimmed is None or pc.count_distinct(trimmed) != pc.count_distinct(exact):
        return False
    return bool((pc.mean(pc.not_equal(trimmed, exact)).as_py() or 0) >= 0.5)


def _named(mapping: ColumnMapping, attribute: str) -> Message:
    return any_of(map(repr, mapping.columns(attribute) or [attribute]))


def doubts(
    table: pa.Table, mapping: ColumnMapping, stated: StatedAttributes, outline_m2: Floats
) -> list[Note]:
    """Warnings of the rows whose figures are unlikely. They are used as they are."""
    size_m2, is_one = _size_m2(stated), stated.number == 1
    storeys = np.where(stated.storeys_read, stated.storeys_high, np.nan)
    height_m = mapping.first_numbers(table, "height_m", Counter())

    def unlikely(attribute: str, values: Floats, area_m2: Floats) -> Flags:
        low, high = LIKELY_PER_M2[attribute]
        return (values < low * area_m2) | (values > high * area_m2)

    usual_value = mapping.usual_value_m2 * size_m2
    found = {
        (name, Message("is more than the floor area can hold")): unlikely(
            name, getattr(stated, name), size_m2
        )
        for name in ("occupants", "residents", "dwellings")
    }
    found |= {
        ("value", Message("is a hundred times off the layer's usual value for that floor area")): (
            (stated.value > _FROM_NEIGHBOURS * usual_value)
            | ((stated.value > 0) & (stated.value < usual_value / _FROM_NEIGHBOURS))
        ),
        ("floor_area_m2", Message("is far off the footprint times the storeys")): is_one
        & unlikely("floor_area_m2", stated.floor_area_m2, stated.footprint_m2 * storeys),
        (
            "floor_area_m2",
            Message(
                "leaves under {least_storey_m2:g} m² for a storey", least_storey_m2=_LEAST_STOREY_M2
            ),
        ): (stated.floor_area_m2 < _LEAST_STOREY_M2 * np.fmax(storeys, 1) * stated.number),
        ("footprint_m2", Message("is ten times off the outline")): is_one
        & unlikely("footprint_m2", stated.footprint_m2, outline_m2),
        ("height_m", Message("doesn't fit the storeys")): (
            height_m < _STOREY_HEIGHTS_M[0] * storeys
        )
        | (height_m > _STOREY_HEIGHTS_M[1] * (storeys + 2)),
    }
    notes = [
        Note(
            TOPIC,
            Message(
                "In some rows, {mapping} {fault}. It was used as given; check it and its unit.",
                mapping=_named(mapping, attribute),
                fault=fault,
            ),
            int(rows.sum()),
            warning=True,
        )
        for (attribute, fault), rows in found.items()
        if attribute in mapping.matches and rows.any()
    ]
    if (ids := mapping.text(table, "id")) is not None and len(
        ids := ids.filter(pc.match_substring(ids, "+"))
    ):
        text = Message(
            "Some ids look like 3.1E+19: a spreadsheet has rounded them, so they match no "
            "register. Export the layer again, with the ids as text."
        )
        rounded = pc.sum(pc.match_substring_regex(ids, _ROUNDED)).as_py()
        notes.append(Note("id", text, rounded, warning=True))
    return notes


def without_totals(table: pa.Table, mapping: ColumnMapping) -> pa.Table:
    """A table less its rows that are headed as totals: by their id, or with no location."""
    places = [get_column(table, n) for a in ("lon", "lat", "geometry") for n in mapping.columns(a)]
    if not places:
        return table
    is_kept = np.ones(table.num_rows, bool)
    for ids in (get_column(table, name) for name in mapping.columns("id")):
        if ids.type == pa.string():  # a spreadsheet may have summed the coordinates too
            is_kept &= ~np.asarray(pc.is_in(ids, pa.array(["Total", "TOTAL", "Totale", "Sum"])))
    rows = np.flatnonzero(np.any([np.asarray(column.is_null()) for column in places], axis=0))
    if len(rows) and (ids := mapping.text(table.take(rows), "id")) is not None:
        is_heading = pc.match_substring_regex(ids, _TOTALS).fill_null(True)
        rows = rows[np.asarray(is_heading)]  # one with an id of its own is a building
    for column in table.columns[:10] if len(rows) else ():
        if column.type in (pa.string(), pa.large_string()):
            is_total = pc.match_substring_regex(column.take(rows), _TOTALS)
            is_kept[rows[is_total.fill_null(False).to_numpy()]] = False
    return table if is_kept.all() else table.filter(is_kept)


def telling_columns(unused: Iterable[str], sample: pa.Table, mapping: ColumnMapping) -> list[Note]:
    """A warning of the unused columns whose names suggest an attribute that the layer lacks."""
    known = {*mapping.matches, *(("system", "storeys") if "taxonomy" in mapping.matches else ())}
    found = [
        f"{name[:40]!r} ({attribute})"
        for name in unused
        for attribute, words in _TELLING.items()
        if attribute not in known
        and re.search(words, fold(name))
        and not re.search(_BESIDE_THE_POINT, fold(name))
        and sample[name].null_count < sample.num_rows
    ]
    text = Message(
        "These columns were not used, but may hold what the layer lacks: {found}. If so, name "
        "them under [columns] in the settings.",
        found=found[:12],
    )
    return [Note("unused", text, warning=True)] * bool(found)
