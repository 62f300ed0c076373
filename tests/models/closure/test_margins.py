from dataclasses import replace

import numpy as np
import pytest

from steadyplan.models.closure import solve
from steadyplan.models.closure.margins import analyse
from steadyplan.policy import Policy
from tests.models.closure.cases import random_closure, scaled
from tests.models.closure.enumeration import all_plans, loan_of
from tests.models.closure.test_solving import decide
from tests.sweeps import swept

_EXACT = "plan", "tolerance", "objective"


def moved(closure, parameter, value):
    if parameter == "riders_per_hour":
        return scaled(closure, value)
    return replace(closure, **{parameter: value})


def slack(closure, margin, value, best, policy):
    """By how much the margin's criterion holds there, by enumeration."""
    plans = all_plans(moved(closure, margin.input.parameter, value))
    own, least = plans[loan_of(best.plan)], min(plans.values())
    if margin.keeps == "objective":
        return policy.tolerated(best.objective) - abs(least - best.objective)
    return least - own + (policy.tolerated(own) if margin.keeps == "tolerance" else 0)


@pytest.mark.parametrize("seed", swept([0, 7, 1, 2, 3, 4, 5, 6, 8], quick=2))
def test_inside_every_range_holds_and_just_outside_every_exact_end_fails(seed):
    closure = scaled(random_closure(seed, routes=2 + seed % 2), 0.5 + seed % 4)
    seconds = 0 if seed > 6 else 600
    policy = Policy(tolerance_amount=150 if seed % 3 == 0 else None, margin_seconds=seconds)
    best = solve(closure)
    margins = [m for m in analyse(closure, best, policy).margins if m.keeps in _EXACT]
    assert len(margins) == 9
    for margin in margins:
        assert margin.lower.value < margin.base < margin.upper.value
        for value in np.linspace(max(margin.lower.value, 1e-6), margin.upper.value, 7):
            assert slack(closure, margin, value, best, policy) >= -1e-8 * best.objective, margin
        for end, factor in (margin.lower, 1 - 1e-5), (margin.upper, 1 + 1e-5):
            if end.beyond:
                assert slack(closure, margin, end.value * factor, best, policy) < 0, margin
        assert not seconds or margin.lower.exact, margin
        assert not seconds or margin.upper.exact or margin.upper.value >= 10 * margin.base, margin


@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_the_best_plan_changes_at_each_breakpoint_and_nowhere_between(seed):
    closure = scaled(random_closure(seed, routes=2), 2)
    found = analyse(closure, solve(closure), Policy(margin_seconds=600)).breakpoints
    for parameter in "riders_per_hour", "minutes":
        points = sorted((p for p in found if p.input.parameter == parameter), key=lambda p: p.value)
        assert points
        before = None
        for point in points:
            below, above = (
                all_plans(moved(closure, parameter, point.value * f)) for f in (1 - 1e-5, 1 + 1e-5)
            )
            assert point.objective == pytest.approx(min(above.values()), rel=1e-3)
            assert min(below, key=below.get) != min(above, key=above.get)
            assert before in (None, min(below, key=below.get))
            before = min(above, key=above.get)


@pytest.mark.parametrize("case", ["no flow", "no retention", "no routes", "no spare", "twins"])
def test_margins_hold_where_there_is_nothing_to_choose_or_a_tie(case):
    closure = random_closure(3)
    first = closure.donors[0]
    closure = {
        "no flow": replace(closure, journeys=()),
        "no retention": replace(closure, retention=0),
        "no routes": replace(closure, donors=()),
        "no spare": replace(closure, donors=(replace(first, buses=1),)),
        "twins": replace(
            scaled(closure, 2),
            donors=(first, replace(first, route=replace(first.route, name="twin"))),
        ),
    }[case]
    best, policy = solve(closure), Policy(margin_seconds=2)
    assert (best.plan.bridge_buses > 0) == (case == "twins")
    margins = [m for m in analyse(closure, best, policy).margins if m.keeps in _EXACT]
    for margin in margins:
        assert margin.lower.value < margin.upper.value
        if closure.donors:
            for value in np.linspace(
                max(margin.lower.value, 1e-6), min(margin.upper.value, 999), 4
            ):
                assert slack(closure, margin, value, best, policy) >= -1e-8 * best.objective, margin


@pytest.mark.parametrize("seed", swept(range(6), quick=2))
def test_inside_an_adjustable_range_the_gate_needs_no_solve(seed):
    closure, policy = scaled(random_closure(seed), 2), {"adjust_share": 0.5, "margin_seconds": 2}
    margins = analyse(closure, solve(closure), Policy(**policy)).margins
    adjustable = [margin for margin in margins if margin.keeps == "adjustable"]
    assert [margin.input.parameter for margin in adjustable] == ["riders_per_hour", "retention"]
    first = decide(closure, **policy)
    for margin in adjustable:
        assert margin.lower.value < margin.base < margin.upper.value
        for value in np.linspace(margin.lower.value, margin.upper.value, 9):
            today = moved(closure, margin.input.parameter, value)
            assert decide(today, first, **policy).verdict.evidence != "solve", (margin, value)
