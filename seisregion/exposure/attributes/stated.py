"""How a layer's columns are to be read, and all that they state about each row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.vocabulary import SYSTEMS, UNKNOWN, USES
from seisregion.exposure.attributes.cells import (
    Unmatched,
    as_text,
    get_column,
    parse_column,
    read_numbers,
)
from seisregion.exposure.attributes.columns import ColumnMatch
from seisregion.exposure.taxonomy.values import (
    MAX_STOREYS,
    NOTHING,
    ParsedAttributes,
    mask_of,
    parse_degrees,
    split_unit,
)
from seisregion.exposure.taxonomy.vocabulary import USE_AREAS, WORD_ATTRIBUTES, Glossary, fold
from seisregion.io.delimited import parse_numbers

_POSITIVE = 1e-9

# The kind of each quantity, and the range that can be meant.
QUANTITIES = {
    "lon": ("angle", (-1e9, 1e9)),
    "lat": ("angle", (-1e9, 1e9)),
    "height_m": ("length", (1.0, 3000.0)),
    "floor_area_m2": ("area", (_POSITIVE, 1e12)),
    "footprint_m2": ("area", (_POSITIVE, 1e12)),
    "dwelling_area_m2": ("area", (_POSITIVE, 1e5)),
    "dwellings": ("count", (0.0, 1e9)),
    "occupants": ("count", (0.0, 1e9)),
    "residents": ("count", (0.0, 1e9)),
    "number": ("count", (0.0, 1e9)),
    "value": ("money", (0.0, 1e18)),
    "vs30": ("speed", (30.0, 5000.0)),
    **dict.fromkeys(USE_AREAS, ("area", (0.0, 1e12))),
}

# Assumptions.
NET_TO_GROSS = 1.2
# What a square metre of floor can hold. Areas are held against the footprint's.
LIKELY_PER_M2 = {
    "occupants": (0.0, 2.0),
    "residents": (0.0, 0.5),
    "dwellings": (0.0, 0.15),
    "value": (20.0, 50_000.0),  # in euros, or a currency of like worth
    "floor_area_m2": (0.05, 10.0),
    "footprint_m2": (0.1, 10.0),
}
HALL_STOREY_HEIGHT_M = 6.0

MASONRY = mask_of([name for name in SYSTEMS if name.startswith("masonry")], SYSTEMS)
_HALLS = mask_of(["warehouse", "industrial"], USES)
_HOMES = mask_of(["residential"], USES)
_EMPTY = mask_of(["unoccupied"], USES)
_ALL_USES = mask_of(USES, USES)
# In the name of a column of occupants, in the order of `consequences.PERIODS`.
_PERIODS = (
    r"night|\b(notte|notturn|nacht|nuit|noche|noc)",
    r"day|\b(giorno|diurn|tag|jour|dia\b|dan\b)",
    "transit",
)
_FILLERS = [10.0**digits - 1 for digits in range(3, 13)]
_FILLER_STOREYS = 99
_MOST_STOREYS_FROM_AREA = 40  # more suggests that area and outline are not of one building


@dataclass(frozen=True)
class ColumnMapping:
    """The columns of each attribute, with their words, decimal marks and units."""

    matches: Mapping[str, ColumnMatch]
    glossaries: Mapping[tuple[str, str], Glossary]  # by attribute and column
    decimal_marks: Mapping[str, str]  # by column
    unit_size: Mapping[str, float]  # by attribute, in metres or square metres
    area_meaning: str = "gross"
    storey_height_m: float = 3.0
    per_building: frozenset[str] = frozenset()  # columns that are not totals of the row
    per_area: frozenset[str] = frozenset()
    taxonomy_is_key: bool = False
    trims_ids: bool = True
    usual_value_m2: float = np.nan
    # Of earlier results: columns of numbers, in our units, that override a quantity.
    corrections: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def columns(self, attribute: str) -> tuple[str, ...]:
        """The columns that hold an attribute; none if the layer lacks it."""
        return self.matches[attribute].columns if attribute in self.matches else ()

    def text(self, table: pa.Table, attribute: str) -> pa.Array | None:
        """An attribute's text, from the first of its columns that has any."""
        columns = []
        for name in self.columns(attribute):
            text = as_text(cells := get_column(table, name))
            if attribute == "id" and not self.trims_ids and "string" in str(cells.type):
                text = pc.if_else(text.is_valid(), cells.cast(pa.string()), None)
            columns.append(text)
        return reduce(pc.coalesce, columns) if columns else None

    def numbers(self, table: pa.Table, attribute: str, name: str, unmatched: Unmatched) -> Floats:
        """One column's numbers in our units, with NaN for the rest, which are counted."""
        kind, allowed = QUANTITIES[attribute]
        size, mark = self.unit_size.get(attribute, 1.0), self.decimal_marks[name]
        second_try = parse_degrees if kind == "angle" else partial(_with_unit, kind, mark, size)
        values, failed = read_numbers(get_column(table, name), mark, allowed, second_try)
        unmatched.update({(name, text): count for text, count in failed.items()})
        return values if size == 1 else values * size

    def first_numbers(self, table: pa.Table, attribute: str, unmatched: Unmatched) -> Floats:
        """An attribute's numbers, from the first of its columns that has one."""
        columns = [self.numbers(table, attribute, n, unmatched) for n in self.columns(attribute)]
        if not columns:
            return np.broadcast_to(np.nan, table.num_rows)
        return reduce(lambda values, more: np.where(np.isnan(values), more, values), columns)


