"""Finding the orders that beat a plan somewhere along a ray, and proving that no others do."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from steadyplan.models.project.formulation import Found, best_order
from steadyplan.models.project.margins.ray import Ray
from steadyplan.models.project.orders import clash, secured, timed, unseated, ways_out
from steadyplan.models.scheduling.core import Curve, Probe, Solve, Squeeze
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc

Arcs = Sequence[Arc]

SMALL = 12
"""Jobs that have yet to start and take time: so few that their orders can be gone through."""
_NODES_AT_A_TIME = 20
_NODES_IF_SMALL, _NODES_IF_LARGE = 1500, 60


class Rivals:
    """The optimum along a ray, beginning with an order and a bound at step 0."""

    def __init__(self, ray: Ray, arcs: Arcs, bound: float, now: float = 0.0) -> None:
        self.ray, self.arcs, self.own = ray, arcs, ray.curve(arcs)
        floor = ray.plain_floor().maximum(ray.floor(0.0, bound))
        self.squeeze = Squeeze(arcs, self.own, floor, ray.edge, ray.far, ray.spent(now))
        self.stalled = False
        """A solve ran out of time, so more of them would too."""

    def branch(self, deadline: Deadline, enough: Callable[[], bool]) -> None:
        """Goes through the orders, nearest steps first, until ``enough`` is known."""
        network = self.ray.network
        small = np.count_nonzero(np.delete(network.durations, list(network.fixed))) <= SMALL
        most = _NODES_IF_SMALL if small else _NODES_IF_LARGE
        for count, proved in enumerate(self._proved_steps(), start=1):
            last = count >= most or deadline.passed or proved >= self.ray.edge
            if last or count % _NODES_AT_A_TIME == 0:
                self._learn(proved)
                if last or enough():
                    return

    def solver(self, deadline: Deadline) -> Solve[Arcs]:
        def solve(step: float, start: Arcs) -> Probe[Arcs] | None:
            if deadline.passed or self.stalled:
                return None
            found = self.solved_at(step, deadline, start)
            slope = self._least_last_slope(deadline) if self.ray.is_straight_from(step) else 0.0
            floor = self.ray.floor(step, found.bound, slope)
            # An order with no turn for a job that vanishes here is no plan at any other step.
            if self.ray.network.durations[unseated(self.ray.at(step), found.arcs)].any():
                return Probe(self.arcs, self.own, floor)
            return Probe(found.arcs, self.ray.curve(found.arcs), floor)

        return solve

    def solved_at(self, step: float, deadline: Deadline, start: Arcs) -> Found:
        may_drop = step >= self.ray.edge and self.ray.vanishing
        known = 0.0 if may_drop else self.squeeze.floor.at(step)
        found = best_order(self.ray.at(step), deadline.seconds_left, start, known)
        self.stalled = deadline.passed and not found.optimal
        return found

    def _least_last_slope(self, deadline: Deadline) -> float:
        """Far out only the steps count: it is the optimum with them as the durations."""
        network, rates = self.ray.network, np.asarray(self.ray.durations)
        if network.fixed or np.count_nonzero(rates > 0) < 2:
            return 0.0
        bare = replace(network, durations=rates, releases=np.zeros(len(rates)))
        return best_order(bare, deadline.seconds_left).bound

    def _learn(self, proved: float) -> None:
        best = self.squeeze.best
        if proved >= self.ray.edge:
            self.squeeze.add_floor(best)
        elif proved > 0:
            self.squeeze.add_floor(best.until(proved, -self.ray.falls))
            self.squeeze.add_floor(self.ray.floor(proved, best.at(proved)))

    def _proved_steps(self) -> Iterator[float]:
        """After each node, a step up to which no order beats the best known.

        A node is a partial order. Its curve is a floor under all the orders that extend it, so it
        matters only where that is under the best known. There, its own schedule either overloads
        a resource, which gives the branches, or is a new rival.
        """
        network, squeeze, tick = self.ray.network, self.squeeze, itertools.count()
        nodes: list[tuple[float, int, Curve, Arcs, Arcs]] = []

        def enter(arcs: Arcs, barred: Arcs, curve: Curve) -> None:
            if (since := curve.stays_over(squeeze.best)) < self.ray.edge * (1 - 1e-10):
                heapq.heappush(nodes, (since, -next(tick), curve, arcs, barred))

        enter(network.arcs, [], squeeze.floor)
        while nodes:
            since, _, curve, arcs, barred = heapq.heappop(nodes)
            if curve.stays_over(squeeze.best) > since:
                enter(arcs, barred, curve)
                continue
            yield since
            there = self.ray.at(self._just_beyond(since, curve))
            if clashing := clash(there, timed(there, arcs).starts):
                for more, barring in ways_out(there, arcs, barred, clashing):
                    enter(more, barring, self.ray.curve(more).maximum(curve))
            else:
                rival = secured(there, arcs)
                squeeze.add_plan(rival, self.ray.curve(rival))
                enter(arcs, barred, curve)
        yield math.inf

    def _just_beyond(self, since: float, curve: Curve) -> float:
        """A node's curve dips under the best known at ``since``. This is a step inside the dip."""
        best = self.squeeze.best
        corners = np.concatenate([best.steps, curve.steps, [since + self.ray.far]])
        corner = corners[corners > since + 1e-9 * (since + self.ray.far)].min()
        middle = (since + min(corner, self.ray.edge)) / 2
        if curve.at(middle) < best.at(middle):
            return float(middle)
        nearer = since + best.after(since).stays_over(curve.after(since)) / 2
        return float(min(middle, nearer))
