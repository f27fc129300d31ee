"""Archetypes against the Ljubljana frames, and simulated records against real ones."""

from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.validation.rows import Row, Section
from seisregion import ground_motion, risk
from seisregion.core.vocabulary import PGA
from seisregion.vulnerability.analysis.capacity import analyse, analyse_pushovers
from seisregion.vulnerability.archetypes.catalogue import find_archetype

# Storeys; then period s, roof at near collapse m, and collapse median g and β in PGA and SA(T1).
LJUBLJANA_FRAMES = (
    (4, 0.80, 0.43, 1.91, 0.58, 2.52, 0.39),
    (6, 1.00, 0.52, 1.81, 0.66, 1.91, 0.42),
    (8, 1.76, 0.41, 1.45, 0.71, 0.92, 0.44),
    (8, 1.29, 0.56, 1.34, 0.53, 1.37, 0.36),
    (11, 1.57, 0.84, 2.25, 0.59, 1.57, 0.37),
)
LJUBLJANA_PGA_HAZARD = {"k0": 6.4e-5, "k": 2.9}

STIFF_TO_TALL = (
    "masonry_block-2-moderate-concrete",
    "masonry_stone-2-none-timber",
    "masonry_brick-4-low-concrete",
    "rc_infilled-4-low-7.5pc",
    "rc_frame-3-none",
    "rc_frame-6-high-0.25g",
    "rc_wall-10-moderate-5pc",
    "rc_frame-12-high-0.25g",
)
MEDIAN_TOLERANCE = 0.20
BETA_TOLERANCE = 0.12


@cache
def ljubljana_figures() -> dict[int, tuple[float, ...]]:
    """By storeys, the figures of LJUBLJANA_FRAMES for our frames designed for 0.25 g."""
    figures = {}
    for storeys in (4, 6, 8, 10, 12):
        model = find_archetype(f"rc_frame-{storeys}-high-0.25g").model()
        analysis = analyse(model, ground_motion.simulated_suite())
        curves = [
            each[-1] for measure in (PGA, analysis.measure) for each in analysis.curves(measure)
        ]
        figures[storeys] = (analysis.period_s, analysis.near_collapse_displacement_m, *curves)
    return figures


def ljubljana_section() -> Section:
    frames = [("published", *frame) for frame in LJUBLJANA_FRAMES]
    frames += [("**ours**", storeys, *rest) for storeys, rest in ljubljana_figures().items()]
    cells = []
    for source, storeys, *figures in sorted(frames, key=lambda frame: frame[1]):
        rate = risk.power_law_rate(**LJUBLJANA_PGA_HAZARD, median_g=figures[2], beta=figures[3])
        rate_text = f"{rate:.1e}".replace("e-0", "e-")
        cells.append([str(storeys), source, *(f"{value:.2f}" for value in figures), rate_text])
    headers = ("Storeys", "Frame", "T1 s", "Near collapse m", "PGA g", "β", "SA(T1) g", "β")
    return Section(
        "Eurocode 8 frames in Ljubljana",
        "Five frames that Lazar Sinković analysed whole, beside the typical models of "
        "`rc_frame-*-high-0.25g`: the roof displacement at near collapse, and the collapse "
        "capacity in two measures. The rate is by PGA, with k0 = 6.4e-5 and k = 2.9.",
        remarks="Ours lie at the strong end of the published range, and **miss** it in two "
        "figures. Their β in SA(T1) is greater, and their PGA is just above it, since our hinges "
        "keep a residual strength and those of the thesis don't.",
        table=((*headers, "Collapses a year"), cells),
        validates=True,
    )


def record_rows(data: Path) -> list[Row]:
    """Collapse in PGA and in SA at each archetype's period under both suites."""
    real = ground_motion.read_records(data / "records" / "far-field")
    rows = []
    for name in STIFF_TO_TALL:
        ours = analyse(find_archetype(name).model(), ground_motion.simulated_suite())
        theirs = analyse_pushovers([ours.pushover], real)
        for measure in (PGA, ours.measure):
            (real_g, real_beta), (our_g, our_beta) = theirs.curves(measure), ours.curves(measure)
            rows += [
                Row(f"`{name}`, {measure}", real_g[-1], our_g[-1], MEDIAN_TOLERANCE, "g"),
                Row("its β", real_beta[-1], our_beta[-1], BETA_TOLERANCE, absolute=True),
            ]
    return rows


def target_spectrum_section() -> Section:
    target = ground_motion.conditional_spectrum("bindi_2011", 0.8, 6.5, 15, 300, epsilon=1.5)
    errors = misfits(ground_motion.simulate_suite(target), target, 0.16, 2.4)
    return Section(
        "Simulated records against their target",
        "The root mean square error of ln SA from 0.16 to 2.4 s, for a suite simulated for a "
        "conditional spectrum at 0.8 s (M 6.5, 15 km, ε = 1.5, Bindi et al.).",
        [
            Row(f"Error of the {name}", 0, error, 0.04, absolute=True)
            for name, error in zip(("mean", "deviation"), errors, strict=True)
        ],
        "The suite varies less than its target, most of all far from the anchor period.",
    )


def misfits(suite, target, shortest_s: float, longest_s: float) -> list[float]:
    """The root mean square errors of a suite's mean and deviation, once scaled at the anchor."""
    residuals = np.log(suite.spectra_g(target.periods_s)) - target.ln_mean_g
    residuals -= residuals[:, [target.anchor]]
    within = (target.periods_s >= shortest_s) & (target.periods_s <= longest_s)
    errors = residuals.mean(axis=0), residuals.std(axis=0, ddof=1) - target.deviation
    return [np.sqrt(np.mean(error[within] ** 2)) for error in errors]


def sections(data: Path) -> list[Section]:
    records = Section(
        "Simulated against real records",
        "The median and dispersion of collapse capacity. The published column is our own "
        "oscillator under 42 real far-field records of FEMA P695; ours is under the simulated "
        "suite that the library uses.",
        record_rows(data),
        "The suite's ingredients are published models, but they were chosen with these real "
        "records in view, so this is not an independent test. The tallest frames collapse at "
        "periods of 4 to 8 s. That is beyond the ground-motion models behind the suite, whose "
        "spectra there fall faster than the real ones, so those frames come out too safe.",
    )
    return [ljubljana_section(), records, target_spectrum_section()]
