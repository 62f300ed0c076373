"""Bounds that need no solver: the links alone, and the work that a resource has to get through."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.project.orders import Ancestry, objective_of, timed
from steadyplan.models.scheduling.core import OrderGraph
from steadyplan.solvers.sequencing import LOAD_NOISE, Sequencing

Group = Sequence[int]
"""Jobs of which no two can run at once. They load a resource of their own, as it were."""

_MOST_GROUPS = 12


def plain_bound(network: Sequencing, groups: Sequence[Group] = ()) -> float:
    if network.dated:
        working = plain_bound(network.relaxed, groups)
        return max(objective_of(network, network.arcs), network.lifted(working))
    graph = timed(_after_running_work(network), network.arcs)
    bounds = [network.objective(graph.starts)]
    if network.tardiness is None:
        behind, remaining, _ = from_origin(network)
        works = (p.amounts @ remaining / p.capacity for p in network.pools if p.capacity)
        bounds += [behind + float(work) for work in works]
    for share in shares(network, groups):
        if network.tardiness is None:
            bounds.append(_work_bound(graph, share))
        else:
            bounds.append(_queue_bound(graph, share, network.tardiness.weights))
    return float(max(bounds))


def shares(network: Sequencing, groups: Sequence[Group] = ()) -> list[Floats]:
    """For each resource and group, the part of it that each job takes if it has yet to start."""
    jobs = np.arange(len(network.durations))
    parts = [pool.amounts / pool.capacity for pool in network.pools if pool.capacity]
    parts += [np.isin(jobs, group).astype(float) for group in groups]
    waiting = ~np.isin(jobs, list(network.fixed))
    return [part * waiting for part in parts if part @ waiting > 0]


def exclusions(network: Sequencing) -> Bools:
    """Whether each two jobs are kept apart, by links or by a capacity."""
    count = len(network.durations)
    ancestry = Ancestry(count, network.arcs)
    apart = np.array([[ancestry.precedes(i, j) for j in range(count)] for i in range(count)])
    for pool in network.pools:
        apart |= np.add.outer(pool.amounts, pool.amounts) > pool.capacity * (1 + 2 * LOAD_NOISE)
    return np.asarray(apart | apart.T | np.eye(count, dtype=bool))


def heavy_groups(network: Sequencing) -> list[Group]:
    """From each job, the group that taking the longest jobs first gives. The heaviest are kept."""
    apart, durations = exclusions(network), network.durations.copy()
    durations[list(network.fixed)] = 0
    groups = set()
    for seed in np.flatnonzero(durations):
        members, open_to, job = [], durations > 0, int(seed)
        while open_to[job]:
            members.append(job)
            open_to &= apart[job]
            open_to[job] = False
            job = int(np.argmax(durations * open_to))
        groups.add(tuple(sorted(members)))
    heaviest = sorted(groups, key=lambda group: (-durations[list(group)].sum(), group))
    return [*heaviest[:_MOST_GROUPS]]


def _after_running_work(network: Sequencing) -> Sequencing:
    """A job that has no room beside those that are running is not released until it has."""
    started, releases = list(network.fixed), network.releases.copy()
    ends = [*network.fixed.values()] + network.durations[started]
    for pool in network.pools:
        held = pool.amounts[started]
        for end in ends[held > 0]:
            crowded = pool.amounts + held @ (ends >= end) > pool.capacity * (1 + 2 * LOAD_NOISE)
            releases = np.maximum(releases, end * (crowded & (network.durations > 0)))
    return replace(network, releases=releases)


def _work_bound(graph: OrderGraph, share: Floats) -> float:
    """Jobs that cannot start before some time, and are followed by at least so much, must get
    their work done in between."""
    users = np.flatnonzero(share)
    users = users[np.argsort(-graph.starts[users])]
    heads, work = graph.starts[users], (share * graph.durations)[users]
    tails = -graph.latest_finishes(0.0)[users]
    counted = tails >= tails[:, None]
    return float(
        np.where(counted, heads + np.cumsum(counted * work, axis=1) + tails[:, None], 0).max()
    )


def _queue_bound(graph: OrderGraph, share: Floats, weights: Floats) -> float:
    """Let each job have the whole resource, for a shorter time. Smith's rule then minimises the
    weighted midpoints of the jobs' runs, and a real finish is half a duration past its midpoint."""
    work = share * graph.durations
    users = np.flatnonzero(work)
    if not len(users):
        return 0.0
    users = users[np.argsort(-weights[users] / work[users])]
    finishes = graph.finishes.copy()
    midpoints = graph.starts[users].min() + np.cumsum(work[users]) - work[users] / 2
    finishes[users] = midpoints + graph.durations[users] / 2
    return float(weights @ finishes)


def from_origin(network: Sequencing) -> tuple[float, Floats, bool]:
    """Splits time at the first moment when a job can still start.

    Returns the part of the objective that lies before it, each job's duration after it, and
    whether some release lies after it too. The optimum's later part scales with those durations,
    but cannot be stretched beyond a factor of 1 while a release stays put.
    """
    started = list(network.fixed)
    releases = np.delete(network.releases, started)
    origin = float(releases.min() if len(releases) else network.releases.min())
    finishes = np.full(len(network.durations), np.inf)
    finishes[started] = [*network.fixed.values()] + network.durations[started]
    remaining = np.minimum(network.durations, np.maximum(finishes - origin, 0))
    if network.tardiness is None:
        behind = min(origin, float(finishes.max()))
    else:
        behind = float(network.tardiness.weights @ np.minimum(finishes, origin))
    return behind, remaining, bool((releases > origin).any())
