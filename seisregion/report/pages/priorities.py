"""The report and the map of a retrofit programme. The terminal shows some of its tables too."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from seisregion.core.arrays import Floats
from seisregion.core.messages import Message
from seisregion.regional.summary import figure_named
from seisregion.report.columns import INVENTED
from seisregion.report.language import local, tr
from seisregion.report.map.page import build_map
from seisregion.report.pages import plots
from seisregion.report.pages.plots import inline_image, plain, styled_figure
from seisregion.report.rendering import Table, render_page
from seisregion.report.wording import (
    capitalised,
    chance_in_50_years,
    figure,
    label,
    listed,
    money,
    percent,
    whole,
    works_in_words,
)
from seisregion.retrofit.portfolio.options import Works
from seisregion.retrofit.portfolio.programme import Programme
from seisregion.structures.strengthening import ITEM_NAMES

if TYPE_CHECKING:
    import folium


OBJECTIVE_WORDS = {
    "lives": Message("save the most lives"),
    "losses": Message("avoid the most repair cost"),
    "target": Message("bring the most buildings under their target"),
}

ROWS_LISTED = 25
_MAP_COLUMNS = ("priority", "measure", "cost", "cost_per_life_saved", "benefit_cost_ratio")
NEW_FRAME_ITEMS = ("concrete_m3", "reinforcement_t")
_BUDGETS_SHOWN = 3
_POINTS = 600


def verdict(programme: Programme) -> list[str]:
    """The answer, in a few sentences."""
    objective, costs = programme.objective, programme.costs
    budget = money(objective.budget, costs.currency)
    goal = OBJECTIVE_WORDS[objective.metric]
    if not len(programme.chosen.row):
        return [
            tr(
                "A budget of {budget} buys no retrofit that would help to {goal}.",
                budget=budget,
                goal=goal,
            )
        ]
    ours, usual = programme.totals(programme.chosen), programme.totals(programme.worst_first)
    deaths = figure_named(programme.run.summary["totals"], "annual_deaths")
    spent, lives = money(ours["cost"], costs.currency), ours["annual_deaths_avoided"]
    sentences = [
        tr(
            "To {goal} with {budget}, strengthen {count:,.0f} building{cost}.",
            "To {goal} with {budget}, strengthen {count:,.0f} buildings{cost}.",
            goal=goal,
            budget=budget,
            count=ours["buildings"],
            cost=tr(" for {cost}", cost=spent) * (spent != budget),
        ),
        tr(
            "That would prevent about {lives} expected deaths in {years:g} years{share}. Taking "
            "the worst buildings first would prevent {usual}.",
            lives=figure(costs.years * lives),
            years=costs.years,
            share=tr(", {share} of the total", share=percent(lives / deaths)) if deaths else "",
            usual=figure(costs.years * usual["annual_deaths_avoided"]),
        ),
    ]
    if objective.metric == "target":
        sentences.append(
            tr(
                "It brings {count:,.0f} building under target, against {usual:,.0f}.",
                "It brings {count:,.0f} buildings under target, against {usual:,.0f}.",
                count=ours["brought_under_target"],
                usual=usual["brought_under_target"],
            )
        )
    if objective.metric == "losses":
        avoided = money(ours["annual_loss_avoided"], programme.run.settings.currency)
        sentences.append(
            tr(
                "It avoids {avoided} of repairs a year, against {annual_loss_avoided}.",
                avoided=avoided,
                annual_loss_avoided=money(usual["annual_loss_avoided"]),
            )
        )
    if objective.required:
        sentences.append(
            tr(
                "Every {required} building that can be helped is included.",
                required=listed(label(use).lower() for use in objective.required),
            )
        )
    if objective.weights:
        weights = (
            f"{label(use).lower()} × {local(weight, 'g')}"
            for use, weight in objective.weights.items()
        )
        sentences.append(
            tr(
                "The choice weights {weights}; the figures are not weighted.",
                weights=listed(weights),
            )
        )
    return sentences


def comparison_table(programme: Programme) -> Table:
    """The programme beside worst first, for the same budget."""
    currency, years = programme.costs.currency, programme.costs.years
    of_values, columns = programme.run.settings.currency, []
    for works in (programme.chosen, programme.worst_first):
        totals = programme.totals(works)
        cost, lives = totals["cost"], years * totals["annual_deaths_avoided"]
        columns.append(
            {
                tr("Buildings strengthened"): whole(totals["buildings"]),
                tr("Cost, {currency}", currency=currency): money(cost),
                tr("Lives saved in {years:g} years", years=years): figure(lives, 3),
                tr("Repairs avoided a year, {of_values}", of_values=of_values): money(
                    totals["annual_loss_avoided"]
                ),
                tr("Buildings brought under their target"): whole(totals["brought_under_target"]),
                tr("Cost per life saved, {currency}", currency=currency): money(
                    cost / lives if lives > 0 else None
                ),
                tr("Benefit-cost ratio"): figure(totals["benefit"] / cost if cost else None),
            }
        )
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return ["", tr("This programme"), tr("Worst first")], rows


def measures_table(programme: Programme) -> Table:
    """The programme by package of work, dearest first."""
    works, currency = programme.chosen, programme.costs.currency
    options = works.options
    measure = options.intervention[works.row, works.level]
    buildings, cost, area_m2, lives = (
        np.bincount(measure, values)
        for values in (
            works.buildings,
            works.cost,
            options.floor_area_m2[works.row] * works.share,
            works.gain("lives") * programme.costs.years,
        )
    )
    headers = [
        tr("Work"),
        tr("Buildings"),
        tr("Cost, {currency}", currency=currency),
        tr("{currency} per m²", currency=currency),
        tr("Lives saved"),
    ]
    return headers, [
        [
            capitalised(works_in_words(options.descriptions[i])),
            whole(buildings[i]),
            money(cost[i]),
            money(cost[i] / area_m2[i], digits=2),
            figure(lives[i]),
        ]
        for i in np.argsort(-cost)
        if cost[i] > 0
    ]


def list_table(programme: Programme, count: int) -> Table:
    """The first rows of the list."""
    currency = programme.costs.currency
    headers = [
        "",
        tr("Building"),
        tr("What it is"),
        tr("Work"),
        tr("Cost, {currency}", currency=currency),
    ]
    headers += [
        tr("Collapse in 50 years, before"),
        tr("After"),
        tr("Cost per life saved"),
        tr("Benefit / cost"),
    ]
    rows = []
    for row in programme.table.slice(0, count).to_pylist():
        several = "" if row["buildings"] == 1 else f" × {figure(row['buildings'], 3)}"
        inferred = {
            n: f" ({tr('inferred')})" * (n in (row["assumed"] or "")) for n in ("system", "use")
        }
        rows.append(
            [
                str(row["priority"]),
                (f"{row['name']} ({row['id']})" if row.get("name") else row["id"]) + several,
                ", ".join(label(row[name]) + inferred[name] for name in inferred).capitalize(),
                capitalised(works_in_words(row["measure"])),
                money(row["cost"]),
                chance_in_50_years(row["collapse_rate_before"]),
                chance_in_50_years(row["collapse_rate_after"]),
                money(row["cost_per_life_saved"], digits=2),
                figure(row["benefit_cost_ratio"]),
            ]
        )
    return headers, rows


def priorities_map(programme: Programme) -> "folium.Map":
    """The run's map, coloured by priority. A row that is listed twice shows its first entry."""
    rows, first = np.unique(programme.chosen.row, return_index=True)
    entry = np.full(len(programme.chosen.options.number), -1)
    entry[rows] = first
    columns = programme.table.select(_MAP_COLUMNS).take(pa.array(entry, mask=entry < 0))
    if not len(rows):
        return build_map(programme.run)
    return build_map(programme.run, extra_columns=columns, colour_by="priority")


