"""The best allocation: minimise Σ waiting_r(n_r) with Σ n_r ≤ buses and each n_r in its limits.

Charge a price for each bus, and the routes decouple. For every allocation,

    waiting = floor + Σ excess_r(n_r) + price · spare buses

where excess_r(n) ≥ 0 is how far waiting_r(n) + price · n lies above its least value, and floor is
the sum of those least values less price · buses. So a count whose excess is larger than a known
allocation's distance from the floor is in no better one, and need not be simulated.
"""

from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.simulation import WaitingTable

ROUNDING = 1e-11
"""Totals that differ by less than this share of their size are equal."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A feasible fleet with its limit on buses replaced by the price that bounds it best."""

    table: WaitingTable
    price: float
    """Minutes of waiting for one bus."""
    least: Floats
    """Of each route's waiting plus the price of its buses."""
    fitting: Ints
    """The counts that the routes choose at that price. They fit the fleet."""

    @classmethod
    def of(cls, fleet: Fleet) -> "Relaxation":
        table = WaitingTable.of(fleet)
        while True:
            price = _clearing_price(table.minutes, fleet.usable)
            settled = table.settled.sum()
            least = table.least(price)
            if table.settled.sum() == settled:
                fitting = (table.minutes + price * table.counts).argmin(axis=1)
                return cls(table, price, least, fitting)

    @property
    def floor(self) -> float:
        return float(self.least.sum() - self.price * self.table.counts[-1])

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
        return self.table.minutes + self.price * self.table.counts - self.least[:, None]


def _clearing_price(minutes: Floats, buses: int) -> float:
    """The middle of the prices at which the routes want just the fleet. They all bound today's
    data equally well, and the middle one goes on doing so longest when the data moves."""
    from steadyplan.models.transit.kernels.sharing import least_price

    lowest = least_price(minutes, buses, 1e-10)
    if lowest == 0 or np.isfinite(minutes).argmax(axis=1).sum() == buses:
        return lowest  # buses are spare, or no price makes a route give one up
    return (lowest + least_price(minutes, buses - 1, 1e-10)) / 2


def allocation(fleet: Fleet, counts: Ints) -> Allocation:
    return Allocation({r.name: int(n) for r, n in zip(fleet.routes, counts, strict=True)})


def counts_of(fleet: Fleet, plan: Allocation) -> Ints:
    """In the order of the fleet's routes; 0 for a route that the plan lacks."""
    return np.array([plan.buses.get(route.name, 0) for route in fleet.routes], dtype=np.int64)
