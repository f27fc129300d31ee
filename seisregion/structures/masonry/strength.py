"""The strength, stiffness and drift capacity of piers and spandrels. In kN, m and kPa."""

import math
from dataclasses import dataclass

import numpy as np

from seisregion.structures.masonry.model import (
    FLANGE_SHARE,
    MasonryMaterial,
    MasonryModel,
    WallGroup,
    flange_area_ratio,
    flange_loads_kn,
    pier_loads_kn,
    plaster_thickness_m,
)

# Eurocodes 6 and 8.
CRACKED_STIFFNESS = 0.5
FRICTION = 0.4
STRESS_BLOCK = 0.85
SHEAR_SHAPE_FACTOR = 1.2
_PEAK_SHEAR_STRESS = 1.5  # over the mean, in a rectangle
# The Italian building code (NTC 2018), for reinforced and confined masonry.
STEEL_EFFICIENCY = 0.6
STRUT_STRESS_SHARE = 0.3
REINFORCED_DRIFT_LIMITS = (0.008, 0.016)  # in shear and in flexure
# The gain from grouting by initial shear strength, after that code's commentary: rubble doubles,
# and masonry with sound mortar has no voids to fill.
_GROUTING_GAIN = ((0.04, 0.10, 0.20), (2.0, 1.5, 1.0))
# Dowel action of a tie column's bar, over d²·√(fc·fy) (Tomaževič and Klemenc 1997).
_DOWEL_FACTOR = 0.806
# Drift capacity falls with the axial stress and with the pier's height (Petry and Beyer 2014).
_DRIFT_LOSS_PER_STRESS, _REFERENCE_STRESS, _REFERENCE_HEIGHT_M = 2.2, 1 / 6, 2.4
_MOST_STRESS = 0.27  # of the strength: where their tests end
# Such limits come from dozens of slow cycles. In one push, a pier that cracks in shear goes twice
# as far, and one that rocks hardly further (Wilding et al. 2017). An earthquake is put halfway.
_FEW_CYCLES_GAIN = 1.5
HELD_SPAN = 0.5  # the shear span over the height, with both ends held against turning
# A spandrel's drift limit, and the share of its strength that a lintel or a tie then keeps, by
# whether it is tied (the commentary to NTC 2018).
_SPANDREL_DRIFT_LIMIT = {False: 0.015, True: 0.02}
_SPANDREL_RESIDUAL = {False: 0.4, True: 0.6}
# Assumptions.
_UNIT_TENSILE_KPA = 1000.0  # a tenth of a weak brick's compressive strength
_SLAB_M, _SLAB_MOMENT_KNM = 0.15, 15.0  # a strip three walls wide, with 400 mm² a metre
_LEAST_LOAD, _MOST_LOAD = 0.2, 0.6  # on a pier: of its gravity load, and of its crushing load
_TIE_COLUMN_CONCRETE_KPA = 20e3
_PLASTER_MODULI_KPA = (5e6, 2e6)  # E and G, allowing for slip between the coat and the wall
_TIE_FORCE_KN = 100.0  # two bars of 16 mm
_RING_BEAM_MOMENT_KNM = 15.0  # four bars of 12 mm in the depth of a slab

_KPA = 1000.0  # in a MPa


@dataclass(frozen=True)
class WallSection:
    """The wall of one storey, with its grout and plaster. Stiffnesses are cracked, per metre."""

    thickness_m: float
    compressive_kpa: float
    cohesion_kpa: float
    tensile_kpa: float
    axial_stiffness_kn_m: float
    shear_stiffness_kn_m: float
    mesh_kn_m: float  # what the plaster's mesh can pull, either way

    @property
    def crushing_kn_m(self) -> float:
        return STRESS_BLOCK * self.compressive_kpa * self.thickness_m


