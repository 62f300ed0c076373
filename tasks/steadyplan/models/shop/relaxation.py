"""Bounds on the makespan of a job shop in which no machine ever stops.

An operation's head is a time before which it cannot start, and its tail is the least time from its
finish to the end of all work.
"""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints

_NOISE = 1e-7
_HALVINGS, _MOST_ROUNDS = 12, 40
_MOST_DEDUCED, _MOST_PROBED = 300, 30
"""Operations. The work of one round grows with their square."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    head: Floats
    work: Floats
    tail: Floats
    machine: Ints
    follows: Bools
    """The operation comes after the one before it in the arrays."""

    def by_machine(self) -> float:
        """The best of each machine's optimum by itself, if its work could be interrupted."""
        loads = (self.machine == machine for machine in set(self.machine.tolist()))
        each = (_interrupted(self.head[own], self.work[own], self.tail[own]) for own in loads)
        return max(each, default=0.0)

    def by_deduction(self, reached: float) -> float:
        """The greatest makespan that is refuted, by halving up to one that is ``reached``."""
        least = self.by_machine()
        whole = not (np.concatenate([self.head, self.work]) % 1).any()  # so is the optimum, then
        for _ in range(_HALVINGS * (len(self.work) <= _MOST_DEDUCED)):
            if least >= reached - _NOISE:
                break
            middle = math.floor((least + reached) / 2) if whole else (least + reached) / 2
            if self._refutes(middle):
                least = middle + whole
            else:
                reached = middle
        return least

    def _refutes(self, makespan: float) -> bool:
        """In a small shop, each pair on a machine is also tried in both orders, once."""
        known = self._narrowed(makespan)
        pairs = combinations(range(len(self.work)), 2) if len(self.work) <= _MOST_PROBED else ()
        for pair in (pair for pair in pairs if self.machine[pair[0]] == self.machine[pair[1]]):
            for first, second in pair, pair[::-1]:
                if known is None:
                    return True
                if known._too_long(makespan)[[first, second], [second, first]].any():
                    break
                if known._ordered(first, second)._narrowed(makespan) is None:
                    known = known._ordered(second, first)._narrowed(makespan)
        return known is None

    def _ordered(self, first: int, second: int) -> "Relaxation":
        head, tail = self.head.copy(), self.tail.copy()
        head[second] = max(head[second], head[first] + self.work[first])
        tail[first] = max(tail[first], tail[second] + self.work[second])
        return replace(self, head=head, tail=tail)

    def _too_long(self, makespan: float) -> Bools:
        """[i, j]: they share a machine, and no schedule that ends in time has i before j."""
        shared = (self.machine[:, None] == self.machine) & ~np.eye(len(self.work), dtype=bool)
        ends = (self.head + self.work)[:, None] + self.work + self.tail
        return np.asarray(shared & (ends > makespan + _NOISE))

    def _narrowed(self, makespan: float) -> "Relaxation | None":
        """With the heads and tails that follow from ending in time; None if that is impossible."""
        now, work, steps = self, self.work, np.flatnonzero(self.follows)
        for _ in range(_MOST_ROUNDS):
            after = now._too_long(makespan)
            if (after & after.T).any() or (now.head + work + now.tail).max() > makespan + _NOISE:
                return None
            head, tail = _behind(now.head, work, after.T), _behind(now.tail, work, after)
            head[steps] = np.maximum(head[steps], (head + work)[steps - 1])
            tail[steps - 1] = np.maximum(tail[steps - 1], (tail + work)[steps])
            if (head + tail <= now.head + now.tail + _NOISE).all():
                break
            now = replace(now, head=head, tail=tail)
        return None if now.by_machine() > makespan + _NOISE else now


def _behind(head: Floats, work: Floats, before: Bools) -> Floats:
    """Each head, raised to when the machine can be through all that goes before the operation."""
    latest_first = np.argsort(-head)
    before = before[latest_first]
    through = head[latest_first, None] + np.cumsum(before * work[latest_first, None], axis=0)
    return np.asarray(np.maximum(head, (before * through).max(axis=0)))


def _interrupted(head: Floats, work: Floats, tail: Floats) -> float:
    """One machine's optimum, which always working on the longest tail attains."""
    arrivals = sorted(zip(head.tolist(), tail.tolist(), work.tolist(), strict=True), reverse=True)
    at_hand: list[tuple[float, float]] = []
    clock = latest = 0.0
    while arrivals or at_hand:
        if not at_hand:
            clock = max(clock, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= clock:
            _, after, left = arrivals.pop()
            heapq.heappush(at_hand, (-after, left))
        rank, left = heapq.heappop(at_hand)
        next_arrival = arrivals[-1][0] if arrivals else math.inf
        if clock + left > next_arrival:
            heapq.heappush(at_hand, (rank, clock + left - next_arrival))
            clock = next_arrival
        else:
            clock += left
            latest = max(latest, clock - rank)
    return latest
