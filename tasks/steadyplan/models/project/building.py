"""From a project's tables to its problem."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from steadyplan.models.project.problem import (
    Budget,
    Extra,
    Link,
    Objective,
    Project,
    ProjectJob,
    ProjectProblem,
    overloads,
)
from steadyplan.models.project.tables import (
    BUDGET_JOBS,
    BUDGETS,
    DEMANDS,
    JOBS,
    LINKS,
    PROJECTS,
    RESOURCES,
)
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


def build(tables: Tables, policy: BasePolicy) -> ProjectProblem:
    (jobs, standby), links = jobs_of(tables), links_of(tables)
    planned = {job.name for job in jobs}
    project = Project(
        jobs,
        [link for link in links if planned.issuperset(link)],
        capacities_of(tables),
        next(iter(tables[PROJECTS.name]["objective"]), Objective.MAKESPAN),
    )
    fitting = (job for job in standby if not any(overloads([job], project.capacities)))
    extras = (Extra(job, [link for link in links if job.name in link]) for job in fitting)
    takes = {job.name: job.takes for job in jobs}
    budgets = (budget for budget in budgets_of(tables).values() if budget.admits(takes))
    return ProjectProblem(project, tuple(extras), tuple(budgets), policy)


def jobs_of(tables: Tables) -> tuple[list[ProjectJob], list[ProjectJob]]:
    """Those to plan and those on standby, by name: the order of the rows changes no plan."""
    demands = _grouped(tables, DEMANDS.name, "job", "resource", "amount")
    rows = tables[JOBS.name].sort_values("job").to_dict("records")
    jobs = [(_job(row, demands[row["job"]]), row["standby"]) for row in rows]
    return [job for job, standby in jobs if not standby], [job for job, standby in jobs if standby]


def links_of(tables: Tables) -> list[Link]:
    rows = tables[LINKS.name]
    return sorted(zip(rows["predecessor"], rows["successor"], strict=True))


def capacities_of(tables: Tables) -> dict[str, float]:
    rows = tables[RESOURCES.name]
    return dict(sorted(zip(rows["resource"], rows["capacity"], strict=True)))


def budgets_of(tables: Tables) -> dict[str, Budget]:
    terms = _grouped(tables, BUDGET_JOBS.name, "budget", "job", "coefficient")
    rows = tables[BUDGETS.name]
    limits = sorted(zip(rows["budget"], rows["at_most"], strict=True))
    return {name: Budget(terms[name], at_most) for name, at_most in limits}


def _job(row: Mapping[Any, Any], demands: Mapping[str, float]) -> ProjectJob:
    def given(column: str) -> float | None:
        return None if math.isnan(row[column]) else row[column]

    duration, low, high = row["duration"], given("duration_low"), given("duration_high")
    start, finish = given("actual_start"), given("actual_finish")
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
    )


def _grouped(
    tables: Tables, table: str, owner: str, item: str, value: str
) -> defaultdict[str, dict[str, float]]:
    groups: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for name, key, number in sorted(tables[table][[owner, item, value]].to_numpy().tolist()):
        groups[name][key] = number
    return groups
