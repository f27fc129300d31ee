"""A designer's formulas for the steel of a section, and the bars and ties that provide it.

Columns are square, and of two sorts: those outside and those inside.
"""

import math
from typing import Any, TypeVar

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.structures.concrete.design.brief import (
    DesignBrief,
    SeismicCode,
    by_storeys,
    rounded_up,
)
from seisregion.structures.concrete.schema import Bars, Stirrups, bar_area_m2
from seisregion.structures.concrete.section import BAR_INSET_M, KPA_PER_MPA

Size = TypeVar("Size", float, Floats)

_DIAMETERS_MM = (12, 14, 16, 18, 20, 22, 25, 28, 32)
_USUAL_LARGEST_MM = 22
_TIE_DIAMETERS_MM = (6, 8, 10, 12, 14, 16)
_CLOSEST_TIES_M, _TIE_STEP_M = 0.10, 0.025
# The greatest distance between a column's bars, with and without cross-ties to hold them.
_HELD_BAR_GAP_M, _LOOSE_BAR_GAP_M = 0.25, 0.40
_LEVER_OVER_DEPTH = 0.9
# Bars spread round a column give this share of the moment that they would give in two faces.
_PERIMETER_EFFICIENCY = 0.8
# Before Eurocode 8 the concrete was trusted with a shear stress of this factor times √fck.
_CONCRETE_SHEAR = 0.13

OUTER, INNER = 0, 1


def beam_steel_m2(code: SeismicCode, moment_knm: Floats, depth_m: Floats, safety: float) -> Floats:
    """The tension steel for a moment."""
    return safety * moment_knm / (KPA_PER_MPA * code.steel_mpa * _lever_m(depth_m))


def beam_moment_knm(code: SeismicCode, steel_m2: Floats, depth_m: Floats) -> Floats:
    """The design strength that tension steel gives in an earthquake."""
    return KPA_PER_MPA * code.steel_mpa / code.seismic_safety * steel_m2 * _lever_m(depth_m)


def column_steel_m2(code: SeismicCode, size_m: float, axial_kn: float, moment_knm: float) -> float:
    """The steel of a square column for a moment and a compression; below 0 if none is needed."""
    by_load_knm = moment_from_load_knm(code, size_m, size_m, axial_kn)
    return (moment_knm - by_load_knm) / _moment_per_steel(code, size_m)


def column_moment_knm(code: SeismicCode, size_m: float, axial_kn: float, steel_m2: float) -> float:
    """The design strength of a square column."""
    by_load_knm = moment_from_load_knm(code, size_m, size_m, axial_kn)
    return by_load_knm + steel_m2 * _moment_per_steel(code, size_m)


def moment_from_load_knm(
    code: SeismicCode, width_m: float, depth_m: float, axial_kn: float
) -> float:
    """The moment that a section resists by its axial load alone, on a uniform stress block."""
    crushing_kn = KPA_PER_MPA * code.concrete_mpa / code.concrete_safety * width_m * depth_m
    return axial_kn * depth_m / 2 * (1 - max(0.0, axial_kn) / crushing_kn)


def column_bars(code: SeismicCode, size_m: float, steel_m2: float) -> Bars:
    """Bars in equal numbers along each face."""
    gap_m = _HELD_BAR_GAP_M if code.cross_ties else _LOOSE_BAR_GAP_M
    gaps = max(2 if code.eurocode else 1, math.ceil((size_m - 2 * BAR_INSET_M) / gap_m))
    return _bars(steel_m2, least=4 * gaps, step=4)


def beam_bars(steel_m2: float) -> Bars:
    """The bars of one face of a beam."""
    return _bars(steel_m2, least=2, step=1)


