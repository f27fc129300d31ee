"""The report of a fragility study. The terminal shows some of its words and tables too."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from seisregion.core.arrays import Floats
from seisregion.core.messages import Message
from seisregion.core.vocabulary import STATES
from seisregion.report.language import local, tr
from seisregion.report.pages import plots
from seisregion.report.pages.plots import (
    STATE_COLOURS,
    inline_image,
    plot_damage,
    plot_drift_profiles,
    plot_fragility,
    plot_idealisation,
    plot_structure,
    styled_figure,
)
from seisregion.report.rendering import Table, render_page
from seisregion.report.wording import (
    MISSING,
    chance_in_50_years,
    figure,
    label,
    percent,
    scientific,
    whole,
)
from seisregion.vulnerability.analysis.capacity import CapacityAnalysis
from seisregion.vulnerability.analysis.drift import DriftAssessment
from seisregion.vulnerability.analysis.ida import ida_curve
from seisregion.vulnerability.analysis.study import METHODS, SIGNIFICANCE, FragilityStudy
from seisregion.vulnerability.analysis.whole_frame import FrameRuns, Stripes

_MOST_CURVES = 100
_PATTERNS = {"modal": Message("Modal"), "uniform": Message("Uniform")}
_SPECTRUM_PERIODS_S = np.geomspace(0.05, 5, 60)


def findings(study: FragilityStudy) -> list[str]:
    """The answer, and how it was found."""
    capacity, collapse = study.capacity, study.curves[-1]
    along = tr("Along {direction}", direction=capacity.pushover.direction.upper())
    if len({each.pushover.direction for each, _ in study.alternatives}) > 1:
        along = tr("{along}, its weaker direction", along=along)
    sentences = [
        tr(
            "{along}, the building has a period of {period_s} s and resists {base_shear_kn} kN, "
            "{base_shear_kn_2} of its weight.",
            along=along,
            period_s=figure(capacity.period_s, 3),
            base_shear_kn=whole(capacity.base_shear_kn),
            base_shear_kn_2=percent(capacity.base_shear_kn / capacity.pushover.weight_kn),
        ),
        tr(
            "It has an even chance of collapse when {measure} reaches {value} g, and 1 chance in "
            "10 at {value_2} g.",
            measure=study.measure,
            value=figure(collapse.quantile_g(0.5), 3),
            value_2=figure(collapse.quantile_g(0.1), 3),
        ),
    ]
    if study.annual_rates:
        sentences.append(
            tr(
                "At its site, the chance of collapse in 50 years is {annual_rates}.",
                annual_rates=chance_in_50_years(study.annual_rates[-1]),
            )
        )
    records = (
        tr(", under {description}", description=study.analysis.suite.description)
        if study.analysis
        else ""
    )
    return [
        *sentences,
        tr("Found by {methods}{records}.", methods=METHODS[study.method], records=records),
    ]


def states_table(study: FragilityStudy) -> Table:
    """Each state's curve, and its rate where there is a hazard."""
    columns = {
        tr("State"): [label(state) for state in STATES],
        tr("Roof (m)"): [figure(roof_m, 3) for roof_m in study.capacity.state_displacements_m],
        tr("Median (g)"): [figure(curve.median_g, 3) for curve in study.curves],
        tr("Dispersion β"): [local(curve.beta, ".2f") for curve in study.curves],
    }
    if study.curves[-1].lower_bound_g:
        columns[tr("Lower bound (g)")] = [figure(curve.lower_bound_g, 3) for curve in study.curves]
    if study.annual_rates:
        columns[tr("Annual rate")] = [scientific(rate) for rate in study.annual_rates]
        columns[tr("In 50 years")] = [chance_in_50_years(rate) for rate in study.annual_rates]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def fits_table(study: FragilityStudy) -> Table:
    """The Kolmogorov-Smirnov test of each state's own fit."""
    rows = []
    for state, fit in zip(STATES, study.fits, strict=True):
        if fit.ks_p_value is None or fit.ks_statistic is None:
            test = [tr("Capacities all equal"), MISSING, MISSING]
        else:
            verdict = tr("Accepted") if fit.ks_p_value >= SIGNIFICANCE else tr("Rejected")
            test = [verdict, local(fit.ks_statistic, ".3f"), local(fit.ks_p_value, ".2f")]
        rows.append([label(state), test[0], local(fit.curve.beta, ".2f"), *test[1:]])
    return [
        tr("State"),
        tr("Lognormal, at 5%"),
        tr("β as fitted"),
        tr("Widest gap"),
        tr("p-value"),
    ], rows


