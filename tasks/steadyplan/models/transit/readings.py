"""A fleet's inputs by name, and which of their moves cost a plan most."""

import math
from collections.abc import Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.transit.certificate import BusPrice
from steadyplan.models.transit.check import broken_limit
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.models.transit.simulation import WaitingTable, waiting
from steadyplan.stability.inputs import Input, Move, Readings

FLEET_SIZE = Input("buses", "the fleet")
BUS_COST = Input("bus_cost", "the fleet")
VEHICLES = "vehicles"
_SPOKEN = {
    "demand": ("the demand of {}", "rider", "riders"),
    "peak_demand": ("the peak demand of {}", "rider an hour", "riders an hour"),
    "capacity": ("the capacity of {}", "rider", "riders"),
    "cycle_minutes": ("the cycle of {}", "minute", "minutes"),
    "max_headway_minutes": ("the max headway of {}", "minute", "minutes"),
    "transfer_minutes": ("the transfer time of {}", "minute", "minutes"),
    "bus_cost": ("the cost of a bus", "minute", "minutes"),
    "buses": ("the fleet", "bus", "buses"),
    "pin": ("the pin of {}", "bus", "buses"),
    VEHICLES: ("the stock of type {}", "bus", "buses"),
}
"""By parameter: what moves, and its unit for one and for many."""


def readings(problem: Fleet) -> Readings:
    found = {FLEET_SIZE: float(problem.buses)}
    found |= {Input(VEHICLES, stock.name): float(stock.buses) for stock in problem.stocks}
    found |= {BUS_COST: problem.bus_cost} if problem.bus_cost else {}
    for route in problem.routes:
        found |= {Input("allowed_headway", prose.counted(h, "minute")): h for h in route.headways}
        if route.vehicle_type:
            found[Input("vehicle_type", f"{route.name} / {route.vehicle_type}")] = 1.0
        values = {
            "cycle_minutes": route.cycle_minutes,
            "capacity": route.capacity,
            "min_buses": route.min_buses,
            "max_buses": math.inf if route.max_buses is None else route.max_buses,
            "pin": route.pin,
            "max_headway_minutes": route.max_headway_minutes,
            "max_load": route.max_load,
            "current_buses": None if route.flows else route.held,
            "demand": rounded(route.riders) if route.flows else None,
            "peak_demand": rounded(_peak_demand(route)) if route.flows else None,
        }
        found |= {Input(name, route.name): float(v) for name, v in values.items() if v is not None}
    return found


def rounded(riders: float) -> float:
    """The same riders, averaged over more days, differ in their last digits. That is no move."""
    return float(f"{riders:.10g}")


def restated(problem: object, moves: list[Move]) -> list[Move]:
    return [_in_words(move) for move in moves]


def _in_words(move: Move) -> Move:
    (parameter, item), new = move.input, move.before is None
    if parameter == "vehicle_type":
        route, _, name = item.partition(" / ")
        words = f"route {route} {'now needs' if new else 'no longer needs'} buses of type {name}"
        return replace(move, words=words)
    if parameter == "allowed_headway":
        state = "now" if new else "no longer"
        return replace(move, words=f"a headway of {item} is {state} allowed")
    return spoken(move, *_SPOKEN[parameter]) if parameter in _SPOKEN else move


def spoken(move: Move, subject: str, one: str, many: str) -> Move:
    """``the fleet fell from 12 to 10 buses``."""
    clause = subject.format(move.input.item) + str(move).removeprefix(str(move.input))
    unit = "" if None in (move.before, move.after) else f" {one if move.after == 1 else many}"
    return replace(move, words=clause + unit)


def _peak_demand(route: Route) -> float:
    """Riders an hour at the busiest place and time. It moves when only their pattern does."""
    return max(60 * flow.peak * flow.peak_rate for flow in route.flows)


def blame(
    problem: Fleet, plan: Allocation, certificate: BusPrice, moves: Sequence[Move]
) -> list[float]:
    """Each route's part of the regret bound, shared among its inputs by how far they moved."""
    price = certificate.minutes_per_bus
    harm = _route_harm(problem, plan, certificate)
    # The peak moves with demand, and is then the same news told twice.
    weights = {FLEET_SIZE.parameter: 0.0, VEHICLES: 0.0, "peak_demand": 0.1}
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
        elif move.input.parameter == VEHICLES:
            worth = price + certificate.premiums.get(move.input.item, 0.0)
            blamed.append(max(worth, 1.0) * abs((move.after or 0) - (move.before or 0)))
        elif size:
            own = harm.get(move.input.item, price) / moved[move.input.item]
            blamed.append(size * (own + unexplained / sum(sizes)))
        else:
            blamed.append(0.0)
    return blamed


def _route_harm(fleet: Fleet, plan: Allocation, certificate: BusPrice) -> dict[str, float]:
    table = WaitingTable(fleet.routes, fleet.usable, fleet.bus_cost)
    prices, harm = certificate.prices.by_route(fleet), {}
    for route, price, least in zip(fleet.routes, prices.tolist(), table.least(prices), strict=True):
        count = plan.buses.get(route.name, 0)
        if math.isinf(least) or broken_limit(route, count):
            harm[route.name] = max(price, route.riders * route.cycle_minutes, 1.0)
        else:
            paid = waiting(route, count) + (price + fleet.bus_cost) * count
            harm[route.name] = max(0.0, paid - float(least))
    return harm
