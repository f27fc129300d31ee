"""Reinforced concrete frames and walls. Start at `schema`, which is the model file.

Its `members` get `hinges` from their `section`, and `plane` joins them for OpenSees. `design`
makes the models of typical buildings.
"""

from seisregion.structures.concrete.elastic import ElasticResponse, elastic_response, first_mode
from seisregion.structures.concrete.members import FrameMember, column_beam_ratios, frame_members
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.plane import directions, plane_model
from seisregion.structures.concrete.takeoff import Takeoff, entry_lengths_m, take_off
from seisregion.structures.models import StructureKind

KIND = StructureKind(
    FrameModel, plane_model, directions, patterns=("modal",), idealisation="four_line"
)

__all__ = [
    "KIND",
    "ElasticResponse",
    "FrameMember",
    "FrameModel",
    "Takeoff",
    "column_beam_ratios",
    "elastic_response",
    "entry_lengths_m",
    "first_mode",
    "frame_members",
    "take_off",
]