def stripes_table(stripes: Stripes) -> Table:
    """The records that reached each state, beside the number that its curve expects."""
    reached, trials = stripes.counts()
    curves = stripes.curves()
    rows = [
        [figure(level_g, 3), str(count)]
        + [
            f"{n} ({local(count * c.probability(level_g), '.1f')})"
            for n, c in zip(row, curves, strict=True)
        ]
        for level_g, count, row in zip(stripes.levels_g, trials, reached, strict=True)
    ]
    return [f"{stripes.measure} (g)", tr("Records"), *map(label, STATES)], rows


def alternatives_table(study: FragilityStudy) -> Table:
    """Every direction and load pattern that was analysed."""
    weakest = study.capacity.pushover if len(study.alternatives) > 1 else None
    headers = [
        tr("Direction"),
        tr("Forces"),
        tr("Period (s)"),
        tr("Strength (kN)"),
        tr("Near collapse (m)"),
    ]
    rows = [
        [
            each.pushover.direction.upper()
            + (tr(" (weakest)") if each.pushover is weakest else ""),
            tr(_PATTERNS[each.pushover.pattern]),
            figure(each.period_s, 3),
            whole(each.base_shear_kn),
            figure(each.near_collapse_displacement_m, 3),
            figure(pga_g, 3),
        ]
        for each, pga_g in study.alternatives
    ]
    return [*headers, tr("Median collapse PGA (g)")], rows


def factors_table(drift: DriftAssessment) -> Table:
    """The regression's constants and the three factors."""
    regression, factors = drift.regression, drift.factors
    values = {
        "b": regression.b,
        "σR": regression.sigma,
        "σU": drift.uncertainty,
        tr("Hazard slope k"): drift.slope,
        "γ": factors.gamma,
        "γa": factors.gamma_a,
        "φ": factors.phi,
    }
    return ["a", *values], [[figure(regression.a, 3), *(local(v, ".2f") for v in values.values())]]


def checks_table(drift: DriftAssessment) -> Table:
    """The check at each return period."""
    headers = [
        tr("Return period"),
        tr("Result"),
        tr("Intensity (g)"),
        tr("Drift D"),
        "γ·γa·D",
        tr("Capacity C"),
        "φ·C",
    ]
    rows = []
    for check in drift.checks:
        failure = tr("Fails: collapse is too likely") if check.beyond_regression else tr("Fails")
        drifts = (check.demand, check.factored_demand, check.capacity, check.factored_capacity)
        rows.append(
            [
                tr(
                    "{return_period_years} years",
                    return_period_years=whole(check.return_period_years),
                ),
                tr("Passes") if check.passed else failure,
                figure(check.level_g, 3),
                *(local(value, ".2%") for value in drifts),
            ]
        )
    return headers, rows


def plot_fitted_fragility(study: FragilityStudy) -> Figure:
    """The fitted curves, over the records' own steps or the stripes' shares."""
    curves = dict(zip(STATES, study.curves, strict=True))
    figure = plot_fragility(curves, study.measure, plots.FULL_WIDTH_IN)
    axes = figure.axes[0]
    for i, colour in enumerate(STATE_COLOURS.values()):
        if study.capacities_g is not None:
            axes.ecdf(study.capacities_g[:, i], c=colour, linewidth=0.8)
        elif isinstance(study.frame, Stripes):
            reached, trials = study.frame.counts()
            axes.plot(
                study.frame.levels_g, reached[:, i] / trials, "o", c=colour, ms=4, clip_on=False
            )
    return figure


def _oscillator_curve(analysis: CapacityAnalysis, record: int) -> tuple[Floats, Floats]:
    collapse_scale = analysis.scale_factors[record, -1]
    return ida_curve(analysis.oscillator, analysis.suite.records[record], collapse_scale)


def _frame_curve(frame: FrameRuns, record: int) -> tuple[Floats, Floats]:
    points = [
        (scale, history.peak_roof_displacement_m)
        for scale, history in frame.histories(record)
        if history.outcome == "survived" and scale < frame.scale_factors[record, -1]
    ]
    scales, roof_m = np.array([(0.0, 0.0), *points]).T
    return scales, roof_m


