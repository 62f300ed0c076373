"""A shop as arrays, with the work that has started pinned to its times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.shop.problem import Job, Key, Sequences, Shop, spoken, spoken_machine
from steadyplan.solvers.working_time import Spell, WorkingTime, snapped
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
        self.operations = operations = sorted(shop.operations, key=lambda each: each.key)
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
        self.calendars = [
            WorkingTime(
                Spell(o.start, o.start + o.duration) for o in shop.outages if o.machine == name
            )
            for name in self.machines
        ]
        self.duration = np.array([operation.duration for operation in operations], float)
        self._pin_started_work()

    def _pin_started_work(self) -> None:
        self.actual_start = snapped(
            np.array([each.actual_start for each in self.operations], float)
        )
        self.actual_finish = snapped(
            np.array([each.actual_finish for each in self.operations], float)
        )
        """Of an operation that has started but has none, the one expected."""
        self.started: Bools = ~np.isnan(self.actual_start)
        self.over: Bools = ~np.isnan(self.actual_finish)
        """Finished, or followed by work that has started: its duration no longer matters."""
        recorded = float(np.nanmax([0.0, *self.actual_start, *self.actual_finish]))
        self.now = float(snapped(recorded if self.shop.now is None else self.shop.now))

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
            began = f"{spoken(self.keys[i])} started at {prose.number(self.actual_start[i])}"
            other = spoken(self.keys[before])
            if not self.started[before]:
                found.append((self.keys[i], f"{began}, but {other} has no actual start"))
            elif self.actual_finish[before] > self.actual_start[i] + 1e-7:
                shared = self.machine[before] == self.machine[i]
                where = f"holds {spoken_machine(self.operations[i].machine)}" if shared else "runs"
                until = prose.number(self.actual_finish[before])
                found.append((self.keys[i], f"{began}, but {other} {where} until {until}"))
        return found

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
        released = np.maximum(snapped(self.release)[self.job], self.now)
        earliest: Floats = np.maximum.reduce([released, arrived, free[self.machine]])
        return earliest

    def by_name(self, queues: Queues) -> dict[str, tuple[Key, ...]]:
        return {
            name: tuple(self.keys[i] for i in queue)
            for name, queue in zip(self.machines, queues, strict=True)
        }


def _numbered(names: Sequence[str]) -> tuple[list[str], Ints]:
    number = {name: i for i, name in enumerate(sorted(set(names)))}
    return list(number), np.array([number[name] for name in names], dtype=np.int64)
