"""The best allocation: minimise Σ waiting_r(n_r) with Σ n_r ≤ buses and each n_r in its limits.

Charge a price for each bus, and the routes decouple. For every allocation,

    waiting = floor + Σ excess_r(n_r) + price · spare buses

where excess_r(n) ≥ 0 is how far waiting_r(n) + price · n lies above its least value, and floor is
the sum of those least values less price · buses. So a count whose excess is larger than a known
allocation's distance from the floor is in no better one, and need not be simulated.

A vehicle type's stock is one more limit of that kind: its buses cost a premium on top of the price,
and its spare ones add that premium. Here "waiting" includes the fleet's ``bus_cost``.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.problem import Allocation, Fleet, Stock
from steadyplan.models.transit.simulation import WaitingTable

ROUNDING = 1e-11
"""Totals that differ by less than this share of their size are equal."""


@dataclass(frozen=True)
class Prices:
    """Minutes of waiting for one bus, and on top of that for one of each vehicle type."""

    bus: float
    premiums: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def clearing(cls, fleet: Fleet, minutes: Floats) -> "Prices":
        """Those that bound a table best. A route pays the higher of the price that clears its
        type, and the one that clears the fleet once no type is overdrawn."""
        capped, counts, typed = minutes.copy(), np.arange(minutes.shape[1]), {}
        for stock in fleet.stocks:
            own = minutes[list(stock.rows)]
            typed[stock.name] = _clearing_price(own, stock.buses)
            taken = (own + typed[stock.name] * counts).argmin(axis=1)
            capped[list(stock.rows)] = np.where(counts > taken[:, None], np.inf, own)
        bus = _clearing_price(capped, fleet.usable)
        return cls(bus, {name: max(0.0, price - bus) for name, price in typed.items()})

    def by_route(self, fleet: Fleet) -> Floats:
        prices = np.full(len(fleet.routes), float(self.bus))
        for stock in fleet.stocks:
            prices[list(stock.rows)] += self.premiums.get(stock.name, 0.0)
        return prices

    def of_all(self, fleet: Fleet) -> float:
        """No allocation that fits is charged more."""
        premiums = sum(self.premiums.get(stock.name, 0.0) * stock.buses for stock in fleet.stocks)
        return self.bus * fleet.usable + premiums


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A feasible fleet with its limits on buses replaced by the prices that bound it best."""

    fleet: Fleet
    table: WaitingTable
    prices: Prices
    least: Floats
    """Of each route's waiting plus the price of its buses."""

    @classmethod
    def of(cls, fleet: Fleet) -> "Relaxation":
        table = WaitingTable.of(fleet)
        while True:
            prices, settled = Prices.clearing(fleet, table.minutes), table.settled.sum()
            least = table.least(prices.by_route(fleet))
            if table.settled.sum() == settled:
                return cls(fleet, table, prices, least)

    @property
    def floor(self) -> float:
        return float(self.least.sum() - self.prices.of_all(self.fleet))

    def best(self) -> Ints:
        """The optimum's counts. Those that the routes choose at these prices fit, and bound it."""
        fleet, table = self.fleet, self.table
        useful = np.isfinite(self.excess_below(table.total(self._excess().argmin(axis=1))))
        return cheapest_counts(np.where(useful, table.minutes, np.inf), fleet.usable, fleet.stocks)

    def excess_below(self, ceiling: float) -> Floats:
        """The true excess of every count that an allocation waiting at most ``ceiling`` may use,
        and infinity for the others."""
        most = self.room_below(ceiling)
        self.table.settle(self._excess() <= most)
        return np.where(self._excess() <= most, self._excess(), np.inf)

    def room_below(self, ceiling: float) -> float:
        """The excess that such an allocation may have in all."""
        return ceiling - self.floor + ROUNDING * float(self.least.sum())

    def _excess(self) -> Floats:
        charges = np.outer(self.prices.by_route(self.fleet), self.table.counts)
        return self.table.minutes + charges - self.least[:, None]


def _clearing_price(minutes: Floats, buses: int) -> float:
    """The middle of the prices at which the routes want just the fleet. They all bound today's
    data equally well, and the middle one goes on doing so longest when the data moves."""
    from steadyplan.models.transit.kernels.sharing import least_price

    lowest = least_price(minutes, buses, 1e-10)
    if lowest == 0 or np.isfinite(minutes).argmax(axis=1).sum() == buses:
        return lowest  # buses are spare, or no price makes a route give one up
    return (lowest + least_price(minutes, buses - 1, 1e-10)) / 2


def cheapest_counts(costs: Floats, buses: int, stocks: Sequence[Stock]) -> Ints:
    """Each row's count in a cheapest choice within ``buses`` and every stock.

    A type stands as one row while the fleet is shared out, and then shares out what it got.
    """
    from steadyplan.models.transit.kernels.sharing import cheapest

    if not stocks:
        return cheapest(costs, buses)
    untyped, pooled = pooled_by_type(costs, stocks)
    shares, counts = cheapest(pooled, buses), np.zeros(len(costs), dtype=np.int64)
    counts[untyped] = shares[: len(untyped)]
    for stock, share in zip(stocks, shares[len(untyped) :], strict=True):
        counts[list(stock.rows)] = cheapest(costs[list(stock.rows)], share)
    return counts


def pooled_by_type(costs: Floats, stocks: Sequence[Stock]) -> tuple[list[int], Floats]:
    """The rows of no stock; and their costs, followed by each stock's least for each number."""
    from steadyplan.models.transit.kernels.sharing import add_row

    untyped = sorted(set(range(len(costs))).difference(*(stock.rows for stock in stocks)))
    pools = np.full((len(stocks), costs.shape[1]), np.inf)
    for pool, stock in zip(pools, stocks, strict=True):
        least = pool[: stock.buses + 1]
        least[:] = reduce(add_row, costs[list(stock.rows)], np.zeros(len(least)))
    return untyped, np.vstack([costs[untyped], pools])


def allocation(fleet: Fleet, counts: Ints) -> Allocation:
    buses = {route.name: int(n) for route, n in zip(fleet.routes, counts, strict=True)}
    return Allocation(buses, {r.name: r.current_buses for r in fleet.routes if r.pin is None})


def counts_of(fleet: Fleet, plan: Allocation) -> Ints:
    """In the order of the fleet's routes; 0 for a route that the plan lacks."""
    return np.array([plan.buses.get(route.name, 0) for route in fleet.routes], dtype=np.int64)
