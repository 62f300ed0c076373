"""What people must know of the plan in force, whatever was decided."""

import datetime as dt
from collections.abc import Iterator
from itertools import compress

import numpy as np

from steadyplan import prose
from steadyplan.models.master_plan.check import accounts_of, exceeds, flows_of
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.promises import Promise, promises
from steadyplan.stability.verdict import Notice

_MUCH, _LARGE = 0.05, 0.02
"""Of the open orders' worth; and, for one order, of what is due in the firm periods."""


def notices(problem: Problem, plan: MasterPlan) -> list[Notice]:
    return [*_late(problem, plan), *_unclosed(problem, plan), *_projected(problem)]


def _late(problem: Problem, plan: MasterPlan) -> Iterator[Notice]:
    """In a busy plant some line is always a little late, which is no reason to call anybody."""
    late = [promise for promise in promises(problem, plan) if promise.late_quantity]
    if not late:
        return
    units, price = sum(promise.late_quantity for promise in late), problem.products.price.clip(0)
    worth = sum(promise.late_quantity * price[problem.index[promise.product]] for promise in late)
    accounts = accounts_of(problem, problem.quantities(plan))
    costly = accounts.lateness > problem.policy.tolerated(accounts.stake)
    much = worth >= _MUCH * (problem.book.open @ price[problem.book.product])
    text = f"{prose.counted(units, 'unit')} of {prose.counted(len(late), 'order')} will be late. "
    text += f"{'Above all, ' * (len(late) > 1)}{late[0].clause}, as {late[0].reason}."
    # A backlog builds up over days, and to hear of it on each of them helps nobody.
    yield Notice("late_orders", "warning" if costly or much else "info", text, units, growth=2)
    yield from _rushed(problem, late)


def _rushed(problem: Problem, late: list[Promise]) -> Iterator[Notice]:
    """Large orders that have just been taken for a firm period, and will be late. A backlog that
    people already know of must not hide them."""
    if problem.standing is None:
        return
    book, price = problem.book, problem.products.price.clip(0)
    known = {(order.order_id, order.product) for order in problem.standing.position.orders}
    firm = book.period < problem.horizon.firm
    new = {(o.order_id, o.product) for o in compress(book.orders, firm)} - known
    large = _LARGE * (book.open * (firm & ~book.overdue)) @ price[book.product]
    for each in late:
        worth = each.late_quantity * price[problem.index[each.product]]
        if (each.order_id, each.product) in new and worth >= large:
            text = f"The new order {each.clause}, as {each.reason}."
            yield Notice("late_orders", "warning", text, item=f"{each.order_id} / {each.product}")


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
    if oldest is not None and problem.last_open_day(oldest, today - dt.timedelta(1)):
        age = (today - oldest).days
        old = sorted(item for item, count in position.counts.items() if count.date < today)
        whose = (
            "Stock" if len(old) == len(position.counts) else f"The stock of {prose.listed(old, 3)}"
        )
        how = "projected from the plan" if problem.standing else "taken as it was"
        text = f"{whose} is {how}: the oldest count is {prose.counted(age, 'day')} old."
        yield Notice(
            "projected", "warning" if age > problem.policy.stale_days else "info", text, age
        )
    elif oldest is None and problem.standing:
        yield Notice("projected", "info", "Stock is projected from the plan: stocks has no count.")
    if assumed := sorted({a.item for a in position.arrivals if a.receipt_id is None}):
        text = f"What the plan started of {prose.listed(assumed, 3)} is taken to be on its way."
        yield Notice("projected", "info", text, item="arrivals")
