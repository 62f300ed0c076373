"""A schedule checked piece by piece, by arithmetic that had no part in making it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from steadyplan import prose
from steadyplan.models.project.interruptible.problem import InterruptibleJob, Piece, Workload

_NOISE = 1e-9
"""Of the makespan."""


def check(workload: Workload, pieces: Sequence[Piece]) -> list[str]:
    """A clause for each limit of ``workload`` that the ``pieces`` break."""
    noise = _NOISE * max((piece.finish for piece in pieces), default=0.0)
    by_job, by_machine = defaultdict(list), defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.start):
        by_job[piece.job].append(piece)
        by_machine[piece.machine].append(piece)
    faults = [f"there is no job {name}" for name in sorted(by_job.keys() - set(workload.names))]
    faults += [
        f"job {piece.job} has a piece that starts before 0 or after its finish"
        for piece in pieces
        if not 0 <= piece.start <= piece.finish < math.inf
    ]
    for machine, run in by_machine.items():
        faults += _machine_is_there(workload, machine, run, noise)
        faults += _one_job_at_a_time(machine, run, noise)
    for job in workload.jobs:
        faults += _job_is_done_within_its_width(workload, job, by_job[job.name], noise)
    return list(dict.fromkeys(faults))


def _machine_is_there(
    workload: Workload, machine: str, run: Sequence[Piece], noise: float
) -> Iterator[str]:
    """When there are k equal machines, they are those numbered 1 to k."""
    if machine in workload.speeds:
        return
    resource, _, number = machine.rpartition(" ")
    if workload.speeds or resource != workload.resource or not number.isdecimal():
        yield f"there is no machine called {machine}"
        return
    ends = [*(shift.start for shift in workload.crew[1:]), math.inf]
    for (start, count), end in zip(workload.crew, ends, strict=True):
        busy = any(min(piece.finish, end) - max(piece.start, start) > noise for piece in run)
        if busy and not 1 <= int(number) <= count:
            when = f" from {workload.spoken(start)}" if workload.changes else ""
            yield f"it uses {machine}, and the number of machines{when} is {count:,}"


def _one_job_at_a_time(machine: str, run: Sequence[Piece], noise: float) -> Iterator[str]:
    for first, second in pairwise(run):
        if second.start < first.finish - noise:
            yield f"{machine} runs {first.job} and {second.job} at once"


def _job_is_done_within_its_width(
    workload: Workload, job: InterruptibleJob, run: Sequence[Piece], noise: float
) -> Iterator[str]:
    speeds = [job.speeds.get(p.machine, workload.speeds.get(p.machine, 1.0)) for p in run]
    events = [(piece.start, 1) for piece in run] + [(piece.finish, -1) for piece in run]
    done = sum(speed * (p.finish - p.start) for speed, p in zip(speeds, run, strict=True))
    width = 0
    for (time, change), (later, _) in pairwise(sorted(events)):
        width += change
        done -= (later - time) * (width - _speedup(job, width))
        if width > job.machines and later - time > noise:
            yield f"job {job.name} is on {width:,} machines at once, and may use {job.machines:,}"
    if abs(done - job.duration) > noise * max(speeds, default=1.0) + _NOISE * job.duration:
        given, needed = prose.apart(done, job.duration)
        yield f"job {job.name} gets {given} of work, and its duration is {needed}"


def _speedup(job: InterruptibleJob, width: int) -> float:
    if width <= 1 or not job.speedups:
        return width
    points = sorted({1: 1.0, **job.speedups}.items())
    for (fewer, slow), (more, fast) in pairwise(points):
        if width <= more:
            return slow + (fast - slow) * (width - fewer) / (more - fewer)
    return points[-1][1]
