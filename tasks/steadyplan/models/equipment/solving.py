"""The cheapest set, the set nearest to another, and the loads that show what a set can do."""

from collections.abc import Mapping
from dataclasses import replace

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.conveyor import core
from steadyplan.models.equipment.check import breaches
from steadyplan.models.equipment.formulation import Formulation, cost_scale, formulate
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Stop
from steadyplan.stability.parametric import nearest_to
from steadyplan.stability.policy import BasePolicy


def solve(
    problem: Problem, policy: BasePolicy | None = None, start: Plan | None = None
) -> Solution[Plan]:
    """The cheapest set for ``problem`` and, among equals, the nearest to what is installed.
    ``start`` is a sufficient set to fall back on after ``policy.solve_seconds``.

    Raises InfeasibleError if no set meets the plan minimums, or SolverError.
    """
    seconds = (policy or BasePolicy()).solve_seconds
    formulation, deadline = formulate(problem), Deadline(seconds)
    scale = cost_scale(formulation.costs)
    cheapest = replace(formulation.program, cost=formulation.charging(formulation.costs / scale))
    result = Highs(cheapest).solve(seconds)
    if result.stop is Stop.INFEASIBLE:
        raise _conflict(formulation, Deadline(seconds))
    plans = [] if start is None else [start]
    if result.values is not None:
        plans.insert(0, loaded(problem, formulation.counts_in(result.values)))
    plans = [plan for plan in plans if not breaches(problem, plan)]
    if not plans:
        raise SolverError(
            "No sufficient set was found in time. Raise solve_seconds."
            if result.values is None
            else f"The solver's set falls short by more than rounding. {core.RESCALE}"
        )
    plan = min(plans, key=lambda plan: problem.cost_of(plan.counts))
    plan = nearest(problem, plan, problem.installed, 0, deadline)
    cost, bound = problem.cost_of(plan.counts), max(0.0, -result.bound * scale)
    if cost - bound <= core.rounding(cost):
        return Solution(plan, Status.OPTIMAL, cost, cost)
    return Solution(plan, Status.FEASIBLE, cost, bound)


def nearest(
    problem: Problem, best: Plan, target: Mapping[str, float], allowance: float, deadline: Deadline
) -> Plan:
    """The least Σ|count - target| among the sets that cost at most ``allowance`` more."""
    formulation = formulate(problem)
    budget = problem.cost_of(best.counts) + allowance
    near = nearest_to(formulation.within(budget), formulation.count, formulation.array_of(target))
    values = Highs(near).solve(deadline.seconds_left).values
    if values is None:
        return best
    counts = formulation.counts_in(values)
    if counts == best.counts or problem.cost_of(counts) > budget + core.rounding(budget) / 2:
        return best
    plan = loaded(problem, counts)
    return best if breaches(problem, plan) else plan


def loaded(problem: Problem, counts: dict[str, int]) -> Plan:
    """With the least and earliest work that meets the plan minimums or, if none does, with the
    work that falls the fewest units short."""
    flow = core.formulate(core.network_of(problem.equipped(counts)))
    values = Highs(replace(flow.program, cost=-core.effort(flow))).solve().values
    if values is None:
        values = core.least_short(flow, Deadline()).values
    if values is None:
        raise SolverError("The solver found no loads for the line, not even idle ones.")
    return Plan(counts, flow.network.plan_of(flow.work_in(values)))


def _conflict(formulation: Formulation, deadline: Deadline) -> InfeasibleError:
    """With more than enough of all that can be bought, what still binds is the cause."""
    ample = formulation.counts_in(formulation.boxed.upper + 1)
    flow = core.formulate(core.network_of(formulation.problem.equipped(ample)))
    before = "No set of the resources that have a cost suffices for a whole period."
    return core.conflict(flow, deadline, before=before)
