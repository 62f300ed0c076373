"""A line over the remaining days of a period, and a plan for those days."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from itertools import groupby
from typing import get_origin

from steadyplan import prose
from steadyplan.models.conveyor import structure
from steadyplan.models.conveyor.parts import (
    Arrival,
    Flow,
    Operation,
    QueueAge,
    Rate,
    Resource,
    Usage,
)

COMMON = ""
"""In place of an assembly's name, for a stock that several share."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Raises ValueError, with every fault, unless its parts fit together."""

    days: int
    """Length of the whole period."""
    operations: Sequence[Operation]
    resources: Sequence[Resource]
    _: KW_ONLY
    flows: Sequence[Flow] = ()
    rates: Sequence[Rate] = ()
    usage: Sequence[Usage] = ()
    arrivals: Sequence[Arrival] = ()
    same_day_transfer: bool = False
    first_day: int = 1
    """The first day to plan. Queues, stocks and completed units are as at its start."""
    max_age_days: int | None = None
    """If given, a plan first leaves as little as possible older than this at the period's end."""
    queue_ages: Sequence[QueueAge] = ()
    """The rest of each queue has age 0."""
    shortfall: float = 0
    """The units, in all, by which the plan minimums may be missed."""
    start_date: dt.date | None = None
    """Of the period's first day, for messages."""

    def __post_init__(self) -> None:
        # Results are cached by problem, so a caller's list must not change under them.
        for part in (part.name for part in fields(self) if get_origin(part.type) is Sequence):
            object.__setattr__(self, part, tuple(getattr(self, part)))
        faults = self._naming_faults() or self._structural_faults()
        if not self.operations:
            faults.append("A line needs an operation.")
        if not 1 <= self.first_day <= self.days:
            faults.append(f"Day {self.first_day} is not in a period of {self.days} days.")
        if (self.max_age_days or 0) < 0:
            faults.append("max_age_days must be 0 or more.")
        if not 0 <= self.shortfall < math.inf:
            faults.append("shortfall must be finite and 0 or more.")
        if faults:
            raise ValueError(" ".join(faults))

    @property
    def days_left(self) -> int:
        return self.days - self.first_day + 1

    @property
    def remaining(self) -> range:
        """The days to plan."""
        return range(self.first_day, self.days + 1)

    def when(self, day: int) -> str:
        """``day 3 (Wed 4 Mar)``."""
        return f"day {day}" + (f" ({self._date(day)})" if self.start_date else "")

    def on_days(self, days: Iterable[int]) -> str:
        """``Mon 2 Mar to Thu 5 Mar and Sun 8 Mar``, or ``days 1 to 4 and 7``."""
        pairs = groupby(enumerate(days), lambda pair: pair[1] - pair[0])
        runs = [[self._date(day) for _, day in run] for _, run in pairs]
        spans = [run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
        noun = "" if self.start_date else "day " if sum(map(len, runs)) == 1 else "days "
        return noun + prose.listed(spans, most=8)

    def _date(self, day: int) -> str:
        return prose.day(self.start_date + dt.timedelta(day - 1)) if self.start_date else str(day)

    @cached_property
    def shared(self) -> frozenset[Flow]:
        """The parts that several assemblies draw from one common stock."""
        return structure.shared_parts(self.flows)

    @cached_property
    def common_stocks(self) -> dict[str, Flow]:
        """By the source of each shared part. It gets the output that the source's other flows
        leave, and opens with the stocks of all who share it."""
        stocks = {}
        for source in sorted({flow.source for flow in self.shared}):
            own = [flow for flow in self.flows if flow.source == source]
            left = 1 - sum(flow.share for flow in own if flow not in self.shared)
            opening = sum(flow.stock for flow in own if flow in self.shared)
            stocks[source] = Flow(source, COMMON, max(0.0, left), 1, opening)
        return stocks

    @property
    def stocks(self) -> list[Flow]:
        """Each stock of parts, as the flow that fills it."""
        own = [flow for flow in self.flows if flow.per_unit and flow not in self.shared]
        return [*own, *self.common_stocks.values()]

    @cached_property
    def products(self) -> tuple[Operation, ...]:
        """The final operations: those with no outgoing flow."""
        sources = {flow.source for flow in self.flows}
        return tuple(operation for operation in self.operations if operation.name not in sources)

    def is_due(self, age_days: int, day: int) -> bool:
        """Whether work of that age at the start of that day will be too old at the period's end."""
        return self.max_age_days is not None and age_days + self.days - day >= self.max_age_days

    @cached_property
    def has_due_work(self) -> bool:
        """Whether any queue or arrival can become too old, whatever its size."""
        oldest = max((cohort.age_days for cohort in self.queue_ages), default=0)
        return self.is_due(oldest, self.first_day) or any(
            self.is_due(arrival.age_days, arrival.day or self.first_day)
            for arrival in self.arrivals
            if (arrival.day or self.first_day) >= self.first_day
        )

    @property
    def margin_comes_first(self) -> bool:
        """Neither a least shortfall nor the least overdue work goes before it."""
        return not (self.shortfall or self.has_due_work)

    def _naming_faults(self) -> list[str]:
        operations = [operation.name for operation in self.operations]
        resources = [resource.name for resource in self.resources]
        flows = [(flow.source, flow.target) for flow in self.flows]
        rates = [(rate.resource, rate.operation) for rate in self.rates]
        usage = [(need.resource, need.operation) for need in self.usage]
        named = {name for flow in flows for name in flow} | {name for _, name in rates + usage}
        named |= {arrival.operation for arrival in self.arrivals}
        named |= {cohort.operation for cohort in self.queue_ages}
        needed = {name for name, _ in rates + usage}
        return [
            *_repeated("operation", operations),
            *_repeated("resource", resources),
            *_repeated("flow", flows),
            *_repeated("rate", rates),
            *_repeated("usage", usage),
            *(f"There is no operation {name!r}." for name in sorted(named - set(operations))),
            *(f"There is no resource {name!r}." for name in sorted(needed - set(resources))),
        ]

    def _structural_faults(self) -> list[str]:
        faults = (
            *structure.excess_shares(self.flows),
            *structure.endless_loops(self.operations, self.flows),
            *structure.unperformable(self.operations, self.rates, self.usage),
            *structure.late_arrivals(self.arrivals, self.days),
            *structure.excess_ages(self.operations, self.queue_ages),
        )
        return [fault.message for fault in faults]


def _repeated(noun: str, keys: Iterable[Hashable]) -> list[str]:
    return [f"The {noun} {key!r} is given twice." for key, n in Counter(keys).items() if n > 1]


@dataclass(frozen=True)
class Work:
    """The units that one operation puts through, by one of its alternative resources."""

    operation: str
    resource: str | None
    """None where the operation has no rates to choose from."""
    quantities: tuple[float, ...]
    """For each day from the plan's first to the period's last."""


@dataclass(frozen=True)
class Plan:
    """The decisions are quantities. The time that they take follows from the day's rates."""

    first_day: int
    work: tuple[Work, ...]

    def output(self, operation: str) -> float:
        """The units that an operation puts through over all the plan's days."""
        return sum(sum(work.quantities) for work in self.work if work.operation == operation)

    def covers(self, problem: Problem) -> bool:
        """Whether it is for just the days that remain."""
        lengths = {len(work.quantities) for work in self.work}
        return self.first_day == problem.first_day and lengths <= {problem.days_left}

    def remainder(self, first_day: int) -> "Plan":
        """The same work from a later day on."""
        done = first_day - self.first_day
        left = (Work(w.operation, w.resource, w.quantities[done:]) for w in self.work)
        return Plan(first_day, tuple(work for work in left if any(work.quantities)))


@dataclass(frozen=True)
class Period:
    start_date: dt.date
    days: int

    @classmethod
    def covering(cls, date: dt.date, start_date: dt.date, days: int) -> "Period":
        """Periods follow one another from ``start_date``. An earlier date belongs to the first."""
        passed = max(0, (date - start_date).days // days)
        return cls(start_date + dt.timedelta(passed * days), days)

    def date_of(self, day: int) -> dt.date:
        return self.start_date + dt.timedelta(day - 1)

    def is_followed_by(self, later: "Period") -> bool:
        """Whether that is a later one of the same run."""
        covering = Period.covering(later.start_date, self.start_date, self.days)
        return later == covering and later != self

    def first_day_from(self, date: dt.date) -> int:
        """The first of the days that remain on ``date``, counted from 1."""
        return max(1, (date - self.start_date).days + 1)

    def __str__(self) -> str:
        return f"{self.start_date} to {self.date_of(self.days)}"
