"""The gate's margins: how far the data may move before another schedule is better."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop import certificate
from steadyplan.models.shop.margins import criteria, directions
from steadyplan.models.shop.margins.directions import Delay
from steadyplan.models.shop.margins.rivals import Rivals, is_linear
from steadyplan.models.shop.margins.stability import Stability, Stable
from steadyplan.models.shop.margins.sweep import Criterion
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.direction import SIDES
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy, Tolerance

_SWEEPING = 0.3
"""Of the time for margins."""
_MOST_BREAKPOINTS = 50


def analyse(
    table: Timetable, solution: Solution[Sequences], proof: Proof, policy: BasePolicy
) -> Analysis:
    """All directions are swept at once. Solves then widen them one by one, the tightest first."""
    floor, deadline = table.floor, Deadline(policy.margin_seconds)
    groups, slack = directions.groups(floor), table.slack(table.makespan)
    tightest_first = sorted(directions.durations(floor), key=lambda each: slack[each.members[0]])
    delays = [*groups, *directions.releases(floor), *tightest_first]

    tolerance, sweeping = Tolerance.of(policy), deadline.share(_SWEEPING)
    swept = {
        (keeps, side): directions.ends(table, holds, delays, side, sweeping, finish_by=finish_by)
        for keeps, holds, finish_by in _criteria(table, solution, proof, tolerance)
        for side in SIDES
    }
    searches = [
        _Search(delay, {end: ends[n] for end, ends in swept.items()}, table, solution, tolerance)
        for n, delay in enumerate(delays)
    ]
    for group in searches[: len(groups)]:
        group.most_breakpoints = _MOST_BREAKPOINTS * (solution.status is Status.OPTIMAL)
        for keeps, side in swept:
            group.sharpen(keeps, side, Deadline(0))  # a group gains even without a solve
    settled = _breakdowns(table, proof, policy) if (Keeps.TOLERANCE, 1) in swept else ()
    return driver.analyse(searches, deadline, settled=settled)


@dataclass(eq=False)
class _Search(driver.Search):
    direction: Delay
    ends: dict[tuple[Keeps, int], End]
    table: Timetable
    solution: Solution[Sequences]
    tolerance: Tolerance

    def __post_init__(self) -> None:
        self.meanings = list(dict.fromkeys(keeps for keeps, _ in self.ends))
        self._exhausted: set[tuple[Keeps, int]] = set()

    def end(self, keeps: Keeps, side: int) -> End:
        return self.ends[keeps, side]

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        known, given = self.ends[keeps, side], deadline.seconds_left
        if self._rivals and not known.exact and (keeps, side) not in self._exhausted:
            found = self._rivals[side].end(keeps, self.tolerance, deadline)
            if found.exact or side * (found.value - known.value) > 0:
                self.ends[keeps, side] = found
            if deadline.seconds_left > given / 2:  # no solve ran out of time
                self._exhausted.add((keeps, side))

    def breakpoints(self, side: int, deadline: Deadline) -> Iterable[Breakpoint]:
        return self._rivals[side].breakpoints(deadline.share(0.25)) if self._rivals else ()

    @cached_property
    def _rivals(self) -> dict[int, Rivals]:
        floor = self.table.floor
        sides = SIDES if floor.shop.rule is Rule.OPTIMAL and is_linear(floor) else ()
        return {side: Rivals(self.table, self.solution, self.direction, side) for side in sides}


def _criteria(
    table: Timetable, solution: Solution[Sequences], proof: Proof, tolerance: Tolerance
) -> Iterator[tuple[Keeps, Criterion, float | None]]:
    """Those that hold today, each with a makespan up to which longer work meets it."""
    if table.floor.shop.rule is not Rule.OPTIMAL:
        yield Keeps.TOLERANCE, criteria.kept(table, proof, tolerance), None
        return
    bound, optimal = certificate.bound(table.floor, proof), solution.status is Status.OPTIMAL
    today = Criteria(tolerance, table.makespan, table.makespan - bound - criteria.NOISE, optimal)
    for keeps in today.holding(Keeps.PLAN, Keeps.TOLERANCE):
        accepted = today.accepted(keeps)
        longest = table.makespan if keeps is Keeps.PLAN else accepted.highest_cost(bound)
        yield keeps, criteria.kept(table, proof, accepted), longest
    if today.holding(Keeps.TOLERANCE):
        yield Keeps.OBJECTIVE, criteria.optimum_within(table, proof, tolerance), bound + today.band


def _breakdowns(table: Timetable, proof: Proof, policy: BasePolicy) -> Iterator[Margin]:
    """Past a structural end the gate may still keep the plan, so only an endless one is exact."""
    for found in Stability(table, proof, policy).breakdowns([Stable.STRUCTURE]):
        if found.input.parameter == "breakdown":
            upper = End(found.upper.value, exact=math.isinf(found.upper.value))
            yield Margin(found.input, Keeps.TOLERANCE, 0, found.lower, upper)
