"""How two layouts differ, and the good layout that is nearest to an old one."""

from collections.abc import Iterator
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.project.interruptible.formulation import Splitter
from steadyplan.models.project.interruptible.matching import share_matrix
from steadyplan.models.project.interruptible.problem import Crew, Layout, Workload, machines_at
from steadyplan.models.project.interruptible.solving import shared_out
from steadyplan.models.protocol import Solution
from steadyplan.stability.difference import Change, Difference


def nearest(
    workload: Workload, best: Solution[Layout], old: Layout, allowance: float, seconds: float
) -> Layout:
    """Equal machines keep the order, which costs nothing. Others keep all the work they can."""
    if not workload.speeds:
        rank = {job: position for position, job in enumerate(old.order)}
        order = sorted(workload.names, key=lambda job: rank.get(job, len(rank)))
        return replace(best.plan, order=tuple(order))
    known = replace(old, shares={job: old.shares.get(job, {}) for job in workload.names})
    longest = best.objective + allowance
    shares = Splitter(workload).nearest(share_matrix(workload, known), longest, seconds)
    return best.plan if shares is None else shared_out(workload, shares)


def difference(old: Layout, new: Layout) -> Difference:
    before, after = _decisions(old), _decisions(new)
    changes = [*_crew_changes(old.crew, new.crew), *_job_changes(old, new)]
    pairs = [(before.get(key, 0.0), after.get(key, 0.0)) for key in {**before, **after}]
    return Difference.of(changes, sum(map(max, pairs)), sum(abs(a - b) for a, b in pairs))


def _decisions(plan: Layout) -> dict[tuple[str, str] | float, float]:
    found: dict[tuple[str, str] | float, float] = dict(plan.crew)
    for job in plan.order:
        parts = plan.shares.get(job, {"": 1.0})
        found.update({(job, machine): part for machine, part in parts.items()})
    return found


def _crew_changes(old: Crew, new: Crew) -> Iterator[Change]:
    for time in sorted({shift.start for shift in (*old, *new)}):
        before, after = machines_at(old, time), machines_at(new, time)
        if before != after:
            when = f" from time {prose.number(time)}" if len(old) > 1 or len(new) > 1 else ""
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
