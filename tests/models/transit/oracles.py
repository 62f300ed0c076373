"""Small random fleets in memory, and answers for them that share no code with the search."""

import datetime as dt
import itertools
import math
from collections import Counter, deque
from dataclasses import replace

import numpy as np

from steadyplan.models.protocol import Night
from steadyplan.models.transit import Allocation, Fleet, Flow, Route, TransitModel, waiting
from steadyplan.pipeline.gate import Gate


def random_flow(rng, direction="0", stops=None):
    stops = stops or int(rng.integers(2, 7))
    riders = np.triu(rng.integers(1, 60, (stops, stops)) * (rng.random((stops, stops)) < 0.7), 1)
    riders[0, -1] += 1
    slices = int(rng.integers(1, 4))
    cuts = np.sort(rng.choice(np.arange(425, 480, 5), slices - 1, replace=False))
    shares = tuple(rng.dirichlet(np.ones(slices)))
    return Flow(direction, riders, (420, *cuts.tolist(), 480), shares)


def random_fleet(seed, *, crowded=True, limits=True):
    """Two to four routes; now and then with limits, a pin, or two routes that tie."""
    rng = np.random.default_rng(seed)
    routes = []
    for name in "ABCD"[: rng.integers(2, 5)]:
        flows = tuple(random_flow(rng, way) for way in ("out", "back")[: rng.integers(1, 3)])
        capacity = float(rng.integers(15, 70)) if crowded else 1e5
        route = Route(name, float(rng.integers(15, 70)), capacity, flows)
        if routes and rng.random() < 0.2:
            route = replace(routes[-1], name=name)
        elif limits and rng.random() < 0.4:
            limit = str(rng.choice(["min_buses", "min_buses", "max_buses", "pin"]))
            route = replace(route, **{limit: int(rng.integers(limit != "min_buses", 4))})
        routes.append(route)
    needed = sum(route.pin or max(route.min_buses, 1) for route in routes)
    return Fleet(needed + int(rng.integers(0, 8)), tuple(routes))


def with_standards(fleet, seed):
    """The same routes with some of the standards, vehicle types and a cost of buses. Now and
    then no allocation meets them."""
    rng = np.random.default_rng([seed, 1])
    headways = (7.5, 10, 15, 20, 30, 60) if rng.random() < 0.5 else ()
    types = [None, "long", "short"][: rng.choice([1, 3, 3])]

    def standards():
        return {
            "max_headway_minutes": rng.uniform(15, 60) if rng.random() < 0.4 else None,
            "max_load": rng.uniform(0.8, 2.5) if rng.random() < 0.4 else None,
            "vehicle_type": types[rng.integers(len(types))],
        }

    routes = tuple(replace(route, headways=headways, **standards()) for route in fleet.routes)
    vehicles = {name: int(rng.integers(3, 9)) for name in types[1:]}
    return Fleet(fleet.buses + 3, routes, vehicles, float(rng.choice([0, 0, 300])))


def headway_of(route, buses):
    even = route.cycle_minutes / buses
    if not route.headways:
        return even
    return min((h for h in route.headways if h >= even * (1 - 2e-9)), default=math.inf)


def meets_standards(route, buses):
    """The busiest bus is found by sliding a headway over the period."""
    if buses == 0:
        return route.riders == 0 and route.max_headway_minutes is None
    headway = headway_of(route, buses)
    if headway > min(1e9, route.max_headway_minutes or math.inf) * (1 + 2e-9):
        return False
    for flow in route.flows if route.max_load else ():
        aboard = max(flow.riders[: k + 1, k + 1 :].sum() for k in range(len(flow.riders)))
        slices = list(zip(flow.times, flow.times[1:], flow.shares, strict=False))
        for start in *flow.times, *(time - headway for time in flow.times):
            share = sum(
                part * max(0, min(b, start + headway) - max(a, start)) / (b - a)
                for a, b, part in slices
            )
            if aboard * share > route.max_load * route.capacity * (1 + 2e-9):
                return False
    return True


