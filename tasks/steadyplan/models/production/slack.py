"""The slack that would have carried a plan through the tightening of recent nights."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pulp

from steadyplan.arrays import Floats
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.readings import readings
from steadyplan.stability.inputs import Input, Readings


class Cushion(NamedTuple):
    """Room to be left in one limit, in the limit's own unit."""

    amount: float
    spare: list[pulp.LpAffineExpression]
    """What a plan leaves of the limit is the least of these."""


def cushions(form: Formulation, history: Sequence[Readings]) -> Iterator[Cushion]:
    """For each limit that has tightened, its largest tightening from one night to any later."""
    for levels, spare in _limits(form, [*history, readings(form.problem)]):
        known = levels[np.isfinite(levels)]
        if (fall := (np.maximum.accumulate(known) - known).max(initial=0)) > 0:
            yield Cushion(float(fall), spare)


def _limits(
    form: Formulation, nights: list[Readings]
) -> Iterator[tuple[Floats, list[pulp.LpAffineExpression]]]:
    """Each of today's limits night by night, signed so that a fall is a tightening."""
    problem = form.problem

    def series(parameter: str, item: str, absent: float = np.nan) -> Floats:
        return np.array([night.get(Input(parameter, item), absent) for night in nights])

    for k in np.flatnonzero(problem.least < problem.most).tolist():
        name, made = problem.products.names[k], form.quantities[k]
        yield -series("ordered_quantity", name), [made - problem.ordered[k]]
        if np.isfinite(limit := float(problem.products.demand_limit[k])):
            yield series("demand_limit", name), [limit - made]
    for m, name in enumerate(problem.materials.names):
        if np.isfinite(limit := float(problem.materials.available[m])):
            yield series("available_quantity", name), [limit - form.use(m)]
    for s, name in enumerate(problem.sections.names):
        if np.isfinite(limit := float(problem.sections.workers[s])):
            yield series("workers", name), [limit - form.workers(s)]
    for g in np.flatnonzero(problem.capacity).tolist():
        name, section = problem.groups.names[g], problem.sections.names[problem.groups.section[g]]
        hours = series("machines", name) * series("machine_hours", name)
        hours *= series("availability", name) * series("utilisation", section, 1)
        each = float(problem.worker_hours[g])
        run = [form.crews[crew] * each for crew in np.flatnonzero(form.staffed == g)]
        yield hours, [limit - form.hours(g) for limit in (float(problem.capacity[g]), *run)]
