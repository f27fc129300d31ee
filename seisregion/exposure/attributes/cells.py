"""A layer's cells as text, words or numbers. Only the distinct values of a column are parsed."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Floats, Ints
from seisregion.exposure.formats.source import GEOMETRY
from seisregion.exposure.taxonomy.values import NOTHING, ParsedAttributes
from seisregion.exposure.taxonomy.vocabulary import says_unknown
from seisregion.io.delimited import parse_numbers
from seisregion.io.tables import trimmed

_TAGS = "other_tags"  # where GDAL puts the OpenStreetMap tags that have no column
_SHOWN_CHARACTERS = 80

Unmatched = Counter[tuple[str, str]]
"""The rows that hold each (column, value) that could not be read."""


def column_names(table: pa.Table) -> list[str]:
    """Every column that can hold an attribute, with fields of records and OpenStreetMap tags."""
    names = []
    for column in table.schema:
        if pa.types.is_struct(column.type):
            names += [
                f"{column.name}.{f.name}" for f in column.type if not pa.types.is_nested(f.type)
            ]
        elif column.name != GEOMETRY and not pa.types.is_nested(column.type):
            names.append(column.name)
    if _TAGS in names:
        tags = pc.unique(as_text(table[_TAGS].combine_chunks())).drop_null().to_pylist()
        keys = {key for text in tags for key in re.findall(r'"([^"]+)"=>', text)}
        names += sorted((keys | {"building:levels", "height", "start_date"}) - set(names))
    return names


def get_column(table: pa.Table, name: str) -> pa.Array:
    """One of `column_names`; all null if this part of the layer lacks it."""
    record, _, member = name.rpartition(".")
    has = table.schema.get_all_field_indices  # listing the names takes time in a wide table
    if has(name):
        column = table[name]
    elif has(record):
        column = pc.struct_field(table[record], member)
    elif has(_TAGS):
        pattern = rf'"\Q{name}\E"=>"(?P<value>(?:[^"\\]|\\.)*)"'
        column = pc.struct_field(pc.extract_regex(table[_TAGS], pattern), "value")
    else:
        return pa.nulls(table.num_rows, pa.string())
    column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def as_text(column: pa.Array) -> pa.Array:
    """Values as trimmed text; null where empty. A whole number has no decimals."""
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float64()) if column.type == pa.float16() else column
        column = pc.if_else(pc.is_finite(column), column, None)
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        digits = pc.if_else(whole, column, None).cast(pa.int64(), safe=False).cast(pa.string())
        return (
            digits
            if digits.null_count == column.null_count
            else pc.coalesce(digits, column.cast(pa.string()))
        )
    try:
        return trimmed(column.cast(pa.string()))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as a picture
        return pa.nulls(len(column), pa.string())


def _distinct(column: pa.Array) -> tuple[list[str | None], Ints]:
    """The distinct values as text, ending with None, and each row's position among them."""
    plain = pa.types.is_integer(column.type) or column.type in (pa.string(), pa.float64())
    coded = (column if plain else as_text(column)).dictionary_encode()
    position = coded.indices.fill_null(len(coded.dictionary)).to_numpy()
    return [*as_text(coded.dictionary).to_pylist(), None], position


def parse_column(
    column: pa.Array, meaning: Callable[[str], ParsedAttributes | None]
) -> tuple[list[ParsedAttributes], Ints, Counter[str]]:
    """The facts of each distinct value, each row's position among them, and the unmatched."""
    texts, position = _distinct(column)
    found = [NOTHING if text is None else meaning(text) for text in texts]
    unmatched: Counter[str] = Counter()
    if None in found:
        counts = np.bincount(position, minlength=len(texts)).tolist()
        for text, parsed, count in zip(texts, found, counts, strict=True):
            if parsed is None and text is not None:
                unmatched[text[:_SHOWN_CHARACTERS]] += count
    return [parsed or NOTHING for parsed in found], position, unmatched


def read_numbers(
    column: pa.Array,
    decimal_mark: str,
    allowed: tuple[float, float],
    second_try: Callable[[str], float | None],
) -> tuple[Floats, Counter[str]]:
    """Numbers within a range, else NaN; and what could not be read.

    `second_try` gets the text that is no plain number.
    """
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False).copy()
    else:
        values = parse_numbers(column if kind == pa.string() else as_text(column), decimal_mark)
    doubtful = ~((values >= allowed[0]) & (values <= allowed[1]))
    unmatched: Counter[str] = Counter()
    if doubtful.sum() > column.null_count:
        rows = np.flatnonzero(doubtful)
        texts, position = _distinct(column.take(rows))
        counts = np.bincount(position, minlength=len(texts)).tolist()
        again = np.full(len(texts), np.nan)
        for index, text in enumerate(texts):
            if text is not None and not says_unknown(text):
                number = second_try(text) if len(text) <= _SHOWN_CHARACTERS else None
                if number is not None and allowed[0] <= number <= allowed[1]:
                    again[index] = number
                else:
                    unmatched[text[:_SHOWN_CHARACTERS]] += counts[index]
        values[rows] = again[position]
    return values, unmatched
