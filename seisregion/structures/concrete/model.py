"""A concrete model: a description that has been checked to be a building that stands."""

from typing import Self

import numpy as np
from pydantic import model_validator

from seisregion.structures.concrete import layout
from seisregion.structures.concrete.schema import FrameDescription
from seisregion.structures.concrete.section import Section, column_section, wall_section
from seisregion.structures.concrete.takeoff import CONCRETE_T_M3, take_off

_LEAST_CLEAR_M = 0.4


class FrameModel(FrameDescription):
    """A concrete frame, bare or with infills, braces or walls, that carries its own weight."""

    @model_validator(mode="after")
    def _stands(self) -> Self:
        _check_soundness(self)
        return self


def _check_soundness(model: FrameDescription) -> None:
    """Raise ValueError, naming the entry, for a gap, an overlap, or a weight that can't be."""
    storeys, shares = len(model.storey_heights_m), model.storey_mass_shares
    if shares is not None and len(shares) != storeys:
        raise ValueError(
            f"storey_mass_shares has {len(shares)} values; give {storeys}, one a storey"
        )
    for direction in layout.DIRECTIONS:
        for table in ("beams", "infills", "braces"):
            layout.bay_grid(model, table, direction)
    _check_loads(model)
    _check_clearances(model)
    own_mass_t = CONCRETE_T_M3 * take_off(model).concrete_m3
    if model.total_mass_t < own_mass_t:
        raise ValueError(
            f"total_mass_t is {model.total_mass_t:g}, but the columns, beams and walls alone weigh "
            f"{own_mass_t:.0f} t. Give the mass of the whole building, in tonnes"
        )


def _check_loads(model: FrameDescription) -> None:
    grid, loads_kn = layout.column_grid(model), layout.column_loads_kn(model)
    heaviest_kn = np.zeros(len(model.columns))
    np.maximum.at(heaviest_kn, grid, loads_kn)
    for index, entry in enumerate(model.columns):
        section = column_section(model, entry, "x", float(heaviest_kn[index]))
        _check_load(f"columns[{index + 1}]", entry.storeys[0], section)
    for direction in layout.DIRECTIONS:
        for stack in layout.wall_stacks(model, direction):
            for storey, load_kn in enumerate(layout.wall_loads_kn(model, stack)):
                section = wall_section(model, model.walls[stack[storey]], float(load_kn))
                _check_load(f"walls[{stack[storey] + 1}]", storey + 1, section)


def _check_load(name: str, storey: int, section: Section) -> None:
    if section.axial_kn > section.crushing_load_kn:
        raise ValueError(
            f"{name} can't carry the building's own weight: {section.axial_kn:,.0f} kN in storey "
            f"{storey}, where it crushes at {section.crushing_load_kn:,.0f} kN. Check its size, "
            "and that total_mass_t is in tonnes"
        )


def _check_clearances(model: FrameDescription) -> None:
    for index, beam in enumerate(model.beams):
        height_m = min(model.storey_heights_m[beam.storeys[0] - 1 : beam.storeys[1]])
        if beam.depth_m > height_m - _LEAST_CLEAR_M:
            raise ValueError(
                f"beams[{index + 1}].depth_m is {beam.depth_m:g}, which fills a storey of "
                f"{height_m:g} m. Give it in metres"
            )
    grid = layout.column_grid(model)
    for key, bays_m, rows in (
        ("depth_m", model.bays_x_m, grid),
        ("width_m", model.bays_y_m, grid.swapaxes(1, 2)),
    ):
        sizes_m = np.array([getattr(entry, key) for entry in model.columns])[rows]
        tight = np.array(bays_m) - (sizes_m[..., 1:] + sizes_m[..., :-1]) / 2 < _LEAST_CLEAR_M
        if tight.any():
            storey, line, bay = np.argwhere(tight)[0]
            wider = bay + int(sizes_m[storey, line, bay + 1] > sizes_m[storey, line, bay])
            raise ValueError(
                f"columns[{rows[storey, line, wider] + 1}].{key} is "
                f"{sizes_m[storey, line, wider]:g}, which fills a bay of {bays_m[bay]:g} m. "
                "Give it in metres, or describe the member under [[walls]]"
            )
