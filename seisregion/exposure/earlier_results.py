"""Reading results back as a layer, so that their guesses stay guesses.

The user's own columns are read as they were the first time. A cell of ours counts only if it was
edited, which each row's `edit_check` tells: it holds a short code for every cell as written.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.result_columns import HEADINGS, OWN_PREFIX, OWN_SUFFIX
from seisregion.core.vocabulary import NO_YES, POSITIONS, SOILS, SYSTEMS, USES
from seisregion.exposure.attributes.cells import as_text, get_column
from seisregion.exposure.attributes.columns import ColumnMatch
from seisregion.exposure.formats.source import LayerSource, Piece
from seisregion.exposure.formats.wkb import value_bytes
from seisregion.exposure.taxonomy.vocabulary import USE_AREAS
from seisregion.io.delimited import parse_numbers

EARLIER = "the earlier results"
SHARED_RESIDENTS = "residents (as shared out)"

_WORDS = {
    "system": SYSTEMS, "use": USES, "soil": SOILS, "position": POSITIONS, "irregular_plan": NO_YES,
}  # fmt: skip
_WHOLE = ("storeys", "year")
# The attribute that each quantity corrects.
_QUANTITIES = {
    "floor_area_m2": "floor_area_m2",
    "residents": "residents",
    "occupants_peak": "occupants",
    "value": "value",
}
# Their order is part of the stored format.
_CHECKED = (*_WORDS, *_WHOLE, *_QUANTITIES)
_LABELS = ("id", "name", "district")
_SOURCES = {"use": USE_AREAS, "floor_area_m2": ("dwelling_area_m2", *USE_AREAS)}
_READ_IF_NO_SOURCE = ("system", "storeys", "year", "use", "floor_area_m2")

# Each cell has two letters: a bit for `assumed`, and nine for its value. The first letter of all
# says whether a population was shared out.
_LETTERS = np.frombuffer(b"abcdefghijklmnopqrstuvwxyz234567", np.uint8)
_ASSUMED, _VALUES, _CORRECTED = 512, 509, 1023
_SHARED, _NOT_SHARED = b"pn"
_STEPS_AN_E_FOLD = 50  # a quantity may move by one step, as when a spreadsheet rounds it
_LENGTH = 1 + 2 * len(_CHECKED)
_SHAPEFILE_LETTERS = 10


def _corrected(name: str) -> str:
    return f"{name} (as corrected)"


def _written(name: str) -> str:
    return f"{name} (as written)"


def _numbers(column: pa.Array, decimal_mark: str) -> Floats:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return parse_numbers(as_text(column), decimal_mark)


def _value_codes(name: str, column: pa.Array, decimal_mark: str = ".") -> Ints:
    """0 for an empty cell, and past _VALUES for one that we would not have written."""
    if name in _WORDS:
        coded = (
            column if pa.types.is_dictionary(column.type) else as_text(column).dictionary_encode()
        )
        words = _WORDS[name]
        codes = [
            words.index(w) + 1 if w in words else _VALUES + 2 for w in coded.dictionary.to_pylist()
        ]
        return np.array([*codes, 0])[coded.indices.fill_null(len(codes)).to_numpy()]
    values = _numbers(column, decimal_mark)
    with np.errstate(invalid="ignore", divide="ignore"):
        steps = np.ceil(values) if name in _WHOLE else np.rint(_STEPS_AN_E_FOLD * np.log1p(values))
        other = column.is_valid().to_numpy(zero_copy_only=False) * (_VALUES + 2)
        return np.where(np.isfinite(steps), steps % _VALUES + 1, other).astype(int)


def _listed_in(assumed: pa.Array) -> dict[str, Flags]:
    coded = (
        assumed if pa.types.is_dictionary(assumed.type) else as_text(assumed).dictionary_encode()
    )
    lists = [set(text.replace(",", " ").split()) for text in coded.dictionary.to_pylist()]
    position = coded.indices.fill_null(len(lists)).to_numpy()
    return {name: np.array([name in each for each in [*lists, ()]])[position] for name in _CHECKED}


def edit_check(
    columns: Mapping[str, pa.Array], corrected: Mapping[str, Flags], *, population_shared: bool
) -> pa.Array:
    """The column `edit_check`. A correction stays one, however often it is read back."""
    assumed, count = _listed_in(columns["assumed"]), len(columns["assumed"])
    letters = np.full((_LENGTH, count), _LETTERS[0])
    letters[0] = _SHARED if population_shared else _NOT_SHARED
    for slot, name in enumerate(_CHECKED):
        if name in columns:
            code = _value_codes(name, columns[name]) + _ASSUMED * assumed[name]
            code = np.where(corrected.get(name, False), _CORRECTED, code)
            letters[1 + 2 * slot], letters[2 + 2 * slot] = _LETTERS[code >> 5], _LETTERS[code & 31]
    offsets = np.arange(count + 1, dtype=np.int32) * _LENGTH
    return pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(letters.T.copy()))


@dataclass(frozen=True)
class _StoredCodes:
    is_whole: Flags
    was_shared: Flags
    codes: Ints  # [row, slot]


def _read_check(check: pa.Array) -> _StoredCodes:
    text = as_text(check)
    is_whole = pc.match_substring_regex(text, f"^[pn][a-z2-7]{{{_LENGTH - 1}}}$").fill_null(False)
    data, start, _ = value_bytes(pc.if_else(is_whole, text, "n" * _LENGTH))
    letters = data[start[:, None] + np.arange(_LENGTH)]
    digit = np.zeros(256, int)
    digit[_LETTERS] = np.arange(len(_LETTERS))
    codes = digit[letters[:, 1::2]] << 5 | digit[letters[:, 2::2]]
    return _StoredCodes(is_whole.to_numpy(zero_copy_only=False), letters[:, 0] == _SHARED, codes)


def _our_columns(names: Sequence[str]) -> dict[str, str]:
    """Each of our columns in a table of results, with the name that it has there."""
    spellings = {name[:_SHAPEFILE_LETTERS]: name for name in reversed(HEADINGS)}
    spellings |= {heading.text.lower(): name for name, heading in HEADINGS.items()}
    spellings |= {name: name for name in HEADINGS}
    found: dict[str, str] = {}
    for name in names:
        ours = spellings.get(name.lower())
        priced = spellings.get(name.lower().rpartition(", ")[0])
        ours = ours or (priced if priced and HEADINGS[priced].style == "money" else None)
        if ours:
            found.setdefault(ours, name)
        if ours == "rank" and "assumed" in found:
            break  # the user's columns follow
    return (
        found
        if {"assumed", "status"} <= set(found) and {"archetype", "edit_check"} & set(found)
        else {}
    )


def _own_names(names: Sequence[str], ours: Mapping[str, str]) -> dict[str, str]:
    """The user's columns, by the name that each had at first."""
    own = [name for name in names if name not in ours.values()]
    taken, first = {name.lower() for name in own}, {}
    for name in own:
        plain = name.removesuffix(OWN_SUFFIX).removeprefix(OWN_PREFIX)
        is_ours = plain.lower() in (*HEADINGS, "geometry") or name.endswith(OWN_SUFFIX)
        first[name] = plain if is_ours and plain.lower() not in taken else name
        taken.add(first[name].lower())
    return first


