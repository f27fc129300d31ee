"""Cross-sections of columns, beams and walls, and their strength in bending.

Sections stay plane, under Eurocode 2's laws for concrete and steel.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from seisregion.structures.concrete.schema import (
    Bars,
    Beams,
    Columns,
    ConcreteEntry,
    FrameDescription,
    Stirrups,
    Walls,
)
from seisregion.structures.results import Direction

KPA_PER_MPA = 1000.0
STEEL_MODULUS_MPA = 200_000.0
# Eurocode 8-1 takes half the gross stiffness for cracked members.
CRACKED_STIFFNESS = 0.5

BAR_INSET_M = 0.045
_TIE_INSET_M = 0.03
_USUAL_COLUMN_BARS = 8
_WALL_WEB_LAYERS = 6
_WALL_END_INSET = 0.05  # of the wall's length
# Under lasting load concrete keeps 85 % of its strength, and steel stops at its strain of 0.002.
_SUSTAINED_STRENGTH = 0.85
_STEEL_AT_CRUSHING_MPA = 400.0
_WRAP_CORNER_RADIUS_M = 0.025

# Concrete rises along a parabola, then holds. Steel hardens in a straight line until it breaks.
CONCRETE_PEAK_STRAIN = 0.002
CONCRETE_ULTIMATE_STRAIN = 0.0035
STEEL_ULTIMATE_STRAIN = 0.075
STEEL_HARDENING = 1.15


@dataclass(frozen=True)
class Section:
    """A rectangle, with or without a flange at its top. Strengths are mean values.

    `steel_layers` pairs depths from the top with areas, in m and m². `tie_ratio` is the area of
    the legs along the shear over width times spacing, and `confinement` their effectiveness, α.
    `wrap_stress_mpa` is the same ratio of a fibre sheet, times its effective stress.
    """

    width_m: float
    depth_m: float
    steel_layers: tuple[tuple[float, float], ...]
    axial_kn: float
    tie_ratio: float
    confinement: float
    concrete_mpa: float
    steel_mpa: float
    seismic_detailing: bool
    smooth_bars: bool
    wrap_stress_mpa: float
    shear_failure: bool = True
    flange_overhang_m: float = 0.0
    flange_thickness_m: float = 0.0

    @property
    def area_m2(self) -> float:
        """The gross area, without the flange."""
        return self.width_m * self.depth_m

    @property
    def steel_area_m2(self) -> float:
        """The area of all longitudinal steel."""
        return sum(area_m2 for _, area_m2 in self.steel_layers)

    @property
    def steel_ratio(self) -> float:
        """All longitudinal steel over the gross area."""
        return self.steel_area_m2 / self.area_m2

    @property
    def axial_ratio(self) -> float:
        """ν: the gravity load over the gross area times the concrete's mean strength."""
        return self.axial_kn / (self.area_m2 * self.concrete_mpa * KPA_PER_MPA)

    @property
    def effective_depth_m(self) -> float:
        """The depth of the lowest bars."""
        return max(depth_m for depth_m, _ in self.steel_layers)

    @property
    def crushing_load_kn(self) -> float:
        """The greatest lasting axial load."""
        concrete_mn = _SUSTAINED_STRENGTH * self.concrete_mpa * self.area_m2
        steel_mn = min(self.steel_mpa, _STEEL_AT_CRUSHING_MPA) * self.steel_area_m2
        return KPA_PER_MPA * (concrete_mn + steel_mn)

    @property
    def modulus_kpa(self) -> float:
        """The concrete's secant modulus, by Eurocode 2."""
        return 22e6 * (self.concrete_mpa / 10) ** 0.3

    @property
    def cracked_inertia_m4(self) -> float:
        """The second moment of area, with the flange, reduced for cracking."""
        flange_m2 = self.flange_overhang_m * self.flange_thickness_m
        apart_m = (self.depth_m - self.flange_thickness_m) / 2
        own = (self.area_m2 * self.depth_m**2 + flange_m2 * self.flange_thickness_m**2) / 12
        shifted = self.area_m2 * flange_m2 / (self.area_m2 + flange_m2) * apart_m**2
        return CRACKED_STIFFNESS * (own + shifted)

    @property
    def wrap_confinement(self) -> float:
        """The share of the section that a sheet confines from its corners (Eurocode 8-3)."""
        sides_m = (self.width_m, self.depth_m)
        unconfined_m2 = sum((side - 2 * _WRAP_CORNER_RADIUS_M) ** 2 for side in sides_m) / 3
        return max(0.0, 1 - unconfined_m2 / self.area_m2)


