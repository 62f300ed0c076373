"""Short schedules on shared pools by a genetic search. It proves nothing, and imports numba.

A child takes a stretch of time from one parent and the rest of its order from the other. It is
packed to the left, to the right and to the left again, which closes most gaps. The search works in
coarse ticks, rounded up, so its answer is a draft to be placed on the true data.
"""

import graphlib
from collections.abc import Sequence

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.compiled import compiled
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.grid import Grid
from steadyplan.solvers.sequencing import LOAD_NOISE, Arc, Sequencing, Timetable
from steadyplan.solvers.serial_generation import generate_schedule

_POPULATION = 100
_MUTATIONS = 3
"""Activities of a child that are moved at random."""
_TICKS = 30
"""For each activity, at most."""


def evolve(problem: Sequencing, first: Timetable, deadline: Deadline) -> Timetable:
    """The best schedule found by the deadline, or as soon as one meets ``first``'s bound."""
    packer, rng = _Packer(problem), np.random.default_rng(1)
    population = [packer.justified(first.starts)]
    lengths, known = [packer.length(population[0])], {population[0].tobytes()}
    while min(lengths) > packer.grid.up(first.bound) and not deadline.passed:
        if len(population) < _POPULATION:
            keys = population[0] + rng.normal(0, lengths[0] / 4, len(first.starts))
        else:
            mother, father = (population[i] for i in rng.integers(_POPULATION, size=2))
            keys = _crossed(mother, father, max(lengths), rng)
        child = packer.justified(keys)
        if child.tobytes() in known:
            continue
        if len(population) == _POPULATION:
            worst = lengths.index(max(lengths))
            if packer.length(child) > lengths[worst]:
                continue
            known.remove(population.pop(worst).tobytes())
            del lengths[worst]
        population.append(child)
        lengths.append(packer.length(child))
        known.add(child.tobytes())
    best = population[lengths.index(min(lengths))]
    return generate_schedule(problem, best.astype(float), (best + packer.durations).astype(float))


def _crossed(mother: Ints, father: Ints, length: int, rng: np.random.Generator) -> Floats:
    since, until = np.sort(rng.uniform(0, length, 2))
    side = (mother > until).astype(float) - (mother < since)
    keys: Floats = np.where(side, father + side * length, mother) + rng.random(len(mother))
    moved = rng.integers(len(keys), size=_MUTATIONS)
    keys[moved] += rng.normal(0, length / 4, _MUTATIONS)
    return keys


class _Packer:
    """Fixed activities are booked in advance, so they hold nothing when their turn comes."""

    def __init__(self, problem: Sequencing) -> None:
        count, earliest = len(problem.durations), problem.releases.astype(float)
        earliest[list(problem.fixed)] = list(problem.fixed.values())
        extent = float(earliest.max() + problem.durations.sum())
        self.grid = Grid.fitting([*earliest, *problem.durations], extent, _TICKS * count)
        self.durations = np.array([self.grid.up(time) for time in problem.durations])
        self._earliest = np.array([self.grid.up(time) for time in earliest])

        arcs = [arc for arc in problem.arcs if arc[1] not in problem.fixed]
        self._before, self._after = _lists(count, arcs), _lists(count, [a[::-1] for a in arcs])
        awaited = {i: row[row >= 0].tolist() for i, row in enumerate(self._before)}
        self._order = np.array(list(graphlib.TopologicalSorter(awaited).static_order()))

        room = [pool.capacity * (1 + LOAD_NOISE) for pool in problem.pools]
        # Everything fits into an empty tick, so packing never runs off the end of the arrays.
        self._amounts = np.minimum(np.column_stack([pool.amounts for pool in problem.pools]), room)
        self._empty = np.tile(room, (self._earliest.max() + self.durations.sum() + 1, 1))
        self._booked = self._empty.copy()
        for i in problem.fixed:
            start = self._earliest[i]
            self._booked[start : start + self.durations[i]] -= self._amounts[i]
            self._amounts[i] = 0

    def length(self, starts: Ints) -> int:
        return int((starts + self.durations).max())

    def justified(self, keys: Floats) -> Ints:
        """Starts, from keys of which the least go first. Packing to the right mirrors time."""
        order, durations, amounts = self._order, self.durations, self._amounts
        left = (order, self._before, self._earliest, self._booked, durations, amounts)
        right = (order[::-1].copy(), self._after, 0 * durations, self._empty, durations, amounts)
        starts = _pack(keys.astype(float), *left)
        mirrored = _pack(-1.0 * (starts + durations), *right)
        return _pack(-1.0 * (mirrored + durations), *left)


def _lists(count: int, arcs: Sequence[Arc]) -> Ints:
    """A row of predecessors for each activity, padded with -1."""
    rows: list[list[int]] = [[] for _ in range(count)]
    for first, second in arcs:
        rows[second].append(first)
    width = 1 + max(map(len, rows))
    return np.array([row + [-1] * (width - len(row)) for row in rows])


@compiled
def _pack(
    keys: Floats,
    order: Ints,
    before: Ints,
    earliest: Ints,
    room: Floats,
    durations: Ints,
    amounts: Floats,
) -> Ints:
    """Each activity, by its key as far as ``order``'s arcs allow, at the first tick that fits."""
    for i in order:
        for other in before[i]:
            if other >= 0:
                keys[i] = max(keys[i], keys[other])
    free, starts = room.copy(), earliest.copy()
    for i in order[np.argsort(keys[order], kind="mergesort")]:
        for other in before[i]:
            if other >= 0:
                starts[i] = max(starts[i], starts[other] + durations[other])
        tick = starts[i]
        while tick < starts[i] + durations[i]:
            for pool in range(free.shape[1]):
                if amounts[i, pool] > max(free[tick, pool], 0.0):
                    starts[i] = tick + 1
            tick += 1
        for tick in range(starts[i], starts[i] + durations[i]):
            for pool in range(free.shape[1]):
                free[tick, pool] -= amounts[i, pool]
    return starts
