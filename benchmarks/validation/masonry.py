"""The three-storey masonry office of Snoj and Dolšek."""

from pathlib import Path

from benchmarks.validation.rows import Row, Section
from seisregion import ground_motion, structures
from seisregion.vulnerability.analysis.capacity import analyse

OFFICE = Path(__file__).parents[2] / "data" / "models" / "masonry-3.toml"


def office_rows() -> list[Row]:
    analysis = analyse(structures.read_model(OFFICE), ground_motion.simulated_suite(), "y")
    oscillator = analysis.oscillator
    medians_g, _ = analysis.curves(analysis.measure)
    return [
        Row(
            "Strength over weight", 0.41, analysis.base_shear_kn / analysis.pushover.weight_kn, 0.25
        ),
        Row("T*", 0.25, analysis.period_s, 0.30, "s"),
        Row("Γ", 1.30, oscillator.participation, 0.10),
        Row("m*", 603, oscillator.mass_t, 0.10, "t"),
        Row("Roof at near collapse", 4.9, 100 * analysis.near_collapse_displacement_m, unit="cm"),
        Row("Median SA(T*) at near collapse", 1.49, medians_g[2], unit="g"),
    ]


def sections(data: Path) -> list[Section]:
    return [
        Section(
            "The masonry office",
            "`data/models/masonry-3.toml` along Y, under the worse of the two patterns of forces.",
            office_rows(),
            "The study's layout of piers is not available, so ours are all 2 m long. The case is "
            "not a blind test: the rules for cross walls, spandrels and drift were chosen with "
            "these figures in view. The displacement depends most on the spandrels. Stronger ones "
            "make the ground storey fail alone, at about half of it.",
            validates=True,
        )
    ]
