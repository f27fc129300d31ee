"""The report of a redesign. The terminal shows some of its words and tables too."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from seisregion.report.columns import INVENTED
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
from seisregion.report.pages.rendering import Table, render_page
from seisregion.report.wording import chance_in_50_years, figure, money, scientific, whole
from seisregion.retrofit.redesign.designs import Design
from seisregion.retrofit.redesign.outcome import Redesign
from seisregion.risk import deaggregate, describe_target
from seisregion.structures import FrameModel
from seisregion.structures.concrete import take_off
from seisregion.structures.concrete.schema import Stirrups
from seisregion.structures.strengthening import ITEM_NAMES, floor_area_m2

_MOST_CURVES = len(SERIES)


def verdict(study: Redesign) -> list[str]:
    """The answer, in a few sentences."""
    first, final = study.history[0], study.final
    currency = study.evaluator.costs.currency
    sentences = [
        f"As it {'stands' if study.evaluator.standing else 'is drawn'}, the building's collapse "
        f"rate is {scientific(first.rate)} a year: a chance of {chance_in_50_years(first.rate)} in "
        f"50 years. The target is {scientific(study.target_rate)}."
    ]
    if final.plan:
        per_m2 = money(final.cost / floor_area_m2(final.model), currency, 2)
        sentences.append(
            f"{'The best design found' if study.is_automatic else 'The last step'} brings it to "
            f"{scientific(final.rate)}, or {chance_in_50_years(final.rate)}, for "
            f"{money(final.cost, currency)}{'' if study.evaluator.standing else ' more'} "
            f"({per_m2} per m² of floor)."
        )
    if not study.target_met:
        return [*sentences, f"The target is not met: {study.stopped_by}."]
    checked = ", and the check on the whole structure agrees" if study.verifications else ""
    alone = "" if final.plan else " Nothing was changed."
    return [*sentences, f"The target is met{checked}.{alone}"]


def steps_table(study: Redesign) -> Table:
    """One row for each design. Costs add up from the first."""
    headers = ["Step", "Measures", "Along", "Base shear, kN", "Near collapse, m"]
    headers.append(f"16th pct. {study.evaluator.measure}, g")
    rows = []
    for step, design in enumerate(study.history):
        rating, words = design.rating, "; ".join(study.interventions(step))
        unchanged = "As it stands" if study.evaluator.standing else "As drawn"
        rows.append(
            [
                str(step),
                words[0].upper() + words[1:] if words else unchanged,
                design.direction,
                whole(rating.analysis.base_shear_kn),
                figure(rating.analysis.near_collapse_displacement_m, 3),
                f"{rating.percentile_16_g:.2f}",
                scientific(design.rate, 3),
                money(design.cost),
            ]
        )
    return [*headers, "Collapse rate", f"Cost so far, {study.evaluator.costs.currency}"], rows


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
    headers = ["Item", "Quantity", f"Unit cost, {costs.currency}", f"Cost, {costs.currency}"]
    return headers, [*rows, ["In all", "", "", whole(final.cost)]]


def materials_table(study: Redesign) -> Table | None:
    """A new frame's concrete and longitudinal steel, before and after."""
    models = [d.model for d in (study.history[0], study.final) if isinstance(d.model, FrameModel)]
    if study.evaluator.standing or not models:
        return None
    names = {
        "column_steel_t": "Column bars, t",
        "column_concrete_m3": "Column concrete, m³",
        "beam_steel_t": "Beam bars, t",
        "beam_concrete_m3": "Beam concrete, m³",
    }
    taken_off = [take_off(model) for model in models]
    return ["Material", "Before", "After"], [
        [name, *(f"{getattr(each, key):,.1f}" for each in taken_off)] for key, name in names.items()
    ]


def verification_table(study: Redesign) -> Table:
    """Each seven-record check, in the order made."""
    headers = ["Design", "Result", "Intensity", "Collapses", "Rate by whole-frame IDA"]
    rows = [
        [
            f"{money(check.cost, study.evaluator.costs.currency)}, along {check.direction}",
            "Passed" if check.passed else "Failed",
            f"{check.measure} = {check.level_g:.2f} g",
            f"{check.collapses} of {len(check.outcomes)}"
            + (f", and {check.unfinished} unfinished" if check.unfinished else ""),
            scientific(check.frame_rate),
        ]
        for check in study.verifications
    ]
    width = 5 if any(check.frame_rate for check in study.verifications) else 4
    return headers[:width], [row[:width] for row in rows]


