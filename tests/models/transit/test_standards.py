"""Headways, loads, vehicle types and the cost of a bus, against enumeration and on paper."""

from dataclasses import replace

import numpy as np
import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.transit import Allocation, Fleet, Flow, Route, solve
from tests.models.transit.oracles import (
    allocations,
    optimum,
    random_fleet,
    waiting_of,
    with_standards,
)
from tests.models.transit.test_allocation import MODEL, POLICY, certified, route, shaken
from tests.sweeps import swept

CLOCK_FACE = (5, 7.5, 10, 15, 20, 30, 60)


def said(fleet):
    return " ".join(remark.text for remark in MODEL.explain(fleet, solve(fleet).plan, POLICY))


@pytest.mark.parametrize("seed", swept(range(120), quick=30))
def test_the_solve_the_check_the_bound_and_the_nearest_plan_equal_enumeration(seed):
    fleet, rng = with_standards(random_fleet(seed), seed), np.random.default_rng(seed)
    feasible = {tuple(plan.buses.values()): cost for plan, cost in allocations(fleet)}
    if not feasible:
        with pytest.raises(InfeasibleError, match=r"[Rr]oute"):
            solve(fleet)
        return
    best, certificate = certified(fleet)
    assert best.objective == pytest.approx(min(feasible.values()), rel=1e-12)
    assert best.objective == pytest.approx(feasible[tuple(best.plan.buses.values())], rel=1e-12)
    assert MODEL.bound(fleet, certificate) == pytest.approx(best.objective, rel=1e-9)
    for _ in range(15):
        near = {name: max(0, n + int(rng.integers(-1, 2))) for name, n in best.plan.buses.items()}
        plan, fits = Allocation(near), tuple(near.values()) in feasible
        assert (not MODEL.check(fleet, plan)) == MODEL.admits(fleet, plan) == fits

    def distance(counts):
        return sum(abs(a - b) for a, b in zip(counts, near.values(), strict=True))

    good = [(distance(c), cost) for c, cost in feasible.items() if cost <= 1.1 * best.objective]
    found = MODEL.nearest(fleet, best, plan, 0.1 * best.objective, POLICY)
    assert (distance(found.buses.values()), waiting_of(fleet, found)) == pytest.approx(min(good))

    larger = {name: stock + 1 for name, stock in fleet.vehicles.items()}
    for today in (
        shaken(fleet, rng, 0.1),
        replace(fleet, vehicles=larger),
        replace(fleet, routes=tuple(replace(r, vehicle_type=None) for r in fleet.routes)),
        with_standards(replace(fleet, buses=fleet.buses - 3), seed + 1),
    ):
        fresh = MODEL.relax(today, certificate, POLICY)
        bounds = MODEL.bound(today, certificate), MODEL.bound(today, fresh)
        assert max(bounds) <= optimum(today) * (1 + 1e-10)


def test_a_route_runs_at_an_allowed_headway_and_takes_no_bus_that_would_not_shorten_it():
    fleet = Fleet(7, (route("A", 400, headways=CLOCK_FACE),))
    (row,) = MODEL.rows(fleet, solve(fleet).plan)["report_bus_allocation"].to_dict("records")
    assert (row["buses"], row["headway_minutes"], row["waiting_minutes"]) == (6, 10, 2000)


def test_a_quiet_period_leaves_buses_in_the_depot():
    # The third bus saves 100 · 30 · (1/2 − 1/3) = 500 minutes, and the fourth 250.
    fleet = Fleet(50, (route("A", 100),), bus_cost=300)
    best = solve(fleet)
    assert (best.plan.buses, best.objective) == ({"A": 3}, 1000 + 900)
    assert "leaves 47 buses spare" in said(fleet)


def standard_fleet(buses=12, long=9):
    full = replace(route("A", 400, max_load=0.8, vehicle_type="long"), capacity=100)
    return Fleet(buses, (full, route("B", 4, max_headway_minutes=15)), {"long": long})


def test_the_least_fleet_is_told_and_so_is_what_a_standard_costs():
    fleet = standard_fleet()
    assert "meets them is 9 buses, with 5 buses of type long. It has 12" in said(fleet)
    # A's ninth bus would save 400 · 30 · (1/8 − 1/9), and cost B 4 · 30 · (1/3 − 1/4).
    assert "max_headway_minutes of route B, 15, costs 156.67 minutes" in said(fleet)


@pytest.mark.parametrize(
    ("fleet", "message", "size"),
    [
        (
            standard_fleet(7),
            r"9 buses.*5 on route A \(max_load\) and 4 on route B \(max_headway",
            2,
        ),
        (standard_fleet(long=4), "5 buses of type long, and the fleet has 4: 5 on route A", 1),
        (
            Fleet(9, (route("A", 5, max_headway_minutes=4, headways=CLOCK_FACE),)),
            "route A needs a bus every 4 minutes, and the shortest allowed headway is 5",
            0,
        ),
        (
            Fleet(9, (route("A", 5, max_headway_minutes=20, pin=2),)),
            "A is pinned at 2 buses, and it needs 3 buses for its max_headway_minutes",
            0,
        ),
    ],
)
def test_standards_that_cannot_be_met_are_named(fleet, message, size):
    with pytest.raises(InfeasibleError, match=message) as error:
        solve(fleet)
    assert error.value.size == size


def test_other_matrices_that_fit_the_counts_can_favour_another_allocation():
    def way(through):
        """200 board at each of the first two stops, and 200 alight at each of the last two."""
        riders = np.zeros((5, 5))
        riders[0, 2], riders[0, 4] = 200 - through, through
        riders[1, 2], riders[1, 4] = through, 200 - through
        riders[2, 3] = 200
        return (Flow("0", riders, (0, 60)),)

    crowded = Route("A", 60, 50, way(100), first_off=way(0), last_off=way(200))
    changed = 0
    for riders in range(600, 6000, 300):
        fleet = Fleet(9, (crowded, route("B", riders)))
        plan = solve(fleet).plan
        rows = MODEL.rows(fleet, plan)["report_bus_alternative"]
        for name, flows in ("first on", crowded.first_off), ("last on", crowded.last_off):
            other = replace(fleet, routes=(replace(crowded, flows=flows), fleet.routes[1]))
            own = rows[rows["matrices"].str.contains(name)]
            best = Allocation(dict(zip(own["route"], own["buses"].astype(int), strict=True)))
            assert waiting_of(other, best) == pytest.approx(optimum(other))
            assert own["regret"].iloc[0] >= waiting_of(other, plan) - optimum(other) - 1e-6
        assert rows["regret"].is_monotonic_decreasing
        changed += rows["regret"].iloc[0] > 0
        assert ("loses at most" in said(fleet)) == (rows["regret"].iloc[0] > 0)
    assert changed
