"""Every margin of a plan: guaranteed ranges first, then exact ends, then breakpoints."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit.formulation import allocation, counts_of
from steadyplan.models.transit.margins.dials import Parameter, dials
from steadyplan.models.transit.margins.fleet_size import FleetSizes, limit_margins
from steadyplan.models.transit.margins.promises import NOISE, LowRegret, SteadyOptimum
from steadyplan.models.transit.margins.stretch import Baseline, Stretch, View
from steadyplan.models.transit.margins.walk import Walk
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.steady import difference
from steadyplan.models.transit.worth import worths
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.walk import Limit, Promise

_FIRST_STEPS = 2
"""Of every walk, whatever the budget. They finish one on which no bus fills."""
_FIRST_SECONDS = 30
"""Ends even those steps on a fleet that is absurdly overloaded."""
_FLEET_BREAKPOINTS, _ROUTE_BREAKPOINTS = 5, 2
"""Each way."""


@dataclass(frozen=True)
class _Range:
    keeps: Keeps
    down: Walk
    up: Walk


def analyse(fleet: Fleet, solution: Solution[Allocation], policy: BasePolicy) -> Analysis:
    deadline = Deadline(policy.margin_seconds)
    baseline = Baseline(fleet)
    # Surplus buses on a route without riders change no waiting.
    most = [route.most for route in fleet.routes]
    plan = np.minimum(counts_of(fleet, solution.plan), most).astype(np.int64)
    tolerance = policy.tolerated(solution.objective)
    promises = _promises(solution, plan, baseline.optimum, policy)
    margins, breakpoints = _whole_buses(fleet, solution, baseline.optimum, tolerance, promises)
    gains = worths(fleet, baseline.optimum)

    views = [View(baseline, dial) for dial in dials(fleet)]
    ranges = []
    for view in views:
        dial = view.dial
        for keeps, promise in promises.items():
            if _is_indifferent(view, keeps, Keeps.PLAN in promises):
                ends = End(0.0, exact=True), End(math.inf, exact=True)
                margins.append(Margin(dial.input, keeps, dial.start * dial.unit, *ends))
            else:
                down, up = (
                    Walk(view, promise, to, dial.start) for to in (dial.lowest, dial.highest)
                )
                ranges.append(_Range(keeps, down, up))

    for limit, steps in ((Deadline(_FIRST_SECONDS), _FIRST_STEPS), (deadline, 30), (deadline, 400)):
        for found in ranges:
            found.down.go(limit, steps)
            found.up.go(limit, steps)
    margins += [_margin(found, plan) for found in ranges]
    for view in views:
        if view.dial.parameter is not Parameter.CAPACITY and not _has_no_choice(view):
            for way in (view.dial.lowest, view.dial.highest):
                breakpoints += _breakpoints(view, way, deadline)
    return Analysis(tuple(margins), tuple(breakpoints), tuple(gains))


def _promises(
    solution: Solution[Allocation], plan: Ints, optimum: float, policy: BasePolicy
) -> dict[Keeps, Promise[Stretch]]:
    """Those that hold today."""
    tolerance = policy.tolerated(solution.objective)
    noise = NOISE * solution.objective
    promises: dict[Keeps, Promise[Stretch]] = {}
    if solution.status is Status.OPTIMAL and solution.objective - optimum <= noise:
        promises[Keeps.PLAN] = LowRegret(plan)
    if solution.objective - optimum <= tolerance + noise:
        share = policy.tolerance if policy.tolerance_amount is None else 0.0
        promises[Keeps.TOLERANCE] = LowRegret(plan, share, policy.tolerance_amount or 0.0)
    promises[Keeps.OBJECTIVE] = SteadyOptimum(
        optimum - tolerance - noise, optimum + tolerance + noise
    )
    return promises


def _whole_buses(
    fleet: Fleet,
    solution: Solution[Allocation],
    optimum: float,
    tolerance: float,
    promises: dict[Keeps, Promise[Stretch]],
) -> tuple[list[Margin], list[Breakpoint]]:
    sizes = FleetSizes(fleet, solution.plan, optimum - tolerance)
    margins = [
        sizes.regret(keeps, solution.objective - accepted)
        for keeps, accepted in ((Keeps.PLAN, 0.0), (Keeps.TOLERANCE, tolerance))
        if keeps in promises
    ]
    margins.append(sizes.objective(optimum - tolerance, (optimum + tolerance) * (1 + NOISE)))
    margins += [sizes.feasible(), *limit_margins(fleet, solution.plan)]
    return margins, list(sizes.breakpoints())


def _has_no_choice(view: View) -> bool:
    return bool((np.isfinite(view.barred[:-1]).sum(axis=1) == 1).all())


def _is_indifferent(view: View, keeps: Keeps, optimal: bool) -> bool:
    """Whether the promise holds however far the dial turns, with no need to look."""
    if all(route.riders == 0 for route in view.routes):
        return True
    # Every allocation then changes alike, so the best one stays best.
    reaches_zero = view.dial.parameter is not Parameter.DEMAND or view.dial.lowest.claim == 0
    return optimal and keeps is not Keeps.OBJECTIVE and reaches_zero and _has_no_choice(view)


def _margin(found: _Range, plan: Ints) -> Margin:
    dial = found.up.view.dial
    ends = (_end(walk, found.keeps, plan) for walk in (found.down, found.up))
    return Margin(dial.input, found.keeps, dial.start * dial.unit, *ends)


def _end(walk: Walk, keeps: Keeps, plan: Ints) -> End:
    if walk.arrived and walk.limit.claim is not None:
        return End(walk.limit.claim, exact=True)
    value = walk.position * walk.view.dial.unit
    if not (beyond := walk.beyond()):
        return End(value, exact=False)
    best, minutes = beyond
    if keeps is Keeps.OBJECTIVE:
        way = "above" if minutes > walk.view.baseline.optimum else "below"
        return End(value, True, f"the least waiting goes {way} {prose.number(minutes)} minutes")
    return End(value, True, _change(walk.view.baseline.fleet, plan, best))


def _breakpoints(view: View, limit: Limit, deadline: Deadline) -> Iterator[Breakpoint]:
    dial = view.dial
    best, position = view.baseline.best, dial.start
    for _ in range(_FLEET_BREAKPOINTS if len(dial.rows) > 1 else _ROUTE_BREAKPOINTS):
        walk = Walk(view, LowRegret(best), limit, position)
        walk.go(deadline)
        if walk.broken_at is None or not (beyond := walk.beyond()):
            return
        change = _change(view.baseline.fleet, best, beyond[0])
        yield Breakpoint(dial.input, walk.position * dial.unit, beyond[1], change)
        best, position = beyond[0], walk.broken_at


def _change(fleet: Fleet, before: Ints, after: Ints) -> str:
    return str(difference(allocation(fleet, before), allocation(fleet, after)))
