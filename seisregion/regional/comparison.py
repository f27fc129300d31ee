"""What differs between two runs, and why: their inputs, settings, totals and buildings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import PureWindowsPath
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Assumption, Note, as_assumptions, merge_notes
from seisregion.exposure.attributes.surveys import answer_column
from seisregion.regional.result_rows import labels
from seisregion.regional.run_folder import Run

FORMAT_VERSION = 1
# The deaths come first, and then the chance of collapse.
FIGURES = {
    "assessment": (
        "annual_deaths",
        "collapse_probability_50y",
        "collapse_rate",
        "individual_risk",
        "annual_loss",
        "rank",
    ),
    "scenario": ("deaths", "p_collapse", "p_unusable", "injured", "homeless", "loss", "rank"),
}
ATTRIBUTES = (
    "system",
    "storeys",
    "year",
    "use",
    "floor_area_m2",
    "number",
    "soil",
    "position",
    "irregular_plan",
    "findings",
)
# A building's change is put down to the first of these that applies.
CAUSES = ("added", "removed", "status", "data", "shaking", "inference", "people", "other", "none")

_TOPIC = "comparison"
_SHAKING = ("hazard_475_g", "shaking_g", "shaking_spread")
_PEOPLE = ("residents", "occupants_peak", "occupants_mean", "occupants_present", "value")
# A run has these only if it was given them.
_OTHER_DATA = ("observed_grade", *map(answer_column, ("floors", "code_level", "residents")))
_CHANGE_NO_FIGURE = (
    "format_version",
    "formats",
    "event",
    "language",
    "place",
    "rows_per_partition",
    "scheduler",
    "services",
    "workers",
)
_TOLERANCE = 1e-6
_MOVED_MOST = 20


class Change(TypedDict):
    """One thing that has a name, in both runs; None where a run lacks it."""

    name: str
    before: Any
    after: Any


class CauseTotal(TypedDict):
    """The rows with one cause, and what they add to the expected deaths."""

    rows: int
    deaths: float


class ComparisonSummary(TypedDict):
    """What `comparison.json` holds."""

    format_version: int
    kind: str
    before: str
    after: str
    inputs: list[Change]  # the files that differ, with their checksums
    settings: list[Change]
    totals: list[Change]
    causes: dict[str, CauseTotal]
    moved_most: list[dict[str, Any]]  # rows of changes.csv
    assumptions: list[Assumption]


@dataclass(frozen=True)
class RunComparison:
    """`changes` has every building of either run, with those whose deaths moved most first."""

    before: Run
    after: Run
    changes: pa.Table
    in_after: Ints  # the row of `changes` for each row of the later run
    summary: ComparisonSummary
    notes: tuple[Note, ...]


class _Pairs:
    """The rows of two runs, matched by id. Rows that share an id are matched in their order."""

    def __init__(self, before: Run, after: Run) -> None:
        self._runs = before, after
        ids = [run.table(["id"])["id"].combine_chunks().cast(pa.string()) for run in self._runs]
        every = pa.concat_arrays(ids[::-1]).fill_null("")
        code = every.dictionary_encode().indices.to_numpy()
        turn = np.concatenate([_turns(part) for part in np.split(code, [len(ids[1])])])
        first, pair = group_rows(code, turn)
        self.id, self.repeats = every.take(first), int((turn > 0).sum())
        self.rows = np.full((2, len(first)), -1)
        for side, own in zip((1, 0), np.split(pair, [len(ids[1])]), strict=True):
            self.rows[side, own] = np.arange(len(own))
        self.in_both = (self.rows >= 0).all(axis=0)

    def column(self, name: str) -> list[pa.Array]:
        """Before and after; empty where a run lacks the row or the column."""
        own = [
            run.table([name])[name].combine_chunks() if _has(run, name) else None
            for run in self._runs
        ]
        kind = next((each.type for each in own if each is not None), pa.float64())
        return [
            pa.nulls(len(rows), kind) if each is None else each.take(pa.array(rows, mask=rows < 0))
            for each, rows in zip(own, self.rows, strict=True)
        ]

    def both_have(self, name: str) -> bool:
        """Whether both runs have a column."""
        return all(_has(run, name) for run in self._runs)

    def differ(self, *names: str) -> Flags:
        """Where any of some columns differs. A result that only one release gives says nothing."""
        found = np.zeros(len(self.id), bool)
        for name in names:
            if self.both_have(name) or name in _OTHER_DATA:
                found |= _differ(*self.column(name))
        return found


def _has(run: Run, name: str) -> bool:
    """The user's own columns may have the name of one of ours."""
    return name in (
        run.schema.names if name in ("geometry", *_OTHER_DATA[1:]) else run.result_columns
    )