@dataclass(frozen=True)
class Pier:
    """One pier under one axial load. `shear_kn` is the lesser of its two shear strengths.

    `span_m` runs from its more bent end to the point of zero moment. At `drift_limit` it has lost
    a fifth of its strength.
    """

    height_m: float
    span_m: float
    moment_knm: float
    shear_kn: float
    shear_failure: str
    drift_limit: float
    axial_stiffness_kn: float
    bending_stiffness_knm2: float
    shear_stiffness_kn: float

    @property
    def strength_kn(self) -> float:
        """The lateral strength."""
        return min(self.shear_kn, self.moment_knm / self.span_m)


@dataclass(frozen=True)
class Spandrel:
    """The wall between two openings, one above the other."""

    shear_kn: float
    residual_kn: float
    failure: str
    drift_limit: float
    stiffness_kn_m: float
    bending_stiffness_knm2: float


def grouting_gain(material: MasonryMaterial) -> float:
    """The factor by which grouting raises this masonry's strengths and moduli."""
    return float(np.interp(material.initial_shear_strength_mpa, *_GROUTING_GAIN))


def section_of(model: MasonryModel, storey: int) -> WallSection:
    """The wall of a storey, counted from 1."""
    material, thickness_m = model.material, model.thickness_m(storey)
    to_kpa = _KPA * (grouting_gain(material) if model.grouted else 1)
    coats_m = plaster_thickness_m(model, storey)
    mesh_kn_m = 0.0
    if coats_m and (plaster := model.plaster):
        bar_kn = _bar_force_kn(plaster.mesh_diameter_mm, plaster.steel_mean_yield_mpa)
        mesh_kn_m = STEEL_EFFICIENCY * plaster.sides * bar_kn / plaster.mesh_spacing_m
    axial, shear = (
        CRACKED_STIFFNESS * (modulus_mpa * to_kpa * thickness_m + plaster_kpa * coats_m)
        for modulus_mpa, plaster_kpa in zip(
            (material.elastic_modulus_mpa, material.shear_modulus_mpa),
            _PLASTER_MODULI_KPA,
            strict=True,
        )
    )
    tensile_mpa = material.tensile_strength_mpa or material.initial_shear_strength_mpa
    return WallSection(
        thickness_m=thickness_m,
        compressive_kpa=material.compressive_strength_mpa * to_kpa,
        cohesion_kpa=material.initial_shear_strength_mpa * to_kpa,
        tensile_kpa=tensile_mpa * to_kpa,
        axial_stiffness_kn_m=axial,
        shear_stiffness_kn_m=shear / SHEAR_SHAPE_FACTOR,
        mesh_kn_m=mesh_kn_m,
    )


def rocking_moment_knm(section: WallSection, length_m: float, load_kn: float) -> float:
    """The moment at which a pier rocks on its crushed toe."""
    return load_kn * length_m / 2 * (1 - load_kn / (section.crushing_kn_m * length_m))


def sliding_shear_kn(section: WallSection, length_m: float, load_kn: float, span_m: float) -> float:
    """Cohesion over the compressed length, which shortens as the shear grows, plus friction."""
    cohesion_kn_m = section.cohesion_kpa * section.thickness_m
    uncracked_kn = cohesion_kn_m * length_m + FRICTION * load_kn
    cracked_kn = (1.5 * cohesion_kn_m * length_m + FRICTION * load_kn) / (
        1 + 3 * cohesion_kn_m * span_m / load_kn
    )
    # Friction needs no length, so a slender pier rocks before it slides.
    return max(min(uncracked_kn, cracked_kn), FRICTION * load_kn)


def diagonal_shear_kn(
    section: WallSection, length_m: float, height_m: float, load_kn: float
) -> float:
    """The shear at which the middle of a pier cracks (Turnšek and Čačovič 1971)."""
    cracking_kn = length_m * section.thickness_m * section.tensile_kpa
    shape = min(max(height_m / length_m, 1.0), 1.5)
    return cracking_kn / shape * math.sqrt(1 + load_kn / cracking_kn)


