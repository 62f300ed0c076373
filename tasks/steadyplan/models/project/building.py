"""From a project's tables to its problem."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from steadyplan import prose
from steadyplan.errors import InfeasibleError
from steadyplan.models.calendar import Calendar
from steadyplan.models.project.problem import (
    Budget,
    Extra,
    Link,
    Objective,
    Order,
    ProjectJob,
    ProjectProblem,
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
    RESOURCES,
)
from steadyplan.models.project.timing import Timing
from steadyplan.models.project.working_days import WorkingDays
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables


def build(tables: Tables, night: Night, standing: Order | None = None) -> ProjectProblem:
    timing = Timing.of(tables, INPUTS, night)
    (jobs, standby), links = jobs_of(timing), links_of(tables)
    names, capacities = {job.name for job in jobs}, capacities_of(tables)
    heard = _heard(timing.present, names, standing)
    pins = {job.name: job.fixed_start for job in jobs if job.actual_start is None}
    passed = [job for job, pin in pins.items() if pin is not None and pin < heard]
    if passed and timing.present is None:
        raise InfeasibleError(
            f"The fixed_start of {prose.listed(passed)} has passed: work was reported up to time "
            f"{prose.number(heard)}. Give an actual_start in project_jobs, or move it."
        )
    project = ProjectProblem(
        jobs,
        [link for link in links if names.issuperset(link)],
        capacities,
        next(iter(tables[PROJECTS.name]["objective"]), Objective.MAKESPAN),
        present=heard if timing.present is None else timing.present,
        clock=timing.clock,
        days=working_days(timing, [*jobs, *standby]),
        extras=tuple(_extras(standby, links, capacities)),
        policy=night.policy,
        heard=heard,
    )
    if not (budgets := budgets_of(tables).values()):
        return project
    takes = dict(zip(project.names, project.relaxed.network.durations, strict=True))
    return replace(project, budgets=tuple(budget for budget in budgets if budget.admits(takes)))


def jobs_of(timing: Timing) -> tuple[list[ProjectJob], list[ProjectJob]]:
    """Those to plan and those on standby, by name: the order of the rows changes no plan."""
    demands = grouped(timing.tables[DEMANDS.name], "job", "resource", "amount")
    rows = timing.tables[JOBS.name].sort_values("job").to_dict("records")
    jobs = [(_job(row, demands[row["job"]], timing), row["standby"]) for row in rows]
    return [job for job, standby in jobs if not standby], [job for job, standby in jobs if standby]


def working_days(timing: Timing, jobs: Sequence[ProjectJob]) -> WorkingDays | None:
    rows, zero = timing.tables[CALENDAR.name], timing.clock.zero
    if rows.empty or zero is None:
        return None
    now = max(timing.present or 0.0, latest_report(jobs))
    since = max(now, *(max(job.release, job.fixed_start or 0) for job in jobs))
    work = sum(job.duration_high or job.duration for job in jobs if job.actual_finish is None)
    return WorkingDays(Calendar.read(rows), zero.date(), now, since, work)


def links_of(tables: Tables) -> list[Link]:
    rows = tables[LINKS.name]
    return sorted(zip(rows["predecessor"], rows["successor"], strict=True))


def capacities_of(tables: Tables) -> dict[str, float]:
    return by_name(tables[RESOURCES.name], "resource", "capacity")


def budgets_of(tables: Tables) -> dict[str, Budget]:
    terms = grouped(tables[BUDGET_JOBS.name], "budget", "job", "coefficient")
    limits = by_name(tables[BUDGETS.name], "budget", "at_most")
    return {name: Budget(terms[name], at_most) for name, at_most in limits.items()}


def _heard(present: float | None, names: Collection[str], standing: Order | None) -> float:
    """Rows that leave the feed take their actual times with them, so the plan remembers those.
    Where the time is known, a first plan or a row that leaves is itself a sign of life."""
    if present is not None and (standing is None or any(j not in names for j in standing.jobs)):
        return present
    reported = standing.reported if standing else ()
    return max((time for job, time in reported if job not in names), default=0.0)


def _extras(
    standby: Sequence[ProjectJob], links: Sequence[Link], capacities: Mapping[str, float]
) -> Iterator[Extra]:
    """Standby jobs that are linked to each other arrive together."""
    groups = {job.name: frozenset([job.name]) for job in standby}
    for first, second in links:
        if first in groups and second in groups:
            joined = groups[first] | groups[second]
            groups |= dict.fromkeys(joined, joined)
    for group in dict.fromkeys(groups.values()):
        jobs = [job for job in standby if job.name in group]
        if not any(overloads(jobs, capacities)):
            yield Extra(jobs[0], [link for link in links if group & set(link)], jobs[1:])


def _job(row: Mapping[Any, Any], demands: Mapping[str, float], timing: Timing) -> ProjectJob:
    def given(column: str) -> float | None:
        return None if math.isnan(row[column]) else row[column]

    duration, low, high = row["duration"], given("duration_low"), given("duration_high")
    if timing.clock.zero:  # three times ⅔ of a day must not spill over a weekend
        duration, low, high = (
            t and math.floor(t * 1e9 + 0.01) / 1e9 for t in (duration, low, high)
        )
    start, finish, fixed = given("actual_start"), given("actual_finish"), given("fixed_start")
    if start is not None and start > timing.future:
        start, fixed = None, start
    return ProjectJob(
        row["job"],
        duration,
        demands,
        duration_low=None if low is None else min(low, duration),
        duration_high=None if high is None else max(high, duration),
        weight=row["weight"],
        release=row["release"],
        actual_start=max(0.0, finish - duration) if start is None and finish is not None else start,
        actual_finish=finish,
        fixed_start=fixed,
    )


def by_name(rows: pd.DataFrame, name: str, value: str) -> dict[Any, float]:
    return dict(sorted(zip(rows[name].tolist(), rows[value].tolist(), strict=True)))


def grouped(
    rows: pd.DataFrame, owner: str, item: str, value: str
) -> Mapping[str, dict[Any, float]]:
    """An owner with no rows has no items."""
    groups: defaultdict[str, dict[Any, float]] = defaultdict(dict)
    for name, key, number in sorted(rows[[owner, item, value]].to_numpy().tolist()):
        groups[name][key] = number
    return groups
