"""From a project's validated tables to a workload."""

from steadyplan.models.project.building import by_name, capacities_of, grouped
from steadyplan.models.project.interruptible.problem import InterruptibleJob, Workload
from steadyplan.models.project.interruptible.tables import CHANGES, JOB_SPEEDS, MACHINES, SPEEDUPS
from steadyplan.models.project.tables import PROJECTS
from steadyplan.models.project.timing import Timing
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables


def build(tables: Tables, night: Night) -> Workload:
    """Jobs and machines go in order of name, so that the order of rows decides nothing."""
    timing = Timing.of(tables, (PROJECTS, CHANGES), night)
    now, clock = timing.present or 0.0, timing.clock
    widths = by_name(tables["project_demands"], "job", "amount")
    speedups = grouped(tables[SPEEDUPS.name], "job", "machines", "speedup")
    speeds = grouped(tables[JOB_SPEEDS.name], "job", "machine", "job_speed")
    jobs = tuple(
        InterruptibleJob(
            name, time, int(widths.get(name) or 1), speedups=speedups[name], speeds=speeds[name]
        )
        for name, time in by_name(tables["project_jobs"], "job", "duration").items()
    )
    if machines := by_name(tables[MACHINES.name], "machine", "machine_speed"):
        return Workload(jobs, machines, now=now, clock=clock)
    ((resource, capacity),) = capacities_of(tables).items()
    counts = by_name(timing.tables[CHANGES.name], "start", "machine_count")
    changes = {start: int(count) for start, count in counts.items()}
    return Workload(jobs, int(capacity), changes=changes, resource=resource, now=now, clock=clock)
