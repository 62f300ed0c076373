"""The minutes that a route's riders wait in all, for a number of buses.

Every rider waits half a headway for the first bus, and a whole one for each that passes full.
The first part is known without simulation. It bounds the whole from below, and is the whole
wherever no bus can fill.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.errors import SteadyplanError
from steadyplan.models.transit.problem import Fleet, Route, headways_of
from steadyplan.solvers.cores import cores

MOST_BUSES = 20_000
"""That one fleet's routes may share. The dynamic programme grows with the square of it."""
MOST_DEPARTURES = 10_000_000
"""That one direction may take to simulate, over all numbers of buses that leave it crowded."""
MOST_LOADS = 1e12
"""Full buses that one direction's riders may amount to. Beyond it, rounding swallows a bus."""
_BATCH = 32
"""Counts of one route that a thread takes at a time."""
_THREADS_FROM = 256
"""Fewer simulations than this are over before threads would pay."""


def waiting(route: Route, buses: int) -> float:
    """Minutes that the riders of ``route`` wait in all with that many ``buses``; infinite with
    none."""
    if buses == 0:
        return np.inf if route.riders > 0 else 0.0
    return float(_simulate(route, np.array([buses]))[0])


def roomy_waiting(route: Route, counts: Ints) -> Floats:
    """The waiting if buses had unlimited room."""
    return route.riders * headways_of(route, counts) / 2


def may_fill(route: Route, counts: Ints) -> Bools:
    """False where it is certain that nobody is left behind."""
    return headways_of(route, counts) > route.longest_roomy_headway


def beyond_reach(route: Route, buses: int) -> str | None:
    """Why the route cannot be simulated with up to so many buses, if it cannot."""
    for flow in route.flows:
        if flow.boardings.sum() > MOST_LOADS * route.capacity:
            return f"the riders of route {route.name} would fill over {MOST_LOADS:,.0f} buses"
        crowded = int(min(buses, route.cycle_minutes / flow.longest_roomy_headway(route.capacity)))
        if flow.elapsed[-1] * crowded * (crowded + 1) / 2 > MOST_DEPARTURES * route.cycle_minutes:
            return f"route {route.name} would take over {MOST_DEPARTURES:,} full buses to simulate"
    return None


def too_many_buses(fleet: Fleet) -> str | None:
    if fleet.usable <= MOST_BUSES:
        return None
    return (
        f"the fleet has {prose.number(fleet.usable)} buses to share out, "
        f"and at most {MOST_BUSES:,} can be planned together"
    )


def _simulate(route: Route, counts: Ints) -> Floats:
    minutes = roomy_waiting(route, counts)
    if not may_fill(route, counts).any():
        return minutes
    if reason := beyond_reach(route, int(counts.max())):
        raise SteadyplanError(prose.sentence(reason))
    from steadyplan.models.transit.kernels.boarding import extra_waiting

    headways = headways_of(route, counts)
    for flow in route.flows:
        crowded = headways > flow.longest_roomy_headway(route.capacity)
        minutes[crowded] += extra_waiting(*flow.arrays, float(route.capacity), headways[crowded])
    return minutes


class WaitingTable:
    """The waiting of each route (row) with each number of buses (column), worked out on demand.

    ``minutes`` includes the cost of those buses, and is infinite where the route may not have that
    many. Elsewhere it is the truth where ``settled``, and a lower bound until then.
    """

    def __init__(self, routes: Sequence[Route], buses: int, bus_cost: float = 0.0) -> None:
        self.routes, self._bus_cost = routes, bus_cost
        self.counts = np.arange(buses + 1)
        self.minutes: Floats = np.full((len(routes), buses + 1), np.inf)
        self.settled: Bools = np.ones(self.minutes.shape, dtype=bool)
        for row, route in enumerate(routes):
            allowed = slice(route.fewest, int(min(route.most, buses)) + 1)
            self.minutes[row, allowed] = roomy_waiting(route, self.counts[allowed])
            self.settled[row, allowed] = ~may_fill(route, self.counts[allowed])
        self.minutes += bus_cost * self.counts

    @classmethod
    def of(cls, fleet: Fleet) -> "WaitingTable":
        """For a feasible fleet, without the counts that would starve the other routes."""
        if reason := too_many_buses(fleet):
            raise SteadyplanError(prose.sentence(reason))
        table = cls(fleet.routes, fleet.usable, fleet.bus_cost)
        free = fleet.usable - sum(route.bare for route in fleet.routes)
        for row, route in enumerate(fleet.routes):
            table.minutes[row, route.bare + free + 1 :] = np.inf
        for stock in fleet.stocks:
            table.minutes[list(stock.rows), stock.buses + 1 :] = np.inf
        table.settled |= np.isinf(table.minutes)
        return table

    def settle(self, wanted: Bools) -> bool:
        """Simulates the wanted cells. False if all of them were settled already."""
        missing = wanted & ~self.settled
        rows: list[int] = []
        batches: list[Ints] = []
        for row in np.flatnonzero(missing.any(axis=1)).tolist():
            counts = np.flatnonzero(missing[row])
            for start in range(0, len(counts), _BATCH):
                rows.append(row)
                batches.append(counts[start : start + _BATCH])
        routes = [self.routes[row] for row in rows]
        if missing.sum() < _THREADS_FROM:
            results = list(map(_simulate, routes, batches))
        else:
            with ThreadPoolExecutor(cores()) as threads:
                results = list(threads.map(_simulate, routes, batches))
        for row, counts, minutes in zip(rows, batches, results, strict=True):
            self.minutes[row, counts] = minutes + self._bus_cost * counts
        self.settled |= missing
        return bool(rows)

    def settle_choice(self, counts: Ints) -> bool:
        """The same for one count of each route."""
        return self.settle(self.counts == counts[:, None])

    def least(self, prices: Floats, discounts: Floats | float = 0.0) -> Floats:
        """Each route's least waiting plus the price of its buses, less the count's discount.
        Counts that lose even with unlimited room are never simulated."""
        charges = np.reshape(prices, (-1, 1)) * self.counts - discounts
        rows = np.arange(len(self.routes))
        while True:
            choice = (self.minutes + charges).argmin(axis=1)
            if not self.settle_choice(choice):
                return np.asarray((self.minutes + charges)[rows, choice])

    def total(self, counts: Ints) -> float:
        return float(self.minutes[np.arange(len(counts)), counts].sum())
