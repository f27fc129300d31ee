"""The report of a calibration. The terminal shows some of its words and tables too."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.reliability.partial_factors import CalibrationSummary
from seisregion.report.language import local, tr
from seisregion.report.pages import plots
from seisregion.report.rendering import Table, render_page
from seisregion.report.wording import from_to, listed, scientific

FACTOR_NAMES = {
    "material": Message("material"),
    "permanent": Message("permanent load"),
    "variable": Message("variable load"),
    "design_acceleration": Message("design acceleration"),
}
_DISTRIBUTIONS = {
    "normal": Message("Normal"),
    "lognormal": Message("Lognormal"),
    "gumbel": tr("Gumbel"),
}
VARIABLE_NAMES = {
    "resistance": Message("Resistance"),
    "model_error": Message("Model error"),
    "permanent": Message("Permanent load"),
    "variable": Message("Variable load"),
}


def situations(summary: CalibrationSummary) -> tuple[str, Sequence[float]]:
    """What tells the design situations apart, and its value in each."""
    if "storeys" in summary:
        return tr("Storeys"), summary["storeys"]
    return tr("Permanent share of the load"), summary["permanent_shares"]


def answer(summary: CalibrationSummary) -> str:
    """The result in three sentences."""
    factors = listed(
        tr("{factor:.2f} on {name}", factor=factor, name=FACTOR_NAMES[name])
        for name, factor in summary["factors"].items()
    )
    if "design_pga_g" in summary:
        now_g = summary["design_pga_g"]
        then_g = now_g * summary["factors"]["design_acceleration"]
        factors = tr(
            "{factors}: {then_g:.3f} g on rock in place of {now_g:.3f} g",
            factors=factors,
            then_g=then_g,
            now_g=now_g,
        )
    before, after = (
        from_to(local(min(indices), ".2f"), local(max(indices), ".2f"))
        for indices in (summary["index_before"], summary["index_after"])
    )
    best = tr(
        "For a reliability index of {index:.2f}, the best factor is {factors}.",
        "For a reliability index of {index:.2f}, the best factors are {factors}.",
        index=summary["target_index"],
        factors=factors,
        count=len(summary["factors"]),
    )
    gain = tr(
        "The index then runs from {after}, against {before} now. The weighted sum of squared "
        "misses goes from {miss_before:.3f} to {miss_after:.3f}.",
        after=after,
        before=before,
        miss_before=summary["objective_before"],
        miss_after=summary["objective_after"],
    )
    return f"{best} {gain}"


def _table(columns: Mapping[str, list[str]]) -> Table:
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _cells(values: Sequence[float], form: str = ".2f") -> list[str]:
    return [local(value, form) for value in values]


def index_table(summary: CalibrationSummary) -> Table:
    """The index of each design situation, before and after."""
    heading, values = situations(summary)
    columns = {heading: _cells(values, "g"), tr("Weight"): _cells(summary["weights"], "g")}
    for name, indices, sampled in (
        (tr("Now"), summary["index_before"], summary.get("sampled_index_before")),
        (tr("Calibrated"), summary["index_after"], summary.get("sampled_index_after")),
    ):
        columns[name] = _cells(indices)
        if sampled:
            columns[tr("{name}, by sampling", name=name)] = _cells(sampled)
    return _table(columns)


def variable_table(summary: CalibrationSummary) -> Table:
    """The random variables of a calibration of partial factors."""
    figures = ("characteristic", "fractile", "mean", "cov")
    return [
        tr("Variable"),
        tr("Distribution"),
        tr("Characteristic value"),
        tr("Its fractile"),
        tr("Mean"),
        tr("CoV"),
    ], [
        [
            VARIABLE_NAMES[name],
            _DISTRIBUTIONS.get(entry["distribution"], entry["distribution"]),
            *_cells([entry[key] for key in figures], ".5g"),
        ]
        for name, entry in summary["variables"].items()
    ]


def frame_table(summary: CalibrationSummary) -> Table:
    """The frames of a code calibration, now and calibrated."""
    headers = [
        tr("Storeys"),
        tr("Design"),
        tr("Measure"),
        tr("Period, s"),
        tr("Strength over weight"),
    ]
    headers += [tr("Collapse median, g"), tr("Dispersion"), tr("Collapses a year")]
    figures = ("period_s", "strength_over_weight", "median_g", "beta")
    return headers, [
        [
            str(storeys),
            name,
            frame["measure"],
            *_cells([frame[key] for key in figures]),
            scientific(frame["collapse_rate"]),
        ]
        for position, storeys in enumerate(summary["storeys"])
        for name, frame in (
            (tr("Now"), summary["frames_before"][position]),
            (tr("Calibrated"), summary["frames_after"][position]),
        )
    ]


def _index_plot(summary: CalibrationSummary) -> Markup:
    heading, values = situations(summary)
    order = np.argsort(values)
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        axes.axhline(summary["target_index"], color=plots.INK, ls="--", lw=1, label=tr("Target"))
        for indices, name, colour in (
            (summary["index_before"], tr("Now"), plots.GREY),
            (summary["index_after"], tr("Calibrated"), plots.BLUE),
        ):
            points = np.array([values, indices])[:, order]
            axes.plot(*points, "o-", ms=4, color=colour, label=name)
        if "storeys" in summary:
            axes.set_xticks(values)
        axes.set(xlabel=heading, ylabel=tr("Reliability index"))
        axes.legend()
        return plots.inline_image(figure, tr("The reliability index, now and calibrated"))


def _importance_plot(summary: CalibrationSummary) -> Markup:
    heading, values = situations(summary)
    order = np.argsort(values)
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        for name, importance in summary["importance"].items():
            points = np.array([values, 100 * np.square(importance)])[:, order]
            axes.plot(*points, "o-", ms=3, label=tr(VARIABLE_NAMES[name]))
        axes.set(xlabel=heading, ylabel=tr("Share of the uncertainty, %"), ylim=(0, 100))
        axes.legend()
        return plots.inline_image(figure, tr("The importance of each variable"))


def _search_plot(summary: CalibrationSummary) -> Markup:
    factors = [trial["factor"] for trial in summary["trials"]]
    best = summary["factors"]["design_acceleration"]
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        axes.plot(factors, [t["objective"] for t in summary["trials"]], "o-", ms=4, c=plots.GREY)
        axes.plot(best, summary["objective_after"], "o", ms=8, color=plots.BLUE)
        axes.set(
            xlabel=tr("Factor on design acceleration"), ylabel=tr("Weighted sum of squared misses")
        )
        axes.set_ylim(bottom=0)
        return plots.inline_image(figure, tr("The miss at each factor that was tried"))


def calibration_report(summary: CalibrationSummary, notes: Sequence[Note]) -> str:
    """The page for the content of `calibration.json`."""
    is_code = summary["kind"] == "code_calibration"
    return render_page(
        "calibration.html",
        title=summary["name"] or (tr("Design acceleration") if is_code else tr("Partial factors")),
        summary=summary,
        is_code=is_code,
        answer=answer(summary),
        factor_names=FACTOR_NAMES,
        index_plot=_index_plot(summary),
        second_plot=(_search_plot if is_code else _importance_plot)(summary),
        index_table=index_table(summary),
        detail_table=(frame_table if is_code else variable_table)(summary),
        notes=notes,
    )
