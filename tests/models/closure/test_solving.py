import datetime as dt
import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.inquiry.replay import Gated
from steadyplan.models.closure import ClosureModel, simulate, solve
from steadyplan.models.closure.formulation import loans
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.models.closure.cases import random_closure, scaled, shaken
from tests.models.closure.enumeration import all_plans, loan_of

MODEL = ClosureModel()


class Built(ClosureModel):
    """Takes problems in place of tables."""

    def build(self, tables, night, standing):
        return tables

    def track(self, tables, night):
        return ""


def decide(closure, old=None, **policy):
    night = Night(dt.date(2026, 3, 5), "unit", Policy(**policy))
    return Gate(Built(), closure, night, old and old.in_force).decide()


@pytest.mark.parametrize("seed", range(30))
def test_the_best_plan_equals_enumeration(seed):
    closure = scaled(random_closure(seed, routes=3 + seed % 2), 0.2 + seed % 4)
    best, plans = solve(closure), all_plans(closure)
    assert MODEL.check(closure, best.plan) == []
    assert best.objective == pytest.approx(min(plans.values()))
    assert best.objective == pytest.approx(plans[loan_of(best.plan)])
    assert best.objective == pytest.approx(simulate(closure, best.plan).waiting)


@pytest.mark.parametrize("seed", range(20))
def test_as_the_flow_grows_released_buses_go_from_none_to_all_that_can_be_spared(seed):
    closure = replace(random_closure(seed, route_riders=2), minutes=90)
    released = [solve(scaled(closure, f)).plan.bridge_buses for f in (0, 1e-4, 0.1, 1, 1000)]
    assert released == sorted(released)
    assert (released[1], released[-1]) == (0, closure.spare)


def test_pinned_uncounted_and_distant_routes_lend_nothing():
    closure = scaled(random_closure(1, routes=4, route_riders=2), 50)
    pinned, uncounted, distant, free = closure.donors
    donors = (
        replace(pinned, route=replace(pinned.route, pin=pinned.buses)),
        replace(uncounted, route=replace(uncounted.route, flows=())),
        replace(distant, transfer_minutes=closure.minutes),
        free,
    )
    assert loan_of(solve(replace(closure, donors=donors)).plan) == (0, 0, 0, free.spare)


@pytest.mark.parametrize("seed", range(15))
def test_a_replan_is_the_nearest_plan_within_its_allowance(seed):
    closure, rng = scaled(random_closure(seed), 2), np.random.default_rng(seed)
    best, plans = solve(closure), all_plans(closure)
    for share in 0, 0.03, 0.2:
        old = rng.integers(0, 5, len(closure.donors))
        allowance = share * best.objective
        good = [loan for loan, w in plans.items() if w <= best.objective + allowance + 1e-7]
        nearest = min((np.abs(old - loan).sum(), plans[loan]) for loan in good)
        found = loan_of(MODEL.nearest(closure, best, loans(closure, old), allowance, Policy()))
        assert (np.abs(old - found).sum(), plans[found]) == pytest.approx(nearest)


def test_no_keep_is_wrong_with_every_input_moving():
    seen = Counter()
    for seed in range(12):
        closure, rng = scaled(random_closure(seed), 2), np.random.default_rng(seed)
        ruling = decide(closure)
        for _ in range(6):
            closure = shaken(closure, rng, 0.08)
            ruling, plans = decide(closure, ruling), all_plans(closure)
            waiting, verdict = plans[loan_of(ruling.in_force.plan)], ruling.verdict
            assert waiting - min(plans.values()) <= verdict.regret.bound + 1e-6
            assert verdict.regret.bound <= 0.01 * waiting + 1e-6
            seen[verdict.decision, verdict.evidence] += 1
    assert min(seen["keep", "region"], seen["keep", "bound"], seen["replan", "solve"]) > 0


def test_unchanged_data_is_kept_by_its_region_even_with_no_tolerance():
    for seed in range(40):
        closure = scaled(random_closure(seed, route_riders=30 + 2 * seed), 3)
        verdict = decide(closure, decide(closure, tolerance=0), tolerance=0).verdict
        assert (verdict.decision, verdict.evidence) == ("keep", "region"), seed


def test_the_programme_admits_just_the_loans_that_enumeration_finds():
    closure = random_closure(0, routes=2)
    plans = all_plans(closure)
    for loan in itertools.product(range(-1, 6), repeat=2):
        assert MODEL.admits(closure, loans(closure, np.array(loan))) == (loan in plans)
    best = solve(closure).plan
    assert not MODEL.admits(closure, replace(best, kept={**best.kept, "route 0": 9}))


def test_a_back_test_catches_a_check_that_passes_everything():
    class Blind(Built):
        def check(self, problem, plan):
            return []

    closure, gate = replace(random_closure(0), journeys=()), Gated(Blind(), "unit", None)
    smaller = tuple(replace(donor, buses=donor.buses - 1) for donor in closure.donors)
    for today in closure, replace(closure, donors=smaller):
        gate.play(today, Night(dt.date(2026, 3, 5), "unit", Policy()), None)
    assert gate.tally.keeps == gate.tally.wrong_keeps == 1


@pytest.mark.parametrize("share", [0.5, 0])
def test_every_adjustment_is_feasible_inside_the_band_and_as_good_as_it_says(share):
    adjusted = 0
    for seed in range(6):
        usual, rng = scaled(random_closure(seed), 3), np.random.default_rng(seed)
        ruling = decide(usual, adjust_share=share)
        announced = np.array(loan_of(ruling.in_force.plan))
        for _ in range(5):
            today = shaken(usual, rng, 0.1)
            donors = (replace(d, buses=d.buses - (rng.random() < 0.15)) for d in today.donors)
            today = replace(today, donors=tuple(donors))
            ruling, plans = decide(today, ruling, adjust_share=share), all_plans(today)
            loan, verdict = loan_of(ruling.in_force.plan), ruling.verdict
            assert plans[loan] - min(plans.values()) <= verdict.regret.bound + 1e-6
            assert verdict.regret.bound <= 0.01 * plans[loan] + 1e-6
            if verdict.adjusted:
                assert np.abs(loan - announced).sum() <= share * np.maximum(loan, announced).sum()
            elif ruling.new:
                announced = np.array(loan)
            adjusted += verdict.adjusted
    assert adjusted > 3 if share else adjusted == 0


def test_a_route_that_comes_or_goes_is_an_adjustment_and_a_shock_is_not():
    closure = scaled(random_closure(0), 3)
    first = closure.donors[0]
    idle = replace(first, route=replace(first.route, name="new"), buses=1)
    more = replace(closure, donors=(*closure.donors, idle))
    for before, today in (closure, more), (more, closure):
        ruling = decide(today, decide(before))
        assert ruling.verdict.adjusted
        assert list(ruling.in_force.plan.released) == [donor.name for donor in today.donors]
    verdict = decide(scaled(closure, 0.02), decide(closure)).verdict
    assert (verdict.decision, verdict.evidence, verdict.adjusted) == ("replan", "solve", False)