def _restored(piece: Piece, ours: Mapping[str, str], decimal_mark: str, is_csv: bool) -> pa.Table:
    table = piece()

    def column(name: str) -> pa.Array:
        cells = get_column(table, name)
        if is_csv and cells.type == pa.string():  # the mark that kept a formula from running
            cells = pc.replace_substring_regex(cells, r"^'([=+\-@\t\r])", r"\1")
        return cells

    columns = {first: column(name) for name, first in _own_names(table.column_names, ours).items()}
    columns |= {_written(name): column(ours[name]) for name in _LABELS if name in ours}
    assumed = _listed_in(column(ours["assumed"]))
    stored = _read_check(column(ours["edit_check"])) if "edit_check" in ours else None
    edited = dict.fromkeys(_CHECKED, np.zeros(table.num_rows, bool))
    for slot, name in enumerate(_CHECKED):
        if name not in ours:
            continue
        cells = column(ours[name])
        if stored:
            was_assumed, was = np.divmod(stored.codes[:, slot], _ASSUMED)
            apart = np.abs(_value_codes(name, cells, decimal_mark) - was)
            changed = (apart > 1) & (apart != _VALUES - 1) if name in _QUANTITIES else apart > 0
            changed |= (stored.codes[:, slot] == _CORRECTED) | (was_assumed > assumed[name])
            # A row with no code was added by hand. Its figures may have been copied, though.
            by_hand = ~assumed[name] & (name not in ("occupants_peak", "value"))
            edited[name] = np.where(stored.is_whole, changed, by_hand)
        if name in _QUANTITIES:
            values = _numbers(cells, decimal_mark)
            cells = pa.array(values, mask=~(values >= 0))
        columns[_corrected(name)] = pc.if_else(pa.array(edited[name]), cells, None)
        columns[_written(name)] = pc.if_else(pa.array(assumed[name]), None, cells)
    if stored and "residents" in ours:
        shared = stored.was_shared & assumed["residents"] & ~edited["residents"] & ~edited["use"]
        values = _numbers(column(ours["residents"]), decimal_mark)
        columns[SHARED_RESIDENTS] = pa.array(values, mask=~shared)
    return pa.table(columns)


