"""A fleet's margins: walks along its continuous inputs, and a table for its whole buses."""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit.check import peak_load
from steadyplan.models.transit.conflicts import needs
from steadyplan.models.transit.formulation import allocation, counts_of
from steadyplan.models.transit.margins.baseline import Baseline, View
from steadyplan.models.transit.margins.directions import Parameter, directions
from steadyplan.models.transit.margins.fleet_size import SizeSearch
from steadyplan.models.transit.margins.stretch import Stretch
from steadyplan.models.transit.problem import Allocation, Fleet, Route, longest_allowed
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.solving import best_with
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.direction import DOWN, SIDES, UP, Direction
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, End, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.walk import RESOLUTION, Origin, WalkSearch

_FLEET_BREAKPOINTS, _ROUTE_BREAKPOINTS = 5, 2
_WITH_BREAKPOINTS = Parameter.DEMAND, Parameter.CYCLE, Parameter.SHIFT, Parameter.BUS_COST
_BREAKS = "the plan breaks this limit"


def analyse(fleet: Fleet, solution: Solution[Allocation], policy: BasePolicy) -> Analysis:
    deadline, baseline = Deadline(policy.margin_seconds), Baseline(fleet)
    # Surplus buses on a route without riders change no waiting.
    most = [route.most for route in fleet.routes]
    plan = np.minimum(counts_of(fleet, solution.plan), most).astype(np.int64)
    proved = solution.status is Status.OPTIMAL
    origin = Origin.of(plan, solution.objective, baseline.best, baseline.optimum, policy, proved)
    sizes = [SizeSearch(fleet, need, solution.plan, origin) for need in needs(fleet)]
    walks = [RouteSearch(View(baseline, each), origin).set_out() for each in directions(fleet)]
    worths = [worth for search in sizes for worth in search.worth()]
    return driver.analyse(
        [*sizes, *walks],
        deadline,
        settled=(m for r in fleet.routes for m in _feasible(r, solution.plan.buses[r.name])),
        worths=lambda _: [*worths, *_pin_worths(fleet, baseline.optimum)],
    )


class RouteSearch(WalkSearch):
    def __init__(self, view: View, origin: Origin) -> None:
        self._view, direction = view, view.direction
        standards = any(route.standards for route in view.routes)
        no_choice = not standards and (np.isfinite(view.barred[:-1]).sum(axis=1) == 1).all()
        if direction.parameter in _WITH_BREAKPOINTS and not no_choice:
            several = len(direction.rows) > 1
            self.most_breakpoints = _FLEET_BREAKPOINTS if several else _ROUTE_BREAKPOINTS
        of_demand = direction.parameter is Parameter.DEMAND
        walked = meanings = origin.meanings + (origin.adjustable if of_demand else [])
        if all(route.riders == 0 for route in view.routes):
            walked, self.most_breakpoints = [], 0
        elif (
            origin.criteria.optimal
            and no_choice
            and (not of_demand or direction.limits[0].claim == 0)
        ):
            # Every allocation changes alike, so the best stays best.
            walked = [keeps for keeps in meanings if keeps in (Keeps.OBJECTIVE, Keeps.ADJUSTABLE)]
        super().__init__(direction, origin, walked)
        self._walked, self.meanings = walked, meanings

    def end(self, keeps: Keeps, side: int) -> End:
        if keeps in self._walked:
            return super().end(keeps, side)
        route = self._view.routes[0]
        if self._view.direction.parameter is not Parameter.CYCLE or not route.standards:
            return self.direction.edge(side)
        # Without riders, the cycle matters only through the buses that the standards require.
        buses = route.required if side == UP else (route.required - 1) * (1 + RESOLUTION)
        return self.direction.end(side, buses * _longest_headway(route), exact=False)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if keeps in self._walked:
            super().sharpen(keeps, side, deadline)

    def between(self, near: float, far: float) -> Stretch:
        return Stretch(self._view, near, far)

    def change(self, before: Ints, after: Ints) -> str:
        fleet = self._view.baseline.fleet
        return str(difference(allocation(fleet, before), allocation(fleet, after)))

    def passing(self, optimum: float) -> str:
        way = "above" if optimum > self.origin.optimum else "below"
        return f"the least waiting goes {way} {prose.number(optimum)} minutes"


def _pin_worths(fleet: Fleet, optimum: float) -> Iterator[Worth]:
    for route in fleet.routes:
        if route.pin is not None and (best := best_with(fleet, route, pin=None)):
            gain = max(0.0, optimum - best.objective)
            yield Worth(Input("pin", route.name), 0.0, gain, gain)


def _feasible(route: Route, count: int) -> Iterator[Margin]:
    """How far the route's inputs may move before its buses break one of its limits."""

    def margin(parameter: str, base: float, side: int, end: float) -> Margin:
        direction = Direction(input=Input(parameter, route.name), base=base)
        last = End(float(max(end, base) if side == UP else min(end, base)), True, _BREAKS)
        ends = (last if each == side else direction.edge(each) for each in SIDES)
        return direction.margin(Keeps.FEASIBLE, *ends)

    yield margin("min_buses", route.min_buses, UP, count)
    if route.max_buses is not None:
        yield margin("max_buses", route.max_buses, DOWN, count)
    if route.max_headway_minutes is not None:
        yield margin("max_headway_minutes", route.max_headway_minutes, DOWN, route.headway(count))
    if route.standards and math.isfinite(longest := _longest_headway(route)):
        yield margin("cycle_minutes", route.cycle_minutes, UP, count * longest)
    if route.max_load is not None and (load := peak_load(route, count) / route.capacity):
        yield margin("max_load", route.max_load, DOWN, load)
        yield margin("demand", route.riders, UP, route.riders * route.max_load / load)
        yield margin("capacity", route.capacity, DOWN, route.capacity * load / route.max_load)


def _longest_headway(route: Route) -> float:
    return longest_allowed(route, min(route.standards.values()))
