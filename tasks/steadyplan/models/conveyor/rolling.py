"""Problems and plans on the calendar, as the period rolls on from night to night."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ledger
from steadyplan.models.conveyor.ledger import Gauge, Ledger, Reading
from steadyplan.models.conveyor.period import Period
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.protocol import OutdatedPlanError


@dataclass(frozen=True)
class DatedPlan:
    period: Period
    loads: Plan
    ledger: Ledger


@dataclass(frozen=True, eq=False)
class DatedProblem:
    period: Period
    line: Problem
    """The remaining days, opening with the ledger's levels."""
    ledger: Ledger

    def dated(self, loads: Plan) -> DatedPlan:
        return DatedPlan(self.period, loads, ledger.projected(self.ledger, self.line, loads))

    def carry(self, plan: DatedPlan) -> DatedPlan:
        if self.period.start_date > plan.period.date_of(plan.period.days):
            raise OutdatedPlanError(f"its period is over, and a new period runs from {self.period}")
        if self.period != plan.period:
            raise OutdatedPlanError(f"the period has changed: it now runs from {self.period}")
        if self.line.first_day < plan.loads.first_day:
            raise OutdatedPlanError(f"it only starts on day {plan.loads.first_day} of the period")
        return self.dated(plan.loads.remainder(self.line.first_day))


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
            new_period=period.start_date > standing.period.start_date and _has_run(standing, today),
            unplanned=_arrivals_before(line, first_day),
        )
    return DatedProblem(period, _opening_with(line, book, first_day), book)


def _has_run(plan: DatedPlan, today: dt.date) -> bool:
    return today > plan.period.start_date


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
