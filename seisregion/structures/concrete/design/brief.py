"""What a simulated designer is given: the grid, the loads, and the seismic code of the time.

The rules are those of the Yugoslav codes of 1964 and 1981 and of Eurocode 8 at medium ductility,
simplified. Materials, least sizes and ties are assumptions, typical of each period.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from seisregion.core.arrays import Flags, Floats, carried
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.concrete.elastic import ElasticFrame, ElasticResponse
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.section import CRACKED_STIFFNESS
from seisregion.structures.results import Direction

# Mean over characteristic strength: Eurocode 2 for concrete, and twice a spread of 30 for steel.
CONCRETE_MARGIN_MPA = 8.0
STEEL_MARGIN_MPA = 60.0
CONCRETE_SAFETY = 1.5

# Eurocode 8-1: the type 1 spectrum on ground B, and the rules that go with it.
_SOIL_FACTOR, _PLATEAU_END_S, _VELOCITY_END_S = 1.2, 0.5, 2.0
_LEAST_SPECTRUM = 0.2
FRAME_BEHAVIOUR_FACTOR = 3.9
WALL_BEHAVIOUR_FACTOR = 3.0
MOST_COLUMN_LOAD = 0.65
DAMAGE_DRIFT, FREQUENT_OVER_DESIGN = 0.005, 0.5
MOST_SECOND_ORDER = 0.2
BIAXIAL_BENDING = 0.7
TORSION = 1.2  # between the 1.1 of an inner frame and the 1.3 of an outer one

# Assumptions: an ordinary block of flats or offices.
SLAB_M = 0.15
CONCRETE_KN_M3 = 25.0
FINISHES_KPA = 2.5  # with the partitions
IMPOSED_KPA, IMPOSED_IN_EARTHQUAKE = 2.0, 0.3
FACADE_KPA = 1.8  # of wall, with its windows
FLOOR_KPA = SLAB_M * CONCRETE_KN_M3 + FINISHES_KPA + IMPOSED_IN_EARTHQUAKE * IMPOSED_KPA
ABSENT_IMPOSED_KPA = (1 - IMPOSED_IN_EARTHQUAKE) * IMPOSED_KPA
SIZE_STEP_M = 0.05

# The period that a designer took from the height: this factor times H^0.75.
_FRAME_PERIOD, _WALL_PERIOD = 0.075, 0.05


@dataclass(frozen=True)
class SeismicCode:
    """One generation's rules. Strengths are characteristic.

    A safety factor divides the steel's strength, under service loads or in the earthquake.
    `column_stress` limits the service stress of a column, over the concrete's strength. The lateral
    force falls as 1/T from `plateau_end_s`, to `least_share` of its full value.
    """

    concrete_mpa: float
    steel_mpa: float
    smooth_bars: bool
    gravity_safety: float
    seismic_safety: float
    column_stress: float
    least_column_m: float
    least_column_steel: float
    least_beam_steel: float
    bottom_over_top_steel: float
    tie_diameter_mm: float
    tie_spacing_m: float
    cross_ties: bool
    least_wall_m: float
    wall_web_steel: float
    wall_end_steel: float
    concrete_safety: float = CONCRETE_SAFETY
    plateau_end_s: float = 0.5
    least_share: float = 1.0
    roof_drift: float | None = None
    column_over_beam: float = 0.0
    most_column_steel: float = 0.015  # above it, a designer enlarges the column
    eurocode: bool = False

    def force_share(self, height_m: float, has_walls: bool) -> float:
        """How much of the zone's lateral force a building had to take, before Eurocode 8."""
        period_s = (_WALL_PERIOD if has_walls else _FRAME_PERIOD) * height_m**0.75
        return min(max(self.plateau_end_s / period_s, self.least_share), 1.0)


