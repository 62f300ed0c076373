"""For a larger project: a few orders, and how much of the box they are proved to suit."""

from collections.abc import Mapping, Sequence

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.bounds import from_origin, heavy_groups, plain_bound
from steadyplan.models.project.formulation import Found, best_order
from steadyplan.models.project.intervals.box import Box, Bracket
from steadyplan.models.project.orders import objective_of, spent, unseated
from steadyplan.models.project.problem import Order
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc
from steadyplan.stability.policy import BasePolicy

_POINTS_SOLVED, _POINTS_JUDGED = 24, 100


class Cover:
    """Solves at the middle, the corners, the plan's durations and random points. It keeps an order
    wherever those already kept lose more than the tolerance."""

    def __init__(self, box: Box, policy: BasePolicy, deadline: Deadline) -> None:
        self._box, self._policy = box, policy
        self._groups = heavy_groups(box.network(box.middle))
        self._kept: list[Sequence[Arc]] = []
        self._solved: list[tuple[Floats, Found]] = []
        points = [box.middle, box.low, box.high, box.planned]
        for point in points:
            self._solve(point, deadline.share(0.2))
        for place, point in enumerate(box.samples(_POINTS_SOLVED, seed=1)):
            if not deadline.passed and not self._is_covered(point):
                self._solve(point, deadline.share(1 / (_POINTS_SOLVED - place)))
        self.orders = tuple(box.project.order_of(arcs) for arcs in self._kept)

    def look_up(self, durations: Mapping[str, float]) -> Order:
        """The best of the orders. Jobs that are not named take their planned time."""
        return self.orders[int(self._objectives(self._box.point(durations)).argmin())]

    def covers(self, durations: Mapping[str, float]) -> bool:
        """Whether the order looked up for these durations is proved within tolerance."""
        return self._is_covered(self._box.point(durations))

    def best_case(self) -> Bracket:
        """The least optimum in the box."""
        inside = (float(self._objectives(point).min()) for point in self._admitted())
        corner, found = self._solved[1]
        reached = [found.objective] if self._is_admitted(corner) else []
        return Bracket(self._bound(self._box.low), min([*inside, *reached]))

    def worst_case(self) -> Bracket:
        """The greatest optimum in the box."""
        most = min(self._solved[2][1].objective, float(self._objectives(self._box.high).min()))
        return Bracket(min(most, max(map(self._bound, self._admitted()))), most)

    def most_regret(self) -> float:
        """Nowhere in the box does the order looked up lose more."""
        return max(0.0, float(self._objectives(self._box.high).min()) - self._bound(self._box.low))

    def covered_share(self) -> float:
        """Of fresh random points, those that ``covers`` vouches for. It is an estimate."""
        return sum(map(self._is_covered, self._box.samples(_POINTS_JUDGED, 2))) / _POINTS_JUDGED

    def covered_reach(self) -> float | None:
        """All is covered while no duration goes more than this share of the way from the planned
        one to an end of its interval. None if not even the planned durations are."""
        box = self._box

        def holds(share: float) -> bool:
            low, high = (box.planned + share * (end - box.planned) for end in (box.low, box.high))
            return self._is_tolerated(high, low)

        if not holds(0) or holds(1):
            return 1.0 if holds(1) else None
        share = 0.0
        for halving in range(1, 11):
            share += 2**-halving * holds(share + 2**-halving)
        return share

    def _solve(self, point: Floats, deadline: Deadline) -> None:
        network, objectives = self._box.network(point), self._objectives(point)
        start = self._kept[objectives.argmin()] if self._kept else None
        found = best_order(network, deadline.seconds_left, start, self._bound(point))
        self._solved.append((point, found))
        so_far = objectives.min() if self._kept else None
        needed = so_far is None or so_far - found.objective > self._tolerance(so_far)
        if needed and not set(unseated(network, found.arcs)) & set(self._box.uncertain):
            self._kept.append(found.arcs)

    def _objectives(self, point: Floats) -> Floats:
        return np.array([objective_of(self._box.network(point), arcs) for arcs in self._kept])

    def _bound(self, point: Floats) -> float:
        """The optimum is monotone and scales with its data, so each solve gives a bound here."""
        network = self._box.network(point)
        bounds, (behind, remaining, capped) = (
            [plain_bound(network, self._groups)],
            from_origin(network),
        )
        for other, found in self._solved:
            behind_then, then, _ = from_origin(self._box.network(other))
            ratio = min([*(remaining[then > 0] / then[then > 0]), *[1.0] * capped], default=0.0)
            bounds.append(behind + ratio * max(0.0, found.bound - behind_then))
        return float(max(bounds))

    def _is_covered(self, point: Floats) -> bool:
        return self._is_tolerated(point, point)

    def _is_tolerated(self, high: Floats, low: Floats) -> bool:
        objective = float(self._objectives(high).min())
        return objective - self._bound(low) <= self._tolerance(objective) + 1e-9 * objective

    def _tolerance(self, objective: float) -> float:
        project = self._box.project
        return self._policy.tolerated(objective - spent(project.network, project.now)[0])

    def _admitted(self) -> list[Floats]:
        return [point for point, _ in self._solved if self._is_admitted(point)]

    def _is_admitted(self, point: Floats) -> bool:
        cuts = self._box.cuts
        return bool((cuts @ point <= 2e-9 * np.abs(cuts) @ point).all())
