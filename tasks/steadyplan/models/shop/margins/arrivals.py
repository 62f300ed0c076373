"""A rush job by the time at which it arrives. Until then the work follows the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from steadyplan.models.shop import indicators
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor, Queues
from steadyplan.models.shop.insertion import inserted
from steadyplan.models.shop.margins import criteria, directions
from steadyplan.models.shop.problem import Indicator, Key, Proof, Rule, Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import UP
from steadyplan.stability.policy import Tolerance

_GAP = 1e-4
"""Minutes from the end of one stretch to the start of the next."""
_FREE_WORK = 30_000
"""Operations times the job's steps times arrivals: so many are always tried."""
_EFFORT = 2000


@dataclass(frozen=True)
class Arrival:
    """The sequences for a standby job that arrives at any time from ``since`` to ``until``."""

    since: float
    until: float
    machines: dict[str, tuple[Key, ...]]
    indicators: dict[Indicator, float]
    """If it arrives at ``until``. The makespan and the lateness are then at their worst."""
    functional: bool | None
    """Every indicator stays within the plan's limit all through. None if not settled."""
    proved: bool | None
    """The shop's rule gives them all through, and not just where it was tried. None without one."""


def arrivals(table: Timetable, plan: Sequences, job: str, seconds: float) -> list[Arrival]:
    """From now to the end of the plan, earliest first."""
    rush, limits = _Rush(table, job, Deadline(seconds)), indicators.limits(table, plan)
    found = []
    solved = table.floor.shop.rule is Rule.OPTIMAL
    for since, until, queues, proved in sorted(rush.inserted() if solved else rush.dispatched()):
        early, late = (Timetable(rush.floor(time), queues) for time in (since, until))
        if not late.fits:
            continue  # the rule would miss a fixed start
        within = [
            bool(indicators.all_within(late.floor, first.planned, last.planned, limits)[0])
            for first, last in ((early, late), (early, early), (late, late))
        ]
        functional = within[0] or (None if within[1] and within[2] else False)
        found.append(
            Arrival(
                since,
                until,
                late.floor.by_name(queues),
                indicators.indicators(late),
                functional,
                proved,
            )
        )
    return found


class _Stretch(NamedTuple):
    since: float
    until: float
    queues: Queues
    proved: bool | None = None


class _Rush:
    def __init__(self, table: Timetable, job: str, deadline: Deadline) -> None:
        self._table, self._job, self._deadline = table, job, deadline
        self.floor, self._best = cache(self._floor), cache(self._insertion)
        self._now = table.floor.now
        self._end = max(self._now, table.makespan)
        whole = self.floor(self._now)
        self._new = [i for i, key in enumerate(whole.keys) if key[0] == job]
        self._free = max(2, _FREE_WORK // (whole.size * len(self._new)))

    def inserted(self) -> Iterator[_Stretch]:
        """Sequences that suit one arrival can be worked for any earlier one. So go back in time,
        trying each moment at which work starts, and change them only for better ones."""
        starts = self._table.planned.start[~self._table.floor.started, 0].tolist()
        moments = sorted({self._now, *starts, *(min(self._end, start + _GAP) for start in starts)})
        moments = moments[:: math.ceil(len(moments) / self._free)]
        until = held = self._end
        queues = self._best(until).queues
        while moments:
            best = self._best(moment := moments[-1])
            if best.rank() >= Timetable(best.floor, queues).rank():
                held = moments.pop()
            elif moment < (middle := float(math.floor((moment + held) / 2))) and self._has_time():
                moments.append(middle)
            else:
                yield _Stretch(round(moment + _GAP, 9), until, queues)
                until, queues = moment, best.queues
        yield _Stretch(self._now, until, queues)

    def dispatched(self) -> list[_Stretch]:
        """The rule's own sequences, each for as long as it is proved to give them. Where a tie
        moves with the arrival nothing is proved, and it is tried at ever wider gaps."""
        found: list[_Stretch] = []
        reached, gap = self._now - _GAP, _GAP
        while reached < self._end and self._has_time():
            since = min(self._end, round(math.floor((reached + gap) / _GAP + 1e-6) * _GAP, 9))
            floor = self.floor(since := max(since, self._now))
            table = dispatch(floor, floor.shop.rule)
            goes_on = bool(found) and found[-1].queues == table.queues
            if gap > _GAP and not goes_on:
                gap = _GAP
                continue
            same = criteria.kept(table, Proof(), Tolerance())
            own = [each for each in directions.releases(floor) if each.input.item == self._job]
            reached = min(self._end, directions.ends(table, same, own, UP, self._deadline)[0].value)
            first = found.pop().since if goes_on else since
            found.append(_Stretch(first, reached, table.queues, proved=not goes_on))
            gap = (
                _GAP
                if reached > since + _GAP
                else min(4 * gap, _GAP + (self._end - self._now) / 16)
            )
        return found

    def _has_time(self) -> bool:
        return self.floor.cache_info().currsize <= 2 * self._free or not self._deadline.passed

    def _floor(self, arrival: float) -> Floor:
        shop, name = self._table.floor.shop, self._job
        jobs = (
            replace(j, release=arrival, standby=False) if j.name == name else j for j in shop.jobs
        )
        operations = (replace(o, fixed_start=None) if o.job == name else o for o in shop.operations)
        return self._table.floor.changed(jobs=tuple(jobs), operations=tuple(operations))

    def _insertion(self, arrival: float) -> Timetable:
        plan, floor = self._table, self.floor(arrival)
        begun = plan.floor.started | (plan.planned.start[:, 0] < arrival)
        own = dict(zip(plan.floor.machines, plan.queues, strict=True))
        queues = [own.get(machine, []) for machine in floor.machines]
        closed = [int(np.sum(begun[list(queue)])) for queue in queues]
        renumbered = [[floor.number[plan.floor.keys[i]] for i in queue] for queue in queues]
        return inserted(Timetable(floor, renumbered), self._new, closed, _EFFORT)
