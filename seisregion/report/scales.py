"""The classes and colours that the map, the report and the QGIS style share.

Breaks are fixed rather than fitted to a run, so that two maps can be compared. Each ramp grows
steadily darker, which keeps its order for colour-blind readers and in grey print.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.messages import Message
from seisregion.core.vocabulary import STATES
from seisregion.report import wording

UNASSESSED_COLOUR = "#3d9be0"
UNASSESSED_LABEL = Message("Not assessed: risk unknown")
NEUTRAL = "#b9c2c0"
HEAT = ("#ecdfa8", "#f8c565", "#f5954a", "#e25c40", "#b72d55", "#751a66", "#2a0f45")
TEAL = ("#e3efd9", "#b9dfc0", "#83c7b4", "#4ea8ab", "#1f88a8", "#0f66a0", "#08408f")
SLATE = ("#eef1f1", "#d8dfe0", "#c0cbce", "#a6b5ba", "#8a9ea5", "#6e868f", "#526e79")
_DOUBT = ("#cfd8c4", "#c2bedd", "#8b7fba", "#54398f", "#2a0f45")


@dataclass(frozen=True)
class Scale:
    """Classes of a figure, from its lowest values up. A value on a break is in the class below."""

    title: str
    breaks: tuple[float, ...]
    labels: tuple[str, ...]
    colours: tuple[str, ...]

    def classify(self, values: Floats) -> Ints:
        """The class of each value; one past the last class where there is no value."""
        return np.where(np.isnan(values), len(self.labels), np.searchsorted(self.breaks, values))


def spread(ramp: Sequence[str], count: int) -> tuple[str, ...]:
    """Some of a ramp's colours, evenly spaced and ending with its darkest."""
    steps = np.linspace(len(ramp) - 1, 0, count)[::-1]
    return tuple(ramp[round(step)] for step in steps)


def _number(edge: float) -> Message:
    return Message("{number:,g}", number=edge)


def _share(edge: float) -> Message:
    return Message("{number:.0%}", number=edge)


def _odds(edge: float) -> Message:
    return Message("1 in {odds}", odds=_number(round(1 / edge)))


def banded(
    title: str,
    breaks: Sequence[float],
    spell: Callable[[float], str] = _number,
    ramp: Sequence[str] = HEAT,
    unit: str = "",
) -> Scale:
    """A scale whose labels are its ranges."""
    words = [spell(edge) for edge in breaks]
    labels = (
        Message("Up to {edge}{unit}", edge=words[0], unit=unit),
        *(
            Message("{low} to {high}{unit}", low=low, high=high, unit=unit)
            for low, high in pairwise(words)
        ),
        Message("Over {edge}{unit}", edge=words[-1], unit=unit),
    )
    return Scale(title, tuple(breaks), labels, spread(ramp, len(labels)))


def fitted(
    title: str, values: Floats, ramp: Sequence[str], *, shares: bool = False, unit: str = ""
) -> Scale:
    """A scale with round breaks: equal steps, or with `shares` equal numbers of values."""
    values = values[np.isfinite(values)]
    if not len(values):
        values = np.zeros(1)
    steps = np.linspace(0, 1, len(ramp) - 1)[1:-1]
    low, high = values.min(), values.max()
    edges = np.quantile(values, steps) if shares else low + steps * (high - low)
    breaks = sorted({float(f"{edge:.2g}") for edge in edges})
    return banded(title, breaks, wording.figure, ramp, unit)


