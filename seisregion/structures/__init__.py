"""Structural models, and their nonlinear analysis in OpenSees. Start at `analysis`.

A model of `concrete` or `masonry` draws itself as a `plane_model`, which `opensees` pushes or
shakes. `strengthening` changes a model as builders would.
"""

from seisregion.structures.analysis import directions, pushovers, time_history
from seisregion.structures.concrete.design.typical import design_frame
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.models import Model, model_toml, read_model
from seisregion.structures.results import (
    DAMAGE_LEVELS,
    Direction,
    MemberPlace,
    MemberResponse,
    Overturning,
    Pushover,
    TimeHistory,
)

__all__ = [
    "DAMAGE_LEVELS",
    "Direction",
    "FrameModel",
    "MemberPlace",
    "MemberResponse",
    "Model",
    "Overturning",
    "Pushover",
    "TimeHistory",
    "design_frame",
    "directions",
    "model_toml",
    "pushovers",
    "read_model",
    "time_history",
]
