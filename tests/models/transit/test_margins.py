import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit import Fleet, Flow, Route, TransitModel, solve, waiting
from steadyplan.models.transit.kernels.enclosing import enclose_extra_waiting
from steadyplan.pipeline.gate import InForce, Ruling
from steadyplan.policy import Policy
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Keeps
from tests.models.transit.oracles import (
    allocations,
    gate,
    moved,
    optimum,
    random_fleet,
    random_flow,
    shifted,
    waiting_of,
    with_standards,
)
from tests.sweeps import swept

MODEL = TransitModel()


def analysed(fleet, policy, solution=None):
    solution = solution or solve(fleet)
    return MODEL.analyse(fleet, solution, MODEL.certify(fleet, solution, policy), policy)


def margin_of(analysis, parameter, item, keeps):
    (found,) = (m for m in analysis.margins if (*m.input, m.keeps) == (parameter, item, keeps))
    return found


def holds(fleet, solution, policy, margin, value, slack):
    today = moved(fleet, margin.input, value)
    if margin.keeps is Keeps.ADJUSTABLE:
        old = InForce(solution.plan, MODEL.certify(fleet, solution, policy), MODEL.readings(fleet))
        return isinstance(gate(today, policy, old).screen(), Ruling)
    if margin.keeps is Keeps.OBJECTIVE:
        change = abs(optimum(today) - solution.bound)
        return change <= policy.tolerated(solution.objective) + slack * solution.objective
    if MODEL.check(today, solution.plan):
        return False
    if margin.keeps is Keeps.FEASIBLE:
        return True
    minutes = waiting_of(today, solution.plan)
    accepted = policy.tolerated(minutes) if margin.keeps is Keeps.TOLERANCE else 0
    return minutes - optimum(today) <= accepted + slack * minutes


def assert_true(fleet, solution, policy, analysis, rng):
    """Every range holds at its ends and in between, and fails just past each exact end."""
    for margin in analysis.margins:
        whole = margin.input.parameter in ("buses", "min_buses", "max_buses", "vehicles")
        low, high = margin.lower.value, margin.upper.value
        assert low <= margin.base <= high, margin
        top = high if math.isfinite(high) else margin.base + (8 if whole else 1e4)
        bottom = low if low or margin.input.parameter not in ("cycle_minutes", "capacity") else 0.01
        for value in (bottom, top, *rng.uniform(bottom, top, 2)):
            assert holds(fleet, solution, policy, margin, value, 1e-9), (margin, value)
        for end, way in ((margin.lower, -1), (margin.upper, 1)):
            past = end.value + way * (1 if whole else 1e-5 * max(end.value, 0.1))
            if end.exact and 0 <= past < math.inf:
                assert end.beyond not in (None, "no change"), margin
                assert not holds(fleet, solution, policy, margin, past, 1e-13), (margin, past)


@pytest.mark.parametrize("seed", range(200))
def test_the_lines_enclose_the_simulation_all_along_a_stretch(seed):
    rng = np.random.default_rng(seed)
    flow = random_flow(rng, stops=int(rng.integers(2, 9)))
    ends = [[1.0] * 2, [0.0] * 2, [rng.uniform(8, 40)] * 2, [rng.uniform(5, 40)] * 2]
    near = rng.uniform(0, 40) if seed % 4 == 1 else ends[seed % 4][0]
    width = rng.choice([1e-6, 0.02, 0.3, 0.9])
    ends[seed % 4] = [near, near * (1 + rng.choice([-1, 1]) * width)]
    arrays = flow.boardings, flow.destinations, flow.elapsed, flow.arrived
    below, above = enclose_extra_waiting(*arrays, *(tuple(map(float, pair)) for pair in ends))
    for part in np.linspace(0, 1, 13):
        demand, shift, capacity, headway = (a + part * (b - a) for a, b in ends)
        today = shifted(replace(flow, riders=flow.riders * demand), shift)
        route = Route("A", headway, capacity, (today,))
        minutes = waiting(route, 1)
        extra = minutes - route.riders * headway / 2
        low, high = (np.interp(part, [0, 1], line) for line in (below, above))
        assert low - 1e-11 * minutes <= extra <= high + 1e-11 * minutes
        assert width > 1e-6 or high - low < 1e-5 * minutes


