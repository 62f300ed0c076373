"""The times that follow from sequences: everything starts as soon as it can.

Arrays have a column for each trial, so that one pass times many versions of the data. No time
falls when a duration, a release or a hold-up grows.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.scheduling.core import topological_order
from steadyplan.models.shop.floor import Floor, Queues
from steadyplan.models.shop.problem import Indicator, Sequences
from steadyplan.solvers.working_time import snapped


@dataclass(frozen=True, eq=False)
class Trial:
    duration: Floats
    release: Floats
    """By job."""
    held: Floats
    """Minutes for which the machine is down as it takes the operation. Each is counted as open
    time at the machine's highest speed, which is the most that it can cost."""

    @classmethod
    def as_planned(cls, floor: Floor, copies: int = 1) -> Self:
        duration, release = (np.tile(a[:, None], copies) for a in (floor.duration, floor.release))
        return cls(duration, snapped(release), np.zeros(duration.shape))


@dataclass(frozen=True, eq=False)
class Times:
    trial: Trial
    ready: Floats
    """When the job arrives at the machine."""
    free: Floats
    """When the machine finishes the operation before."""
    start: Floats
    finish: Floats

    @property
    def makespan(self) -> Floats:
        latest: Floats = self.finish.max(axis=0)
        return latest

    def adopt(self, other: "Times", trials: Bools) -> None:
        """Overwrites these trials."""
        for own, others in zip(self._arrays(), other._arrays(), strict=True):
            np.copyto(own, others, where=trials)

    def _arrays(self) -> tuple[Floats, ...]:
        return (*vars(self.trial).values(), self.ready, self.free, self.start, self.finish)