def column_section(
    model: FrameDescription, entry: Columns, direction: Direction, axial_kn: float
) -> Section:
    """A column bending in the frames along `direction`."""
    width_m, depth_m = entry.width_m, entry.depth_m
    if direction == "y":
        width_m, depth_m = depth_m, width_m
    return Section(
        width_m,
        depth_m,
        _perimeter_layers(entry.bars, width_m, depth_m),
        axial_kn,
        *_ties(entry.stirrups, width_m, depth_m),
        **_materials(model, entry, width_m),
    )


def beam_section(model: FrameDescription, entry: Beams) -> Section:
    """A beam with its share of the slab."""
    area_m2, inset_m = entry.width_m * entry.depth_m, _inset_m(entry.depth_m)
    layers = (
        (inset_m, entry.top_bars.area_m2(area_m2) + entry.slab_steel_mm2 * 1e-6),
        (entry.depth_m - inset_m, entry.bottom_bars.area_m2(area_m2)),
    )
    return Section(
        entry.width_m,
        entry.depth_m,
        layers,
        0.0,
        *_ties(entry.stirrups, entry.width_m, entry.depth_m),
        **_materials(model, entry, entry.width_m),
        flange_overhang_m=(entry.flange_width_m or entry.width_m) - entry.width_m,
        flange_thickness_m=min(model.slab_thickness_m, entry.depth_m),
    )


def wall_section(model: FrameDescription, entry: Walls, axial_kn: float) -> Section:
    """One wall, bending in its own plane. Its ends count as unconfined."""
    length_m, area_m2 = entry.length_m, entry.length_m * entry.thickness_m
    strip_m2 = entry.vertical_steel_ratio * area_m2 / _WALL_WEB_LAYERS
    layers = [((i + 0.5) * length_m / _WALL_WEB_LAYERS, strip_m2) for i in range(_WALL_WEB_LAYERS)]
    if entry.end_bars:
        inset_m, end_m2 = _WALL_END_INSET * length_m, entry.end_bars.area_m2(area_m2)
        layers = [(inset_m, end_m2), *layers, (length_m - inset_m, end_m2)]
    materials = _materials(model, entry, entry.thickness_m)
    ties = entry.horizontal_steel_ratio
    return Section(entry.thickness_m, length_m, tuple(layers), axial_kn, ties, 0.0, **materials)


def _materials(model: FrameDescription, entry: ConcreteEntry, width_m: float) -> dict[str, Any]:
    def own_or_the_buildings(key: str) -> Any:
        return getattr(model if getattr(entry, key) is None else entry, key)

    wrap = entry.wrap
    return {
        "concrete_mpa": own_or_the_buildings("concrete_mean_strength_mpa"),
        "steel_mpa": own_or_the_buildings("steel_mean_yield_mpa"),
        "seismic_detailing": own_or_the_buildings("seismic_detailing"),
        "shear_failure": model.shear_failure,
        "smooth_bars": own_or_the_buildings("smooth_bars"),
        "wrap_stress_mpa": 2e-3 * wrap.thickness_mm / width_m * wrap.strength_mpa if wrap else 0.0,
    }


def _inset_m(depth_m: float) -> float:
    return min(BAR_INSET_M, 0.2 * depth_m)


