"""What a solve proved, and how much of it still holds on other data.

Time is counted from the ``now`` of the solve. Take any schedule for today's data, and suppose
that it obeys the links and capacities of then. Its order suits the old data stretched by any
factor λ, once every duration or release that is shorter today is made good, and each of those
delays a finish by no more than it adds. So today's optimum is at least λ times the old bound,
less those shortfalls. With the least ratio of new to old as λ, there are none.

Where all jobs keep one calendar, that holds in working time. Fixed starts, several calendars or a
weighted sum under a calendar do not stretch: a shorter job may slip in before a closed day and
save far more than it lost. The bound then holds only while nothing at all is shorter.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.bounds import exclusions, heavy_groups, plain_bound
from steadyplan.models.project.orders import Ancestry, clash, spent, timed
from steadyplan.models.project.problem import Link, Objective, Order, Project, ProjectJob
from steadyplan.solvers.sequencing import PIN_NOISE, TIME_NOISE, Pool


@dataclass(frozen=True)
class Remaining:
    """What was left of a job at the time of the solve."""

    job: str
    started: bool
    duration: float
    release: float
    weight: float
    shares: dict[str, float]
    """Of each resource's capacity."""
    start: float = 0.0
    """In the plan. It stands in for the actual start of a job that has left the feed."""
    pinned: bool = False


@dataclass(frozen=True)
class Proof:
    objective: Objective
    now: float
    bound: float
    """On the objective, with every finish counted from ``now`` and earlier ones left out."""
    jobs: tuple[Remaining, ...]
    links: tuple[Link, ...]
    groups: tuple[tuple[str, ...], ...]
    """Jobs of which no two could run at once. That is checked anew before it is used."""
    kind: Literal["proof"] = "proof"
    calendar: str | None = None
    """For a bound that does not stretch, the calendar's rules. Otherwise times are working time."""


def certify(project: Project, order: Order, bound: float) -> Proof:
    if project.network.dated and project.network.relaxes_exactly:
        return certify(project.relaxed, order, float(project.network.fastest.worked(bound)))
    network, now = project.network, project.now
    starts = np.maximum(timed(network, project.arcs_of(order.arcs)).starts - now, 0)
    durations, releases = _from_then(project, now)
    jobs = tuple(
        Remaining(
            job.name,
            job.actual_start is not None,
            float(durations[number]),
            float(releases[number]),
            job.weight,
            {r: amount / project.capacities[r] for r, amount in job.demands.items() if amount},
            float(starts[number]),
            number in network.pinned,
        )
        for number, job in enumerate(project.jobs)
        if job.name not in project.over
    )
    left = {job.job for job in jobs}
    links = tuple(link for link in project.order_of(network.arcs).arcs if link[0] in left)
    ahead = max(0.0, bound - _behind(project, now))
    rules = _rules(project) if network.dated else None
    return refreshed(project, Proof(project.objective, now, ahead, jobs, links, (), calendar=rules))


def refreshed(project: Project, proof: Proof) -> Proof:
    """With the groups that are heaviest today."""
    groups = heavy_groups(project.network)
    return replace(proof, groups=tuple(tuple(project.names[n] for n in group) for group in groups))


def bound(project: Project, proof: Proof) -> float:
    apart, index = exclusions(project.network), project.index
    groups = [[index[name] for name in group if name in index] for group in proof.groups]
    valid = [group for group in groups if group and apart[np.ix_(group, group)].all()]
    plain = plain_bound(project.network, valid)
    if proof.calendar is not None:
        return max(plain, _inherited(project, proof) * (proof.calendar == _rules(project)))
    # Any moment will do as the origin. Today suits a project in which nothing has happened.
    relaxed = project.relaxed
    proofs = (replace(proof, now=then) for then in {proof.now, relaxed.now})
    return max(plain, project.network.lifted(max(_inherited(relaxed, each) for each in proofs)))


def _rules(project: Project) -> str:
    return project.days.rules if project.days else ""


def _inherited(project: Project, proof: Proof) -> float:
    """Jobs that are gone are put back as finished work, which no schedule has to heed. Any past
    will do that obeys the old rules, so theirs is the one that was planned."""
    if project.now < proof.now or all(job.actual_finish is not None for job in project.jobs):
        return 0.0
    gone = [_as_planned(project, proof, old) for old in proof.jobs if old.job not in project.index]
    whole = replace(project, jobs=[*project.jobs, *gone]) if gone else project
    if not _is_no_looser(whole, proof):
        return 0.0
    ahead = _stretched(whole, proof) if proof.calendar is None else _unstretched(whole, proof)
    if project.weighted:
        # Jobs that the bound leaves out end no earlier than their links allow.
        covered = {old.job for old in proof.jobs}
        finishes = timed(project.network, project.network.arcs).finishes - proof.now
        others = zip(project.jobs, np.maximum(finishes, 0).tolist(), strict=True)
        ahead += sum(job.weight * end for job, end in others if job.name not in covered)
        ahead -= sum(job.weight * job.due() for job in gone)
    return _behind(whole, proof.now) + ahead


