"""Linear analysis as a designer makes it: cracked members and braces, no infills, no P-delta."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats
from seisregion.structures.concrete.members import FrameMember, Strut, all_members
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.results import Direction, Mode, lowest_mode


@dataclass(frozen=True, eq=False)
class ElasticResponse:
    """The response to horizontal forces. Forces are those in one of each of `members`.

    `end_moments_knm` is [member, end], anticlockwise on the member; `axial_kn` is tension.
    """

    floor_displacement_m: Floats
    storey_drift: Floats
    members: tuple[FrameMember, ...]
    end_moments_knm: Floats
    axial_kn: Floats


def elastic_response(
    model: FrameModel, direction: Direction, floor_forces_kn: ArrayLike
) -> ElasticResponse:
    """The response of a model to a horizontal force at each floor."""
    return ElasticFrame(model, direction).response(floor_forces_kn)


def first_mode(model: FrameModel, direction: Direction) -> Mode:
    """The period and shape of the model's first mode."""
    return ElasticFrame(model, direction).first_mode()


class ElasticFrame:
    """A model solved once for a unit force at each floor."""

    def __init__(self, model: FrameModel, direction: Direction) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import splu

        self.model = model
        self.members, struts = all_members(model, direction)
        parts: list[FrameMember | Strut] = [
            *self.members,
            *(strut for strut in struts if strut.kind == "brace"),
        ]
        storeys = len(model.storey_heights_m)
        # Freedom 0 is the ground's. Then come the floors' sways, and each joint's rise and turn.
        joints: dict[tuple[int, int, int], int] = {}

        def freedoms_of(joint: tuple[int, int, int]) -> tuple[int, int, int]:
            if joint[1] == 0:
                return 0, 0, 0
            rise = joints.setdefault(joint, 1 + storeys + 2 * len(joints))
            return joint[1], rise, rise + 1

        self.freedoms = np.array([[freedoms_of(j) for j in part.joints] for part in parts])
        self.freedoms = self.freedoms.reshape(len(parts), 6)
        to_deformations = _kinematics(parts)
        self.to_forces = np.array([_basic_stiffness(part) for part in parts]) @ to_deformations
        counts = np.array([part.count for part in parts])[:, None, None]
        blocks = counts * (to_deformations.swapaxes(1, 2) @ self.to_forces)
        rows, columns = np.repeat(self.freedoms, 6, axis=1), np.tile(self.freedoms, 6)
        stiffness = coo_array((blocks.ravel(), (rows.ravel(), columns.ravel()))).tocsc()[1:, 1:]
        unit_forces = np.eye(stiffness.shape[0], storeys)
        self.unit_response = np.vstack([np.zeros(storeys), splu(stiffness).solve(unit_forces)])
        self.flexibility_m_kn = self.unit_response[1 : 1 + storeys]

    def first_mode(self) -> Mode:
        """The period and shape of the first mode."""
        return lowest_mode(self.flexibility_m_kn, np.array(self.model.storey_mass_t))

    def response(self, floor_forces_kn: ArrayLike) -> ElasticResponse:
        """The response to a horizontal force at each floor."""
        moved = self.unit_response @ np.asarray(floor_forces_kn, dtype=float)
        forces = np.einsum("pij,pj->pi", self.to_forces, moved[self.freedoms])[: len(self.members)]
        floors_m = moved[1 : 1 + len(self.flexibility_m_kn)]
        drift = np.diff(floors_m, prepend=0) / self.model.storey_heights_m
        return ElasticResponse(floors_m, drift, self.members, forces[:, 1:], forces[:, 0])


def _kinematics(parts: list[FrameMember | Strut]) -> Floats:
    """From the six movements of a member's ends to its stretch and its two chord rotations."""
    run, rise = np.array([np.subtract(part.place.end_m, part.place.start_m) for part in parts]).T
    length = np.hypot(run, rise)
    cos, sin, zero, one = run / length, rise / length, 0 * length, length / length
    across, up = sin / length, cos / length
    return np.array(
        [
            [-cos, -sin, zero, cos, sin, zero],
            [-across, up, one, across, -up, zero],
            [-across, up, zero, across, -up, one],
        ]
    ).transpose(2, 0, 1)


def _basic_stiffness(part: FrameMember | Strut) -> list[list[float]]:
    length_m, bending = part.length_m, 0.0
    if isinstance(part, Strut):
        cosine = (part.place.end_m[0] - part.place.start_m[0]) / length_m
        axial = part.sway.force[0] / part.sway.deformation[0] / cosine**2
    else:
        axial = part.section.modulus_kpa * part.section.area_m2 / length_m
        bending = 2 * part.stiffness_knm2 / length_m
    return [[axial, 0, 0], [0, 2 * bending, bending], [0, bending, 2 * bending]]
