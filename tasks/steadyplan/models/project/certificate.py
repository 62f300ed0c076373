"""What a solve proved, and how much of it still holds on other data.

Time is counted from the ``now`` of the solve. Take any schedule for today's data, and suppose
that it obeys the links and capacities of then. Its order suits the old data stretched by any
factor λ, once every duration or release that is shorter today is made good, and each of those
delays a finish by no more than it adds. So today's optimum is at least λ times the old bound,
less those shortfalls. With the least ratio of new to old as λ, there are none.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.bounds import exclusions, heavy_groups, plain_bound
from steadyplan.models.project.orders import Ancestry, clash
from steadyplan.models.project.problem import Link, Objective, Project
from steadyplan.solvers.sequencing import TIME_NOISE, Pool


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


def certify(project: Project, bound: float) -> Proof:
    network, now = project.network, project.now
    durations, releases = _from_then(project, now)
    jobs = tuple(
        Remaining(
            job.name,
            job.actual_start is not None,
            float(durations[number]),
            float(releases[number]),
            job.weight,
            {r: amount / project.capacities[r] for r, amount in job.demands.items() if amount},
        )
        for number, job in enumerate(project.jobs)
        if not job.is_over(now)
    )
    left = {job.job for job in jobs}
    links = tuple(link for link in project.order_of(network.arcs).arcs if link[0] in left)
    ahead = max(0.0, bound - _behind(project, now))
    return refreshed(project, Proof(project.objective, now, ahead, jobs, links, ()))


def refreshed(project: Project, proof: Proof) -> Proof:
    """With the groups that are heaviest today."""
    groups = heavy_groups(project.network)
    return replace(proof, groups=tuple(tuple(project.names[n] for n in group) for group in groups))


def bound(project: Project, proof: Proof) -> float:
    apart, index = exclusions(project.network), project.index
    groups = [[index[name] for name in group if name in index] for group in proof.groups]
    valid = [group for group in groups if group and apart[np.ix_(group, group)].all()]
    plain = plain_bound(project.network, valid)
    if not _is_no_looser(project, proof):
        return plain
    return max(plain, _behind(project, proof.now) + _stretched(project, proof))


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
    return sum(
        job.weight * (then if job.actual_start is None else min(then, job.actual_start + job.takes))
        for job in project.jobs
    )


def _is_no_looser(project: Project, proof: Proof) -> bool:
    """Whether every schedule of today, with its reported past, obeys the rules of then."""
    if project.objective != proof.objective or project.now < proof.now or not proof.jobs:
        return False
    if not all(_is_held_as_tightly(project, old, proof.now) for old in proof.jobs):
        return False
    return _links_hold(project, proof) and _past_fits(project, proof)


def _is_held_as_tightly(project: Project, old: Remaining, then: float) -> bool:
    if old.job not in project.index:
        return False
    job = project.jobs[project.index[old.job]]
    began = np.inf if job.actual_start is None else job.actual_start
    if began > then if old.started else began < then:
        return False
    return job.is_over(project.now) or all(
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
    return not clash(replace(project.network, durations=durations, pools=pools), starts)


def _stretched(project: Project, proof: Proof) -> float:
    jobs = [project.index[old.job] for old in proof.jobs]
    new = np.array(_from_then(project, proof.now))[:, jobs]
    old = np.array([(each.duration, each.release) for each in proof.jobs]).T
    ratios = np.unique(new[old > 0] / old[old > 0])
    # A job that takes no time today needs no turn, so no order is sure to have room for it.
    if not len(ratios) or any(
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
