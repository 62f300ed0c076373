"""What is wrong with a shop's tables that no declaration can say."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd

from steadyplan import prose
from steadyplan.models import calendar
from steadyplan.models.protocol import Night
from steadyplan.models.scheduling.core import stopped_feed
from steadyplan.models.shop.building import build, clock_of
from steadyplan.models.shop.check import unreachable
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Key
from steadyplan.models.shop.tables import CALENDAR, INPUTS, JOBS, OPERATIONS, OUTAGES, SHOPS
from steadyplan.tables import Finding, InputTable, Severity, Tables


def inspect(tables: Tables, night: Night) -> list[Finding]:
    """Each stage needs data in which the one before has found no error."""
    findings = list(clock_of(tables).findings(tables, INPUTS, "shops.start"))
    for stage in _rows, _floor:
        if all(finding.severity is not Severity.ERROR for finding in findings):
            findings += (finding for finding in stage(tables, night) if finding.row_count)
    return findings


def _error(table: InputTable, column: str, rows: pd.DataFrame, message: str) -> Finding:
    return Finding.of_rows(table, column, Severity.ERROR, message, rows)


def _warning(table: InputTable, column: str, rows: pd.DataFrame, message: str) -> Finding:
    return Finding.of_rows(table, column, Severity.WARNING, message, rows)


def _rows(tables: Tables, night: Night) -> Iterator[Finding]:
    operations, jobs, outages = (tables[table.name] for table in (OPERATIONS, JOBS, OUTAGES))
    clock, shifts = clock_of(tables), tables[CALENDAR.name]
    timed = clock.read(tables, INPUTS)
    start, finish = (timed[OPERATIONS.name][end] for end in ("actual_start", "actual_finish"))
    yield _error(
        OPERATIONS,
        "actual_finish",
        operations[start > finish],
        "actual_start must not be later than actual_finish.",
    )
    yield _warning(
        OPERATIONS,
        "actual_start",
        operations[start.isna() & finish.notna()],
        "An operation has finished but has no actual start. It is taken to have lasted its "
        "duration.",
    )
    idle = jobs[~jobs["job"].isin(operations["job"])]
    yield _warning(JOBS, "job", idle, "A job has no operations, so nothing is planned for it.")
    yield _warning(
        OUTAGES,
        "machine",
        outages[~outages["machine"].isin(operations["machine"])],
        "No operation uses the machine of an outage, so it has no effect. Check the name.",
    )
    begun = jobs["job"].isin(operations["job"][start.notna() | finish.notna()])
    arrived = "A standby job has started, so it is planned like any other. Clear standby."
    yield _warning(JOBS, "standby", jobs[jobs["standby"] & begun], arrived)
    standby = jobs[jobs["standby"] & ~begun]
    planned = ~operations["job"].isin(standby["job"])
    if not planned.any():
        yield _error(
            JOBS, "standby", standby, "Every job is on standby, so there is nothing to plan."
        )

    if clock.zero is None:
        dateless = "A calendar needs shops.start, which says when the clock's zero is."
        yield _error(CALENDAR, "entry", shifts, dateless)
        advice = (
            "the shop's clock stands still, and the plan may lie in the past. Report the work, or "
            "give shops.start."
        )
        left, feeds = operations[planned & finish.isna()], (operations, tables[SHOPS.name])
        yield from stopped_feed(OPERATIONS, left, feeds, night, advice)
        return
    # A machine leaves the operations when its work is done, and its shifts are no error then.
    unused = shifts["resource"].notna() & ~shifts["resource"].isin(operations["machine"])
    no_effect = "No operation uses this machine, so the row has no effect. Check the name."
    yield _warning(CALENDAR, "resource", shifts[unused], no_effect)
    given = timed[SHOPS.name]["now"].max()
    today = (clock.moment(given) or dt.datetime.combine(night.plan_date, dt.time())).date()
    if pd.notna(given) and clock.moment(given) is None:
        yield _error(SHOPS, "now", tables[SHOPS.name], "now is centuries after shops.start.")
    elif today < night.plan_date - dt.timedelta(1):
        stale = (
            f"now is {clock.spoken(given)}, so work is planned before the planning date. "
            "Leave it blank to follow that date."
        )
        yield replace(_warning(SHOPS, "now", tables[SHOPS.name], stale), topic="stale clock")
    needed = set(operations["machine"][planned & finish.isna()])
    if needed:
        yield from calendar.faults(
            CALENDAR, shifts[~unused], today, set(operations["machine"]), needed
        )


def _floor(tables: Tables, night: Night) -> Iterator[Finding]:
    floor, operations = Floor(build(tables, night)), tables[OPERATIONS.name]

    def rows(keys: Collection[Key]) -> pd.DataFrame:
        return operations[
            [key in keys for key in zip(operations["job"], operations["step"], strict=True)]
        ]

    # Where now is the start of the planning date, that day's own reports are not ahead of it.
    daily = floor.shop.start is not None and tables[SHOPS.name]["now"].isna().all()
    ahead = floor.actual_start > floor.now + calendar.DAY * daily
    message = (
        f"An actual start lies after now, which is {floor.clock.spoken(floor.now)}, so its machine "
        "stands idle until then. For confirmed work that has not started, use fixed_start."
    )
    future = rows({key for key, later in zip(floor.keys, ahead, strict=True) if later})
    yield replace(_warning(OPERATIONS, "actual_start", future, message), topic="future start")
    if found := floor.contradictions():
        message = f"{prose.sentence(found[0][1])} Correct the actual times."
        yield _error(OPERATIONS, "actual_start", rows(dict(found)), message)
    elif found := unreachable(floor):
        message = f"{prose.sentence(found[0][1])} Move or clear its fixed_start."
        yield _error(OPERATIONS, "fixed_start", rows(dict(found)), message)
