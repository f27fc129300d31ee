"""Published values of risk, people, tolerable risk and calibration, beside ours."""

import math
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.validation.rows import Row, Section
from seisregion import consequences, ground_motion, risk
from seisregion.api.calibrate import calibrate
from seisregion.core.curves import Traits
from seisregion.core.vocabulary import CODE_LEVELS, FLOORS, SYSTEMS, USES
from seisregion.io.toml import read_schema
from seisregion.reliability.partial_factors import PartialFactorCase, PartialFactors, indices_of

TIMBER_BEAM = Path(__file__).parents[2] / "data" / "models" / "timber-beam.toml"

# 16th percentile and lower bound in g; the three rates in 1e-5 a year; the two thresholds in g.
OFFICE = (
    (1.56, 0.72, (3.06, 3.01, 2.85), (0.74, 3.65)),
    (1.87, 0.99, (2.02, 1.94, 1.71), (0.88, 4.35)),
    (2.22, 1.13, (1.36, 1.32, 1.03), (1.03, 5.12)),
    (2.60, 1.34, (0.93, 0.90, 0.58), (1.20, 5.95)),
)
TOLERABLE_BY_PEOPLE = {
    "iso2394_people": {13: 6.7e-6, 127: 6.2e-7, 285: 1.2e-7},
    "flint": {13: 3.8e-7, 127: 3.9e-8, 285: 1.8e-8},
    "allen": {13: 2.8e-6, 127: 8.9e-7, 285: 5.9e-7},
    "helm": {13: 5.1e-5, 127: 5.2e-6, 285: 2.3e-6},
}
TOLERABLE_BY_INDEX = {"iso2394_index": 1.4e-6, "en1990": 1.3e-6, "jcss_normal": 1.3e-5}
BEAM_INDICES = {
    (1.30, 1.35, 1.50): (4.19, 4.21, 4.24, 4.27, 4.31, 4.37, 4.44, 4.55, 4.70, 4.88, 4.22),
    (1.05, 1.65, 1.84): (4.17, 4.19, 4.22, 4.25, 4.29, 4.34, 4.42, 4.52, 4.67, 4.84, 4.18),
}


def risk_section() -> Section:
    level_g = np.array([0.2, 0.5, 1.0])
    curve = risk.hazard_curve(level_g, 6.4e-5 * level_g**-2.9)
    frame = {"median_g": 1.8, "beta": 0.6}
    parts = risk.deaggregate(curve, **frame, edges_g=[0, 0.4, 0.5, 1.8])
    rows = [
        Row("Median 1.8 g, β 0.6: rate", 5.3, parts.rate * 1e5, 0.01, "1e-5 a year"),
        Row("its peak", 0.44, risk.peak_intensity_g(k=2.9, **frame), 0.005, "g", True),
        Row("its share from 0.4 to 0.5 g", 12, 100 * parts.share[1], 0.5, "%", True),
        Row("its share from below the median", 96, 100 * parts.share.sum(), 0.5, "%", True),
    ]
    for percentile_g, lower_g, rates, thresholds_g in OFFICE:
        office = {"k": 2.3, "median_g": percentile_g * math.exp(0.4), "beta": 0.4}
        bounds = {
            f"Office, 16th percentile {percentile_g:.2f} g: rate": {},
            "with the lower bound": {"lower_bound_g": lower_g},
            "with both bounds": {"lower_bound_g": lower_g, "upper_bound_g": 3.16},
        }
        for (case, limits), published in zip(bounds.items(), rates, strict=True):
            ours = risk.power_law_rate(k0=1.4e-4, **office, **limits)
            rows.append(Row(case, published, ours * 1e5, 0.04, "1e-5 a year"))
        both = zip(("lower", "upper"), thresholds_g, risk.bound_thresholds_g(**office), strict=True)
        rows += [Row(f"its {end} threshold", given, ours, 0.04, "g") for end, given, ours in both]
    median_g, sigma, _ = ground_motion.predict_shaking(
        "bindi_2011", "PGA", 7.0, 0.0, 550.0, "strike_slip"
    )
    for count, published in ((0, 0.45), (2, 2.14), (3, 4.66)):
        case = f"Upper bound at M 7.0 and 0 km, ground B (Bindi et al.): {count}σ"
        rows.append(Row(case, published, float(median_g * np.exp(count * sigma)), 0.02, "g"))
    text = "The worked examples of Lazar Sinković (2015), under power laws for Ljubljana."
    return Section("Risk", text, rows)


