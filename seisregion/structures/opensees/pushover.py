"""The pushover analysis. Runs in the child.

Newton's method finds nearly every step. Where a member fails so fast that its neighbours spring
back, there is no equilibrium close by. The building is then let down on its elastic stiffness, as
if through a thick liquid, until Newton's method takes hold again; only its steps are recorded.
The roof leads the push. Where the roof itself springs back, the failing storey's drift leads.
"""

from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.structures.opensees.gravity import (
    TOLERANCE,
    Springs,
    apply_gravity,
    build,
    floor_displacements_m,
    weight_kn,
)
from seisregion.structures.opensees.process import ConvergenceError
from seisregion.structures.plane_model import NEAR_COLLAPSE_STRENGTH, PlaneModel
from seisregion.structures.results import Mode, Pattern

# The share of its peak strength at which a push ends.
_END_STRENGTH = 0.05
# A stall is forgiven once the strength is within this share of the peak from its end.
_STALL_MARGIN = 0.15
# A building that has yet to lose a fifth of its strength is pushed this far past `collapse_drift`.
_OVERRUN = 2.0

# A step adds a share of the drift so far, within limits, and is cut where the force moves fast.
_DRIFT_GROWTH = 0.035
_LEAST_DRIFT_STEP, _USUAL_DRIFT_STEP, _MOST_DRIFT_STEP = 1e-5, 1e-4, 1.5e-3
_FORCE_STEP = 0.05
_FIRST_DRIFT = 1e-6
_ELASTIC_STEPS = 4
_MOST_STEPS = 5000
_FINENESS = (1, 1.7, 3, 5)
# A storey that moves this much at once has run away from the path that was being followed.
_RUNAWAY_DRIFT = 0.04

_SHORT_STEP = 1 / 8
_RESUMING_STEP = 1 / 4
_SUDDEN_LOSS = 0.02  # of the peak strength
_NEWTON_ITERATIONS = 7
_MOST_RELAXATIONS = 80
_RELAXING_ITERATIONS, _HASTY_ITERATIONS = 80, 15
_RELAXED = 3e-4  # unbalance over the peak strength
_CARRY_ON = 5  # OpenSees's flag for going on after the last iteration

_ROOF = -1
_GAUGE_TAGS = 10_000_000
_PUSH_PATTERN = 2
# OpenSees measures the pattern as an unbalance, so it must dwarf any that is left from before.
_PATTERN_OVER_WEIGHT = 1e3


@dataclass(frozen=True, eq=False)
class PushoverTrace:
    """The converged steps of a push. Springs come in the order of the model's members."""

    mode: Mode
    base_shear_kn: Floats
    floor_displacement_m: Floats
    spring_deformation: Floats
    support_lost: bool


def push(ops: ModuleType, model: PlaneModel, pattern: Pattern) -> PushoverTrace:
    """Push a model until its strength is gone. After a stall, start again with finer steps."""
    for fineness in _FINENESS[:-1]:
        with suppress(ConvergenceError):
            return _push(ops, model, pattern, fineness)
    return _push(ops, model, pattern, _FINENESS[-1])


def _push(ops: ModuleType, model: PlaneModel, pattern: Pattern, fineness: float) -> PushoverTrace:
    ops.wipe()
    build(ops, model)
    gauges = _add_drift_gauges(ops, model)
    mode = apply_gravity(ops, model)
    forces = np.array(model.storey_mass_t) * (mode.shape if pattern == "modal" else 1)
    pattern_kn = _PATTERN_OVER_WEIGHT * weight_kn(model)
    ops.timeSeries("Linear", _PUSH_PATTERN)
    ops.pattern("Plain", _PUSH_PATTERN, _PUSH_PATTERN)
    for node, share in zip(model.floor_nodes, forces / forces.sum(), strict=True):
        ops.load(node, float(share) * pattern_kn, 0.0, 0.0)

    run = _Push(ops, model, pattern_kn, gauges, fineness)
    run.reach_first_yield()
    stalled = False
    while not (stalled or run.finished or run.springs.support_lost):
        stalled = len(run.shear_kn) > _MOST_STEPS or not run.advance()
    fallen = run.springs.support_lost or (
        run.finished and run.strength_left <= NEAR_COLLAPSE_STRENGTH
    )
    if support_lost := fallen and run.strength_left > _END_STRENGTH:
        run.drop()
    forgiven = _END_STRENGTH + _STALL_MARGIN if stalled else NEAR_COLLAPSE_STRENGTH
    if run.strength_left > forgiven:
        raise ConvergenceError(
            f"The pushover of {model.name!r} {'found no equilibrium' if stalled else 'ended'} at "
            f"{run.drift.max():.2%} drift in storey {run.drift.argmax() + 1}, with "
            f"{run.strength_left:.0%} of its peak strength left. This is not a collapse."
        )
    shear_kn, floors_m = np.array(run.shear_kn), np.array(run.floors_m)
    return PushoverTrace(mode, shear_kn, floors_m, np.array(run.deformations), support_lost)


