"""Margins of what a plan must obey: capacities, amounts and links.

A tighter limit cannot lower the optimum, so an order that still fits is as good as it was. A looser
one leaves the order as it is, and only a bound on the looser problem can vouch for it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.models.project.bounds import plain_bound
from steadyplan.models.project.capacity import (
    CapacityPoint,
    least_capacity,
    loads_below,
    resource_curve,
    unlimited_bound,
    with_capacity,
)
from steadyplan.models.project.check import loads, schedule
from steadyplan.models.project.formulation import Found, best_order
from steadyplan.models.project.margins.baseline import Baseline
from steadyplan.models.project.orders import Ancestry, timed
from steadyplan.models.project.readings import pair
from steadyplan.models.project.replanning import difference, inserted, moved, with_waits
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc
from steadyplan.stability.direction import DOWN, UP, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Breakpoint, End, Keeps, Margin, Worth

_MOST_PATCHES = 8


class CapacitySearch(Search):
    """All that it knows comes from the resource curve, which ``worths`` traces."""

    most_breakpoints = 50

    def __init__(self, baseline: Baseline, resource: str) -> None:
        project, self._baseline, self._resource = baseline.project, baseline, resource
        self.direction = Direction(
            input=Input("capacity", resource), base=project.capacities[resource]
        )
        self.meanings = [*baseline.about_regret, Keeps.FEASIBLE]
        self._times = schedule(project, baseline.solution.plan)
        self._profile = loads(project, self._times, resource)
        self._peak = max(least_capacity(project, resource), *(load for _, load in self._profile))
        self._overloaded = f"{resource} is overloaded"
        self._curve: list[CapacityPoint] = []
        self._ample = self._plainly_ample = unlimited_bound(project, resource, 0)

    def worths(self, deadline: Deadline) -> Iterator[Worth]:
        baseline, project, capacity = self._baseline, self._baseline.project, self.direction.base
        with suppress(SolverError):
            if not deadline.passed:
                seconds = deadline.share(0.2).seconds_left
                self._ample = unlimited_bound(project, self._resource, seconds)
                self._curve = resource_curve(project, self._resource, deadline.seconds_left)
        reached = baseline.bound
        for point in self._curve:
            if point.capacity > capacity and point.objective < reached:
                gain = baseline.bound - point.objective
                most = baseline.solution.objective - point.bound
                yield Worth(self.direction.input, point.capacity - capacity, gain, most)
                reached = point.objective

    def end(self, keeps: Keeps, side: int) -> End:
        holds = self._baseline.holds
        if side == DOWN:
            return self.direction.end(DOWN, self._peak, exact=True, beyond=self._overloaded)
        if holds(keeps, self._ample):
            return self.direction.edge(UP)
        proved = (point.capacity for point in self._curve if holds(keeps, point.bound))
        return self.direction.end(UP, max(proved, default=0.0), exact=False)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        """The proved points of the curve: the first, and each at which the optimum drops."""
        name = self.direction.input
        proved = [point for point in self._curve if side == UP and point.bound >= point.objective]
        if len(proved) > 1 and (first := proved[0]) is self._curve[0]:
            yield Breakpoint(name, first.capacity, first.objective, "the least that works")
        for less, more in pairwise(proved):
            if more.objective < less.objective:
                gain = prose.number(less.objective - more.objective)
                words = f"{gain} less than with {prose.number(less.capacity)}"
                yield Breakpoint(name, more.capacity, more.objective, words)

    def margins(self) -> Iterator[Margin]:
        for margin in super().margins():
            yield margin
            yield from self._amounts(margin.keeps, unlimited=math.isinf(margin.upper.value))

    def adjustable(self, band: float) -> Iterator[Margin]:
        """Downwards, one load after another, while the gate's own patch is proved by today's bound
        and stays in the band. Its order ends no later than the schedule that is tried here."""
        baseline, project, direction = self._baseline, self._baseline.project, self.direction
        if not band or Keeps.TOLERANCE not in self.meanings:
            return
        least, before = self._peak, timed(project.network, baseline.arcs)
        levels = None if project.network.pinned else loads_below(project, self._resource, least)
        for level in (levels or [])[: -_MOST_PATCHES - 1 : -1]:
            network = with_capacity(project, self._resource, level)
            patch = inserted(with_waits(network, baseline.arcs), (), places=1)
            near = moved(project, range(len(project.jobs)), before, patch.starts) < band
            finite = (
                not project.days or network.finishes(patch.starts).max() <= project.days.horizon
            )
            if not (
                near and finite and baseline.holds(Keeps.TOLERANCE, baseline.bound, patch.objective)
            ):
                break
            least = level
        unlimited = baseline.holds(Keeps.TOLERANCE, self._plainly_ample)
        most = direction.edge(UP) if unlimited else End(direction.base, exact=False)
        yield direction.margin(Keeps.ADJUSTABLE, direction.end(DOWN, least, exact=False), most)

    def _amounts(self, keeps: Keeps, *, unlimited: bool) -> Iterator[Margin]:
        project = self._baseline.project
        # A job that needs none of a resource no longer keeps its days.
        unlimited &= not (project.days and project.days.by_resource)
        for job in project.jobs:
            if (amount := job.demands.get(self._resource)) and job.name not in project.over:
                start, finish = self._times[job.name]
                during = [load for at, load in self._profile if start <= at * (1 + 1e-11) < finish]
                spare = max(0.0, self.direction.base - max([amount, *during]))
                least = End(0.0 if unlimited else amount, exact=unlimited)
                most = End(amount + spare, True, self._overloaded)
                name = Input("amount", pair(job.name, self._resource))
                yield Margin(name, keeps, amount, least, most)


def link_searches(baseline: Baseline) -> list[Search]:
    links = baseline.project.network.arcs if baseline.about_regret else ()
    shortcuts = Ancestry(len(baseline.project.jobs), links).shortcuts()
    return [LinkSearch(baseline, link, implied=link in shortcuts) for link in links]


class LinkSearch(Search):
    """A link counts as 1, so a range that reaches 0 says that it may be removed."""

    def __init__(self, baseline: Baseline, link: Arc, *, implied: bool) -> None:
        project, network, self._baseline = baseline.project, baseline.project.network, baseline
        name = Input("link", pair(*(project.names[job] for job in link)))
        self.direction = Direction(input=name, base=1.0, highest=1.0)
        self.meanings = baseline.about_regret
        self._looser = replace(network, arcs=[arc for arc in network.arcs if arc != link])
        self._bound = baseline.bound if implied else plain_bound(self._looser)
        self._found: Found | None = None

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if self._found is None:
            self._found = best_order(self._looser, deadline.seconds_left, self._baseline.arcs)
            self._bound = self._found.bound

    def end(self, keeps: Keeps, side: int) -> End:
        baseline, found = self._baseline, self._found
        if side == UP or baseline.holds(keeps, self._bound):
            return self.direction.edge(side)
        if found is None or baseline.holds(keeps, found.objective):
            return End(1.0, exact=False)
        change = difference(baseline.solution.plan, baseline.project.order_of(found.arcs))
        return End(1.0, True, str(change))
