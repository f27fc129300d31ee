"""What the analysis of a structural model returns: modes, pushovers and time histories."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from seisregion.core.arrays import Floats, Ints

Direction = Literal["x", "y"]
Pattern = Literal["modal", "uniform"]
Idealisation = Literal["four_line", "three_line"]

DAMAGE_LEVELS = ("elastic", "yielded", "past peak", "near collapse", "failed")


@dataclass(frozen=True)
class MemberPlace:
    """Where a member stands in the plane of the analysis.

    `kind` is column, beam, joint, wall, infill, brace, pier or spandrel. Storeys and frames count
    from 1; a beam or a joint belongs to the storey below it. Ends are (along the push, up) in the
    member's own frame, which stands for `count` equal ones. `depth_m` is its size in that plane.
    `load_share` is the share of the storey's weight that loses its support if all `count` fail.
    """

    kind: str
    storey: int
    start_m: tuple[float, float]
    end_m: tuple[float, float]
    frame: int = 1
    count: float = 1
    depth_m: float = 0.0
    load_share: float = 0.0


@dataclass(frozen=True, eq=False)
class MemberResponse:
    """One member's response. Arrays are [step, spring]; of two springs, the first is at its start.

    `failure` says what limits each spring, such as flexure or shear. `damage` holds positions in
    DAMAGE_LEVELS, `deformation_ratio` the deformation over that at near collapse, and
    `force_ratio` the force over the peak strength. Each is the greatest so far.
    """

    place: MemberPlace
    failure: tuple[str, ...]
    damage: Ints
    deformation_ratio: Floats
    force_ratio: Floats


@dataclass(frozen=True)
class Overturning:
    """A wall that can rock out of its plane, as an oscillator of its own.

    `floor_participation` is Γ·φ at the height of its hinge, and 0 for a hinge at the ground.
    `friction_g` adds to `activation_g` until the corners have pulled apart. `building_share` is
    the share of the floor area, and so of the value and the people, that falls with the wall.
    """

    activation_g: float
    instability_displacement_m: float
    floor_participation: float
    friction_g: float = 0.0
    building_share: float = 1.0


@dataclass(frozen=True, eq=False)
class Pushover:
    """A building pushed until little or none of its strength is left.

    Step 0 is at rest, and every step is in equilibrium. Where `support_lost`, a storey falls
    first, and the last step is repeated with no strength. `period_s` and `shape`, which is
    1 at the roof, are the first mode's. The forces are the storey masses, times it if `modal`.
    """

    direction: Direction
    pattern: Pattern
    base_shear_kn: Floats
    floor_displacement_m: Floats
    storey_mass_t: Floats
    storey_heights_m: Floats
    shape: Floats
    period_s: float
    weight_kn: float
    idealisation: Idealisation
    members: tuple[MemberResponse, ...] = ()
    overturning: Overturning | None = None
    support_lost: bool = False

    @property
    def roof_displacement_m(self) -> Floats:
        """The furthest that the roof has gone by each step, made to rise strictly.

        Where a storey fails so fast that the roof springs back, the curve thus drops straight down.
        """
        roof_m = self.floor_displacement_m[:, -1]
        return np.maximum.accumulate(roof_m) + 1e-9 * np.arange(len(roof_m))

    @property
    def storey_drift(self) -> Floats:
        """Each storey's sway over its height, as [step, storey]."""
        return np.diff(self.floor_displacement_m, axis=1, prepend=0) / self.storey_heights_m


@dataclass(frozen=True, eq=False)
class TimeHistory:
    """The response of a whole building to one record, up to its end or to the collapse."""

    outcome: Literal["survived", "collapsed"]
    peak_storey_drift: Floats
    peak_roof_displacement_m: float


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of vibration, with a shape that is 1 at the roof."""

    period_s: float
    shape: Floats


def lowest_mode(flexibility_m_kn: Floats, storey_mass_t: Floats) -> Mode:
    """The mode of longest period, from the floors' displacements under unit forces."""
    root_mass = np.sqrt(storey_mass_t)
    values, vectors = np.linalg.eigh(root_mass[:, None] * flexibility_m_kn * root_mass)
    shape = vectors[:, -1] / root_mass
    return Mode(float(2 * np.pi * np.sqrt(values[-1])), shape / shape[-1])
