"""A building as OpenSees sees it in one direction, in kN, m, t and s.

Each kind of structure draws itself with a `ModelBuilder`. The analyses need nothing else of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Self

from seisregion.structures.results import MemberPlace, Overturning

NEAR_COLLAPSE_STRENGTH = 0.8
# The share of its peak that a spring with no residual strength keeps, so that no joint can spin.
TRACE_OF_STRENGTH = 0.01

Command = tuple[str | int | float, ...]
"""The name of an OpenSees command and its arguments. OpenSees rejects numpy's integers."""


@dataclass(frozen=True)
class Backbone:
    """Force against deformation at yield, at the peak and at the end of the fall; all positive.

    The last force is the residual strength, which is kept from there on. The member carries its
    gravity load until `load_lost_at`; left out, until the end of the fall.
    """

    deformation: tuple[float, float, float]
    force: tuple[float, float, float]
    load_lost_at: float | None = None

    @classmethod
    def of(cls, deformation: Iterable[float], force: Iterable[float]) -> Self:
        """From any three deformations and forces."""
        (d1, d2, d3), (f1, f2, f3) = map(float, deformation), map(float, force)
        return cls((d1, d2, d3), (f1, f2, f3))

    def scaled(self, deformation_by: float, force_by: float) -> Self:
        """The same lines in other units, or for several members."""
        return self.of(
            (each * deformation_by for each in self.deformation),
            (each * force_by for each in self.force),
        )

    @property
    def failure(self) -> float:
        """The deformation at which the member has failed."""
        return self.load_lost_at or self.deformation[2]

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
    lost its gravity load, and collapsed.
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