def _with_unit(kind: str, decimal_mark: str, column_unit: float, text: str) -> float | None:
    """A number that carries its own unit, in the unit of its column."""
    split = split_unit(text, kind)
    if split is None:
        return None
    return float(parse_numbers(pa.array([split[0]]), decimal_mark)[0]) * split[1] / column_unit


@dataclass(frozen=True)
class StatedAttributes:
    """Codes, as in `ParsedAttributes`, are UNKNOWN and numbers NaN where nothing is said."""

    systems: Ints
    uses: Ints
    possible_uses: Ints
    storeys_low: Ints
    storeys_high: Ints
    storeys_read: Flags  # stated as one number
    storeys_known: Flags  # stated or measured, if only as a narrow range
    year_low: Ints
    year_high: Ints
    code_level: Ints
    floors: Ints
    zone: Ints
    soil: Ints
    lateral_force_permille: Ints
    irregular_plan: Ints
    irregular_height: Ints
    short_columns: Ints
    position: Ints
    condition: Ints
    ties: Ints
    number: Floats  # 1 where not given
    floor_area_m2: Floats  # gross, of the row
    floor_area_read: Flags
    footprint_m2: Floats  # of the row
    dwellings: Floats
    occupants: Floats
    residents: Floats
    value: Floats
    vs30_m_s: Floats
    use_area_m2: Floats | None = None
    use_shares: Floats | None = None  # [row, use]; all 0 where the cell gives none
    occupants_by_period: Floats | None = None  # [row, period]


