"""Interventions that strengthen a structural model, and the work that they take.

Start at `intervention`. `levels` bundles them for the library of archetypes.
"""

from typing import Annotated

from pydantic import Field

from seisregion.structures.strengthening.intervention import (
    ITEM_NAMES,
    ITEMS,
    ByStorey,
    Intervention,
    Quantities,
    Strengthened,
    floor_area_m2,
    strengthen,
)
from seisregion.structures.strengthening.levels import RETROFIT_LEVELS, Retrofit, retrofit_level
from seisregion.structures.strengthening.masonry import Grouting, Plaster, StiffFloors, Ties
from seisregion.structures.strengthening.new_frames import (
    BeamSection,
    BeamSteel,
    CapacityStirrups,
    ColumnSection,
    ColumnSteel,
    StirrupNeed,
    stirrup_needs,
)
from seisregion.structures.strengthening.standing_frames import (
    AddedWalls,
    Bracing,
    FillStorey,
    Jacket,
    Wrapping,
    open_storeys,
    walls_for,
)

AnyIntervention = Annotated[
    ColumnSteel
    | ColumnSection
    | BeamSection
    | BeamSteel
    | CapacityStirrups
    | Jacket
    | Wrapping
    | FillStorey
    | Bracing
    | AddedWalls
    | Ties
    | StiffFloors
    | Grouting
    | Plaster,
    Field(discriminator="measure"),
]
"""Every intervention that a file of steps may name."""

__all__ = [
    "ITEMS",
    "ITEM_NAMES",
    "RETROFIT_LEVELS",
    "AddedWalls",
    "AnyIntervention",
    "BeamSection",
    "BeamSteel",
    "Bracing",
    "ByStorey",
    "CapacityStirrups",
    "ColumnSection",
    "ColumnSteel",
    "FillStorey",
    "Grouting",
    "Intervention",
    "Jacket",
    "Plaster",
    "Quantities",
    "Retrofit",
    "StiffFloors",
    "StirrupNeed",
    "Strengthened",
    "Ties",
    "Wrapping",
    "floor_area_m2",
    "open_storeys",
    "retrofit_level",
    "stirrup_needs",
    "strengthen",
    "walls_for",
]
