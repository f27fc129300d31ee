"""Settling the units and the meaning of a layer's numbers, from its first rows."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Floats
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import UNKNOWN, USES
from seisregion.exposure.attributes.cells import as_text, get_column
from seisregion.exposure.attributes.columns import FORMAT, OWN_NAME, SETTINGS, unit_in_name
from seisregion.exposure.attributes.stated import (
    NET_TO_GROSS,
    QUANTITIES,
    ColumnMapping,
    read_stated,
)
from seisregion.exposure.settings import ExposureSettings
from seisregion.exposure.taxonomy.values import FOOT_M
from seisregion.exposure.taxonomy.vocabulary import NET_AREA, UNCLEAR_AREA
from seisregion.io.delimited import find_decimal_mark, parse_numbers

_SIZES = {"m": 1.0, "ft": FOOT_M, "m2": 1.0, "ft2": FOOT_M**2}
_SHOWN_UNITS = {"m2": "m²", "ft2": "ft²"}
_SHOWN_MEANINGS = {
    "gross": Message("the gross area of all storeys"),
    "footprint": Message("the footprint, to be multiplied by the storeys"),
    "net": Message(
        "the net area of all storeys, to be multiplied by {net_to_gross}", net_to_gross=NET_TO_GROSS
    ),
}
# Assumptions. A typical storey of a home measures 60 to 400 m², or 650 to 4,300 ft².
_FEET_FROM = 600.0
_ELEVATION_FROM_M = 100.0
_FEET_PER_STOREY_FROM = 7.5
_ENOUGH_ROWS = 5
_LEAST_USUAL_M2 = 30.0
_CURRENCIES = {"EUR": "€|eur", "USD": r"\$|usd", "GBP": "£|gbp", "CHF": "chf", "TRY": "₺|tl|try"}
_HOMES = 1 << USES.index("residential")


def settle_decimal_marks(
    sample: pa.Table, mapping: ColumnMapping, usual: Mapping[str, str]
) -> tuple[ColumnMapping, list[Note]]:
    """Fix the decimal mark of each column of numbers. `usual` has that of each column's file."""
    marks, notes = {}, []
    for attribute, (kind, _) in QUANTITIES.items():
        for name in mapping.columns(attribute):
            column = get_column(sample, name)
            text = as_text(column if "string" in str(column.type) else column[:0]).drop_null()
            either = text.filter(pc.match_substring_regex(text, r"^-?[1-9]\d{0,2}[.,]\d{3}$"))
            mark = find_decimal_mark(text[:2000])
            if mark is None and len(either):
                sort = "rate" if name in mapping.per_area else kind
                example = either[0].as_py()
                is_fraction = _are_fractions(sort, either, text, usual[name] in example)
                mark = "." if ("." in example) == is_fraction else ","
                read = parse_numbers(either[:1], mark)[0]
                said = Message(
                    "In {name!r}, {example} was read as {read:g}. If not, drop the thousands' "
                    "marks.",
                    name=name,
                    example=example,
                    read=read,
                )
                notes += [Note("values", said, warning=mark != usual[name])] * (kind != "angle")
            marks[name] = mark or usual[name]
    return replace(mapping, decimal_marks=marks), notes


def _are_fractions(kind: str, either: pa.Array, text: pa.Array, by_file: bool) -> bool:
    """Whether numbers such as 1.250 have three decimals, from what is likely of the quantity."""
    if pc.any(pc.match_substring_regex(text, r"^-?\d{4,}$")).as_py():
        return True  # thousands go unmarked here
    typical = _median(np.abs(parse_numbers(pc.replace_substring(either, ",", "."))))
    has_whole = len(either) < len(text)
    if kind == "angle":
        return (len(either) > len(text) / 2 and typical <= 180) or by_file
    if kind == "area":
        return typical > _LEAST_USUAL_M2 and (by_file or not has_whole)
    if kind == "count":
        return by_file and not has_whole
    return kind == "length" or (kind != "money" and by_file)


def settle_units(
    mapping: ColumnMapping,
    sample: pa.Table,
    outline_m2: Floats,
    settings: ExposureSettings,
    unit: str | None,
) -> tuple[ColumnMapping, list[Note]]:
    """Fix the units of heights and areas, and what the area column means.

    `unit` is the one that the file states for its areas.
    """
    notes: list[Note] = []
    mapping = _settle_height(mapping, sample, settings, notes)
    plain = replace(
        mapping, matches={a: m for a, m in mapping.matches.items() if a != "floor_area_m2"}
    )
    attributes = read_stated(sample, plain, np.full(sample.num_rows, np.nan), Counter())
    storeys = np.where(
        attributes.storeys_known, (attributes.storeys_low + attributes.storeys_high) / 2, np.nan
    )
    homes = (attributes.uses == UNKNOWN) | (attributes.uses == _HOMES)
    sizes, meaning = dict(mapping.unit_size), "gross"
    for attribute, match in mapping.matches.items():
        if QUANTITIES.get(attribute, "-")[0] != "area":
            continue
        name = match.columns[0]
        area = mapping.first_numbers(sample, attribute, Counter())
        if name not in mapping.per_building:
            area = area / np.where(attributes.number > 0, attributes.number, np.nan)
        stated = settings.area_unit or unit_in_name(name, "area") or unit
        is_floor_area = attribute == "floor_area_m2"
        per_storey = area / np.where(np.isnan(storeys), 2, storeys) if is_floor_area else area
        found = stated or _guess_unit(area, per_storey, homes, outline_m2, match.usual_area_unit)
        sizes[attribute] = _SIZES[found]
        said, guessed = (
            Message("is in {unit}", unit=_SHOWN_UNITS[found]),
            not stated and match.usual_area_unit != "m2",
        )
        if is_floor_area:
            meaning = settings.area_meaning or ("net" if match.kind == NET_AREA else "gross")
            if match.kind == UNCLEAR_AREA and not settings.area_meaning:
                meaning, guessed = _guess_meaning(area * _SIZES[found], storeys, outline_m2), True
            said = Message(
                "is in {unit} and is {meaning}",
                unit=_SHOWN_UNITS[found],
                meaning=_SHOWN_MEANINGS[meaning],
            )
        if np.isfinite(area).any() and (guessed or (is_floor_area and meaning == "net")):
            text = Message(
                "It was assumed that {name!r} {said}. If not, set area_unit or area_meaning.",
                name=name,
                said=said,
            )
            notes.append(Note("area", text, warning=guessed))
        elif found == "m2" and homes.mean() > 0.5 and _median(per_storey[homes]) > 2 * _FEET_FROM:
            text = Message(
                "{name!r} is read as m², but is large for homes. Check that it is not in ft².",
                name=name,
            )
            notes.append(Note("area", text, warning=True))
    return replace(mapping, unit_size=sizes, area_meaning=meaning), notes


