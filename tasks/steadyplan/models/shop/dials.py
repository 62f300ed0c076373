"""The ways in which a shop's data may move, and how far a promise lasts along each."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.shop.calendar import snapped
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Rule, named
from steadyplan.models.shop.sweep import Promise, Sweep
from steadyplan.models.shop.timing import Times, Timetable, Trial
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End

_FREE_WIDTH = 400_000
"""Operations times dials: so many are always swept. Any more need time to spare."""
_FREE_DEPTH = 24_000
"""The same for operations times passes."""
FURTHEST = 1000
"""Where an upward search gives up, in makespans."""


@dataclass(frozen=True)
class Dial:
    """One input or group. Turning it by 1 adds ``rate`` to each of ``members`` of ``moves``."""

    input: Input
    base: float
    least: float
    moves: str
    """A field of a trial."""
    members: Sequence[int]
    rate: Sequence[float] = (1.0,)


def groups(floor: Floor) -> list[Dial]:
    live = np.flatnonzero(~floor.over).tolist()
    if not floor.duration[live].any():
        return []
    factor = Dial(Input("duration", ALL), 1, 0, "duration", live, floor.duration[live].tolist())
    return [factor, shift(floor, live, ALL)]


def shift(floor: Floor, operations: Collection[int], item: str) -> Dial:
    """The same minutes on each, down to where the shortest vanishes."""
    members = sorted(operations)
    least = 0.0 - float(floor.duration[members].min())
    return Dial(Input("duration_shift", item), 0, least, "duration", members)


def durations(floor: Floor) -> list[Dial]:
    return [
        Dial(Input("duration", named(floor.keys[i])), float(floor.duration[i]), 0, "duration", [i])
        for i in np.flatnonzero(~floor.over).tolist()
    ]


def releases(floor: Floor) -> list[Dial]:
    return [
        Dial(Input("release", job.name), job.release, 0, "release", [number])
        for number, job in enumerate(floor.jobs)
        if not floor.started[floor.first[number]]
    ]


def hold_ups(floor: Floor) -> list[Dial]:
    """A breakdown as each operation begins, which is the worst moment for one that it meets."""
    return [
        Dial(Input("breakdown_during", named(floor.keys[i])), 0, 0, "held", [i])
        for i in np.flatnonzero(~floor.over & (floor.duration > 0)).tolist()
    ]


def turned(floor: Floor, dials: Sequence[Dial], turns: Floats) -> Trial:
    """A trial for each dial."""
    trial = Trial.as_planned(floor, len(dials))
    for column, (dial, turn) in enumerate(zip(dials, turns.tolist(), strict=True)):
        values = getattr(trial, dial.moves)
        for member, rate in zip(dial.members, cycle(dial.rate), strict=False):
            values[member, column] += turn * rate
    return Trial(np.maximum(trial.duration, 0.0), snapped(trial.release), trial.held)


def ends(
    table: Timetable,
    promise: Promise,
    dials: Sequence[Dial],
    sign: int,
    deadline: Deadline,
    *,
    finish_by: float | None = None,
) -> list[End]:
    """One end of each dial's range. The promise is known to hold for an operation that is longer
    or held up, while all still finishes by ``finish_by``."""
    floor, span = table.floor, max(table.makespan, 1e-3)
    slack = table.slack(finish_by) if finish_by is not None and sign > 0 else np.zeros(floor.size)
    proved = np.array([_within(slack, dial) for dial in dials])
    scale = np.array([span / (16 * sum(dial.rate)) for dial in dials])
    room = np.array([dial.base - dial.least for dial in dials])
    furthest = 16 * FURTHEST * scale if sign > 0 else room
    exact = np.zeros(len(dials), dtype=bool)

    def times_at(some: Sequence[Dial], turns: Floats) -> Times:
        return table.under(turned(floor, some, turns))

    batch = max(2, _FREE_WIDTH // _cost(table))
    for first in range(0, len(dials), batch):
        if first and deadline.passed:
            break
        part = slice(first, first + batch)
        timed = partial(times_at, dials[part])
        sweep = Sweep(timed, promise, sign, furthest=furthest[part], proved=proved[part])
        passes = 0 if first else free_passes(floor)
        proved[part], exact[part] = sweep.run(scale[part], passes, deadline)
    at_edge = (sign < 0) & (proved >= room)
    return [
        End(dial.least, True) if edge else End(dial.base + sign * turn, closed)
        for dial, turn, closed, edge in zip(
            dials, proved.tolist(), exact.tolist(), at_edge, strict=True
        )
    ]


def free_passes(floor: Floor) -> int:
    return _FREE_DEPTH // (floor.size * (1 if floor.shop.rule is Rule.OPTIMAL else 3))


def _within(slack: Floats, dial: Dial) -> float:
    alone = dial.moves != "release" and len(dial.members) == 1 and dial.rate[0] == 1
    return float(slack[dial.members[0]]) if alone else 0.0


def _cost(table: Timetable) -> int:
    """A rule's choices are checked pair by pair."""
    pairs = sum(math.comb(len(queue), 2) for queue in table.queues)
    return table.floor.size + (0 if table.floor.shop.rule is Rule.OPTIMAL else pairs // 2)