def priorities_report(programme: Programme) -> str:
    """A self-contained page."""
    costs = programme.costs
    return render_page(
        "priorities.html",
        [verdict, comparison_table, measures_table, list_table],
        title=programme.run.summary["title"],
        programme=programme,
        credits=programme.run.credits,
        invented=INVENTED if programme.run.settings.invented else None,
        totals=programme.totals(programme.chosen),
        costs=costs,
        rows_listed=ROWS_LISTED,
        curve=inline_image(_plot_curves(programme), tr("Lives saved against money spent")),
        unit_costs=[
            [name, tr("{item} per {unit}", item=money(costs.unit_cost(item), digits=4), unit=unit)]
            for item, (name, unit) in ITEM_NAMES.items()
            if item not in NEW_FRAME_ITEMS
        ],
    )


def _running_totals(works: Works) -> tuple[Floats, Floats]:
    return np.cumsum(np.r_[0.0, works.cost]), np.cumsum(np.r_[0.0, works.gain("lives")])


def _plot_curves(programme: Programme) -> Figure:
    budget, years = programme.objective.budget, programme.costs.years
    worst_first, ours = (
        _running_totals(programme.worst_first_order),
        _running_totals(programme.chosen),
    )
    everything = max(programme.best_curve[0][-1], worst_first[0][-1], 1.0)
    end = min(_BUDGETS_SHOWN * budget, everything) if budget else everything
    lines = (
        (tr("Best choice for each budget"), programme.best_curve, end, plots.GREY, "--"),
        (tr("This programme, down its list"), ours, ours[0][-1], plots.BLUE, "-"),
        (tr("Worst first"), worst_first, end, plots.RED, "-"),
    )
    with styled_figure(plots.FULL_WIDTH_IN, 3.6) as figure:
        axes = figure.subplots()
        for name, (spent, saved), last, colour, style in lines:
            amounts = np.linspace(0, last, _POINTS)
            axes.plot(
                amounts, years * np.interp(amounts, spent, saved), style, c=colour, label=name
            )
        axes.plot(ours[0][-1], years * ours[1][-1], "o", c=plots.BLUE, clip_on=False)
        if budget <= end:
            axes.axvline(budget, c=plots.INK, lw=0.8, ls=":", label=tr("The budget"))
        axes.set(
            xlabel=plain(tr("Money spent ({currency})", currency=programme.costs.currency)),
            xlim=(0, end),
        )
        axes.set_ylabel(tr("Expected lives saved in {years:g} years", years=years))
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda amount, _: money(amount)))
        figure.legend(loc="outside lower center", ncols=4)
    return figure
