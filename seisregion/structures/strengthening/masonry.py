"""Work on masonry buildings. The masonry model holds the mechanics of each."""

import math
from typing import Any, ClassVar, Literal

from pydantic import Field

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.structures.concrete.takeoff import STEEL_T_M3
from seisregion.structures.masonry import MasonryModel, ReinforcedPlaster
from seisregion.structures.strengthening.intervention import ByStorey, Intervention, Quantities

TIES_PER_WALL = 2  # one along each face


class _OnMasonry(Intervention):
    model_kind: ClassVar[str] = "masonry"


class Ties(_OnMasonry):
    """Steel ties along the walls at every floor."""

    measure: Literal["ties"] = "ties"

    @property
    def words(self) -> Message:
        return Message("wall ties at every floor")

    def change(self, model: MasonryModel) -> tuple[dict[str, Any], Quantities]:
        if model.is_tied:
            raise InputError("The walls are tied already, so ties would change nothing.")
        walls_m = _pier_length_m(model) + _opening_length_m(model)
        return {"ties": True}, {"tie_m": TIES_PER_WALL * walls_m * model.storey_count}


class StiffFloors(_OnMasonry):
    """Timber floors boarded crosswise and anchored to the walls, so that they share the load."""

    measure: Literal["stiff_floors"] = "stiff_floors"

    @property
    def words(self) -> Message:
        return Message("stiffened floors")

    def change(self, model: MasonryModel) -> tuple[dict[str, Any], Quantities]:
        if model.has_rigid_floors:
            raise InputError("The floors are stiff already, so stiff_floors would change nothing.")
        area_m2 = model.plan_area_m2 * model.storey_count
        return {"stiffened_floors": True}, {"stiffened_floor_m2": area_m2}


class Grouting(_OnMasonry):
    """Grout injected into the voids of all walls."""

    measure: Literal["grouting"] = "grouting"

    @property
    def words(self) -> Message:
        return Message("grouted walls")

    def change(self, model: MasonryModel) -> tuple[dict[str, Any], Quantities]:
        if model.grouted:
            raise InputError("The walls are grouted already, so grouting would change nothing.")
        volume_m3 = sum(
            _face_m2(model, at) * model.thickness_m(at) for at in self.storeys_of(model)
        )
        return {"grouted": True}, {"grouted_wall_m3": volume_m3}


class Plaster(ByStorey):
    """Mortar on a steel mesh, on one face or both of every wall. It replaces any earlier coat."""

    model_kind: ClassVar[str] = "masonry"

    measure: Literal["plaster"] = "plaster"
    sides: Literal[1, 2] = 2
    thickness_m: float = Field(default=0.04, ge=0.01, le=0.15)
    mesh_diameter_mm: float = Field(default=6, ge=2, le=16)
    mesh_spacing_m: float = Field(default=0.15, ge=0.04, le=0.5)

    @property
    def words(self) -> Message:
        work = (
            Message("reinforced plaster on one face")
            if self.sides == 1
            else Message("reinforced plaster on both faces")
        )
        return Message(
            "{work}, {mesh_diameter_mm:g} mm mesh at {mesh_spacing_m:.0f} mm, {where}",
            work=work,
            mesh_diameter_mm=self.mesh_diameter_mm,
            mesh_spacing_m=1000 * self.mesh_spacing_m,
            where=self.where,
        )

    def change(self, model: MasonryModel) -> tuple[dict[str, Any], Quantities]:
        storeys = self.storeys_of(model)
        plaster = ReinforcedPlaster(
            storeys=(storeys[0], storeys[-1]), **self.model_dump(exclude={"measure", "storeys"})
        )
        coat_m2 = self.sides * sum(_face_m2(model, storey) for storey in storeys)
        mesh_m3_m2 = 2 * math.pi * (self.mesh_diameter_mm / 2000) ** 2 / self.mesh_spacing_m
        return {"plaster": plaster}, {
            "plaster_m3": coat_m2 * self.thickness_m,
            "added_reinforcement_t": coat_m2 * mesh_m3_m2 * STEEL_T_M3,
            "finishes_m2": coat_m2,
        }


def _pier_length_m(model: MasonryModel) -> float:
    return (model.wall_ratio_x + model.wall_ratio_y) * model.plan_area_m2 / model.wall_thickness_m


def _opening_length_m(model: MasonryModel) -> float:
    return 2 * sum(model.plan_m) * model.opening_share


def _face_m2(model: MasonryModel, storey: int) -> float:
    """One face of a storey's piers, and of the masonry above and below its windows."""
    height_m = model.storey_heights_m[storey - 1]
    spandrels_m2 = _opening_length_m(model) * (height_m - model.window_height_m)
    return _pier_length_m(model) * height_m + spandrels_m2
