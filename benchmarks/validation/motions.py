"""The concrete office, the masonry oscillator, spectra, drift factors and whole-frame IDA."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.validation.rows import Row, Section
from seisregion import ground_motion
from seisregion.core.vocabulary import STATES
from seisregion.structures import Model, pushovers, read_model
from seisregion.structures.concrete.design.typical import design_frame
from seisregion.vulnerability.analysis.capacity import analyse, analyse_pushovers
from seisregion.vulnerability.analysis.drift import demand_and_capacity_factors, hazard_slope
from seisregion.vulnerability.analysis.fitting import fit_lognormal, percentile_16_g
from seisregion.vulnerability.analysis.ida import run_ida
from seisregion.vulnerability.analysis.oscillator import Oscillator
from seisregion.vulnerability.analysis.whole_frame import FrameRuns, frame_ida

OFFICE = Path(__file__).parents[2] / "data" / "models" / "office-8.toml"
# k, b, σR and σU; then γ and γa.
DEMAND_FACTORS = (
    ((2.44, 0.730, 0.220, 0.24), (1.08, 1.21)),
    ((2.39, 1.150, 0.475, 0.31), (1.26, 1.22)),
    ((2.69, 1.000, 0.390, 0.23), (1.23, 1.18)),
)
WHOLE_FRAME_RECORDS = 7


@cache
def far_field(data: Path) -> ground_motion.RecordSuite:
    return ground_motion.read_records(data / "records" / "far-field")


def office_section(data: Path) -> Section:
    pushed = pushovers(read_model(OFFICE), "x")
    real = analyse_pushovers(pushed, far_field(data))
    earthquake = ground_motion.SpectrumChoice(
        "conditional", "C", 7.3, 19, 2, "sabetta_pugliese_1996"
    )
    conditional = analyse_pushovers(pushed, earthquake.suite(1.2, None, None))
    percentile_g = percentile_16_g(conditional.capacities_g("SA(1.2)")[:, -1])
    rows = [
        Row("Period", 1.2, real.period_s, 0.15, "s"),
        Row("Peak base shear", 2417, real.base_shear_kn, 0.20, "kN"),
        Row("Roof at near collapse", 0.56, real.near_collapse_displacement_m, 0.30, "m"),
        Row("Median collapse SA(T1)", 1.37, real.curves(real.measure)[0][-1], 0.35, "g"),
        Row("16th percentile, conditional spectrum", 1.56, percentile_g, 0.35, "g"),
    ]
    text = (
        "The eight-storey office of Lazar Sinković (2015), `data/models/office-8.toml`, along X. "
        "The median is under the FEMA P695 far-field records; the published one is of a close "
        "relative, under other records. The percentile is under records simulated for the "
        "conditional spectrum at 1.2 s (M 7.3, 19 km, ε = 2, Sabetta and Pugliese, ground C)."
    )
    simulated = analyse_pushovers(pushed, ground_motion.simulated_suite())
    (own_g, own_beta), (_, real_beta) = (
        np.array(each.curves(real.measure))[:, -1] for each in (simulated, real)
    )
    remarks = (
        f"Under the default simulated records the median is {own_g:.2f} g and β is {own_beta:.2f}, "
        f"against a β of {real_beta:.2f} under the far-field ones, whose spectra vary more beyond "
        "this period than the published correlations imply."
    )
    return Section("The concrete office", text, rows, remarks, validates=True)


def masonry_oscillator_section(data: Path) -> Section:
    mass_t, participation, period_s = 603, 1.30, 0.25
    peak_kn, near_collapse_m = 0.41 * 8450 / participation, 0.049 / participation
    stiffness = mass_t * (2 * np.pi / period_s) ** 2
    corner_m = np.array([0.95 * peak_kn / stiffness, near_collapse_m, 1.5 * near_collapse_m])
    state_m = np.array([0.7 * peak_kn / stiffness, *corner_m])
    oscillator = Oscillator(corner_m, 0.95 * peak_kn * np.array([1, 1, 0]), state_m, mass_t)
    suite = far_field(data)
    capacities_g = run_ida(oscillator, suite) * suite.intensities_g("SA(0.25)")[:, None]
    slight, moderate, near_collapse, _ = map(fit_lognormal, capacities_g.T)
    rows = [
        Row("Slight: median SA(T*)", 0.60, slight.median_g, None, "g"),
        Row("Moderate: median SA(T*)", 1.44, moderate.median_g, None, "g"),
        Row("Near collapse: median SA(T*)", 1.49, near_collapse.median_g, 0.15, "g"),
        Row("Near collapse: β", 0.30, near_collapse.beta, absolute=True),
    ]
    text = (
        "An oscillator with the period, mass, strength and near-collapse displacement that Snoj "
        "and Dolšek publish, under the far-field records. Assumed: a weight of 8,450 kN, yield at "
        "95 % of the peak, and no strength at 1.5 times the near-collapse displacement."
    )
    remarks = (
        "The lesser states depend on where the study's pushover curve reaches 70 % of its peak "
        "and the peak itself, which these figures don't give. Here the first is elastic and the "
        "second is yield, the earliest that either can be."
    )
    return Section("The masonry oscillator", text, rows, remarks, validates=True)


def spectra_section(data: Path) -> Section:
    folder = data / "records" / "far-field"
    published = np.genfromtxt(folder / "peer_spectra_5pct.csv", delimiter=",", skip_header=1)
    published = published[(published[:, 0] >= 0.2) & (published[:, 0] <= 4)]
    with (folder / "peer_spectra_5pct.csv").open() as file:
        columns = next(csv.reader(file))
    with (folder / "index.csv").open() as file:
        column_of = {
            row["file"]: columns.index(f"RSN-{row['rsn']} Horizontal-{row['component']} pSa (g)")
            for row in csv.DictReader(file)
        }
    suite = far_field(data)
    theirs_g = published[:, [column_of[record.name] for record in suite.records]].T
    ratio = suite.spectra_g(published[:, 0]) / theirs_g
    rows = [
        Row("Least ratio to PEER's", 1, ratio.min(), 0.01),
        Row("Greatest ratio to PEER's", 1, ratio.max(), 0.01),
    ]
    text = (
        f"The spectra of {len(suite)} far-field records at {len(published)} periods from 0.2 to 4 "
        "s, against those of the PEER NGA-West2 database."
    )
    return Section("Response spectra", text, rows)


def demand_factors_section() -> Section:
    rows = [Row("Hazard slope k", 2.39, hazard_slope(1.555, 3.110), 0.01, absolute=True)]
    for given, (gamma, gamma_a) in DEMAND_FACTORS:
        ours, case = (
            demand_and_capacity_factors(*given),
            "k = {}, b = {}, σR = {}, σU = {}".format(*given),
        )
        rows.append(Row(f"γ for {case}", gamma, ours.gamma, 0.01, absolute=True))
        rows.append(Row(f"γa for {case}", gamma_a, ours.gamma_a, 0.01, absolute=True))
    return Section("Demand factors", "The frames of Janković and Uličević (2012).", rows)


def both_idas(model: Model, suite: ground_motion.RecordSuite, count: int) -> FrameRuns:
    """The whole frame's IDA, which holds the oscillator's under the same few records."""
    analysis = analyse(model, suite, "x")
    return frame_ida(model, analysis.subset(analysis.representatives(count, analysis.measure)))


def whole_frame_section(data: Path) -> Section:
    frames = {
        "2 storeys, no code": design_frame("rc_frame", 2, "none"),
        "4 storeys, Eurocode 8": design_frame("rc_frame", 4, "high", design_pga_g=0.25),
    }
    cells, remarks = [], []
    for name, model in frames.items():
        frame = both_idas(model, far_field(data), WHOLE_FRAME_RECORDS)
        measure = frame.analysis.measure
        for i in (2, 3):
            whole, single = (
                fit_lognormal(ida.capacities_g(measure)[:, i]) for ida in (frame, frame.analysis)
            )
            figures = [f"{curve.median_g:.2f}, {curve.beta:.2f}" for curve in (whole, single)]
            ratio = f"{single.median_g / whole.median_g:.2f}"
            cells.append([name, STATES[i].replace("_", " "), *figures, ratio])
        if failed := sum(run.history is None for run in frame.runs):
            remarks.append(
                f"{name}: {failed} of {len(frame.runs)} runs stalled, and were left out."
            )
    headers = ["Frame", "State", "Whole frame: median g, β", "Oscillator", "Ratio of medians"]
    text = (
        f"Capacities in SA(T1) under the same {WHOLE_FRAME_RECORDS} far-field records, which lie "
        "at even steps through the oscillator's collapse capacities. A ratio below 1 errs on the "
        "safe side."
    )
    return Section("Oscillator against whole frame", text, (), " ".join(remarks), (headers, cells))


def sections(data: Path) -> list[Section]:
    return [
        office_section(data),
        masonry_oscillator_section(data),
        whole_frame_section(data),
        spectra_section(data),
        demand_factors_section(),
    ]
