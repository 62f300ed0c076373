"""Faults in a project's tables that their declarations cannot express."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.models import calendar
from steadyplan.models.project.arrivals import can_study
from steadyplan.models.project.building import (
    budgets_of,
    build,
    capacities_of,
    jobs_of,
    links_of,
    working_days,
)
from steadyplan.models.project.notices import overruns
from steadyplan.models.project.orders import clash, timed
from steadyplan.models.project.problem import (
    STUDIES_NEED,
    Project,
    ProjectProblem,
    cycle,
    cycle_message,
    latest_report,
    overloads,
)
from steadyplan.models.project.tables import (
    BUDGET_JOBS,
    BUDGETS,
    CALENDAR,
    DEMANDS,
    INPUTS,
    JOBS,
    LINKS,
    PROJECTS,
)
from steadyplan.models.project.timing import Timing, stray_dates
from steadyplan.models.protocol import Night
from steadyplan.models.scheduling.core import stopped_feed
from steadyplan.solvers.sequencing import PIN_NOISE, TIME_NOISE
from steadyplan.tables import Finding, InputTable, Severity, Tables

_WARNING = Severity.WARNING
_CENTURY = 36525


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


def inspect(tables: Tables, night: Night) -> list[Finding]:
    """Each stage reads what the one before has passed."""
    if found := stray_dates(tables, INPUTS):
        return found
    timing = Timing.of(tables, INPUTS, night)
    found = [*findings(*_times(tables, timing), *_standby(tables)), *_calendar(timing, night)]
    if not _blocks(found):
        found += findings(*_impossible(tables, timing))
    if _blocks(found):
        return found
    project = build(tables, night)
    found += findings(*_progress(tables, project), *_fixed_starts(tables, project))
    return [*found, *findings(*_studies(tables, project)), *stopped_clock(tables, timing, night)]


def stopped_clock(tables: Tables, timing: Timing, night: Night) -> Iterator[Finding]:
    """A project without dates that has not begun may be only a study, whose time stands still."""
    projects, jobs = tables[PROJECTS.name], tables[JOBS.name]
    if timing.clock.zero is None:
        begun = bool(jobs[["actual_start", "actual_finish"]].notna().any(axis=None))
        left = jobs[jobs["actual_finish"].isna() & ~jobs["standby"] & begun]
        advice = (
            "the project's clock stands still, and an overrun would not show. Report the work, or "
            "give projects.start_date."
        )
        yield from stopped_feed(JOBS, left, (jobs, projects), night, advice)
    elif (now := timing.present or 0) < timing.clock.time(night.plan_date) - 1:
        message = (
            f"now is {timing.clock.spoken(now)}, so work is planned before the planning date. "
            "Leave it blank to follow that date."
        )
        found = Finding.of_rows(PROJECTS, "now", _WARNING, message, projects)
        yield replace(found, topic="stale clock")


def _blocks(found: Sequence[Finding]) -> bool:
    return any(finding.severity is Severity.ERROR for finding in found)


def _calendar(timing: Timing, night: Night) -> list[Finding]:
    tables = timing.tables
    rows, jobs, demands = tables[CALENDAR.name], tables[JOBS.name], tables[DEMANDS.name]
    if timing.clock.zero is None:
        message = "A calendar needs projects.start_date, which says what date day 0 is."
        return findings(Fault(CALENDAR, None, rows, message))
    left = jobs["job"][jobs["actual_finish"].isna() & ~jobs["standby"] & (jobs["duration"] > 0)]
    needed = set(demands["resource"][demands["job"].isin(left) & (demands["amount"] > 0)])
    found = calendar.faults(CALENDAR, rows, night.plan_date, capacities_of(tables), needed)
    return [each for each in found if len(left) or each.column != "share"]


def _times(tables: Tables, timing: Timing) -> Iterator[Fault]:
    rows, times = tables[JOBS.name], timing.tables[JOBS.name]
    start, finish, fixed = times["actual_start"], times["actual_finish"], times["fixed_start"]
    if timing.clock.zero and (timing.present or 0) > _CENTURY:
        message = "This is more than a century before now. Check it, and projects.now."
        yield Fault(PROJECTS, "start_date", tables[PROJECTS.name], message)
    message = "The actual_start may not be later than the actual_finish."
    yield Fault(JOBS, "actual_start", rows[start > finish], message)
    message = "This lies in the future. Leave it blank until the job has finished."
    yield Fault(JOBS, "actual_finish", rows[finish > timing.future], message)
    message = "This lies in the future, so it is taken for a fixed_start. Move it to that column."
    yield Fault(JOBS, "actual_start", rows[ahead := start > timing.future], message, _WARNING)
    message = "A finished job has no actual_start. It is taken to have run for its duration."
    yield Fault(JOBS, "actual_start", rows[start.isna() & finish.notna()], message, _WARNING)
    fixed = start.where(ahead, fixed.where(start.isna() & finish.isna()))
    now = max([timing.present or 0.0, *start[~ahead].dropna(), *finish.dropna()])
    message = "This has passed, and the job has not started. Give its actual_start, or move this."
    yield Fault(JOBS, "fixed_start", rows[fixed < now], message)
    message = "This is before the job's release, so it cannot be met."
    yield Fault(JOBS, "fixed_start", rows[fixed < times["release"]], message)


def _standby(tables: Tables) -> Iterator[Fault]:
    jobs, terms = tables[JOBS.name], tables[BUDGET_JOBS.name]
    standby = jobs[jobs["standby"]]
    if len(standby) == len(jobs):
        yield Fault(JOBS, "standby", jobs, "Every job is on standby, so there is none to plan.")
    begun = standby[standby[["actual_start", "actual_finish", "fixed_start"]].notna().any(axis=1)]
    yield Fault(JOBS, "standby", begun, "A job that has started, or is fixed, is not on standby.")
    message = "A standby job cannot be part of a budget."
    yield Fault(BUDGET_JOBS, "job", terms[terms["job"].isin(standby["job"])], message)


def _impossible(tables: Tables, timing: Timing) -> Iterator[Fault]:
    links, demands = tables[LINKS.name], tables[DEMANDS.name]
    if members := cycle(sorted(tables[JOBS.name]["job"]), links_of(tables)):
        following = dict(zip(members, [*members[1:], members[0]], strict=True))
        rows = links[links["predecessor"].map(following) == links["successor"]]
        yield Fault(LINKS, None, rows, cycle_message(members))
    planned, standby = jobs_of(timing)
    now, days = max(timing.present or 0.0, latest_report(planned)), working_days(timing, planned)
    over = {job.name for job in planned if job.is_over(now, days)}
    left_out = " It is on standby, and is left out of the study."
    for jobs, severity, outcome in ((planned, Severity.ERROR, ""), (standby, _WARNING, left_out)):
        for resource, names, message in overloads(jobs, capacities_of(tables), over):
            rows = demands[demands["job"].isin(names) & (demands["resource"] == resource)]
            yield Fault(DEMANDS, "amount", rows, message + outcome, severity)


def _progress(tables: Tables, project: Project) -> Iterator[Fault]:
    """Reported times are facts, so they stand even where they break the plan's rules."""
    rows, links = tables[JOBS.name], tables[LINKS.name]
    message = (
        f"These jobs were due before {project.spoken(project.now)}, and are taken to end then. "
        "Give an actual_finish, or a longer duration."
    )
    late = rows[rows["job"].isin(list(overruns(project)))]
    yield Fault(JOBS, "actual_finish", late, message, _WARNING)
    starts = {job.name: job.actual_start for job in project.jobs if job.actual_start is not None}
    began = links["successor"].map(starts).astype(float)
    ends = links["predecessor"].map({job.name: job.due(project.days) for job in project.jobs})
    broken = began.notna() & ~(ends.astype(float) <= began * (1 + TIME_NOISE))
    message = "A job started before its predecessor had finished. That link no longer binds."
    yield Fault(LINKS, None, links[broken], message, _WARNING)


