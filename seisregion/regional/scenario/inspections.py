"""The inspections made so far: reading them, and finding their buildings in the layer."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats, Ints, expand_ranges
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.exposure import BuildingLayer, Buildings
from seisregion.exposure.taxonomy.vocabulary import fold
from seisregion.hazard.formats.tables import read_gridded_table
from seisregion.hazard.grids import EARTH_RADIUS_KM, unit_vectors
from seisregion.hazard.settings import FileMetadata
from seisregion.io.tables import TextTable
from seisregion.regional.scenario.damage import MixMembers
from seisregion.regional.scenario.shared_errors import GRADES, SiteCurves
from seisregion.regional.scenario.update import Observations

TOPIC = "inspections"

_GRADE_NAMES = (
    "grade", "damage_grade", "ems98", "ems-98", "ems_98", "grading", "damage_gra", "damage",
    "damage_state", "damage_level", "danno", "livello_danno", "grado", "stopnja", "hasar", "tag",
    "placard", "colour", "color", "esito", "outcome", "observed",
)  # fmt: skip
_ID_NAMES = ("id", "building_id", "building")
_FILLER = re.compile(r"\b(damage|damaged|tag|tagged|placard|danno|esito|poskodbe|ostecenje)\b")
_PREFIX = r"(?:ems ?(?:98)? ?)?(?:grade|grado|stopnja|d[gs]?|g)? ?"
_NUMERALS = ("0", "i", "ii", "iii", "iv", "v")
_GRADE = rf"{_PREFIX}([0-5]|iv|v|i{{1,3}})"
_NUMBERED = re.compile(rf"{_GRADE}(?: (?:to |or )?{_GRADE})?((?: [^\W\d]+)*)")
_REACH_M = 30.0  # from a located inspection to its building's edge
_NEAREST = 4
_NAMED = 20


class Finding(NamedTuple):
    """What an inspector found."""

    least: int  # grades, 0 to 5
    greatest: int
    is_closed: bool = False


NOTHING = Finding(0, GRADES)


@cache
def _words() -> dict[str, Finding]:
    table = tomllib.loads(files(__package__).joinpath("grades.toml").read_text("utf-8"))
    return dict.fromkeys(map(fold, ["", *table["silent"]["words"]]), NOTHING) | {
        fold(word): Finding(int(span[0]), int(span[-1]), part == "closed")
        for part in ("grades", "closed")
        for span, words in table[part].items()
        for word in words
    }


def read_grade(text: str) -> Finding | None:
    """What a cell says; None if that is not known.

    >>> [tuple(read_grade(text))[:2] for text in ("3", "D4-D5", "Grade II", "Red tag", "B - x")]
    [(3, 3), (4, 5), (2, 2), (4, 5), (2, 3)]
    """
    plain = fold(text)
    if re.search(r"^\s*-\s*\d|\d[.,]\d*[1-9]|[<>≤≥+]", text):  # folding would lose these
        return None
    if match := _NUMBERED.fullmatch(plain):
        named = [each for each in match.groups()[:2] if each]
        grades = [int(each) if each.isdigit() else _NUMERALS.index(each) for each in named]
        return Finding(min(grades), max(grades))
    first_part = fold(re.split(r" [-–:] |[(:]", text)[0])
    tried = plain, " ".join(_FILLER.sub("", plain).split()) or plain, first_part or plain
    return next((_words()[each] for each in tried if each in _words()), None)


@dataclass(frozen=True)
class Inspections:
    """The rows of a file that tell of damage."""

    path: Path
    row_numbers: Ints
    id: pa.Array  # null where only the location is given
    points: Floats  # unit vectors; NaN where there is an id
    found: Ints  # [inspection, Finding]
    notes: tuple[Note, ...]


def read_inspections(path: Path, own: Mapping[str, int | str], layer: BuildingLayer) -> Inspections:
    """Read a table or a layer. `own` translates the user's words."""
    if not path.is_file():
        raise InputError(f"There is no file of inspections {path}. Check the path.")
    sheet = read_gridded_table(path, FileMetadata())
    table, match = sheet.table, layer.mapping.matches.get("id")
    graded, named = (
        table.find(*_GRADE_NAMES),
        table.find(*_ID_NAMES, *(match.columns if match else ())),
    )
    if graded is None or not (named or sheet.has_places):
        raise InputError(
            f"{path} needs a column `grade`, and either `id` or `lon` and `lat`. Its columns are: "
            f"{', '.join(table.names[:20])}. Rename the right ones."
        )
    found = _findings(table, graded, own)
    tells = (found[:, :2] != NOTHING[:2]).any(axis=1)
    ids = table.text(named) if named else pa.nulls(len(table), pa.string())
    by_place, points = np.asarray(ids.is_null()), np.full((len(table), 3), np.nan)
    if sheet.has_places and (by_place & tells).any():
        points[by_place] = unit_vectors(*sheet.lonlat(layer.crs))[by_place]
    if len(lost := np.flatnonzero(tells & by_place & np.isnan(points.sum(axis=1)))):
        raise InputError(f"{table.place(lost[0])}: there is no id and no location. Give either.")
    text = Message(
        "Some rows of {name} give no damage in {graded!r}, and count as not inspected.",
        name=path.name,
        graded=graded,
    )
    notes = (*table.notes, Note(TOPIC, text, int((~tells).sum()), warning=True))
    kept = table.row_numbers[tells], ids.filter(pa.array(tells)), points[tells], found[tells]
    return Inspections(path, *kept, notes)


