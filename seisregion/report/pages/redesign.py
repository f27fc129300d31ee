"""The report of a redesign. The terminal shows some of its words and tables too."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisregion.core.messages import Message, clauses
from seisregion.report.columns import INVENTED
from seisregion.report.language import local, tr, translated
from seisregion.report.pages.plots import (
    BLUE,
    FULL_WIDTH_IN,
    GREEN,
    SERIES,
    inline_image,
    plain,
    plot_damage,
    plot_fragility,
    plot_pushovers,
    plot_storey_drifts,
    styled_figure,
)
from seisregion.report.rendering import Table, render_page
from seisregion.report.wording import (
    capitalised,
    chance_in_50_years,
    figure,
    money,
    scientific,
    whole,
)
from seisregion.retrofit.redesign.designs import Design
from seisregion.retrofit.redesign.outcome import Redesign
from seisregion.risk import deaggregate, describe_target
from seisregion.structures import FrameModel
from seisregion.structures.concrete import take_off
from seisregion.structures.concrete.schema import Stirrups
from seisregion.structures.strengthening import ITEM_NAMES, floor_area_m2

_MOST_CURVES = len(SERIES)
_PLACES = {
    "direction": Message("direction"),
    "lines": Message("lines"),
    "positions": Message("positions"),
    "bays": Message("bays"),
}


def verdict(study: Redesign) -> list[str]:
    """The answer, in a few sentences."""
    first, final = study.history[0], study.final
    currency = study.evaluator.costs.currency
    standing = study.evaluator.standing
    sentences = [
        tr(
            "{as_it_is}, the building's collapse rate is {rate} a year: a chance of {chance} in "
            "50 years. The target is {target}.",
            as_it_is=tr("As it stands") if standing else tr("As it is drawn"),
            rate=scientific(first.rate),
            chance=chance_in_50_years(first.rate),
            target=scientific(study.target_rate),
        )
    ]
    if final.plan:
        cost = money(final.cost, currency)
        sentences.append(
            tr(
                "{design} brings it to {rate}, or {chance}, for {cost} ({per_m2} per m² of floor).",
                design=tr("The best design found") if study.is_automatic else tr("The last step"),
                rate=scientific(final.rate),
                chance=chance_in_50_years(final.rate),
                cost=cost if standing else tr("{cost} more", cost=cost),
                per_m2=money(final.cost / floor_area_m2(final.model), currency, 2),
            )
        )
    if not study.target_met:
        return [*sentences, tr("The target is not met: {reason}.", reason=study.stopped_by)]
    met = tr("The target is met.")
    if study.verifications:
        met = tr("The target is met, and the check on the whole structure agrees.")
    return [*sentences, met if final.plan else f"{met} {tr('Nothing was changed.')}"]


def steps_table(study: Redesign) -> Table:
    """One row for each design. Costs add up from the first."""
    headers = [
        tr("Step"),
        tr("Measures"),
        tr("Along"),
        tr("Base shear, kN"),
        tr("Near collapse, m"),
    ]
    headers.append(tr("16th pct. {measure}, g", measure=study.evaluator.measure))
    rows = []
    for step, design in enumerate(study.history):
        rating, words = design.rating, translated(clauses(study.interventions(step)))
        unchanged = tr("As it stands") if study.evaluator.standing else tr("As drawn")
        rows.append(
            [
                str(step),
                capitalised(words) or unchanged,
                design.direction,
                whole(rating.analysis.base_shear_kn),
                figure(rating.analysis.near_collapse_displacement_m, 3),
                local(rating.percentile_16_g, ".2f"),
                scientific(design.rate, 3),
                money(design.cost),
            ]
        )
    return [
        *headers,
        tr("Collapse rate"),
        tr("Cost so far, {currency}", currency=study.evaluator.costs.currency),
    ], rows


def quantities_table(study: Redesign) -> Table:
    """The bill for the last design."""
    costs, final = study.evaluator.costs, study.final
    rows = [
        [
            ITEM_NAMES[item][0],
            f"{figure(amount, 3)} {ITEM_NAMES[item][1]}",
            money(costs.unit_cost(item), digits=4),
            whole(amount * costs.unit_cost(item)),
        ]
        for item, amount in final.quantities.items()
    ]
    headers = [
        tr("Item"),
        tr("Quantity"),
        tr("Unit cost, {currency}", currency=costs.currency),
        tr("Cost, {currency}", currency=costs.currency),
    ]
    return headers, [*rows, [tr("In all"), "", "", whole(final.cost)]]


def materials_table(study: Redesign) -> Table | None:
    """A new frame's concrete and longitudinal steel, before and after."""
    models = [d.model for d in (study.history[0], study.final) if isinstance(d.model, FrameModel)]
    if study.evaluator.standing or not models:
        return None
    names = {
        "column_steel_t": tr("Column bars, t"),
        "column_concrete_m3": tr("Column concrete, m³"),
        "beam_steel_t": tr("Beam bars, t"),
        "beam_concrete_m3": tr("Beam concrete, m³"),
    }
    taken_off = [take_off(model) for model in models]
    return [tr("Material"), tr("Before"), tr("After")], [
        [name, *(local(getattr(each, key), ",.1f") for each in taken_off)]
        for key, name in names.items()
    ]


