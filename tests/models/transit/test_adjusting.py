"""Weeks of nights under the gate, against enumeration."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.models.transit import Fleet
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from tests.models.transit.oracles import allocations, gate, moved, random_fleet, with_standards
from tests.models.transit.test_allocation import route, shaken
from tests.sweeps import swept

TOWN = Fleet(60, (route("A", 400), route("B", 100), route("C", 100), route("D", 400)))


def apart(first, second):
    pairs = [(first.buses[name], second.buses[name]) for name in first.buses]
    return sum(abs(a - b) for a, b in pairs) / sum(map(max, pairs))


@pytest.mark.parametrize("share", [0.3, 0])
@pytest.mark.parametrize("batch", swept(range(4), quick=1))
def test_every_adjustment_is_feasible_inside_the_band_and_as_good_as_it_says(batch, share):
    policy, seen = Policy(adjust_share=share), Counter()
    for seed in range(8 * batch, 8 * batch + 8):
        rng, usual = np.random.default_rng(seed), random_fleet(seed)
        usual = replace(usual, routes=usual.routes[:3], buses=usual.buses + 6)
        usual = with_standards(usual, seed) if seed % 2 else usual
        in_force = announced = None
        for _ in range(10):
            today = replace(shaken(usual, rng, 0.06), buses=usual.buses + int(rng.integers(-1, 2)))
            costs = {tuple(plan.buses.values()): cost for plan, cost in allocations(today)}
            if not costs:
                continue
            with metered() as meter:
                ruling = gate(today, policy, in_force).decide()
            in_force, verdict = ruling.in_force, ruling.verdict
            cost = costs[tuple(in_force.plan.buses.values())]
            assert cost - min(costs.values()) <= verdict.regret.bound + 1e-6 <= 0.01 * cost + 1e-6
            if verdict.adjusted:
                assert meter.integer_solves == 0
                assert apart(announced, in_force.plan) <= share
            elif ruling.new:
                announced = in_force.plan
            seen["adjusted" if verdict.adjusted else verdict.decision] += 1
    assert seen["keep"] > 5
    assert seen["adjusted"] > 5 if share else seen["adjusted"] == 0 < seen["replan"]


def after(today, policy=None):
    policy = policy or Policy()
    return gate(today, policy, gate(TOWN, policy).decide().in_force).decide()


@pytest.mark.parametrize(
    ("today", "change"),
    [
        (replace(TOWN, buses=59), "1 fewer bus on route"),
        (moved(TOWN, ("min_buses", "B"), 11), "1 more bus on route B"),
        (replace(TOWN, routes=(*TOWN.routes, route("E", 1))), "1 more bus on route E"),
    ],
)
def test_a_small_change_moves_the_fewest_buses(today, change):
    ruling = after(today)
    assert ruling.verdict.adjusted
    assert change in str(ruling.new.difference)
    assert sum(each.size for each in ruling.new.difference.changes) == 1 + (today.buses == 60)


def test_no_bus_stays_idle_beside_a_route_that_changes_anyway():
    ruling = after(replace(TOWN, buses=65), Policy(tolerance=0.07))
    assert ruling.verdict.adjusted
    assert sum(ruling.in_force.plan.buses.values()) == 65
    assert len(ruling.new.difference.changes) < 4


def test_a_shock_replans():
    verdict = after(moved(TOWN, ("demand", "B"), 900)).verdict
    assert (verdict.decision, verdict.evidence, verdict.adjusted) == ("replan", "solve", False)


def test_small_steps_do_not_add_up_unseen():
    in_force, adjusted = gate(TOWN, Policy()).decide().in_force, []
    for buses in range(59, 51, -1):
        ruling = gate(replace(TOWN, buses=buses), Policy(), in_force).decide()
        in_force = ruling.in_force
        adjusted.append(ruling.verdict.adjusted)
    assert adjusted == [True] * 6 + [False, True]
