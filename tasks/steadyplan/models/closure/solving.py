"""The best loans, by dynamic programming."""

import time

import numpy as np

from steadyplan.models.closure.formulation import baseline, loans, released_by
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers import meter


def solve(closure: Closure) -> Solution[Loans]:
    """The loans that add the least waiting and, of equals, take the fewest buses."""
    started = time.process_time()
    today = baseline(closure).at()
    best = today.best()
    minutes = max(0.0, float(today.below.waiting(best)[0]))
    meter.record(time.process_time() - started, integer=True)
    return Solution(loans(closure, best.released), Status.OPTIMAL, minutes, minutes)


def admits(closure: Closure, plan: Loans) -> bool:
    """Whether the programme's table has a cost for each of the plan's loans."""
    released, barred = released_by(closure, plan), baseline(closure).barred
    chosen = np.arange(barred.shape[1]) == released[:, None]
    return bool((chosen & (barred == 0)).any(axis=1).all()) and loans(closure, released) == plan
