"""A fleet's inputs by name, and which of their moves cost a plan most."""

import math
from collections.abc import Sequence

from steadyplan.models.transit.certificate import BusPrice
from steadyplan.models.transit.check import check
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.models.transit.simulation import WaitingTable, waiting
from steadyplan.stability.inputs import Input, Move, Readings

FLEET_SIZE = Input("buses", "the fleet")


def readings(problem: Fleet) -> Readings:
    found = {FLEET_SIZE: float(problem.buses)}
    for route in problem.routes:
        values = {
            "cycle_minutes": route.cycle_minutes,
            "capacity": route.capacity,
            "min_buses": route.min_buses,
            "max_buses": math.inf if route.max_buses is None else route.max_buses,
            "pin": route.pin,
            "current_buses": None if route.flows else route.held,
            "demand": route.riders if route.flows else None,
            "peak_demand": _peak_demand(route) if route.flows else None,
        }
        found |= {Input(name, route.name): float(v) for name, v in values.items() if v is not None}
    return found


def _peak_demand(route: Route) -> float:
    """Riders an hour at the busiest place and time. It moves when only their pattern does."""
    return max(60 * float(flow.loads.max()) * flow.peak_rate for flow in route.flows)


def blame(
    problem: Fleet, plan: Allocation, certificate: BusPrice, moves: Sequence[Move]
) -> list[float]:
    """Each route's part of the regret bound, shared among its inputs by how far they moved."""
    price = certificate.minutes_per_bus
    harm = _route_harm(problem, plan, price)
    # The peak moves with demand, and is then the same news told twice.
    weights = {FLEET_SIZE.parameter: 0.0, "peak_demand": 0.1}
    sizes = [move.size * weights.get(move.input.parameter, 1.0) for move in moves]
    moved = dict.fromkeys((move.input.item for move in moves), 0.0)
    for move, size in zip(moves, sizes, strict=True):
        moved[move.input.item] += size
    # A route that did not move is off balance only against those that did.
    unexplained = sum(minutes for name, minutes in harm.items() if not moved.get(name))
    spare = abs(problem.buses - sum(plan.buses.values()))
    blamed = []
    for move, size in zip(moves, sizes, strict=True):
        if move.input == FLEET_SIZE:
            blamed.append(max(price, 1.0) * spare)
        elif size:
            own = harm.get(move.input.item, price) / moved[move.input.item]
            blamed.append(size * (own + unexplained / sum(sizes)))
        else:
            blamed.append(0.0)
    return blamed


def _route_harm(fleet: Fleet, plan: Allocation, price: float) -> dict[str, float]:
    table = WaitingTable(fleet.routes, fleet.usable)
    harm = {}
    for route, least in zip(fleet.routes, table.least(price), strict=True):
        count = plan.buses.get(route.name, 0)
        if math.isinf(least) or check(Fleet(count, (route,)), Allocation({route.name: count})):
            harm[route.name] = max(price, route.riders * route.cycle_minutes, 1.0)
        else:
            harm[route.name] = max(0.0, waiting(route, count) + price * count - float(least))
    return harm