def as_first_read(source: LayerSource) -> LayerSource:
    """A source with our own columns set apart, if it is a table of results."""
    names = source.pieces[0]().column_names if source.pieces else []
    if not (ours := _our_columns(names)):
        return source
    is_csv = any(path.suffix.lower() == ".csv" for path in source.files)
    pieces = tuple(partial(_restored, p, ours, source.decimal_mark, is_csv) for p in source.pieces)
    added = set(pieces[0]().column_names) - set(_own_names(names, ours).values())
    text = Message(
        "The layer holds earlier results. What they had inferred was inferred afresh, unless its "
        "cell was edited or taken out of `assumed`."
    )
    note = Note("results", text)
    if "edit_check" not in ours:
        text = Message(
            "The layer holds earlier results. What they had inferred was inferred afresh, even "
            "where its cell was edited. To keep such a cell, take it out of `assumed`."
        )
        note = Note("results", text, warning=True)
    return replace(
        source, pieces=pieces, notes=(*source.notes, note), added_columns=frozenset(added)
    )


def with_corrections(
    matches: Mapping[str, ColumnMatch], added: frozenset[str]
) -> tuple[dict[str, ColumnMatch], dict[str, tuple[str, ...]]]:
    """The matches with the columns of earlier results, and those that correct each quantity.

    An edit comes before the user's own columns, and what we had read stands in where they are gone.
    """
    matches, corrections = dict(matches), {}
    is_checked = SHARED_RESIDENTS in added
    for name in (*_LABELS, *_CHECKED):
        if _written(name) not in added:
            continue
        has_source = {name, "taxonomy", *_SOURCES.get(name, ())} & matches.keys()
        if name in _QUANTITIES:
            has_source -= {"taxonomy"}
        stands_in = name in _READ_IF_NO_SOURCE and not (
            has_source and (is_checked or name in _QUANTITIES)
        )
        first, last = _corrected(name), (_written(name),) * stands_in
        if name in _QUANTITIES:
            corrections[_QUANTITIES[name]] = (first, *last)
        else:
            own = matches.get(name, ColumnMatch((), EARLIER))
            first = _written(name) if name in _LABELS else first
            matches[name] = replace(own, columns=(first, *own.columns, *last))
    return matches, corrections


def corrected_rows(table: pa.Table, added: frozenset[str]) -> dict[str, Flags]:
    """The rows in which each of our columns was edited."""
    return {
        name: get_column(table, _corrected(name)).is_valid().to_numpy(zero_copy_only=False)
        for name in _CHECKED
        if _corrected(name) in added
    }
