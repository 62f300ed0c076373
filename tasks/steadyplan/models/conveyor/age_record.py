"""The ages of the queues from night to night: read where fresh, else moved on by the plan."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from steadyplan.models.conveyor import ages
from steadyplan.models.conveyor.parts import Arrival, Flow, QueueAge
from steadyplan.models.conveyor.problem import Period, Plan, Problem


@dataclass(frozen=True)
class AgeReading:
    """A row of ``line_queue_ages``, with its ``valid_from``."""

    cohort: QueueAge
    date: dt.date | None


@dataclass(frozen=True)
class AgeRecord:
    """The queues on a plan's first morning, and what it takes to follow them from there."""

    readings: tuple[AgeReading, ...]
    queues: tuple[QueueAge, ...]
    arrivals: tuple[Arrival, ...]
    flows: tuple[Flow, ...]
    same_day_transfer: bool

    @classmethod
    def of(
        cls, line: Problem, readings: Sequence[AgeReading], known: Sequence[QueueAge]
    ) -> "AgeRecord":
        """The queues of ``line`` say how much is waiting, and ``known`` how old it is."""
        queues = ages.fitted(known, {op.name: op.queue for op in line.operations})
        movement = tuple(line.arrivals), tuple(line.flows), line.same_day_transfer
        return cls(tuple(readings), tuple(queues), *movement)

    def projected(self, plan: Plan, planned: Period, line: Problem, now: Period) -> list[QueueAge]:
        """On the first morning of ``line``. Days of its period that no plan covered add their
        arrivals and no work."""
        today = now.date_of(line.first_day)
        reached = max(plan.first_day, min(planned.first_day_from(today), planned.days + 1))
        worked = range(plan.first_day, reached)
        queues = ages.aged(
            self.queues, self.arrivals, self.flows, plan, worked, same_day=self.same_day_transfer
        )
        idle = range(now.first_day_from(planned.date_of(reached)), line.first_day)
        skipped = max(0, (now.start_date - planned.date_of(reached)).days)
        queues = [_older(cohort, skipped) for cohort in queues]
        return ages.aged(queues, line.arrivals, (), Plan(idle.start, ()), idle, same_day=False)

    def corrected(
        self, projected: Sequence[QueueAge], readings: Sequence[AgeReading], today: dt.date
    ) -> list[QueueAge]:
        """An operation with a new or changed row is known by its rows alone."""
        fresh = {reading.cohort.operation for reading in set(readings) - set(self.readings)}
        read = [
            _older(reading.cohort, max(0, (today - (reading.date or today)).days))
            for reading in readings
            if reading.cohort.operation in fresh
        ]
        return read + [cohort for cohort in projected if cohort.operation not in fresh]


def _older(cohort: QueueAge, days: int) -> QueueAge:
    return replace(cohort, age_days=cohort.age_days + days)
