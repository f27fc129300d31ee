"""The printable report of an assessment or a scenario, from one pass over its rows."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from seisregion.core.arrays import Ints
from seisregion.core.countries.gazetteer import SCOPE
from seisregion.core.vocabulary import STATES
from seisregion.regional.run_folder import BRIEF, CREDITS, FILE_OF_FORMAT, Run
from seisregion.report import response, scales
from seisregion.report.columns import (
    BLOCKS,
    INVENTED,
    RUN_COLUMNS,
    SCREENING,
    GroupTotals,
    Rows,
    RunColumns,
    Totals,
    addends,
    assessed,
    band_positions,
    band_verdict,
    categories,
    death_factors,
    death_range,
    is_assumed,
    known_label,
    known_values,
    known_years,
    numbers,
    ranking_caveat,
    tallied_columns,
)
from seisregion.report.language import tr
from seisregion.report.rendering import render_page

TOP_BUILDINGS = 20
MOST_GROUPS = 25
_LEADING_SHARE = 0.05
_MOST_DISTRICTS = 20_000
_ATTRIBUTES = ("system", "storeys", "year", "use", "floor_area_m2", "soil")
_LISTED = (
    "id",
    "name",
    "district",
    *_ATTRIBUTES,
    "known_material",
    "block_units",
    "assumed",
    "observed_grade",
    "rank",
)


@dataclass(frozen=True)
class Group:
    """One line of a table."""

    label: str
    totals: Totals
    colour: str = ""

    def deaths(self, factors: list[float]) -> tuple[float, float, float]:
        """The expected deaths with their range, without which they are never shown."""
        return (self.totals["deaths"], *death_range(self.totals, factors))


@dataclass(frozen=True)
class Breakdown:
    """What a report's tables hold."""

    whole: Group
    leading: Group | None  # the top-ranked twentieth, where there are enough rows
    by: dict[str, list[Group]]
    top: list[dict[str, Any]]
    empty: Counter[str]  # rows in which an attribute was neither read nor assumed


def break_down(run: Run) -> Breakdown:
    """Read the run in batches."""
    kind = RUN_COLUMNS[run.kind]
    wanted = {*_LISTED, *kind.shown, *tallied_columns(kind)}
    leading_rows = int(_LEADING_SHARE * run.summary["status_counts"].get("ok", 0))
    tallies: dict[str, GroupTotals[str]] = defaultdict(GroupTotals)
    top, empty = [], Counter[str]()
    for rows in run.batches([name for name in run.result_columns if name in wanted], coded=True):
        parts, rank = addends(rows, kind), numbers(rows, "rank")
        groupings = _groupings(rows, kind)
        groupings["whole"] = np.zeros(len(rows), int), ["All"]
        groupings["leading"] = (rank <= leading_rows).astype(int), ["", "leading"]
        for name, (group, labels) in groupings.items():
            if len(tallies[name]) <= _MOST_DISTRICTS:
                tallies[name].add(group, labels, parts)
        empty.update(_empty_counts(rows))
        top += rows.filter(rank <= TOP_BUILDINGS).to_pylist()

    totals = {name: t.totals() for name, t in tallies.items() if len(t) <= _MOST_DISTRICTS}
    leading = totals.pop("leading").get("leading")
    whole = Group("All", totals.pop("whole")["All"])
    graded = _scales(kind)
    by = {
        name: _in_order(groups, graded[name]) if name in graded else _by_deaths(groups)
        for name, groups in totals.items()
    }
    top.sort(key=lambda row: row["rank"])
    return Breakdown(whole, Group("Leading", leading) if leading else None, by, top, empty)


def _empty_counts(rows: Rows) -> dict[str, int]:
    return {
        name: int((np.asarray(rows[name].is_null()) & ~is_assumed(rows, name)).sum())
        for name in _ATTRIBUTES
    }


def _scales(kind: RunColumns) -> dict[str, scales.Scale]:
    return {
        kind.chance: kind.chance_scale,
        "risk_band": scales.INDIVIDUAL_RISK,
        "target_ratio": scales.TARGET_RATIO,
        "year": scales.YEAR_BUILT,
    }


