"""The best plan: the most margin, then the best start for later periods, then the least work."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.conveyor import ages, check
from steadyplan.models.conveyor.conflict import conflict, least_cut
from steadyplan.models.conveyor.due_work import is_least, least_overdue, leaving_at_most
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate, pinned
from steadyplan.models.conveyor.lookahead import following, looking_ahead
from steadyplan.models.conveyor.network import Network, network_of
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shortfall import REMEDY, ShortfallSettings
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.parametric import padded
from steadyplan.stability.policy import BasePolicy

RESCALE = "Choose units that bring the line's quantities and rates closer in size."
# Of the largest margin. A dual or reduced cost below it is rounding.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Optimum:
    formulation: Formulation
    values: Floats | None
    """The solver's point."""
    duals: Floats
    """All 0 when time ran out."""
    proved: bool

    @property
    def work(self) -> Floats:
        """[day, lane]"""
        assert self.values is not None
        return self.formulation.work_in(self.values)

    @property
    def earned(self) -> float:
        return float(
            self.formulation.program.cost[self.formulation.work].ravel() @ self.work.ravel()
        )

    @property
    def plan(self) -> Plan:
        return self.formulation.network.plan_of(self.work)


class Placed(NamedTuple):
    """A plan that leaves the later days best placed."""

    work: Floats
    """[day, lane]"""
    later: float
    """What those days can then earn."""


def rounding(objective: float) -> float:
    """Objectives of this size that differ by less are the same."""
    return max(1e-9 * abs(objective), 1e-9)


def solve(
    problem: Problem, policy: BasePolicy | None = None, start: Plan | None = None
) -> Solution[Plan]:
    """The plan for ``problem`` that earns most, among those that leave the least work too old.
    Among equals, it is the one after which later periods can earn most. ``start`` is a feasible
    plan to fall back on after ``policy.solve_seconds``.

    Raises InfeasibleError if the plan minimums cannot be met, unless the policy has
    ``allow_shortfall``, or SolverError.
    """
    policy = policy or BasePolicy()
    seconds = policy.solve_seconds
    try:
        found = optimum(problem, seconds)
    except InfeasibleError:
        if not ShortfallSettings.of(policy).allow_shortfall:
            raise
        problem, _ = least_cut(problem, seconds)
        found = optimum(problem, seconds)
    # The solver's own point is there in case rounding spoilt the preferred one.
    plans = [] if found.values is None else [found.plan]
    if placed := preferred(found, seconds):
        plans.insert(0, found.formulation.network.plan_of(placed.work))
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
        raise conflict(formulation, Deadline(seconds), after=REMEDY)
    duals = np.zeros(len(program.row_lower)) if result.duals is None else result.duals * scale
    return Optimum(formulation, result.values, duals, proved=result.duals is not None)


@lru_cache(maxsize=1)
def preferred(found: Optimum, seconds: float) -> Placed | None:
    """Of the optimal plans, the best placed. Its last days are then closed for as long as that
    costs nothing. Cached, because a replan holds the nearest plan to it."""
    if found.values is None or not found.proved:
        return None
    formulation, network, deadline = found.formulation, found.formulation.network, Deadline(seconds)
    later, optimal = (
        following(network),
        only_optimal(formulation.program, found.values, found.duals),
    )
    ahead = looking_ahead(formulation, optimal, later)
    solver, best = Highs(least_effort(formulation, ahead, later)), None
    while (result := solver.solve(deadline.seconds_left)).values is not None:
        placed = Placed(formulation.work_in(result.values), float(ahead.cost @ result.values))
        earned = float(formulation.program.cost @ result.values[: len(optimal.cost)])
        spoilt = earned < found.earned - rounding(found.earned) / 2
        if spoilt or (best and placed.later < best.later - rounding(best.later)):
            break
        best, busy = placed, np.flatnonzero(placed.work.any(axis=1))
        if result.stop is not Stop.OPTIMAL or len(busy) == 0 or busy[-1] == 0:
            break
        if found.duals[formulation.capacity[busy[-1]]] @ network.capacity[busy[-1]] > 0:
            break  # That day's capacity has a price, so every optimal plan uses it.
        closed = formulation.work[busy[-1] :].ravel()
        solver.set_bounds(closed, np.zeros(len(closed)), np.zeros(len(closed)))
    return best


def least_effort(formulation: Formulation, ahead: Program, later: Network) -> Program:
    """With a charge on this period's work that is too small to outweigh what the later days earn.
    One solve then settles both, and is spared the many ties of either alone."""
    charges, largest = padded(effort(formulation), ahead), float(np.abs(later.margin).max()) or 1.0
    return replace(ahead, cost=1e4 * ahead.cost / largest - 0.1 * charges / charges.max())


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


def effort(formulation: Formulation) -> Floats:
    """A charge on each column: positive on all work, so that none is done for nothing, rising
    with the day, and slightly lower on the faster of two alternatives."""
    network = formulation.network
    time = network.times.sum(axis=1)
    charges = np.zeros(len(formulation.program.cost))
    days = np.arange(1, network.days + 1)[:, None]
    charges[formulation.work] = days + 0.01 * time / (time.max() or 1)
    charges[formulation.sent] = 0.01
    return charges
