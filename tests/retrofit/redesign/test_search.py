"""The loop's logic, with a formula in place of the structural analysis."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from seisregion.core.errors import AnalysisError
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.redesign import study
from seisregion.retrofit.redesign.checks import (
    JOINT_LIMIT,
    STEEL_LIMIT,
    Verification,
    breaches,
    characteristic_records,
    check_damage_limitation,
    code_breaches,
    frame_ratios,
    remedy,
)
from seisregion.retrofit.redesign.designs import DesignEvaluator
from seisregion.retrofit.redesign.moves import StandingMoves
from seisregion.retrofit.redesign.search import Search
from seisregion.retrofit.redesign.settings import RedesignSettings
from seisregion.risk import hazard_curve
from seisregion.structures import design_frame, read_model, strengthening
from seisregion.structures.concrete import first_mode
from seisregion.structures.masonry import typical_masonry

HOUSE = typical_masonry("masonry_stone", 2, "timber", "none")


def search_under(rate_of):
    class ByFormula(DesignEvaluator):
        def rate_along(self, model, direction):
            pier = SimpleNamespace(
                place=SimpleNamespace(kind="pier", storey=1), damage=np.full((1, 1), 4)
            )
            analysis = SimpleNamespace(
                pushover=SimpleNamespace(
                    direction=direction, roof_displacement_m=[1], members=[pier]
                ),
                near_collapse_displacement_m=1,
                storey_drifts=lambda roof_m: np.array([1.0, 0.1]),
                scale_factors=np.ones((1, 4)),
            )
            return SimpleNamespace(rate=rate_of(model, direction), analysis=analysis, measure="PGA")

    evaluator = ByFormula(HOUSE, {"PGA": None}, None, Costs(), standing=True, measure="PGA")
    return Search(evaluator, StandingMoves(HOUSE), workers=1)


def names(design):
    return sorted(measure.measure for step in design.plan for measure in step)


def independent(model, direction):
    return 0.5**model.ties * 0.4**model.grouted * (0.2 if model.plaster else 1)


def test_work_that_later_work_makes_idle_is_trimmed():
    search = search_under(lambda model, _: 0.01 if model.grouted else 0.1 if model.ties else 1.0)
    final, stopped_by = search.reach(search.design(()), 0.05)
    assert (names(final), stopped_by) == (["grouting"], None)


def test_measures_that_help_only_together_are_found():
    search = search_under(lambda model, _: 0.1 if model.ties and model.grouted else 1.0)
    final, _ = search.reach(search.design(()), 0.5)
    assert names(final) == ["grouting", "ties"]


def test_the_other_direction_must_meet_the_target_too():
    def rate(model, direction):
        return (0.1 if model.ties else 1.0) if direction == "x" else (0.1 if model.grouted else 0.9)

    search = search_under(rate)
    final, _ = search.reach(search.design(()), 0.2)
    assert (names(final), final.rate) == (["grouting", "ties"], 0.1)


def test_an_unreachable_target_gives_the_safest_design_without_waste():
    search = search_under(independent)
    final, stopped_by = search.reach(search.design(()), 1e-6)
    assert names(final) == ["grouting", "plaster", "ties"]
    assert (final.model.plaster.sides, final.model.plaster.storeys) == (1, (1, 1))
    assert "no further or larger measure" in stopped_by
    history = search.history(final)
    assert (np.diff([design.rate for design in history]) < 0).all()
    assert (np.diff([design.cost for design in history]) > 0).all()


def test_a_failed_analysis_is_passed_over_and_recorded():
    def rate(model, direction):
        if model.ties:
            raise AnalysisError("stalled")
        return independent(model, direction)

    search = search_under(rate)
    final, stopped_by = search.reach(search.design(()), 0.3)
    assert (names(final), stopped_by) == (["plaster"], None)
    assert "stalled" in search.failures


@pytest.mark.parametrize(("collapse_cost", "count"), [(1, 0), (1e12, 3)])
def test_the_cost_criterion_buys_safety_while_it_pays(collapse_cost, count):
    search = search_under(independent)
    best = search.least_cost(search.design(()), lambda d: d.cost + collapse_cost * d.rate)
    assert len(best.plan) == count


@pytest.mark.parametrize(
    ("stands_below", "may_change", "met"),
    [(0.15, True, True), (0.15, False, False), (0, True, False)],
)
def test_a_failed_check_makes_the_loop_go_on(monkeypatch, stands_below, may_change, met):
    def verify(design, evaluator, target_rate, **options):
        outcome = "survived" if design.rate < stands_below else "collapsed"
        return Verification(design.cost, design.rate, 0.5, "x", "PGA", 1.0, (), (outcome,) * 7)

    monkeypatch.setattr(study, "verify", verify)
    search = search_under(independent)
    first, _ = search.reach(search.design(()), 0.5)
    final, checks, stopped_by = study._verified(search, first, 0.5, RedesignSettings(), may_change)
    assert not checks[0].passed
    assert (stopped_by is None) == met == checks[-1].passed
    assert (final.cost > first.cost) == may_change


def test_an_unknown_outcome_counts_against_a_design():
    outcomes = ("collapsed",) * 3 + ("survived",) * 4
    check = Verification(0, 1e-5, 1e-5, "x", "PGA", 1.0, (), outcomes)
    assert check.passed and check.is_marginal
    assert not replace(check, outcomes=(*outcomes[:-1], "unknown")).passed
    assert not replace(check, frame_rate=2e-5).passed


def test_the_seven_records_lie_round_the_16th_percentile():
    logs = np.linspace(-1, 1, 41)
    chosen = logs[characteristic_records(np.exp(logs))]
    assert len(chosen) == 7
    assert chosen.mean() == pytest.approx(-logs.std(ddof=1), abs=0.025)


def test_remedies_bring_an_old_frame_within_the_limits(example_data):
    first = model = design_frame("rc_frame", 4, "none")
    assert JOINT_LIMIT in code_breaches(first)
    assert breaches(first, first, standing=True) == []
    while measure := remedy(model):
        model = strengthening.strengthen(model, [measure]).model
    found = frame_ratios(model)
    assert found.least_steel.min() > 0.00999 and found.most_steel.max() < 0.04001
    assert found.column_beam_ratio.min() >= 1.3

    office = read_model(example_data / "models" / "office-8.toml")
    crowded = strengthening.strengthen(office, [strengthening.ColumnSteel(ratio=0.02)] * 2).model
    assert breaches(office, crowded, standing=False) == [STEEL_LIMIT]


def test_one_storey_drifts_by_half_its_spectral_displacement():
    model = design_frame("rc_frame", 1, "none")
    period_s = first_mode(model, "x").period_s
    assert 0.15 < period_s < 0.5  # on the plateau of ground B
    hazard = {"PGA": hazard_curve([0.2, 0.4], [1 / 475, 1 / 3000])}
    check = check_damage_limitation(model, "x", hazard, "B", 0.005)
    displacement_m = 2.5 * 0.2 * 9.80665 * (period_s / (2 * math.pi)) ** 2
    assert check.storey_drift == pytest.approx((0.5 * displacement_m / 2.9,))
