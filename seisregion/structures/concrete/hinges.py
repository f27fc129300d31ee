"""How far the end of a concrete member can turn, and whether shear stops it first.

Rotations are chord rotations. The empirical formulas take MN, m and MPa, and give mean values.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from seisregion.structures.concrete.old_frames import Panel
from seisregion.structures.concrete.section import KPA_PER_MPA, Bending, Section, bending_strength
from seisregion.structures.plane_model import NEAR_COLLAPSE_STRENGTH

# Factors on rotation capacity, from Eurocode 8-3. That for smooth bars includes poor detailing.
POOR_DETAILING = 0.825
SMOOTH_BARS = 0.8
WALL_ROTATION = 0.58
# A beam or a wall has no strength left at three times its rotation at the peak.
END_OVER_PEAK = 3.0
# Shear strength falls by 5 % for each yield rotation of plastic rotation, up to five.
_SHEAR_LOSS, _SHEAR_LOSS_DUCTILITY = 0.05, 5.0
# Assumptions for members that fail in shear: a wall's least rotation at its peak, and the least
# rotation from any member's peak to its end.
_LEAST_WALL_PEAK = 0.004
_LEAST_FALL = 0.01
# The column tests go up to this tie ratio. A fibre sheet counts as ties of their usual steel.
_MOST_TIES = 0.02
_USUAL_TIE_MPA = 450.0
LEAST_HARDENING = 1.01
_LEAST_DUCTILITY = 1.2


@dataclass(frozen=True)
class HingeCapacity:
    """The three lines of a member's end, bent one way; they fall to zero at `end_rotation`.

    `shear_strength_kn` is the strength before any plastic rotation. In a `shear_critical` member
    the lines are cut short where the shear meets what is left of it.
    """

    yield_moment_knm: float
    peak_moment_knm: float
    yield_rotation: float
    peak_rotation: float
    end_rotation: float
    shear_strength_kn: float
    shear_critical: bool


@lru_cache(maxsize=65_536)
def hinge_capacity(
    kind: str,
    section: Section,
    top_compressed: bool,
    stiffness_knm2: float,
    span_m: float,
    clear_span_m: float,
) -> HingeCapacity:
    """The capacity of a column, beam or wall of flexural stiffness EI.

    `span_m` runs from the point of zero moment to the centre of the joint, and `clear_span_m`
    to its face. The shear that goes with a moment is reckoned on the latter.
    """
    bending = bending_strength(section, top_compressed)
    peak_knm = bending.peak_moment_knm
    yield_knm = min(bending.yield_moment_knm, peak_knm / LEAST_HARDENING)
    flexibility = span_m / (3 * stiffness_knm2)
    at_yield = yield_knm * flexibility
    near_collapse = eurocode_rotation(section, top_compressed, span_m)
    if kind == "column":
        # Haselton's rotations are those of one push, and Eurocode's are cyclic: it is the ceiling.
        to_peak, to_end = column_plastic_rotations(section)
        plastic = to_peak + (1 - NEAR_COLLAPSE_STRENGTH) * to_end
        scale = min(1.0, max(near_collapse - at_yield, 0) / plastic)
        at_peak, at_end = at_yield + scale * to_peak, at_yield + scale * (to_peak + to_end)
    else:
        at_peak = near_collapse / (1 + (1 - NEAR_COLLAPSE_STRENGTH) * (END_OVER_PEAK - 1))
        at_peak *= WALL_ROTATION if kind == "wall" else 1
        at_end = END_OVER_PEAK * at_peak
    at_peak = max(at_peak, _LEAST_DUCTILITY * peak_knm * flexibility)

    def shear_knm(rotation: float) -> float:
        ductility = rotation / at_yield - 1
        return clear_span_m * shear_strength_kn(kind, section, bending, clear_span_m, ductility)

    unworn_kn = shear_knm(at_yield) / clear_span_m
    shear_critical = section.shear_failure and shear_knm(at_peak) < peak_knm
    if shear_critical:
        at_peak, peak_knm = _shear_failure(shear_knm, (at_yield, at_peak), (yield_knm, peak_knm))
        yield_knm = min(yield_knm, peak_knm / LEAST_HARDENING)
        at_yield = yield_knm * flexibility
        least = max(_LEAST_DUCTILITY * at_yield, _LEAST_WALL_PEAK if kind == "wall" else 0)
        at_peak = max(at_peak, least)
        after_shear = axial_failure_drift(section) if kind == "column" else END_OVER_PEAK * at_peak
        at_end = min(at_end, max(after_shear, at_peak + _LEAST_FALL))
    at_end = max(at_end, _LEAST_DUCTILITY * at_peak)
    return HingeCapacity(yield_knm, peak_knm, at_yield, at_peak, at_end, unworn_kn, shear_critical)


def beside_panel(
    capacity: HingeCapacity, section: Section, panel: Panel, storey_m: float
) -> HingeCapacity:
    """A column's capacity once an infill bears on it, over its contact length (Eurocode 8-1, 5.9).

    Where the strut shears the column, that has peaked by the drift at which the panel does.
    """
    span_m = panel.contact_m / 2
    thrust_kn = min(panel.sway.force[1], capacity.peak_moment_knm / span_m)
    bending = bending_strength(section, True)
    if not section.shear_failure or thrust_kn <= shear_strength_kn(
        "column", section, bending, span_m, 0
    ):
        return capacity
    at_peak = min(panel.sway.deformation[1] / storey_m, capacity.peak_rotation)
    at_yield = min(capacity.yield_rotation, at_peak / _LEAST_DUCTILITY)
    yield_knm = capacity.yield_moment_knm * at_yield / capacity.yield_rotation
    return replace(
        capacity,
        yield_moment_knm=yield_knm,
        peak_moment_knm=LEAST_HARDENING * yield_knm,
        yield_rotation=at_yield,
        peak_rotation=at_peak,
        end_rotation=min(
            capacity.end_rotation, max(axial_failure_drift(section), at_peak + _LEAST_FALL)
        ),
        shear_critical=True,
    )


def eurocode_rotation(section: Section, top_compressed: bool, span_m: float) -> float:
    """The rotation at near collapse, by Eurocode 8-3 (A.1). Web steel counts as in tension."""
    layers = sorted(section.steel_layers, reverse=not top_compressed)
    to_omega = section.steel_mpa / (
        section.width_m * section.effective_depth_m * section.concrete_mpa
    )
    compression = max(0.01, to_omega * layers[0][1])
    tension = max(0.01, to_omega * sum(area_m2 for _, area_m2 in layers[1:]))
    # Ties confine only where their hooks hold, which is what seismic detailing is for.
    confining_mpa = section.wrap_confinement * section.wrap_stress_mpa
    if section.seismic_detailing:
        confining_mpa += section.confinement * section.tie_ratio * section.steel_mpa
    return (
        _detailing_factor(section)
        * 0.016
        * 0.3**section.axial_ratio
        * (compression / tension * section.concrete_mpa) ** 0.225
        * min(9.0, span_m / section.depth_m) ** 0.35
        * 25 ** min(0.4, confining_mpa / section.concrete_mpa)
    )


def column_plastic_rotations(section: Section) -> tuple[float, float]:
    """From yield to the peak, and from there to zero strength (Haselton et al. 2008)."""
    ties = 0.02 + 40 * min(_MOST_TIES, section.tie_ratio + section.wrap_stress_mpa / _USUAL_TIE_MPA)
    axial, bars_slip = section.axial_ratio, 1.55
    to_peak = 0.13 * bars_slip * 0.13**axial * ties**0.65 * 0.57 ** (0.01 * section.concrete_mpa)
    to_end = min(0.10, 0.76 * 0.031**axial * ties**1.02)
    return _detailing_factor(section) * to_peak, _detailing_factor(section) * to_end


def shear_strength_kn(
    kind: str, section: Section, bending: Bending, span_m: float, plastic_ductility: float
) -> float:
    """The cyclic shear strength, by Eurocode 8-3 (A.12), and at most that of the web (A.15, 16)."""
    depth_m, concrete_mpa = section.depth_m, section.concrete_mpa
    area_m2 = section.width_m * section.effective_depth_m
    lever_m = 0.8 * depth_m if kind == "wall" else 2 * section.effective_depth_m - depth_m
    axial_mn = section.axial_kn / KPA_PER_MPA
    slenderness, steel = span_m / depth_m, 100 * section.steel_area_m2 / area_m2
    ductility = min(_SHEAR_LOSS_DUCTILITY, max(0.0, plastic_ductility))

    strut_slope = (depth_m - bending.compression_depth_m) / (2 * span_m)
    by_load = strut_slope * min(axial_mn, 0.55 * area_m2 * concrete_mpa)
    root_mpa = math.sqrt(concrete_mpa)
    by_concrete = 0.16 * max(0.5, steel) * (1 - 0.16 * min(5, slenderness)) * root_mpa * area_m2
    by_ties = _transverse_stress_mpa(section) * section.width_m * lever_m
    strength_mn = by_load + (1 - _SHEAR_LOSS * ductility) * (by_concrete + by_ties)

    axial, web_m2 = axial_mn / (area_m2 * concrete_mpa), section.width_m * lever_m
    if kind == "wall":
        factor = 0.85 * (1 - 0.06 * ductility) * (1 + 1.8 * min(0.15, axial))
        factor *= (1 + 0.25 * max(1.75, steel)) * (1 - 0.2 * min(2, slenderness))
        strength_mn = min(strength_mn, factor * root_mpa * web_m2)
    elif kind == "column" and slenderness <= 2:
        factor = 4 / 7 * (1 - 0.02 * ductility) * (1 + 1.35 * axial) * (1 + 0.45 * steel)
        factor *= math.sin(2 * math.atan(1 / (2 * slenderness)))
        strength_mn = min(strength_mn, factor * math.sqrt(min(40, concrete_mpa)) * web_m2)
    return KPA_PER_MPA * strength_mn


def axial_failure_drift(section: Section) -> float:
    """The drift at which a column that failed in shear sheds its load (Elwood and Moehle 2005)."""
    slope = math.tan(math.radians(65))
    core_m = 2 * section.effective_depth_m - section.depth_m
    ties_kn = KPA_PER_MPA * _transverse_stress_mpa(section) * section.width_m * core_m
    return 0.04 * (1 + slope**2) / (slope + section.axial_kn / (ties_kn * slope))


def _transverse_stress_mpa(section: Section) -> float:
    return section.tie_ratio * section.steel_mpa + section.wrap_stress_mpa


def _detailing_factor(section: Section) -> float:
    if section.wrap_stress_mpa:
        return 1.0
    if section.smooth_bars:
        return SMOOTH_BARS
    return 1.0 if section.seismic_detailing else POOR_DETAILING


def _shear_failure(
    shear_knm: Callable[[float], float],
    rotations: tuple[float, float],
    moments: tuple[float, float],
) -> tuple[float, float]:
    """The rotation and moment at which the wearing shear strength meets the hardening line."""
    from scipy.optimize import brentq

    if (unworn_knm := shear_knm(rotations[0])) <= moments[0]:
        return rotations[0] * unworn_knm / moments[0], unworn_knm
    slope = (moments[1] - moments[0]) / (rotations[1] - rotations[0])
    rotation = brentq(
        lambda at: shear_knm(at) - moments[0] - slope * (at - rotations[0]), *rotations, rtol=1e-7
    )
    return rotation, shear_knm(rotation)
