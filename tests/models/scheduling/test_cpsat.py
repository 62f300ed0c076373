import itertools
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from ortools.sat.python import cp_model

from steadyplan.solvers import cpsat
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.genetic_search import evolve
from steadyplan.solvers.meter import metered
from steadyplan.solvers.sequencing import Pool, Sequencing, Tardiness
from steadyplan.solvers.serial_generation import generate_schedule
from tests.sweeps import swept


def random_problem(seed):
    """Whole, decimal and irrational numbers in turn, with everything that a problem may have."""
    rng = np.random.default_rng(seed)
    digits = (0, 2, 17)[seed % 3]

    def numbers(most, count):
        return rng.uniform(0, most, count).round(digits)

    return Sequencing(
        durations=numbers(5, 5) * (rng.random(5) > 0.15),
        releases=numbers(4, 5) * (rng.random(5) > 0.5),
        arcs=[(i, j) for i in range(5) for j in range(i) if rng.random() < 0.2],
        fixed={4: 1.0} if seed % 4 == 0 else {},
        pools=[Pool(3.0, numbers(3, 5)), Pool(1.0, np.array([1.0, 0, 1, 0, 1]))],
        tardiness=Tardiness(numbers(3, 5), numbers(9, 5) * (seed % 5 > 1)) if seed % 2 else None,
    )


def fits(problem, starts, activity):
    start, ends = starts[activity], {i: s + problem.durations[i] for i, s in starts.items()}
    excess = [
        sum(pool.amounts[i] for i in starts if starts[i] <= moment + 1e-9 < ends[i]) - pool.capacity
        for moment in starts.values()
        for pool in problem.pools
    ]
    ready = max([problem.releases[activity]] + [ends[i] for i, j in problem.arcs if j == activity])
    return start >= ready - 1e-9 and max(excess) <= 1e-9


def optimum_by_enumeration(problem):
    free = [i for i in range(5) if i not in problem.fixed]
    objectives = []
    for turns in itertools.permutations(free):
        if any(j in free and i in turns[turns.index(j) :] for i, j in problem.arcs):
            continue
        starts = dict(problem.fixed)
        for i in turns:
            moments = [problem.releases[i]]
            moments += [start + problem.durations[j] for j, start in starts.items()]
            starts[i] = next(t for t in sorted(moments) if fits(problem, starts | {i: t}, i))
        objectives.append(problem.objective(np.array([starts[i] for i in range(5)])))
    return min(objectives)


@pytest.mark.parametrize("seed", swept(range(36), quick=8))
def test_the_bound_and_the_schedule_hold_on_the_true_numbers(seed):
    problem = random_problem(seed)
    found, optimum = cpsat.solve(problem, 20), optimum_by_enumeration(problem)
    starts = dict(enumerate(found.starts))
    assert all(fits(problem, starts, i) for i in range(5) if i not in problem.fixed)
    assert all(starts[i] == start for i, start in problem.fixed.items())
    assert found.bound <= optimum + 1e-9 <= found.objective + 2e-9
    assert found.objective - found.bound <= 1e-6 * max(optimum, 1)
    assert found.optimal or seed % 3 == 2


def test_the_genetic_search_mends_a_poor_schedule():
    mended = 0
    for seed in range(0, 120, 6):
        problem = random_problem(seed)
        optimum = optimum_by_enumeration(problem)
        one_by_one = 100.0 * np.arange(5)
        poor = replace(generate_schedule(problem, one_by_one, one_by_one + 1), bound=optimum)
        found = evolve(problem, poor, Deadline(60))
        starts = dict(enumerate(found.starts))
        assert all(fits(problem, starts, i) for i in range(5) if i not in problem.fixed)
        assert all(starts[i] == start for i, start in problem.fixed.items())
        assert found.objective == optimum
        mended += poor.objective > optimum
    assert mended >= 5


def test_without_time_there_is_still_a_schedule_and_it_is_metered():
    problem = random_problem(2)
    with metered() as meter:
        found = cpsat.solve(problem, 0)
    assert all(fits(problem, dict(enumerate(found.starts)), i) for i in range(5))
    assert not found.optimal
    assert meter.integer_solves == 1


@pytest.mark.parametrize(
    ("ceiling", "sequence"), [(11, [0, 1, 2]), (13, [1, 0, 2]), (17, [2, 1, 0])]
)
def test_nearest_keeps_as_much_of_the_old_order_as_the_ceiling_allows(ceiling, sequence):
    # Shortest first gives 1 + 3 + 7 = 11, one swap 12 or 13, and the reverse 4 + 6 + 7 = 17.
    problem = Sequencing(
        np.array([1.0, 2, 4]),
        np.zeros(3),
        pools=[Pool(1.0, np.ones(3))],
        tardiness=Tardiness(np.ones(3), np.zeros(3)),
    )
    found = cpsat.nearest(problem, [(2, 1), (2, 0), (1, 0)], ceiling, 20, np.array([0.0, 1, 3]))
    assert np.argsort(found.starts).tolist() == sequence


@pytest.mark.parametrize("seed", range(12))
def test_the_formulation_admits_just_the_starts_that_fit(seed):
    problem = random_problem(seed)
    starts = cpsat.solve(problem, 0).starts
    assert cpsat.admits(problem, starts)
    for i in set(range(5)) - set(problem.fixed):
        for j in range(5):
            moved = dict(enumerate(starts)) | {i: starts[j]}
            if not fits(problem, moved, i):
                assert not cpsat.admits(problem, np.array([*moved.values()]))


def test_ctrl_c_stops_a_search_within_two_seconds(monkeypatch):
    rng = np.random.default_rng(0)
    routes = np.concatenate([rng.permutation(20) for _ in range(20)])
    hard = Sequencing(
        rng.integers(1, 100, 400).astype(float),
        np.zeros(400),
        arcs=[(i, i + 1) for i in range(399) if (i + 1) % 20],
        pools=[Pool(1.0, 1.0 * (routes == m)) for m in range(20)],
    )
    pressed, main, plain = [], threading.get_ident(), cp_model.CpSolver.solve

    def press():
        pressed.append(time.monotonic())
        signal.pthread_kill(main, signal.SIGINT)

    def solve(solver, model):
        if solver.parameters.num_workers == 1:
            return cp_model.UNKNOWN  # on to the long search
        threading.Timer(0.3, press).start()
        return plain(solver, model)

    monkeypatch.setattr(cpsat, "_evolved", lambda problem, best, deadline: best)
    monkeypatch.setattr(cp_model.CpSolver, "solve", solve)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            cpsat.solve(hard, 60)
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - pressed[0] < 2


@pytest.mark.parametrize("first", ["highspy", "ortools.sat.python.cp_model"])
def test_both_solvers_work_in_one_process_whichever_loads_first(first):
    script = f"""
import {first}
import highspy
from ortools.sat.python import cp_model
highs = highspy.Highs()
highs.silent()
highs.maximize(highs.addIntegral(ub=2.5))
model, solver = cp_model.CpModel(), cp_model.CpSolver()
model.maximize(model.new_int_var(0, 3, ""))
solver.solve(model)
print(highs.getObjectiveValue(), solver.objective_value)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.split() == ["2.0", "3.0"], run.stderr
