import datetime as dt
import itertools
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from steadyplan.errors import InfeasibleError
from steadyplan.inquiry.replay import Gated
from steadyplan.models.protocol import Night
from steadyplan.models.transit import Allocation, Fleet, Flow, Route, TransitModel, solve
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.inputs import Input, moves_between
from tests.models.transit.oracles import (
    Built,
    allocations,
    moved,
    optimum,
    random_fleet,
    waiting_of,
)
from tests.sweeps import swept

MODEL, POLICY = TransitModel(), Policy()


def route(name, riders, **limits):
    return Route(name, 60, 1000, (Flow("0", [[0, riders], [0, 0]], (0, 60)),), **limits)


def certified(fleet):
    best = solve(fleet)
    adapter = TypeAdapter(MODEL.certificate_type)
    certificate = MODEL.certify(fleet, best, POLICY)
    assert adapter.validate_json(adapter.dump_json(certificate)) == certificate
    return best, certificate


def shaken(fleet, rng, size):
    """Every cell of every matrix, and every cycle and capacity, moved at once."""

    def noise(shape=None):
        return np.exp(rng.normal(0, size, shape))

    routes = [
        replace(
            r,
            cycle_minutes=r.cycle_minutes * noise(),
            capacity=r.capacity * noise(),
            flows=tuple(replace(f, riders=f.riders * noise(f.riders.shape)) for f in r.flows),
        )
        for r in fleet.routes
    ]
    return replace(fleet, routes=tuple(routes))


def test_buses_follow_the_square_root_of_riders():
    # 400 · 30 / 4 + 100 · 30 / 2
    with metered() as meter:
        best = solve(Fleet(6, (route("A", 400), route("B", 100))))
    assert (best.plan.buses, best.objective) == ({"A": 4, "B": 2}, 4500)
    assert meter.integer_solves == 1


@pytest.mark.parametrize("seed", range(120))
def test_the_allocation_equals_enumeration(seed):
    fleet = random_fleet(seed, crowded=seed % 4 > 0)
    best = solve(fleet)
    assert MODEL.check(fleet, best.plan) == []
    assert best.objective == pytest.approx(optimum(fleet), rel=1e-12)
    assert best.objective == pytest.approx(waiting_of(fleet, best.plan), rel=1e-12)


def test_buses_that_save_nothing_stay_spare():
    routes = (route("A", 9, max_buses=3), route("B", 0, min_buses=0), route("C", 0))
    assert solve(Fleet(10**6, routes)).plan.buses == {"A": 3, "B": 0, "C": 1}


def test_a_tie_goes_to_the_earlier_route():
    assert solve(Fleet(3, (route("A", 50), route("B", 50)))).plan.buses == {"A": 2, "B": 1}


