"""Today's waiting, arranged so that a few routes can move while the others stay put."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.formulation import cheapest_counts, pooled_by_type
from steadyplan.models.transit.kernels.sharing import add_row
from steadyplan.models.transit.margins.directions import RouteDirection
from steadyplan.models.transit.problem import Fleet, Route, Stock
from steadyplan.models.transit.simulation import WaitingTable, roomy_waiting


class Baseline:
    """Today's waiting of every route with every count."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        table = WaitingTable.of(fleet)
        table.settle(~table.settled)
        self.minutes, self.counts = table.minutes, table.counts
        self.best = cheapest_counts(self.minutes, fleet.usable, fleet.stocks)
        self.optimum = table.total(self.best)

    @cached_property
    def rests(self) -> dict[int, Floats]:
        """For each row, the least waiting of all others if it leaves them so many buses."""
        stocks, usable = self.fleet.stocks, self.fleet.usable
        untyped, pooled = pooled_by_type(self.minutes, stocks)
        outsides = _without_each(pooled)
        rests = dict(zip(untyped, outsides, strict=False))
        for stock, outside in zip(stocks, outsides[len(untyped) :], strict=True):
            most = min(stock.buses, usable)
            insides = _without_each(self.minutes[list(stock.rows), : most + 1])
            for row, inside in zip(stock.rows, insides, strict=True):
                # The type takes k in all: n for this row, and the rest for its fellows.
                taking = outside[::-1][: most + 1]
                rests[row] = np.full(usable + 1, np.inf)
                for n in range(most + 1):
                    rests[row][usable - n] = (inside[: most + 1 - n] + taking[n:]).min()
        return rests


def _without_each(rows: Floats) -> list[Floats]:
    nothing = np.zeros(rows.shape[1])
    before, after = (
        list(accumulate(each, add_row, initial=nothing)) for each in (rows, rows[::-1])
    )
    return list(map(add_row, before[:-1], after[-2::-1]))


@dataclass(frozen=True, eq=False)
class View:
    """The fleet as one direction sees it: a row for each moving route, and one for all others.

    A direction moves one route or all that have riders, whose others then have no choice.
    """

    baseline: Baseline
    direction: RouteDirection

    @cached_property
    def rows(self) -> list[int]:
        return list(self.direction.rows)

    @cached_property
    def routes(self) -> list[Route]:
        return [self.baseline.fleet.routes[row] for row in self.rows]

    @cached_property
    def barred(self) -> Floats:
        """Infinite for the counts that a row may not have whatever its standards, and else 0."""
        barred = np.where(np.isfinite([*self.baseline.minutes[self.rows], self._rest]), 0.0, np.inf)
        for row, route in enumerate(self.routes):
            barred[row, route.bare : route.fewest] = 0.0
        return barred

    @cached_property
    def roomy(self) -> Floats:
        """Today's waiting: of the moving routes with unlimited room, of the others in truth."""
        moving = [roomy_waiting(route, self.baseline.counts) for route in self.routes]
        return np.vstack([*moving, np.where(np.isfinite(self._rest), self._rest, 0.0)])

    @cached_property
    def stocks(self) -> Sequence[Stock]:
        """What several moving routes may share of each type, by their rows here."""
        fleet, rows = self.baseline.fleet, self.rows
        return [
            replace(
                stock,
                buses=stock.buses
                - sum(fleet.routes[r].fewest for r in stock.rows if r not in rows),
                rows=own,
            )
            for stock in fleet.stocks
            if len(rows) > 1 and (own := tuple(rows.index(r) for r in stock.rows if r in rows))
        ]

    @cached_property
    def others_fewest(self) -> int:
        return sum(r.fewest for r in self.baseline.fleet.routes) - sum(
            r.fewest for r in self.routes
        )

    @cached_property
    def _others(self) -> Ints:
        return np.delete(np.arange(len(self.baseline.minutes)), self.rows)

    @cached_property
    def _rest(self) -> Floats:
        baseline = self.baseline
        if len(self.rows) == 1:
            return baseline.rests[self.rows[0]]
        enough = baseline.counts >= self.others_fewest
        return np.where(enough, self.others_waiting(baseline.best), np.inf)

    def others_waiting(self, plan: Ints) -> float:
        """Under an allocation of the whole fleet."""
        return float(self.baseline.minutes[self._others, plan[self._others]].sum())

    def whole(self, choice: Ints) -> Ints:
        """The allocation of the whole fleet that a count for each row stands for."""
        fleet, minutes = self.baseline.fleet, self.baseline.minutes.copy()
        minutes[self.rows] = np.where(self.baseline.counts == choice[:-1, None], 0.0, np.inf)
        return cheapest_counts(minutes, fleet.usable, fleet.stocks)
