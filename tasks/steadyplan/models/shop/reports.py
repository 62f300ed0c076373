"""A shop's report tables, and their rows."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from steadyplan.models.scheduling.tables import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.models.shop import dials, indicators
from steadyplan.models.shop.cancelling import cancel
from steadyplan.models.shop.changes import disruption
from steadyplan.models.shop.problem import Sequences
from steadyplan.models.shop.stability import Stability, Stable
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Column, Kind, ReportTable, Tables

_EXTRA_SHARE = 0.05
"""Of the time for margins: what the ranges here may take, and again the cancellations."""
_FREE_CANCELLING = 20_000
"""Operations times cancellations: so many are always tried. Any more need time to spare."""


def _number(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc)


_JOB = Column("job", Kind.TEXT, "The job.")
_MACHINE = Column("machine", Kind.TEXT, "The machine.")

STABILITY = ReportTable(
    "report_shop_stability",
    "How far one input of a shop, or one group, may move with the schedule stable.",
    (
        Column("parameter", Kind.TEXT, "`duration`, `release`, `breakdown` and the like."),
        Column("item", Kind.TEXT, "The operation, job or machine; `*` for all together."),
        Column("keeps", Kind.TEXT, "`structure` or `indicators`."),
        _number("base", "The input's value when the plan was made."),
        _number("lower", "Guaranteed lower end."),
        _number("upper", "Guaranteed upper end; blank if unbounded."),
        Column("lower_exact", Kind.BOOLEAN, "The range is proved to go no lower."),
        Column("upper_exact", Kind.BOOLEAN, "The range is proved to go no higher."),
    ),
)
CANCELLATION = ReportTable(
    "report_shop_cancellation",
    "What cancelling one job's waiting work, or one operation, would do to the schedule.",
    (
        _JOB,
        Column("step", Kind.INTEGER, "The operation; blank for the whole job."),
        _number("makespan", "Of the rest, in the same order."),
        Column("structural", Kind.BOOLEAN, "No sequence would change; blank if not settled."),
        Column("functional", Kind.BOOLEAN, "Every indicator would be within its limit."),
    ),
)
DISRUPTION = ReportTable(
    "report_shop_disruption",
    "How much a shop's new plan upsets the one that it replaced.",
    (
        Column("shifts", Kind.INTEGER, "Places moved on the machines."),
        Column("dropped", Kind.INTEGER, "Operations that left the horizon's plan."),
        Column("added", Kind.INTEGER, "Operations that joined it."),
        _number("structural", "Their weighted sum."),
        _number("functional", "The weighted worsening of the indicators."),
    ),
)
INDICATORS = ReportTable(
    "report_shop_indicator",
    "The indicators of a shop's schedule in force, on each night's data.",
    (
        Column("indicator", Kind.TEXT, "As in `shop_limits`."),
        _number("value", "Of all the work, also beyond the horizon."),
        _number("worst", "Its limit."),
        Column("within_limit", Kind.BOOLEAN, "The limit is met."),
    ),
    per="night",
)
MACHINES = ReportTable(
    "report_shop_machine",
    "Each machine's load, and the breakdown that it can take at any moment, on each night's data.",
    (
        _MACHINE,
        _number("work", "Minutes of it."),
        _number("structural_downtime", "Minutes with no sequence changed; blank if unlimited."),
        _number("functional_downtime", "Minutes with the indicators within their limits."),
    ),
    per="night",
)
DEFERRED = ReportTable(
    "report_shop_deferred",
    "The operations left for the next horizon, on each night's data.",
    (
        _JOB,
        Column("step", Kind.INTEGER, "The operation."),
        _MACHINE,
        _number("start", "When it would start if the plan ran on."),
    ),
    per="night",
)

ALL_TABLES = (
    *(SCHEDULE, STABILITY, CANCELLATION, DISRUPTION),
    *(SCHEDULE_NIGHT, INDICATORS, MACHINES, DEFERRED),
)


def rows(table: Timetable, plan: Sequences, old: Sequences | None, policy: BasePolicy) -> Tables:
    seconds = policy.margin_seconds * _EXTRA_SHARE
    upset = [] if old is None else [astuple(disruption(table.floor.shop, old, plan))]
    return {
        SCHEDULE.name: timed(table)[0],
        STABILITY.name: _frame(STABILITY, _ranges(table, plan, policy, seconds)),
        CANCELLATION.name: _frame(CANCELLATION, _cancellations(table, plan, policy, seconds)),
        DISRUPTION.name: _frame(DISRUPTION, upset),
    }


def nightly_rows(table: Timetable, plan: Sequences, policy: BasePolicy) -> Tables:
    floor, (inside, beyond) = table.floor, timed(table)
    values = indicators.indicators(floor, table.planned)
    gauges = [
        (name.value, values[name], limit, bool(indicators.within(name, values[name], limit)))
        for name, limit in indicators.limits(floor, table.planned).items()
    ]
    downtime = {
        (found.input.item, found.keeps): found.upper.value
        for found in Stability(table, plan.proof, policy).breakdowns()
        if found.input.parameter == "breakdown"
    }
    loads = np.bincount(floor.machine, floor.duration).tolist()
    machines = [
        (name, work, *(_finite(downtime.get((name, keeps), 0.0)) for keeps in Stable))
        for name, work in zip(floor.machines, loads, strict=True)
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
    inside = table.within_horizon(times)[frame.index, 0]
    return frame[inside].reset_index(drop=True), frame[~inside].reset_index(drop=True)


def _ranges(
    table: Timetable, plan: Sequences, policy: BasePolicy, seconds: float
) -> Iterator[Sequence[object]]:
    floor, stability = table.floor, Stability(table, plan.proof, policy, seconds)
    turned = [*dials.groups(floor), *dials.releases(floor), *dials.durations(floor)]
    for found in (*stability.breakdowns(), *stability.ranges(turned)):
        lower, upper = found.lower, found.upper
        ends = lower.value, _finite(upper.value), lower.exact, upper.exact
        yield *found.input, found.keeps.value, found.base, *ends
    for keeps, end in stability.breakdown_of(floor.machines).items():
        yield "breakdown_of_each", ALL, keeps.value, 0, 0, end.value, True, end.exact


def _cancellations(
    table: Timetable, plan: Sequences, policy: BasePolicy, seconds: float
) -> Iterator[Sequence[object]]:
    floor, deadline = table.floor, Deadline(seconds)
    waiting = [floor.keys[i] for i in np.flatnonzero(~floor.started)]
    cases: list[tuple[str, int | None]] = [(job.name, None) for job in floor.jobs]
    for count, (job, step) in enumerate([*cases, *waiting], 1):
        if count * floor.size > _FREE_CANCELLING and deadline.passed:
            return
        gone = {key for key in waiting if key[0] == job and step in (None, key[1])}
        if 0 < len(gone) < floor.size:
            yield job, step, *astuple(cancel(table, plan, gone, policy, deadline.seconds_left / 4))


def _finite(value: float) -> float:
    return value if math.isfinite(value) else math.nan


def _frame(table: ReportTable, rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=[column.name for column in table.columns])