def plot_ida(study: FragilityStudy, analysis: CapacityAnalysis) -> Figure:
    """Each record's peak roof displacement as it is scaled up, with a dot where it collapses."""
    intensities_g = analysis.suite.intensities_g(study.measure)
    scale_factors = (study.frame or analysis).scale_factors
    with styled_figure() as figure:
        axes = figure.subplots()
        for record in range(0, len(intensities_g), 1 + (len(intensities_g) - 1) // _MOST_CURVES):
            if study.frame is None:
                scales, roof_m = _oscillator_curve(analysis, record)
            else:
                scales, roof_m = _frame_curve(study.frame, record)
            levels_g = scales * intensities_g[record]
            marker = "." if isinstance(study.frame, Stripes) else ""
            axes.plot(roof_m, levels_g, c=plots.GREY, lw=0.6, alpha=0.7, marker=marker, ms=3)
            if np.isfinite(scale_factors[record, -1]):
                axes.plot(roof_m[-1], levels_g[-1], "o", c=STATE_COLOURS["collapse"], ms=2.5)
        median_g = study.curves[-1].quantile_g(0.5)
        axes.axhline(
            median_g, c=STATE_COLOURS["collapse"], ls="--", lw=1.1, label=tr("Median collapse")
        )
        axes.set(xlabel=tr("Peak roof displacement (m)"), ylabel=f"{study.measure} (g)")
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        figure.legend(loc="outside lower center")
    return figure


def plot_spectra(study: FragilityStudy, analysis: CapacityAnalysis) -> Figure:
    """The records' spectra, all scaled to the median intensity of collapse."""
    suite = analysis.suite
    scales = study.curves[-1].quantile_g(0.5) / suite.intensities_g(study.measure)
    spectra_g = suite.spectra_g(_SPECTRUM_PERIODS_S) * scales[:, None]
    with styled_figure() as figure:
        axes = figure.subplots()
        shown_g = spectra_g[:: 1 + (len(suite) - 1) // _MOST_CURVES]
        axes.loglog(_SPECTRUM_PERIODS_S, shown_g.T, c=plots.GREY, lw=0.5, alpha=0.6)
        axes.plot(_SPECTRUM_PERIODS_S, np.exp(np.log(spectra_g).mean(axis=0)), label=tr("Median"))
        axes.axvline(
            analysis.period_s, c=plots.INK, ls="--", lw=1.1, label=tr("The building's period")
        )
        axes.set(xlabel=tr("Period (s)"), ylabel="SA (g)")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: local(value, "g")))
            axis.set_minor_formatter(NullFormatter())
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def plot_drift_regression(drift: DriftAssessment, measure: str) -> Figure:
    """The runs' peak storey drifts, their regression, and the intensities that are checked."""
    top_g = max([drift.level_g.max(), *(check.level_g for check in drift.checks)])
    levels_g = np.linspace(0, 1.05 * top_g, 100)
    median, spread = drift.regression.drift(levels_g), np.exp(drift.regression.sigma)
    with styled_figure(plots.FULL_WIDTH_IN) as figure:
        axes = figure.subplots()
        axes.fill_between(
            levels_g, median / spread, median * spread, alpha=0.15, lw=0, label="± σR"
        )
        axes.plot(drift.level_g, drift.drift, "o", c=plots.GREY, ms=3, label=tr("Time histories"))
        axes.plot(levels_g, median, c=plots.BLUE, label=tr("Regression"))
        for check, style in zip(drift.checks, (":", "--"), strict=False):
            years = tr(
                "{return_period_years:,} years", return_period_years=check.return_period_years
            )
            axes.axvline(check.level_g, c=plots.INK, ls=style, lw=1.1, label=years)
        axes.set(xlabel=f"{measure} (g)", ylabel=tr("Peak storey drift"), xlim=(0, levels_g[-1]))
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(plots.percent_tick)
        figure.legend(loc="outside lower center", ncols=5)
    return figure


def _images(study: FragilityStudy) -> dict[str, str]:
    capacity, pushover = study.capacity, study.capacity.pushover
    drifts = {
        label(state): capacity.storey_drifts(roof_m)
        for state, roof_m in zip(STATES[:-1], capacity.state_displacements_m, strict=False)
    }
    drawn = {
        Message("Fragility curves"): plot_fitted_fragility(study),
        Message("The structure"): plot_structure(pushover),
        Message("Pushover curve"): plot_idealisation(capacity),
        Message("Hinge damage"): plot_damage(pushover, capacity.near_collapse_displacement_m),
        Message("Storey drifts"): plot_drift_profiles(drifts, list(STATE_COLOURS.values())),
    }
    if study.analysis is not None:
        drawn[Message("IDA curves")] = plot_ida(study, study.analysis)
        drawn[Message("Response spectra")] = plot_spectra(study, study.analysis)
    if study.drift is not None:
        drawn[Message("Drift regression")] = plot_drift_regression(study.drift, study.measure)
    return {name: inline_image(figure, tr(name)) for name, figure in drawn.items()}


def fragility_report(study: FragilityStudy) -> str:
    """A self-contained page."""
    return render_page(
        "fragility.html",
        [
            findings,
            states_table,
            fits_table,
            stripes_table,
            alternatives_table,
            factors_table,
            checks_table,
        ],
        title=study.model.name,
        study=study,
        stripes=study.frame if isinstance(study.frame, Stripes) else None,
        images=_images(study),
    )
