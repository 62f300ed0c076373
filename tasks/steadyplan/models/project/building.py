"""From a project's tables to its problem."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from steadyplan.models.project.problem import (
    Budget,
    Extra,
    Link,
    Objective,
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
    capacities, takes = capacities_of(tables), {job.name: job.takes for job in jobs}
    fitting = (job for job in standby if not any(overloads([job], capacities)))
    return ProjectProblem(
        jobs,
        [link for link in links if takes.keys() >= set(link)],
        capacities,
        next(iter(tables[PROJECTS.name]["objective"]), Objective.MAKESPAN),
        extras=tuple(Extra(job, [link for link in links if job.name in link]) for job in fitting),
        budgets=tuple(budget for budget in budgets_of(tables).values() if budget.admits(takes)),
        policy=policy,
    )


def jobs_of(tables: Tables) -> tuple[list[ProjectJob], list[ProjectJob]]:
    """Those to plan and those on standby, by name: the order of the rows changes no plan."""
    demands = grouped(tables[DEMANDS.name], "job", "resource", "amount")
    rows = tables[JOBS.name].sort_values("job").to_dict("records")
    jobs = [(_job(row, demands[row["job"]]), row["standby"]) for row in rows]
    return [job for job, standby in jobs if not standby], [job for job, standby in jobs if standby]


def links_of(tables: Tables) -> list[Link]:
    rows = tables[LINKS.name]
    return sorted(zip(rows["predecessor"], rows["successor"], strict=True))


def capacities_of(tables: Tables) -> dict[str, float]:
    return by_name(tables[RESOURCES.name], "resource", "capacity")


def budgets_of(tables: Tables) -> dict[str, Budget]:
    terms = grouped(tables[BUDGET_JOBS.name], "budget", "job", "coefficient")
    limits = by_name(tables[BUDGETS.name], "budget", "at_most")
    return {name: Budget(terms[name], at_most) for name, at_most in limits.items()}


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