def _add_drift_gauges(ops: ModuleType, model: PlaneModel) -> list[int]:
    """Pin a rod between each two floors. It resists nothing, and its rotation is the drift."""
    ops.geomTransf("Linear", _GAUGE_TAGS)
    gauges = []
    for storey, height_m in enumerate(model.storey_heights_m):
        foot, head = _GAUGE_TAGS + 2 * storey, _GAUGE_TAGS + 2 * storey + 1
        for node, floor, up_m in ((foot, storey - 1, 0.0), (head, storey, float(height_m))):
            ops.node(node, 0.0, up_m)
            ops.fix(node, int(floor < 0), 1, 0)
            if floor >= 0:
                ops.equalDOF(model.floor_nodes[floor], node, 1)
        ops.element("elasticBeamColumn", foot, foot, head, 1.0, 1e4, 1.0, _GAUGE_TAGS)
        gauges.append(head)
    return gauges


class _Push:
    """A push under way."""

    def __init__(
        self,
        ops: ModuleType,
        model: PlaneModel,
        pattern_kn: float,
        gauges: list[int],
        fineness: float,
    ) -> None:
        self.ops, self.model, self.pattern_kn, self.gauges = ops, model, pattern_kn, gauges
        self.fineness = fineness
        self.heights_m = np.array(model.storey_heights_m)
        self.springs = Springs(ops, model)
        self.at_rest_m = floor_displacements_m(ops, model)
        self.shear_kn: list[float] = []
        self.floors_m: list[Floats] = []
        self.deformations: list[Floats] = []
        self.drift = self.drift_step = np.zeros(len(self.heights_m))
        self.least_drift_step = _USUAL_DRIFT_STEP
        self.control = _ROOF, 0.0
        self._use_newton()
        self._record()

    @property
    def strength_left(self) -> float:
        peak_kn = max(self.shear_kn)
        return self.shear_kn[-1] / peak_kn if peak_kn > 0 else 1.0

    @property
    def finished(self) -> bool:
        overrun = _OVERRUN if self.strength_left > NEAR_COLLAPSE_STRENGTH else 1
        too_far = self.drift.max() >= overrun * self.model.collapse_drift
        return too_far or self.strength_left <= _END_STRENGTH

    def reach_first_yield(self) -> None:
        """Cross the linear range in a few steps, having measured it with a tiny one."""
        first_m = _FIRST_DRIFT * self.heights_m.sum()
        if not self._newton(_ROOF, first_m):
            raise ConvergenceError(f"The pushover of {self.model.name!r} could not start.")
        at_rest, moved = self.deformations
        rate = moved - at_rest
        limits = [
            spring.positive.deformation[0] if rising else -spring.negative.deformation[0]
            for spring, rising in zip(self.springs.all, rate > 0, strict=True)
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            room = (limits - moved) / rate
        factor = 0.99 * room[room > 0].min(initial=0.01 / self.drift.max())
        step = factor * self.drift.max() / _ELASTIC_STEPS
        self.least_drift_step = float(np.clip(step, _LEAST_DRIFT_STEP, _USUAL_DRIFT_STEP))
        for _ in range(_ELASTIC_STEPS):
            self._newton(_ROOF, factor * first_m / _ELASTIC_STEPS)

    def advance(self) -> bool:
        """Find the next equilibrium."""
        leader, drift_step, roof_step_m = self._next_step()

        def step_of(leader: int) -> float:
            return roof_step_m if leader == _ROOF else drift_step

        if self._newton(leader, step_of(leader)):
            return True
        if self._newton(leader, _RESUMING_STEP * step_of(leader)):
            return True
        iterations, relaxed = _RELAXING_ITERATIONS, self.drift
        for _ in range(_MOST_RELAXATIONS):
            if not self._relax(leader, _SHORT_STEP * step_of(leader), iterations):
                return False
            before, relaxed = relaxed, self._drift(self._floors_m())
            if not np.abs(relaxed - self.drift).max() < _RUNAWAY_DRIFT:
                return False
            # While a storey is moving fast, look often at which one it is.
            moving_fast = np.abs(relaxed - before).max() > drift_step / 2
            iterations = _HASTY_ITERATIONS if moving_fast else _RELAXING_ITERATIONS
            lost_kn = self.shear_kn[-1] - self._base_shear_kn()
            if leader != _ROOF or lost_kn > _SUDDEN_LOSS * max(self.shear_kn):
                leader = int(np.argmax(relaxed - self.drift))
            if self._newton(leader, _RESUMING_STEP * step_of(leader)):
                return True
        return False

    def drop(self) -> None:
        """End the curve where it stands, with no strength."""
        self._record()
        self.shear_kn[-1] = 0.0

    def _next_step(self) -> tuple[int, float, float]:
        """What should lead, the fastest storey's step of drift, and the roof's step to give it."""
        storey = int(self.drift_step.argmax())
        last_step = max(float(self.drift_step[storey]), 1e-12)
        usual = min(max(_DRIFT_GROWTH * self.drift.max(), self.least_drift_step), _MOST_DRIFT_STEP)
        usual /= self.fineness
        force_moved = abs(self.shear_kn[-1] - self.shear_kn[-2]) / max(self.shear_kn)
        drift_step = min(max(last_step * _FORCE_STEP / max(force_moved, 1e-9), usual / 4), usual)
        lever_m = (self.floors_m[-1][-1] - self.floors_m[-2][-1]) / last_step
        leader = _ROOF if lever_m > self.heights_m[storey] / 2 else storey
        lever_m = min(max(lever_m, self.heights_m[storey]), self.heights_m.sum())
        return leader, float(drift_step), float(drift_step * lever_m)

    def _newton(self, leader: int, step: float) -> bool:
        """One step to equilibrium, of the roof in m or of a drift. A failure changes nothing."""
        # A new integrator has the equations numbered afresh, so keep one that is near enough.
        if leader != self.control[0] or not 0.8 < self.control[1] / step < 1.2:
            self.control = leader, step
            self.ops.integrator("DisplacementControl", *self._freedom_and_step(leader, step))
        if self.ops.analyze(1) != 0:
            return False
        self._record()
        return True

    def _relax(self, leader: int, step: float, iterations: int) -> bool:
        """Move towards a stable state. This is no equilibrium, and is not recorded."""
        ops, (node, freedom, move) = self.ops, self._freedom_and_step(leader, step)
        ops.integrator("DisplacementControl", node, freedom, move, 1, move, move, "-initial")
        ops.test("NormUnbalance", _RELAXED * max(self.shear_kn), iterations, _CARRY_ON)
        ops.algorithm("ModifiedNewton", "-initial")
        moved = ops.analyze(1) == 0
        self._use_newton()
        return moved

    def _use_newton(self) -> None:
        self.control = _ROOF, 0.0
        self.ops.test("NormUnbalance", TOLERANCE * weight_kn(self.model), _NEWTON_ITERATIONS)
        self.ops.algorithm("Newton")

    def _freedom_and_step(self, leader: int, step: float) -> tuple[int, int, float]:
        if leader == _ROOF:
            return self.model.floor_nodes[-1], 1, float(step)
        return self.gauges[leader], 3, -float(step)

    def _base_shear_kn(self) -> float:
        return self.ops.getTime() * self.pattern_kn

    def _floors_m(self) -> Floats:
        return floor_displacements_m(self.ops, self.model) - self.at_rest_m

    def _drift(self, floors_m: Floats) -> Floats:
        return (floors_m - np.append(0, floors_m[:-1])) / self.heights_m

    def _record(self) -> None:
        self.shear_kn.append(self._base_shear_kn())
        self.floors_m.append(self._floors_m())
        self.deformations.append(self.springs.read())
        drift = self._drift(self.floors_m[-1])
        self.drift, self.drift_step = drift, drift - self.drift