def _fixed_starts(tables: Tables, project: Project) -> Iterator[Fault]:
    """What shows without a solve. The solve names the rest."""
    network, rows = project.network, tables[JOBS.name]
    if not network.pinned:
        return
    starts = timed(network, network.arcs).starts
    for job in network.pinned:
        if starts[job] > network.releases[job] + PIN_NOISE:
            message = (
                f"The fixed start of {project.names[job]} cannot be met: its links and the "
                f"calendar let it start no earlier than {project.spoken(starts[job])}."
            )
            yield Fault(JOBS, "fixed_start", rows[rows["job"] == project.names[job]], message)
    booked = np.isin(np.arange(len(starts)), [*network.fixed, *network.pinned])
    for name, pool in zip(project.capacities, network.pools, strict=True):
        alone = replace(network, pools=[replace(pool, amounts=pool.amounts * booked)])
        if jobs := sorted(project.names[job] for job in clash(alone, starts)):
            message = (
                f"A fixed start cannot be met: {prose.listed(jobs)} would run at once, and need "
                f"more of {name} than its capacity of {prose.number(pool.capacity)}."
            )
            yield Fault(JOBS, "fixed_start", rows[rows["job"].isin(jobs)], message)


def _studies(tables: Tables, project: ProjectProblem) -> Iterator[Fault]:
    jobs, rows = tables[JOBS.name], tables[BUDGETS.name]
    outside = (jobs["duration"] < jobs["duration_low"]) | (jobs["duration"] > jobs["duration_high"])
    message = "The duration lies outside its interval, which is widened to hold it."
    yield Fault(JOBS, "duration", jobs[outside], message, _WARNING)
    broken = [name for name, budget in budgets_of(tables).items() if budget not in project.budgets]
    message = "The jobs' own durations exceed this budget, so it is left out of the study."
    yield Fault(BUDGETS, "at_most", rows[rows["budget"].isin(broken)], message, _WARNING)
    unstudied = [job.name for job in project.jobs if job.actual_finish is None]
    unstudied *= not project.network.relaxes_exactly
    wide = jobs[["duration_low", "duration_high"]].notna().any(axis=1) & jobs["job"].isin(unstudied)
    extras = [j.name for e in project.extras if not can_study(project, e) for j in e.jobs]
    message = f"Duration intervals and standby jobs are left unstudied. {STUDIES_NEED}"
    yield Fault(JOBS, None, jobs[wide | jobs["job"].isin(extras)], message, _WARNING)
