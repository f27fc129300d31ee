"""What a scenario tells responders, in the words that the terminal, the map and the pages share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from seisregion.core.messages import Message
from seisregion.regional.summary import ScenarioSummary
from seisregion.report import wording
from seisregion.report.language import tr, translated

Figures = Mapping[str, Any]  # the totals of the town, of a sector, or at a time

FIGURE_NAMES = {
    "deaths": Message("deaths"),
    "injured": Message("injured"),
    "homeless": Message("people to shelter"),
    "collapse": Message("buildings collapsed"),
    "unusable": Message("buildings unusable"),
    "debris_t": Message("tonnes of debris"),
}
FULL_NAMES = FIGURE_NAMES | {"injured": Message("injured, in need of a hospital")}
MEDIAN = Message("Each figure is the median, and its range holds 9 outcomes in 10.")


class Alert(NamedTuple):
    """A level of alert, from 1 to 4."""

    level: int
    colour: str
    advice: str
    reason: str


def alert(summary: ScenarioSummary) -> Alert:
    """The level. Its limits are assumptions, for a town rather than for a country."""
    chances, totals = summary["chances"]["deaths"], summary["totals"]
    collapses = totals["collapse_median"]

    def toll(count: int) -> str:
        chance = wording.chance(chances[str(count)])
        if count == 1:
            return tr("The chance of any death is {chance}.", chance=chance)
        return tr("The chance of {toll} deaths or more is {chance}.", toll=count, chance=chance)

    fallen = tr(
        "About {count:,.0f} building may have collapsed.",
        "About {count:,.0f} buildings may have collapsed.",
        count=float(f"{collapses:.2g}"),
    )
    closed = tr("Some buildings are likely to be unusable.")
    reasons = {
        (4, tr("Red"), tr("Call for outside help at once")): {
            toll(10): chances["10"] >= 0.5,
            toll(100): chances["100"] >= 0.1,
            fallen: collapses >= 100,
        },
        (3, tr("Orange"), tr("Send search and rescue teams")): {
            toll(1): chances["1"] >= 0.5,
            toll(10): chances["10"] >= 0.1,
            fallen: collapses >= 5,
        },
        (2, tr("Yellow"), tr("Send inspectors, and make shelter ready")): {
            toll(1): chances["1"] >= 0.05,
            closed: totals["unusable_median"] >= 1,
        },
    }
    for level, tests in reasons.items():
        if met := [reason for reason, holds in tests.items() if holds]:
            return Alert(*level, " ".join(met))
    return Alert(1, tr("Green"), tr("Little damage is expected; check reports"), toll(1))


def span(figures: Figures, name: str) -> str:
    """A figure's 5th and 95th percentiles."""
    low, high = (figures[f"{name}_{end}"] for end in ("low", "high"))
    if name == "loss":
        return wording.from_to(wording.money(low, digits=2), wording.money(high, digits=2))
    return wording.from_to(wording.about(low), wording.about(high))


def median(figures: Figures, name: str) -> str:
    """A figure's median."""
    value = figures[f"{name}_median"]
    return wording.money(value, digits=2) if name == "loss" else wording.about(value)


def ranged(figures: Figures, name: str) -> str:
    """A figure's median, with its range."""
    return f"{median(figures, name)} ({span(figures, name)})"


def death_chances(summary: ScenarioSummary) -> list[tuple[str, str]]:
    """Each toll in words, with the chance of it."""
    chances = summary["chances"]["deaths"].items()
    return [
        (tr("{toll:,} or more", toll=int(toll)), wording.chance(share)) for toll, share in chances
    ]


def sectors(summary: ScenarioSummary) -> list[dict[str, Any]]:
    """The user's districts, or else our grid squares, with the most expected deaths first."""
    return summary.get("grid_squares") or summary["districts"]


def sector_name(sector: Figures) -> str:
    """With where it lies, for a grid square."""
    name = sector["district"] or tr("In no district")
    return f"{name}, {translated(sector['near'])}" if sector.get("near") else name


def vital(figures: Figures, name: str) -> str:
    """How many of the known `schools` or `hospitals` are expected to be unusable."""
    if not figures[name]:
        return wording.MISSING
    return tr("{some:,.1f} of {all:,.0f}", some=figures[f"{name}_unusable"], all=figures[name])