def stated_currency(sample: pa.Table, mapping: ColumnMapping) -> str | None:
    """The currency that the column of values names, in its heading or in its cells."""
    for name in mapping.columns("value"):
        cells = as_text(get_column(sample, name).drop_null()[:200]).drop_null().to_pylist()
        for currency, signs in _CURRENCIES.items():
            if re.search(rf"(?<![a-z])({signs})(?![a-z])", " ".join([name, *cells]).lower()):
                return currency
    return None


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _guess_unit(
    area: Floats, per_storey: Floats, homes: np.ndarray, outline_m2: Floats, usual: str | None
) -> str:
    if usual == "m2":
        return "m2"
    if abs(_median(area / outline_m2) * FOOT_M**2 - 1) < 0.15:
        return "ft2"
    if np.isfinite(against_outline := _median(per_storey / outline_m2)):
        return "ft2" if against_outline > 4 else "m2"
    if usual == "ft2":
        return "ft2" if _median(area) > _FEET_FROM / 2 else "m2"
    known = per_storey[homes & np.isfinite(per_storey)]
    enough = len(known) >= max(_ENOUGH_ROWS, np.isfinite(area).sum() / 4)
    return "ft2" if enough and _median(known) > _FEET_FROM else "m2"


def _guess_meaning(area_m2: Floats, storeys: Floats, outline_m2: Floats) -> str:
    """A footprint matches the outline, and hardly grows with the storeys; a gross area does."""
    tall = storeys >= 2 if (storeys >= 2).any() else np.ones(len(storeys), bool)
    if np.isfinite(against_outline := _median((area_m2 / outline_m2)[tall])):
        return "footprint" if 0.7 < against_outline < 1.3 else "gross"
    known = np.isfinite(area_m2) & np.isfinite(storeys)
    heights, counts = np.unique(storeys[known], return_counts=True)
    heights, counts = heights[counts >= _ENOUGH_ROWS], counts[counts >= _ENOUGH_ROWS]
    if len(heights) < 2 or heights[-1] < 2 * heights[0]:
        return "footprint" if _median(area_m2 / storeys) < 35 else "gross"
    medians = [_median(area_m2[storeys == height]) for height in heights]
    growth = np.polyfit(np.log(heights), np.log(medians), 1, w=counts**0.25)[0]
    return "footprint" if growth < 0.5 else "gross"


def _settle_height(
    mapping: ColumnMapping, sample: pa.Table, settings: ExposureSettings, notes: list[Note]
) -> ColumnMapping:
    if "height_m" not in mapping.matches:
        return mapping
    match = mapping.matches["height_m"]
    name = match.columns[0]
    others = replace(mapping, matches={a: m for a, m in mapping.matches.items() if a != "height_m"})
    height = mapping.first_numbers(sample, "height_m", Counter())
    unit = settings.height_unit or unit_in_name(name, "height")
    unit = unit or ("ft" if match.usual_area_unit == "ft2" else None)
    if unit is None:
        attributes = read_stated(sample, others, np.full(sample.num_rows, np.nan), Counter())
        both = attributes.storeys_read & (attributes.storeys_low > 1) & np.isfinite(height)
        per_storey = (
            _median((height / attributes.storeys_low)[both]) if both.sum() >= _ENOUGH_ROWS else 0
        )
        unit = "ft" if _FEET_PER_STOREY_FROM < per_storey < 2 * _FEET_PER_STOREY_FROM else "m"
        if unit == "ft":
            text = Message(
                "It was assumed that {name!r} is in feet. If not, set height_unit.", name=name
            )
            notes.append(Note("storeys", text, warning=True))
    if (
        match.reason not in (SETTINGS, OWN_NAME, FORMAT)
        and _median(height) * _SIZES[unit] > _ELEVATION_FROM_M
    ):
        text = Message("{name!r} looks like a height above sea level, and was not used.", name=name)
        notes.append(Note("storeys", text, warning=True))
        return others
    return replace(mapping, unit_size={**mapping.unit_size, "height_m": _SIZES[unit]})
