"""An order from one night to the next: carried over, patched, changed little, and compared."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.check import check
from steadyplan.models.project.orders import Ancestry, seated, secured, timed
from steadyplan.models.project.problem import Link, Order, Project
from steadyplan.models.protocol import Solution
from steadyplan.models.scheduling.core import OrderGraph, topological_order
from steadyplan.solvers import cpsat
from steadyplan.solvers.sequencing import TIME_NOISE, Arc, Sequencing, Timetable
from steadyplan.solvers.serial_generation import generate_schedule
from steadyplan.stability.difference import Change, Difference

_PLACEMENTS = 6000
"""Of single jobs, in all the trials for one night's new work: about half a second."""


def carry(project: Project, order: Order) -> Order:
    """If its times suit today's links and capacities, the order gains the arcs that keep it so.
    Otherwise it is left for the check to refuse."""
    order = _of_today(project, order)
    if check(project, order):
        return order
    network, arcs = project.network, project.arcs_of(order.arcs)
    starts = timed(network, arcs).starts
    arcs = _with_those_held(network, network.arcs, arcs, starts)
    return project.order_of(secured(network, arcs, starts))


def patches(project: Project, old: Order, good_enough: float = 0.0) -> Iterator[Order]:
    """Orders in which the old jobs keep their waits, and new ones are inserted.

    One puts each new job in its first gap, and so delays nothing. It comes first if its objective
    is ``good_enough``. The other lets them push later work back, wherever that ends best.
    """
    network, wanted = project.network, project.arcs_of(old.arcs)
    ordered = topological_order(len(project.jobs), network.arcs)
    new = [job for job in ordered if project.names[job] not in old.jobs]
    kept = with_waits(network, wanted)

    def as_order(times: Timetable) -> Order:
        arcs = _with_those_held(network, network.arcs, wanted, times.starts)
        return project.order_of(seated(network, secured(network, arcs, times.starts)))

    found = [inserted(kept, new, places=1)]
    if new and found[0].objective > good_enough:
        places = max(2, _PLACEMENTS // (len(new) * len(ordered)))
        if (pushed := inserted(kept, new, places)).objective < found[0].objective:
            found.insert(0, pushed)
    yield from (as_order(times) for times in found if times.objective < math.inf)


def with_waits(network: Sequencing, waits: Iterable[Arc]) -> Sequencing:
    """With those waits as links that today's links allow. Other work goes round a fixed start."""
    ancestry = Ancestry(len(network.durations), network.arcs)
    for first, second in sorted(set(waits) - set(network.arcs)):
        pinned = first in network.pinned or second in network.pinned
        if not (pinned or ancestry.precedes(second, first)):
            ancestry.add(first, second)
    return replace(network, arcs=ancestry.arcs)


def inserted(network: Sequencing, new: Sequence[int], places: int) -> Timetable:
    """Each new job in turn takes the best of so many places in the sequence of the others.

    The last place is always tried, and from there the job falls into the first gap that holds it.
    """

    def placed(draft: Floats, absent: Sequence[int]) -> Timetable:
        durations = network.durations.copy()
        durations[list(absent)] = 0
        never = np.full(len(draft), np.inf)
        return generate_schedule(replace(network, durations=durations), draft, never)

    instant = np.where(np.isin(np.arange(len(network.durations)), new), 0, network.durations)
    times = placed(timed(replace(network, durations=instant), network.arcs).starts, new)
    for count, job in enumerate(new, start=1):
        later = np.unique(times.starts[times.starts >= times.starts[job]])
        turns = later[:: math.ceil(len(later) / (places - 1))] if places > 1 else ()
        drafts = [
            np.where(np.arange(len(instant)) == job, np.nextafter(turn, -1), times.starts)
            for turn in (later[-1] + 1, *turns)
        ]
        trials = (placed(draft, new[count:]) for draft in drafts)
        times = min(trials, key=lambda t: (round(t.objective, 9), np.delete(t.starts, new).sum()))
    return times


def departure(project: Project, announced: Order, order: Order) -> float:
    """How far the work that both hold has moved, as a share of the time that remains: its starts
    on average, or the project's end if that is more. Both are timed on today's data."""
    announced = _of_today(project, announced)
    before, after = (timed(project.network, project.arcs_of(o.arcs)) for o in (announced, order))
    shared = [project.index[job] for job in announced.jobs]
    return moved(project, shared, before, after.starts)


def moved(project: Project, jobs: Sequence[int], before: OrderGraph, starts: Floats) -> float:
    """``departure`` of a schedule from the one that these jobs had."""
    end = project.network.finishes(starts).max()
    waiting = [job for job in jobs if job not in project.network.fixed]
    mean = np.abs(starts - before.starts)[waiting].mean() if waiting else 0.0
    shift = max(mean, abs(end - before.finishes[jobs].max(initial=project.now)))
    return min(1.0, float(shift / (end - project.now))) if end > project.now else 0.0


def nearest(
    project: Project, best: Solution[Order], old: Order, allowance: float, seconds: float
) -> Order:
    """The order that keeps most of the old arcs and loses at most ``allowance``."""
    network = project.network
    wanted = sorted(set(project.arcs_of(old.arcs)) - set(network.arcs))
    starts = timed(network, project.arcs_of(best.plan.arcs)).starts
    if not set(wanted) <= set(_with_those_held(network, network.arcs, wanted, starts)):
        starts = cpsat.nearest(network, wanted, best.objective + allowance, seconds, starts).starts
    kept = _with_those_held(network, network.arcs, wanted, starts)
    return project.order_of(seated(network, secured(network, kept, starts)))


def difference(old: Order, new: Order) -> Difference:
    shared = set(old.jobs) & set(new.jobs)
    before, after = ([arc for arc in o.arcs if shared.issuperset(arc)] for o in (old, new))
    gained, lost = _not_implied(after, old), _not_implied(before, new)
    changes = [
        *(Change(job, 0, 1, f"add {job}") for job in new.jobs if job not in shared),
        *(Change(job, 1, 0, f"drop {job}") for job in old.jobs if job not in shared),
        *(Change(f"{a} / {b}", 0, 1, f"{b} waits for {a}") for a, b in gained),
        *(Change(f"{a} / {b}", 1, 0, f"{b} no longer waits for {a}") for a, b in lost),
    ]
    items = len({*before, *after}) + len({*old.jobs, *new.jobs} - shared)
    return Difference.of(changes, items)


def _of_today(project: Project, order: Order) -> Order:
    """Less the jobs that are gone, whose neighbours keep their order, and with any that have
    started, which need no place in it."""
    arcs = set(order.arcs)
    for gone in set(order.jobs) - set(project.names):
        earlier, later = [a for a, b in arcs if b == gone], [b for a, b in arcs if a == gone]
        arcs = {arc for arc in arcs if gone not in arc} | set(product(earlier, later))
    known = (j.name for j in project.jobs if j.name in order.jobs or j.actual_start is not None)
    return replace(project.order_of(project.arcs_of(arcs)), jobs=tuple(sorted(known)))


def _not_implied(arcs: Iterable[Link], order: Order) -> list[Link]:
    index = {name: number for number, name in enumerate(order.jobs)}
    ancestry = Ancestry(len(index), [(index[a], index[b]) for a, b in order.arcs])
    return [(a, b) for a, b in arcs if not ancestry.precedes(index[a], index[b])]


def _with_those_held(
    network: Sequencing, arcs: Sequence[Arc], wanted: Iterable[Arc], starts: Floats
) -> list[Arc]:
    """Jobs that take no time can hold an arc both ways, so cycles have to be kept out."""
    ancestry, finishes = Ancestry(len(starts), arcs), network.finishes(starts)
    for first, second in sorted(set(wanted) - set(arcs)):
        in_time = finishes[first] <= starts[second] * (1 + TIME_NOISE)
        if in_time and not ancestry.precedes(second, first):
            ancestry.add(first, second)
    return ancestry.arcs
