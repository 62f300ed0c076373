"""What to buy, why the set has no fewer of each resource, and why it leaves others out."""

from collections.abc import Iterator
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.equipment.check import breaches
from steadyplan.models.equipment.formulation import cost_scale, formulate
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.reports import to_buy
from steadyplan.models.equipment.solving import loaded
from steadyplan.models.protocol import Remark
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Stop
from steadyplan.stability.difference import between
from steadyplan.stability.policy import BasePolicy


def explain(problem: Problem, plan: Plan, policy: BasePolicy) -> list[Remark]:
    deadline = Deadline(policy.solve_seconds)
    return [
        Remark("What to buy", shopping(problem, plan)),
        *(Remark("What limits the plan", text) for text in _needs(problem, plan, deadline)),
        *(Remark("What is left out", text) for text in _left_out(problem, plan, deadline)),
    ]


def shopping(problem: Problem, plan: Plan) -> str:
    purchases = to_buy(problem, plan)
    items = [f"{prose.number(count)} {name}" for name, count in purchases.items()]
    outlay = sum(count * problem.costs[name] for name, count in purchases.items())
    text = f"Buy {prose.listed(items, most=10)}, for {prose.number(outlay)}."
    spare = [
        f"{prose.number(there - plan.counts[name])} {name}"
        for name, there in problem.installed.items()
        if there > plan.counts[name]
    ]
    unused = f" The set leaves out {prose.listed(spare, most=10)} of those installed."
    return (text if items else "There is nothing to buy.") + (unused if spare else "")


def _needs(problem: Problem, plan: Plan, deadline: Deadline) -> Iterator[str]:
    for name, count in plan.counts.items():
        if count and not deadline.passed:
            faults = breaches(problem, loaded(problem, {**plan.counts, name: count - 1}))
            outcome = "; ".join(faults[:3]) or "it would still suffice"
            yield f"The set has {prose.number(count)} {name}. With one fewer, {outcome}."
    if fixed := [r.name for r in problem.line.resources if r.name not in problem.costs]:
        yield f"With no cost given, the installed count stays for {prose.listed(fixed, most=10)}."


def _left_out(problem: Problem, plan: Plan, deadline: Deadline) -> Iterator[str]:
    formulation = formulate(problem)
    cost = formulation.charging(formulation.costs / cost_scale(formulation.costs))
    for name, column in zip(problem.costs, formulation.count, strict=True):
        if plan.counts[name]:
            continue
        lower = formulation.program.lower.copy()
        lower[column] = 1
        forced = replace(formulation.program, cost=cost, lower=lower)
        result = Highs(forced).solve(deadline.seconds_left)
        if result.stop is Stop.OPTIMAL and result.values is not None:
            rival = formulation.counts_in(result.values)
            theirs, ours = prose.apart(problem.cost_of(rival), problem.cost_of(plan.counts))
            yield (
                f"The cheapest set with any {name} costs {theirs}, against {ours}: it has "
                f"{between(plan.counts, rival)}."
            )