CODES = {
    "none": SeismicCode(
        concrete_mpa=16,
        steel_mpa=240,
        smooth_bars=True,
        gravity_safety=1.75,
        seismic_safety=1.75,
        column_stress=1 / 3,
        least_column_m=0.30,
        least_column_steel=0.006,
        least_beam_steel=0.0015,
        bottom_over_top_steel=0.25,
        tie_diameter_mm=6,
        tie_spacing_m=0.175,
        cross_ties=False,
        least_wall_m=0.15,
        wall_web_steel=0.001,
        wall_end_steel=0.0003,
    ),
    "low": SeismicCode(
        concrete_mpa=20,
        steel_mpa=320,
        smooth_bars=True,
        gravity_safety=1.75,
        seismic_safety=1.33,
        column_stress=1 / 3,
        least_column_m=0.30,
        least_column_steel=0.007,
        least_beam_steel=0.002,
        bottom_over_top_steel=0.33,
        tie_diameter_mm=6,
        tie_spacing_m=0.15,
        cross_ties=False,
        least_wall_m=0.15,
        wall_web_steel=0.0015,
        wall_end_steel=0.0007,
        concrete_safety=2.2,  # a triangle of stress up to an allowed 0.6·fck, as a uniform block
        plateau_end_s=0.5,
        least_share=1 / 3,
    ),
    "moderate": SeismicCode(
        concrete_mpa=22,
        steel_mpa=400,
        smooth_bars=False,
        gravity_safety=1.65,
        seismic_safety=1.3,
        column_stress=0.3,
        least_column_m=0.30,
        least_column_steel=0.01,
        least_beam_steel=0.0025,
        bottom_over_top_steel=0.5,
        tie_diameter_mm=6,
        tie_spacing_m=0.125,
        cross_ties=True,
        least_wall_m=0.16,
        wall_web_steel=0.0025,
        wall_end_steel=0.0015,
        plateau_end_s=0.7,
        least_share=0.47,
        roof_drift=1 / 600,
        column_over_beam=0.8,  # an assumption: it asked for hinges in the beams, with no check
        most_column_steel=0.02,
    ),
    "high": SeismicCode(
        concrete_mpa=30,
        steel_mpa=500,
        smooth_bars=False,
        gravity_safety=1.6,
        seismic_safety=1.15,
        column_stress=0.4,
        least_column_m=0.40,
        least_column_steel=0.01,
        least_beam_steel=0.003,
        bottom_over_top_steel=0.5,
        tie_diameter_mm=8,
        tie_spacing_m=0.125,
        cross_ties=True,
        least_wall_m=0.20,
        wall_web_steel=0.0025,
        wall_end_steel=0.0015,
        column_over_beam=1.3,
        most_column_steel=0.025,
        eurocode=True,
    ),
}


def eurocode_spectrum_g(rock_pga_g: float, period_s: float, behaviour_factor: float) -> float:
    """The design spectrum, without its lower bound. Its plateau is kept down to zero period."""
    falling = min(1, _PLATEAU_END_S / period_s) * min(1, _VELOCITY_END_S / period_s)
    return rock_pga_g * _SOIL_FACTOR * 2.5 / behaviour_factor * falling


def eurocode_force(
    rock_pga_g: float, period_s: float, behaviour_factor: float, storeys: int
) -> float:
    """Base shear over weight. Above two storeys, the first mode takes only part of the mass."""
    spectrum_g = eurocode_spectrum_g(rock_pga_g, period_s, behaviour_factor)
    modal_share = 0.85 if storeys > 2 else 1.0
    return modal_share * max(spectrum_g, _LEAST_SPECTRUM * rock_pga_g)


class TooStrongError(Exception):
    """No members that fit on the grid can meet the brief."""


