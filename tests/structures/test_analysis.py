"""The pushover and the time history, on stacks of springs whose answers are known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.structures import MemberPlace, design_frame, pushovers, time_history
from seisregion.structures.opensees.process import ConvergenceError, run_isolated
from seisregion.structures.opensees.pushover import push
from seisregion.structures.opensees.time_history import DAMPING, shake
from seisregion.structures.plane_model import Backbone, ModelBuilder, PlaneModel, Spring

HEIGHT_M, MASS_T = 3.0, 100.0
DUCTILE = Backbone((0.01, 0.04, 0.12), (400.0, 440.0, 4.4))
STIFFNESS_KN_M = 40_000
PERIOD_S = 2 * math.pi * math.sqrt(MASS_T / STIFFNESS_KN_M)


def stack(*backbones, load_share=0.0):
    builder = ModelBuilder()
    floors = [builder.node(0, 0) for _ in range(len(backbones) + 1)]
    builder.add("fix", floors[0], 1, 1, 1)
    for storey, backbone in enumerate(backbones, start=1):
        builder.add("fix", floors[storey], 0, 1, 1)
        material = builder.trilinear(backbone, backbone)
        ends = floors[storey - 1 : storey + 1]
        spring = builder.make("element", "zeroLength", *ends, "-mat", material, "-dir", 1)
        place = MemberPlace("column", storey, (0, 0), (0, HEIGHT_M), load_share=load_share)
        builder.members.append((place, (Spring(spring, backbone, backbone, "shear"),)))
    count = len(backbones)
    return PlaneModel(
        "a stack",
        tuple(builder.commands),
        (),
        tuple(floors[1:]),
        (MASS_T,) * count,
        (HEIGHT_M,) * count,
        tuple(builder.members),
    )


def run(job, *arguments):
    return run_isolated(job, *arguments, name="a stack", time_limit_s=300)


def on_backbone(backbone, sway_m):
    return np.interp(sway_m, [0, *backbone.deformation], [0, *backbone.force])


def test_one_storey_follows_its_backbone_to_the_end():
    trace = run(push, stack(DUCTILE), "modal")
    assert trace.mode.period_s == pytest.approx(PERIOD_S)
    sway_m = trace.floor_displacement_m[:, 0]
    assert trace.base_shear_kn == pytest.approx(on_backbone(DUCTILE, sway_m), abs=1e-3)
    assert trace.base_shear_kn.max() == pytest.approx(440, rel=0.005)
    assert trace.base_shear_kn[-1] <= 0.05 * 440


def test_two_equal_storeys_vibrate_in_the_golden_ratio():
    mode = run(push, stack(DUCTILE, DUCTILE), "uniform").mode
    golden = (math.sqrt(5) - 1) / 2
    assert mode.shape == pytest.approx([golden, 1])
    assert mode.period_s == pytest.approx(PERIOD_S / golden)


def test_every_step_is_in_equilibrium_through_a_sudden_failure():
    soft = Backbone((0.05, 0.2, 0.4), (500.0, 600.0, 6.0))
    brittle = Backbone((0.004, 0.006, 0.016), (200.0, 210.0, 2.1))
    trace = run(push, stack(soft, brittle, soft), "uniform")
    assert trace.base_shear_kn.max() == pytest.approx(1.5 * 210, rel=0.02)
    sways_m = np.diff(trace.floor_displacement_m, axis=1, prepend=0)
    assert trace.base_shear_kn == pytest.approx(10_000 * sways_m[:, 0], abs=1e-2)
    in_second_kn = on_backbone(brittle, sways_m[:, 1])
    assert 2 / 3 * trace.base_shear_kn == pytest.approx(in_second_kn, abs=1e-2)
    assert in_second_kn[-1] <= 0.05 * 210


def test_a_push_that_never_falls_is_an_error_and_not_a_collapse():
    endless = Backbone((0.01, 5.0, 6.0), (400.0, 800.0, 8.0))
    with pytest.raises(ConvergenceError, match=r"'a stack' ended at .* not a collapse"):
        run(push, replace(stack(endless), collapse_drift=0.01), "modal")


def test_a_storey_falls_when_what_carries_it_has_failed():
    half_left = Backbone(DUCTILE.deformation, (400.0, 440.0, 220.0))
    carrying, idle = (run(push, stack(half_left, load_share=s), "modal") for s in (0.5, 0.4))
    assert carrying.support_lost
    assert carrying.base_shear_kn[-2:] == pytest.approx([220, 0])
    assert carrying.floor_displacement_m[-1, 0] == pytest.approx(0.12, rel=0.04)
    assert idle.floor_displacement_m[-1, 0] >= PlaneModel.collapse_drift * HEIGHT_M


@pytest.mark.parametrize("dt_s", [0.002, 0.01])
def test_resonance_builds_up_to_the_textbook_amplitude(dt_s):
    record_g = 0.02 * np.sin(2 * math.pi / PERIOD_S * np.arange(0, 25 * PERIOD_S, dt_s))
    history = run(shake, stack(DUCTILE), record_g, dt_s)
    static_m = 0.02 * GRAVITY_M_S2 * MASS_T / STIFFNESS_KN_M
    assert history.outcome == "survived"
    assert history.peak_roof_displacement_m == pytest.approx(static_m / (2 * DAMPING), rel=0.035)
    assert history.peak_storey_drift == pytest.approx([history.peak_roof_displacement_m / HEIGHT_M])


def test_a_collapse_at_the_first_pulse_is_a_collapse():
    history = run(shake, stack(DUCTILE, load_share=1.0), np.full(100, 5.0), 0.01)
    assert history.outcome == "collapsed"
    assert 0.12 <= history.peak_roof_displacement_m < 0.16


def test_a_frame_sways_less_than_it_can_or_falls():
    model = design_frame("rc_soft_storey", 2, "none")
    (pushed,) = pushovers(model, "x")
    pulse_g = np.sin(np.linspace(0, 4 * math.pi, 120))
    still, mild, violent = (time_history(model, "x", g * pulse_g, 0.01) for g in (0, 0.03, 1))
    assert (still.outcome, mild.outcome, violent.outcome) == ("survived", "survived", "collapsed")
    assert still.peak_roof_displacement_m == pytest.approx(0)
    assert 0 < mild.peak_roof_displacement_m < pushed.roof_displacement_m[-1] / 3
    assert violent.peak_storey_drift.argmax() == pushed.storey_drift[-1].argmax() == 0


@pytest.mark.parametrize(
    ("direction", "record_g", "dt_s", "cause"),
    [
        ("z", [0.1], 0.01, "x or y"),
        ("x", [], 0.01, "finite accelerations"),
        ("x", [0.1, math.nan], 0.01, "finite accelerations"),
        ("x", [0.1], 0, "time step"),
    ],
)
def test_a_bad_request_is_refused(direction, record_g, dt_s, cause):
    with pytest.raises(InputError, match=cause):
        time_history(design_frame("rc_frame", 1, "none"), direction, np.array(record_g), dt_s)
