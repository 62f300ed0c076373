"""What the planner must be told about progress, whatever becomes of the plan."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.project.check import schedule
from steadyplan.models.project.problem import (
    Order,
    Project,
    ProjectJob,
    ProjectProblem,
    latest_report,
)
from steadyplan.models.scheduling.core import overrun_severity
from steadyplan.solvers.sequencing import PIN_NOISE
from steadyplan.solvers.working_time import WorkingTime
from steadyplan.stability.verdict import Notice

_MOST_OVERRUNS = 3


def notices(project: ProjectProblem, order: Order) -> list[Notice]:
    return [*_overdue(project), *_standstill(project, order), *_finish(project, order)]


def overruns(project: Project) -> dict[str, float]:
    """The jobs that should have finished by now, each with how long ago."""
    running = (job for job in project.jobs if job.actual_finish is None)
    late = {job.name: project.now - job.due(project.days) for job in running}
    return {job: time for job, time in late.items() if time > PIN_NOISE}


def _overdue(project: Project) -> Iterator[Notice]:
    """Closed days do not count: what was nearly done on Friday is no later on Sunday."""
    found = []
    for name, time in overruns(project).items():
        job, due = project.jobs[project.index[name]], project.now - time
        worked = _clock(project, job).worked
        lost = float(worked(project.now) - worked(due))
        text = (
            f"{name} has overrun: it was due to finish {project.clock.at(due, ending=True)}, "
            "and is taken to end now. Give its actual_finish, or a longer duration."
        )
        found.append(Notice("overrun", overrun_severity(lost, job.duration), text, lost, name))
    yield from sorted(found, key=lambda n: (n.severity == "info", -n.size))[:_MOST_OVERRUNS]


def _clock(project: Project, job: ProjectJob) -> WorkingTime:
    return project.days.clock(job.resources) if project.days else WorkingTime()


def _finish(project: Project, order: Order) -> Iterator[Notice]:
    """A kept order is still the best although its end has moved, so the end is told every night."""
    end = max(finish for _, finish in schedule(project, order).values())
    if project.clock.zero and end > project.now:
        yield Notice("finish", "info", f"All work ends {project.clock.at(end, ending=True)}.")


def _standstill(project: ProjectProblem, order: Order) -> Iterator[Notice]:
    """With no reports the whole plan slides, and stays the best: that is no good news."""
    running = (j.actual_start is not None and j.actual_finish is None for j in project.jobs)
    if project.clock.zero is None or any(running):
        return
    since, times = max(project.heard, latest_report(project.jobs)), schedule(project, order)
    lost = {}
    for job in project.jobs:
        worked = _clock(project, job).worked
        could_begin = worked(times[job.name][0]) <= worked(project.now)
        if job.actual_start is None and job.fixed_start is None and job.duration and could_begin:
            lost[job.name] = float(worked(project.now) - worked(max(since, job.release)))
    if late := [job for job, days in lost.items() if days >= 1]:
        most = max(lost.values())
        text = (
            f"No work has been reported for {prose.counted(most, 'working day')}, so "
            f"{prose.listed(late)} and all that follows is planned from now. If work has begun, "
            "give its actual_start."
        )
        yield Notice("no_progress", "warning", text, most)
