"""A plane model in OpenSees under its own weight, and whether its springs still carry that.

Runs in the child.
"""

from itertools import starmap
from types import ModuleType

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.plane_model import PlaneModel
from seisregion.structures.results import Mode, lowest_mode

# Unbalanced force that counts as equilibrium, over the building's weight.
TOLERANCE = 1e-7

_GRAVITY_PATTERN = 1
_PROBE_PATTERNS = 100
_PROBE_OVER_WEIGHT = 1e-6

# An assumption: a storey comes down once the members that carry this share of it have failed.
FATAL_LOSS = 0.5
_ROUNDING = 1e-6
_UNDER_FLOORS = ("beam", "spandrel")


def weight_kn(model: PlaneModel) -> float:
    """The weight of the floors' masses."""
    return GRAVITY_M_S2 * sum(model.storey_mass_t)


def floor_displacements_m(ops: ModuleType, model: PlaneModel) -> Floats:
    """How far each floor has moved along the push."""
    return np.array([ops.nodeDisp(node, 1) for node in model.floor_nodes])


def build(ops: ModuleType, model: PlaneModel) -> None:
    """Make the model's nodes, elements and masses."""
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for command, *arguments in model.commands:
        getattr(ops, str(command))(*arguments)
    for node, mass_t in zip(model.floor_nodes, model.storey_mass_t, strict=True):
        ops.mass(node, float(mass_t), 0.0, 0.0)


def choose_solver(ops: ModuleType, model: PlaneModel) -> None:
    """Set up Newton's method on a symmetric skyline matrix."""
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.test("NormUnbalance", TOLERANCE * weight_kn(model), 30)
    ops.algorithm("Newton")


def apply_gravity(ops: ModuleType, model: PlaneModel) -> Mode:
    """Apply gravity and leave it on. Returns the first mode, softened by P-delta."""
    choose_solver(ops, model)
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.timeSeries("Linear", _GRAVITY_PATTERN)
    ops.pattern("Plain", _GRAVITY_PATTERN, _GRAVITY_PATTERN)
    for node, load_kn in model.gravity_kn:
        ops.load(node, 0.0, -float(load_kn), 0.0)
    flexibility = None
    if ops.analyze(1) == 0:
        ops.loadConst("-time", 0.0)
        flexibility = _flexibility_m_kn(ops, model)
    if flexibility is None or np.linalg.eigvalsh(flexibility)[0] <= 0:
        raise InputError(
            f"{model.name!r} can't carry its own weight: it {_failure(flexibility)} under gravity "
            "alone. Check storey_heights_m, its members' sizes, and total_mass_t or its loads."
        )
    return lowest_mode(flexibility, np.array(model.storey_mass_t))


def _failure(flexibility_m_kn: Floats | None) -> str:
    if flexibility_m_kn is None:
        return "gives way"
    buckled = np.linalg.eigh(flexibility_m_kn)[1][:, 0]
    return f"buckles in storey {np.abs(np.diff(buckled, prepend=0)).argmax() + 1}"


def _flexibility_m_kn(ops: ModuleType, model: PlaneModel) -> Floats | None:
    """Nudge one floor after another. OpenSees's own eigensolvers balk at so few masses."""
    probe_kn = _PROBE_OVER_WEIGHT * weight_kn(model)
    for floor, node in enumerate(model.floor_nodes):
        tag = _PROBE_PATTERNS + floor
        ops.timeSeries("Rectangular", tag, floor + 0.5, floor + 1.5)
        ops.pattern("Plain", tag, tag)
        ops.load(node, probe_kn, 0.0, 0.0)
    moved = []
    for _ in range(len(model.floor_nodes) + 1):  # the last step takes the nudge away
        if ops.analyze(1) != 0:
            return None
        moved.append(floor_displacements_m(ops, model))
    for floor in range(len(model.floor_nodes)):
        ops.remove("loadPattern", _PROBE_PATTERNS + floor)
    ops.setTime(0.0)
    flexibility = (np.array(moved[:-1]) - moved[-1]) / probe_kn
    return (flexibility + flexibility.T) / 2


class Springs:
    """The springs of a model in OpenSees, in the order of its members."""

    def __init__(self, ops: ModuleType, model: PlaneModel) -> None:
        self.ops = ops
        self.all = [spring for _, springs in model.members for spring in springs]
        self._sources = list(dict.fromkeys((s.element, s.response) for s in self.all))
        source_at = {source: at for at, source in enumerate(self._sources)}
        self._readings = [(source_at[s.element, s.response], s.component) for s in self.all]
        self._forward_end = np.array([spring.positive.failure for spring in self.all])
        self._backward_end = np.array([spring.negative.failure for spring in self.all])
        self._owner = np.repeat(
            np.arange(len(model.members)), [len(springs) for _, springs in model.members]
        )
        places = [place for place, _ in model.members]
        self._shares = np.array([place.load_share for place in places])
        # A floor's beams and the columns below it are two ways of losing it.
        self._level = np.array(
            [2 * place.storey + (place.kind in _UNDER_FLOORS) for place in places]
        )
        self._failed = np.zeros(len(places), dtype=bool)

    @property
    def support_lost(self) -> bool:
        """Whether the failures in the readings so far have brought a storey down."""
        lost = np.bincount(self._level, self._shares * self._failed)
        return bool(lost.max() >= FATAL_LOSS - _ROUNDING)

    def read(self) -> Floats:
        """Every spring's deformation now."""
        read = list(starmap(self.ops.eleResponse, self._sources))
        deformation = np.array([read[source][component] for source, component in self._readings])
        spent = (deformation >= self._forward_end) | (-deformation >= self._backward_end)
        self._failed[self._owner[spent]] = True
        return deformation
