"""The time history of a whole building. Runs in the child."""

import math
from types import ModuleType

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures.opensees.gravity import (
    Springs,
    apply_gravity,
    build,
    choose_solver,
    floor_displacements_m,
    weight_kn,
)
from seisregion.structures.opensees.process import ConvergenceError
from seisregion.structures.plane_model import PlaneModel
from seisregion.structures.results import TimeHistory

# Damping in the first mode. Nearly all is proportional to mass, as in the oscillator; the trace
# that is proportional to stiffness lets joints, which have no mass, get through a sudden failure.
DAMPING = 0.05
_STIFFNESS_DAMPING = 0.001

_STEPS_PER_PERIOD = 40
_LONGEST_STEP_S = 0.02
_MOST_SPLITS = 4
# Newton's method often cycles as hinges turn back. The elastic stiffness is slower, and surer.
_ALGORITHMS = ((("Newton",), 5), (("ModifiedNewton", "-initial"), 60))
_TOLERANCE = 5e-5  # unbalanced force over the building's weight
# The shares of a record's energy that may be left off its start and its end.
_QUIET_START, _QUIET_END = 1e-4, 2e-3
_NEAR_PEAK = 0.8
_SHORTEST_SPELL_S = 0.5
_MOST_SPELLS = 100
_SETTLED_DRIFT = 1e-5
_SHAKING_PATTERN = 2


def shake(ops: ModuleType, model: PlaneModel, acceleration_g: Floats, dt_s: float) -> TimeHistory:
    """Shake a model until the record is over and it has stopped leaning further, or it falls."""
    build(ops, model)
    period_s = apply_gravity(ops, model).period_s
    step_s = min(period_s / _STEPS_PER_PERIOD, _LONGEST_STEP_S)
    ground_g = _resampled(_without_quiet_ends(acceleration_g), dt_s, step_s)
    _set_up(ops, model, ground_g, step_s, period_s)

    motion = _Motion(ops, model, step_s)
    upright = motion.survives(len(ground_g))
    # After the record, a storey that gravity is pulling over leans further in every spell.
    spell = math.ceil(max(period_s, _SHORTEST_SPELL_S) / step_s)
    leaning = np.full(len(model.floor_nodes), -np.inf)
    for _ in range(_MOST_SPELLS):
        upright = upright and motion.survives(spell)
        before, leaning = leaning, np.max(motion.drifts[-spell:], axis=0)
        if not upright or (leaning - before).max() < _SETTLED_DRIFT:
            break
    return TimeHistory(
        "survived" if upright else "collapsed", motion.peak_drift, motion.peak_roof_m
    )


class _Motion:
    """A time history under way."""

    def __init__(self, ops: ModuleType, model: PlaneModel, step_s: float) -> None:
        self.ops, self.model, self.step_s = ops, model, step_s
        self.springs = Springs(ops, model)
        storeys = len(model.storey_heights_m)
        differences = np.eye(storeys) - np.eye(storeys, k=-1)
        self.to_drift = differences / np.array(model.storey_heights_m)[:, None]
        self.at_rest_m = floor_displacements_m(ops, model)
        self.drifts: list[Floats] = []
        self.peak_drift, self.peak_roof_m = np.zeros(storeys), 0.0
        self._use(*_ALGORITHMS[0])

    def survives(self, steps: int) -> bool:
        """Take this many steps, unless the building falls first."""
        for _ in range(steps):
            if not self._advance(self.step_s, _MOST_SPLITS):
                raise ConvergenceError(
                    f"The time history of {self.model.name!r} found no equilibrium after "
                    f"{self.ops.getTime():.2f} s of shaking. This is not a collapse."
                )
            floors_m = floor_displacements_m(self.ops, self.model) - self.at_rest_m
            drift = np.abs(self.to_drift @ floors_m)
            self.drifts.append(drift)
            self.peak_drift = np.maximum(self.peak_drift, drift)
            self.peak_roof_m = max(self.peak_roof_m, abs(float(floors_m[-1])))
            worst = drift.max()
            if worst >= self.model.collapse_drift:
                return False
            # Members fail near the peaks, and reading them all is slow.
            if worst >= _NEAR_PEAK * self.peak_drift.max() or (drift == self.peak_drift).any():
                self.springs.read()
                if self.springs.support_lost:
                    return False
        return True

    def _advance(self, step_s: float, splits_left: int) -> bool:
        """One step to equilibrium, in quarters and their quarters if need be."""
        if self.ops.analyze(1, step_s) == 0:
            return True
        self._use(*_ALGORITHMS[1])
        converged = self.ops.analyze(1, step_s) == 0
        self._use(*_ALGORITHMS[0])
        if converged or not splits_left:
            return converged
        return all(self._advance(step_s / 4, splits_left - 1) for _ in range(4))

    def _use(self, algorithm: tuple[str, ...], iterations: int) -> None:
        self.ops.algorithm(*algorithm)
        self.ops.test("NormUnbalance", _TOLERANCE * weight_kn(self.model), iterations)


def _without_quiet_ends(acceleration_g: Floats) -> Floats:
    energy = np.cumsum(acceleration_g**2)
    first, last = np.searchsorted(energy, energy[-1] * np.array([_QUIET_START, 1 - _QUIET_END]))
    return acceleration_g[first : last + 1]


def _resampled(acceleration_g: Floats, dt_s: float, step_s: float) -> Floats:
    """The mean acceleration around each step, so that a longer step loses no impulse."""
    padded = np.concatenate([[0.0], acceleration_g, [0.0]])
    times_s = np.arange(len(padded)) * dt_s
    if step_s <= dt_s:
        return np.interp(np.arange(0, times_s[-1] + step_s, step_s), times_s, padded)
    edges_s = np.arange(-step_s / 2, times_s[-1] + 2 * step_s, step_s)
    return np.diff(np.interp(edges_s, times_s + dt_s / 2, np.cumsum(padded) * dt_s)) / step_s


def _set_up(
    ops: ModuleType, model: PlaneModel, ground_g: Floats, step_s: float, period_s: float
) -> None:
    ops.wipeAnalysis()
    ground = (GRAVITY_M_S2 * ground_g).tolist()
    ops.timeSeries("Path", _SHAKING_PATTERN, "-dt", step_s, "-values", *ground)
    ops.pattern("UniformExcitation", _SHAKING_PATTERN, 1, "-accel", _SHAKING_PATTERN)
    frequency = 2 * math.pi / period_s
    by_mass = 2 * (DAMPING - _STIFFNESS_DAMPING) * frequency
    ops.rayleigh(by_mass, 0.0, 2 * _STIFFNESS_DAMPING / frequency, 0.0)
    choose_solver(ops, model)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