def people_section() -> Section:
    settings = consequences.ConsequenceSettings(schedules={"laboratory": "office"})

    def people(**area_m2: float) -> consequences.People:
        by_use = np.array([[area_m2.get(use, 0.0) for use in USES]])
        return consequences.people(by_use, np.array([np.nan]), settings)

    rows = []
    for use, published in (("office", 23.4), ("university", 19.6), ("residential", 68.3)):
        building = people(**{use: 1000})
        ours = 100 * building.mean[0] / building.peak[0]
        rows.append(Row(f"Yearly mean share present: {use}", published, ours, 0.2, "%", True))

    faculty = people(office=2812, university=2602, laboratory=314)
    kind = SYSTEMS.index("rc_frame"), 5, CODE_LEVELS.index("low"), FLOORS.index("concrete")
    lethality = consequences.casualty_factors(Traits(*np.array([kind]).T), settings).lethality[0]
    for name, when, inside, killed in (
        ("15:00 on a weekday in March", datetime(2018, 3, 14, 15), 467, 117),
        ("03:00", datetime(2018, 3, 14, 3), 0, 0),
        ("15:00 on a weekend", datetime(2018, 3, 17, 15), 14, 4),
    ):
        present = faculty.present(when)[0]
        rows.append(Row(f"Faculty building at {name}", inside, present, 1, "people", True))
        rows.append(
            Row("deaths in a collapse then", killed, present * lethality, 1, "people", True)
        )
    mean_deaths = faculty.mean[0] * lethality
    rows.append(Row("deaths in a collapse at a random time", 24, mean_deaths, 1, "people", True))
    text = (
        "The examples of Lazar Sinković and Dolšek. They count whole people and keep laboratories "
        "on office hours, which is a setting here."
    )
    return Section("People", text, rows)


def tolerable_risk_section() -> Section:
    def row(case: str, published: float, ours: float) -> Row:
        unit = 10.0 ** math.floor(math.log10(published))
        return Row(
            case, published / unit, ours / unit, 0.05, f"1e{math.log10(unit):.0f} a year", True
        )

    rows = [
        row(f"`{name}`, {count} people", published, risk.tolerable_rate(name, occupants=count))
        for name, by_count in TOLERABLE_BY_PEOPLE.items()
        for count, published in by_count.items()
    ]
    rows += [
        row(f"`{name}`, an office", published, risk.tolerable_rate(name, use="office"))
        for name, published in TOLERABLE_BY_INDEX.items()
    ]
    text = "Tolerable annual collapse rates from Lazar Sinković (2015), to their two digits."
    return Section("Tolerable risk", text, rows)


def calibration_section() -> Section:
    case = read_schema(TIMBER_BEAM, PartialFactorCase)
    rows = []
    for (material, permanent, variable), published in BEAM_INDICES.items():
        factors = PartialFactors(material=material, permanent=permanent, variable=variable)
        label = f"Index with {material:.2f}, {permanent:.2f}, {variable:.2f}; permanent share"
        indices = zip(
            case.permanent_shares, published, indices_of(case.analyse(factors)), strict=True
        )
        rows += [Row(f"{label} {share:g}", *pair, 0.02, absolute=True) for share, *pair in indices]
    found = calibrate(TIMBER_BEAM)
    material, permanent, variable = found.factors.values()
    rows += [
        Row("Calibrated objective", 0.87, found.summary["objective_after"], 0.005, absolute=True),
        Row("Calibrated γm·γG", 1.05 * 1.65, material * permanent, 0.01),
        Row("Calibrated γm·γQ", 1.05 * 1.84, material * variable, 0.01),
    ]
    text = "Prestor's (2005) timber beam under snow, by FORM. The factors are γm, γG and γQ."
    return Section("Calibration", text, rows)


PARTS = (risk_section, people_section, tolerable_risk_section, calibration_section)


def sections(data: Path) -> list[Section]:
    """None of these needs the real data."""
    return [part() for part in PARTS]
