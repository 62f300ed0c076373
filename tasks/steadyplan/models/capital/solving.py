"""The best plan for the goal, and why there may be none."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.certificate import best_score
from steadyplan.models.capital.decomposition import Decomposition, Found
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.solvers.program import Program
from steadyplan.stability.parametric import padded, with_floor
from steadyplan.stability.policy import BasePolicy


def solve(
    problem: Problem, policy: BasePolicy | None = None, start: Plan | None = None
) -> Solution[Plan]:
    """The best purchases and loads for ``problem``. The objective is the expected income of the
    remaining days or, at a floor on income, the risk negated. ``start`` is a feasible plan to fall
    back on after ``policy.solve_seconds``.

    Raises InfeasibleError if the plan minimums or the goal cannot be met, or SolverError.
    """
    seconds = (policy or BasePolicy()).solve_seconds
    try:
        found = optimum(problem, seconds)
        search = Decomposition(formulate(problem), Deadline(seconds))
        plans = (tidy(search, output) for output in _preferred(search, found.output))
        plan = next((p for p in plans if p and not check.breaches(problem, p)), None)
    except OutOfTimeError:
        if start is None:
            raise
        return Solution(start, Status.FEASIBLE, check.score(problem, start), math.inf)
    if plan is None:
        raise SolverError(f"The solver's plan breaks a limit by more than rounding. {core.RESCALE}")
    score, bound = check.score(problem, plan), best_score(formulate(problem), found.certificate)
    if bound - score <= max(core.rounding(score), 1e-7):
        return Solution(plan, Status.OPTIMAL, score, score)
    return Solution(plan, Status.FEASIBLE, score, bound)


@lru_cache(maxsize=1)
def optimum(problem: Problem, seconds: float) -> Found:
    """Cached, because one night's relaxation, solve and certificate are the same search."""
    search = Decomposition(formulate(problem), Deadline(seconds))
    if (found := search.best()) is None:
        raise _conflict(search, Deadline(seconds))
    return found


def admits(problem: Problem, plan: Plan) -> bool:
    """Whether the programme has these purchases and this work, and their output meets the goal."""
    formulation = formulate(problem)
    made = problem.completed + [plan.loads.output(each.name) for each in problem.line.products]
    if math.sqrt(formulation.risk(made)) > math.sqrt(
        math.inf if problem.risk_cap is None else problem.risk_cap
    ) * (1 + 1e-6) + 1e-6 or set(plan.purchases) - set(problem.material_prices):
        return False
    program = formulation.earning(problem.income_floor or -math.inf)
    program = core.pinned(program, formulation.bought, formulation.bought_in(plan))
    return core.carries(formulation.flow, program, plan.loads)


def _preferred(search: Decomposition, output: Floats) -> Iterator[Floats]:
    """Among equally good outputs, the safest or the richest; then any, should that fail."""
    for_income = search.formulation.problem.income_floor is None
    yield search.safest_as_rich(output) if for_income else search.richest_alike(output)
    yield output


def tidy(search: Decomposition, output: Floats, most_work: Floats | None = None) -> Plan | None:
    """That output, with the best start for later periods; then for the least money, with the
    least and earliest work and late purchases."""
    formulation = search.formulation
    flow, prices = formulation.flow, np.array(list(formulation.problem.material_prices.values()))
    waits, charges = np.linspace(1, 0, flow.network.days)[:, None], core.effort(flow)
    cost = padded(-1e-4 * charges / charges.max(), formulation.program)
    cost[formulation.bought] = -prices / prices.min() * (1 + 1e-7 * waits)
    making = _making(search, output, most_work)
    for program in (*_best_placed(search, making, output, prices), making):
        if found := search.maximum(replace(program, cost=padded(cost, program))):
            return formulation.plan_of(found[0])
    return None


def _best_placed(
    search: Decomposition, program: Program, output: Floats, prices: Floats
) -> Iterator[Program]:
    """Later periods have money of their own, so they are taken to have all the materials they
    want. This one then buys for them only what they could not buy and work in time. Under a goal
    on risk, it prepares none of a product that it leaves out itself."""
    formulation, flow = search.formulation, search.formulation.flow
    problem, later = formulation.problem, core.following(flow.network)
    margin = formulation.expected * ((output > 0) | (problem.goal == "most_income"))
    ample = formulation.takes @ (10 * problem.received.max() / prices)
    later = replace(later, margin=margin, supply=later.supply + ample)
    ahead = core.looking_ahead(flow, program, later)
    if found := search.maximum(core.least_effort(flow, ahead, later)):
        yield with_floor(ahead, float(ahead.cost @ found[0]))


def _making(search: Decomposition, output: Floats, most_work: Floats | None) -> Program:
    program, flow = search.formulation.program, search.formulation.flow
    planned = (output - search.formulation.problem.completed).clip(min=0)
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    row_lower[flow.demand] = row_upper[flow.demand] = planned
    upper = program.upper.copy()
    if most_work is not None:
        upper[flow.work] = most_work
    return replace(program, row_lower=row_lower, row_upper=row_upper, upper=upper)


def _conflict(search: Decomposition, deadline: Deadline) -> InfeasibleError:
    formulation = search.formulation
    problem = formulation.problem
    if (richest := search.most_income()) is None:
        sure = prose.number(float(problem.sure[-1]))
        after = f"The supply of work includes what the money buys: {sure} is sure to arrive."
        flow = replace(formulation.flow, program=formulation.program)
        return core.conflict(flow, deadline, after=after)
    if problem.income_floor is not None:
        income = float(formulation.expected @ richest.output)
        floor, most = prose.apart(problem.income_floor, income)
        text = f"The income floor of {floor} cannot be met. The most expected income is {most}."
        return InfeasibleError(text, size=problem.income_floor - income)
    risk = formulation.risk((search.least_risk(-math.inf) or richest).output)
    cap, least = prose.apart(problem.risk_cap or 0.0, risk)
    given = "the plan minimums" + " and what is completed" * bool(problem.completed.any())
    text = f"The risk cap of {cap} cannot be kept. With {given}, the least risk is {least}."
    return InfeasibleError(text, size=risk - (problem.risk_cap or 0.0))