def _as_planned(project: Project, proof: Proof, old: Remaining) -> ProjectJob:
    followers = {second for first, second in proof.links if first == old.job}
    begun = (job.actual_start for job in project.jobs if job.name in followers)
    latest = min([project.now, *(start for start in begun if start is not None)])
    start = proof.now + old.start
    finish = start + old.duration
    if project.days and not old.started:
        finish = float(project.days.clock(old.shares).finish(start, old.duration))
    start, finish = min(start, latest), min(finish, latest)
    return ProjectJob(old.job, 0, weight=old.weight, actual_start=start, actual_finish=finish)


def _from_then(project: Project, then: float) -> tuple[Floats, Floats]:
    """The durations and releases that lie after a past moment. A start is its job's release."""
    durations, releases = project.network.durations.copy(), project.network.releases - then
    for job, start in project.network.fixed.items():
        durations[job] = max(0.0, durations[job] - max(0.0, then - start))
        releases[job] = max(0.0, start - then)
    return durations, releases


def _behind(project: Project, then: float) -> float:
    """The part of the objective that lies before a past moment."""
    if not project.weighted:
        return then
    return spent(project.network, then)[0]


def _is_no_looser(project: Project, proof: Proof) -> bool:
    """Whether every schedule of today, with its reported past, obeys the rules of then."""
    if project.objective != proof.objective or not proof.jobs:
        return False
    if not all(_is_held_as_tightly(project, old, proof.now) for old in proof.jobs):
        return False
    return _links_hold(project, proof) and _past_fits(project, proof)


def _is_held_as_tightly(project: Project, old: Remaining, then: float) -> bool:
    job = project.jobs[project.index[old.job]]
    began = np.inf if job.actual_start is None else job.actual_start
    if began > then if old.started else began < then:
        return False
    return job.name in project.over or all(
        job.demands.get(resource) and job.demands[resource] / project.capacities[resource] >= share
        for resource, share in old.shares.items()
    )


def _links_hold(project: Project, proof: Proof) -> bool:
    network = project.network
    ancestry = Ancestry(len(project.jobs), network.arcs)

    def holds(first: int, second: int) -> bool:
        finish = network.fixed.get(first, np.inf) + network.durations[first]
        ready = network.fixed.get(second, network.releases[second])
        return ancestry.precedes(first, second) or bool(finish <= ready * (1 + TIME_NOISE))

    return all(holds(project.index[first], project.index[second]) for first, second in proof.links)


def _past_fits(project: Project, proof: Proof) -> bool:
    """Work that is over is no longer held to any capacity, so it may have broken one."""
    durations, starts = _from_then(project, proof.now)
    held: dict[str, Floats] = {}
    for old in proof.jobs:
        if (job := project.index[old.job]) in project.network.fixed:
            for resource, share in old.shares.items():
                held.setdefault(resource, np.zeros(len(starts)))[job] = share
    pools = [Pool(1.0, amounts) for amounts in held.values()]
    return not clash(
        replace(project.network, durations=durations, pools=pools, calendars={}), starts
    )


def _unstretched(project: Project, proof: Proof) -> float:
    """Cutting each job of a schedule back to its old work, from the same start, breaks no rule."""
    durations, releases = _from_then(project, proof.now)
    for old in proof.jobs:
        job, work = project.jobs[number := project.index[old.job]], durations[number]
        started = job.actual_start is not None
        if project.days and started and not old.started:
            worked, start = project.days.clock(old.shares).worked, proof.now + releases[number]
            work = worked(start + work) - worked(start)
        delay = releases[number] - old.release
        in_place = delay <= PIN_NOISE and (started or job.fixed_start is not None)
        same_days = started or not project.days or set(job.resources) == set(old.shares)
        lighter = project.weighted and job.weight < old.weight
        shorter = min(work - old.duration, delay) < -PIN_NOISE
        if shorter or lighter or not same_days or (old.pinned and not in_place):
            return 0.0
    return proof.bound


def _stretched(project: Project, proof: Proof) -> float:
    jobs = [project.index[old.job] for old in proof.jobs]
    new = np.array(_from_then(project, proof.now))[:, jobs]
    old = np.array([(each.duration, each.release) for each in proof.jobs]).T
    ratios = np.unique([1.0, *(new[old > 0] / old[old > 0])])
    # A job that takes no time today needs no turn, so no order is sure to have room for it.
    if any(
        each.shares and each.duration > 0 == today
        for each, today in zip(proof.jobs, new[0], strict=True)
    ):
        return 0.0
    shortfalls = np.maximum(ratios[:, None, None] * old - new, 0)
    delays = shortfalls[:, 0].sum(axis=1) + shortfalls[:, 1].max(axis=1)
    if not project.weighted:
        return float((ratios * proof.bound - delays).max())
    weights = np.array([each.weight for each in proof.jobs])
    today = np.array([project.jobs[job].weight for job in jobs])
    least_ratio = min(today[weights > 0] / weights[weights > 0], default=0.0)
    return float(least_ratio * (ratios * proof.bound - weights.sum() * delays).max())
