"""A bound on the least waiting of any data, from a stored price of a bus.

With charges c_r(n) that add up to at most K in every allocation that fits the fleet,

    least waiting ≥ Σ_r min over n of (waiting_r(n) + c_r(n)) − K

whatever the waiting is. The plain charges are price · n, with K = price · buses, and likewise for
the premium of each vehicle type. Full buses and lists of allowed headways can make
waiting non-convex in n, and then this falls short of the optimum by a gap. The solve has
proved that every allocation's excess, with the price of its spare buses, is at least that gap.
That stays true when each excess is capped at the gap, and it is a fact about whole numbers that
no change of riders can undo. So the capped excess may come off the charges, and the gap off K.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from steadyplan.models.protocol import Solution
from steadyplan.models.transit.conflicts import conflicts
from steadyplan.models.transit.formulation import ROUNDING, Prices, Relaxation
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.simulation import WaitingTable
from steadyplan.solvers import meter
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class BusPrice:
    minutes_per_bus: float
    gap: float = 0.0
    """By which the price alone fell short of the optimum."""
    buses: int = 0
    """The fleet for which the gap was proved."""
    excess: Mapping[str, tuple[tuple[int, float], ...]] = field(default_factory=dict)
    """For each route of that fleet, the counts with an excess below the gap, and that excess."""
    premiums: Mapping[str, float] = field(default_factory=dict)
    """Of a bus of each vehicle type."""
    stocks: Mapping[str, tuple[int, tuple[str, ...]]] = field(default_factory=dict)
    """The buses and the routes of each type, in the fleet for which the gap was proved."""

    @property
    def prices(self) -> Prices:
        return Prices(self.minutes_per_bus, self.premiums)


def bound(problem: Fleet, certificate: BusPrice) -> float:
    """No allocation waits less."""
    if conflicts(problem):
        return -math.inf
    table = WaitingTable.of(problem)
    prices, charge = certificate.prices.by_route(problem), certificate.prices.of_all(problem)
    plain = float(table.least(prices).sum()) - charge
    same_routes = certificate.excess.keys() == {route.name for route in problem.routes}
    if not same_routes or (certificate.buses, certificate.stocks) != (
        problem.usable,
        _stocks(problem),
    ):
        return plain
    capped = np.full(table.minutes.shape, certificate.gap)
    for row, route in enumerate(problem.routes):
        for count, excess in certificate.excess[route.name]:
            capped[row, count] = excess
    closed = float(table.least(prices, capped).sum()) - charge + certificate.gap
    return max(plain, closed)


def certify(problem: Fleet, solution: Solution[Allocation], policy: BasePolicy) -> BusPrice:
    """Its bound on this fleet is the solution's, which must be the optimum."""
    relaxation, optimum = Relaxation.of(problem), solution.bound
    gap = optimum - relaxation.floor
    if gap <= ROUNDING * optimum:
        return _plain(relaxation)
    excess = {
        route.name: tuple((int(n), float(row[n])) for n in np.flatnonzero(row < gap))
        for route, row in zip(problem.routes, relaxation.excess_below(optimum), strict=True)
    }
    return replace(
        _plain(relaxation), gap=gap, buses=problem.usable, excess=excess, stocks=_stocks(problem)
    )


@meter.timed(integer=False)
def relax(problem: Fleet, certificate: BusPrice, policy: BasePolicy) -> BusPrice:
    """The best price for today's data, unless the old certificate proves more."""
    if conflicts(problem):
        return certificate
    relaxation = Relaxation.of(problem)
    fresher = relaxation.floor >= bound(problem, certificate)
    return _plain(relaxation) if fresher else certificate


def _plain(relaxation: Relaxation) -> BusPrice:
    return BusPrice(relaxation.prices.bus, premiums=relaxation.prices.premiums)


def _stocks(fleet: Fleet) -> dict[str, tuple[int, tuple[str, ...]]]:
    return {s.name: (s.buses, tuple(fleet.routes[r].name for r in s.rows)) for s in fleet.stocks}
