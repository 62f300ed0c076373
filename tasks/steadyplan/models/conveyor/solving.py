"""The best plan: first the most margin, then no useless work and an early finish."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.conveyor import ages, check
from steadyplan.models.conveyor.conflict import describe_conflict
from steadyplan.models.conveyor.due_work import is_least, least_overdue, leaving_at_most
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate, pinned
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.policy import BasePolicy

RESCALE = "Choose units that bring the line's quantities and rates closer in size."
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
    problem: Problem, policy: BasePolicy | None = None, start: Plan | None = None
) -> Solution[Plan]:
    """The plan that earns most, among those that leave the least work too old. ``start`` is a
    feasible plan to fall back on if time runs out.

    Raises InfeasibleError if the plan minimums cannot be met, or SolverError.
    """
    seconds = (policy or BasePolicy()).solve_seconds
    found = optimum(problem, seconds)
    plans = list(found.plans)
    if start is not None and not found.proved:
        plans = sorted([*plans, start], key=lambda plan: -check.earnings(problem, plan))
    if problem.has_due_work:
        least = least_overdue(problem, seconds).units
        plans = [plan for plan in plans if is_least(ages.overdue(problem, plan), least)]
    plan = next((plan for plan in plans if not check.breaches(problem, plan)), None)
    if plan is None:
        raise SolverError(
            f"The solver's plan breaks a limit by more than rounding. {RESCALE}"
            if found.proved
            else "No plan was found in time. Raise solve_seconds."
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
    formulation = _contenders(problem, seconds)
    program = formulation.program
    scale = cost_scale(program.cost)
    result = Highs(replace(program, cost=program.cost / scale)).solve(deadline.seconds_left)
    if result.stop is Stop.INFEASIBLE and problem.has_due_work:
        raise SolverError(f"The solver lost the plan that leaves the least too old. {RESCALE}")
    if result.stop is Stop.INFEASIBLE:
        raise InfeasibleError(describe_conflict(formulation, Deadline(seconds)))
    points = [] if result.values is None else [result.values]
    duals = np.zeros(len(program.row_lower))
    if result.duals is not None:
        duals = result.duals * scale
        tidy = _tidiest(formulation, only_optimal(program, points[0], duals), duals, deadline)
        best = float(program.cost @ points[0])
        if tidy is not None and program.cost @ tidy >= best - rounding(best) / 2:
            points.insert(0, tidy)
    plans = tuple(formulation.network.plan_of(formulation.work_in(point)) for point in points)
    return Optimum(formulation, plans, duals, proved=result.duals is not None)


def admits(problem: Problem, plan: Plan, seconds: float) -> bool:
    """Whether the programme of the plans that leave the least too old has this one."""
    try:
        formulation = _contenders(problem, seconds)
    except InfeasibleError:
        return False
    return carries(formulation, formulation.program, plan)


def carries(formulation: Formulation, program: Program, plan: Plan) -> bool:
    """Whether ``program``, which extends the formulation's, is feasible with the plan's work."""
    network = formulation.network
    if any((work.operation, work.resource) not in network.lane_names for work in plan.work):
        return False
    fixed = pinned(program, formulation.work, network.work_of(plan))
    return Highs(fixed).solve().stop is Stop.OPTIMAL


def _contenders(problem: Problem, seconds: float) -> Formulation:
    if not problem.has_due_work:
        return formulate(network_of(problem))
    return leaving_at_most(problem, least_overdue(problem, seconds).units * (1 + 1e-13))


def cost_scale(margins: Floats) -> float:
    """What to divide costs by. The solver overlooks gains below 1e-7, whatever their unit, and
    over thousands of columns they would add up to a visible gap."""
    return (float(np.abs(margins).max()) or 1.0) / 1e5


def only_optimal(program: Program, values: Floats, duals: Floats) -> Program:
    """By complementary slackness, the optimal plans are those that leave every column with a
    reduced cost at 0 and every row with a dual at its limit. No dense objective row is needed,
    and presolve removes most of the programme."""
    negligible = _NEGLIGIBLE * (float(np.abs(program.cost).max()) or 1.0)
    idle = (program.cost - program.matrix.T @ duals < -negligible) & (values <= 0)
    limit = np.where(duals > 0, program.row_upper, program.row_lower)
    binding = (np.abs(duals) > negligible) & np.isfinite(limit)
    return replace(
        program,
        upper=np.where(idle, 0, program.upper),
        row_lower=np.where(binding, limit, program.row_lower),
        row_upper=np.where(binding, limit, program.row_upper),
    )


def _tidiest(
    formulation: Formulation, optimal: Program, duals: Floats, deadline: Deadline
) -> Floats | None:
    """Charges each unit of work by its day, then closes last days for as long as it can."""
    solver = Highs(replace(optimal, cost=-effort(formulation)))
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