def _perimeter_layers(
    bars: Bars, width_m: float, depth_m: float
) -> tuple[tuple[float, float], ...]:
    """Bars spread evenly over four faces: a layer at each of two faces, and the rest between."""
    area_m2, count = bars.area_m2(width_m * depth_m), bars.count or _USUAL_COLUMN_BARS
    inset_m = _inset_m(depth_m)
    face_m2 = area_m2 * min(0.5, 0.25 + 1 / count)
    rows = 0 if count <= 4 else min(4, max(1, count // 4 - 1))
    gap_m = (depth_m - 2 * inset_m) / (rows + 1)
    between = [(inset_m + gap_m * (i + 1), (area_m2 - 2 * face_m2) / rows) for i in range(rows)]
    return ((inset_m, face_m2), *between, (depth_m - inset_m, face_m2))


def _ties(stirrups: Stirrups, width_m: float, depth_m: float) -> tuple[float, float]:
    """The ratio of the ties, and α for as many held bars along each face as there are legs."""
    core_width_m, core_depth_m = width_m - 2 * _TIE_INSET_M, depth_m - 2 * _TIE_INSET_M
    gaps = max(1, int(stirrups.legs) - 1)
    arches = 2 * (core_width_m**2 + core_depth_m**2) / gaps / (6 * core_width_m * core_depth_m)
    confinement = max(0.0, 1 - arches)
    for core_m in (core_width_m, core_depth_m):
        confinement *= max(0.0, 1 - stirrups.spacing_m / (2 * core_m))
    return stirrups.area_m2_per_m / width_m, confinement


@dataclass(frozen=True)
class Bending:
    """A section's strength one way. `compression_depth_m` is the depth at yield."""

    yield_moment_knm: float
    peak_moment_knm: float
    compression_depth_m: float


@lru_cache(maxsize=65_536)
def bending_strength(section: Section, top_compressed: bool) -> Bending:
    """Yield is the first bar's, or the concrete's peak strain if that comes sooner.

    The peak is where the concrete, or else the steel, reaches its ultimate strain.
    """
    if section.tie_ratio:  # which plays no part, so all trials of stirrups share one result
        return bending_strength(replace(section, tie_ratio=0.0), top_compressed)
    bent = _Bent(section, top_compressed)
    yield_strain = section.steel_mpa / STEEL_MODULUS_MPA
    yield_knm, depth_m = bent.at_first_of(CONCRETE_PEAK_STRAIN, yield_strain)
    peak_knm, _ = bent.at_first_of(CONCRETE_ULTIMATE_STRAIN, STEEL_ULTIMATE_STRAIN)
    return Bending(min(yield_knm, peak_knm), peak_knm, min(depth_m, section.depth_m))


class _Bent:
    """A section seen from its compressed face. Strains and forces are positive in compression."""

    def __init__(self, section: Section, top_compressed: bool) -> None:
        self.section = section
        depth_m, flange_m = section.depth_m, section.flange_thickness_m
        self.layers = [
            (at_m if top_compressed else depth_m - at_m, area_m2)
            for at_m, area_m2 in section.steel_layers
        ]
        self.blocks = [(section.width_m, 0.0, depth_m)]
        if section.flange_overhang_m:
            start_m = 0.0 if top_compressed else depth_m - flange_m
            self.blocks.append((section.flange_overhang_m, start_m, start_m + flange_m))

    def at_first_of(self, concrete_strain: float, steel_strain: float) -> tuple[float, float]:
        """The moment, and the depth in compression, when either strain is first reached."""
        from scipy.optimize import brentq

        far_m = max(at_m for at_m, _ in self.layers)

        def curvature(depth_m: float) -> float:
            by_steel = steel_strain / (far_m - depth_m) if depth_m < far_m else float("inf")
            return min(concrete_strain / depth_m, by_steel)

        def excess_kn(depth_m: float) -> float:
            return self.resultants(depth_m, curvature(depth_m))[0] - self.section.axial_kn

        low, high = (1e-6, 1.0) if excess_kn(far_m) > 0 else (1.0, 1e3)
        depth_m = brentq(excess_kn, low * far_m, high * far_m, rtol=1e-7)
        return self.resultants(depth_m, curvature(depth_m))[1], depth_m

    def resultants(self, depth_m: float, curvature: float) -> tuple[float, float]:
        """The axial force in kN, and the moment about mid-depth in kNm."""
        section = self.section
        force = about_axis = 0.0
        for width_m, start_m, end_m in self.blocks:
            near = _concrete_integrals(curvature * (depth_m - start_m))
            far = _concrete_integrals(curvature * (depth_m - end_m))
            force += section.concrete_mpa * width_m * (near[0] - far[0]) / curvature
            about_axis += section.concrete_mpa * width_m * (near[1] - far[1]) / curvature**2
        for at_m, area_m2 in self.layers:
            layer = area_m2 * _steel_stress_mpa(curvature * (depth_m - at_m), section.steel_mpa)
            force += layer
            about_axis += layer * (depth_m - at_m)
        moment = about_axis + force * (section.depth_m / 2 - depth_m)
        return KPA_PER_MPA * force, KPA_PER_MPA * moment


def _concrete_integrals(strain: float) -> tuple[float, float]:
    """∫σ dε and ∫σ·ε dε from zero, for a strength of 1."""
    if strain <= 0:
        return 0.0, 0.0
    peak, ratio = CONCRETE_PEAK_STRAIN, strain / CONCRETE_PEAK_STRAIN
    if ratio <= 1:
        return peak * ratio**2 * (1 - ratio / 3), peak**2 * ratio**3 * (2 / 3 - ratio / 4)
    return strain - peak / 3, strain**2 / 2 - peak**2 / 12


def _steel_stress_mpa(strain: float, yield_mpa: float) -> float:
    yield_strain = yield_mpa / STEEL_MODULUS_MPA
    if abs(strain) <= yield_strain:
        return STEEL_MODULUS_MPA * strain
    hardened = (abs(strain) - yield_strain) / (STEEL_ULTIMATE_STRAIN - yield_strain)
    stress_mpa = yield_mpa * (1 + (STEEL_HARDENING - 1) * hardened)
    return stress_mpa if strain > 0 else -stress_mpa
