"""From a schedule to an order that no durations can make overload a resource.

An order is safe when each resource's units can be handed from job to job along its arcs. Jobs
that run at once then hold different units, whatever their durations.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.scheduling.core import CycleError, OrderGraph, topological_order
from steadyplan.solvers.sequencing import LOAD_NOISE, TIME_NOISE, Arc, Pool, Sequencing

_STORE = -1
"""Where units come from that no job has held yet."""


def timed(network: Sequencing, arcs: Sequence[Arc]) -> OrderGraph:
    return OrderGraph(
        network.durations, network.releases, arcs, network.fixed, network.calendars, network.pinned
    )


def spent(network: Sequencing, now: float) -> tuple[float, Floats]:
    """The part of any order's objective that lies before now, and that of each job's finish."""
    finishes = np.full(len(network.durations), now)
    for job, start in network.fixed.items():
        finishes[job] = min(now, start + network.durations[job])
    goal = network.tardiness
    return float(finishes.max() if goal is None else goal.weights @ finishes), finishes


def objective_of(network: Sequencing, arcs: Sequence[Arc]) -> float:
    return network.objective(timed(network, arcs).starts)


class Ancestry:
    """Who precedes whom in an acyclic order, directly or not."""

    def __init__(self, count: int, arcs: Iterable[Arc]) -> None:
        self.arcs = list(arcs)
        self._before = [0] * count
        rank = {job: place for place, job in enumerate(topological_order(count, self.arcs))}
        for first, second in sorted(self.arcs, key=lambda arc: rank[arc[1]]):
            self._before[second] |= self._before[first] | 1 << first

    def precedes(self, first: int, second: int) -> bool:
        return bool(self._before[second] >> int(first) & 1)

    def add(self, first: int, second: int) -> None:
        self.arcs.append((first, second))
        gained = self._before[first] | 1 << first
        for job, before in enumerate(self._before):
            if job == second or before >> second & 1:
                self._before[job] |= gained

    def shortcuts(self) -> set[Arc]:
        """The arcs that the others imply."""
        implied = [0] * len(self._before)
        for first, second in self.arcs:
            implied[second] |= self._before[first]
        return {(first, second) for first, second in self.arcs if implied[second] >> first & 1}


def secured(network: Sequencing, arcs: Sequence[Arc], starts: Floats | None = None) -> list[Arc]:
    """``arcs``, and the few more that make them safe without delaying a feasible schedule.

    The schedule is ``starts``, or else the arcs' own. An order that is safe gains nothing.
    """
    if starts is None:
        starts = timed(network, arcs).starts
    ancestry = _handed_over(network, arcs, starts)
    needless = ancestry.shortcuts() - set(arcs)
    return [arc for arc in ancestry.arcs if arc not in needless]


def seated(network: Sequencing, arcs: Sequence[Arc]) -> list[Arc]:
    """A safe order in which jobs that take no time also have a turn, wherever that is free.

    Such a job holds nothing, so the best schedule may put it where the resource is full. Making
    it wait for room would make the plan worse today, for the sake of a duration it does not have.
    """
    arcs = secured(network, arcs)
    for job in unseated(network, arcs):
        graph = timed(network, arcs)
        ceiling = network.objective(graph.starts) * (1 + TIME_NOISE)
        sharing = sum(pool.amounts * pool.amounts[job] for pool in network.pools)
        others = [int(other) for other in np.flatnonzero(sharing * network.durations)]
        trials = [(other, job) for other in sorted(others, key=lambda n: graph.finishes[n])]
        trials += [(job, other) for other in others if other not in network.fixed]
        for arc in trials:
            with suppress(CycleError):
                starts = timed(network, [*arcs, arc]).starts
                if network.objective(starts) <= ceiling and _has_room(network, starts, job):
                    arcs = secured(network, [*arcs, arc])
                    break
    return arcs


def unseated(network: Sequencing, arcs: Sequence[Arc]) -> list[int]:
    """The jobs of a secured order that take no time, and might overload a resource if they did."""
    starts = timed(network, arcs).starts
    instants = [int(job) for job in np.flatnonzero(network.durations == 0)]
    return [job for job in instants if not _has_room(network, starts, job)]


def clash(network: Sequencing, starts: Floats) -> list[int]:
    """The fewest jobs that overload a resource at one moment; none if the schedule is feasible."""
    moments = starts[:, None] * (1 + TIME_NOISE)
    running = (starts <= moments) & (moments < network.finishes(starts))
    clashes: list[list[int]] = []
    for pool in network.pools:
        for moment in np.flatnonzero(running @ pool.amounts > _room(pool)):
            held = pool.amounts * running[moment]
            largest = np.argsort(-held, kind="stable")
            count = np.searchsorted(np.cumsum(held[largest]), _room(pool), side="right") + 1
            clashes.append(largest[:count].tolist())
    return min(clashes, key=len, default=[])


def ways_out(
    network: Sequencing, arcs: Sequence[Arc], barred: Sequence[Arc], clashing: Sequence[int]
) -> Iterator[tuple[list[Arc], list[Arc]]]:
    """The arcs and barred arcs of each branch. Every safe order has one of the clashing jobs
    precede another, and belongs to the branch of the first such pair, which the later ones bar."""
    barred = list(barred)
    for first in clashing:
        for second in clashing:
            if first != second and second not in network.fixed:
                ancestry = Ancestry(len(network.durations), [*arcs, (first, second)])
                if not any(ancestry.precedes(*arc) for arc in barred):
                    yield ancestry.arcs, list(barred)
                barred.append((first, second))


def _room(pool: Pool) -> float:
    return pool.capacity * (1 + LOAD_NOISE)


def _has_room(network: Sequencing, starts: Floats, job: int) -> bool:
    """For a job that takes no time, beside those that run through its moment."""
    begun = starts < starts[job]
    begun[list(network.fixed)] = True
    through = begun & (network.finishes(starts) > starts[job] * (1 + TIME_NOISE))
    pools = [pool for pool in network.pools if pool.amounts[job]]
    return all(pool.amounts @ through + pool.amounts[job] <= _room(pool) for pool in pools)


def _handed_over(network: Sequencing, arcs: Sequence[Arc], starts: Floats) -> Ancestry:
    count, finishes = len(starts), network.finishes(starts)
    ancestry = Ancestry(count, arcs)
    # A schedule from elsewhere may put a job a rounding error ahead of its predecessor.
    turns = sorted(
        range(count), key=lambda job: (job not in network.fixed, starts[job], finishes[job])
    )
    place = {job: turn for turn, job in enumerate(turns)}
    order = topological_order(count, [(place[first], place[second]) for first, second in arcs])
    flows = [_Flow(pool, ancestry) for pool in network.pools]
    for job in (turns[turn] for turn in order):
        if network.durations[job] == 0 and not _has_room(network, starts, job):
            continue
        for flow in flows:
            while not flow.supply(job):
                ancestry.add(min(flow.holders, key=lambda holder: finishes[holder]), job)
    return ancestry


class _Flow:
    """One resource's units, handed on as jobs are taken in order of their starts."""

    def __init__(self, pool: Pool, ancestry: Ancestry) -> None:
        self._ancestry, self._amounts = ancestry, pool.amounts.tolist()
        self._noise = pool.capacity * LOAD_NOISE / 1000
        self._spare = {_STORE: pool.capacity * (1 + 2 * LOAD_NOISE)}
        self._given: dict[int, dict[int, float]] = {_STORE: {}}
        self._received: dict[int, float] = {}

    @property
    def holders(self) -> list[int]:
        """Jobs with units that they have not handed on. When a job of a feasible schedule lacks
        units, the first of these to finish does so in time for it."""
        return [job for job, units in self._spare.items() if job != _STORE and units > self._noise]

    def supply(self, job: int) -> bool:
        """Whether the arcs so far can bring the job all its units, rerouting others if need be."""
        while (lacking := self._amounts[job] - self._received.get(job, 0)) > self._noise:
            if not (route := self._route_to(job)):
                return False
            given_up = [self._given[giver][taker] for (_, taker), (giver, _) in pairwise(route)]
            units = min(lacking, self._spare[route[0][0]], *given_up)
            self._spare[route[0][0]] -= units
            for giver, taker in route:
                self._given[giver][taker] = self._given[giver].get(taker, 0) + units
            for (_, taker), (giver, _) in pairwise(route):
                self._given[giver][taker] -= units
            self._received[job] = self._received.get(job, 0) + units
        if self._amounts[job]:
            self._spare[job], self._given[job] = self._amounts[job], {}
        return True

    def _route_to(self, job: int) -> list[Arc]:
        """Handovers that start at spare units. Each frees the giver of the next for its taker."""
        routes: dict[int, list[Arc]] = {job: []}
        takers, unseen = deque([job]), list(self._spare)[::-1]
        while takers:
            taker = takers.popleft()
            givers = [n for n in unseen if n == _STORE or self._ancestry.precedes(n, taker)]
            unseen = [other for other in unseen if other not in givers]
            for giver in givers:
                route = [(giver, taker), *routes[taker]]
                if self._spare[giver] > self._noise:
                    return route
                for other, units in self._given[giver].items():
                    if units > self._noise and other not in routes:
                        routes[other] = route
                        takers.append(other)
        return []
