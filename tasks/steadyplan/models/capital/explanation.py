"""What the plan achieves, what limits it, and why it leaves out what it does."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.decomposition import Decomposition
from steadyplan.models.capital.foresight import foreseen_income
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Remark
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.policy import BasePolicy


def explain(problem: Problem, plan: Plan, policy: BasePolicy) -> list[Remark]:
    loads = core.bottlenecks(problem.line, core.replay(check.supplied(problem, plan), plan.loads))
    remarks = [
        Remark("What the plan achieves", achieved(problem, plan)),
        Remark("What limits the plan", money_limit(problem, plan)),
        Remark("What limits the plan", loads.summary),
    ]
    if text := foresight(problem, plan):
        remarks.append(Remark("What limits the plan", text))
    with suppress(SolverError):
        for text in _left_out(problem, plan, Deadline(policy.solve_seconds)):
            remarks.append(Remark("What is left out", text))
    return remarks


def achieved(problem: Problem, plan: Plan) -> str:
    income, risk = check.income(problem, plan), check.risk(problem, plan)
    goal = "the most income"
    if problem.income_floor is not None:
        goal = f"the least risk at an income of {prose.number(problem.income_floor)} or more"
    elif problem.risk_cap is not None:
        goal += f" at a risk of {prose.number(problem.risk_cap)} or less"
    done = f", of which {prose.number(problem.earned)} is earned," if problem.earned else ""
    return (
        f"The goal is {goal}. The plan expects {prose.number(income)}{done} at a risk of "
        f"{prose.number(risk)}: the return on its materials has a standard deviation of "
        f"{math.sqrt(risk):.1%}."
    )


def foresight(problem: Problem, plan: Plan) -> str:
    if (income := foreseen_income(problem)) is None:
        return ""
    return (
        "The plan spends only what arrives in every scenario, and expects "
        f"{prose.number(check.income(problem, plan))}. A plan for each scenario's own money would "
        f"give {prose.number(income)}, weighed by probability."
    )


def money_limit(problem: Problem, plan: Plan) -> str:
    spent, sure = check.spent(problem, plan), problem.sure
    there = f"left after {prose.number(problem.spent)} spent" if problem.spent else "sure to arrive"
    text = f"It spends {prose.number(spent[-1])} of the {prose.number(sure[-1])} {there}."
    short = np.flatnonzero(spent >= sure * (1 - 1e-6)) + problem.line.first_day
    if not short.size:
        return f"{text} Money is never short."
    return f"{text} None is left on {problem.line.on_days(short.tolist())}."


def _left_out(problem: Problem, plan: Plan, deadline: Deadline) -> Iterator[str]:
    """Solves again with one unit of each product that the plan does not make."""
    for product, made in zip(problem.line.products, check.output(problem, plan), strict=True):
        if made > 1e-9:
            continue
        if product.demand_limit == 0:
            yield f"No {product.name} is made: its demand limit is 0."
            continue
        units = min(1.0, product.demand_limit)
        operations = [
            replace(each, plan_minimum=units) if each is product else each
            for each in problem.line.operations
        ]
        forced = formulate(replace(problem, line=replace(problem.line, operations=operations)))
        lead = f"No {product.name} is made. With {prose.number(units)} of it,"
        if (found := Decomposition(forced, deadline).best()) is None:
            yield f"{lead} no plan keeps all the limits."
        elif problem.income_floor is None:
            income = float(forced.expected @ found.output)
            best, now = prose.apart(income, check.income(problem, plan))
            yield f"{lead} the most income is {best}, against {now}."
        else:
            best, now = prose.apart(forced.risk(found.output), check.risk(problem, plan))
            yield f"{lead} the least risk is {best}, against {now}."
