"""A shop's calendar and outages, as each machine's working time."""

import datetime as dt
import math
from collections.abc import Sequence
from functools import lru_cache

from steadyplan.models.calendar import DAY, Calendar
from steadyplan.models.scheduling.core import Clock
from steadyplan.models.shop.problem import Operation, Shop
from steadyplan.solvers.working_time import Spell, WorkingTime

_FEWEST_DAYS, MOST_DAYS = 28, 3584
"""For which a calendar is read ahead."""


def working_times(
    shop: Shop, operations: Sequence[Operation], now: float
) -> tuple[dict[str, WorkingTime], float]:
    """By machine, with the time up to which they are known.

    A calendar has no end. It is read twice as far as the work would take, one operation at a time.
    """
    outages = {
        machine: tuple(
            Spell(o.start, o.start + o.duration) for o in shop.outages if o.machine == machine
        )
        for machine in {each.machine for each in operations}
    }
    if shop.start is None or not shop.calendar.entries:
        return {machine: shared(spells) for machine, spells in outages.items()}, math.inf
    clock, days = Clock(shop.start), _FEWEST_DAYS
    starts = [each.actual_start for each in operations if each.actual_start is not None]
    since = max(min([now, *starts]), now - MOST_DAYS * DAY)
    first, today = ((shop.start + dt.timedelta(minutes=time)).date() for time in (since, now))
    left = [each for each in operations if each.actual_finish is None]
    fixed = [each.fixed_start or 0.0 for each in left]
    ready = max([now, *starts, *fixed, *(job.release for job in shop.jobs)])
    while True:
        last = today + dt.timedelta(days)
        times = {
            machine: shared(_spells(shop.calendar, clock, machine, first, last) + spells)
            for machine, spells in outages.items()
        }
        finish = ready
        for each in left:
            finish = float(times[each.machine].finish(finish, each.duration))
        if finish - now <= days * DAY / 2 or days >= MOST_DAYS:
            return times, clock.time(last)
        days *= 2


@lru_cache(maxsize=256)
def shared(spells: tuple[Spell, ...]) -> WorkingTime:
    """One object for machines that are alike."""
    return WorkingTime(spells)


@lru_cache(maxsize=256)
def _spells(
    calendar: Calendar, clock: Clock, machine: str, first: dt.date, last: dt.date
) -> tuple[Spell, ...]:
    return tuple(
        Spell(max(0.0, midnight + stretch.start), midnight + stretch.end, stretch.share)
        for day in (first + dt.timedelta(number) for number in range((last - first).days))
        for midnight in [clock.time(day)]
        for stretch in calendar.stretches(day, machine)
        if stretch.share != 1 and midnight + stretch.end > 0
    )
