"""Typical concrete buildings, each designed to the code of its time."""

from collections.abc import Callable
from dataclasses import dataclass

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import CODE_LEVELS
from seisregion.structures.concrete.design.brief import CODES, DesignBrief, TooStrongError
from seisregion.structures.concrete.design.frames import design_moment_frame
from seisregion.structures.concrete.design.walls import design_wall_building
from seisregion.structures.concrete.layout import DIRECTIONS
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import MAX_BAYS, Columns, Infills
from seisregion.structures.models import MAX_STOREYS

# Each system's designer, and the first storey with infills, which no designer counted on.
_SYSTEMS: dict[str, tuple[Callable[[DesignBrief], FrameModel], int | None]] = {
    "rc_frame": (design_moment_frame, None),
    "rc_infilled": (design_moment_frame, 1),
    "rc_soft_storey": (design_moment_frame, 2),
    "rc_wall": (design_wall_building, None),
}

# Assumptions: the typical block, with outer walls and partitions of hollow clay units.
TYPICAL_BAY_M = 4.5
TYPICAL_PLAN_M = (13.5, 13.5)
TYPICAL_STOREY_M = 2.9
_INFILL_THICKNESS_M, _PARTITION_THICKNESS_M, _INFILL_OPENINGS = 0.24, 0.10, 0.3
_INFILL_STRENGTH_MPA = 0.31  # Hak et al. (2012)
_OPEN_STOREY_GAIN_M = 0.5  # shops and garages are taller than flats

PLAN_LIMITS_M = (3.0, MAX_BAYS * TYPICAL_BAY_M)
_STOREY_LIMITS_M = (2.2, 10.0)
_ACTION_LIMITS = (0.0, 2.0)


@dataclass(frozen=True)
class FrameScatter:
    """Factors by which one building differs from the typical one.

    Its designer knew the first three. The rest is how it was built and is used.
    """

    bay: float = 1.0
    storey_height: float = 1.0
    wall_density: float = 1.0
    mass: float = 1.0
    concrete_strength: float = 1.0
    steel_strength: float = 1.0
    tie_spacing: float = 1.0
    infill_thickness: float = 1.0
    infill_strength: float = 1.0
    infill_openings: float = 1.0


def design_frame(
    system: str,
    storeys: int,
    code_level: str,
    *,
    lateral_force: float | None = None,
    design_pga_g: float | None = None,
    plan_m: tuple[float, float] | None = None,
    storey_height_m: float | None = None,
    scatter: FrameScatter | None = None,
) -> FrameModel:
    """Design a concrete building of the typical plan, or of these sides.

    The `high` code takes `design_pga_g`, on rock, and puts the building on ground B. The `low` and
    `moderate` codes take `lateral_force`: base shear over weight, for a stiff building. With
    neither, the design is for gravity and the code's minima.
    """
    _check_choice("system", system, tuple(_SYSTEMS))
    _check_choice("code level", code_level, CODE_LEVELS)
    if storeys not in range(1, MAX_STOREYS + 1):
        raise InputError(f"A simulated design has 1 to {MAX_STOREYS} storeys, not {storeys}.")
    by = scatter or FrameScatter()
    height_m = by.storey_height * TYPICAL_STOREY_M if storey_height_m is None else storey_height_m
    _check_range("storey height in m", height_m, _STOREY_LIMITS_M)
    bays_x_m, bays_y_m = (_bays_m(side_m, by.bay) for side_m in plan_m or TYPICAL_PLAN_M)
    action = _action(code_level, lateral_force, design_pga_g)
    brief = DesignBrief(
        CODES[code_level],
        action,
        int(storeys),
        float(height_m),
        bays_x_m,
        bays_y_m,
        by.wall_density,
    )

    designer, first_infilled = _SYSTEMS[system]
    name = f"Simulated {system}, {storeys} storey{'s' * (storeys != 1)}, code level {code_level}"
    try:
        model = designer(brief)
    except TooStrongError:
        raise InputError(
            f"No {system} of {storeys} storeys on {sum(bays_x_m):g} by {sum(bays_y_m):g} m can "
            f"meet the {code_level} code at {action:g} g: its members would not fit. Lower the "
            "design action, or give a model file."
        ) from None
    heights_m = list(model.storey_heights_m)
    heights_m[0] += _OPEN_STOREY_GAIN_M if first_infilled == 2 else 0
    has_infills = first_infilled is not None and first_infilled <= storeys
    as_built = {
        "name": name,
        "storey_heights_m": tuple(heights_m),
        "infills": _infills(model, first_infilled or 1, by) if has_infills else (),
        "total_mass_t": by.mass * model.total_mass_t,
        "concrete_mean_strength_mpa": by.concrete_strength * model.concrete_mean_strength_mpa,
        "steel_mean_yield_mpa": by.steel_strength * model.steel_mean_yield_mpa,
        "columns": tuple(_with_ties(entry, by.tie_spacing) for entry in model.columns),
    }
    return model.model_copy(update=as_built)


def _infills(model: FrameModel, first_storey: int, by: FrameScatter) -> tuple[Infills, ...]:
    """The outer walls, and a partition in every bay of the inner frames."""
    outer = Infills(
        storeys=(first_storey, len(model.storey_heights_m)),
        thickness_m=by.infill_thickness * _INFILL_THICKNESS_M,
        opening_ratio=by.infill_openings * _INFILL_OPENINGS,
        shear_strength_mpa=by.infill_strength * _INFILL_STRENGTH_MPA,
    )
    thin = {"thickness_m": _PARTITION_THICKNESS_M}
    partitions = (
        outer.model_copy(update={**thin, "direction": direction, "lines": inner_lines})
        for direction in DIRECTIONS
        if (inner_lines := tuple(range(2, len(model.bays_across_m(direction)) + 1)))
    )
    return (outer, *partitions)


def _with_ties(columns: Columns, spacing_by: float) -> Columns:
    ties = columns.stirrups.model_copy(
        update={"spacing_m": spacing_by * columns.stirrups.spacing_m}
    )
    return columns.model_copy(update={"stirrups": ties})


def _action(code_level: str, lateral_force: float | None, design_pga_g: float | None) -> float:
    given = {"lateral_force": lateral_force, "design_pga_g": design_pga_g}
    wanted = {"none": "", "high": "design_pga_g"}.get(code_level, "lateral_force")
    for key, value in given.items():
        if value and key != wanted:
            mend = f"Give {wanted} instead." if wanted else "It had no seismic design."
            raise InputError(f"Code level {code_level} takes no {key}. {mend}")
    action = float(given.get(wanted) or 0)
    _check_range(wanted, action, _ACTION_LIMITS)
    return action


def _bays_m(side_m: float, bay_by: float) -> tuple[float, ...]:
    _check_range("side of the plan in m", side_m, PLAN_LIMITS_M)
    count = max(1, round(side_m / (bay_by * TYPICAL_BAY_M)))
    return (round(float(side_m) / count, 2),) * count


def _check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"No simulated design has the {what} {value!r}: use {', '.join(choices)}.")


def _check_range(what: str, value: float, limits: tuple[float, float]) -> None:
    if not limits[0] <= value <= limits[1]:
        raise InputError(
            f"In a simulated design the {what} must lie from {limits[0]:g} to {limits[1]:g}, "
            f"not {value:g}."
        )