class Timetable:
    """One set of sequences on one floor. Raises CycleError if they wait for each other.

    An operation that is in no queue waits for its job only.
    """

    def __init__(self, floor: Floor, queues: Queues) -> None:
        self.floor, self.queues = floor, queues
        self._ahead = {i: before for queue in queues for before, i in pairwise(queue)}
        self._before = {
            i: [j for j in (int(floor.previous[i]), self._ahead.get(i, -1)) if j >= 0]
            for i in range(floor.size)
        }
        self.arcs = [(j, i) for i, before in self._before.items() for j in before]
        self._order = topological_order(floor.size, self.arcs)

    @classmethod
    def of(cls, floor: Floor, plan: Sequences) -> Self:
        return cls(floor, [[floor.number[key] for key in plan.machines[m]] for m in floor.machines])

    @cached_property
    def planned(self) -> Times:
        return self.under(Trial.as_planned(self.floor))

    @property
    def makespan(self) -> float:
        return float(self.planned.makespan[0])

    def cost(self, objective: Indicator | None = None) -> float:
        """By default in the shop's own objective."""
        return float(self.floor.cost(self.planned.finish, objective or self.floor.objective)[0])

    @property
    def overdue(self) -> Floats:
        """By job: how long after its due date it finishes."""
        return snapped(self.planned.finish[self.floor.last, 0] - self.floor.due)

    def rank(self) -> tuple[float, float]:
        """The less, the better."""
        return round(self.cost(), 7), round(self.cost(self.floor.tie_breaker), 7)

    @property
    def stake(self) -> float:
        """The time that remains, or the lateness that is still to come."""
        return self.cost() - self.floor.sunk

    def tolerated(self, least: float) -> bool:
        """Whether its regret is within the tolerance, if the optimum is ``least``."""
        return self.cost() - least <= self.floor.policy.tolerated(self.stake) + 1e-8

    def missed(self, times: Times) -> Bools:
        """For each operation and trial, whether it is confirmed and starts late."""
        return self.floor.confirmed[:, None] & (
            times.start > self.floor.fixed[:, None] + self.floor.noise
        )

    def feasible(self, times: Times) -> Bools:
        """For each trial: it meets the fixed starts, and ends while the calendar is known."""
        return np.asarray(
            ~self.missed(times).any(axis=0) & (times.makespan <= self.floor.known_until)
        )

    @property
    def fits(self) -> bool:
        return bool(self.feasible(self.planned)[0])

    def with_operation(self, i: int, place: int) -> "Timetable":
        """``i`` is in no queue yet."""
        queues = [list(queue) for queue in self.queues]
        queues[self.floor.machine[i]].insert(place, i)
        return Timetable(self.floor, queues)

    def relatives(self, i: int) -> tuple[set[int], set[int]]:
        """All that must come before an operation, and all that must come after; with itself."""
        before, after = {i}, {i}
        for early, late in zip(self._order, reversed(self._order), strict=True):
            if not after.isdisjoint(self._before[early]):
                after.add(early)
            if late in before:
                before.update(self._before[late])
        return before, after

    def under(self, trial: Trial, free: Floats | None = None) -> Times:
        """``free`` has, for each operation, a time before which its machine does not take it."""
        times = self._blank(trial)
        if free is not None:
            times.free[:] = free
        for i in self._order:
            self._arrive(times, i)
            times.start[i], times.finish[i] = self._work(times, i, trial.held[i])
        return times

    def at_worst(self, machines: Collection[int], minutes: float) -> Times:
        """One trial with no time earlier than it can be if each of the machines is down once.

        Column k has the latest that k breakdowns can make each operation: some of them come
        before it, and at most one at the operation itself.
        """
        floor = self.floor
        times = self._blank(Trial.as_planned(floor, len(machines) + 1))
        for i in self._order:
            self._arrive(times, i)
            times.start[i], times.finish[i] = self._work(times, i, np.zeros(1))
            if floor.machine[i] in machines and floor.duration[i] > 0:
                held = self._work(times, i, np.array([minutes]))
                for own, delayed in zip((times.start[i], times.finish[i]), held, strict=True):
                    own[1:] = np.maximum(own[1:], delayed[:-1])
        last = (a[:, -1:] for a in (times.ready, times.free, times.start, times.finish))
        return Times(Trial.as_planned(floor), *last)

    def slack(self, deadline: float) -> Floats:
        """How much longer each operation alone may last if all is to finish by ``deadline``,
        and every fixed start is to be met."""
        floor, finish = self.floor, self.planned.finish[:, 0]
        latest, slack = np.full(floor.size, min(deadline, floor.known_until)), np.zeros(floor.size)
        for i in reversed(self._order):
            if floor.over[i]:
                continue
            calendar, work = floor.calendars[floor.machine[i]], floor.duration[i]
            worked = calendar.worked(latest[i])
            # Confirmed work of no length may lie in closed time, where no other could start.
            if not floor.confirmed[i] or calendar.rate(floor.fixed[i]):
                slack[i] = worked - calendar.worked(finish[i])
            start = calendar.latest(worked - work) if work > 0 else latest[i]
            start = np.minimum(start, floor.fixed[i] if floor.confirmed[i] else np.inf)
            latest[self._before[i]] = np.minimum(latest[self._before[i]], start)
        return np.maximum(snapped(slack), 0.0)

    @property
    def free_slack(self) -> Floats:
        """How much longer each may last with every other time unchanged."""
        floor, times = self.floor, self.planned
        needed = np.full(floor.size, self.makespan)
        for before, i in self.arcs:
            needed[before] = min(needed[before], times.start[i, 0])
        calendars = (floor.calendars[machine] for machine in floor.machine)
        spans = zip(calendars, times.finish[:, 0], needed, strict=True)
        spare = np.array([calendar.worked(b) - calendar.worked(a) for calendar, a, b in spans])
        return np.where(floor.over, 0.0, np.maximum(snapped(spare), 0.0))

    @property
    def inside(self) -> Bools:
        """The operations that start within the horizon."""
        return self.within_horizon(self.planned)[:, 0]

    def within_horizon(self, times: Times) -> Bools:
        horizon = self.floor.shop.horizon
        return self.floor.started[:, None] | (
            times.start < (np.inf if horizon is None else horizon)
        )

    def _blank(self, trial: Trial) -> Times:
        ready = self.floor.released(trial.release)
        return Times(trial, ready, *(np.zeros(ready.shape) for _ in range(3)))

    def _arrive(self, times: Times, i: int) -> None:
        if self.floor.previous[i] >= 0:
            np.maximum(times.ready[i], times.finish[i - 1], out=times.ready[i])
        if i in self._ahead:
            np.maximum(times.free[i], times.finish[self._ahead[i]], out=times.free[i])

    def _work(self, times: Times, i: int, held: Floats) -> tuple[Floats, Floats]:
        floor, work = self.floor, times.trial.duration[i]
        calendar = floor.calendars[floor.machine[i]]
        if floor.started[i]:
            start = np.full(work.shape, floor.actual_start[i])
            if floor.over[i]:
                return start, np.full(work.shape, floor.actual_finish[i])
            return start, floor.finish_of_running(i, work + held * calendar.fastest)
        taken = np.maximum(times.ready[i], times.free[i])
        begun = calendar.finish(taken, held * calendar.fastest) if held.any() else taken
        return calendar.start(begun, work), calendar.finish(begun, work)