def verification_table(study: Redesign) -> Table:
    """Each seven-record check, in the order made."""
    headers = [
        tr("Design"),
        tr("Result"),
        tr("Intensity"),
        tr("Collapses"),
        tr("Rate by whole-frame IDA"),
    ]
    rows = [
        [
            tr(
                "{cost}, along {direction}",
                cost=money(check.cost, study.evaluator.costs.currency),
                direction=check.direction,
            ),
            tr("Passed") if check.passed else tr("Failed"),
            f"{check.measure} = {local(check.level_g, '.2f')} g",
            tr("{collapses} of {count}", collapses=check.collapses, count=len(check.outcomes))
            + (
                tr(", and {unfinished} unfinished", unfinished=check.unfinished)
                if check.unfinished
                else ""
            ),
            scientific(check.frame_rate),
        ]
        for check in study.verifications
    ]
    width = 5 if any(check.frame_rate for check in study.verifications) else 4
    return headers[:width], [row[:width] for row in rows]


def drift_table(study: Redesign) -> Table:
    """The drift check in each direction."""
    headers = [
        tr("Along"),
        tr("Result"),
        tr("Period, s"),
        tr("475-year SA, g"),
        tr("Greatest drift"),
        tr("Storey"),
        tr("Limit"),
    ]
    return headers, [
        [
            check.direction,
            tr("Passed") if check.passed else tr("Failed"),
            local(check.period_s, ".2f"),
            figure(check.design_sa_g),
            local(max(check.storey_drift), ".2%"),
            str(check.storey_drift.index(max(check.storey_drift)) + 1),
            local(check.limit, ".2%"),
        ]
        for check in study.drift_checks
    ]


def stirrups_table(study: Redesign) -> Table:
    """The stirrups that the last design has, and any more that it needs."""
    rows = []
    for need in study.stirrups:
        entry, (first, last) = getattr(study.final.model, need.table)[need.entry], need.storeys
        where = [
            f"{tr(words)} {', '.join(map(str, value))}"
            for key, words in _PLACES.items()
            if (value := getattr(entry, key, None))
        ]
        members = tr("Columns") if need.table == "columns" else tr("Beams")
        size = f"{members} {1000 * entry.width_m:.0f} × {1000 * entry.depth_m:.0f}"
        rows.append(
            [
                "; ".join([size, *where]),
                str(first) if first == last else f"{first}–{last}",
                whole(need.shear_kn),
                _stirrups(need.given) + (tr(", wrapped") if entry.wrap else ""),
                tr("Enough") if need.needed == need.given else _stirrups(need.needed),
            ]
        )
    return [
        tr("Members, mm"),
        tr("Storeys"),
        tr("Shear, kN"),
        tr("In the model"),
        tr("Needed"),
    ], rows


