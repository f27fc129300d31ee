"""A building as OpenSees sees it in one direction, in kN, m, t and s.

Each kind of structure draws itself with a `ModelBuilder`. The analyses need nothing else of it.
"""

from dataclasses import dataclass, field
from itertools import count

from seisregion.structures.results import MemberPlace, Overturning

NEAR_COLLAPSE_STRENGTH = 0.8
# The share of its peak that a failed spring keeps, so that no joint is left free to spin.
RESIDUAL_STRENGTH = 0.01

Command = tuple[str | int | float, ...]
"""The name of an OpenSees command and its arguments. OpenSees rejects numpy's integers."""


@dataclass(frozen=True)
class Backbone:
    """Force against deformation at yield, at the peak and at the end of the fall; all positive.

    The last force is kept from there on, and may be zero.
    """

    deformation: tuple[float, float, float]
    force: tuple[float, float, float]

    @property
    def near_collapse(self) -> float:
        """The deformation at which the force has fallen to 80 % of its peak."""
        _, peak, end = self.deformation
        fall = 1 - self.force[2] / self.force[1]
        return peak + (end - peak) * (1 - NEAR_COLLAPSE_STRENGTH) / max(fall, 0.2)


@dataclass(frozen=True)
class Spring:
    """A nonlinear part of a member, and where OpenSees reports its deformation."""

    element: int
    positive: Backbone
    negative: Backbone
    failure: str
    response: str = "deformation"
    component: int = 0


@dataclass(frozen=True)
class PlaneModel:
    """A model with three degrees of freedom at a node, and all of a floor's mass at one node.

    `commands` make the nodes, ties, materials and elements; the analyses add loads and masses.
    `gravity_kn` pairs nodes with their downward loads. A storey that reaches `collapse_drift` has
    collapsed. A pushover ends there, or once it has fallen to `end_strength` times its peak.
    """

    name: str
    commands: tuple[Command, ...]
    gravity_kn: tuple[tuple[int, float], ...]
    floor_nodes: tuple[int, ...]
    storey_mass_t: tuple[float, ...]
    storey_heights_m: tuple[float, ...]
    members: tuple[tuple[MemberPlace, tuple[Spring, ...]], ...]
    overturning: Overturning | None = None
    collapse_drift: float = 0.10
    end_strength: float = 0.05


@dataclass
class ModelBuilder:
    """Collects OpenSees commands, and hands out the tags."""

    commands: list[Command] = field(default_factory=list)
    members: list[tuple[MemberPlace, tuple[Spring, ...]]] = field(default_factory=list)
    _tags: "count[int]" = field(default_factory=lambda: count(1))

    def add(self, *command: str | int | float) -> None:
        """Add a command that makes no new object, such as `fix` or `equalDOF`."""
        self.commands.append(command)

    def node(self, along_m: float, up_m: float) -> int:
        """Add a node, and return its tag."""
        tag = next(self._tags)
        self.add("node", tag, float(along_m), float(up_m))
        return tag

    def make(self, command: str, kind: str, *arguments: str | int | float) -> int:
        """Add an element, material or transformation, and return its tag."""
        tag = next(self._tags)
        self.add(command, kind, tag, *arguments)
        return tag

    def trilinear(
        self, positive: Backbone, negative: Backbone, pinching: tuple[float, float] = (1.0, 1.0)
    ) -> int:
        """Add a peak-oriented material, and return its tag.

        `pinching` holds the shares of deformation and of force at the knee of a reloading branch.
        """
        points = [
            float(sign * value)
            for sign, backbone in ((1, positive), (-1, negative))
            for point in zip(backbone.force, backbone.deformation, strict=True)
            for value in point
        ]
        return self.make("uniaxialMaterial", "Hysteretic", *points, *pinching, 0.0, 0.0, 0.0)