def read_stated(
    table: pa.Table, mapping: ColumnMapping, outline_m2: Floats, unmatched: Unmatched
) -> StatedAttributes:
    """Read a partition's attributes. `outline_m2` is the true area of each row's geometry."""
    parsed = _read_words(table, mapping, unmatched)

    def numbers(attribute: str) -> Floats:
        return mapping.first_numbers(table, attribute, unmatched)

    def corrected(attribute: str, values: Floats) -> Floats:
        names = mapping.corrections.get(attribute, ())
        return reduce(_first, [*(table[name].to_numpy() for name in names), values])

    number = _first(numbers("number"), np.ones(table.num_rows))

    def totals(attribute: str, area_m2: Floats | float = np.nan) -> list[Floats]:
        """Each column of an attribute. `area_m2` is the row's floor area, as far as known."""
        columns = []
        for name in mapping.columns(attribute):
            values = mapping.numbers(table, attribute, name, unmatched)
            if len(rows := np.flatnonzero(np.isin(values, _FILLERS))):
                size_m2 = np.broadcast_to(area_m2, len(values))[rows]
                rows = rows[_is_filler(attribute, values[rows], size_m2, number[rows])]
                unmatched.update((name, f"{value:.0f}") for value in values[rows])
                values[rows] = np.nan
            if name in mapping.per_area:
                values = values * area_m2 / mapping.unit_size.get("floor_area_m2", 1.0)
            columns.append(values * number if name in mapping.per_building else values)
        return columns or [np.full(table.num_rows, np.nan)]

    footprint = reduce(_first, totals("footprint_m2", outline_m2))
    built_m2 = _first(footprint, outline_m2) * np.maximum(parsed["storeys_low"], 1)
    area = reduce(_first, totals("floor_area_m2", built_m2))
    value = reduce(_sum, totals("value", area))
    if mapping.area_meaning == "footprint":
        footprint, area = _first(footprint, area), np.full(len(area), np.nan)
    # The outline of a row that stands for several buildings is their district's.
    footprint = _first(footprint, np.where(number == 1, outline_m2, np.nan))
    area_read = np.isfinite(area) & (mapping.area_meaning == "gross")
    if mapping.area_meaning == "net":
        area = area * NET_TO_GROSS

    use_area, uses = None, parsed["uses"]
    if any(attribute in mapping.matches for attribute in USE_AREAS):
        use_area = np.nan_to_num(np.column_stack([numbers(attribute) for attribute in USE_AREAS]))
        total = use_area.sum(axis=1)
        area_read |= (total > 0) & np.isnan(area)
        area = _first(area, np.where(total > 0, total, np.nan))
        listed = (use_area > 0) @ (1 << np.arange(len(USES)))
        uses = np.where((total > 0) & (uses == UNKNOWN), listed, uses).astype(np.int16)
    dwellings = reduce(_first, totals("dwellings", _first(area, built_m2)))
    if "dwelling_area_m2" in mapping.matches:
        from_dwellings = np.where(dwellings > 0, dwellings * numbers("dwelling_area_m2"), np.nan)
        area_read |= np.isnan(area) & np.isfinite(from_dwellings)
        area = _first(area, from_dwellings)
    area_read |= np.isfinite(corrected("floor_area_m2", np.full(len(area), np.nan)))
    area = corrected("floor_area_m2", area)
    room_m2 = _first(area, built_m2)
    inside = totals("occupants", room_m2)
    occupants = corrected("occupants", peak := reduce(np.fmax, inside))
    by_period = _by_period(mapping.columns("occupants"), inside, occupants == peak)
    residents = corrected("residents", reduce(_first, totals("residents", room_m2)))
    possible_uses = _possible_uses(uses, parsed["possible_uses"], dwellings, occupants, residents)
    if by_period is not None:  # where the day is counted too, those of the night live there
        lives_there = np.isfinite(by_period[:, 1]) & (possible_uses & _HOMES != 0)
        residents = _first(residents, np.where(lives_there, by_period[:, 0], np.nan))
    height_m = numbers("height_m")
    is_filler = (parsed["storeys_low"] == _FILLER_STOREYS) & ~(height_m > 2 * _FILLER_STOREYS)
    if is_filler.any() and (names := mapping.columns("storeys")):
        unmatched[names[0], str(_FILLER_STOREYS)] += int(is_filler.sum())
        for end in ("storeys_low", "storeys_high"):
            parsed[end] = np.where(is_filler, UNKNOWN, parsed[end])
    low, high, storeys_read, known = _storeys(parsed, height_m, area / footprint, mapping)
    if (is_none := number == 0).any():  # no buildings hold nothing
        area, occupants, residents, value = (
            np.where(is_none, 0.0, each) for each in (area, occupants, residents, value)
        )
        for table_of_row in (use_area, by_period):
            if table_of_row is not None:
                table_of_row[is_none] = 0
    return StatedAttributes(
        **{
            name: parsed[name]
            for name in ParsedAttributes._fields
            if "storeys" not in name and "uses" not in name
        },
        uses=uses,
        possible_uses=possible_uses,
        storeys_low=low,
        storeys_high=high,
        storeys_read=storeys_read,
        storeys_known=known,
        number=number,
        floor_area_m2=area,
        floor_area_read=area_read,
        footprint_m2=footprint,
        use_area_m2=use_area,
        use_shares=_use_shares(table, mapping, uses),
        occupants_by_period=by_period,
        dwellings=dwellings,
        occupants=occupants,
        residents=residents,
        value=corrected("value", value),
        vs30_m_s=numbers("vs30"),
    )


def _is_filler(attribute: str, nines: Floats, area_m2: Floats, number: Floats) -> Flags:
    """Which runs of nines stand for "not known": those that the row's size doesn't bear out."""
    low, high = LIKELY_PER_M2[attribute]
    is_likely = (nines >= low * area_m2) & (nines <= high * area_m2)
    if attribute == "value":
        return ~is_likely
    return ~is_likely & (nines > np.where(np.isnan(area_m2), _FILLERS[0] * number, 0))


def _by_period(names: tuple[str, ...], inside: list[Floats], is_kept: Flags) -> Floats | None:
    """The occupants of the columns that name a time of day."""
    found = [
        [values for name, values in zip(names, inside, strict=False) if re.search(word, fold(name))]
        for word in _PERIODS
    ]
    if not any(found):
        return None
    unknown = np.full(len(is_kept), np.nan)
    by_period = np.column_stack([reduce(np.fmax, columns, unknown) for columns in found])
    return np.where(is_kept[:, None], by_period, np.nan)


