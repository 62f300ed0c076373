"""How far the flow and the closure's length may move, and what takes over beyond."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.closure import formulation
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.promises import LowRegret, SteadyOptimum
from steadyplan.models.closure.readings import FLOW, LENGTH, RETENTION
from steadyplan.models.closure.steady import difference
from steadyplan.models.closure.stretch import Stretch, Study
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit.margins.dials import FARTHEST
from steadyplan.models.transit.margins.promises import NOISE
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.walk import Limit, Promise, Walk

LONGEST = 10.0
"""The factor on the closure's length at which a search that has found no end gives up."""
_FIRST_STEPS, _FIRST_SECONDS = 2, 30
"""Of every walk, whatever the budget."""
_BREAKPOINTS = 8
"""Each way."""


@dataclass(frozen=True, eq=False)
class _Dial:
    """Its position is a factor on today's value."""

    study: Study
    input: Input
    unit: float
    limits: tuple[Limit, Limit]

    def between(self, near: float, far: float) -> Stretch:
        moving, still = (near, far), (1.0, 1.0)
        flow, length = (moving, still) if self.input == FLOW else (still, moving)
        return Stretch(self.study, flow, length)

    def best_at(self, position: float) -> tuple[Ints, float]:
        point = self.between(position, position)
        best = point.best()
        return best.released, float(point.below.waiting(best)[0])

    def change(self, before: Ints, after: Ints) -> str:
        plans = (formulation.loans(self.study.closure, released) for released in (before, after))
        return str(difference(*plans))


def analyse(closure: Closure, solution: Solution[Loans], policy: BasePolicy) -> Analysis:
    deadline = Deadline(policy.margin_seconds)
    dials = _dials(closure)
    margins = [*_ranges(dials, solution, policy, set(Keeps), deadline)]
    margins += [_retention(m, closure) for m in margins if m.input == FLOW and closure.retention]
    margins += _minimums(closure, solution.plan)
    # One from each search in turn, so that a short budget finds the nearest of all.
    searches = [_breakpoints(dial, limit, deadline) for dial in dials for limit in dial.limits]
    found = (next(search, None) for _ in range(_BREAKPOINTS) for search in searches)
    return Analysis(tuple(margins), tuple(point for point in found if point))


def holding(closure: Closure, solution: Solution[Loans], policy: BasePolicy) -> list[Margin]:
    """Only the flows and lengths for which the plan stays best, and stays within tolerance."""
    wanted, deadline = {Keeps.PLAN, Keeps.TOLERANCE}, Deadline(policy.margin_seconds)
    return list(_ranges(_dials(closure), solution, policy, wanted, deadline))


def _dials(closure: Closure) -> list[_Dial]:
    study, nothing = formulation.study(closure), Limit(0.0, 0.0)
    # No factor makes riders out of none.
    busiest = Limit(FARTHEST, None) if closure.riders_by(closure.minutes) else Limit(1.0, math.inf)
    return [
        _Dial(study, FLOW, 1.0, (nothing, busiest)),
        _Dial(study, LENGTH, float(closure.minutes), (nothing, Limit(LONGEST, None))),
    ]


def _ranges(
    dials: list[_Dial],
    solution: Solution[Loans],
    policy: BasePolicy,
    wanted: Collection[Keeps],
    deadline: Deadline,
) -> Iterator[Margin]:
    released = formulation.released_by(dials[0].study.closure, solution.plan)
    walks = [
        (dial, keeps, [Walk(dial.between, promise, limit, 1.0) for limit in dial.limits])
        for keeps, promise in _promises(solution, released, dials[0].best_at(1.0)[1], policy)
        if keeps in wanted
        for dial in dials
    ]
    for limit, steps in ((Deadline(_FIRST_SECONDS), _FIRST_STEPS), (deadline, 30), (deadline, 400)):
        for _, _, ways in walks:
            for walk in ways:
                walk.go(limit, steps)
    for dial, keeps, ways in walks:
        yield Margin(dial.input, keeps, dial.unit, *(_end(dial, keeps, w, released) for w in ways))


def _promises(
    solution: Solution[Loans], released: Ints, optimum: float, policy: BasePolicy
) -> Iterator[tuple[Keeps, Promise[Stretch]]]:
    """Those that hold today."""
    tolerance, noise = policy.tolerated(solution.objective), NOISE * solution.objective
    if solution.status is Status.OPTIMAL and solution.objective - optimum <= noise:
        yield Keeps.PLAN, LowRegret(released)
    if solution.objective - optimum <= tolerance + noise:
        share = policy.tolerance if policy.tolerance_amount is None else 0.0
        yield Keeps.TOLERANCE, LowRegret(released, share, policy.tolerance_amount or 0.0)
    yield Keeps.OBJECTIVE, SteadyOptimum(optimum - tolerance - noise, optimum + tolerance + noise)


def _end(dial: _Dial, keeps: Keeps, walk: Walk[Stretch], released: Ints) -> End:
    if walk.arrived and walk.limit.claim is not None:
        return End(walk.limit.claim, exact=True)
    value = walk.position * dial.unit
    if walk.broken_at is None:
        return End(value, exact=False)
    best, minutes = dial.best_at(walk.broken_at)
    if keeps is Keeps.OBJECTIVE:
        return End(value, True, f"the least waiting passes {prose.number(minutes)} minutes")
    return End(value, True, dial.change(released, best))


def _breakpoints(dial: _Dial, limit: Limit, deadline: Deadline) -> Iterator[Breakpoint]:
    best, position = dial.best_at(1.0)[0], 1.0
    while True:
        walk = Walk(dial.between, LowRegret(best), limit, position)
        walk.go(deadline)
        if walk.broken_at is None:
            return
        following, minutes = dial.best_at(walk.broken_at)
        yield Breakpoint(
            dial.input, walk.position * dial.unit, minutes, dial.change(best, following)
        )
        best, position = following, walk.broken_at


def _retention(flow: Margin, closure: Closure) -> Margin:
    """Retention is a factor on all flows too, and ends at 1."""
    lower, upper = (
        End(end.value * closure.retention, end.exact, end.beyond)
        if end.value * closure.retention < 1
        else End(1.0, exact=True)
        for end in (flow.lower, flow.upper)
    )
    return Margin(RETENTION, flow.keeps, closure.retention, lower, upper)


def _minimums(closure: Closure, plan: Loans) -> Iterator[Margin]:
    for donor in closure.donors:
        if plan.released[donor.name]:
            kept = End(float(plan.kept[donor.name]), True, "the plan breaks this limit")
            name, base = Input("min_buses", donor.name), float(donor.route.min_buses)
            yield Margin(name, Keeps.FEASIBLE, base, End(0.0, exact=True), kept)
