"""A filled survey sheet. Its answers come before the layer's, and an empty cell changes nothing.

Answers join the layer as columns such as `system (surveyed)`. The results keep them, so that they
still count when those are read back.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.errors import InputError
from seisregion.core.messages import Message, first_few
from seisregion.core.notes import Note
from seisregion.core.vocabulary import FINDINGS
from seisregion.exposure.attributes.cells import as_text, get_column
from seisregion.exposure.attributes.columns import ColumnMatch
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import ReadOptions
from seisregion.exposure.taxonomy.values import NOTHING
from seisregion.exposure.taxonomy.vocabulary import Glossary, fold, fold_name, says_unknown

SHEET = "survey"  # of the workbook, and the GeoPackage's layer
SURVEYED = "the survey"
UNUSED_ANSWERS = "unused_survey_rows.csv"
ANSWERS = ("system", "storeys", "year", "use", "floors", *FINDINGS, "code_level", "residents")

OwnWords = Mapping[str, Mapping[str, str]]
"""By attribute, our word for each text that a sheet's drop-down lists offer."""

_TOPIC = "survey"
_LISTED = 20
_NO_ID = Message("it has no id")
_NO_BUILDING = Message("no building has that id")
_SEVERAL_BUILDINGS = Message("several buildings have that id")
_NOT_UNDERSTOOD = Message("the answer is not one that is offered")
_CONTRADICTED = Message("rows with that id give different answers")


class UnusedAnswer(NamedTuple):
    """A row, or one cell of it. Rows are counted from the first under the header."""

    row: int
    id: str
    column: str
    value: str
    reason: Message


def answer_column(attribute: str) -> str:
    """The column that holds an attribute's answers."""
    return f"{attribute} (surveyed)"


@dataclass(frozen=True)
class SurveyAnswers:
    """A sheet's usable answers, with one row for each id."""

    path: Path
    ids: tuple[str, ...]
    rows: tuple[int, ...]  # where each first stands
    answers: pa.Table
    unused: tuple[UnusedAnswer, ...]
    blank_count: int
    notes: tuple[Note, ...]

    @cached_property
    def _keys(self) -> pa.Array:
        return pa.array(self.ids, pa.string())

    def matched(self, ids: pa.Array) -> pa.Array:
        """The position of each building's answers, or null."""
        return pc.index_in(pc.utf8_trim_whitespace(ids), self._keys)

    def with_zeros_of(self, ids: Iterable[pa.Array]) -> "SurveyAnswers":
        """With the layer's spelling of any id from which a spreadsheet dropped the zeros."""
        plain = pa.array([each for each in self.ids if each.isdecimal()], pa.string())
        spellings = defaultdict(set)
        for part in ids if len(plain) else ():
            trimmed = pc.utf8_trim_whitespace(part)
            for own in trimmed.filter(pc.is_in(pc.utf8_ltrim(trimmed, "0"), plain)).to_pylist():
                spellings[own.lstrip("0")].add(own)
        only = {key: min(own) for key, own in spellings.items() if len(own) == 1}
        taken = set(self.ids)
        respelt = (only[each] if only.get(each, each) not in taken else each for each in self.ids)
        return replace(self, ids=tuple(respelt))

    def apply(self, table: pa.Table, ids: pa.Array) -> pa.Table:
        """A partition with the answers added, over those of any earlier survey."""
        found = self.answers.take(self.matched(ids))
        for name in found.column_names:
            column = found[name].combine_chunks()
            if name in table.column_names:
                column = pc.coalesce(column, as_text(get_column(table, name)))
                table = table.drop_columns([name])
            table = table.append_column(name, column)
        return table


