"""Queues, stocks and completed units from night to night: read where fresh, else projected."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor.check import replay
from steadyplan.models.conveyor.problem import Period, Plan, Problem

# Past changes are kept for a period, or this long if that is more, to project late readings.
_LEAST_DAYS_REMEMBERED = 31


class Gauge(NamedTuple):
    """Something that is counted on the line."""

    kind: Literal["queue", "stock", "completed"]
    operation: str
    source: str | None = None
    """Of an assembly part."""

    def __str__(self) -> str:
        if self.source is None:
            return f"the {self.kind.replace('completed', 'count completed')} of {self.operation}"
        return f"the stock of parts from {self.source}"


@dataclass(frozen=True)
class Reading:
    """A gauge's cell in the input tables, with its row's ``valid_from``."""

    value: float
    date: dt.date | None


@dataclass(frozen=True)
class Account:
    gauge: Gauge
    reading: Reading
    """The last one seen."""
    level: float
    """At the start of the ledger's date."""
    past: tuple[float, ...] = ()
    """The projected change on each of the days before that date."""
    future: tuple[float, ...] = ()
    """The projected change on that date and each day after it."""
    read_on: dt.date | None = None
    """The last morning on which the level was read, and not projected."""
    drift: float = 0.0
    """What readings have added to the projected level since the plan was issued."""


@dataclass(frozen=True)
class Ledger:
    date: dt.date
    """The first of the days that remain in the period."""
    accounts: tuple[Account, ...]
    fed: bool = False
    """Whether any reading has come since the line's first plan."""
    capacities: dict[str, float] = field(default_factory=dict)
    """By resource: its normal resource-days a day, when the changes were projected."""
    loads: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """By resource: the resource-days that they need, from that date on."""


def gauges(line: Problem) -> list[Gauge]:
    return [
        *(Gauge("queue", operation.name) for operation in line.operations),
        *(Gauge("completed", product.name) for product in line.products),
        *(Gauge("stock", stock.target, stock.source) for stock in line.stocks),
    ]


def opened(readings: Mapping[Gauge, Reading], date: dt.date) -> Ledger:
    """With no plan to project by, every reading stands as it is."""
    accounts = (Account(g, read, read.value, read_on=date) for g, read in readings.items())
    return Ledger(date, tuple(accounts))


def advanced(
    ledger: Ledger,
    readings: Mapping[Gauge, Reading],
    today: dt.date,
    period: Period,
    *,
    new_period: bool,
    unplanned: Mapping[Gauge, Floats],
) -> Ledger:
    """The ledger of ``today``. ``unplanned`` has the changes on the period's days so far for the
    case that no plan covered them."""
    elapsed = max(0, (today - ledger.date).days)
    known = {account.gauge: account for account in ledger.accounts}
    accounts, fed = [], ledger.fed
    for gauge, reading in readings.items():
        if gauge not in known:
            accounts.append(Account(gauge, reading, reading.value, read_on=today))
            continue
        old = known[gauge]
        idle = np.append(np.zeros(elapsed), unplanned.get(gauge, ()))
        planned = old.future[:elapsed]
        past = [*old.past, *planned, *idle[len(idle) - elapsed + len(planned) :].tolist()]
        value, age = _last_known(old, reading, today, elapsed)
        fresh = _is_fresh(reading, old.reading)
        read_on = today - dt.timedelta(age) if fresh else old.read_on or ledger.date
        fed |= fresh
        if gauge.kind == "completed":
            days_gone = period.first_day_from(today) - 1
            earlier = fresh and age > days_gone and len(past) > days_gone
            if earlier or (new_period and not fresh):
                value, age = 0.0, days_gone
        for change in past[max(0, len(past) - age) :]:
            value = max(0.0, value + change)
        remembered = tuple(past[-max(period.days, _LEAST_DAYS_REMEMBERED) :])
        accounts.append(
            Account(gauge, reading, value, remembered, read_on=read_on, drift=old.drift)
        )
    return Ledger(max(today, period.start_date), tuple(accounts), fed)


def _is_fresh(reading: Reading, seen: Reading) -> bool:
    later = (reading.date or dt.date.min) > (seen.date or dt.date.min)
    return later or reading.value != seen.value


def _last_known(old: Account, reading: Reading, today: dt.date, elapsed: int) -> tuple[float, int]:
    """The level to project from, and how many days ago it held."""
    if not _is_fresh(reading, old.reading):
        return old.level, elapsed
    # An older row shows again when a newer one ends. Like an undated one, it is news of today.
    if reading.date is None or reading.date < (old.reading.date or dt.date.min):
        return reading.value, 0
    return reading.value, max(0, (today - reading.date).days)


def projected(ledger: Ledger, problem: Problem, plan: Plan) -> Ledger:
    """With the changes that ``plan`` will make, on the line as it is today."""
    run = replay(problem, plan)
    accounts = []
    for account in ledger.accounts:
        kind, operation, source = account.gauge
        if kind == "completed":
            changes = run.output[operation]
        else:
            levels = run.queues[operation] if source is None else run.stocks[source, operation]
            changes = np.diff(levels, prepend=account.level)
        accounts.append(replace(account, future=tuple(changes.tolist())))
    capacities = {r.name: r.count * r.availability for r in problem.resources}
    loads = {name: tuple(daily.tolist()) for name, daily in run.loads.items()}
    return Ledger(ledger.date, tuple(accounts), ledger.fed, capacities, loads)
