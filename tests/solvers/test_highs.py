import math
import os
import signal
import threading

import numpy as np
import pulp
import pytest
from scipy import sparse

from steadyplan.solvers.highs import Highs
from steadyplan.solvers.meter import metered
from steadyplan.solvers.program import Program, Stop, from_pulp
from steadyplan.stability.duality import dual_bound


def small(category="Continuous"):
    # The rows cross at (3, 1.5), worth 21. The best whole point is (4, 0), worth 20.
    model = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (model.add_variable(name, 0, 10, category) for name in "xy")
    model += 5 * x + 4 * y
    model += 6 * x + 4 * y <= 24
    model += x + 2 * y <= 6
    return from_pulp(model, [x, y])


def test_linear_solve_gives_duals_that_prove_its_optimum():
    result = Highs(small()).solve()
    assert result.values == pytest.approx([3, 1.5])
    assert result.duals == pytest.approx([0.75, 0.5])
    assert dual_bound(small(), result.duals).value == pytest.approx(21)


def test_integer_solve_and_its_relaxation_are_counted_apart():
    with metered() as meter:
        assert Highs(small("Integer")).solve().bound == pytest.approx(20)
        assert Highs(small("Integer"), relaxed=True).solve().bound == pytest.approx(21)
    assert (meter.integer_solves, meter.linear_solves) == (1, 1)


def test_changes_apply_to_the_live_programme():
    solver = Highs(small())
    solver.set_cost(np.array([0.0, 1.0]))
    assert solver.solve().objective == pytest.approx(3)
    solver.set_row_limits(np.array([1]), np.array([-np.inf]), np.array([8.0]))
    assert solver.solve().objective == pytest.approx(4)
    solver.set_bounds(np.array([0]), np.array([5.0]), np.array([10.0]))
    assert solver.solve().stop is Stop.INFEASIBLE


def test_a_time_limit_is_never_called_optimal():
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (30, 300)).astype(float)
    program = Program(
        cost=weights.mean(axis=0) + rng.uniform(0, 50, 300),
        matrix=sparse.csr_array(weights),
        row_lower=np.full(30, -np.inf),
        row_upper=weights.sum(axis=1) / 4,
        lower=np.zeros(300),
        upper=np.ones(300),
        integer=np.ones(300, dtype=bool),
    )
    relaxation = Highs(program, relaxed=True).solve().objective
    for seconds in (0, 0.05):
        result = Highs(program).solve(seconds)
        assert result.stop is Stop.LIMIT
        assert result.bound > result.objective
        assert math.isinf(result.bound) or result.bound > 0.99 * relaxation


@pytest.mark.parametrize("asked", [False, True])
def test_ctrl_c_stops_an_integer_solve_and_is_not_swallowed(asked):
    random = np.random.default_rng(1)
    uses = random.integers(1, 1000, (30, 250)).astype(float)
    hard = Program(
        uses.mean(axis=0) + 500 * random.random(250),
        sparse.csr_array(uses),
        np.full(30, -np.inf),
        uses.sum(axis=1) // 4,
        np.zeros(250),
        np.ones(250),
        np.ones(250, dtype=bool),
    )
    solver, earlier = Highs(hard), signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve(60, good_enough=(lambda *_: False) if asked else None)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert solver._highs.getModelStatus().name == "kInterrupt"
