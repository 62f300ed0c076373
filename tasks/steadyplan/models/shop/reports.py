"""The rows of a shop's report tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from steadyplan.models.scheduling.core import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.models.shop import indicators
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.margins import directions
from steadyplan.models.shop.margins.arrivals import arrivals
from steadyplan.models.shop.margins.cancelling import cancel
from steadyplan.models.shop.margins.stability import Stability, Stable
from steadyplan.models.shop.problem import Sequences, named
from steadyplan.models.shop.replanning import disruption
from steadyplan.models.shop.tables import (
    ARRIVALS,
    CANCELLATION,
    DEFERRED,
    DISRUPTION,
    INDICATORS,
    MACHINES,
    STABILITY,
)
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL
from steadyplan.tables import ReportTable, Tables

_EXTRA_SHARE = 0.05
"""Of the time for margins: what the ranges here may take, and again the cancellations and the
standby jobs."""
_FREE_CANCELLING = 20_000
"""Operations times cancellations: so many are always tried. Any more need time to spare."""


def rows(problem: Floor, plan: Sequences) -> Tables:
    table, old = Timetable.of(problem, plan), problem.standing
    seconds = problem.policy.margin_seconds * _EXTRA_SHARE
    upset = [] if old is None else [astuple(disruption(problem.shop, old, plan))]
    return {
        SCHEDULE.name: timed(table)[0],
        STABILITY.name: _frame(STABILITY, _ranges(table, plan, seconds)),
        CANCELLATION.name: _frame(CANCELLATION, _cancellations(table, plan, seconds)),
        ARRIVALS.name: _frame(ARRIVALS, _arrivals(table, plan, seconds)),
        DISRUPTION.name: _frame(DISRUPTION, upset),
    }


def nightly_rows(problem: Floor, plan: Sequences) -> Tables:
    table = Timetable.of(problem, plan)
    (inside, beyond), values = timed(table), indicators.indicators(table)
    gauges = [
        (name.value, values[name], limit, bool(indicators.within(name, values[name], limit)))
        for name, limit in indicators.limits(table, plan).items()
    ]
    downtime = {
        (found.input.item, found.keeps): found.upper.value
        for found in Stability(table, plan).breakdowns()
        if found.input.parameter == "breakdown"
    }
    loads = np.bincount(problem.machine, problem.duration).tolist()
    machines = [
        (name, work, *(_finite(downtime.get((name, keeps), 0.0)) for keeps in Stable))
        for name, work in zip(problem.machines, loads, strict=True)
    ]
    return {
        SCHEDULE_NIGHT.name: inside,
        INDICATORS.name: _frame(INDICATORS, gauges),
        MACHINES.name: _frame(MACHINES, machines),
        DEFERRED.name: beyond[[column.name for column in DEFERRED.columns]],
    }


def timed(table: Timetable) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The operations within the horizon and those beyond it, earliest first."""
    floor, times, slack = table.floor, table.planned, table.slack(table.makespan)
    frame = pd.DataFrame(
        {
            "job": [operation.job for operation in floor.operations],
            "step": [operation.step for operation in floor.operations],
            "machine": [operation.machine for operation in floor.operations],
            "start": times.start[:, 0],
            "finish": times.finish[:, 0],
            "slack": slack,
            "free_slack": table.free_slack,
            "critical": (slack == 0) & ~floor.over,
            "started": floor.started,
        }
    ).sort_values(["start", "finish"], kind="stable")
    frame = floor.clock.stamped(frame)
    inside = table.inside[frame.index]
    return frame[inside].reset_index(drop=True), frame[~inside].reset_index(drop=True)


def _ranges(table: Timetable, plan: Sequences, seconds: float) -> Iterator[Sequence[object]]:
    floor, stability = table.floor, Stability(table, plan, seconds)
    moving = [*directions.groups(floor), *directions.releases(floor), *directions.durations(floor)]
    for found in (*stability.breakdowns(), *stability.ranges(moving)):
        lower, upper = found.lower, found.upper
        ends = lower.value, _finite(upper.value), lower.exact, upper.exact
        yield *found.input, found.keeps.value, found.base, *ends
    for keeps, end in stability.breakdown_of(floor.machines).items():
        yield "breakdown_of_each", ALL, keeps.value, 0, 0, end.value, True, end.exact


def _cancellations(table: Timetable, plan: Sequences, seconds: float) -> Iterator[Sequence[object]]:
    floor, deadline = table.floor, Deadline(seconds)
    waiting = [floor.keys[i] for i in np.flatnonzero(~floor.started)]
    cases: list[tuple[str, int | None]] = [(job.name, None) for job in floor.jobs]
    for count, (job, step) in enumerate([*cases, *waiting], 1):
        if count * floor.size > _FREE_CANCELLING and deadline.passed:
            return
        gone = {key for key in waiting if key[0] == job and step in (None, key[1])}
        if 0 < len(gone) < floor.size:
            yield job, step, *astuple(cancel(table, plan, gone, deadline.seconds_left / 4))


def _arrivals(table: Timetable, plan: Sequences, seconds: float) -> Iterator[Sequence[object]]:
    shop, clock = table.floor.shop, table.floor.clock
    for job in shop.standby:
        for each in arrivals(table, plan, job, seconds / len(shop.standby)):
            places = sorted(
                (key[1], f"{'after ' + named(keys[at - 1]) if at else 'first'} on {machine}")
                for machine, keys in each.machines.items()
                for at, key in enumerate(keys)
                if key[0] == job
            )
            shifts = disruption(shop, replace(plan, indicators={}), Sequences(each.machines)).shifts
            times = each.since, each.until, clock.moment(each.since), clock.moment(each.until)
            where = "; ".join(f"step {step} {words}" for step, words in places)
            yield (
                job,
                *times,
                where,
                shifts,
                *each.indicators.values(),
                each.functional,
                each.proved,
            )


def _finite(value: float) -> float:
    return value if math.isfinite(value) else math.nan


def _frame(table: ReportTable, rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=[column.name for column in table.columns])