def cost_of(fleet, route, buses):
    if buses and route.headways:
        route = replace(route, headways=(), cycle_minutes=buses * headway_of(route, buses))
    return waiting(route, buses) + fleet.bus_cost * buses


def allocations(fleet):
    """Every feasible allocation, with its waiting."""
    choices = []
    for route in fleet.routes:
        most = fleet.buses if route.max_buses is None else min(route.max_buses, fleet.buses)
        counts = [n for n in range(route.min_buses, most + 1) if route.pin in (None, n)]
        choices.append([(n, cost_of(fleet, route, n)) for n in counts if meets_standards(route, n)])
    names = [route.name for route in fleet.routes]
    for choice in itertools.product(*choices):
        counts, minutes = zip(*choice, strict=True)
        if sum(counts) > fleet.buses or math.isinf(sum(minutes)):
            continue
        used = Counter()
        for route, count in zip(fleet.routes, counts, strict=True):
            used[route.vehicle_type] += count
        if all(used[name] <= stock for name, stock in fleet.vehicles.items()):
            yield Allocation(dict(zip(names, counts, strict=True))), sum(minutes)


def optimum(fleet):
    return min((minutes for _, minutes in allocations(fleet)), default=math.inf)


def waiting_of(fleet, plan):
    return sum(cost_of(fleet, route, plan.buses[route.name]) for route in fleet.routes)


def shifted(flow, riders):
    """So many of each stop's riders, drawn evenly from its other journeys, go to the last stop."""
    matrix = flow.riders.copy()
    for row in matrix:
        if short := row[:-1].sum():
            row[-1] += min(riders, short)
            row[:-1] *= 1 - min(riders, short) / short
    return replace(flow, riders=matrix)


def moved(fleet, name, value):
    """The fleet with one input of a margin set to ``value``."""
    parameter, item = name
    if parameter == "buses":
        return replace(fleet, buses=int(value))
    if parameter == "vehicles":
        return replace(fleet, vehicles={**fleet.vehicles, item: int(value)})
    if parameter == "bus_cost":
        return replace(fleet, bus_cost=value)

    def move(route):
        if parameter == "demand":
            factor = value if item == "*" else value / route.riders
            flows = [replace(flow, riders=flow.riders * factor) for flow in route.flows]
            return replace(route, flows=tuple(flows))
        if parameter == "terminal_shift":
            return replace(route, flows=tuple(shifted(flow, value) for flow in route.flows))
        return replace(route, **{parameter: int(value) if "buses" in parameter else value})

    return replace(
        fleet, routes=tuple(move(r) if item in ("*", r.name) else r for r in fleet.routes)
    )


def rider_by_rider(flow, headway, capacity, split):
    """Total waiting and riders carried, with each rider cut into ``split`` who queue in person.

    A stop's riders arrive evenly within each slice, their destinations evenly interleaved.
    """
    stops = len(flow.riders)
    arrived = np.cumsum([0, *flow.shares])
    queues = []
    for origin in range(stops):
        heads = np.rint(flow.riders[origin] * split).astype(int)
        order = sorted(((k + 0.5) / n, to) for to, n in enumerate(heads) for k in range(n))
        times = np.interp((np.arange(len(order)) + 0.5) / max(len(order), 1), arrived, flow.times)
        queues.append(deque(zip(times.tolist(), [to for _, to in order], strict=True)))
    extra, carried, bus = 0.0, 0, 0
    while any(queues):
        bus += 1
        now, aboard = flow.times[0] + bus * headway, []
        for stop, queue in enumerate(queues):
            carried += aboard.count(stop)
            aboard = [to for to in aboard if to != stop]
            while queue and queue[0][0] <= now and len(aboard) < capacity * split:
                came, to = queue.popleft()
                aboard.append(to)
                extra += (now - came) // headway * headway
    return (carried * headway / 2 + extra) / split, carried / split


class Built(TransitModel):
    """Takes fleets in place of tables."""

    def build(self, tables, night, standing):
        return tables

    def track(self, tables, night):
        return ""


def gate(fleet, policy, in_force=None):
    return Gate(Built(), fleet, Night(dt.date(2026, 3, 5), "town", policy), in_force)
