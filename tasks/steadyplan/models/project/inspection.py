"""Faults in a project's tables that their declarations cannot express."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from steadyplan import prose
from steadyplan.models.project.building import budgets_of, capacities_of, jobs_of, links_of
from steadyplan.models.project.problem import cycle, cycle_message, latest_report, overloads
from steadyplan.models.project.tables import BUDGET_JOBS, BUDGETS, DEMANDS, JOBS, LINKS
from steadyplan.solvers.sequencing import TIME_NOISE
from steadyplan.tables import Finding, InputTable, Severity, Tables


class Fault(NamedTuple):
    """It is none if there are no ``rows``."""

    table: InputTable
    column: str | None
    rows: pd.DataFrame
    message: str
    severity: Severity = Severity.ERROR


def findings(*faults: Fault) -> list[Finding]:
    found = (fault for fault in faults if not fault.rows.empty)
    return [Finding.of_rows(f.table, f.column, f.severity, f.message, f.rows) for f in found]


def inspect(tables: Tables) -> list[Finding]:
    return findings(
        *_impossible(tables), *_progress(tables), *_standby(tables), *_intervals(tables)
    )


def _impossible(tables: Tables) -> Iterator[Fault]:
    links, demands = tables[LINKS.name], tables[DEMANDS.name]
    if members := cycle(sorted(tables[JOBS.name]["job"]), links_of(tables)):
        following = dict(zip(members, [*members[1:], members[0]], strict=True))
        rows = links[links["predecessor"].map(following) == links["successor"]]
        yield Fault(LINKS, None, rows, cycle_message(members))
    planned, standby = jobs_of(tables)
    left_out = " It is on standby, and is left out of the study."
    for jobs, severity, outcome in (
        (planned, Severity.ERROR, ""),
        (standby, Severity.WARNING, left_out),
    ):
        for resource, names, message in overloads(jobs, capacities_of(tables)):
            rows = demands[demands["job"].isin(names) & (demands["resource"] == resource)]
            yield Fault(DEMANDS, "amount", rows, message + outcome, severity)


def _progress(tables: Tables) -> Iterator[Fault]:
    """Reported times are facts, so they stand even where they break the plan's rules."""
    rows, links, (jobs, _) = tables[JOBS.name], tables[LINKS.name], jobs_of(tables)
    start, finish, now = rows["actual_start"], rows["actual_finish"], latest_report(jobs)
    message = "A finished job has no actual_start. It is taken to have run for its duration."
    yield Fault(
        JOBS, "actual_start", rows[start.isna() & finish.notna()], message, Severity.WARNING
    )
    message = (
        f"The latest time reported is {prose.number(now)}, and these jobs were due before it. "
        "They are taken to have finished on time: give an actual_finish, or a longer duration."
    )
    overdue = finish.isna() & (start + rows["duration"] < now * (1 - TIME_NOISE))
    yield Fault(JOBS, "actual_finish", rows[overdue], message, Severity.WARNING)
    starts = {job.name: job.actual_start for job in jobs if job.actual_start is not None}
    ends = {job.name: starts[job.name] + job.takes for job in jobs if job.name in starts}
    began = links["successor"].map(starts).astype(float)
    awaited = links["predecessor"].map(ends).astype(float) <= began * (1 + TIME_NOISE)
    message = "A job started before its predecessor had finished. That link no longer binds."
    yield Fault(LINKS, None, links[began.notna() & ~awaited], message, Severity.WARNING)


def _standby(tables: Tables) -> Iterator[Fault]:
    jobs, links, terms = tables[JOBS.name], tables[LINKS.name], tables[BUDGET_JOBS.name]
    standby = jobs[jobs["standby"]]
    if len(standby) == len(jobs):
        yield Fault(JOBS, "standby", jobs, "Every job is on standby, so there is none to plan.")
    begun = standby[standby["actual_start"].notna() | standby["actual_finish"].notna()]
    yield Fault(JOBS, "standby", begun, "A job that has started is no longer on standby.")
    between = links[["predecessor", "successor"]].isin(list(standby["job"])).all(axis=1)
    message = "Standby jobs are studied one at a time, so they cannot be linked to each other."
    yield Fault(LINKS, None, links[between], message)
    message = "A standby job cannot be part of a budget."
    yield Fault(BUDGET_JOBS, "job", terms[terms["job"].isin(standby["job"])], message)


def _intervals(tables: Tables) -> Iterator[Fault]:
    jobs, rows = tables[JOBS.name], tables[BUDGETS.name]
    outside = (jobs["duration"] < jobs["duration_low"]) | (jobs["duration"] > jobs["duration_high"])
    message = "The duration lies outside its interval, which is widened to hold it."
    yield Fault(JOBS, "duration", jobs[outside], message, Severity.WARNING)
    takes = {job.name: job.takes for group in jobs_of(tables) for job in group}
    broken = [name for name, budget in budgets_of(tables).items() if not budget.admits(takes)]
    message = "The jobs' own durations exceed this budget, so it is left out of the study."
    yield Fault(BUDGETS, "at_most", rows[rows["budget"].isin(broken)], message, Severity.WARNING)
