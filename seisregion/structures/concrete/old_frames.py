"""Where old frames are brittle: infill panels, the columns beside them, and joints with no hoops.

The panel and the joint follow O'Reilly and Sullivan (2019) and Nafeh and O'Reilly (2022).
"""

import math
from dataclasses import dataclass

import numpy as np

from seisregion.structures.concrete.schema import Infills
from seisregion.structures.concrete.section import KPA_PER_MPA, Section
from seisregion.structures.plane_model import Backbone

# A panel's storey drift at cracking, at its peak and at the end of its fall, and its force there.
_PANEL_DRIFTS, _PANEL_FORCES = (0.0018, 0.0046, 0.0188), (0.8, 1.0, 0.1)
_OPENING_LOSS = 1.5  # Dawe and Seah (1989)
# Over the diagonal strength and the shear modulus, in the hollow clay of Hak et al. (2012).
_COMPRESSIVE_RATIO, _SLIDING_RATIO, _DIAGONAL_MODULUS_RATIO = 4.8, 0.8, 1.4
# Bertoldi et al. (1993): K1 and K2 of the strut's width, up to each relative stiffness λ·h.
_WIDTH_FACTORS = {3.14: (1.3, -0.178), 7.85: (0.707, 0.01), math.inf: (0.47, 0.04)}

# A joint's principal tension over √fc in MPa, at each of these shear strains.
_JOINT_STRAINS = (0.0002, 0.0132, 0.020)
_INNER_JOINT = (0.29, 0.42, 0.42)
_OUTER_JOINT_WITH_HOOKS = (0.132, 0.132, 0.053)
# Ribbed bars bent into the joint crack it as an inner one (Priestley 1997). The fall is assumed.
_OUTER_JOINT = (0.29, 0.42, 0.17)
_LEAST_SLOPE = np.array([0.99, 1, 0.99])  # OpenSees needs the peak to be a peak


@dataclass(frozen=True)
class Panel:
    """An infill's horizontal force against the storey's sway, and how it bears on a column."""

    sway: Backbone
    contact_m: float
    failure: str


def panel_of(
    entry: Infills, length_m: float, height_m: float, storey_m: float, column: Section
) -> Panel:
    """A panel of this clear length and height, as a strut with the least of four strengths."""
    angle, diagonal_m = math.atan2(height_m, length_m), math.hypot(height_m, length_m)
    sin, cos = math.sin(angle), math.cos(angle)
    modulus_kpa = KPA_PER_MPA * _DIAGONAL_MODULUS_RATIO * entry.shear_modulus_mpa
    column_knm2 = column.modulus_kpa * column.width_m * column.depth_m**3 / 12
    panel_kn_m = modulus_kpa * entry.thickness_m * 2 * sin * cos
    relative = storey_m * (panel_kn_m / (4 * column_knm2 * height_m)) ** 0.25
    k1, k2 = next(factors for most, factors in _WIDTH_FACTORS.items() if relative < most)
    width_share = k1 / relative + k2

    crushing_mpa = entry.compressive_strength_mpa or _COMPRESSIVE_RATIO * entry.shear_strength_mpa
    sliding_mpa = entry.sliding_strength_mpa or _SLIDING_RATIO * entry.shear_strength_mpa
    centre_mpa = 1.16 * crushing_mpa * sin / cos / (k1 + k2 * relative)
    corner_mpa = 1.12 * crushing_mpa * sin * cos / (k1 * relative**-0.12 + k2 * relative**0.88)
    stress_mpa, failure = min(
        (min(centre_mpa, corner_mpa), "crushing"),
        ((1.2 * sin + 0.45 * cos) * sliding_mpa / width_share, "sliding"),
        (0.6 * entry.shear_strength_mpa / width_share, "shear"),
    )
    solid_share = 1 - _OPENING_LOSS * entry.opening_ratio
    peak_kn = KPA_PER_MPA * stress_mpa * width_share * entry.thickness_m * length_m * solid_share
    sway = Backbone.of(np.multiply(_PANEL_DRIFTS, storey_m), np.multiply(_PANEL_FORCES, peak_kn))
    return Panel(sway, min(width_share * diagonal_m / cos, height_m), failure)


def joint_backbone(column: Section, beam: Section, storey_m: float, *, outer: bool) -> Backbone:
    """The moment that a joint passes from its beams to its columns, against its shear strain."""
    factors = _INNER_JOINT
    if outer:
        factors = _OUTER_JOINT_WITH_HOOKS if beam.smooth_bars else _OUTER_JOINT
    narrower_m, wider_m = sorted((column.width_m, beam.width_m))
    area_m2 = column.depth_m * min(wider_m, narrower_m + column.depth_m / 2)  # Eurocode 8-1
    tension_kn = KPA_PER_MPA * math.sqrt(column.concrete_mpa) * area_m2 * np.array(factors)
    lever_m = 0.9 * beam.effective_depth_m
    aspect = beam.depth_m / (2 * column.depth_m) if outer else 0.0
    shear_kn = tension_kn * (aspect + np.sqrt(aspect**2 + 1 + column.axial_kn / tension_kn))
    moment_knm = shear_kn * lever_m * storey_m / (storey_m - lever_m)
    return Backbone.of(_JOINT_STRAINS, moment_knm * _LEAST_SLOPE)
