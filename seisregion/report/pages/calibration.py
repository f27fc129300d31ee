"""The report of a calibration. The terminal shows some of its words and tables too."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from seisregion.core.notes import Note
from seisregion.reliability.partial_factors import CalibrationSummary
from seisregion.report.pages import plots
from seisregion.report.pages.rendering import Table, render_page
from seisregion.report.wording import listed, scientific

FACTOR_NAMES = {
    "material": "material",
    "permanent": "permanent load",
    "variable": "variable load",
    "design_acceleration": "design acceleration",
}
VARIABLE_NAMES = {
    "resistance": "Resistance",
    "model_error": "Model error",
    "permanent": "Permanent load",
    "variable": "Variable load",
}


def situations(summary: CalibrationSummary) -> tuple[str, Sequence[float]]:
    """What tells the design situations apart, and its value in each."""
    if "storeys" in summary:
        return "Storeys", summary["storeys"]
    return "Permanent share of the load", summary["permanent_shares"]


def answer(summary: CalibrationSummary) -> str:
    """The result in three sentences."""
    factors = listed(f"{v:.2f} on {FACTOR_NAMES[name]}" for name, v in summary["factors"].items())
    subject = "factor is" if len(summary["factors"]) == 1 else "factors are"
    if "design_pga_g" in summary:
        now_g = summary["design_pga_g"]
        then_g = now_g * summary["factors"]["design_acceleration"]
        factors += f": {then_g:.3f} g on rock in place of {now_g:.3f} g"
    before, after = (
        f"{min(indices):.2f} to {max(indices):.2f}"
        for indices in (summary["index_before"], summary["index_after"])
    )
    return (
        f"For a reliability index of {summary['target_index']:.2f}, the best {subject} {factors}. "
        f"The index then runs from {after}, against {before} now. The weighted sum of squared "
        f"misses goes from {summary['objective_before']:.3f} to {summary['objective_after']:.3f}."
    )


def _table(columns: Mapping[str, list[str]]) -> Table:
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _cells(values: Sequence[float], form: str = ".2f") -> list[str]:
    return [format(value, form) for value in values]


def index_table(summary: CalibrationSummary) -> Table:
    """The index of each design situation, before and after."""
    heading, values = situations(summary)
    columns = {heading: _cells(values, "g"), "Weight": _cells(summary["weights"], "g")}
    for name, indices, sampled in (
        ("Now", summary["index_before"], summary.get("sampled_index_before")),
        ("Calibrated", summary["index_after"], summary.get("sampled_index_after")),
    ):
        columns[name] = _cells(indices)
        if sampled:
            columns[f"{name}, by sampling"] = _cells(sampled)
    return _table(columns)


def variable_table(summary: CalibrationSummary) -> Table:
    """The random variables of a calibration of partial factors."""
    figures = ("characteristic", "fractile", "mean", "cov")
    return ["Variable", "Distribution", "Characteristic value", "Its fractile", "Mean", "CoV"], [
        [VARIABLE_NAMES[name], entry["distribution"], *(f"{entry[key]:.5g}" for key in figures)]
        for name, entry in summary["variables"].items()
    ]


def frame_table(summary: CalibrationSummary) -> Table:
    """The frames of a code calibration, now and calibrated."""
    headers = ["Storeys", "Design", "Measure", "Period, s", "Strength over weight"]
    headers += ["Collapse median, g", "Dispersion", "Collapses a year"]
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
            ("Now", summary["frames_before"][position]),
            ("Calibrated", summary["frames_after"][position]),
        )
    ]


def _index_plot(summary: CalibrationSummary) -> Markup:
    heading, values = situations(summary)
    order = np.argsort(values)
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        axes.axhline(summary["target_index"], color=plots.INK, ls="--", lw=1, label="Target")
        for indices, name, colour in (
            (summary["index_before"], "Now", plots.GREY),
            (summary["index_after"], "Calibrated", plots.BLUE),
        ):
            points = np.array([values, indices])[:, order]
            axes.plot(*points, "o-", ms=4, color=colour, label=name)
        if "storeys" in summary:
            axes.set_xticks(values)
        axes.set(xlabel=heading, ylabel="Reliability index")
        axes.legend()
        return plots.inline_image(figure, "The reliability index, now and calibrated")


def _importance_plot(summary: CalibrationSummary) -> Markup:
    heading, values = situations(summary)
    order = np.argsort(values)
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        for name, importance in summary["importance"].items():
            points = np.array([values, 100 * np.square(importance)])[:, order]
            axes.plot(*points, "o-", ms=3, label=VARIABLE_NAMES[name])
        axes.set(xlabel=heading, ylabel="Share of the uncertainty, %", ylim=(0, 100))
        axes.legend()
        return plots.inline_image(figure, "The importance of each variable")


def _search_plot(summary: CalibrationSummary) -> Markup:
    factors = [trial["factor"] for trial in summary["trials"]]
    best = summary["factors"]["design_acceleration"]
    with plots.styled_figure() as figure:
        axes = figure.subplots()
        axes.plot(factors, [t["objective"] for t in summary["trials"]], "o-", ms=4, c=plots.GREY)
        axes.plot(best, summary["objective_after"], "o", ms=8, color=plots.BLUE)
        axes.set(xlabel="Factor on design acceleration", ylabel="Weighted sum of squared misses")
        axes.set_ylim(bottom=0)
        return plots.inline_image(figure, "The miss at each factor that was tried")


def calibration_report(summary: CalibrationSummary, notes: Sequence[Note]) -> str:
    """The page for the content of `calibration.json`."""
    is_code = summary["kind"] == "code_calibration"
    return render_page(
        "calibration.html",
        title=summary["name"] or ("Design acceleration" if is_code else "Partial factors"),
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
