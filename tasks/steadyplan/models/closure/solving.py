"""The best loans, by dynamic programming."""

import numpy as np

from steadyplan.models.closure.formulation import baseline, loans, released_by
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers import meter


@meter.timed(integer=True)
def solve(closure: Closure) -> Solution[Loans]:
    """The loans that add the least waiting during ``closure`` and, of equals, take the fewest
    buses."""
    released, minutes = baseline(closure).at().best_plan()
    minutes = max(0.0, minutes)
    return Solution(loans(closure, released), Status.OPTIMAL, minutes, minutes)


def admits(problem: Closure, plan: Loans) -> bool:
    """Whether the programme's table has a cost for each of the plan's loans."""
    released, barred = released_by(problem, plan), baseline(problem).barred
    chosen = np.arange(barred.shape[1]) == released[:, None]
    return bool((chosen & (barred == 0)).any(axis=1).all()) and loans(problem, released) == plan
