"""A shop as arrays, with the work that has started pinned to its times."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.scheduling.core import Clock
from steadyplan.models.shop.problem import (
    OBJECTIVES,
    Indicator,
    Job,
    Key,
    Sequences,
    Shop,
    Sighting,
    spoken,
    spoken_machine,
)
from steadyplan.models.shop.shifts import shared, working_times
from steadyplan.solvers.working_time import WorkingTime, snapped
from steadyplan.stability.policy import BasePolicy

Queues = Sequence[Sequence[int]]
"""For each machine, its operations in order."""
DEFAULTS = BasePolicy()


class Floor:
    """Operations are numbered by job name and then by step, so a route is a run of numbers."""

    def __init__(
        self, shop: Shop, policy: BasePolicy = DEFAULTS, standing: Sequences | None = None
    ) -> None:
        self.shop, self.policy, self.standing = shop, policy, standing
        self.clock, self.objective = Clock(shop.start), shop.objective
        (self.tie_breaker,) = set(OBJECTIVES) - {shop.objective}
        self.operations = operations = sorted(shop.planned, key=lambda each: each.key)
        self.keys = [operation.key for operation in operations]
        self.number = {key: i for i, key in enumerate(self.keys)}
        self.size = len(operations)

        names, self.job = _numbered([operation.job for operation in operations])
        listed = {job.name: job for job in shop.jobs}
        self.jobs = [listed.get(name, Job(name)) for name in names]
        self.first: Ints = np.flatnonzero(np.diff(self.job, prepend=-1))
        self.last: Ints = np.append(self.first[1:], self.size) - 1
        self.previous: Ints = np.arange(self.size) - 1
        self.previous[self.first] = -1
        self.release = np.array([job.release for job in self.jobs], float)
        self.due = np.array([math.inf if job.due is None else job.due for job in self.jobs], float)
        self.weight = np.array([job.weight for job in self.jobs], float)

        self.machines, self.machine = _numbered([operation.machine for operation in operations])
        self.duration = np.array([operation.duration for operation in operations], float)
        times = [(each.actual_start, each.actual_finish, each.fixed_start) for each in operations]
        self.actual_start, self.actual_finish, fixed = snapped(np.array(times, float)).T
        """The finish of an operation that has started but has none is the one expected."""
        self.started: Bools = ~np.isnan(self.actual_start)
        self.over: Bools = ~np.isnan(self.actual_finish)
        """Finished, or followed by work that has started: its duration no longer matters."""
        self.confirmed: Bools = ~np.isnan(fixed) & ~self.started
        self.fixed: Floats = np.where(self.confirmed, fixed, 0.0)

        self._read_the_clock()
        calendars, self.known_until = working_times(shop, operations, self.now)
        self.calendars = [calendars[name] for name in self.machines]
        self.noise = max(calendar.noise for calendar in self.calendars)
        self._pin_started_work()

    def _read_the_clock(self) -> None:
        """Rows that leave the feed do not turn it back. Only a new ``now`` does."""
        given, seen = self.shop.now, self.standing.sighting if self.standing else Sighting()
        # With a given clock, a start beyond it may be confirmed work that is then cancelled.
        last = np.fmax(self.actual_start, self.actual_finish)
        known = np.flatnonzero(self.started if given is None else self.over).tolist()
        gone = [time for key, time in seen.actuals if key not in self.number]
        departed = max([seen.departed, *gone]) if given in (None, seen.now) else 0.0
        self.last_report = float(np.nanmax([departed, *gone, *last]))
        now = max(self.last_report, seen.now or 0.0) if given is None else max(given, departed)
        self.now = float(snapped(now))
        actuals = tuple((self.keys[i], float(last[i])) for i in known)
        self.sighting = Sighting(seen.now if given is None else given, actuals, departed)

    def _pin_started_work(self) -> None:
        for i in np.flatnonzero(self.started):
            calendar, start = self.calendars[self.machine[i]], self.actual_start[i]
            if self.over[i]:
                self.duration[i] = calendar.worked(self.actual_finish[i]) - calendar.worked(start)
            else:
                self.actual_finish[i] = calendar.finish(start, self.duration[i])
        by_time = np.lexsort((self.actual_finish, self.actual_start))
        by_time = by_time[self.started[by_time]]
        self.history: list[list[int]] = [
            by_time[self.machine[by_time] == m].tolist() for m in range(len(self.machines))
        ]
        """For each machine, what has started on it, in order."""
        self.over |= self.actual_finish == self.actual_start
        for before, _ in self._successions():
            self.over[before] |= self.started[before]
        running = self.started & ~self.over
        self.overrun: Floats = np.where(
            running, np.maximum(0, snapped(self.now - self.actual_finish)), 0
        )
        """For how long each should have been over."""
        self.actual_finish[self.overrun > 0] = self.now

    def finish_of_running(self, i: int, work: Floats) -> Floats:
        """Work that has no actual finish ends no earlier than now."""
        expected = self.calendars[self.machine[i]].finish(self.actual_start[i], work)
        return np.asarray(np.maximum(expected, self.now))

    def _successions(self) -> Iterator[tuple[int, int]]:
        """Each started operation, after one that must have finished by then."""
        for i in np.flatnonzero(self.started & (self.previous >= 0)).tolist():
            yield i - 1, i
        for queue in self.history:
            yield from pairwise(queue)

    def contradictions(self) -> list[tuple[Key, str]]:
        """Started operations that cannot have started when they did, each with a clause."""
        found = []
        for before, i in self._successions():
            began = f"{spoken(self.keys[i])} started at {self._at(self.actual_start[i])}"
            other = spoken(self.keys[before])
            if not self.started[before]:
                found.append((self.keys[i], f"{began}, but {other} has no actual start"))
            elif self.actual_finish[before] > self.actual_start[i] + 1e-7:
                shared = self.machine[before] == self.machine[i]
                where = f"holds {spoken_machine(self.operations[i].machine)}" if shared else "runs"
                until = self._at(self.actual_finish[before])
                found.append((self.keys[i], f"{began}, but {other} {where} until {until}"))
        return found

    def _at(self, time: float) -> str:
        return self.clock.spoken(time).removeprefix("minute ")

    def changed(self, **fields: Any) -> "Floor":
        """Of the shop with these fields replaced."""
        return Floor(replace(self.shop, **fields), self.policy, self.standing)

    def waiting_on(self, machine: int) -> Ints:
        return np.flatnonzero((self.machine == machine) & ~self.started)

    def after(self, work: Floats) -> Floats:
        """The sum of ``work`` over the later steps of each operation's job."""
        later = np.zeros(work.shape)
        for first, last in zip(self.first, self.last, strict=True):
            later[first:last] = np.cumsum(work[last:first:-1], axis=0)[::-1]
        return later

    @property
    def earliest(self) -> Floats:
        """For each waiting operation, by the clock, its release and the work that has started."""
        finish = np.where(self.started, self.actual_finish, 0.0)
        free = np.array([finish[queue].max(initial=0.0) for queue in self.history])
        arrived = np.where(self.previous >= 0, finish[self.previous], 0.0)
        released = self.released(snapped(self.release)[:, None])[:, 0]
        earliest: Floats = np.maximum.reduce([released, arrived, free[self.machine]])
        return earliest

    def released(self, release: Floats) -> Floats:
        """For each operation and trial: by its job's release, the clock and its fixed start."""
        return np.maximum(release[self.job], np.maximum(self.fixed, self.now)[:, None])

    def cost(self, finish: Floats, objective: Indicator) -> Floats:
        """The makespan or the lateness, for each trial."""
        if objective is Indicator.MAKESPAN:
            return np.asarray(finish.max(axis=0))
        return np.asarray(self.weight @ np.maximum(0.0, finish[self.last] - self.due[:, None]))

    @cached_property
    def sunk(self) -> float:
        """The objective up to now. A tolerance is a share of the rest."""
        finish = np.where(self.over, np.minimum(self.actual_finish, self.now), self.now)
        return float(self.cost(finish[:, None], self.objective)[0])

    @cached_property
    def settled_lateness(self) -> float:
        """Of the jobs that have no waiting work."""
        finish = np.where(self.started, self.actual_finish, -math.inf)
        return float(self.cost(finish[:, None], Indicator.LATENESS)[0])

    @cached_property
    def calendars_ahead(self) -> list[WorkingTime]:
        """As if no machine had stopped before now. Machines that are alike share one."""
        now = self.now
        ahead = (
            [s._replace(start=max(s.start, now)) for s in c.spells if s.end > now]
            for c in self.calendars
        )
        return [shared(tuple(spells)) for spells in ahead]

    @cached_property
    def fastest(self) -> WorkingTime:
        """A clock by which no waiting work takes less than its duration."""
        return WorkingTime.fastest_of(self._in_use or [WorkingTime()])

    @property
    def uniform(self) -> bool:
        """All waiting work goes by that clock, and none is confirmed."""
        return len(self._in_use) <= 1 and not self.confirmed.any()

    @property
    def _in_use(self) -> set[WorkingTime]:
        return {self.calendars_ahead[machine] for machine in self.machine[~self.started]}

    @cached_property
    def stages(self) -> list[tuple[WorkingTime, Ints, bool]]:
        """Waiting operations in groups of one calendar and one place in the route, earlier places
        first; and whether a step comes before them."""
        groups: dict[tuple[int, WorkingTime], list[int]] = defaultdict(list)
        depth = np.arange(self.size) - self.first[self.job]
        for i in sorted(np.flatnonzero(~self.started).tolist(), key=depth.__getitem__):
            groups[depth[i], self.calendars[self.machine[i]]].append(i)
        return [(calendar, np.array(own), at > 0) for (at, calendar), own in groups.items()]

    def by_name(self, queues: Queues) -> dict[str, tuple[Key, ...]]:
        return {
            name: tuple(self.keys[i] for i in queue)
            for name, queue in zip(self.machines, queues, strict=True)
        }


def _numbered(names: Sequence[str]) -> tuple[list[str], Ints]:
    number = {name: i for i, name in enumerate(sorted(set(names)))}
    return list(number), np.array([number[name] for name in names], dtype=np.int64)
