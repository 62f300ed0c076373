"""How good a schedule is, and how bad it may get."""

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator
from steadyplan.models.shop.timing import Times, Timetable

DEFAULT_WORSENING = 0.1
_NOISE = 1e-9


def indicators(table: Timetable) -> dict[Indicator, float]:
    values = worst(table.floor, table.planned, table.planned)
    return {name: float(value[0]) for name, value in values.items()}


def worst(floor: Floor, early: Times, late: Times) -> dict[Indicator, Floats]:
    """For each trial, values that are no better than those of any schedule between the two."""
    finish, arrival = late.finish[floor.last], _arrival(floor, early)
    in_shop = (finish - arrival).sum(axis=0)
    shortest = early.makespan - _arrival(floor, late).min(axis=0)
    longest = late.makespan - arrival.min(axis=0)
    work = early.trial.duration.sum(axis=0)
    return {
        Indicator.MAKESPAN: late.makespan,
        Indicator.LATENESS: floor.weight @ np.maximum(0.0, finish - floor.due[:, None]),
        Indicator.WORK_IN_PROGRESS: np.minimum(len(floor.jobs), _ratio(in_shop, shortest)),
        Indicator.CYCLE_TIME: in_shop / len(floor.jobs),
        Indicator.UTILISATION: _ratio(work, len(floor.machines) * longest),
    }


def limits(table: Timetable) -> dict[Indicator, float]:
    return {
        name: value * (1 + name.sign * DEFAULT_WORSENING) if given is None else given
        for name, value in indicators(table).items()
        for given in [table.floor.shop.limit(name).worst]
    }


def within(name: Indicator, values: Floats | float, limit: float) -> Bools:
    return np.asarray(name.sign * (values - limit) <= _NOISE * max(1.0, limit))


def _arrival(floor: Floor, times: Times) -> Floats:
    """A job is in the shop from its release, or from its actual start if that came first."""
    arrival: Floats = np.fmin(times.trial.release, floor.actual_start[floor.first, None])
    return arrival


def _ratio(amount: Floats, span: Floats) -> Floats:
    return amount / np.maximum(span, _NOISE)
