"""The report and the map of a comparison. The terminal shows some of its words and tables too."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.result_columns import HEADINGS
from seisregion.regional.comparison import FIGURES, RunComparison
from seisregion.regional.run_folder import Run
from seisregion.report import wording
from seisregion.report.columns import CAUSES, INVENTED, SCREENING, numbers
from seisregion.report.language import local, tr
from seisregion.report.map.page import build_map
from seisregion.report.rendering import Table, render_page

if TYPE_CHECKING:
    import folium

_three_digits = partial(wording.figure, digits=3)
_TOTALS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "assessed": (Message("Buildings assessed"), wording.whole),
    "urgent": (Message("Urgent buildings"), wording.whole),
    "high": (Message("Buildings at high risk"), wording.whole),
    "over_target": (Message("Buildings above the target"), wording.whole),
    "annual_deaths": (HEADINGS["annual_deaths"].text, _three_digits),
    "annual_collapses": (Message("Collapses a year"), _three_digits),
    "annual_loss": (HEADINGS["annual_loss"].text, wording.money),
    "occupants_mean": (HEADINGS["occupants_mean"].text, wording.whole),
    "deaths": (HEADINGS["deaths"].text, _three_digits),
    "injured": (HEADINGS["injured"].text, _three_digits),
    "homeless": (HEADINGS["homeless"].text, _three_digits),
    "collapse": (Message("Expected collapses"), _three_digits),
    "unusable": (Message("Expected unusable buildings"), _three_digits),
    "loss": (HEADINGS["loss"].text, wording.money),
    "occupants_present": (HEADINGS["occupants_present"].text, wording.whole),
}


def _relative(before: float | None, after: float | None) -> str:
    if before is None or after is None or (not before and after):
        return wording.MISSING
    if abs(after - before) <= 1e-9 * before:
        return tr("no change")
    share = wording.percent(abs(after / before - 1)) if after < 2 * before else None
    if share is None:
        return f"× {wording.figure(after / before)}"
    return tr("up {share}", share=share) if after > before else tr("down {share}", share=share)


def _signed(change: float) -> str:
    return ("+" if change > 0 else "−" if change else "") + wording.figure(abs(change))


def verdict(comparison: RunComparison) -> list[str]:
    """The answer, in a few sentences."""
    summary = comparison.summary
    causes = {name: each for name, each in summary["causes"].items() if name != "none"}
    if not causes:
        return [tr("No building's figures changed.")]
    name = FIGURES[summary["kind"]][0]
    deaths = next(each for each in summary["totals"] if each["name"] == name)
    main = max(causes, key=lambda cause: abs(causes[cause]["deaths"]))
    return [
        tr(
            "{figure} went from {before} to {after}: {change}.",
            figure=HEADINGS[name].text,
            before=_three_digits(deaths["before"]),
            after=_three_digits(deaths["after"]),
            change=_relative(deaths["before"], deaths["after"]),
        ),
        tr(
            "The figures changed in {count:,} row of {all:,}.",
            "The figures changed in {count:,} rows of {all:,}.",
            count=sum(each["rows"] for each in causes.values()),
            all=len(comparison.changes),
        ),
        tr(
            "The largest part comes from this: {cause} ({rows}).",
            cause=tr(CAUSES[main]).lower(),
            rows=wording.counted(causes[main]["rows"], "row"),
        ),
    ]


def totals_table(comparison: RunComparison) -> Table:
    """The totals of both runs. A scenario's are means."""
    totals = {each["name"]: each for each in comparison.summary["totals"]}
    currencies = [
        run.summary["settings"]["currency"] for run in (comparison.before, comparison.after)
    ]
    rows = []
    for name, (heading, spell) in _TOTALS.items():
        if name in totals:
            values = totals[name]["before"], totals[name]["after"]
            cells, change = list(map(spell, values)), _relative(*values)
            if spell is wording.money:
                cells = [
                    f"{cell} {currency}" for cell, currency in zip(cells, currencies, strict=True)
                ]
                change = change if currencies[0] == currencies[1] else wording.MISSING
            rows.append([tr(heading), *cells, change])
    return ["", tr("Before"), tr("After"), tr("Change")], rows


