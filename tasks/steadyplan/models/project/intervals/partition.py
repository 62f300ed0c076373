"""The exact answer for a small project: the box split among the orders that are optimal in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.project.formulation import Found, best_order
from steadyplan.models.project.intervals.box import Box, Bracket
from steadyplan.models.project.intervals.candidates import Candidate
from steadyplan.models.project.problem import Budget, Order
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Result

_SOLVE_SECONDS = 10
_THINNEST = 1e-7
"""As a share of the box's width. Anything thinner is a face of its neighbours."""


@dataclass(frozen=True)
class Polyhedron:
    """Within the intervals and budgets, ``order`` is optimal where all the ``limits`` hold, unless
    a job that might have taken time takes none at all."""

    order: Order
    limits: tuple[Budget, ...]


class Partition:
    """The box of durations split into polyhedra, each with its optimal order."""

    def __init__(self, box: Box, found: Sequence[Candidate]) -> None:
        self.orders = tuple(box.project.order_of(arcs) for arcs, _ in found)
        self._box, self._each = box, [forms for _, forms in found]
        self._forms = np.vstack(self._each)
        self._firsts = np.cumsum([0, *map(len, self._each[:-1])])

    def look_up(self, durations: Mapping[str, float]) -> Order:
        """An optimal order. Jobs that are not named take their planned time.

        Only a job that vanishes calls for a solve."""
        point = self._box.point(durations)
        if any(point[job] == 0 for job in self._box.vanishing):
            return self._box.project.order_of(self._solved(point).arcs)
        return self.orders[self._objectives(point).argmin()]

    def best_case(self) -> Bracket:
        """The least optimum in the box."""
        if not self._box.budgets:
            return self._at(self._box.low)
        least = min(map(self._least, self._each))
        return Bracket(self._at(self._box.low).least if self._box.vanishing else least, least)

    def worst_case(self, seconds: float = 60) -> Bracket:
        """The greatest optimum in the box."""
        box, count = self._box, len(self._forms)
        if not box.budgets:
            return self._at(box.high)
        # The optimum is at least z where every order has a form, picked by a flag, that reaches z.
        top = self._at(box.high).most
        owner = np.repeat(np.eye(len(self._each)), list(map(len, self._each)), axis=1)
        reaches = np.hstack([-self._forms, np.ones((count, 1)), top * np.eye(count)])
        reaches[:, len(box.low) - 1] -= top
        picks = np.hstack([np.zeros((len(owner), len(box.low) + 1)), -owner])
        picks[:, len(box.low) - 1] = 1
        result = self._maximise(np.vstack([reaches, picks]), 1.0, top, seconds)
        # The point found may be one at which a job vanishes.
        reached = self._at(box.planned).least if box.vanishing else result.objective
        return Bracket(max(reached, self._at(box.planned).least), min(result.bound, top))

    def polyhedra(self) -> Iterator[Polyhedron]:
        """They fill the box, and meet only in faces. There may be very many.

        Around a point, an order stays optimal while each rival's highest form there stays above all
        of its own. What those limits cut off is split in turn.
        """
        regions = [np.empty((0, len(self._box.low)))]
        while regions:
            limits = regions.pop()
            if (centre := self._centre(limits)) is None:
                continue
            best = int(self._objectives(centre).argmin())
            for limit in self._limits_around(centre, best):
                if self._centre(outside := np.vstack([limits, -limit])) is not None:
                    regions.append(outside)
                    limits = np.vstack([limits, limit])
            yield Polyhedron(self.orders[best], tuple(map(self._as_budget, limits)))

    def _objectives(self, point: Floats) -> Floats:
        return np.maximum.reduceat(self._forms @ point, self._firsts)

    def _at(self, point: Floats) -> Bracket:
        if any(point[job] == 0 for job in self._box.vanishing):
            found = self._solved(point)
            return Bracket(found.bound, found.objective)
        optimum = float(self._objectives(point).min())
        return Bracket(optimum, optimum)

    def _solved(self, point: Floats) -> Found:
        start = self._box.project.arcs_of(self.orders[self._objectives(point).argmin()].arcs)
        return best_order(self._box.network(point), _SOLVE_SECONDS, start)

    def _limits_around(self, centre: Floats, best: int) -> list[Floats]:
        """Nearest first, so that the far ones turn out to be needless."""
        own, limits = self._each[best], []
        for forms in (*self._each[:best], *self._each[best + 1 :]):
            rival = forms[(forms @ centre).argmax()]
            limits += list(own[~self._box.never_above(own, forms).any(axis=1)] - rival)
        distinct = np.unique(np.reshape(limits, (-1, len(centre))), axis=0)
        return sorted(distinct, key=lambda limit: -(limit @ centre) / self._reach(limit))

    def _reach(self, limits: Floats) -> Floats:
        return np.asarray(np.abs(limits) @ (self._box.high - self._box.low))

    def _centre(self, limits: Floats) -> Floats | None:
        """A point well inside the limits, unless they leave no room."""
        result = self._maximise(np.column_stack([limits, self._reach(limits)]), 1.0, 1.0)
        if result.values is None or result.objective < _THINNEST:
            return None
        return result.values[: len(self._box.low)]

    def _least(self, forms: Floats) -> float:
        return -self._maximise(
            np.column_stack([forms, -np.ones(len(forms))]), -1.0, np.inf
        ).objective

    def _maximise(self, rows: Floats, sign: float, most: float, seconds: float = np.inf) -> Result:
        """sign × z over a point of the box, z from 0 to ``most`` and any flags, with rows ≤ 0."""
        box, columns = self._box, np.arange(rows.shape[1])
        flags = np.ones(len(columns) - len(box.low) - 1)
        rows = np.vstack([rows, np.pad(box.cuts, ((0, 0), (0, len(flags) + 1)))])
        program = Program(
            cost=sign * (columns == len(box.low)),
            matrix=sparse.csr_array(rows),
            row_lower=np.full(len(rows), -np.inf),
            row_upper=np.zeros(len(rows)),
            lower=np.concatenate([box.low, [0], 0 * flags]),
            upper=np.concatenate([box.high, [most], flags]),
            integer=columns > len(box.low),
        )
        return Highs(program).solve(seconds)

    def _as_budget(self, limit: Floats) -> Budget:
        """In the uncertain durations alone."""
        box = self._box
        terms = {box.project.names[job]: float(limit[job]) for job in box.uncertain if limit[job]}
        return Budget(terms, float(-limit @ (box.low * (box.low == box.high))) + 0.0)