def test_riders_get_a_bus_even_where_min_buses_is_zero():
    fleet = Fleet(3, (route("A", 900), route("B", 0.001, min_buses=0)))
    assert solve(fleet).plan.buses == {"A": 2, "B": 1}
    assert MODEL.check(fleet, Allocation({"A": 3, "B": 0})) == [
        "it gives route B 0 buses, and it has riders"
    ]


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        (
            (route("A", 5, min_buses=4), route("B", 5, pin=3)),
            r"7 buses.* has 5: 4 on route A \(min_buses\) and 3 on route B \(pinned\). Add 2 buses",
        ),
        ((route("A", 5, min_buses=2, pin=1),), "A is pinned at 1 bus, and its min_buses is 2"),
        ((route("A", 5, max_buses=2, pin=3),), "A is pinned at 3 buses, and its max_buses is 2"),
        ((route("A", 5, min_buses=0, max_buses=0),), "riders need 1 bus: raise max_buses to 1"),
    ],
)
def test_conflicting_limits_are_named_with_their_remedy(routes, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(Fleet(5, routes))


def test_check_names_each_broken_limit():
    routes = (route("A", 5, min_buses=2), route("B", 5, max_buses=1), route("C", 5, pin=1))
    assert MODEL.check(Fleet(4, routes), Allocation({"A": 1, "B": 2, "C": 2})) == [
        "it needs 5 buses, and the fleet has 4",
        "it gives route A 1 bus, and its min_buses is 2",
        "it gives route B 2 buses, and its max_buses is 1",
        "it gives route C 2 buses, and it is pinned at 1",
    ]


def test_a_plan_outlives_a_closed_route_and_leaves_out_a_new_one():
    fleet = Fleet(4, (route("A", 5), route("B", 5)))
    assert MODEL.carry(fleet, Allocation({"A": 1, "B": 2, "C": 1})).buses == {"A": 1, "B": 2}
    assert MODEL.check(fleet, MODEL.carry(fleet, Allocation({"A": 4}))) == ["it leaves out route B"]


def test_unchanged_data_is_proved_optimal_with_no_solve_even_across_a_duality_gap():
    gaps = 0
    for seed in range(300):
        fleet = random_fleet(seed)
        best, certificate = certified(fleet)
        gaps += certificate.gap > 0
        with metered() as meter:
            assert MODEL.bound(fleet, certificate) == pytest.approx(best.objective, rel=1e-10)
        assert meter.integer_solves == meter.linear_solves == 0
    assert gaps > 0


def lumpy_fleet(rng):
    """A short rush that buses catch or miss makes waiting far from convex in their number."""
    routes = []
    for name in "ABC":
        rush = rng.uniform(3, 40)
        riders = [[0, rng.uniform(100, 300)], [0, 0]]
        flow = Flow("0", riders, (0, rush, rush + rng.uniform(2, 9), 60), (0.02, 0.96, 0.02))
        routes.append(Route(name, rng.uniform(30, 60), rng.uniform(80, 150), (flow,)))
    return Fleet(int(rng.integers(6, 14)), tuple(routes))


@pytest.mark.parametrize("seed", swept(range(60), quick=20))
def test_no_bound_exceeds_the_optimum_however_the_data_moves(seed):
    rng = np.random.default_rng(seed)
    fleet = lumpy_fleet(rng) if seed % 2 else random_fleet(seed)
    _, certificate = certified(fleet)
    freed = tuple(replace(r, pin=None, min_buses=0, max_buses=None) for r in fleet.routes)
    for today in (
        *(shaken(fleet, rng, size) for size in (0.003, 0.05, 0.6)),
        replace(shaken(fleet, rng, 0.02), buses=fleet.buses + 1),
        replace(fleet, routes=freed),
        replace(fleet, routes=fleet.routes[1:]),
        replace(fleet, buses=fleet.buses + 1, routes=(*fleet.routes[::-1], route("new", 80))),
    ):
        stored = MODEL.bound(today, certificate)
        with metered() as meter:
            fresh = MODEL.bound(today, MODEL.relax(today, certificate, POLICY))
        assert meter.integer_solves == 0
        assert stored * (1 - 1e-9) <= fresh <= optimum(today) * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_slightly_moved_crowded_data_stays_in_the_region(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(seed)
    best, certificate = certified(fleet)
    today = shaken(fleet, rng, 0.003)
    assert MODEL.bound(today, certificate) >= 0.99 * waiting_of(today, best.plan)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_stays_near_the_optimum_where_waiting_is_far_from_convex(seed):
    # Here even a slight move can truly cost the old plan more than 1%.
    rng = np.random.default_rng(seed)
    fleet = lumpy_fleet(rng)
    today = shaken(fleet, rng, 0.001)
    assert MODEL.bound(today, certified(fleet)[1]) >= 0.99 * optimum(today)


@pytest.mark.parametrize("seed", range(60))
def test_a_replan_moves_the_fewest_buses_within_its_allowance(seed):
    rng = np.random.default_rng(seed)
    fleet = lumpy_fleet(rng) if seed % 3 == 0 else random_fleet(seed)
    best = solve(fleet)
    old = Allocation({r.name: int(rng.integers(0, 6)) for r in fleet.routes[seed % 2 :]})
    allowance = best.objective * rng.choice([0, 0.02, 0.2, 1])

    def distance(plan):
        return sum(abs(count - old.buses.get(name, 0)) for name, count in plan.buses.items())

    ceiling = best.objective * (1 + 1e-12) + allowance
    expected = min(
        (distance(p), minutes) for p, minutes in allocations(fleet) if minutes <= ceiling
    )
    plan = MODEL.nearest(fleet, best, old, allowance, POLICY)
    assert MODEL.check(fleet, plan) == []
    assert (distance(plan), waiting_of(fleet, plan)) == pytest.approx(expected)


def test_a_difference_lists_the_largest_change_first():
    difference = MODEL.difference(Allocation({"A": 3, "B": 1}), Allocation({"A": 2, "C": 2}))
    assert str(difference) == (
        "2 more buses on route C, 1 fewer bus on route A and 1 fewer bus on route B"
    )
    assert difference.share == pytest.approx(4 / 6)


def test_the_input_that_did_the_harm_is_blamed_most():
    fleet = Fleet(9, (route("A", 100), route("B", 100), route("C", 100)))
    best, certificate = certified(fleet)
    today = moved(moved(fleet, ("demand", "B"), 600), ("demand", "C"), 103)
    moves = moves_between(MODEL.readings(fleet), MODEL.readings(today))
    blame = MODEL.blame(today, best.plan, certificate, moves)
    assert moves[np.argmax(blame)].input == Input("demand", "B")
    assert min(blame) >= 0


def test_the_explanation_prices_the_fleet_and_each_binding_limit():
    crowded = replace(route("D", 100, pin=1, current_buses=1), capacity=60)
    routes = (route("A", 400), route("B", 1, min_buses=2), Route("C", 30, 50, held=1), crowded)
    fleet = Fleet(6, routes)
    said = " ".join(remark.text for remark in MODEL.explain(fleet, solve(fleet).plan, POLICY))
    # A's third bus saves 400 · 30 · (1/2 − 1/3), and B's second 1 · 30 · (1 − 1/2).
    assert "would save 2,000 minutes of waiting: 1 more bus on route A" in said
    assert "The min_buses of route B, 2, costs 1,985 minutes of waiting" in said
    assert "The pin of route D at 1 bus costs no waiting" in said
    assert "up to 100 riders want a bus that holds 60. Those left behind add 2,400 minutes" in said
    assert "Route C has no usable counts" in said


@pytest.mark.parametrize("seed", range(8))
def test_the_programme_admits_just_the_allocations_that_enumeration_finds(seed):
    fleet = random_fleet(seed, crowded=False)
    names = [route.name for route in fleet.routes]
    feasible = [plan for plan, _ in allocations(fleet)]
    for counts in itertools.product(range(4), repeat=len(names)):
        plan = Allocation(dict(zip(names, counts, strict=True)))
        assert MODEL.admits(fleet, plan) == (plan in feasible)
    assert not MODEL.admits(fleet, Allocation({}))


def test_a_back_test_catches_a_check_that_passes_everything():
    class Blind(Built):
        def check(self, problem, plan):
            return []

    gate = Gated(Blind(), "town", None)
    for fewest in 1, 2:
        fleet = Fleet(9, (route("A", 400, max_buses=4), route("B", 0, min_buses=fewest)))
        gate.play(fleet, Night(dt.date(2026, 3, 5), "town", POLICY), None)
    assert gate.tally.keeps == gate.tally.wrong_keeps == 1