def _use_shares(table: pa.Table, mapping: ColumnMapping, uses: Ints) -> Floats | None:
    """The shares of the cells that give each use a per cent."""
    found = None
    for name in reversed(mapping.columns("use")):
        coded = as_text(get_column(table, name)).dictionary_encode()
        if not pc.any(pc.match_substring(coded.dictionary, "%")).as_py():
            continue
        glossary = mapping.glossaries["use", name]
        shares = np.array([*map(glossary.use_shares, [*coded.dictionary.to_pylist(), ""])])
        shares = shares[coded.indices.fill_null(len(shares) - 1).to_numpy()]
        counts = (shares > 0) @ (1 << np.arange(len(USES))) == uses
        found = np.where(counts[:, None], shares, 0.0 if found is None else found)
    return found


def _first(values: Floats, otherwise: Floats) -> Floats:
    missing = np.isnan(values)
    return otherwise if missing.all() else np.where(missing, otherwise, values)


def _sum(values: Floats, more: Floats) -> Floats:
    return _first(values + more, np.fmax(values, more))


def _read_words(table: pa.Table, mapping: ColumnMapping, unmatched: Unmatched) -> dict[str, Ints]:
    """Each parsed attribute for every row. A column of its own comes before a taxonomy string."""
    distinct = np.array([NOTHING], np.int16)
    position: Ints = np.zeros(table.num_rows, np.int64)
    has_use = [ParsedAttributes._fields.index(name) for name in ("uses", "possible_uses")]
    for attribute in WORD_ATTRIBUTES:
        for rank, name in enumerate(mapping.columns(attribute)):
            glossary = mapping.glossaries[attribute, name]
            found, at, failed = parse_column(get_column(table, name), glossary.meaning)
            # Further columns of use, such as OpenStreetMap's `shop`, hold much else.
            is_extra = attribute == "use" and rank > 0 and len(mapping.columns("use")) > 2
            if not is_extra and not (
                mapping.taxonomy_is_key and name in mapping.columns("taxonomy")
            ):
                unmatched.update({(name, text): count for text, count in failed.items()})
            example, together = group_rows(position, at)
            old, new = distinct[position[example]], np.array(found, np.int16)[at[example]]
            if attribute == "use":  # the storeys that go with a use that lost don't count
                new[old[:, has_use[0]] != UNKNOWN] = UNKNOWN
            distinct = np.where(old == UNKNOWN, new, old)
            narrowed = old[:, 0] & new[:, 0]
            distinct[:, 0] = np.where(narrowed != 0, narrowed, old[:, 0])
            position = together
    return {
        name: np.full(len(position), values[0])
        if len(set(values.tolist())) == 1
        else values[position]
        for name, values in zip(ParsedAttributes._fields, distinct.T, strict=True)
    }


def _possible_uses(
    uses: Ints, possible: Ints, dwellings: Floats, occupants: Floats, residents: Floats
) -> Ints:
    possible = possible & _ALL_USES
    for rows, allowed in (
        ((dwellings > 0) | (residents > 0), _HOMES),
        ((dwellings == 0) | (residents == 0), ~_HOMES),
        (occupants > 0, ~_EMPTY),
    ):
        possible = np.where(rows & (possible & allowed != 0), possible & allowed, possible)
    return np.where(uses == UNKNOWN, possible, uses)


def _storeys(
    parsed: dict[str, Ints], height_m: Floats, area_over_footprint: Floats, mapping: ColumnMapping
) -> tuple[Ints, Ints, Flags, Flags]:
    """The range of storeys, whether it was read as one number, and whether it is well known."""
    low, high = parsed["storeys_low"], parsed["storeys_high"]
    stated = low != UNKNOWN
    is_read = stated & (low == high)
    is_hall = (parsed["uses"] & ~_HALLS == 0) | (parsed["uses"] == _EMPTY)
    by_height = height_m / np.where(is_hall, HALL_STOREY_HEIGHT_M, mapping.storey_height_m)
    by_height[(parsed["usual_storeys_high"] == 1) & (height_m > 0)] = 1  # such as a church
    by_height[by_height > MAX_STOREYS] = np.nan
    by_area = np.where(area_over_footprint <= _MOST_STOREYS_FROM_AREA, area_over_footprint, np.nan)
    measured = np.maximum(np.floor(_first(by_height, by_area) + 0.5), 1)
    is_measured = np.isfinite(measured)
    count = np.where(is_measured, measured, 0).astype(np.int16)
    count = np.where(stated, np.clip(count, low, high), count)
    known = is_measured | (stated & (high - low <= 3))
    low = np.where(is_measured, count, np.where(stated, low, parsed["usual_storeys_low"]))
    high = np.where(is_measured, count, np.where(stated, high, parsed["usual_storeys_high"]))
    return low, high, is_read, known
