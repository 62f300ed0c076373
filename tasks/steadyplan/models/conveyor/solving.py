"""The best plan: first the most margin, then no useless work and an early finish."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.conflict import describe_conflict
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.protocol import Solution, Status
from steadyplan.policy import Policy
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Stop
from steadyplan.stability.duality import dual_bound

# Of the largest margin. A dual or reduced cost below it is rounding.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Optimum:
    formulation: Formulation
    plans: tuple[Plan, ...]
    """Best first; later ones are there in case rounding spoilt the earlier."""
    duals: Floats
    """All 0 when time ran out."""
    proved: bool


def rounding(objective: float) -> float:
    """Objectives of this size that differ by less are the same."""
    return max(1e-9 * abs(objective), 1e-9)


def solve(
    problem: Problem, policy: Policy | None = None, start: Plan | None = None
) -> Solution[Plan]:
    """The plan that earns most. ``start`` is a feasible plan to fall back on if time runs out.

    Raises InfeasibleError if the plan minimums cannot be met, or SolverError.
    """
    found = optimum(problem, (policy or Policy()).solve_seconds)
    plans = list(found.plans)
    if not found.proved:
        plans += [Plan(problem.first_day, ())] + ([start] if start else [])
        plans.sort(key=lambda plan: -check.earnings(problem, plan))
    plan = next((plan for plan in plans if not check.breaches(problem, plan)), None)
    if plan is None:
        raise SolverError(
            "The solver's plan breaks a limit by more than rounding. Choose units that bring "
            "the line's quantities and rates closer in size."
            if found.proved
            else "No plan that meets the plan minimums was found in time. Raise solve_seconds."
        )
    objective = check.earnings(problem, plan)
    bound = dual_bound(boxed(found.formulation), found.duals).value
    if bound - objective <= max(rounding(objective), 1e-7):
        return Solution(plan, Status.OPTIMAL, objective, objective)
    return Solution(plan, Status.FEASIBLE, objective, bound)


@lru_cache(maxsize=1)
def optimum(problem: Problem, seconds: float) -> Optimum:
    """Cached, because one night's relaxation, solve and certificate are the same programme."""
    deadline = Deadline(seconds)
    formulation = formulate(network_of(problem))
    program = formulation.program
    # The solver's tolerances are absolute, so margins are brought to the size of 1.
    scale = float(np.abs(program.cost).max()) or 1.0
    solver = Highs(replace(program, cost=program.cost / scale))
    result = solver.solve(deadline.seconds_left)
    if result.stop is Stop.INFEASIBLE:
        raise InfeasibleError(describe_conflict(formulation, Deadline(seconds)))
    points = [] if result.values is None else [result.values]
    duals = np.zeros(len(program.row_lower))
    if result.duals is not None:
        duals = result.duals * scale
        _keep_optimal(solver, formulation, points[0], duals, _NEGLIGIBLE * scale)
        tidy = _tidiest(solver, formulation, duals, deadline)
        best = float(program.cost @ points[0])
        if tidy is not None and program.cost @ tidy >= best - rounding(best) / 2:
            points.insert(0, tidy)
    plans = tuple(formulation.network.plan_of(formulation.work_in(point)) for point in points)
    return Optimum(formulation, plans, duals, proved=result.duals is not None)


def _keep_optimal(
    solver: Highs, formulation: Formulation, values: Floats, duals: Floats, negligible: float
) -> None:
    """By complementary slackness, the optimal plans are those that leave every column with a
    reduced cost at 0 and every row with a dual at its limit. No dense objective row is needed."""
    program = formulation.program
    reduced = program.cost - program.matrix.T @ duals
    idle = np.flatnonzero((reduced < -negligible) & (values <= 0))
    solver.set_bounds(idle, np.zeros(len(idle)), np.zeros(len(idle)))
    limit = np.where(duals > 0, program.row_upper, program.row_lower)
    binding = np.flatnonzero((np.abs(duals) > negligible) & np.isfinite(limit))
    solver.set_row_limits(binding, limit[binding], limit[binding])


def _tidiest(
    solver: Highs, formulation: Formulation, duals: Floats, deadline: Deadline
) -> Floats | None:
    """Charges each unit of work by its day, then closes last days for as long as it can."""
    solver.set_cost(-effort(formulation))
    tidiest = None
    while (result := solver.solve(deadline.seconds_left)).values is not None:
        tidiest = result.values
        busy = np.flatnonzero(formulation.work_in(tidiest).any(axis=1))
        if result.stop is not Stop.OPTIMAL or len(busy) == 0 or busy[-1] == 0:
            break
        if duals[formulation.capacity[busy[-1]]] @ formulation.network.capacity > 0:
            break  # That day's capacity has a price, so every optimal plan uses it.
        closed = formulation.work[busy[-1] :].ravel()
        solver.set_bounds(closed, np.zeros(len(closed)), np.zeros(len(closed)))
    return tidiest


def effort(formulation: Formulation) -> Floats:
    """A charge on each column: positive on all work, so that none is done for nothing, rising
    with the day, and slightly lower on the faster of two alternatives."""
    network = formulation.network
    time = network.times.sum(axis=1)
    charges = np.zeros(len(formulation.program.cost))
    days = np.arange(1, network.days + 1)[:, None]
    charges[formulation.work] = days + 0.01 * time / (time.max() or 1)
    return charges
