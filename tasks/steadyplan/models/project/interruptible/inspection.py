"""What a project of interruptible jobs cannot honour. None of it is passed over in silence."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from steadyplan import prose
from steadyplan.models.project.interruptible.building import by_job
from steadyplan.models.project.interruptible.problem import DIMINISHING, gains_diminish
from steadyplan.models.project.interruptible.tables import CHANGES, INPUTS, MACHINES, SPEEDUPS
from steadyplan.models.project.tables import INPUTS as PROJECT_INPUTS
from steadyplan.tables import Finding, Severity, Tables

MOST_MACHINES = 10_000
"""At work at once: each of them gets its own rows in the schedule."""

DECLARED = {table.name: table for table in (*PROJECT_INPUTS, *INPUTS)}
_JOBS, _RESOURCES, _DEMANDS = "project_jobs", "project_resources", "project_demands"
_OR_ELSE = "or set projects.preemptive to false."


class _Fault(NamedTuple):
    table: str
    column: str | None
    rows: pd.DataFrame
    message: str
    severity: Severity = Severity.ERROR


def inspect(tables: Tables) -> list[Finding]:
    faults = [*_beyond_the_form(tables), *_machines(tables), *_speedups(tables)]
    return [
        Finding.of_rows(DECLARED[fault.table], fault.column, fault.severity, fault.message, rows)
        for fault in faults
        if not (rows := fault.rows).empty
    ] + _no_machines(tables)


def misplaced(tables: Tables) -> list[Finding]:
    """For a project that is not preemptive: its rows in the tables of those that are."""
    message = (
        "These rows describe interruptible jobs. Remove them, or set projects.preemptive to true."
    )
    return [
        Finding.of_rows(table, None, Severity.ERROR, message, tables[table.name])
        for table in INPUTS
        if not tables[table.name].empty
    ]


def _beyond_the_form(tables: Tables) -> Iterator[_Fault]:
    projects, jobs = tables["projects"], tables[_JOBS]
    message = f"Interruptible jobs must be independent. Remove the links, {_OR_ELSE}"
    yield _Fault("project_links", None, tables["project_links"], message)
    message = f"Interruptible jobs are planned for makespan only. Choose that, {_OR_ELSE}"
    yield _Fault("projects", "objective", projects[projects["objective"] != "makespan"], message)
    message = f"Interruptible jobs must all be ready at time 0. Clear the releases, {_OR_ELSE}"
    yield _Fault(_JOBS, "release", jobs[jobs["release"] > 0], message)
    message = "Interruptible jobs have no use for this. Clear it, or set preemptive to false."
    yield _Fault(_JOBS, "standby", jobs[jobs["standby"]], message)
    yield _Fault("project_budgets", None, tables["project_budgets"], message, Severity.WARNING)
    for column in ("actual_start", "actual_finish"):
        message = (
            "Actual times do not say how much of an interruptible job is done. "
            "Clear them, and give the work that is left as the duration."
        )
        yield _Fault(_JOBS, column, jobs[jobs[column].notna()], message)
    for column in ("duration_low", "duration_high"):
        message = f"Interruptible jobs are planned for their duration, and {column} is not used."
        yield _Fault(_JOBS, column, jobs[jobs[column].notna()], message, Severity.WARNING)


def _machines(tables: Tables) -> Iterator[_Fault]:
    resources, demands, named = tables[_RESOURCES], tables[_DEMANDS], len(tables[MACHINES.name])
    capacity, amount, jobs = resources["capacity"], demands["amount"], tables[_JOBS]
    if len(resources) > 1:
        message = f"Interruptible jobs share one resource, their machines. Keep one, {_OR_ELSE}"
        yield _Fault(_RESOURCES, None, resources, message)
        return
    message = "For interruptible jobs the capacity counts machines, so it must be a whole number."
    yield _Fault(_RESOURCES, "capacity", resources[capacity % 1 != 0], message)
    has_work = demands["job"].isin(jobs["job"][jobs["duration"] > 0])
    message = (
        "For an interruptible job the amount is the number of machines that it may use at once, "
        "so it must be a whole number, 1 or more."
    )
    yield _Fault(
        _DEMANDS, "amount", demands[(amount % 1 != 0) | (has_work & (amount < 1))], message
    )
    if named:
        message = f"{MACHINES.name} lists {prose.counted(named, 'machine')}. The two must agree."
        yield _Fault(_RESOURCES, "capacity", resources[capacity != named], message)
        message = (
            "A count does not say which machines of different speeds come or go. "
            f"Use either this table or {MACHINES.name}."
        )
        yield _Fault(CHANGES.name, None, tables[CHANGES.name], message)
    usable = amount.sum() + len(jobs) - len(demands)
    if min(usable, max([0, *capacity, *tables[CHANGES.name]["machine_count"]])) > MOST_MACHINES:
        message = f"More than {MOST_MACHINES:,} machines could work at once. Count them in groups."
        yield _Fault(_RESOURCES, "capacity", resources, message)


def _no_machines(tables: Tables) -> list[Finding]:
    if len(tables[_RESOURCES]) or len(tables[MACHINES.name]):
        return []
    message = "Interruptible jobs need one resource, whose capacity is the number of machines."
    return [Finding(_RESOURCES, None, Severity.ERROR, message)]


def _speedups(tables: Tables) -> Iterator[_Fault]:
    rows, demands = tables[SPEEDUPS.name], tables[_DEMANDS]
    for other in (CHANGES, MACHINES):
        if len(tables[other.name]):
            message = (
                "Speedups need a fixed number of equal machines. "
                f"Use either this table or {other.name}."
            )
            yield _Fault(SPEEDUPS.name, None, rows, message)
    curves = by_job(rows, "machines", "speedup", int)
    uneven = [job for job, curve in curves.items() if not gains_diminish(curve)]
    yield _Fault(SPEEDUPS.name, "speedup", rows[rows["job"].isin(uneven)], DIMINISHING)
    amounts = dict(zip(demands["job"], demands["amount"], strict=True))
    widths = [amounts.get(job, 1) for job in rows["job"]]
    message = (
        "The job is never put on this many machines: its amount in project_demands "
        "(1 without a row) is the most that it may use."
    )
    too_many = rows[rows["machines"] > widths]
    yield _Fault(SPEEDUPS.name, "machines", too_many, message, Severity.WARNING)
