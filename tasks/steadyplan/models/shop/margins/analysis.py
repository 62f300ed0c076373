"""The gate's margins: how far the data may move before another schedule is better."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop.certificate import bound
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.margins import criteria, directions
from steadyplan.models.shop.margins.rivals import Rivals
from steadyplan.models.shop.margins.stability import Stability, Stable
from steadyplan.models.shop.margins.sweep import Criterion
from steadyplan.models.shop.problem import Indicator, Proof, Rule, Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.working_time import snapped
from steadyplan.stability import driver
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.direction import SIDES, UP
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy, Tolerance

_SWEEPING = 0.3
"""Of the time for margins."""
_MOST_BREAKPOINTS = 50


def analyse(
    problem: Floor, solution: Solution[Sequences], certificate: Proof, policy: BasePolicy
) -> Analysis:
    """All directions are swept at once. Solves then widen them one by one, the tightest first."""
    table, deadline = Timetable.of(problem, solution.plan), Deadline(policy.margin_seconds)
    groups, slack = directions.groups(problem), table.slack(table.makespan)
    tightest_first = sorted(directions.durations(problem), key=lambda each: slack[each.members[0]])
    delays = [*groups, *directions.releases(problem), *tightest_first]

    tolerance, sweeping = Tolerance.of(policy), deadline.share(_SWEEPING)
    swept = {
        (keeps, side): directions.ends(table, holds, delays, side, sweeping, finish_by=finish_by)
        for keeps, holds, finish_by in _criteria(table, solution, certificate, tolerance)
        for side in SIDES
    }
    searches = [
        Rivals(table, solution, delay, {end: ends[n] for end, ends in swept.items()})
        for n, delay in enumerate(delays)
    ]
    for group, end in product(searches[: len(groups)], swept):
        group.most_breakpoints = _MOST_BREAKPOINTS * (solution.status is Status.OPTIMAL)
        group.sharpen(*end, Deadline(0))  # a group gains even without a solve
    settled: list[Margin] = []
    if (Keeps.TOLERANCE, UP) in swept:
        settled += _breakdowns(table, replace(solution.plan, proof=certificate))
        settled += _new_work(table) if policy.adjust_share else ()
    return driver.analyse(searches, deadline, settled=settled)


def _criteria(
    table: Timetable, solution: Solution[Sequences], proof: Proof, tolerance: Tolerance
) -> Iterator[tuple[Keeps, Criterion, float | None]]:
    """Those that hold today, each with a makespan up to which longer work meets it."""
    if table.floor.shop.rule is not Rule.OPTIMAL:
        yield Keeps.TOLERANCE, criteria.kept(table, proof, tolerance), None
        return
    least, optimal = bound(table.floor, proof), solution.status is Status.OPTIMAL
    today = Criteria(tolerance, table.stake, table.cost() - least - criteria.NOISE, optimal)
    by_slack, sunk = table.floor.objective is Indicator.MAKESPAN, table.floor.sunk
    for keeps in today.holding(Keeps.PLAN, Keeps.TOLERANCE):
        accepted = today.accepted(keeps)
        longest = (
            table.makespan if keeps is Keeps.PLAN else sunk + accepted.highest_cost(least - sunk)
        )
        yield keeps, criteria.kept(table, proof, accepted), longest if by_slack else None
    if today.holding(Keeps.TOLERANCE):
        within = criteria.optimum_within(table, proof, tolerance)
        yield Keeps.OBJECTIVE, within, least + today.band if by_slack else None


def _new_work(table: Timetable) -> Iterator[Margin]:
    """The longest new job of one step that fits into an idle gap of each machine.

    There it delays nothing, so the best insertion costs no more. More
    work cannot lower the optimum, so the plan's own proof covers it.
    """
    floor, times = table.floor, table.planned
    # Overtime further ahead than the calendar was read would void a proof of lateness.
    if floor.shop.rule is not Rule.OPTIMAL or (
        floor.objective is Indicator.LATENESS and floor.fastest.fastest > 1
    ):
        return
    for name, calendar, queue in zip(floor.machines, floor.calendars, table.queues, strict=True):
        if waiting := [i for i in queue if not floor.started[i]]:
            opens = np.maximum(floor.now, [*times.free[waiting, 0], times.finish[queue[-1], 0]])
            gaps = calendar.worked(
                np.append(times.start[waiting, 0], table.makespan)
            ) - calendar.worked(opens)
            longest = End(max(0.0, float(snapped(gaps.max()))), exact=False)
            yield Margin(Input("new_work", name), Keeps.ADJUSTABLE, 0, End(0.0, True), longest)


def _breakdowns(table: Timetable, plan: Sequences) -> Iterator[Margin]:
    """Past a structural end the gate may still keep the plan, so only an endless one is exact."""
    for found in Stability(table, plan).breakdowns([Stable.STRUCTURE]):
        if found.input.parameter == "breakdown":
            upper = End(found.upper.value, exact=math.isinf(found.upper.value))
            yield Margin(found.input, Keeps.TOLERANCE, 0, found.lower, upper)