def _turns(code: Ints) -> Ints:
    """How many earlier rows have the same code."""
    order = np.argsort(code, kind="stable")
    turn = np.empty(len(code), np.int64)
    turn[order] = np.arange(len(code)) - np.searchsorted(code[order], code[order])
    return turn


def _floats(column: pa.Array) -> Floats:
    return np.asarray(column.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _differ(before: pa.Array, after: pa.Array) -> Flags:
    if pa.types.is_floating(before.type):
        return ~np.isclose(_floats(before), _floats(after), _TOLERANCE, 0, equal_nan=True)
    same = pc.coalesce(pc.equal(before, after), pc.and_(before.is_null(), after.is_null()))
    return ~np.asarray(same)


def _is_guess(assumed: pa.Array, name: str) -> Flags:
    coded = assumed.fill_null("").dictionary_encode()
    listed = [name in text.split(", ") for text in coded.dictionary.to_pylist()]
    return np.array(listed, bool)[coded.indices.to_numpy()]


def compare_runs(before: Run, after: Run) -> RunComparison:
    """Two assessments, or two scenarios."""
    if before.kind != after.kind:
        raise InputError(
            f"{before.folder} holds a run of the kind {before.kind}, and {after.folder} one of the "
            f"kind {after.kind}. Their figures differ in meaning: give two of one kind."
        )
    pairs = _Pairs(before, after)
    if not pairs.in_both.any():
        raise InputError(
            f"No building of {before.folder} has the id of one in {after.folder}. Give two runs of "
            "the same layer, with the same column as its id."
        )
    figures = {name: pairs.column(name) for name in FIGURES[after.kind]}
    deaths = [np.nan_to_num(_floats(each)) for each in next(iter(figures.values()))]
    moved = np.logical_or.reduce([_differ(*each) for n, each in figures.items() if n != "rank"])
    cause, attributes, described = _causes(pairs, moved)
    columns = {"id": pairs.id}
    for name, sides in (figures | described).items():
        columns |= {f"{name}_before": sides[0], f"{name}_after": sides[1]}
    columns |= {"cause": labels(cause, CAUSES), "attributes_changed": attributes}
    for name in ("name", "district"):
        if name in (*before.result_columns, *after.result_columns):
            columns[name] = pc.coalesce(*pairs.column(name)[::-1])
    change = deaths[1] - deaths[0]
    order = np.lexsort((*pairs.rows, cause, -np.abs(change) * (cause != CAUSES.index("none"))))
    changes = pa.table(columns).take(order)
    in_after = np.empty(after.summary["rows"], np.int64)
    rows_after = pairs.rows[1, order]
    in_after[rows_after[rows_after >= 0]] = np.flatnonzero(rows_after >= 0)

    notes = _notes(before, after, pairs)
    changed_count = int((cause != CAUSES.index("none")).sum())
    summary = ComparisonSummary(
        format_version=FORMAT_VERSION,
        kind=after.kind,
        before=str(before.folder),
        after=str(after.folder),
        inputs=_changed_inputs(before, after),
        settings=_changes(_settings(before), _settings(after)),
        totals=_changes(_totals(before), _totals(after), keep_equal=True),
        causes={
            name: CauseTotal(rows=int(among.sum()), deaths=float(change[among].sum()))
            for index, name in enumerate(CAUSES)
            if (among := cause == index).any()
        },
        moved_most=changes.slice(0, min(_MOVED_MOST, changed_count)).to_pylist(),
        assumptions=as_assumptions(notes),
    )
    return RunComparison(before, after, changes, in_after, summary, notes)


def _causes(pairs: _Pairs, moved: Flags) -> tuple[Ints, pa.Array, dict[str, list[pa.Array]]]:
    """Each row's cause, the names of its data that changed, and the main attributes."""
    assumed, guessed = pairs.column("assumed"), np.zeros(len(moved), bool)
    stated = {name: pairs.differ(name) & pairs.in_both for name in _OTHER_DATA}
    for name in filter(pairs.both_have, ATTRIBUTES):
        was_guess, is_guess = (_is_guess(each, name) for each in assumed)
        differs = pairs.differ(name)
        stated[name] = pairs.in_both & ((was_guess != is_guess) | (differs & ~is_guess))
        guessed |= differs & is_guess
    example, group = group_rows(*(rows.astype(int) for rows in stated.values()))
    lists = [
        ", ".join(name.split()[0] for name, rows in stated.items() if rows[row]) for row in example
    ]
    is_stated = np.logical_or.reduce(list(stated.values()))
    tests = {
        "added": pairs.rows[0] < 0,
        "removed": pairs.rows[1] < 0,
        "status": pairs.differ("status"),
        "none": ~moved,
        "data": is_stated,
        "shaking": pairs.differ(*_SHAKING),
        "inference": guessed | pairs.differ("archetype"),
        "people": pairs.differ(*_PEOPLE),
    }
    cause = np.select(list(tests.values()), [CAUSES.index(n) for n in tests], CAUSES.index("other"))
    described = {
        name: pairs.column(name) for name in ("status", "system", "storeys", "year", "use")
    }
    return cause, labels(group, lists), described | {"assumed": assumed}


def _changes(
    before: Mapping[str, Any], after: Mapping[str, Any], *, keep_equal: bool = False
) -> list[Change]:
    return [
        Change(name=name, before=before.get(name), after=after.get(name))
        for name in {**before, **after}
        if keep_equal or before.get(name) != after.get(name)
    ]


def _file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which splits at either slash


def _changed_inputs(before: Run, after: Run) -> list[Change]:
    """A file that was only moved or renamed is no change."""
    sums = [
        {
            file.get("sha256") or file["sha256_of_samples"]: _file_name(file["path"])
            for file in run.summary["inputs"]
        }
        for run in (before, after)
    ]
    own = [
        {name: key for key, name in one.items() if key not in other}
        for one, other in (sums, sums[::-1])
    ]
    return _changes(*own)


def _settings(run: Run) -> dict[str, Any]:
    """Every setting in force by its dotted name, with a file's name for its path."""
    stored = run.settings.model_dump(exclude=set(_CHANGE_NO_FIGURE))
    stored |= {"seisregion_version": run.summary["seisregion_version"]}
    stored |= {"event": {k: v for k, v in (run.event or {}).items() if k != "when"}}

    def flat(value: Any, name: str) -> Iterator[tuple[str, Any]]:
        if isinstance(value, Mapping):
            for key, each in value.items():
                yield from flat(each, f"{name}.{key}" if name else key)
        elif isinstance(value, list | tuple):
            for number, each in enumerate(value, start=1):
                yield from flat(each, f"{name}.{number}" if len(value) > 1 else name)
        else:
            yield name, _file_name(str(value)) if isinstance(value, PathLike) else value

    return dict(flat(stored, ""))


def _totals(run: Run) -> dict[str, Any]:
    summary: Mapping[str, Any] = run.summary
    return {**summary["totals"], **summary.get("bands", {})}


def _notes(before: Run, after: Run, pairs: _Pairs) -> tuple[Note, ...]:
    currencies = [run.summary["settings"]["currency"] for run in (before, after)]
    is_numbered = any(
        "were numbered from 1" in note.text for run in (before, after) for note in run.notes
    )
    notes = [
        Note(
            _TOPIC,
            Message(
                "Buildings are matched by id. Each one's whole change is put down to one cause, "
                "the first in the table that applies, though several may act together."
            ),
        ),
        Note(
            _TOPIC,
            Message("Some rows share an id, and were matched in their order."),
            pairs.repeats,
            True,
        ),
        Note(
            _TOPIC,
            Message(
                "Some buildings have another outline or place in the later run. Check that their "
                "ids mean the same buildings in both."
            ),
            int((pairs.differ("geometry") & pairs.in_both).sum()),
            True,
        ),
        Note(
            _TOPIC,
            Message(
                "Some buildings have a result in only one run. Their risk is unknown in the "
                "other, not zero, so the totals are not of the same buildings."
            ),
            int(np.not_equal(*(np.isfinite(_floats(each)) for each in pairs.column("rank"))).sum()),
            True,
        ),
    ]
    if is_numbered:
        text = Message("A layer has no ids, so its rows were matched by their number.")
        notes.append(Note(_TOPIC, text, warning=True))
    if currencies[0] != currencies[1]:
        text = Message(
            "Amounts are in {before} in the earlier run and in {after} in the later one, so they "
            "can't be compared.",
            before=currencies[0],
            after=currencies[1],
        )
        notes.append(Note(_TOPIC, text, warning=True))
    if before.summary["seisregion_version"] != after.summary["seisregion_version"] or (
        "people" in before.summary
    ) != ("people" in after.summary):
        text = Message(
            "The runs are from different releases of seisregion, whose methods may differ. To see "
            "the effect of the inputs alone, repeat the earlier run."
        )
        notes.append(Note(_TOPIC, text, warning=True))
    return merge_notes(notes)
