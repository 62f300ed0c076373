"""Problems and plans on the calendar, as the period rolls on from night to night."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ledger
from steadyplan.models.conveyor.age_record import AgeReading, AgeRecord
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.ledger import Gauge, Ledger, Reading
from steadyplan.models.conveyor.problem import Period, Plan, Problem
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class DatedPlan:
    period: Period
    loads: Plan
    ledger: Ledger
    ages: AgeRecord | None = None
    """Of a line with an age limit."""
    age_prices: Certificate | None = None
    """They bound from below the work that any plan leaves too old."""


@dataclass(frozen=True, eq=False)
class DatedProblem:
    period: Period
    line: Problem
    """The remaining days, opening with the ledger's levels."""
    ledger: Ledger
    ages: AgeRecord | None = None
    standing: Plan | None = None
    """On a line with an age limit, what remains of the plan in force."""
    solve_seconds: float = BasePolicy().solve_seconds
    """For finding the least overdue work."""

    def dated(self, loads: Plan) -> DatedPlan:
        book = ledger.projected(self.ledger, self.line, loads)
        return DatedPlan(self.period, loads, book, self.ages)

    def carry(self, plan: DatedPlan) -> DatedPlan:
        if self.period.start_date > plan.period.date_of(plan.period.days):
            raise OutdatedPlanError(f"its period is over, and a new period runs from {self.period}")
        if self.period != plan.period:
            raise OutdatedPlanError(f"the period has changed: it now runs from {self.period}")
        if self.line.first_day < plan.loads.first_day:
            raise OutdatedPlanError(f"it only starts on day {plan.loads.first_day} of the period")
        carried = self.dated(plan.loads.remainder(self.line.first_day))
        return replace(carried, age_prices=plan.age_prices)


def roll(
    line: Problem,
    readings: dict[Gauge, Reading],
    start_date: dt.date | None,
    today: dt.date,
    standing: DatedPlan | None,
) -> DatedProblem:
    """What remains on ``today`` of the whole period's ``line``."""
    if start_date is None:
        start_date = min(today, standing.period.start_date) if standing else today
    period = Period.covering(today, start_date, line.days)
    first_day = period.first_day_from(today)
    if standing is None:
        book = ledger.opened(readings, period.date_of(first_day))
    else:
        book = ledger.advanced(
            standing.ledger,
            readings,
            today,
            period,
            new_period=min(today, period.start_date) > standing.period.start_date,
            unplanned=_arrivals_before(line, first_day),
        )
    return DatedProblem(period, _opening_with(line, book, first_day), book)


def with_ages(
    problem: DatedProblem,
    max_age_days: int,
    readings: Sequence[AgeReading],
    standing: DatedPlan | None,
) -> DatedProblem:
    """The same queues, with the ages that their work has reached."""
    line, period, remainder = problem.line, problem.period, None
    known = [reading.cohort for reading in readings]
    if standing is not None and standing.ages is not None:
        known = standing.ages.projected(standing.loads, standing.period, line, period)
        known = standing.ages.corrected(known, readings, problem.ledger.date)
    if standing and standing.period == period and standing.loads.first_day <= line.first_day:
        remainder = standing.loads.remainder(line.first_day)
    record = AgeRecord.of(line, readings, known)
    line = replace(line, max_age_days=max_age_days, queue_ages=record.queues)
    return replace(problem, line=line, ages=record, standing=remainder)


def _arrivals_before(line: Problem, first_day: int) -> dict[Gauge, Floats]:
    days = np.arange(1, first_day)
    arrived: dict[Gauge, Floats] = {}
    for arrival in line.arrivals:
        gauge = Gauge("queue", arrival.operation)
        falls = np.ones(len(days)) if arrival.day is None else days == arrival.day
        arrived[gauge] = arrived.get(gauge, 0) + arrival.quantity * falls.astype(float)
    return arrived


def _opening_with(line: Problem, book: Ledger, first_day: int) -> Problem:
    level = {account.gauge: account.level for account in book.accounts}
    operations = [
        replace(
            operation,
            queue=level[Gauge("queue", operation.name)],
            completed=level.get(Gauge("completed", operation.name), 0),
        )
        for operation in line.operations
    ]
    flows = [
        replace(flow, stock=level.get(Gauge("stock", flow.target, flow.source), 0))
        for flow in line.flows
    ]
    return replace(line, operations=operations, flows=flows, first_day=first_day)
