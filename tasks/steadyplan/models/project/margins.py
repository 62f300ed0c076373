"""How far each duration, release and weight may move, and what takes over beyond."""

from collections.abc import Iterator, Sequence

from steadyplan.models.project import limits
from steadyplan.models.project.axes import Axis, Way, axes
from steadyplan.models.project.bounds import plain_bound
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.project.promises import Promises
from steadyplan.models.project.rivals import Arcs, Rivals
from steadyplan.models.project.steady import difference
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy

_MOST_STALLS = 3
_NEARLY = 1 - 1e-6


def analyse(
    project: Project, solution: Solution[Order], policy: BasePolicy | None = None
) -> Analysis:
    """Guaranteed margins for every input. ``policy.margin_seconds`` makes them wider or exact."""
    promises = Promises(project, solution, policy or BasePolicy())
    deadline = Deadline(promises.policy.margin_seconds)
    about_limits = limits.analyse(promises, deadline.share(0.3))
    searches = [_Search(promises, axis) for axis in axes(project, promises.arcs)]
    sides = [side for search in searches for side in search.sides if side.way.dial.edge > 0]
    stalls = 0
    for place, side in enumerate(sides):
        if deadline.passed or stalls == _MOST_STALLS:
            break
        side.tighten(deadline.share(max(0.1, 1 / (len(sides) - place))))
        stalls += side.rivals.stalled
    margins = [margin for search in searches for margin in search.margins()]
    breakpoints = [point for side in sides for point in side.breakpoints()]
    return Analysis(
        (*margins, *about_limits.margins),
        (*breakpoints, *about_limits.breakpoints),
        about_limits.worths,
    )


class _Side:
    def __init__(self, promises: Promises, axis: Axis, way: Way, meanings: Sequence[Keeps]) -> None:
        self.way, self._promises, self._axis, self._meanings = way, promises, axis, meanings
        self._charted = axis.charted and Keeps.PLAN in meanings
        arcs = [arc for arc in promises.arcs if arc[1] not in way.dial.network.fixed]
        self.rivals = Rivals(way.dial, arcs, promises.bound)
        self._bound_at_edge = plain_bound(way.dial.at(way.dial.edge)) if way.dial.vanishing else 0

    def tighten(self, deadline: Deadline) -> None:
        rivals, policy = self.rivals, self._promises.policy
        if not self._is_settled():
            rivals.branch(deadline.share(0.6), self._is_settled)
        for keeps in self._meanings:
            rivals.squeeze.reach(keeps, policy, rivals.solver(deadline))
        if self._charted:
            rivals.squeeze.settle(rivals.solver(deadline))
        if not deadline.passed and any(map(self._is_open_at_edge, self._meanings)):
            self._bound_at_edge = rivals.solved_at(self.way.dial.edge, deadline, rivals.arcs).bound

    def end(self, keeps: Keeps) -> End:
        way, promises = self.way, self._promises
        if keeps is Keeps.FEASIBLE and way.sign < 0:
            return End(self._axis.least, exact=True)
        # The optimum may jump at once, and only an optimal plan says that it does not.
        if keeps is Keeps.OBJECTIVE and way.dial.waking and not promises.holds(Keeps.PLAN):
            return End(way.origin, exact=False)
        reach = self.rivals.squeeze.reach(keeps, promises.policy)
        if reach.step < way.dial.edge:
            changes = reach.rival is not None and keeps is not Keeps.OBJECTIVE
            beyond = self._change(self.rivals.arcs, reach.rival or ()) if changes else None
            return End(self._value(reach.step), reach.exact, beyond)
        if self._is_open_at_edge(keeps):
            return End(self._value(reach.step * _NEARLY), exact=False)
        return End(self._value(reach.step), False) if way.last is None else End(way.last, True)

    def breakpoints(self) -> Iterator[Breakpoint]:
        for step, optimum, old, new in self.rivals.squeeze.breakpoints() if self._charted else ():
            yield Breakpoint(self._axis.input, self._value(step), optimum, self._change(old, new))

    def _is_settled(self) -> bool:
        squeeze, policy = self.rivals.squeeze, self._promises.policy
        if self._charted:
            return squeeze.settle() >= squeeze.edge and self._ends_are_exact(policy)
        return self._ends_are_exact(policy)

    def _ends_are_exact(self, policy: BasePolicy) -> bool:
        return all(self.rivals.squeeze.reach(keeps, policy).exact for keeps in self._meanings)

    def _is_open_at_edge(self, keeps: Keeps) -> bool:
        """Whether a promise that holds all the way there is unproved where a job vanishes."""
        dial, promises = self.way.dial, self._promises
        if not dial.vanishing or self.rivals.squeeze.reach(keeps, promises.policy).step < dial.edge:
            return False
        return not promises.holds(keeps, self._bound_at_edge, self.rivals.own.at(dial.edge))

    def _value(self, step: float) -> float:
        return max(self._axis.least, self.way.origin + self.way.sign * step)

    def _change(self, old: Arcs, new: Arcs) -> str:
        project = self._promises.project
        return str(difference(project.order_of(old), project.order_of(new)))


class _Search:
    def __init__(self, promises: Promises, axis: Axis) -> None:
        self._axis, self._meanings = axis, promises.meanings
        if axis.down is not None:
            self._meanings = [*promises.meanings, Keeps.OBJECTIVE, Keeps.FEASIBLE]
        ways = [way for way in (axis.up, axis.down) if way is not None]
        self.sides = [_Side(promises, axis, way, self._meanings) for way in ways]

    def margins(self) -> Iterator[Margin]:
        for keeps in self._meanings:
            upper, *lower = (side.end(keeps) for side in self.sides)
            least = End(self._axis.least, exact=True)
            yield Margin(self._axis.input, keeps, self._axis.base, [*lower, least][0], upper)