def drift_table(study: Redesign) -> Table:
    """The drift check in each direction."""
    headers = [
        "Along",
        "Result",
        "Period, s",
        "475-year SA, g",
        "Greatest drift",
        "Storey",
        "Limit",
    ]
    return headers, [
        [
            check.direction,
            "Passed" if check.passed else "Failed",
            f"{check.period_s:.2f}",
            figure(check.design_sa_g),
            f"{max(check.storey_drift):.2%}",
            str(check.storey_drift.index(max(check.storey_drift)) + 1),
            f"{check.limit:.2%}",
        ]
        for check in study.drift_checks
    ]


def stirrups_table(study: Redesign) -> Table:
    """The stirrups that the last design has, and any more that it needs."""
    rows = []
    for need in study.stirrups:
        entry, (first, last) = getattr(study.final.model, need.table)[need.entry], need.storeys
        where = [
            f"{key} {', '.join(map(str, value))}"
            for key in ("direction", "lines", "positions", "bays")
            if (value := getattr(entry, key, None))
        ]
        size = f"{need.table.capitalize()} {1000 * entry.width_m:.0f} × {1000 * entry.depth_m:.0f}"
        rows.append(
            [
                "; ".join([size, *where]),
                str(first) if first == last else f"{first}–{last}",
                whole(need.shear_kn),
                _stirrups(need.given) + (", wrapped" if entry.wrap else ""),
                "Enough" if need.needed == need.given else _stirrups(need.needed),
            ]
        )
    return ["Members, mm", "Storeys", "Shear, kN", "In the model", "Needed"], rows


def _stirrups(ties: Stirrups) -> str:
    return f"{ties.legs:g} × ⌀{ties.diameter_mm:g} at {1000 * ties.spacing_m:.0f} mm"


def redesign_report(study: Redesign) -> str:
    """A self-contained page."""
    first, final = study.history[0], study.final
    ends = {"Before": first, "After": final} if final.plan else {"The building": first}
    steps = np.unique(np.linspace(0, len(study.history) - 1, _MOST_CURVES).round().astype(int))
    shown = {f"Step {step}": study.history[step].rating.analysis for step in steps}
    measure = study.evaluator.measure
    curves = {name: design.rating.curve for name, design in ends.items()}
    plots = {
        "pushovers": (plot_pushovers(shown), "Pushover curve of each design"),
        "drifts": (
            plot_storey_drifts({n: d.rating.analysis for n, d in ends.items()}),
            "Storey drifts at near collapse",
        ),
        "fragility": (plot_fragility(curves, measure), "Collapse fragility"),
    }
    if first.rate > 0:
        plots["deaggregation"] = _plot_deaggregation(study, ends), "Collapse rate by intensity"
    if final.plan and min(design.rate for design in study.history) > 0:
        plots["path"] = _plot_path(study), "Collapse rate against cost"
    damage = {
        name: inline_image(
            plot_damage(
                design.rating.analysis.pushover, design.rating.analysis.near_collapse_displacement_m
            ),
            f"Damage at near collapse: {name}",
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
        axes.semilogy(costs, rates, "o-", c=BLUE, clip_on=False, label="Steps")
        axes.axhline(study.target_rate, c=GREEN, ls="--", lw=1.2, label="Target")
        for step, point in enumerate(zip(costs, rates, strict=True)):
            axes.annotate(str(step), point, xytext=(5, 5), textcoords="offset points")
        axes.set(
            xlabel=plain(f"Cost ({study.evaluator.costs.currency})"), ylabel="Collapses a year"
        )
        axes.set_xlim(left=0)
        axes.set_ylim(min(rates.min(), study.target_rate) / 2, 2 * max(*rates, study.target_rate))
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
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
        axes.set(xlabel=f"{measure} (g)", ylabel="Share of the collapse rate, per g")
        axes.set_xlim(left=0)
        figure.legend(loc="outside lower center", ncols=2)
    return figure