def drift_limit(
    model: MasonryModel, storey: int, stress_ratio: float, height_m: float, span_m: float
) -> float:
    """The drift at which a pier has lost a fifth of its strength, however it fails.

    It is the rule of Petry and Beyer (2014), scaled to the material's own two limits.
    """
    reinforced = model.tie_columns is not None or plaster_thickness_m(model, storey) > 0
    held, free = REINFORCED_DRIFT_LIMITS if reinforced else (0.0, 0.0)
    held = _FEW_CYCLES_GAIN * max(held, model.material.shear_drift_limit)
    free = max(free, model.material.flexure_drift_limit, held)
    by_span = held + (free - held) * min(2 * span_m / height_m - 1, 1)
    by_stress = 1 - _DRIFT_LOSS_PER_STRESS * min(stress_ratio, _MOST_STRESS)
    by_stress /= 1 - _DRIFT_LOSS_PER_STRESS * _REFERENCE_STRESS
    return by_span * by_stress * math.sqrt(_REFERENCE_HEIGHT_M / height_m)


def pier_of(
    model: MasonryModel,
    walls: WallGroup,
    storey: int,
    added_kn: float = 0.0,
    span_ratio: float = HELD_SPAN,
) -> Pier:
    """A pier in a storey counted from 1, which the spandrels press down by `added_kn`, or lift."""
    section, length_m = section_of(model, storey), walls.pier_length_m
    height_m = walls.pier_height_m(model.storey_heights_m[storey - 1])
    span_m = span_ratio * height_m
    gravity_kn = float(pier_loads_kn(model, walls)[storey - 1])
    # The cross walls take their share of the change, and stop it short of lifting or crushing.
    load_kn = gravity_kn + added_kn * (1 - FLANGE_SHARE[model.is_tied])
    heaviest_kn = max(gravity_kn, _MOST_LOAD * section.crushing_kn_m * length_m)
    load_kn = min(max(load_kn, _LEAST_LOAD * gravity_kn), heaviest_kn)
    flange_kn = float(flange_loads_kn(model, walls)[storey - 1])
    edge_kn, dowels_kn = _tie_column_forces_kn(model, walls.bay_m)
    mesh_kn = section.mesh_kn_m * length_m

    # Flanges and steel press the toe as more load would, until half the pier is crushed.
    room_kn = max(section.crushing_kn_m * length_m / 2 - load_kn, 0.0)
    held_kn = min(flange_kn + edge_kn + mesh_kn, room_kn)
    moment_knm = rocking_moment_knm(section, length_m, load_kn + held_kn)
    moment_knm += edge_kn * 0.45 * length_m

    opening_m = 0.0 if edge_kn or mesh_kn else span_m  # steel keeps the bed joints closed
    sliding_kn = sliding_shear_kn(section, length_m, load_kn + flange_kn, opening_m)
    diagonal_kn = diagonal_shear_kn(section, length_m, height_m, load_kn)
    plain_kn = min(sliding_kn, diagonal_kn)
    strut_kn = STRUT_STRESS_SHARE * section.compressive_kpa * section.thickness_m * length_m
    steel_kn = dowels_kn + section.mesh_kn_m * min(length_m, height_m)
    stress_ratio = load_kn / (section.compressive_kpa * section.thickness_m * length_m)
    flanges = flange_area_ratio(model, walls)
    return Pier(
        height_m=height_m,
        span_m=span_m,
        moment_knm=moment_knm,
        shear_kn=max(plain_kn, min(plain_kn + steel_kn, strut_kn)),
        shear_failure="sliding" if sliding_kn < diagonal_kn else "shear",
        drift_limit=drift_limit(model, storey, stress_ratio, height_m, span_m),
        axial_stiffness_kn=section.axial_stiffness_kn_m * length_m * (1 + flanges),
        bending_stiffness_knm2=section.axial_stiffness_kn_m * length_m**3 * (1 + 3 * flanges) / 12,
        shear_stiffness_kn=section.shear_stiffness_kn_m * length_m,
    )