def column_ties(code: SeismicCode, bars: Bars, size_m: float, shear_kn: float) -> Stirrups:
    """A leg for each bar of a face; or one hoop, which was set closer but never made thicker."""
    if code.cross_ties:
        return stirrups(code, (bars.count or 4) // 4 + 1, size_m, size_m, shear_kn)
    ties = stirrups(code, 2, size_m, size_m, shear_kn)
    if ties.diameter_mm == code.tie_diameter_mm:
        return ties
    return Stirrups(legs=2, diameter_mm=code.tie_diameter_mm, spacing_m=_CLOSEST_TIES_M)


def stirrups(
    code: SeismicCode, legs: float, width_m: float, depth_m: float, shear_kn: float
) -> Stirrups:
    """The code's least ties, or closer and then thicker ones where the shear needs them."""
    on_ties_kn = shear_on_steel_kn(code, width_m, depth_m, shear_kn)
    needed_m2_per_m = code.seismic_safety * on_ties_kn / (KPA_PER_MPA * code.steel_mpa)
    needed_m2_per_m /= _lever_m(depth_m)
    spacings = round((code.tie_spacing_m - _CLOSEST_TIES_M) / _TIE_STEP_M) + 1
    for diameter_mm in _TIE_DIAMETERS_MM[_TIE_DIAMETERS_MM.index(code.tie_diameter_mm) :]:
        for closer in range(spacings):
            spacing_m = round(code.tie_spacing_m - closer * _TIE_STEP_M, 3)
            ties = Stirrups(legs=legs, diameter_mm=diameter_mm, spacing_m=spacing_m)
            if ties.area_m2_per_m >= needed_m2_per_m:
                return ties
    more_legs = math.ceil(legs * needed_m2_per_m / ties.area_m2_per_m)
    return ties.model_copy(update={"legs": more_legs})


def shear_on_steel_kn(code: SeismicCode, width_m: float, depth_m: float, shear_kn: float) -> float:
    """Nothing where the concrete was trusted with the shear, and otherwise all of it."""
    stress_mpa = 0 if code.eurocode else _CONCRETE_SHEAR * math.sqrt(code.concrete_mpa)
    return shear_kn if shear_kn > KPA_PER_MPA * stress_mpa * width_m * _lever_m(depth_m) else 0.0


def _bars(steel_m2: float, least: int, step: int) -> Bars:
    """The fewest bars of a usual size; thicker ones only once there are many."""
    count = least
    while True:
        largest_mm = _USUAL_LARGEST_MM if count < least + 2 * step else _DIAMETERS_MM[-1]
        for diameter_mm in _DIAMETERS_MM:
            if diameter_mm <= largest_mm and count * bar_area_m2(diameter_mm) >= steel_m2:
                return Bars(count=count, diameter_mm=diameter_mm)
        count += step


def _lever_m(depth_m: Size) -> Size:
    return _LEVER_OVER_DEPTH * (depth_m - BAR_INSET_M)


def _moment_per_steel(code: SeismicCode, size_m: float) -> float:
    steel_kpa = KPA_PER_MPA * code.steel_mpa / code.seismic_safety
    return _PERIMETER_EFFICIENCY * steel_kpa * (size_m / 2 - BAR_INSET_M)


def column_counts(brief: DesignBrief) -> Floats:
    """How many columns of each sort a storey has."""
    bays_x, bays_y = len(brief.bays_x_m), len(brief.bays_y_m)
    return np.array([2.0 * (bays_x + bays_y), (bays_x - 1) * (bays_y - 1)])


def sizes_for_gravity_m(brief: DesignBrief, storey_loads_kn: Floats) -> Floats:
    """The sizes, as [storey, sort], that keep the service stress within the code's limit."""
    bays = len(brief.bays_x_m) * len(brief.bays_y_m)
    shares = np.array([0.25 if bays == 1 else 0.5, 1.0]) / bays
    stress_kpa = KPA_PER_MPA * brief.code.column_stress * brief.code.concrete_mpa
    needed_m = np.sqrt(storey_loads_kn[:, None] * shares / stress_kpa)
    return rounded_up(np.maximum(needed_m, brief.code.least_column_m))


def bars_by_storey(brief: DesignBrief, sizes_m: Floats, steel_m2: Floats) -> list[list[Bars]]:
    """Bars, as [storey][sort], for this steel or else for the code's least."""
    needed_m2 = np.maximum(steel_m2, brief.code.least_column_steel * sizes_m**2)
    return [
        [column_bars(brief.code, *each) for each in zip(sizes, needs, strict=True)]
        for sizes, needs in zip(sizes_m.tolist(), needed_m2.tolist(), strict=True)
    ]


def column_entries(
    brief: DesignBrief, sizes_m: Floats, bars: list[list[Bars]], shears_kn: Floats
) -> list[dict[str, Any]]:
    """The model's `columns`, with ties for the shears."""

    def of_sort(sort: int, **where: tuple[int, ...]) -> list[dict[str, Any]]:
        storeys = []
        for size_m, own, shear_kn in zip(sizes_m[:, sort], bars, shears_kn[:, sort], strict=True):
            ties = column_ties(brief.code, own[sort], size_m, shear_kn)
            size = {"width_m": float(size_m), "depth_m": float(size_m)}
            storeys.append({**size, "bars": own[sort], "stirrups": ties})
        return by_storeys(storeys, **where)

    if not column_counts(brief)[INNER]:
        return of_sort(OUTER)
    lines, positions = len(brief.bays_y_m) + 1, len(brief.bays_x_m) + 1
    inner_lines = tuple(range(2, lines))
    return [
        *of_sort(OUTER, lines=(1, lines)),
        *of_sort(OUTER, lines=inner_lines, positions=(1, positions)),
        *of_sort(INNER, lines=inner_lines, positions=tuple(range(2, positions))),
    ]
