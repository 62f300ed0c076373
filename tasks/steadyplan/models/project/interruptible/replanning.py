"""A layout from one night to the next: carried over, patched, changed little, and compared."""

import math
from collections.abc import Iterator
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.project.interruptible import capacity
from steadyplan.models.project.interruptible.formulation import Splitter
from steadyplan.models.project.interruptible.matching import share_matrix
from steadyplan.models.project.interruptible.problem import (
    Crew,
    Layout,
    Workload,
    crew_from,
    machines_at,
)
from steadyplan.models.project.interruptible.solving import (
    makespan,
    schedule,
    shared_out,
    stranded_jobs,
)
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.stability.difference import Change, Difference


def carry(workload: Workload, plan: Layout) -> Layout:
    """Less the jobs that are gone, and with its crew as of now. New jobs have no place in it."""
    if bool(workload.speeds) == bool(plan.crew):
        now = "have speeds of their own" if workload.speeds else "are equal"
        raise OutdatedPlanError(f"the machines now {now}")
    order = tuple(job for job in plan.order if job in workload.names)
    shares = {job: parts for job, parts in plan.shares.items() if job in order}
    crew = plan.crew and crew_from(plan.crew, workload.now - plan.now)
    return Layout(order, crew, shares, now=workload.now)


def patches(workload: Workload, old: Layout, longest: float, seconds: float) -> Iterator[Layout]:
    """Equal machines wrap new jobs after the old ones, round today's crew, which is optimal.
    Others move the least work that ends by ``longest``."""
    if not workload.speeds:
        rank = {job: position for position, job in enumerate(old.order)}
        order = sorted(workload.names, key=lambda job: rank.get(job, len(rank)))
        if capacity.least_makespan(workload, workload.crew) < math.inf:
            yield Layout(tuple(order), workload.crew, now=workload.now)
    elif not stranded_jobs(workload):
        known = replace(old, shares={job: old.shares.get(job, {}) for job in workload.names})
        shares = Splitter(workload).nearest(share_matrix(workload, known), longest, seconds)
        if shares is not None:
            yield shared_out(workload, shares)


def departure(workload: Workload, announced: Layout, plan: Layout) -> float:
    """The share by which the makespan has moved or, if that is more, the share of the jobs that
    both hold which went to other machines."""
    announced = carry(workload, announced)
    if not (jobs := tuple(job for job in workload.jobs if job.name in announced.order)):
        return 1.0
    shared = replace(workload, jobs=jobs)
    before, after = makespan(schedule(shared, announced)), makespan(schedule(workload, plan))
    moved = difference(announced, carry(shared, plan)).share if workload.speeds else 0.0
    return max(moved, abs(after - before) / (max(after, before) or 1.0))


def difference(old: Layout, new: Layout) -> Difference:
    before, after = _decisions(old), _decisions(new)
    changes = [*_crew_changes(old.crew, new.crew, new.now), *_job_changes(old, new)]
    pairs = [(before.get(key, 0.0), after.get(key, 0.0)) for key in {**before, **after}]
    return Difference.of(changes, sum(map(max, pairs)), sum(abs(a - b) for a, b in pairs))


def _decisions(plan: Layout) -> dict[tuple[str, str] | float, float]:
    found: dict[tuple[str, str] | float, float] = dict(plan.crew)
    for job in plan.order:
        parts = plan.shares.get(job, {"": 1.0})
        found.update({(job, machine): part for machine, part in parts.items()})
    return found


def _crew_changes(old: Crew, new: Crew, now: float) -> Iterator[Change]:
    for time in sorted({shift.start for shift in (*old, *new)}):
        before, after = machines_at(old, time), machines_at(new, time)
        if before != after:
            when = f" from time {prose.number(now + time)}" if len(old) > 1 or len(new) > 1 else ""
            words = f"{prose.counted(after, 'equal machine')} instead of {before:,}{when}"
            yield Change(f"machines{when}", before, after, words)


def _job_changes(old: Layout, new: Layout) -> Iterator[Change]:
    was, now = set(old.order), set(new.order)
    yield from (Change(job, 0, 1, f"add job {job}") for job in sorted(now - was))
    yield from (Change(job, 1, 0, f"drop job {job}") for job in sorted(was - now))
    for job in sorted(was & now):
        first, second = old.shares.get(job, {}), new.shares.get(job, {})
        for machine in {**first, **second}:
            before, after = first.get(machine, 0.0), second.get(machine, 0.0)
            if abs(after - before) > 1e-9:
                then, today = prose.apart(100 * before, 100 * after)
                words = f"{today}% of job {job} on {machine} instead of {then}%"
                yield Change(f"{job} / {machine}", before, after, words)
