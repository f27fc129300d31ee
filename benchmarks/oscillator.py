"""The oscillator kernel against the same oscillator in OpenSees: speed per core, and medians.

    python -m benchmarks.oscillator [RECORDS_DIR]

OpenSees runs each record in one `analyze` call, at the kernel's time step, and only that call is
timed. Both sides scan upward in the same steps for the first collapse.
"""

import math
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from seisregion.core.threads import core_count
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.ground_motion import Record, RecordSuite, read_records, simulated_suite
from seisregion.structures.opensees.process import run_isolated
from seisregion.vulnerability.analysis.fitting import fit_lognormal
from seisregion.vulnerability.analysis.ida import SCAN_RATIO, run_ida
from seisregion.vulnerability.analysis.oscillator import (
    DAMPING_RATIO,
    STEPS_PER_CYCLE,
    Oscillator,
    Shaker,
)

RECORD_COUNT = 12
_UNLOADING_EXPONENT = 0.5


def trilinear(
    period_s: float, yield_g: float, peak_ductility: float, last_ductility: float, hardening: float
) -> Oscillator:
    """A unit mass on three lines, the most that OpenSees's Hysteretic material takes."""
    strength = yield_g * GRAVITY_M_S2
    yield_m = strength * (period_s / 2 / math.pi) ** 2
    corner_m = yield_m * np.array([1, peak_ductility, last_ductility])
    state_m = np.array([0.7 * yield_m, corner_m[1], corner_m[1:] @ [0.8, 0.2], corner_m[2]])
    return Oscillator(corner_m, strength * np.array([1, hardening, 0]), state_m, mass_t=1.0)


OSCILLATORS = {
    "Masonry, 0.15 s": trilinear(0.15, 0.4, 4, 6, 1.0),
    "Old frame, 0.6 s": trilinear(0.6, 0.12, 2, 6, 1.1),
    "Ductile frame, 1.2 s": trilinear(1.2, 0.12, 4, 14, 1.15),
}


def opensees_peak(
    ops: ModuleType, oscillator: Oscillator, record: Record, scale: float
) -> tuple[float, float]:
    """The peak displacement, and the processor time of the analysis alone."""
    substeps = math.ceil(STEPS_PER_CYCLE * record.dt_s / oscillator.period_s)
    points = np.column_stack([oscillator.corner_m_s2, oscillator.corner_m]).ravel()
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    no_pinching_or_damage = (1.0, 1.0, 0.0, 0.0)
    backbone = (*points.tolist(), *(-points).tolist())
    ops.uniaxialMaterial("Hysteretic", 1, *backbone, *no_pinching_or_damage, _UNLOADING_EXPONENT)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ground = (record.acceleration_g * GRAVITY_M_S2 * scale).tolist()
    ops.timeSeries("Path", 1, "-dt", record.dt_s, "-values", *ground)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.rayleigh(4 * math.pi * DAMPING_RATIO / oscillator.period_s, 0.0, 0.0, 0.0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    with tempfile.TemporaryDirectory() as folder:
        envelope = Path(folder) / "envelope.txt"
        ops.recorder("EnvelopeNode", "-file", str(envelope), "-node", 2, "-dof", 1, "disp")
        start = time.process_time()
        failed = ops.analyze((len(ground) - 1) * substeps, record.dt_s / substeps)
        seconds = time.process_time() - start
        ops.wipe()
        peak_m = float(envelope.read_text().split()[-1])
    if failed and peak_m < oscillator.state_m[-1]:
        raise RuntimeError(f"OpenSees did not converge under {record.name}")
    return peak_m, seconds


def opensees_collapse(
    ops: ModuleType, oscillator: Oscillator, record: Record
) -> tuple[float, float]:
    """The scale factor of the first collapse, and the mean processor time of a history."""
    seconds = []

    def collapses(scale: float) -> bool:
        peak_m, spent = opensees_peak(ops, oscillator, record, scale)
        seconds.append(spent)
        return peak_m >= oscillator.state_m[-1]

    stood = oscillator.corner_m_s2[0] / GRAVITY_M_S2 / record.spectrum_g(oscillator.period_s)[0]
    while not collapses(stood * SCAN_RATIO):
        stood *= SCAN_RATIO
    fell = stood * SCAN_RATIO
    for _ in range(3):
        middle = (stood + fell) / 2
        stood, fell = (stood, middle) if collapses(middle) else (middle, fell)
    return (stood + fell) / 2, float(np.mean(seconds))


def kernel_seconds(oscillator: Oscillator, record: Record, collapse_scale: float) -> float:
    """The processor time of one history, when a batch of scale factors runs side by side."""
    shaker, repeats = Shaker(oscillator, record), 20
    scales = np.linspace(0.1, 1.1, shaker.lanes) * collapse_scale
    start = time.process_time()
    for _ in range(repeats):
        shaker.peaks_m(scales)
    return (time.process_time() - start) / repeats / shaker.lanes


def compare(name: str, oscillator: Oscillator, suite: RecordSuite) -> str:
    ours = run_ida(oscillator, suite)[:, -1]
    theirs, their_seconds, our_seconds = [], [], []
    for record, scale in zip(suite.records, ours, strict=True):
        found = run_isolated(opensees_collapse, oscillator, record, name=name, time_limit_s=600)
        theirs.append(found[0])
        their_seconds.append(found[1])
        our_seconds.append(kernel_seconds(oscillator, record, scale))
    ratio = fit_lognormal(ours).median_g / fit_lognormal(np.array(theirs)).median_g
    return (
        f"| {name} | {1e3 * np.mean(their_seconds):.1f} ms | {1e6 * np.mean(our_seconds):.1f} µs | "
        f"{np.sum(their_seconds) / np.sum(our_seconds):,.0f} | {ratio - 1:+.1%} |"
    )


def parallel_gain(oscillator: Oscillator, suite: RecordSuite) -> float:
    """How much sooner an IDA ends on all cores than on one."""

    def seconds(workers: int) -> float:
        start = time.perf_counter()
        run_ida(oscillator, suite, workers=workers)
        return time.perf_counter() - start

    return min(seconds(1) for _ in range(5)) / min(seconds(core_count()) for _ in range(5))


def main() -> None:
    suite = read_records(sys.argv[1]) if len(sys.argv) > 1 else simulated_suite()
    some = suite.subset(np.unique(np.linspace(0, len(suite) - 1, RECORD_COUNT).astype(int)))
    print(f"{len(some)} of {suite.description}\n")
    print("| Oscillator | OpenSees, a history | Kernel | Times faster | Collapse median |")
    print("| --- | --- | --- | --- | --- |")
    for name, oscillator in OSCILLATORS.items():
        print(compare(name, oscillator, some), flush=True)
    gain = parallel_gain(OSCILLATORS["Masonry, 0.15 s"], suite)
    print(f"\nAn IDA on {core_count()} cores is {gain:.1f} times as fast as on one.")


if __name__ == "__main__":
    # The OpenSees child finds its job by module name, which `__main__` is not.
    import_module("benchmarks.oscillator").main()
