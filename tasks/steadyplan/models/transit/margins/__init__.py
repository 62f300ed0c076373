"""A fleet's margins: walks along its continuous inputs, and a table for its whole buses."""

from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit.formulation import allocation, counts_of
from steadyplan.models.transit.margins.directions import Parameter, directions
from steadyplan.models.transit.margins.fleet_size import FleetSizeSearch, limit_margins
from steadyplan.models.transit.margins.stretch import Baseline, Stretch, View
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.readings import FLEET_SIZE
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.solving import best_with
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, End, Keeps, Worth
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.walk import Origin, WalkSearch

_FLEET_BREAKPOINTS, _ROUTE_BREAKPOINTS = 5, 2


def analyse(fleet: Fleet, solution: Solution[Allocation], policy: BasePolicy) -> Analysis:
    deadline, baseline = Deadline(policy.margin_seconds), Baseline(fleet)
    # Surplus buses on a route without riders change no waiting.
    most = [route.most for route in fleet.routes]
    plan = np.minimum(counts_of(fleet, solution.plan), most).astype(np.int64)
    proved = solution.status is Status.OPTIMAL
    origin = Origin.of(plan, solution.objective, baseline.best, baseline.optimum, policy, proved)
    searches = [
        FleetSizeSearch(fleet, solution.plan, origin),
        *(RouteSearch(View(baseline, each), origin).set_out() for each in directions(fleet)),
    ]
    return driver.analyse(
        searches,
        deadline,
        settled=limit_margins(fleet, solution.plan),
        worths=lambda _: _worths(fleet, baseline.optimum),
    )


class RouteSearch(WalkSearch):
    def __init__(self, view: View, origin: Origin) -> None:
        self._view, direction = view, view.direction
        no_choice = bool((np.isfinite(view.barred[:-1]).sum(axis=1) == 1).all())
        if direction.parameter is not Parameter.CAPACITY and not no_choice:
            several = len(direction.rows) > 1
            self.most_breakpoints = _FLEET_BREAKPOINTS if several else _ROUTE_BREAKPOINTS
        reaches_zero = direction.parameter is not Parameter.DEMAND or direction.limits[0].claim == 0
        walked = origin.meanings
        if all(route.riders == 0 for route in view.routes):
            walked = []
        elif origin.criteria.optimal and reaches_zero and no_choice:
            walked = [Keeps.OBJECTIVE]  # every allocation changes alike, so the best stays best
        super().__init__(direction, origin, walked)
        self._walked, self.meanings = walked, origin.meanings

    def end(self, keeps: Keeps, side: int) -> End:
        return super().end(keeps, side) if keeps in self._walked else self.direction.edge(side)

    def between(self, near: float, far: float) -> Stretch:
        return Stretch(self._view, near, far)

    def change(self, before: Ints, after: Ints) -> str:
        fleet = self._view.baseline.fleet
        return str(difference(allocation(fleet, before), allocation(fleet, after)))

    def passing(self, optimum: float) -> str:
        way = "above" if optimum > self.origin.optimum else "below"
        return f"the least waiting goes {way} {prose.number(optimum)} minutes"


def _worths(fleet: Fleet, optimum: float) -> Iterator[Worth]:
    """Of one more bus, and of lifting each pin."""
    trials = [(FLEET_SIZE, 1.0, best_with(fleet, None, buses=fleet.buses + 1))]
    trials += [
        (Input("pin", route.name), 0.0, best_with(fleet, route, pin=None))
        for route in fleet.routes
        if route.pin is not None
    ]
    for name, step, best in trials:
        if best:
            gain = max(0.0, optimum - best.objective)
            yield Worth(name, step, gain, gain)
