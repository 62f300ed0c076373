"""A plan's spending, income and risk by plain arithmetic, with no use of the formulation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models import conveyor
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core


def output(problem: Problem, plan: Plan) -> Floats:
    """[product]: in the whole period."""
    return np.array([p.completed + plan.loads.output(p.name) for p in problem.line.products], float)


def spent(problem: Problem, plan: Plan) -> Floats:
    """[day]: all that the plan has spent by then."""
    daily = np.zeros(problem.line.days_left)
    for name, price in problem.material_prices.items():
        daily += price * np.array(plan.purchases.get(name, 0.0))
    return daily.cumsum()


def shares(problem: Problem, plan: Plan) -> Floats:
    """[product]: of the materials in all that is completed; all 0 if there are none."""
    materials = problem.material_costs * output(problem, plan)
    return materials / (float(materials.sum()) or 1.0)


def income(problem: Problem, plan: Plan) -> float:
    return float(problem.probabilities @ problem.margins @ output(problem, plan))


def risk(problem: Problem, plan: Plan) -> float:
    """yᵀΣy, with y the products' shares and Σ the covariance of their returns."""
    bought = problem.material_costs > 0
    returns = problem.margins[:, bought] / problem.material_costs[bought]
    mixed = returns @ shares(problem, plan)[bought]
    return float(problem.probabilities @ (mixed - problem.probabilities @ mixed) ** 2)


def score(problem: Problem, plan: Plan) -> float:
    """What the goal maximises: the income of the remaining days, or the risk negated."""
    if problem.income_floor is None:
        return income(problem, plan) - problem.earned
    return 0.0 - risk(problem, plan)


def supplied(problem: Problem, plan: Plan) -> conveyor.Problem:
    """The line with the plan's purchases among its arrivals."""
    return replace(problem.line, arrivals=[*problem.line.arrivals, *plan.arrivals])


def breaches(problem: Problem, plan: Plan) -> list[str]:
    return list(_impossible_purchases(problem, plan)) or [
        *_overspending(problem, plan),
        *(breach.clause for breach in core.breaches(supplied(problem, plan), plan.loads)),
        *_missed_goal(problem, plan),
    ]


def _impossible_purchases(problem: Problem, plan: Plan) -> Iterator[str]:
    for name, quantities in plan.purchases.items():
        if name not in problem.material_prices:
            yield f"it buys materials for {name}, which no longer have a price"
        elif not all(quantity >= 0 for quantity in quantities):
            yield f"it buys a negative quantity for {name}"


def _overspending(problem: Problem, plan: Plan) -> Iterator[str]:
    needed, received = spent(problem, plan), problem.left.clip(min=0)
    over = np.flatnonzero(needed - received.min(axis=0) > 2e-7 + 1e-9 * needed)
    if over.size:
        day = int(over[0])
        poorest = problem.scenarios[int(received[:, day].argmin())].name
        need, have = prose.apart(float(needed[day]), float(received[:, day].min()))
        where = f" in the scenario {poorest}" if np.ptp(received[:, day]) else ""
        there = "be left to spend" if problem.spent else "have arrived"
        when = f"by {problem.line.when(problem.line.first_day + day)}"
        yield f"{when} it spends {need}, and {have} will {there}{where}"


def _missed_goal(problem: Problem, plan: Plan) -> Iterator[str]:
    floor, cap = problem.income_floor, problem.risk_cap
    if floor is not None and floor - (earned := income(problem, plan)) > 2e-7 + 1e-9 * floor:
        yield "its expected income is {}, and the floor is {}".format(*prose.apart(earned, floor))
    if cap is not None and (run := risk(problem, plan)) > (cap**0.5 * (1 + 1e-8) + 1e-8) ** 2:
        yield "its risk is {}, and the cap is {}".format(*prose.apart(run, cap))
