"""Margins of durations, releases and weights, by squeezing the optimum along each ray."""

from collections.abc import Iterator, Sequence

from steadyplan.models.project.bounds import plain_bound
from steadyplan.models.project.margins.baseline import Baseline
from steadyplan.models.project.margins.directions import NetworkDirection, directions
from steadyplan.models.project.margins.rivals import Arcs, Rivals
from steadyplan.models.project.replanning import difference
from steadyplan.models.scheduling.core import Reach
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import DOWN
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import Breakpoint, End, Keeps

_MOST_STALLS = 3
"""Rays on which a solve ran out of time. The project is then too hard for more to pay."""


def time_searches(baseline: Baseline, *only: Keeps) -> list["TimeSearch"]:
    stalled: set[_Side] = set()
    ways = directions(baseline.project, baseline.arcs)
    return [TimeSearch(baseline, direction, stalled, only) for direction in ways]


class TimeSearch(Search):
    def __init__(
        self,
        baseline: Baseline,
        direction: NetworkDirection,
        stalled: set["_Side"],
        only: Sequence[Keeps],
    ) -> None:
        self.direction, self._stalled = direction, stalled
        usual = () if DOWN in direction.rays else (Keeps.PLAN, Keeps.TOLERANCE)
        self.meanings = baseline.criteria.holding(*(only or usual))
        self._sides = {
            side: _Side(baseline, direction, side, self.meanings) for side in direction.rays
        }
        self.most_breakpoints = 100 * (direction.charted and Keeps.PLAN in self.meanings)

    def end(self, keeps: Keeps, side: int) -> End:
        if side == DOWN and (keeps is Keeps.FEASIBLE or side not in self._sides):
            return self.direction.edge(side)
        return self._sides[side].end(keeps)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        """What is learned on a ray serves every meaning, so all are worked on at once."""
        own = self._sides[side]
        if len(self._stalled) < _MOST_STALLS:
            own.tighten(deadline)
            if own.rivals.stalled:
                self._stalled.add(own)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        self.sharpen(Keeps.PLAN, side, deadline.share(0.2))
        return self._sides[side].breakpoints()


class _Side:
    def __init__(
        self, baseline: Baseline, direction: NetworkDirection, side: int, meanings: Sequence[Keeps]
    ) -> None:
        self._baseline, self._direction, self._side = baseline, direction, side
        self._ray = ray = direction.rays[side]
        self._meanings, self._charted = meanings, direction.charted and Keeps.PLAN in meanings
        arcs = [arc for arc in baseline.arcs if arc[1] not in ray.network.fixed]
        self.rivals = Rivals(ray, arcs, baseline.bound, direction.now)
        self._bound_at_edge = plain_bound(ray.at(ray.edge)) if ray.vanishing else 0
        self._searched = ray.edge <= 0

    def tighten(self, deadline: Deadline) -> None:
        if self._searched or deadline.passed:
            return
        rivals = self.rivals
        if not self._is_settled():
            rivals.branch(deadline.share(0.6), self._is_settled)
        for keeps in self._meanings:
            rivals.squeeze.reach(keeps, self._baseline.tolerance, rivals.solver(deadline))
        if self._charted:
            rivals.squeeze.settle(rivals.solver(deadline))
        if not deadline.passed and any(map(self._is_open_at_edge, self._meanings)):
            self._bound_at_edge = rivals.solved_at(self._ray.edge, deadline, rivals.arcs).bound
        self._searched = rivals.stalled or not deadline.passed

    def end(self, keeps: Keeps) -> End:
        direction, side = self._direction, self._side
        # The optimum may jump at once, and only an optimal plan says that it does not.
        if keeps is Keeps.OBJECTIVE and self._ray.waking and not self._baseline.criteria.optimal:
            return direction.end(side, direction.origin, exact=False)
        reach = self._reach(keeps)
        if reach.step < self._ray.edge:
            changes = reach.rival is not None and keeps is not Keeps.OBJECTIVE
            beyond = self._change(self.rivals.arcs, reach.rival or ()) if changes else None
            return direction.end(side, self._value(reach.step), exact=reach.exact, beyond=beyond)
        if self._is_open_at_edge(keeps):
            return direction.end(side, self._value(reach.step * (1 - 1e-6)), exact=False)
        if side in direction.cut_short:
            return direction.end(side, self._value(reach.step), exact=False)
        return direction.edge(side)

    def breakpoints(self) -> Iterator[Breakpoint]:
        name = self._direction.input
        for step, optimum, old, new in self.rivals.squeeze.breakpoints():
            yield Breakpoint(name, self._value(step), optimum, self._change(old, new))

    def _reach(self, keeps: Keeps) -> Reach[Arcs]:
        return self.rivals.squeeze.reach(keeps, self._baseline.tolerance)

    def _is_settled(self) -> bool:
        squeeze = self.rivals.squeeze
        if self._charted and squeeze.settle() < squeeze.edge:
            return False
        return all(self._reach(keeps).exact for keeps in self._meanings)

    def _is_open_at_edge(self, keeps: Keeps) -> bool:
        """Whether a meaning that holds all the way there is unproved where a job vanishes."""
        ray = self._ray
        if not ray.vanishing or self._reach(keeps).step < ray.edge:
            return False
        return not self._baseline.holds(keeps, self._bound_at_edge, self.rivals.own.at(ray.edge))

    def _value(self, step: float) -> float:
        return max(self._direction.lowest, self._direction.origin + self._side * step)

    def _change(self, old: Arcs, new: Arcs) -> str:
        project = self._baseline.project
        return str(difference(project.order_of(old), project.order_of(new)))
