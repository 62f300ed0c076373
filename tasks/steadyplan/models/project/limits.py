"""Margins of what a plan must obey: capacities, amounts and links.

A tighter limit cannot lower the optimum, so an order that still fits is as good as it was. A looser
one leaves the order as it is, and only a bound on the looser problem can vouch for it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from steadyplan import prose
from steadyplan.models.project.bounds import plain_bound
from steadyplan.models.project.capacity import (
    CapacityPoint,
    least_capacity,
    resource_curve,
    unlimited_bound,
)
from steadyplan.models.project.check import loads, schedule
from steadyplan.models.project.formulation import best_order
from steadyplan.models.project.orders import Ancestry
from steadyplan.models.project.promises import Promises
from steadyplan.models.project.readings import pair
from steadyplan.models.project.steady import difference
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin, Worth


def analyse(promises: Promises, deadline: Deadline) -> Analysis:
    project = promises.project
    margins: list[Margin] = []
    breakpoints: list[Breakpoint] = []
    worths: list[Worth] = []
    for place, resource in enumerate(project.capacities):
        own = deadline.share(1 / (len(project.capacities) + 1 - place))
        ample = unlimited_bound(project, resource, own.share(0.2).seconds_left)
        curve = [] if own.passed else resource_curve(project, resource, own.seconds_left)
        margins += _resource_margins(promises, resource, curve, ample)
        breakpoints += _steps(resource, curve)
        worths += _gains(promises, resource, curve)
    margins += _link_margins(promises, deadline)
    return Analysis(tuple(margins), tuple(breakpoints), tuple(worths))


def _resource_margins(
    promises: Promises, resource: str, curve: Sequence[CapacityPoint], ample: float
) -> Iterator[Margin]:
    project, capacity = promises.project, promises.project.capacities[resource]
    times = schedule(project, promises.solution.plan)
    profile = loads(project, times, resource)
    peak = min(capacity, max(least_capacity(project, resource), *(load for _, load in profile)))
    overloaded = f"{resource} is overloaded"
    for keeps in (*promises.meanings, Keeps.FEASIBLE):
        proved = [point.capacity for point in curve if promises.holds(keeps, point.bound)]
        unlimited = promises.holds(keeps, ample)
        upper = End(math.inf if unlimited else max([capacity, *proved]), exact=unlimited)
        lower = End(peak, True, overloaded if peak else None)
        yield Margin(Input("capacity", resource), keeps, capacity, lower, upper)
        for job in project.jobs:
            if (amount := job.demands.get(resource)) and not job.is_over(project.now):
                start, finish = times[job.name]
                during = [load for at, load in profile if start <= at * (1 + 1e-11) < finish]
                most = End(
                    max(amount, amount + capacity - max([amount, *during])), True, overloaded
                )
                least = End(0.0 if unlimited else amount, exact=unlimited)
                yield Margin(Input("amount", pair(job.name, resource)), keeps, amount, least, most)


def _steps(resource: str, curve: Sequence[CapacityPoint]) -> Iterator[Breakpoint]:
    """The proved points of the curve: the first, and each at which the optimum drops."""
    name, proved = Input("capacity", resource), [p for p in curve if p.bound >= p.objective]
    if len(proved) > 1 and proved[0] is curve[0]:
        yield Breakpoint(name, curve[0].capacity, curve[0].objective, "the least that works")
    for less, more in pairwise(proved):
        if more.objective < less.objective:
            gain, fewer = prose.number(less.objective - more.objective), prose.number(less.capacity)
            yield Breakpoint(name, more.capacity, more.objective, f"{gain} less than with {fewer}")


def _gains(promises: Promises, resource: str, curve: Sequence[CapacityPoint]) -> Iterator[Worth]:
    capacity, solution = promises.project.capacities[resource], promises.solution
    reached = promises.bound
    for point in curve:
        if point.capacity > capacity and point.objective < reached:
            gain, most = promises.bound - point.objective, solution.objective - point.bound
            yield Worth(Input("capacity", resource), point.capacity - capacity, gain, most)
            reached = point.objective


def _link_margins(promises: Promises, deadline: Deadline) -> Iterator[Margin]:
    """A link counts as 1, so a range that reaches 0 says that it may be removed."""
    project, network = promises.project, promises.project.network
    shortcuts = Ancestry(len(project.jobs), network.arcs).shortcuts()
    for place, link in enumerate(network.arcs if promises.meanings else ()):
        looser = replace(network, arcs=[arc for arc in network.arcs if arc != link])
        bound, found = promises.bound if link in shortcuts else plain_bound(looser), None
        if not (deadline.passed or promises.holds(promises.meanings[0], bound)):
            seconds = deadline.share(max(0.1, 1 / (len(network.arcs) - place))).seconds_left
            found = best_order(looser, seconds, promises.arcs)
            bound = found.bound
        name = Input("link", pair(*(project.names[job] for job in link)))
        for keeps in promises.meanings:
            lower = End(0.0, exact=True) if promises.holds(keeps, bound) else End(1.0, exact=False)
            if found is not None and not promises.holds(keeps, found.objective):
                change = difference(promises.solution.plan, project.order_of(found.arcs))
                lower = End(1.0, True, str(change))
            yield Margin(name, keeps, 1.0, lower, End(1.0, exact=True))