@pytest.mark.parametrize("seed", swept(range(12), quick=2))
def test_ranges_hold_inside_and_fail_just_outside(seed):
    fleet = random_fleet(seed, crowded=seed % 4 > 0)
    policy = (Policy(), Policy(tolerance=0.1), Policy(tolerance_amount=150))[seed % 3]
    analysis = analysed(fleet, policy)
    assert_true(fleet, solve(fleet), policy, analysis, np.random.default_rng(seed))
    assert np.mean([m.exact for m in analysis.margins if m.keeps is not Keeps.ADJUSTABLE]) > 0.6


@pytest.mark.parametrize("seed", swept(range(10), quick=2))
def test_ranges_hold_and_end_where_standards_and_stocks_bind(seed):
    fleets = (with_standards(random_fleet(n, limits=n % 2), n) for n in count(100 * seed))
    fleet = next(f for f in fleets if len(f.routes) < 4 and math.isfinite(optimum(f)))
    policy = Policy(tolerance=(0.01, 0.1)[seed % 2], adjust_share=0.4)
    analysis = analysed(fleet, policy)
    assert_true(fleet, solve(fleet), policy, analysis, np.random.default_rng(seed))
    assert np.mean([m.exact for m in analysis.margins if m.keeps is not Keeps.ADJUSTABLE]) > 0.6
    ranged = {m.input for m in analysis.margins if m.keeps is Keeps.TOLERANCE}
    limits = {"max_headway_minutes", "max_load", "vehicles", "bus_cost"}
    assert {name for name in MODEL.readings(fleet) if name.parameter in limits} <= ranged


def test_an_adjustment_reaches_further_than_the_plan_itself():
    fleet, policy = replace(two_routes(), buses=60), Policy()
    analysis = analysed(fleet, policy)
    assert_true(fleet, solve(fleet), policy, analysis, np.random.default_rng(0))
    size = margin_of(analysis, "buses", "the fleet", Keeps.ADJUSTABLE)
    assert size.lower.value <= 55 < 65 <= size.upper.value
    kept, adjusted = (margin_of(analysis, "demand", "B", k) for k in ("tolerance", "adjustable"))
    assert adjusted.lower.value < kept.lower.value < kept.upper.value < adjusted.upper.value
    without = analysed(fleet, Policy(adjust_share=0, margin_seconds=0))
    assert Keeps.ADJUSTABLE not in {margin.keeps for margin in without.margins}


@pytest.mark.parametrize("capacity", [25, 1000])
def test_a_tie_leaves_no_room_on_one_side(capacity):
    twin = Route("A", 40, capacity, (random_flow(np.random.default_rng(3), stops=4),))
    fleet, policy = Fleet(5, (twin, replace(twin, name="B"))), Policy(tolerance=0)
    analysis = analysed(fleet, policy)
    assert_true(fleet, solve(fleet), policy, analysis, np.random.default_rng(0))
    upper = margin_of(analysis, "demand", "B", Keeps.PLAN).upper
    assert (upper.value, upper.exact) == (pytest.approx(twin.riders), True)


@pytest.mark.parametrize("seed", range(20, 24))
def test_no_budget_still_gives_a_true_range_for_every_input(seed):
    fleet, policy = random_fleet(seed), Policy(margin_seconds=0)
    analysis = analysed(fleet, policy)
    assert_true(fleet, solve(fleet), policy, analysis, np.random.default_rng(seed))
    ranges = {m.input: m for m in analysis.margins if m.keeps is Keeps.TOLERANCE}
    for route in fleet.routes:
        for parameter in ("demand", "cycle_minutes", "capacity"):
            margin = ranges[Input(parameter, route.name)]
            assert margin.lower.value < margin.base < margin.upper.value
    assert {("demand", "*"), ("terminal_shift", "*"), ("buses", "the fleet")} <= ranges.keys()


