"""What the gate makes of a model's patches. The shelves hold 1,000, so the tolerance is 10."""

import datetime as dt

import pytest

from steadyplan.inquiry.replay import Gated
from steadyplan.models.protocol import Night
from steadyplan.pipeline.instability import instability
from steadyplan.policy import Policy
from steadyplan.solvers import meter
from steadyplan.solvers.meter import metered
from tests.pipeline.shelves import Adjusting, Filling, Shelves, Unproving, gate

FIRST = gate().decide()


def test_a_model_with_only_the_required_methods_is_kept_and_replanned():
    assert gate(FIRST, Shelves(), b=505).decide().verdict.decision == "keep"
    ruling = gate(FIRST, Shelves(), a=499).decide()
    assert (ruling.verdict.evidence, ruling.in_force.plan.units) == ("solve", {"A": 499, "B": 500})


def test_the_first_proved_patch_is_issued_without_a_solve_and_names_its_cause():
    with metered() as calls:
        ruling = gate(FIRST, a=480, b=503).decide()
    verdict = ruling.verdict
    assert (verdict.decision, verdict.adjusted, verdict.evidence) == ("replan", True, "region")
    assert (calls.integer_solves, ruling.in_force.plan.units) == (0, {"A": 480, "B": 500})
    assert (verdict.regret.bound, verdict.band_used) == (3, pytest.approx(0.2))
    assert verdict.reason == (
        "Adjusted: 20 fewer A, as the room of A fell from 500 to 480. "
        "Also, the room of B rose from 500 to 503. "
        "The plan is within 3 of the best worth, and the tolerance is 9.80."
    )


def test_a_patch_that_is_unproved_or_infeasible_is_passed_over():
    assert gate(FIRST, a=480, b=520).decide().in_force.plan.units == {"A": 480, "B": 520}

    class Careless(Shelves):
        def adjust(self, problem, old, announced, certificate, policy):
            yield Filling({"A": 481, "B": 499})

    assert gate(FIRST, Careless(), a=480).decide().verdict.evidence == "solve"


def test_small_steps_do_not_add_up_unseen():
    ruling, seen = FIRST, []
    for room in 460, 460, 420, 380, 340:
        ruling = gate(ruling, a=room).decide()
        seen.append((ruling.verdict.adjusted, round(ruling.verdict.band_used, 2)))
    assert seen == [(True, 0.4), (False, 0.4), (True, 0.8), (False, 0), (True, 0.45)]


def test_no_band_gives_no_adjustment_but_the_patch_is_still_the_first_draft():
    class Watched(Adjusting):
        def solve(self, problem, policy, start=None):
            self.start = start
            return super().solve(problem, policy)

    model = Watched()
    verdict = gate(FIRST, model, a=480, b=503, adjust_share=0).decide().verdict
    assert (verdict.adjusted, verdict.evidence) == (False, "solve")
    assert model.start.units == {"A": 480, "B": 503}


def test_a_replan_is_never_worse_than_the_patch():
    class Thrifty(Adjusting):
        def nearest(self, problem, best, old, allowance, policy, history=()):
            return Filling({"A": problem["A"] - allowance, "B": problem["B"]})

    assert gate(FIRST, Thrifty(), a=900).decide().in_force.plan.units["A"] == 900


@pytest.mark.parametrize(("room", "decision"), [(500, "keep"), (490, "replan")])
def test_region_means_that_no_solver_ran(room, decision):
    class Solving(Adjusting):
        def carry(self, problem, plan):
            meter.record(0, integer=False)
            return plan

    verdict = gate(FIRST, Solving(), a=room).decide().verdict
    assert (verdict.decision, verdict.evidence) == (decision, "bound")


@pytest.mark.parametrize(("model", "unstable"), [(Shelves(), True), (Adjusting(), False)])
def test_a_plan_near_its_edge_is_unstable_unless_an_adjustment_stands_ready(model, unstable):
    verdict = gate(FIRST, model, a=509).decide().verdict
    assert verdict.decision == "keep"
    assert (instability(verdict, Policy(), []) is not None) == unstable


def test_an_unproved_plan_is_held_until_one_is_better_by_more_than_the_tolerance():
    model = Unproving()
    first = gate(model=model).decide()
    with metered() as calls:
        same = gate(first, model).decide()
        again = gate(same, model).decide()
    assert calls.integer_solves == 0
    moved = gate(again, model, a=509).decide()
    assert moved.verdict.evidence == gate(again, model, solve_seconds=99).decide().verdict.evidence
    for held in same, again, moved:
        assert (held.verdict.decision, held.verdict.trigger) == ("replan", "unproved")
        assert (held.new, held.in_force.plan) == (None, first.in_force.plan)
        assert "held, but not proved" in held.verdict.reason
    assert moved.verdict.evidence == "solve"
    assert gate(moved, model, a=511).decide().in_force.plan.units["A"] == 511


def test_the_back_test_counts_apart_and_catches_a_wrong_adjustment():
    class Blind(Adjusting):
        def check(self, problem, plan):
            return super().check({shelf: room + 5 for shelf, room in problem.items()}, plan)

        def bound(self, problem, certificate):
            return super().bound(problem, certificate) + 4

        def adjust(self, problem, old, announced, certificate, policy):
            yield Filling({"A": problem["A"] + 2, "B": problem["B"]})

    def tally(model):
        gated = Gated(model, "Store", None)
        for day, room in enumerate([500, 502, 480, 200], start=1):
            gated.play({"A": room, "B": 500}, Night(dt.date(2026, 3, day), "Store"), None)
        return gated.tally

    sound = tally(Adjusting())
    assert (sound.keeps, sound.adjustments, sound.replans, sound.warnings) == (1, 1, 1, 1)
    assert (sound.lines_touched, sound.plan_changed) == (2, pytest.approx(20 / 1000 + 280 / 980))
    assert (sound.wrong_adjustments, tally(Blind()).wrong_adjustments) == (0, 1)
