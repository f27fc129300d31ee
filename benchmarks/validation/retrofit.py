"""The published redesign of the office, replayed, and the automatic loop beside it."""

from functools import cache
from pathlib import Path

from benchmarks.validation.rows import Row, Section
from seisregion import redesign
from seisregion.structures import read_model
from seisregion.structures.concrete import take_off

EXAMPLES = Path(__file__).parents[2] / "data"
OFFICE = EXAMPLES / "models" / "office-8.toml"
STEPS = EXAMPLES / "office-8-steps.toml"
AS_IN_THE_THESIS = {
    "hazard": EXAMPLES / "ljubljana.toml",
    "measure": "SA(1.2)",
    "direction": "x",
    "spectrum": "conditional",
    "soil": "C",
    "magnitude": 7.3,
    "distance_km": 19,
    "epsilon": 2,
    "ground_motion_model": "sabetta_pugliese_1996",
}
# Base shear in kN, roof at near collapse in m, 16th percentile in g, and rate in 1e-5.
PUBLISHED = (
    (2417, 0.56, 1.56, 3.06),
    (2674, 0.62, 1.87, 2.02),
    (2801, 0.73, 2.22, 1.36),
    (3210, 0.78, 2.38, 1.14),
    (3392, 0.84, 2.60, 0.93),
)


@cache
def replayed(*, shear_failure: bool = True):
    model = read_model(OFFICE).model_copy(update={"shear_failure": shear_failure})
    return redesign(model, steps=STEPS, **AS_IN_THE_THESIS)


@cache
def automatic():
    """The loop, aimed at the rate that the published steps reach."""
    target = replayed().iterations[-1]["collapse_rate"]
    return redesign(OFFICE, target=target, **AS_IN_THE_THESIS)


def fall(result) -> float:
    return result.iterations[0]["collapse_rate"] / result.iterations[-1]["collapse_rate"]


def sections(data: Path) -> list[Section]:
    thesis, ours = replayed(), automatic()
    rows = [
        Row("Fall in the rate over the four steps", 3.3, fall(thesis), 0.40),
        Row("The same, without shear failure", 3.3, fall(replayed(shear_failure=False)), 0.40),
        Row("Column steel at the end", 13.0, take_off(thesis.model).column_steel_t, unit="t"),
    ]
    text = (
        "The four steps of Lazar Sinković (2015), `data/office-8-steps.toml`, replayed on the "
        "office along X under records simulated for its conditional spectrum."
    )
    remarks = (
        "The thesis leaves shear failure out. With it, which is our default, each step also brings "
        "the closer stirrups that it needs. The case is not blind: it "
        "showed that a column's shear must be limited by what its beams can put into it."
    )
    cells = [
        [
            str(step),
            f"{shear_kn:,} / {found['base_shear_kn']:,.0f}",
            f"{roof_m:.2f} / {found['near_collapse_displacement_m']:.2f}",
            f"{percentile_g:.2f} / {found['percentile_16_g']:.2f}",
            f"{rate:.2f} / {1e5 * found['collapse_rate']:.2f}",
        ]
        for step, ((shear_kn, roof_m, percentile_g, rate), found) in enumerate(
            zip(PUBLISHED, thesis.iterations, strict=True)
        )
    ]
    headers = ("Step", "Base shear, kN", "Near collapse, m", "16th percentile, g", "Rate, 1e-5")
    by_hand, by_loop = thesis.iterations[-1], ours.iterations[-1]
    loop = (
        f"Aimed at that rate, the automatic loop reaches {1e5 * by_loop['collapse_rate']:.2f}e-5"
        f" for {by_loop['cost'] / by_hand['cost']:.0%} of the cost of the four steps."
    )
    return [
        Section("Redesign", text, rows, remarks, validates=True),
        Section(
            "Redesign, step by step",
            "Published / ours.",
            remarks=loop,
            table=(headers, cells),
            validates=True,
        ),
    ]
