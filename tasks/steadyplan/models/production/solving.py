"""The most profitable programme."""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.production.check import accounts_of, check
from steadyplan.models.production.conflicts import require_best_plan
from steadyplan.models.production.core import NOISE
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import SMALL, Optimiser
from steadyplan.models.production.patching import topped_up
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.duality import best_end
from steadyplan.stability.policy import BasePolicy


def solve(
    problem: Problem, policy: BasePolicy, start: Programme | None = None
) -> Solution[Programme]:
    deadline = Deadline(policy.solve_seconds)
    require_best_plan(problem, deadline)
    formulation = Formulation(problem)
    cost = formulation.cost(problem.unit_margin)

    # The orders alone are a plan, so even the shortest time limit ends with one.
    plans = [problem.least]
    if start is not None and not check(problem, start):
        plans.insert(0, problem.quantities(start))
    bound = float(best_end(problem.unit_margin, problem.least, formulation.most).sum())

    optimiser = Optimiser(formulation)
    if optimiser.integer_columns:
        relaxed = Optimiser(formulation, relaxed=True)
        rounded = relaxed.maximise(cost, deadline)
        bound = min(bound, rounded.bound)
        plans += [] if rounded.quantities is None else [rounded.quantities]
        if rounded.values is not None and optimiser.integer_columns > SMALL:
            plans += _dive(relaxed, rounded.values, deadline)

    hint = formulation.point(max(plans, key=problem.contribution))
    found = optimiser.maximise(cost, deadline, hint, optimiser.near_enough(policy))
    plans += [] if found.quantities is None else [found.quantities]
    bound = min(bound, found.bound) if problem.cut_bound is None else problem.cut_bound
    return _solution(problem, max(plans, key=problem.contribution), bound)


def _dive(relaxed: Optimiser, values: Floats, deadline: Deadline) -> Iterator[Floats]:
    """A first draft that saves a large search much of its time: the crews are made whole, then
    the launches, and what rounding the quantities frees is used again."""
    form = relaxed.formulation
    problem, cost = form.problem, form.cost(form.problem.unit_margin)
    crews = form.crews_at(values)[form.staffed]
    relaxed.restrict(form.crew_columns, crews, crews)
    if (staffed := relaxed.maximise(cost, deadline).values) is None:
        return
    launches = staffed[form.launch_columns].round()
    relaxed.restrict(form.launch_columns, launches, launches)
    if (made := relaxed.maximise(cost, deadline).quantities) is not None:
        yield topped_up(problem, made, np.ones(len(made), dtype=bool))


def relaxation(problem: Problem) -> float:
    """The best profit if units, workers and launches could be split."""
    formulation = Formulation(problem)
    optimiser = Optimiser(formulation, relaxed=True)
    found = optimiser.maximise(formulation.cost(problem.unit_margin), Deadline(math.inf))
    return found.bound - problem.fixed_cost


def noise_in(problem: Problem, quantities: Floats) -> float:
    """The least difference in profit that is more than float noise."""
    turnover = float(np.abs(problem.products.price) @ quantities)
    return NOISE * abs(problem.contribution(quantities)) + 1e-13 * turnover


def _solution(problem: Problem, quantities: Floats, bound: float) -> Solution[Programme]:
    plan, profit = problem.programme(quantities), accounts_of(problem, quantities).profit
    if bound - problem.contribution(quantities) <= noise_in(problem, quantities):
        return Solution(plan, Status.OPTIMAL, profit, profit)
    return Solution(plan, Status.FEASIBLE, profit, bound - problem.fixed_cost)
