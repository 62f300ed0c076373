"""An order's times and its faults, by plain arithmetic that the solver has no part in."""

import graphlib
import math
from collections.abc import Iterator, Mapping

from steadyplan import prose
from steadyplan.models.project.problem import Order, Project, ProjectJob

Times = Mapping[str, tuple[float, float]]
"""Each job's start and finish."""

_SAME_MOMENT = 1e-11
_SAME_LOAD = 2e-9
_SAME_WORK = 5e-10
_ON_TIME = 2e-8


def schedule(project: Project, order: Order) -> Times:
    """Each job of ``project`` as early as ``order`` and its calendar allow, and started work where
    it was reported."""
    jobs = {job.name: job for job in project.jobs}
    awaited: dict[str, list[str]] = {name: [] for name in jobs}
    for first, second in order.arcs:
        if first in jobs and second in jobs and jobs[second].actual_start is None:
            awaited[second].append(first)
    times: dict[str, tuple[float, float]] = {}
    for name in graphlib.TopologicalSorter(awaited).static_order():
        job = jobs[name]
        if job.actual_start is None:
            ends = (times[other][1] for other in awaited[name])
            times[name] = _worked(
                project, job, max(project.now, job.release, job.fixed_start or 0, *ends)
            )
        elif job.actual_finish is None:
            due = _worked(project, job, job.actual_start)[1]
            times[name] = job.actual_start, max(due, project.now)
        else:
            times[name] = job.actual_start, job.actual_finish
    return times


def _worked(project: Project, job: ProjectJob, ready: float) -> tuple[float, float]:
    """From the first open moment, day by day, until the work is done or the calendar ends."""
    if project.days is None or not job.duration:
        return ready, ready + job.duration
    start, left, shares = math.inf, job.duration, project.days.shares(job.resources)
    for day in range(int(ready), len(shares)):
        if share := float(shares[day]):
            since = max(ready, float(day))
            start = min(start, since)
            if left <= share * (day + 1 - since) + _SAME_WORK:
                return start, max(start, min(day + 1.0, round(since + left / share, 9)))
            left -= share * (day + 1 - since)
    beyond = max(ready, len(shares))
    return min(start, beyond), beyond + left


def value(project: Project, order: Order) -> float:
    """The makespan, or the weighted completion time, of ``project`` under ``order``."""
    times = schedule(project, order)
    if project.weighted:
        return sum(job.weight * times[job.name][1] for job in project.jobs)
    return max(finish for _, finish in times.values())


def check(project: Project, order: Order) -> list[str]:
    """A clause for each link, capacity or fixed start of ``project`` that ``order`` breaks from now
    on."""
    new, gone = set(project.names) - set(order.jobs), set(order.jobs) - set(project.names)
    if new or gone:
        return [f"it has no place for job {name}" for name in sorted(new)] + [
            f"job {name} is gone" for name in sorted(gone)
        ]
    try:
        times = schedule(project, order)
    except graphlib.CycleError as error:
        return [f"jobs {prose.listed(error.args[1][1:])} wait for each other"]
    return [
        *_broken_links(project, times),
        *_overloads(project, times),
        *_missed_dates(project, times),
    ]


def loads(project: Project, times: Times, resource: str) -> list[tuple[float, float]]:
    """Each moment, from now on, at which the resource's load may change, and the load after it."""
    runs = [
        (*times[job.name], job.demands[resource]) for job in project.jobs if resource in job.demands
    ]
    moments = sorted({project.now, *(max(at, project.now) for run in runs for at in run[:2])})
    return [
        (at, sum(held for start, end, held in runs if start <= at * (1 + _SAME_MOMENT) < end))
        for at in moments
    ]


def _broken_links(project: Project, times: Times) -> Iterator[str]:
    waiting = {job.name for job in project.jobs if job.actual_start is None}
    for first, second in project.links:
        if second in waiting and times[second][0] * (1 + _SAME_MOMENT) < times[first][1]:
            yield f"it starts {second} before {first} has finished"


def _missed_dates(project: Project, times: Times) -> Iterator[str]:
    for job in project.jobs:
        (start, finish), fixed = times[job.name], job.fixed_start
        if job.actual_start is None and fixed is not None and start > fixed + _ON_TIME:
            then, due = project.spoken(start), project.spoken(fixed)
            yield f"it starts {job.name} at {then}, and its fixed start is {due}"
        if project.days and finish > project.days.horizon:
            yield f"the calendar leaves it too few days to finish {job.name}"


def _overloads(project: Project, times: Times) -> Iterator[str]:
    for resource, capacity in project.capacities.items():
        moment, peak = max(loads(project, times, resource), key=lambda step: step[1])
        if peak > capacity * (1 + _SAME_LOAD):
            needed, there = prose.apart(peak, capacity)
            when = project.spoken(moment)
            yield f"it needs {needed} of {resource} at {when}, and the capacity is {there}"
