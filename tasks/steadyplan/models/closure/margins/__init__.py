"""A closure's margins: walks along its flow and its length."""

import math
from collections.abc import Collection, Iterator
from itertools import chain

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.closure import formulation
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.readings import FLOW, LENGTH, RETENTION
from steadyplan.models.closure.replanning import difference
from steadyplan.models.closure.stretch import Baseline, Stretch
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.walk import FARTHEST, Limit, Origin, WalkedDirection, WalkSearch

LONGEST = 10.0
"""The factor on the closure's length at which a walk that has found no end gives up."""


class ClosureSearch(WalkSearch):
    most_breakpoints = 8

    def __init__(
        self,
        baseline: Baseline,
        direction: WalkedDirection,
        origin: Origin,
        wanted: Collection[Keeps],
    ) -> None:
        meanings = origin.meanings + (origin.adjustable if direction.input == FLOW else [])
        super().__init__(direction, origin, (keeps for keeps in meanings if keeps in wanted))
        self.baseline = baseline

    def between(self, near: float, far: float) -> Stretch:
        moving, still = (near, far), (1.0, 1.0)
        flow, length = (moving, still) if self.direction.input == FLOW else (still, moving)
        return Stretch(self.baseline, flow, length)

    def change(self, before: Ints, after: Ints) -> str:
        plans = (formulation.loans(self.baseline.closure, each) for each in (before, after))
        return str(difference(*plans))

    def passing(self, optimum: float) -> str:
        return f"the least waiting passes {prose.number(optimum)} minutes"


def analyse(closure: Closure, solution: Solution[Loans], policy: BasePolicy) -> Analysis:
    deadline = Deadline(policy.margin_seconds)
    flow, length = _searches(closure, solution, policy, set(Keeps))
    retention = (_retention(margin, closure) for margin in flow.margins() if closure.retention)
    settled = chain(retention, _minimums(closure, solution.plan))
    return driver.analyse([flow, length], deadline, settled=settled)


def holding(closure: Closure, solution: Solution[Loans], policy: BasePolicy) -> list[Margin]:
    """Only the flows and lengths for which the plan stays best, and stays within tolerance."""
    deadline = Deadline(policy.margin_seconds)
    searches = list(_searches(closure, solution, policy, {Keeps.PLAN, Keeps.TOLERANCE}))
    for search in searches:
        search.most_breakpoints = 0
    margins = driver.analyse(searches, deadline).margins
    return sorted(margins, key=lambda margin: margin.keeps is not Keeps.PLAN)


def _searches(
    closure: Closure, solution: Solution[Loans], policy: BasePolicy, wanted: Collection[Keeps]
) -> Iterator[ClosureSearch]:
    baseline, nothing = formulation.baseline(closure), Limit(0.0, 0.0)
    plan, proved = (
        formulation.released_by(closure, solution.plan),
        solution.status is Status.OPTIMAL,
    )
    origin = Origin.of(plan, solution.objective, *baseline.at().best_plan(), policy, proved)
    # No factor makes riders out of none.
    busiest = Limit(FARTHEST) if closure.riders_by(closure.minutes) else Limit(1.0, math.inf)
    for direction in (
        WalkedDirection(input=FLOW, base=1.0, limits=(nothing, busiest)),
        WalkedDirection(input=LENGTH, base=closure.minutes, limits=(nothing, Limit(LONGEST))),
    ):
        yield ClosureSearch(baseline, direction, origin, wanted).set_out()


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
