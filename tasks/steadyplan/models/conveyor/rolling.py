"""Problems and plans on the calendar, as the period rolls on from night to night."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ledger
from steadyplan.models.conveyor.age_record import AgeReading, AgeRecord
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.check import shortfalls
from steadyplan.models.conveyor.ledger import Gauge, Ledger, Reading
from steadyplan.models.conveyor.problem import COMMON, Period, Plan, Problem
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice


@dataclass(frozen=True)
class DatedPlan:
    period: Period
    loads: Plan
    ledger: Ledger
    ages: AgeRecord | None = None
    """Of a line with an age limit."""
    age_prices: Certificate | None = None
    """They bound from below the work that any plan leaves too old."""
    shortfalls: dict[str, float] = field(default_factory=dict)
    """The units by which it missed each plan minimum when it was issued."""


@dataclass(frozen=True, eq=False)
class DatedProblem:
    period: Period
    line: Problem
    """The remaining days, opening with the ledger's levels."""
    ledger: Ledger
    ages: AgeRecord | None = None
    standing: Plan | None = None
    """What remains of the plan in force."""
    solve_seconds: float = BasePolicy().solve_seconds
    """For finding the least overdue work."""
    notices: tuple[Notice, ...] = ()
    """About the readings."""
    shortfall_cause: str = ""

    def dated(self, loads: Plan, *, carried: bool = False) -> DatedPlan:
        """A new plan starts from today's levels, so it has no drift from them."""
        accounts = (replace(each, drift=each.drift * carried) for each in self.ledger.accounts)
        book = ledger.projected(replace(self.ledger, accounts=tuple(accounts)), self.line, loads)
        return DatedPlan(self.period, loads, book, self.ages, None, shortfalls(self.line, loads))

    def carry(self, plan: DatedPlan) -> DatedPlan:
        if plan.period.is_followed_by(self.period):
            raise OutdatedPlanError(f"a new period runs from {self.period}", routine=True)
        if self.period != plan.period:
            raise OutdatedPlanError(f"the period has changed: it now runs from {self.period}")
        if self.line.first_day < plan.loads.first_day:
            raise OutdatedPlanError(f"it only starts on day {plan.loads.first_day} of the period")
        carried = self.dated(plan.loads.remainder(self.line.first_day), carried=True)
        return replace(carried, age_prices=plan.age_prices, shortfalls=plan.shortfalls)


def roll(
    line: Problem,
    readings: dict[Gauge, Reading],
    period: Period,
    today: dt.date,
    standing: DatedPlan | None,
) -> DatedProblem:
    """What remains on ``today`` of the whole period's ``line``."""
    first_day = period.first_day_from(today)
    if standing is None:
        book = ledger.opened(readings, period.date_of(first_day))
        return DatedProblem(period, opening_with(line, book, first_day), book)
    advanced = partial(
        ledger.advanced,
        standing.ledger,
        today=today,
        period=period,
        new_period=min(today, period.start_date) > standing.period.start_date,
        unplanned=_arrivals_before(line, first_day),
    )
    seen = {account.gauge: account.reading for account in standing.ledger.accounts}
    book, unread = advanced(readings), advanced({g: seen.get(g, r) for g, r in readings.items()})
    accounts = (
        replace(read, drift=read.drift + read.level - projected.level)
        for read, projected in zip(book.accounts, unread.accounts, strict=True)
    )
    book = replace(book, accounts=tuple(accounts))
    running = standing.period == period and standing.loads.first_day <= first_day
    return DatedProblem(
        period,
        opening_with(line, book, first_day),
        book,
        standing=standing.loads.remainder(first_day) if running else None,
    )


def with_ages(
    problem: DatedProblem,
    max_age_days: int,
    readings: Sequence[AgeReading],
    standing: DatedPlan | None,
) -> DatedProblem:
    """The same queues, with the ages that their work has reached."""
    line, period = problem.line, problem.period
    known = [reading.cohort for reading in readings]
    if standing is not None and standing.ages is not None:
        known = standing.ages.projected(standing.loads, standing.period, line, period)
        known = standing.ages.corrected(known, readings, problem.ledger.date)
    record = AgeRecord.of(line, readings, known)
    line = replace(line, max_age_days=max_age_days, queue_ages=record.queues)
    return replace(problem, line=line, ages=record)


def _arrivals_before(line: Problem, first_day: int) -> dict[Gauge, Floats]:
    days = np.arange(1, first_day)
    arrived: dict[Gauge, Floats] = {}
    for arrival in line.arrivals:
        gauge = Gauge("queue", arrival.operation)
        falls = np.ones(len(days)) if arrival.day is None else days == arrival.day
        arrived[gauge] = arrived.get(gauge, 0) + arrival.quantity * falls.astype(float)
    return arrived


def opening_with(line: Problem, book: Ledger, first_day: int) -> Problem:
    """The line from that day on, with the ledger's levels."""
    level = {account.gauge: account.level for account in book.accounts}
    operations = [
        replace(
            operation,
            queue=level.get(Gauge("queue", operation.name), 0),
            completed=level.get(Gauge("completed", operation.name), 0),
        )
        for operation in line.operations
    ]
    flows = []
    for flow in line.flows:
        # A common stock is counted once, with the first flow that shares it.
        holder = COMMON if flow in line.shared else flow.target
        stock = level.pop(Gauge("stock", holder, flow.source), 0) if flow.per_unit else 0
        flows.append(replace(flow, stock=stock))
    return replace(line, operations=operations, flows=flows, first_day=first_day)