@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_a_plan_short_of_the_optimum_has_only_its_tolerance_to_keep(seed):
    fleet, policy = random_fleet(seed + 30, limits=False), Policy(tolerance=0.3)
    fleet = replace(fleet, buses=len(fleet.routes) + 5)
    least = optimum(fleet)
    worse = [pair for pair in allocations(fleet) if pair[1] > least * 1.0001]
    plan, minutes = min(worse, key=lambda pair: pair[1])
    solution = Solution(plan, Status.FEASIBLE, minutes, least)
    analysis = analysed(fleet, policy, solution)
    assert {m.keeps for m in analysis.margins} == set(Keeps) - {Keeps.PLAN}
    assert_true(fleet, solution, policy, analysis, np.random.default_rng(seed))


def two_routes(**limits):
    def route(name, riders):
        matrix = [[0, riders / 2, 0], [0, 0, riders / 2], [0, 0, 0]]
        return Route(name, 60, 70, (Flow("0", matrix, (0, 60)),))

    return Fleet(6, (route("A", 400), replace(route("B", 100), **limits)))


def test_margins_on_paper():
    analysis = analysed(two_routes(), Policy())
    # With 4 and 2 buses, B earns a third when riders · (1/2 − 1/3) passes 400 · (1/3 − 1/4).
    demand = margin_of(analysis, "demand", "B", Keeps.PLAN)
    assert (demand.lower.value, demand.upper.value) == pytest.approx((40, 200))
    assert demand.upper.beyond == "1 fewer bus on route A and 1 more bus on route B"
    # Waiting is 4,500 minutes, and in proportion to demand.
    together = margin_of(analysis, "demand", "*", Keeps.OBJECTIVE)
    assert (together.lower.value, together.upper.value) == pytest.approx((0.99, 1.01))
    # A's four buses hold 280 and carry 200, so 80 can stay on at no cost. A quarter of any more
    # are left by the first bus, half by the second and so on: 2.5 headways of 15 minutes each.
    shift = margin_of(analysis, "terminal_shift", "*", Keeps.OBJECTIVE)
    assert shift.upper.value == pytest.approx(80 + 45 / 37.5)
    # A fifth bus on A saves 400 · 30 · (1/4 − 1/5).
    assert [(w.input.parameter, w.gain) for w in analysis.worths] == [("buses", 600)]


def test_a_pin_costs_what_lifting_it_gains():
    worths = {worth.input: worth.gain for worth in analysed(two_routes(pin=1), Policy()).worths}
    # 400 · 30 / 5 + 100 · 30, against 4,500
    assert worths[Input("pin", "B")] == pytest.approx(900)


@pytest.mark.parametrize("seed", swept(range(40, 44), quick=1))
def test_the_best_plan_changes_at_each_breakpoint(seed):
    fleet = random_fleet(seed, limits=False)
    fleet = replace(fleet, buses=len(fleet.routes) + 4)
    breakpoints = analysed(fleet, Policy()).breakpoints
    assert {"buses", "demand", "cycle_minutes"} <= {point.input.parameter for point in breakpoints}
    for point in breakpoints:
        assert point.objective == pytest.approx(
            optimum(moved(fleet, point.input, point.value)), 1e-5
        )
        if point.input.parameter != "buses":
            step = 1e-5 * max(point.value, 0.1)
            sides = [moved(fleet, point.input, max(0, point.value + s)) for s in (-step, step)]
            tied = [
                {tuple(p.buses.values()) for p, w in allocations(side) if w <= least * (1 + 1e-13)}
                for side, least in zip(sides, map(optimum, sides), strict=True)
            ]
            assert tied[0] != tied[1], point


def test_a_route_called_star_is_not_mistaken_for_all_routes():
    analysis = analysed(two_routes(name="*"), Policy(margin_seconds=0))
    assert len({(m.input, m.keeps) for m in analysis.margins}) == len(analysis.margins)
    assert margin_of(analysis, "demand", "*", Keeps.PLAN).base == 100
    assert margin_of(analysis, "demand_factor", "*", Keeps.PLAN).base == 1
