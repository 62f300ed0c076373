"""From a project's validated tables to a workload."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

from steadyplan.models.project.interruptible.problem import InterruptibleJob, Workload
from steadyplan.models.project.interruptible.tables import CHANGES, JOB_SPEEDS, MACHINES, SPEEDUPS
from steadyplan.tables import Tables

Key = TypeVar("Key")


def build(tables: Tables) -> Workload:
    """Jobs and machines go in order of name, so that the order of rows decides nothing."""
    widths = _pairs(tables["project_demands"], "job", "amount")
    speedups = by_job(tables[SPEEDUPS.name], "machines", "speedup", int)
    speeds = by_job(tables[JOB_SPEEDS.name], "machine", "job_speed", str)
    jobs = tuple(
        InterruptibleJob(
            name, time, int(widths.get(name) or 1), speedups=speedups[name], speeds=speeds[name]
        )
        for name, time in _pairs(tables["project_jobs"], "job", "duration").items()
    )
    if machines := _pairs(tables[MACHINES.name], "machine", "machine_speed"):
        return Workload(jobs, machines)
    ((resource, capacity),) = _pairs(tables["project_resources"], "resource", "capacity").items()
    counts = _pairs(tables[CHANGES.name], "start", "machine_count")
    changes = {start: int(count) for start, count in counts.items()}
    return Workload(jobs, int(capacity), changes=changes, resource=resource)


def by_job(
    frame: pd.DataFrame, key: str, value: str, read: Callable[[Any], Key]
) -> defaultdict[str, dict[Key, float]]:
    found: defaultdict[str, dict[Key, float]] = defaultdict(dict)
    for job, name, amount in zip(frame["job"], frame[key], frame[value], strict=True):
        found[job][read(name)] = float(amount)
    return found


def _pairs(frame: pd.DataFrame, key: str, value: str) -> dict[Any, float]:
    return dict(sorted(zip(frame[key].tolist(), frame[value].tolist(), strict=True)))
