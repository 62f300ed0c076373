"""How good a schedule is, and how bad it may get."""

from dataclasses import replace

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Sequences
from steadyplan.models.shop.timing import Times, Timetable

DEFAULT_WORSENING = 0.1
MEANS = Indicator.WORK_IN_PROGRESS, Indicator.CYCLE_TIME, Indicator.UTILISATION
"""Over the work that the shop's rows hold. They jump when some of it leaves."""
_NOISE = 1e-9


def indicators(table: Timetable) -> dict[Indicator, float]:
    values = worst(table.floor, table.planned, table.planned)
    return {name: float(value[0]) for name, value in values.items()}


def worst(floor: Floor, early: Times, late: Times) -> dict[Indicator, Floats]:
    """For each trial, values that are no better than those of any schedule between the two."""
    finish, arrival = late.finish[floor.last], _arrival(floor, early)
    in_shop = (finish - arrival).sum(axis=0)
    shortest = early.makespan - _arrival(floor, late).min(axis=0)
    first = arrival.min(axis=0)
    there = len(floor.machines) * (late.makespan - first)
    if floor.shop.calendar.entries:
        first = np.maximum(first, np.nanmin([floor.now, *floor.actual_start]))
        there = np.sum([c.worked(late.makespan) - c.worked(first) for c in floor.calendars], axis=0)
    work = early.trial.duration.sum(axis=0)
    return {
        Indicator.MAKESPAN: late.makespan,
        Indicator.LATENESS: floor.cost(late.finish, Indicator.LATENESS),
        Indicator.WORK_IN_PROGRESS: np.minimum(len(floor.jobs), _ratio(in_shop, shortest)),
        Indicator.CYCLE_TIME: in_shop / len(floor.jobs),
        Indicator.UTILISATION: _ratio(work, there),
    }


def default_limits(table: Timetable) -> dict[Indicator, float]:
    """A tenth worse than the schedule's own values; for the makespan, of the time that remains.

    Under a calendar a few minutes can cost a weekend, so all but the lateness also allow for all
    work taking a tenth longer."""
    floor, values = table.floor, indicators(table)
    scale = values | {Indicator.MAKESPAN: max(0.0, table.makespan - floor.now)}
    found = {name: values[name] + name.sign * DEFAULT_WORSENING * scale[name] for name in values}
    if floor.shop.calendar.entries:
        trial = table.planned.trial
        slow = table.under(replace(trial, duration=trial.duration * (1 + DEFAULT_WORSENING)))
        reached = worst(floor, table.planned, slow)
        for name in Indicator.MAKESPAN, *MEANS:
            found[name] = (max if name.sign > 0 else min)(found[name], float(reached[name][0]))
    return found


def limits(table: Timetable, plan: Sequences) -> dict[Indicator, float]:
    """The shop's own, or else those that were fixed with the plan."""
    given = {
        each.indicator: each.worst for each in table.floor.shop.limits if each.worst is not None
    }
    fixed = plan.limits if len(plan.limits) == len(Indicator) else default_limits(table)
    return {name: (fixed | plan.limits | given)[name] for name in Indicator}


def all_within(floor: Floor, early: Times, late: Times, limits: dict[Indicator, float]) -> Bools:
    """For each trial, whether every schedule between the two meets them."""
    values = worst(floor, early, late)
    return np.asarray(np.logical_and.reduce([within(n, values[n], limits[n]) for n in limits]))


def within(name: Indicator, values: Floats | float, limit: float) -> Bools:
    return np.asarray(name.sign * (values - limit) <= _NOISE * max(1.0, limit))


def _arrival(floor: Floor, times: Times) -> Floats:
    """A job is in the shop from its release, or from its actual start if that came first."""
    arrival: Floats = np.fmin(times.trial.release, floor.actual_start[floor.first, None])
    return arrival


def _ratio(amount: Floats, span: Floats) -> Floats:
    return amount / np.maximum(span, _NOISE)
