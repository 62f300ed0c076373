import numpy as np
import pytest

from steadyplan import compiled
from steadyplan.errors import SteadyplanError
from steadyplan.models.transit import Fleet, Flow, Route, solve, waiting
from steadyplan.models.transit.kernels.boarding import clear_queues, run_bus
from steadyplan.models.transit.simulation import WaitingTable
from tests.models.transit.oracles import random_fleet, random_flow, rider_by_rider


def shuttle(riders, cycle=30, capacity=50):
    return Route("A", cycle, capacity, (Flow("0", [[0, riders], [0, 0]], (0, 60)),))


@pytest.mark.parametrize("cycle", [7, 30, 31.7, 59.9, 60, 200])
def test_uncrowded_riders_wait_half_a_headway_wherever_the_last_bus_falls(cycle):
    assert waiting(shuttle(40, cycle), 1) == pytest.approx(40 * cycle / 2, rel=1e-15)


def test_riders_left_behind_wait_a_headway_for_each_full_bus():
    # 80 come for each of two buses that take 50, which leave 30 and 60. The third leaves 10.
    assert waiting(shuttle(160), 1) == pytest.approx(160 * 15 + (30 + 60 + 10) * 30)


def test_riders_without_a_bus_wait_for_ever():
    assert waiting(shuttle(1), 0) == np.inf
    assert waiting(shuttle(0), 0) == 0


@pytest.mark.parametrize("seed", range(12))
def test_crowded_waiting_agrees_with_a_rider_by_rider_simulation(seed):
    rng = np.random.default_rng(seed)
    flow, cycle = random_flow(rng, stops=int(rng.integers(3, 7))), rng.uniform(20, 50)
    capacity = max(2, int(flow.loads.max() * cycle / 120 * rng.uniform(0.4, 0.9)))
    minutes, carried = rider_by_rider(flow, cycle / 2, capacity, split=40)
    assert carried == flow.riders.sum()
    assert minutes > 1.05 * carried * cycle / 4
    assert waiting(Route("A", cycle, capacity, (flow,)), 2) == pytest.approx(minutes, rel=3e-3)


@pytest.mark.parametrize("seed", range(20))
def test_riders_are_conserved_and_runs_of_like_buses_sum_as_they_would_one_by_one(seed):
    flow = random_flow(np.random.default_rng(seed))
    queues, boarded = flow.boardings.copy(), np.empty(len(flow.riders))
    carried, left = np.zeros(len(queues)), 0.0
    while queues.any():
        left += run_bus(queues, flow.destinations, 1.5, boarded)
        carried += boarded
        journeys = boarded[:, None] * flow.destinations
        assert np.cumsum(journeys.sum(axis=1) - journeys.sum(axis=0)).max() <= 1.5 + 1e-9
    assert carried == pytest.approx(flow.boardings)
    assert clear_queues(flow.boardings.copy(), flow.destinations, 1.5) == pytest.approx(left)


def test_more_riders_can_mean_less_waiting():
    # Short journeys from the first stop crowd out long ones, whose seats then serve three stops.
    def route(first):
        riders = np.zeros((6, 6))
        riders[0, 2], riders[1, 5] = first, 10
        riders[2, 3] = riders[3, 4] = riders[4, 5] = 10
        return Route("A", 60, 10, (Flow("0", riders, (0, 60)),))

    assert waiting(route(0), 1) == pytest.approx(40 * 30 + 30 * 60)
    assert waiting(route(10), 1) == pytest.approx(50 * 30 + 10 * 60)


def test_a_billion_full_buses_are_summed_without_running_each():
    # One bus an hour takes 1 of 10⁹, who wait for 0, 1, 2 ... full ones.
    expected = 1e9 * 30 + 60 * 1e9 * (1e9 - 1) / 2
    assert waiting(shuttle(1e9, cycle=60, capacity=1), 1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        (Fleet(1, (shuttle(1e9, capacity=1e-9),)), "riders of route A would fill over"),
        (Fleet(1, (shuttle(1e9, cycle=1e-6, capacity=1),)), "A would take over"),
        (Fleet(10**9, (shuttle(5),)), "at most 20,000"),
    ],
)
def test_absurd_sizes_are_refused(fleet, message):
    with pytest.raises(SteadyplanError, match=message):
        solve(fleet)


def test_threads_fill_the_table_as_single_simulations_do():
    routes = [shuttle(5000 + more, capacity=2) for more in range(3)]
    table = WaitingTable(routes, 120)
    assert (~table.settled).sum() == 360
    table.settle(~table.settled)
    assert table.minutes[:, 1:].tolist() == [[waiting(r, n) for n in range(1, 121)] for r in routes]


@pytest.mark.parametrize("seed", range(10))
def test_counts_that_are_not_simulated_leave_nobody_behind(seed):
    for route in random_fleet(seed).routes:
        for flow in route.flows:
            headway = min(flow.longest_roomy_headway(route.capacity), 90) * 0.97
            minutes, carried = rider_by_rider(flow, headway, route.capacity, split=10)
            assert minutes == pytest.approx(carried * headway / 2)


def test_kernels_compile_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # it has no folder, so numba finds no cache for it
    assert compiled.compiled(scope["double"])(21) == 42


@pytest.mark.parametrize(
    "make",
    [
        lambda: Flow("0", [[0, 1], [1, 0]], (0, 60)),
        lambda: Flow("0", [[0, -1], [0, 0]], (0, 60)),
        lambda: Flow("0", [[0, 1]], (0, 60)),
        lambda: Flow("0", [[0, 1], [0, 0]], (60, 60)),
        lambda: Flow("0", [[0, 1], [0, 0]], (0, 30, 60), (0.5, 0.4)),
        lambda: Route("A", 0, 50),
        lambda: Route("A", 30, 50, min_buses=1.5),
        lambda: Fleet(-1, (shuttle(1),)),
        lambda: Fleet(2, (shuttle(1), shuttle(2))),
    ],
)
def test_problems_check_themselves(make):
    with pytest.raises(ValueError, match=r"must|needs"):
        make()