def read_survey(
    path: Path, glossaries: Mapping[str, Glossary], words: OwnWords, request: ReadOptions
) -> SurveyAnswers:
    """Read a workbook, a GeoPackage or any other table that has `id` and some of ANSWERS."""
    if not path.is_file():
        raise InputError(f"There is no survey {path}. Check the path.")
    try:
        source = open_source(path, replace(request, layer=SHEET, encoding=None))
    except InputError:
        source = open_source(path, replace(request, layer=None, encoding=None))
    parts = [piece() for piece in source.pieces]
    table = pa.concat_tables(parts, promote_options="default") if parts else pa.table({})
    # A sheet that was saved as CSV has its headers as they were shown: "system · Structure".
    named = {fold_name(name.partition("·")[0]): name for name in reversed(table.column_names)}
    cells = {
        name: as_text(get_column(table, named[fold_name(name)])).to_pylist()
        for name in ("id", *ANSWERS)
        if fold_name(name) in named
    }
    ids = cells.pop("id", None)
    if ids is None or not cells:
        raise InputError(
            f"{path} needs a column `id`, rows under it, and any of: {', '.join(ANSWERS)}. Its "
            f"columns are: {', '.join(table.column_names[:30])}. Fill in the sheet that "
            "`seisregion survey` writes, and keep its first row."
        )
    given: dict[str, dict[str, list[UnusedAnswer]]] = defaultdict(lambda: defaultdict(list))
    unused, blank_count = [], 0
    for index, building in enumerate(ids):
        row = {
            name: own
            for name, each in cells.items()
            if each[index]
            and _says_something(own := _own(each[index], words.get(name, {})), glossaries.get(name))
        }
        if not row:
            blank_count += 1
        elif not building:
            unused.append(UnusedAnswer(index + 1, "", "", "", _NO_ID))
        for name, text in row.items() if building else ():
            answer = UnusedAnswer(index + 1, building, name, text, _NOT_UNDERSTOOD)
            if _is_understood(text, glossaries.get(name)):
                given[building][name].append(answer._replace(reason=_CONTRADICTED))
            else:
                unused.append(answer)
    settled: dict[str, dict[str, UnusedAnswer]] = defaultdict(dict)
    for building, by_name in given.items():
        for name, answers in by_name.items():
            if len({answer.value for answer in answers}) > 1:
                unused += answers
            else:
                settled[building][name] = answers[0]
    columns = {
        answer_column(name): pa.array(
            [each[name].value if name in each else None for each in settled.values()], pa.string()
        )
        for name in cells
        if any(name in each for each in settled.values())
    }
    rows = tuple(min(answer.row for answer in each.values()) for each in settled.values())
    return SurveyAnswers(
        path, tuple(settled), rows, pa.table(columns), tuple(unused), blank_count, source.notes
    )


def _own(text: str, words: Mapping[str, str]) -> str:
    return words.get(fold(text[:200]), text)


def _says_something(text: str, glossary: Glossary | None) -> bool:
    """Only `residents` has no glossary."""
    return glossary.meaning(text) != NOTHING if glossary else text == "0" or not says_unknown(text)


def _is_understood(text: str, glossary: Glossary | None) -> bool:
    return bool(glossary.meaning(text) if glossary else re.fullmatch(r"[0-9]{1,5}", text))


def with_answers(
    matches: Mapping[str, ColumnMatch], names: Sequence[str]
) -> dict[str, ColumnMatch]:
    """The matches, with any column of answers first."""
    matches = dict(matches)
    for attribute in ANSWERS:
        if (column := answer_column(attribute)) in names:
            own = matches.get(attribute, ColumnMatch((), SURVEYED))
            matches[attribute] = replace(own, columns=tuple(dict.fromkeys((column, *own.columns))))
    return matches


def settle_answers(
    survey: SurveyAnswers, ids: Sequence[pa.Array], layer_name: str
) -> tuple[SurveyAnswers, list[Note]]:
    """Hold a sheet against the ids of a whole layer, and keep what belongs to one building."""
    survey = survey.with_zeros_of(ids)
    counts = [0] * len(survey.ids)
    for part in ids:
        for position in survey.matched(part).drop_null().to_pylist():
            counts[position] += 1
    if counts and not any(counts):
        raise InputError(
            f"No id of {survey.path} matches a building of {layer_name}; its first are "
            f"{', '.join(repr(each[:60]) for each in survey.ids[:3])}. Give the layer that the "
            "survey was drawn from."
        )
    lost = [
        UnusedAnswer(row, building, "", "", _SEVERAL_BUILDINGS if count else _NO_BUILDING)
        for row, building, count in zip(survey.rows, survey.ids, counts, strict=True)
        if count != 1
    ]
    kept = [index for index, count in enumerate(counts) if count == 1]
    survey = replace(
        survey,
        ids=tuple(survey.ids[index] for index in kept),
        rows=tuple(survey.rows[index] for index in kept),
        answers=survey.answers.take(pa.array(kept, pa.int64())),
        unused=tuple(sorted([*survey.unused, *lost])),
    )
    return survey, [*survey.notes, *_notes(survey)]


def _notes(survey: SurveyAnswers) -> list[Note]:
    name = survey.path.name
    used = Message("The answers in {file} come before the layer's own values.", file=name)
    notes = [
        Note(_TOPIC, used, len(survey.ids)),
        Note(
            _TOPIC, Message("Some rows of {file} are not filled in.", file=name), survey.blank_count
        ),
    ]
    if not survey.ids:
        text = Message("{file} has no usable answer, so it changed nothing.", file=name)
        notes.append(Note(_TOPIC, text, warning=True))
    for reason in dict.fromkeys(each.reason for each in survey.unused):
        answers = [each for each in survey.unused if each.reason == reason]
        listed = [
            Message("no. {row}", row=each.row)
            if not each.id
            else f"{each.id[:40]!r} ({each.column} = {each.value[:40]!r})"
            if each.column
            else repr(each.id[:40])
            for each in answers
        ]
        text = Message(
            "Some answers in {file} were not used, since {reason}: {rows}. {listing} lists them "
            "all.",
            file=name,
            reason=reason,
            rows=first_few(listed, _LISTED),
            listing=UNUSED_ANSWERS,
        )
        notes.append(Note(_TOPIC, text, len({each.row for each in answers}), warning=True))
    return notes