COLLAPSE_IN_50_YEARS = banded(
    Message("Chance of collapse in 50 years"),
    [1 / odds for odds in (2000, 200, 50, 20, 10, 4)],
    _odds,
)
COLLAPSE_IN_SCENARIO = banded(
    Message("Chance of collapse in this earthquake"),
    [1 / odds for odds in (1000, 100, 20, 10, 4, 2)],
    _odds,
)
MODERATE_IN_SCENARIO = banded(
    Message("Chance of moderate damage or worse"), [0.01, 0.05, 0.1, 0.25, 0.5, 0.75], _share
)
UNUSABLE = replace(MODERATE_IN_SCENARIO, title=Message("Chance that it is unusable"))
INSPECTIONS = Scale(
    Message("Inspected, or only forecast"),
    tuple(range(7)),
    (
        Message("Forecast only"),
        Message("Forecast: inspect next"),
        Message("Inspected: no damage"),
        *(Message("Inspected: up to grade {grade}", grade=grade) for grade in range(1, 6)),
    ),
    ("#c4c9c7", "#00798c", *HEAT[:5], HEAT[6]),
)
DEATHS_IN_SCENARIO = banded(Message("Expected deaths"), [0.001, 0.01, 0.03, 0.1, 1, 10])
_YEARS_TO_A_DEATH = (100_000, 10_000, 3_000, 1_000, 300, 100)
DEATHS_A_YEAR = Scale(
    Message("Expected deaths, on average"),
    tuple(1 / years for years in _YEARS_TO_A_DEATH),
    (
        *(Message("Up to 1 in {years:,} years", years=years) for years in _YEARS_TO_A_DEATH),
        Message("Over 1 in {years_to_a_death} years", years_to_a_death=_YEARS_TO_A_DEATH[-1]),
    ),
    HEAT,
)
TARGET_RATIO = Scale(
    Message("Collapse risk against the target"),
    (1, 10, 30, 100, 300, 1000),
    (
        Message("Meets the target"),
        Message("Up to 10 times the target"),
        Message("10 to 30 times"),
        Message("30 to 100 times"),
        Message("100 to 300 times"),
        Message("300 to 1,000 times"),
        Message("Over 1,000 times"),
    ),
    ("#bfe0d6", *HEAT[1:]),
)
# From the least risk up, as the other scales.
RISK_BANDS = {
    "empty": (Message("No one inside"), "#dfe3e2"),
    "low": (Message("Low: up to 1 in a million"), "#bfe0d6"),
    "tolerable": (Message("Tolerable: up to 1 in 100,000"), HEAT[0]),
    "high": (Message("High: up to 1 in 10,000"), HEAT[2]),
    "urgent": (Message("Urgent: over 1 in 10,000"), HEAT[5]),
}
INDIVIDUAL_RISK = Scale(
    Message("Yearly risk of death for someone inside"),
    tuple(range(len(RISK_BANDS) - 1)),  # of a band's position
    *zip(*RISK_BANDS.values(), strict=True),
)
CHANGE = Scale(
    Message("Change in expected deaths"),
    tuple(range(4)),  # of a class's position
    (
        Message("Within a tenth"),
        Message("Down by a tenth to a half"),
        Message("Down by over half"),
        Message("Up by a tenth to double"),
        Message("More than doubled"),
    ),
    ("#d9dcd6", "#83c7b4", "#0f66a0", HEAT[2], HEAT[4]),
)
NOT_GIVEN = Message("Not given")
YEAR_BUILT = Scale(
    Message("Year built"),
    (1918, 1945, 1963, 1981, 2007),
    (
        Message("Before 1919"),
        Message("1919 to 1945"),
        Message("1946 to 1963"),
        Message("1964 to 1981"),
        Message("1982 to 2007"),
        Message("After 2007"),
    ),
    spread(HEAT, 6)[::-1],
)
RANGE_RATIO = Scale(
    Message("Range of risk over the types that it may be"),
    (1.001, 2, 5, 20),
    (
        Message("One type fits"),
        Message("Within a factor of 2"),
        Message("A factor of 2 to 5"),
        Message("A factor of 5 to 20"),
        Message("Over a factor of 20"),
    ),
    _DOUBT,
)
ASSUMED_COUNT = Scale(
    Message("Structure, storeys and year"),
    (0, 1, 2),
    (Message("All known"), Message("One assumed"), Message("Two assumed"), Message("All assumed")),
    _DOUBT[:4],
)
# Masonry is warm and concrete is cool; within each, lightness tells the systems apart.
SYSTEM_COLOURS = {
    "masonry_stone": "#662506",
    "masonry_brick": "#cc4c02",
    "masonry_block": "#fb9a29",
    "masonry_confined": "#f3d573",
    "rc_soft_storey": "#aa4499",
    "rc_frame": "#332288",
    "rc_infilled": "#a99fdc",
    "rc_wall": "#117766",
    "timber": "#99cc99",
    "steel": "#666666",
}
MATERIAL_COLOURS = {"masonry": "#d9b99b", "rc": "#9db8d9"}  # where no more is known
STATE_COLOURS = dict(zip(STATES, ("#e9b93c", "#ee7d3b", "#c4334f", "#4d1260"), strict=True))
CATEGORY_COLOURS = ("#cc4c02", "#332288", "#117766", "#fb9a29", "#aa4499", "#662506", "#a99fdc")