def _groupings(rows: Rows, kind: RunColumns) -> dict[str, tuple[Ints, Sequence[str]]]:
    groupings: dict[str, tuple[Ints, Sequence[str]]] = {}
    for name, scale in _scales(kind).items():
        if name in rows.schema.names:
            read = {"year": known_years, "risk_band": band_positions}.get(name)
            group = scale.classify(read(rows) if read else numbers(rows, name))
            if name != "year":
                group = np.where(assessed(rows), group, len(scale.labels) + 1)
            groupings[name] = group, [*scale.labels, scales.NOT_GIVEN, scales.UNASSESSED_LABEL]
    for name in ("system", "use"):
        group, words = known_values(rows, name)
        groupings[name] = group, [known_label(word) for word in words]
    if "district" in rows.schema.names:
        group, names = categories(rows, "district")
        groupings["district"] = group, [name or tr("In no district") for name in names]
    return groupings


def _in_order(groups: dict[str, Totals], scale: scales.Scale) -> list[Group]:
    classes = list(zip(scale.labels, scale.colours, strict=True))
    if scale is not scales.YEAR_BUILT:
        classes.reverse()
    classes += [
        (scales.NOT_GIVEN, scales.NEUTRAL),
        (scales.UNASSESSED_LABEL, scales.UNASSESSED_COLOUR),
    ]
    return [Group(label, groups[label], colour) for label, colour in classes if label in groups]


def _by_deaths(groups: dict[str, Totals]) -> list[Group]:
    """The deadliest first, and past a number of them, the rest as one."""
    ordered = sorted(groups.items(), key=lambda item: (-item[1]["deaths"], item[0]))
    lines = [Group(label, totals) for label, totals in ordered]
    if len(lines) <= MOST_GROUPS + 1:
        return lines
    rest = lines[MOST_GROUPS:]
    summed = {name: sum(group.totals[name] for group in rest) for name in rest[0].totals}
    return [*lines[:MOST_GROUPS], Group(tr("{number:,} others", number=len(rest)), summed)]


def run_pages(run: Run) -> dict[str, str]:
    """The report, and a scenario's brief, by file name."""
    context, report = _context(run), FILE_OF_FORMAT["report"]
    if run.summary["kind"] == "assessment":
        return {report: render_page("assessment.html", **context)}
    from seisregion.report.pages import locator

    context |= {
        "curves": _curves_used(run),
        "response": response,
        "alert": response.alert(run.summary),
        "sectors": [row for row in response.sectors(context["summary"]) if row["assessed"]],
        "locator": locator.locate(run),
        "size": (locator.WIDTH, locator.HEIGHT),
        "reports": [
            n for n in run.notes if n.topic in ("stations", "inspections") and not n.warning
        ],
    }
    return {report: render_page("scenario.html", **context), BRIEF: render_page(BRIEF, **context)}


def _curves_used(run: Run) -> str:
    if "user" in run.fragility.sources:
        return tr("Your own curves.")
    return (
        tr("Mechanics only.")
        if run.fragility.comes_down_factor is None
        else tr("Updated from real damage.")
    )


def _context(run: Run) -> dict[str, Any]:
    """The bars are plain HTML, which spares a run from loading matplotlib."""
    summary, breakdown = run.worded_summary, break_down(run)
    return {
        "title": summary["title"],
        "kind": RUN_COLUMNS[run.kind],
        "summary": summary,
        "currency": summary["settings"]["currency"],
        "invented": INVENTED if summary["invented"] else None,
        "screening": SCREENING,
        "credits": run.credits,
        "evidence": run.evidence_notes,
        "scope": [note for note in run.notes if note.topic == SCOPE],
        "caveat": ranking_caveat(summary),
        "not_given": scales.NOT_GIVEN,
        "verdict": band_verdict(summary),
        "blocks": BLOCKS,
        "totals": breakdown.whole.totals,
        "death_range": death_range(breakdown.whole.totals, death_factors(summary)),
        "death_factors": death_factors(summary),
        "breakdown": breakdown,
        "states_given": [s for i, s in enumerate(STATES) if run.fragility.state_given[:, i].any()],
        "warnings": [note for note in run.notes if note.warning],
        # The page's own limits say what the notes on the method do.
        "assumptions": [
            note for note in run.notes if not (note.warning or note.topic in ("method", CREDITS))
        ],
        # Names only, since a report gets mailed. This kind of path splits at either slash.
        "inputs": [
            (PureWindowsPath(file["path"]).name, file.get("sha256") or file["sha256_of_samples"])
            for file in summary["inputs"]
        ],
    }