@dataclass(frozen=True)
class DesignBrief:
    """`action` is the design PGA on rock under Eurocode 8, and before it the lateral force."""

    code: SeismicCode
    action: float
    storeys: int
    storey_height_m: float
    bays_x_m: tuple[float, ...]
    bays_y_m: tuple[float, ...]
    wall_density: float = 1.0  # of a wall building, over the usual

    @property
    def area_m2(self) -> float:
        """The area of a floor."""
        return sum(self.bays_x_m) * sum(self.bays_y_m)

    @property
    def height_m(self) -> float:
        """The height of the roof."""
        return self.storeys * self.storey_height_m

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The directions that need a design of their own."""
        return ("x",) if self.bays_x_m == self.bays_y_m else ("x", "y")

    def floor_weights_kn(self, upright_m3: Floats, beams_m3: Floats) -> Floats:
        """Each floor's weight in an earthquake, given the concrete of each storey's members."""
        facade_m2 = 2 * (sum(self.bays_x_m) + sum(self.bays_y_m)) * self.storey_height_m
        half_storey_kn = (CONCRETE_KN_M3 * upright_m3 + FACADE_KPA * facade_m2) / 2
        either_side_kn = half_storey_kn + np.append(half_storey_kn[1:], 0)
        return FLOOR_KPA * self.area_m2 + CONCRETE_KN_M3 * beams_m3 + either_side_kn

    def service_loads_kn(self, floor_weights_kn: Floats) -> Floats:
        """What each storey carries with the whole imposed load in place."""
        return carried(floor_weights_kn + ABSENT_IMPOSED_KPA * self.area_m2)

    def model(self, floor_weights_kn: Floats, **tables: Any) -> FrameModel:
        """The building with these tables of members."""
        masses_t = np.round(floor_weights_kn / GRAVITY_M_S2, 1)
        return FrameModel(
            storey_heights_m=(self.storey_height_m,) * self.storeys,
            bays_x_m=self.bays_x_m,
            bays_y_m=self.bays_y_m,
            total_mass_t=round(float(masses_t.sum()), 1),
            storey_mass_shares=tuple(masses_t.tolist()),
            slab_thickness_m=SLAB_M,
            concrete_mean_strength_mpa=self.code.concrete_mpa + CONCRETE_MARGIN_MPA,
            steel_mean_yield_mpa=self.code.steel_mpa + STEEL_MARGIN_MPA,
            seismic_detailing=self.code.eurocode,
            smooth_bars=self.code.smooth_bars,
            **tables,
        )


@dataclass(frozen=True, eq=False)
class SeismicAction:
    """The code's earthquake in one direction. `effects` multiplies the forces of `response`."""

    forces_kn: Floats
    response: ElasticResponse
    effects: Floats
    too_flexible: Flags


def seismic_action(brief: DesignBrief, model: FrameModel, direction: Direction) -> SeismicAction:
    """Apply the code's lateral forces, which grow with height, and check its limits on sway."""
    code, frame = brief.code, ElasticFrame(model, direction)
    weights_kn = GRAVITY_M_S2 * np.array(model.storey_mass_t)
    shares = weights_kn * np.arange(1, brief.storeys + 1)
    weight_pattern_kn = shares / shares.sum() * weights_kn.sum()
    if not code.eurocode:
        force = brief.action * code.force_share(brief.height_m, bool(model.walls))
        response = frame.response(force * weight_pattern_kn)
        uncracked_drift = CRACKED_STIFFNESS * response.storey_drift
        too_flexible = np.zeros(brief.storeys, dtype=bool)
        if code.roof_drift and uncracked_drift.mean() > code.roof_drift:
            too_flexible = uncracked_drift > code.roof_drift
        return SeismicAction(
            force * weight_pattern_kn, response, np.ones(brief.storeys), too_flexible
        )

    behaviour = WALL_BEHAVIOUR_FACTOR if model.walls else FRAME_BEHAVIOUR_FACTOR
    period_s = frame.first_mode().period_s
    force = eurocode_force(brief.action, period_s, behaviour, brief.storeys)
    drift_per_force = behaviour * frame.response(weight_pattern_kn).storey_drift
    second_order = carried(weights_kn) * drift_per_force / carried(weight_pattern_kn)
    swaying = min(force, eurocode_spectrum_g(brief.action, period_s, behaviour))
    too_flexible = FREQUENT_OVER_DESIGN * swaying * drift_per_force > DAMAGE_DRIFT
    too_flexible |= (second_order > MOST_SECOND_ORDER) & (force > 0)
    amplified = 1 / (1 - np.minimum(second_order, MOST_SECOND_ORDER))
    forces_kn = force * weight_pattern_kn
    return SeismicAction(forces_kn, frame.response(forces_kn), TORSION * amplified, too_flexible)


def by_storeys(storeys: Sequence[dict[str, Any]], **shared: Any) -> list[dict[str, Any]]:
    """One entry for each run of equal storeys."""
    entries, first = [], 1
    for entry, run in groupby(storeys):
        last = first + len(list(run)) - 1
        entries.append({"storeys": (first, last), **shared, **entry})
        first = last + 1
    return entries


def rounded_up(size_m: Any) -> Any:
    """The next size that a builder would form."""
    return np.round(np.ceil(size_m / SIZE_STEP_M - 1e-6) * SIZE_STEP_M, 2)


def not_less_below(values: Floats) -> Floats:
    """No storey gets less than the one above it."""
    return np.maximum.accumulate(values[::-1])[::-1]