def causes_table(comparison: RunComparison) -> Table:
    """The change in deaths, split so that it adds up."""
    deaths = HEADINGS[FIGURES[comparison.summary["kind"]][0]].text
    return [tr("Cause"), tr("Rows"), tr(deaths)], [
        [tr(CAUSES[name]), wording.whole(each["rows"]), _signed(each["deaths"] * (name != "none"))]
        for name, each in comparison.summary["causes"].items()
    ]


def inputs_table(comparison: RunComparison) -> Table:
    """The files and the settings that differ."""

    def shown(value: object) -> str:
        if isinstance(value, float):
            return local(value, ",.10g")
        return wording.MISSING if value is None else str(value)[:200]

    rows = [
        [
            each["name"],
            *(
                tr("not used")
                if each[side] is None
                else tr("file {checksum}", checksum=each[side][:8])
                for side in ("before", "after")
            ),
        ]
        for each in comparison.summary["inputs"]
    ]
    rows += [
        [each["name"], shown(each["before"]), shown(each["after"])]
        for each in comparison.summary["settings"]
    ]
    return [tr("File or setting"), tr("Before"), tr("After")], rows


def _why(row: dict[str, Any]) -> str:
    def value(name: str, side: str) -> str:
        own = row[f"{name}_{side}"]
        text = str(own) if isinstance(own, int) else wording.label(own).lower()
        return text + "?" * (name in (row[f"assumed_{side}"] or "").split(", "))

    if row["cause"] != "data":
        return tr(CAUSES[row["cause"]])
    return "; ".join(
        f"{wording.heading(name)}: {value(name, 'before')} → {value(name, 'after')}"
        if f"{name}_after" in row
        else wording.heading(name)
        for name in row["attributes_changed"].split(", ")
    )


def moved_table(comparison: RunComparison) -> Table:
    """The buildings whose expected deaths moved most."""
    deaths, chance = FIGURES[comparison.summary["kind"]][:2]

    def both(row: dict[str, Any], name: str, spell: Callable[[Any], str]) -> str:
        return f"{spell(row[f'{name}_before'])} → {spell(row[f'{name}_after'])}"

    headers = [tr("Building"), tr("Why"), *(tr(HEADINGS[n].text) for n in (chance, deaths, "rank"))]
    return headers, [
        [
            f"{row['name']} ({row['id']})" if row.get("name") else row["id"],
            _why(row),
            both(row, chance, wording.one_in),
            both(row, deaths, wording.figure),
            both(row, "rank", wording.whole),
        ]
        for row in comparison.summary["moved_most"]
    ]


def _only_in(run: Run, other: Run) -> list[Note]:
    shared = {note.text for note in other.notes}
    return [note for note in run.notes if note.text not in shared and note.topic != "output"]


def comparison_report(comparison: RunComparison) -> str:
    """A self-contained page."""
    before, after = comparison.before, comparison.after
    return render_page(
        "comparison.html",
        [verdict, totals_table, causes_table, inputs_table, moved_table],
        title=after.summary["title"],
        comparison=comparison,
        credits=after.credits,
        names=[str(run.folder.name) for run in (before, after)],
        invented=INVENTED if before.summary["invented"] or after.summary["invented"] else None,
        screening=SCREENING,
        only_before=_only_in(before, after),
        only_after=_only_in(after, before),
    )


def comparison_map(comparison: RunComparison) -> "folium.Map":
    """The later run's map, coloured by the change. An empty building goes by its collapses."""
    deaths, chance = FIGURES[comparison.after.kind][:2]
    names = [f"{name}_{side}" for name in (deaths, chance) for side in ("before", "after")]
    rows = comparison.changes.select([*names, "cause"]).take(comparison.in_after)
    deaths_before, deaths_after, chance_before, chance_after = (numbers(rows, n) for n in names)
    is_empty = (deaths_before == 0) & (deaths_after == 0)
    before = np.where(is_empty, chance_before, deaths_before)
    after = np.where(is_empty, chance_after, deaths_after)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(after == before, 1, after / before)
    columns = {
        "cause": rows["cause"],
        "chance_before": pa.array(chance_before, from_pandas=True),
        "deaths_before": pa.array(deaths_before, from_pandas=True),
        "deaths_ratio": pa.array(np.minimum(ratio, 1e6), from_pandas=True),
        "moved": comparison.in_after + 1,
    }
    return build_map(comparison.after, extra_columns=columns, colour_by="deaths_ratio")
