"""The gate's margins: how far the data may move before another schedule is better."""

import math
from collections.abc import Iterator, Sequence

from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop import certificate, dials, promises
from steadyplan.models.shop.dials import Dial
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.rivals import Rivals, is_linear
from steadyplan.models.shop.stability import Stability, Stable
from steadyplan.models.shop.sweep import Promise
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy

_SIGNS = (-1, 1)
_Ends = dict[tuple[Keeps, int], list[End]]
"""By promise and direction, an end for each dial."""


def analyse(
    table: Timetable, solution: Solution[Sequences], proof: Proof, policy: BasePolicy
) -> Analysis:
    floor, deadline = table.floor, Deadline(policy.margin_seconds)
    groups, slack = dials.groups(floor), table.slack(table.makespan)
    tightest_first = sorted(dials.durations(floor), key=lambda dial: slack[dial.members[0]])
    turned = [*groups, *dials.releases(floor), *tightest_first]

    ends: _Ends = {}
    sweeping = deadline.share(0.3)
    for keeps, promise, finish_by in _promised(table, solution, proof, policy):
        for sign in _SIGNS:
            ends[keeps, sign] = dials.ends(
                table, promise, turned, sign, sweeping, finish_by=finish_by
            )
    breakpoints: list[Breakpoint] = []
    if ends and floor.shop.rule is Rule.OPTIMAL and is_linear(floor):
        breakpoints = _widen(ends, table, solution, turned, len(groups), policy, deadline)

    margins = [
        Margin(dial.input, keeps, dial.base, lower, upper)
        for keeps in dict.fromkeys(keeps for keeps, _ in ends)
        for dial, lower, upper in zip(turned, ends[keeps, -1], ends[keeps, 1], strict=True)
    ]
    if (Keeps.TOLERANCE, 1) in ends:
        margins += _breakdowns(Stability(table, proof, policy))
    return Analysis(tuple(margins), tuple(breakpoints))


def _promised(
    table: Timetable, solution: Solution[Sequences], proof: Proof, policy: BasePolicy
) -> Iterator[tuple[Keeps, Promise, float | None]]:
    """Those that hold today, each with a makespan up to which longer work keeps it."""
    kept = promises.kept(table, proof, policy)
    if table.floor.shop.rule is not Rule.OPTIMAL:
        yield Keeps.TOLERANCE, kept, None
        return
    if solution.status is Status.OPTIMAL:
        yield Keeps.PLAN, promises.kept(table, proof, promises.NO_REGRET), table.makespan
    if kept.holds(table.planned, table.planned)[0]:
        bound = certificate.bound(table.floor, proof)
        yield Keeps.TOLERANCE, kept, promises.longest_tolerated(bound, policy)
        steady = promises.steady_optimum(table, proof, policy)
        yield Keeps.OBJECTIVE, steady, bound + policy.tolerated(table.makespan)


def _widen(
    ends: _Ends,
    table: Timetable,
    solution: Solution[Sequences],
    turned: Sequence[Dial],
    groups: int,
    policy: BasePolicy,
    deadline: Deadline,
) -> list[Breakpoint]:
    """By solving, while there is time. The groups, which come first, gain even without it."""
    searched = []
    for number, dial in enumerate(turned):
        if number >= groups and deadline.passed:
            break
        for sign in _SIGNS:
            rivals = Rivals(table, solution, dial, sign, deadline)
            for keeps in (keeps for keeps, side in ends if side == sign):
                swept = ends[keeps, sign][number]
                if not swept.exact:
                    found = rivals.end(keeps, policy)
                    wider = found.exact or sign * (found.value - swept.value) > 0
                    ends[keeps, sign][number] = found if wider else swept
            if number < groups and solution.status is Status.OPTIMAL:
                searched.append(rivals)
    return [point for rivals in searched for point in rivals.breakpoints()]


def _breakdowns(stability: Stability) -> Iterator[Margin]:
    """Past a structural end the gate may still keep the plan, so only an endless one is exact."""
    for found in stability.breakdowns([Stable.STRUCTURE]):
        if found.input.parameter == "breakdown":
            upper = End(found.upper.value, exact=math.isinf(found.upper.value))
            yield Margin(found.input, Keeps.TOLERANCE, 0, found.lower, upper)
