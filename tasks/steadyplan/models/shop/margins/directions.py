"""The ways in which a shop's data may move, and how far a criterion lasts along each."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.margins.sweep import Criterion, Sweep
from steadyplan.models.shop.problem import Rule, named
from steadyplan.models.shop.timing import Times, Timetable, Trial
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.working_time import snapped
from steadyplan.stability.direction import DOWN, Direction
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End

_FREE_WIDTH = 400_000
"""Operations times delays: so many are always swept. Any more need time to spare."""
_FREE_DEPTH = 24_000
"""The same for operations times passes."""
FURTHEST = 1000
"""Where an upward search gives up, in makespans."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Delay(Direction):
    """A step of 1 adds ``rate`` to each of ``members`` of the trial's field ``moves``."""

    moves: str = "duration"
    members: Sequence[int]
    rate: Sequence[float] = (1.0,)


def groups(floor: Floor) -> list[Delay]:
    live = np.flatnonzero(~floor.over).tolist()
    if not (rate := floor.duration[live]).any():
        return []
    factor = Delay(input=Input("duration", ALL), base=1, members=live, rate=rate.tolist())
    return [factor, shift(floor, live, ALL)]


def shift(floor: Floor, operations: Collection[int], item: str) -> Delay:
    """The same minutes on each, down to where the shortest vanishes."""
    members = sorted(operations)
    least = 0.0 - float(floor.duration[members].min())
    return Delay(input=Input("duration_shift", item), base=0, lowest=least, members=members)


def durations(floor: Floor) -> list[Delay]:
    return list(_each(floor, "duration", "duration", floor.duration, ~floor.over))


def releases(floor: Floor) -> list[Delay]:
    return [
        Delay(input=Input("release", job.name), base=job.release, moves="release", members=[number])
        for number, job in enumerate(floor.jobs)
        if not floor.started[floor.first[number]]
    ]


def hold_ups(floor: Floor) -> list[Delay]:
    """A breakdown as each operation begins, which is the worst moment for one that it meets."""
    lasting = ~floor.over & (floor.duration > 0)
    return list(_each(floor, "breakdown_during", "held", np.zeros(floor.size), lasting))


def _each(floor: Floor, name: str, moves: str, bases: Floats, which: Bools) -> Iterator[Delay]:
    for i in np.flatnonzero(which).tolist():
        item = Input(name, named(floor.keys[i]))
        yield Delay(input=item, base=float(bases[i]), moves=moves, members=[i])


def along(floor: Floor, delays: Sequence[Delay], steps: Floats) -> Trial:
    """A trial for each delay."""
    trial = Trial.as_planned(floor, len(delays))
    for column, (delay, step) in enumerate(zip(delays, steps.tolist(), strict=True)):
        values = getattr(trial, delay.moves)
        for member, rate in zip(delay.members, cycle(delay.rate), strict=False):
            values[member, column] += step * rate
    return Trial(np.maximum(trial.duration, 0.0), snapped(trial.release), trial.held)


def ends(
    table: Timetable,
    criterion: Criterion,
    delays: Sequence[Delay],
    sign: int,
    deadline: Deadline,
    *,
    finish_by: float | None = None,
) -> list[End]:
    """One end of each range. The criterion is known to hold for an operation that is longer
    or held up, while all still finishes by ``finish_by``."""
    floor, span = table.floor, max(table.makespan, 1e-3)
    slack = table.slack(finish_by) if finish_by is not None and sign > 0 else np.zeros(floor.size)
    proved = np.array([_within(floor, slack, delay) for delay in delays])
    scale = np.array([span / (16 * sum(delay.rate)) for delay in delays])
    room = np.array([delay.room(DOWN) for delay in delays])
    furthest = 16 * FURTHEST * scale if sign > 0 else room
    exact = np.zeros(len(delays), dtype=bool)

    def times_at(some: Sequence[Delay], steps: Floats) -> Times:
        return table.under(along(floor, some, steps))

    batch = max(2, _FREE_WIDTH // _cost(table))
    for first in range(0, len(delays), batch):
        if first and deadline.passed:
            break
        part = slice(first, first + batch)
        timed = partial(times_at, delays[part])
        sweep = Sweep(timed, criterion, sign, furthest=furthest[part], proved=proved[part])
        passes = 0 if first else free_passes(floor)
        proved[part], exact[part] = sweep.run(scale[part], passes, deadline)
    return [
        delay.edge(sign) if step >= delay.room(sign) else delay.after(sign, step, exact=closed)
        for delay, step, closed in zip(delays, proved.tolist(), exact.tolist(), strict=True)
    ]


def free_passes(floor: Floor) -> int:
    return _FREE_DEPTH // (floor.size * (1 if floor.shop.rule is Rule.OPTIMAL else 3))


def _within(floor: Floor, slack: Floats, delay: Delay) -> float:
    """How far an operation's slack alone covers the delay."""
    i = delay.members[0]
    if delay.moves == "held":
        return (
            0.0
            if floor.confirmed[i]
            else float(slack[i]) / floor.calendars[floor.machine[i]].fastest
        )
    alone = delay.moves == "duration" and len(delay.members) == 1 and delay.rate[0] == 1
    return float(slack[i]) if alone else 0.0


def _cost(table: Timetable) -> int:
    """A rule's choices are checked pair by pair."""
    pairs = sum(math.comb(len(queue), 2) for queue in table.queues)
    return table.floor.size + (0 if table.floor.shop.rule is Rule.OPTIMAL else pairs // 2)