def _findings(table: TextTable, column: str, own: Mapping[str, int | str]) -> Ints:
    translated = {fold(word): str(grade) for word, grade in own.items()}
    coded = table.text(column).fill_null("").dictionary_encode()
    words, word = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    found = [read_grade(translated.get(fold(text), text)[:200]) for text in words]
    if unknown := [index for index, each in enumerate(found) if each is None]:
        listed = ", ".join(repr(words[index][:40]) for index in unknown[:_NAMED])
        raise InputError(
            f"{table.place(int(np.argmax(word == unknown[0])), column)}: these are no grades of "
            f"damage: {listed}. Write 0 to 5, as on EMS-98, or say what each means under "
            '[observed_grades] in the settings, as in "bad" = "3-4".'
        )
    return np.array(found, int).reshape(-1, len(NOTHING))[word]


class Matches(NamedTuple):
    """Rows of the layer that may be the buildings of some inspections."""

    inspection: Ints
    row: Ints
    misfit: Floats  # 0 for the same id, 1 for the same but for zeros, or else from the distance


def _without_zeros(ids: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(ids, r"^0+(.)|^(\d+)\.0+$", r"\1\2")


def find_matches(inspections: Inspections, buildings: Buildings) -> Matches:
    """Match within one partition, whose rows count from 0."""
    theirs = _without_zeros(inspections.id).dictionary_encode()
    word = theirs.indices.fill_null(len(theirs.dictionary)).to_numpy()
    order = np.argsort(word, kind="stable")
    ours = pc.index_in(_without_zeros(buildings.id), theirs.dictionary).fill_null(-1).to_numpy()
    rows = np.flatnonzero(ours >= 0)
    offsets = np.searchsorted(word[order], np.arange(len(theirs.dictionary) + 1))
    owner, position = expand_ranges(offsets, ours[rows])
    inspection, row = order[position], rows[owner]
    differs = pc.not_equal(inspections.id.take(inspection), buildings.id.take(row))
    parts = [(inspection, row, np.asarray(differs).astype(float))]

    located = np.flatnonzero(np.isfinite(inspections.points[:, 0]))
    placed = np.flatnonzero(np.isfinite(buildings.lon))
    if len(located) and len(placed):
        from scipy.spatial import KDTree

        tree = KDTree(unit_vectors(buildings.lon[placed], buildings.lat[placed]))
        chord, near = tree.query(
            inspections.points[located], np.arange(min(_NEAREST, len(placed))) + 1
        )
        footprint_m2 = np.nan_to_num(buildings.floor_area_m2 / np.maximum(buildings.storeys, 1))
        apart_m, radius_m = (
            1000 * EARTH_RADIUS_KM * chord,
            np.sqrt(footprint_m2[placed[near]] / np.pi),
        )
        # A point within a large building's reach may still stand on a small one.
        misfit = np.where(apart_m - radius_m <= _REACH_M, apart_m / (radius_m + 5), np.inf)
        which, nth = np.nonzero(np.isfinite(misfit) & (misfit == misfit.min(axis=1, keepdims=True)))
        parts.append((located[which], placed[near[which, nth]], misfit[which, nth]))
    return Matches(*map(np.concatenate, zip(*parts, strict=True)))


class MatchedClasses(NamedTuple):
    """A partition's matches, whose rows count through the layer, with their classes."""

    matches: Matches
    number: Floats  # of buildings in each match's row
    sizes: Ints  # of its members; 0 where it has no result
    weight: Floats
    members: SiteCurves


def with_members(
    matches: Matches, buildings: Buildings, usable: Flags, found: MixMembers
) -> MatchedClasses:
    """`found` holds the members of the usable matches."""
    sizes = np.zeros(len(usable), int)
    sizes[usable] = np.diff(found.offsets)
    members = found.pairs.take(found.pair)
    through = matches._replace(row=matches.row + buildings.first_row)
    return MatchedClasses(through, buildings.number[matches.row], sizes, found.weight, members)


class Inspected(NamedTuple):
    """The rows of the layer whose damage is known, in order."""

    row: Ints
    found: Ints  # [row, Finding]


def settle_matches(
    inspections: Inspections, parts: Sequence[MatchedClasses], layer_name: str
) -> tuple[Inspected, Observations, list[Note]]:
    """Keep each inspection's best matches, and each building's worst inspection."""
    every = Matches(*map(np.concatenate, zip(*(part.matches for part in parts), strict=True)))
    number, sizes, weight = map(np.concatenate, zip(*(part[1:4] for part in parts), strict=True))
    members = SiteCurves(*map(np.concatenate, zip(*(part.members for part in parts), strict=True)))
    best = np.full(len(inspections.id), np.inf)
    np.minimum.at(best, every.inspection, every.misfit)
    notes = [*inspections.notes, *_unmatched(inspections, np.isinf(best), layer_name)]

    found = inspections.found[every.inspection]
    order = np.lexsort((every.inspection, *-found.T[::-1], every.row))
    order = order[every.misfit[order] == best[every.inspection[order]]]
    is_group = number[order] >= 2  # such a row may have many inspections, and is fixed by none
    is_worst = np.diff(every.row[order], prepend=-1) != 0
    worst = order[np.maximum.accumulate(np.arange(len(order)) * is_worst)]
    differs = (found[order] != found[worst]).any(axis=1) & ~is_group
    fixed = order[is_worst & ~is_group & (sizes[order] > 0)]
    told = order[(is_worst | is_group) & (sizes[order] > 0)]
    told = told[np.unique(every.inspection[told], return_index=True)[1]]  # flats count once
    told = told[np.lexsort((*found[told].T, every.row[told]))]

    offsets = np.append(0, sizes.cumsum())
    chosen = expand_ranges(offsets, told)[1]
    seen = Observations(
        found[told, 0],
        found[told, 1],
        np.append(0, sizes[told].cumsum()),
        weight[chosen],
        members.take(chosen),
    )
    counts = {
        Message("Some buildings have inspections that differ, and the worst was taken."): len(
            {*every.row[order[differs]]}
        ),
        Message(
            "Some inspected buildings have no result, for lack of shaking or of a curve, so their "
            "inspections were not used."
        ): int((is_worst & (sizes[order] == 0)).sum()),
        Message(
            "Some inspected rows stand for many buildings. Each inspection counts for one of "
            "them, and the row stays a forecast."
        ): int((is_worst & is_group).sum()),
    }
    notes += [Note(TOPIC, text, count, warning=True) for text, count in counts.items()]
    return Inspected(every.row[fixed], found[fixed]), seen, [_summary(inspections, seen), *notes]


def grade_words(least: int, greatest: int) -> str:
    """A finding, as the results give it."""
    return str(least) if least == greatest else f"{least} to {greatest}"


def _summary(inspections: Inspections, seen: Observations) -> Note:
    name, count = inspections.path.name, len(seen.least)
    if not count:
        return Note(
            TOPIC,
            Message("{name} has no usable inspection, so all is a forecast.", name=name),
            warning=True,
        )
    grades = Counter(zip(seen.least.tolist(), seen.greatest.tolist(), strict=True))
    listed = [
        Message(
            "{number:,} at grade {grade}",
            number=n,
            grade=low if low == high else Message("{low} to {high}", low=low, high=high),
        )
        for (low, high), n in sorted(grades.items())
    ]
    text = together(
        Message(
            "{count:,} inspection of {file} updated the other buildings: {listed}.",
            "{count:,} inspections of {file} updated the other buildings: {listed}.",
            count=count,
            file=name,
            listed=listed,
        ),
        Message(
            "They tell of the places and the kinds of building that were seen. If only damaged "
            "buildings were reported there, the forecast is too high: list the undamaged ones too."
        ),
    )
    return Note(TOPIC, text)


def _unmatched(inspections: Inspections, is_lost: Flags, layer_name: str) -> list[Note]:
    if ids := inspections.id.filter(pa.array(is_lost)).drop_null().unique().to_pylist():
        more = f", and {len(ids) - _NAMED:,} more" * (len(ids) > _NAMED)
        raise InputError(
            f"{inspections.path} has ids that match no building of {layer_name}: "
            f"{', '.join(repr(name[:60]) for name in ids[:_NAMED])}{more}. Correct them, or empty "
            "those cells and give the buildings' lon and lat."
        )
    rows = ", ".join(map(str, inspections.row_numbers[is_lost][:_NAMED]))
    if is_lost.all() and len(is_lost):
        raise InputError(
            f"The inspections of {inspections.path} all lie over {_REACH_M:g} m from any building "
            f"of {layer_name}. Check that longitude and latitude are not swapped,"
            " and that both files are of the same town."
        )
    text = Message(
        "Some inspections of {name} lie over {reach_m:g} m from any building of {layer_name}, and "
        "were left out: rows {rows}.",
        name=inspections.path.name,
        reach_m=_REACH_M,
        layer_name=layer_name,
        rows=rows,
    )
    return [Note(TOPIC, text, int(is_lost.sum()), warning=True)]
