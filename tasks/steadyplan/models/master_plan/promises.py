"""When each order can be shipped, and what holds up those that are late."""

import datetime as dt
from dataclasses import dataclass
from functools import cache

import numpy as np

from steadyplan import prose
from steadyplan.models.master_plan.check import flows_of, waiting
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.plant import entries
from steadyplan.models.master_plan.problem import Problem, Quantities

BEYOND = "it is due after the horizon"


@dataclass(frozen=True)
class Promise:
    """A row of ``report_order_promise``."""

    order_id: str
    product: str
    due_date: dt.date | None
    promised_date: dt.date | None
    late_quantity: float
    reason: str | None

    @property
    def clause(self) -> str:
        """``SO-7 (Chair), due Fri 6 Mar, ships by Fri 13 Mar``."""
        due = prose.day(self.due_date) if self.due_date else "now"
        date = self.promised_date
        ships = f"ships by {prose.day(date)}" if date else "does not ship within the horizon"
        return f"{self.order_id} ({self.product}), due {due}, {ships}"


def promises(problem: Problem, plan: MasterPlan) -> list[Promise]:
    """Of the open orders, the latest units first and then by due date.

    An order that is shipped in its own period is promised for its due date. Any other is promised
    for the last open day of the period that completes it, or today if it is wanted and in stock.
    """
    book, horizon, quantities = problem.book, problem.horizon, problem.quantities(plan)
    late, cause = waiting(problem, quantities.serve), cache(_Causes(problem, quantities).of)
    on_hand, found = problem.of_products(problem.position.stock), []
    for number, order in enumerate(book.orders):
        k, due, units = int(book.product[number]), int(book.period[number]), book.open[number]
        last = due + int(np.count_nonzero(late[number]))
        date = _end_of(problem, last) if last < horizon.periods else None
        if last == due and order.due and not book.overdue[number]:
            date = order.due
        elif last == 0 and on_hand[k] >= units:
            date = horizon.today
        on_hand[k] -= units * (due == 0)
        reason = cause(k, due, last) if last > due else None
        if book.overdue[number]:
            reason = "it is overdue" + (f", and {reason}" if reason else "")
        missed = units if book.overdue[number] else late[number, due]
        found.append(Promise(order.order_id, order.product, order.due, date, float(missed), reason))
    found += [
        Promise(order.order_id, order.product, order.due, None, 0.0, BEYOND)
        for order in problem.position.orders
        if order.quantity > order.shipped and problem.due_period(order) >= horizon.periods
    ]
    return sorted(found, key=lambda p: (-p.late_quantity, p.due_date or horizon.today, p.order_id))


def _end_of(problem: Problem, period: int) -> dt.date:
    horizon = problem.horizon
    first, last = max(horizon.today, horizon.first_day(period)), horizon.last_day(period)
    return problem.last_open_day(first, last) or last


class _Causes:
    """Why no more of a product is in stock by a period, read off the plan's loads."""

    def __init__(self, problem: Problem, quantities: Quantities) -> None:
        self._problem, self._quantities = problem, quantities
        self._flows = flows_of(problem, quantities)
        sections = problem.works.groups.section
        hired = (self._flows.workers >= problem.works.sections.workers[:, None])[sections]
        self._idle = problem.capacity - self._flows.hours
        self._staffed = np.where(
            hired, self._flows.crews * problem.worker_hours - self._flows.hours, np.inf
        )

    def of(self, product: int, due: int, shipped: int) -> str:
        """Of an order that is due in one period and waits until another."""
        self._seen: set[tuple[int, int]] = set()
        last = min(shipped, self._problem.horizon.periods) - 1
        if limits := self._limits(product, last) or self._limits(product, due):
            return prose.listed(list(dict.fromkeys(limits)), most=3)
        problem = self._problem
        if due - problem.products.lead[product] < problem.horizon.firm and problem.standing:
            return "there is room, but changing the firm plan for it would gain too little"
        return "making it sooner would cost more than its lateness"

    def _limits(self, k: int, by: int) -> list[str]:
        problem, name = self._problem, self._problem.products.names[k]
        if (k, by) in self._seen:
            return []
        self._seen.add((k, by))
        if (t := by - (lead := int(problem.products.lead[k]))) < 0:
            return [f"{name} takes {prose.counted(lead, 'period')} to make"]
        running = self._quantities.make[k, t] > 0
        step = max(
            1.0 if problem.products.whole[k] else 1e-4, 0 if running else problem.least[k, t]
        )
        limits = self._machines(k, t, step, running) + self._materials(k, t, step)
        for part, each in zip(*entries(problem.parts_of, k), strict=True):
            if self._flows.stock[part, t] < step * each:
                limits += self._limits(int(part), t)
        if not limits and problem.most[k, t] == 0 and not problem.open_days[-1, t]:
            return [f"the plant is closed {problem.horizon.name(t)}"]
        return limits

    def _machines(self, k: int, t: int, step: float, running: bool) -> list[str]:
        problem, limits = self._problem, []
        works, when = problem.works, problem.horizon.name(t)
        for g in entries(problem.groups_of, k)[0].tolist():
            name = works.groups.names[g]
            hours = step * works.routing[g, k] + (0 if running else problem.setup_hours[g, k])
            if self._idle[g, t] < hours:
                limits.append(
                    f"{name} {'is full' if problem.capacity[g, t] else 'has no hours'} {when}"
                )
            elif self._staffed[g, t] < hours:
                section = works.sections.names[works.groups.section[g]]
                limits.append(f"{section} has no worker left for {name} {when}")
        return limits

    def _materials(self, k: int, t: int, step: float) -> list[str]:
        problem, limits = self._problem, []
        for m, each in zip(*entries(problem.materials_of, k), strict=True):
            unbought = (problem.buyable[m] - self._quantities.buy[m])[: t + 1].sum()
            if self._flows.material_stock[m, t] + unbought < step * each:
                name, days = problem.works.materials.names[m], problem.lead_days[m]
                if not problem.in_time[m, t]:
                    limits.append(f"{name} takes {prose.counted(days, 'day')} to arrive")
                else:
                    limits.append(f"no more {name} can be bought {problem.horizon.name(t)}")
        return limits
