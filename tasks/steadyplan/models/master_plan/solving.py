"""The full solve: a dive for a first plan, then branch and bound for as long as that pays."""

from dataclasses import replace

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.errors import SolverError
from steadyplan.models.master_plan.formulation import at
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.relaxation import (
    Draft,
    Relaxation,
    best_of,
    drafted,
    relaxation_of,
)
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Result
from steadyplan.stability.policy import BasePolicy

_CLOSE = 0.1
"""Of the tolerance: a plan that is proved this close leaves the rest for the nights to come."""
_EFFORT = 5e7
"""Nodes times entries that a small programme may spend on proving a close plan best."""
_LOTS_NODES = 1000
"""The same in nodes, where it only rounds the lots of several periods."""
_PACE = 2500
"""Entries for each second that a search needs before it gets past its root."""


def solve(
    problem: Problem, policy: BasePolicy, start: MasterPlan | None = None
) -> Solution[MasterPlan]:
    deadline, relaxation = Deadline(policy.solve_seconds), relaxation_of(problem)
    bound = relaxation.root(deadline=deadline).bound
    given = drafted(problem, problem.quantities(start)) if start else None
    best = best_of(given, relaxation.free) or relaxation.complete(most=0.0)
    if best is None:
        raise SolverError("No plan passed the check: the plant's numbers differ too much in size.")
    # Whole units matter little and cost much, so the first search leaves them out.
    searches = [relaxation.switches, relaxation.program.integer]
    if np.array_equal(searches[0], searches[1]):
        searches.pop()
    for number, integer in enumerate(searches):
        gap, size = bound - best.profit, relaxation.program.matrix.nnz
        close = gap <= _CLOSE * policy.tolerated(best.stake)
        if gap <= best.noise or deadline.passed or (close and not relaxation.is_small):
            break
        if integer.any() and (relaxation.is_small or size < _PACE * deadline.seconds_left):
            last = number == len(searches) - 1
            result = _search(
                relaxation, integer, best, policy, deadline.share(0.9 if last else 0.8)
            )
            bound = min(bound, result.bound + relaxation.formulation.constant)
            if result.values is not None:
                best = best_of(best, *_polished(relaxation, result.values)) or best
    optimal = bound - best.profit <= best.noise
    status, bound = (Status.OPTIMAL, best.profit) if optimal else (Status.FEASIBLE, bound)
    return Solution(problem.plan(best.quantities), status, best.profit, bound)


def _search(
    relaxation: Relaxation, integer: Bools, start: Draft, policy: BasePolicy, deadline: Deadline
) -> Result:
    program, tolerance = relaxation.program, policy.tolerated(start.stake)
    budget = _EFFORT / max(1, program.matrix.nnz)
    if relaxation.problem.horizon.periods > 1 and (integer & ~relaxation.switches).any():
        budget = min(budget, _LOTS_NODES)

    def good_enough(objective: float, bound: float, nodes: int) -> bool:
        spent = nodes / budget
        if bound - objective <= _CLOSE * tolerance:
            return spent >= 1 or not relaxation.is_small
        return bound - objective <= tolerance / 2 and spent >= 3

    result = Highs(replace(program, integer=integer)).solve(
        deadline.seconds_left, start=relaxation.columns_of(start), good_enough=good_enough
    )
    # A feasible plan is at hand, so a search that finds the programme infeasible proves nothing.
    return result if result.bound > -np.inf else replace(result, bound=np.inf)


def _polished(relaxation: Relaxation, values: Floats) -> list[Draft | None]:
    """With the search's set-ups, and with no more than its lots: tidy, and in whole units."""
    make = at(values, relaxation.formulation.make)
    lots = make > 1e-7
    whole = relaxation.problem.products.whole[:, None]
    most = np.where(whole, np.ceil(make - 1e-6), np.inf)
    if not whole.any():
        return [relaxation.complete(lots=lots)]
    least = np.where(whole, np.floor(make + 1e-6), 0.0) * lots
    return [
        relaxation.complete(lots=lots),
        relaxation.complete(most=most, lots=lots),
        relaxation.complete(least, most, lots),
    ]