def interlock_kpa(model: MasonryModel, walls: WallGroup, storey: int) -> float:
    """The pull that a spandrel's end can take from its toothing (Cattari and Lagomarsino 2008).

    The units break, or else slide out against the friction of the pier that stands on them.
    """
    section = section_of(model, storey)
    loads_kn = np.append(pier_loads_kn(model, walls), 0.0)[storey - 1 : storey + 1]
    stress_kpa = float(loads_kn.mean()) / (walls.pier_length_m * section.thickness_m)
    sliding_kpa = (section.cohesion_kpa + FRICTION * stress_kpa) * model.material.overlap_ratio
    return min(_UNIT_TENSILE_KPA / 2, sliding_kpa)


def spandrel_of(model: MasonryModel, walls: WallGroup, storey: int) -> Spandrel:
    """The spandrel above a storey, with the slab or ring beam that runs through it."""
    section, span_m = section_of(model, storey), walls.opening_width_m
    depth_m = walls.spandrel_depth_m(model.storey_heights_m[storey - 1])
    if storey == model.storey_count:
        depth_m /= 2  # no parapet stands on the last lintel
    area_m2 = depth_m * section.thickness_m
    mesh_kn = section.mesh_kn_m * depth_m
    # Masonry is half as strong along its bed joints, and the strut may use 0.4 of that.
    along_kn = section.compressive_kpa / 2 * area_m2
    tie_kn = min(_TIE_FORCE_KN * model.is_tied + mesh_kn, 0.4 * along_kn)
    tensile_kpa = max(interlock_kpa(model, walls, storey), section.cohesion_kpa)
    pull_kn = min(tensile_kpa * area_m2 + tie_kn, STRESS_BLOCK * along_kn / 2)
    flexure_kn = pull_kn * depth_m / span_m * (1 - pull_kn / (STRESS_BLOCK * along_kn))
    # A diagonal crack has to part the same toothed courses, where the shear stress peaks.
    shear_kn = max(tensile_kpa / _PEAK_SHEAR_STRESS, section.cohesion_kpa) * area_m2 + mesh_kn
    has_ring_beam = model.floors == "concrete" or model.tie_columns is not None
    concrete_knm = has_ring_beam * _RING_BEAM_MOMENT_KNM
    concrete_knm += (model.floors == "concrete") * _SLAB_MOMENT_KNM
    is_held = model.is_tied or bool(mesh_kn)
    # The concrete yields only once the masonry has cracked, so it adds to what that then keeps.
    cracking_kn = min(shear_kn, flexure_kn)
    residual_kn = _SPANDREL_RESIDUAL[is_held] * cracking_kn
    residual_kn += 2 * concrete_knm / (span_m + 2 * _SLAB_M)
    bending_knm2 = section.axial_stiffness_kn_m * depth_m**3 / 12
    slip_m_kn = span_m / (section.shear_stiffness_kn_m * depth_m) + span_m**3 / (12 * bending_knm2)
    return Spandrel(
        shear_kn=max(cracking_kn, residual_kn),
        residual_kn=residual_kn,
        failure="shear" if shear_kn < flexure_kn else "flexure",
        drift_limit=_SPANDREL_DRIFT_LIMIT[is_held],
        stiffness_kn_m=1 / slip_m_kn,
        bending_stiffness_knm2=bending_knm2,
    )


def _tie_column_forces_kn(model: MasonryModel, bay_m: float) -> tuple[float, float]:
    """The tension at one edge of a pier, and the dowel shear, from its share of the tie columns."""
    columns = model.tie_columns
    if columns is None:
        return 0.0, 0.0
    bars = columns.bar_count * bay_m / columns.spacing_m
    bearing_kpa = math.sqrt(_TIE_COLUMN_CONCRETE_KPA * columns.steel_mean_yield_mpa * _KPA)
    return (
        bars / 2 * _bar_force_kn(columns.bar_diameter_mm, columns.steel_mean_yield_mpa),
        bars * _DOWEL_FACTOR * (columns.bar_diameter_mm / 1000) ** 2 * bearing_kpa,
    )


def _bar_force_kn(diameter_mm: float, yield_mpa: float) -> float:
    return math.pi / 4 * diameter_mm**2 * yield_mpa / 1000
