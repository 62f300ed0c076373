"""Queues, stocks and completed units from night to night: read where fresh, else projected."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Ledger:
    date: dt.date
    """The first of the days that remain in the period."""
    accounts: tuple[Account, ...]


def opened(readings: Mapping[Gauge, Reading], date: dt.date) -> Ledger:
    """With no plan to project by, every reading stands as it is."""
    return Ledger(date, tuple(Account(g, read, read.value) for g, read in readings.items()))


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
    accounts = []
    for gauge, reading in readings.items():
        if gauge not in known:
            accounts.append(Account(gauge, reading, reading.value))
            continue
        old = known[gauge]
        idle = np.append(np.zeros(elapsed), unplanned.get(gauge, ()))
        planned = old.future[:elapsed]
        past = [*old.past, *planned, *idle[len(idle) - elapsed + len(planned) :].tolist()]
        value, age = _last_known(old, reading, today, elapsed)
        if gauge.kind == "completed":
            days_gone = period.first_day_from(today) - 1
            fresh = _is_fresh(reading, old.reading)
            earlier = fresh and age > days_gone and len(past) > days_gone
            if earlier or (new_period and not fresh):
                value, age = 0.0, days_gone
        for change in past[max(0, len(past) - age) :]:
            value = max(0.0, value + change)
        remembered = tuple(past[-max(period.days, _LEAST_DAYS_REMEMBERED) :])
        accounts.append(Account(gauge, reading, value, remembered))
    return Ledger(max(today, period.start_date), tuple(accounts))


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
    return Ledger(ledger.date, tuple(accounts))
