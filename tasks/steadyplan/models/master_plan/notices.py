"""What people must know of the plan in force, whatever was decided."""

from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.models.master_plan.check import exceeds, flows_of
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.promises import promises
from steadyplan.stability.verdict import Notice


def notices(problem: Problem, plan: MasterPlan) -> list[Notice]:
    return [*_late(problem, plan), *_unclosed(problem, plan), *_projected(problem)]


def _late(problem: Problem, plan: MasterPlan) -> Iterator[Notice]:
    if late := [promise for promise in promises(problem, plan) if promise.late_quantity]:
        named = prose.listed([f"{promise.name} {promise.when}" for promise in late], most=3)
        text = f"{prose.counted(len(late), 'order')} will be late: {named}. "
        text += f"For {late[0].order_id}, {late[0].reason}."
        yield Notice("late_orders", "warning", text, sum(each.late_quantity for each in late))


def _unclosed(problem: Problem, plan: MasterPlan) -> Iterator[Notice]:
    products, stock = problem.products, flows_of(problem, problem.quantities(plan)).stock[:, -1]
    short = np.flatnonzero(exceeds(products.closing_stock, stock + 1e-6))
    named = [
        "{} has {} of {}".format(
            products.names[k], *prose.apart(stock[k], products.closing_stock[k])
        )
        for k in short
    ]
    if named:
        text = f"The closing stock is out of reach: {prose.listed(named, most=3)}."
        size = float((products.closing_stock - stock)[short].sum())
        yield Notice("closing_stock", "warning", text, size)


def _projected(problem: Problem) -> Iterator[Notice]:
    position, today = problem.position, problem.horizon.today
    oldest = min((count.date for count in position.counts.values()), default=None)
    if oldest is not None and (age := (today - oldest).days):
        old = sorted(item for item, count in position.counts.items() if count.date < today)
        whose = (
            "Stock" if len(old) == len(position.counts) else f"The stock of {prose.listed(old, 3)}"
        )
        how = "projected from the plan" if problem.standing else "taken as it was"
        text = f"{whose} is {how}: the oldest count is {prose.counted(age, 'day')} old."
        yield Notice("projected", "warning" if age > problem.stale_days else "info", text, age)
    elif oldest is None and problem.standing:
        yield Notice("projected", "info", "Stock is projected from the plan: stocks has no count.")
    if assumed := sorted({a.item for a in position.arrivals if a.receipt_id is None}):
        text = f"What the plan started of {prose.listed(assumed, 3)} is taken to be on its way."
        yield Notice("projected", "info", text, item="arrivals")
