"""A plan as report rows, and as its difference from another."""

from collections import defaultdict

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.conveyor.check import replay
from steadyplan.models.conveyor.problem import Plan
from steadyplan.models.conveyor.readings import paired
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.tables import LOADS
from steadyplan.models.protocol import Change, Difference

_Lane = tuple[str, str | None]


def load_rows(problem: DatedProblem, plan: Plan) -> pd.DataFrame:
    line, run = problem.line, replay(problem.line, plan)
    chosen = {(work.operation, work.resource): np.array(work.quantities) for work in plan.work}
    needed = {(need.resource, need.operation) for need in line.usage}
    rows = []
    for (resource, operation), time in run.time.items():
        # Work with no alternative resource is counted under the first resource that it needs.
        own = chosen.pop((operation, resource), chosen.pop((operation, None), np.zeros(len(time))))
        units = run.output[operation] if (resource, operation) in needed else own
        rows += [
            (line.first_day + day, resource, operation, time[day], units[day], own[day])
            for day in np.flatnonzero(units).tolist()
        ]
    names = [column.name for column in LOADS.columns]
    frame = pd.DataFrame(sorted(rows), columns=[name for name in names if name != "date"])
    frame["date"] = [problem.period.date_of(day) for day in frame["day"].tolist()]
    return frame[names]


def dated_difference(old: DatedPlan, new: DatedPlan) -> Difference:
    """Over the days that both cover, or day for day of their periods if they share none."""
    shift = (new.period.start_date - old.period.start_date).days
    if not -new.period.days < shift < old.period.days:
        shift = 0
    moved = Plan(old.loads.first_day - shift, old.loads.work)
    first_day = max(moved.first_day, new.loads.first_day)
    return difference(moved.remainder(first_day), new.loads.remainder(first_day))


def difference(old: Plan, new: Plan) -> Difference:
    """Between two plans from the same day on."""
    days = max((len(work.quantities) for work in old.work + new.work), default=0)
    lanes: dict[_Lane, Floats] = defaultdict(lambda: np.zeros((2, days)))
    for side, plan in enumerate((old, new)):
        for work in plan.work:
            lanes[work.operation, work.resource][side, : len(work.quantities)] = work.quantities
    moved = {lane: float(np.abs(after - before).sum()) for lane, (before, after) in lanes.items()}
    whole = sum(float(both.max(axis=0).sum()) for both in lanes.values())
    changed = sorted(
        (lane for lane in lanes if moved[lane] > 1e-9 * whole), key=lambda k: -moved[k]
    )
    return Difference(
        tuple(_change(lane, lanes[lane], moved[lane]) for lane in changed),
        min(1.0, sum(moved[lane] for lane in changed) / whole) if changed else 0.0,
    )


def _change(lane: _Lane, quantities: Floats, moved: float) -> Change:
    operation, resource = lane
    before, after = quantities.sum(axis=1).tolist()
    where = operation if resource is None else f"{operation} by {resource}"
    if abs(after - before) <= 1e-6 * moved:
        words = f"{prose.number(moved / 2)} at {where} on other days"
    else:
        way = "more" if after > before else "fewer"
        words = f"{prose.number(abs(after - before))} {way} at {where}"
    item = operation if resource is None else paired(resource, operation)
    return Change(item, before, after, words)