def _stirrups(ties: Stirrups) -> str:
    return tr(
        "{legs:g} × ⌀{diameter_mm:g} at {spacing_m:.0f} mm",
        legs=ties.legs,
        diameter_mm=ties.diameter_mm,
        spacing_m=1000 * ties.spacing_m,
    )


def redesign_report(study: Redesign) -> str:
    """A self-contained page."""
    first, final = study.history[0], study.final
    ends = {tr("Before"): first, tr("After"): final} if final.plan else {tr("The building"): first}
    steps = np.unique(np.linspace(0, len(study.history) - 1, _MOST_CURVES).round().astype(int))
    shown = {tr("Step {step}", step=step): study.history[step].rating.analysis for step in steps}
    measure = study.evaluator.measure
    curves = {name: design.rating.curve for name, design in ends.items()}
    plots = {
        "pushovers": (plot_pushovers(shown), tr("Pushover curve of each design")),
        "drifts": (
            plot_storey_drifts({n: d.rating.analysis for n, d in ends.items()}),
            tr("Storey drifts at near collapse"),
        ),
        "fragility": (plot_fragility(curves, measure), tr("Collapse fragility")),
    }
    if first.rate > 0:
        plots["deaggregation"] = _plot_deaggregation(study, ends), tr("Collapse rate by intensity")
    if final.plan and min(design.rate for design in study.history) > 0:
        plots["path"] = _plot_path(study), tr("Collapse rate against cost")
    damage = {
        name: inline_image(
            plot_damage(
                design.rating.analysis.pushover, design.rating.analysis.near_collapse_displacement_m
            ),
            tr("Damage at near collapse: {name}", name=name),
        )
        for name, design in ends.items()
    }
    return render_page(
        "redesign.html",
        [
            verdict,
            steps_table,
            quantities_table,
            materials_table,
            verification_table,
            drift_table,
            stirrups_table,
        ],
        title=final.model.name,
        study=study,
        invented=INVENTED if study.case.invented else None,
        first=first,
        final=final,
        ends=ends,
        curves=curves,
        damage=damage,
        currency=study.evaluator.costs.currency,
        target=describe_target(study.settings.target or study.target_rate),
        plots={name: inline_image(*plot) for name, plot in plots.items()},
    )


def _plot_path(study: Redesign) -> Figure:
    costs, rates = np.array([(design.cost, design.rate) for design in study.history]).T
    with styled_figure(FULL_WIDTH_IN, 2.6) as figure:
        axes = figure.subplots()
        axes.semilogy(costs, rates, "o-", c=BLUE, clip_on=False, label=tr("Steps"))
        axes.axhline(study.target_rate, c=GREEN, ls="--", lw=1.2, label=tr("Target"))
        for step, point in enumerate(zip(costs, rates, strict=True)):
            axes.annotate(str(step), point, xytext=(5, 5), textcoords="offset points")
        axes.set(
            xlabel=plain(tr("Cost ({currency})", currency=study.evaluator.costs.currency)),
            ylabel=tr("Collapses a year"),
        )
        axes.set_xlim(left=0)
        axes.set_ylim(min(rates.min(), study.target_rate) / 2, 2 * max(*rates, study.target_rate))
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(lambda cost, _: whole(cost))
        axes.legend(loc="upper right", ncols=2)
    return figure


def _plot_deaggregation(study: Redesign, designs: dict[str, Design]) -> Figure:
    measure = study.final.rating.measure
    with styled_figure() as figure:
        axes = figure.subplots()
        for (name, design), colour in zip(designs.items(), SERIES, strict=False):
            parts = deaggregate(study.evaluator.hazard[measure], **vars(design.rating.curve))
            density = parts.share / np.diff(parts.edges_g)
            axes.stairs(density, parts.edges_g, fill=True, color=colour, alpha=0.6, label=name)
        axes.set(xlabel=f"{measure} (g)", ylabel=tr("Share of the collapse rate, per g"))
        axes.set_xlim(left=0)
        figure.legend(loc="outside lower center", ncols=2)
    return figure
