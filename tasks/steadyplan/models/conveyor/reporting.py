"""A plan as report rows, and as its difference from another."""

from collections import defaultdict

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ages
from steadyplan.models.conveyor.check import replay
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.readings import paired
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.tables import LOADS, PHASES, QUEUES
from steadyplan.models.conveyor.timeline import timeline
from steadyplan.stability.difference import Change, Difference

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


def queue_rows(problem: DatedProblem, plan: Plan) -> pd.DataFrame:
    line, run = problem.line, replay(problem.line, plan)
    due, ageless = ages.due_by_day(line, plan), np.zeros(line.days_left)
    places: list[tuple[str, str | None, Floats]] = [
        (name, None, np.array([level, due[name]])) for name, level in run.queues.items()
    ]
    places += [(name, part, np.array([n, ageless])) for (part, name), n in run.stocks.items()]
    rows = [
        (day, problem.period.date_of(day), operation, part, *levels)
        for operation, part, daily in places
        for day, levels in enumerate(np.where(daily > 1e-9, daily, 0).T.tolist(), line.first_day)
    ]
    return pd.DataFrame(rows, columns=[column.name for column in QUEUES.columns])


def phase_rows(line: Problem) -> pd.DataFrame:
    rows = [
        (number, p.start, p.finish, p.rate, p.margin, ", ".join(p.output), p.ending)
        for number, p in enumerate(timeline(line) or (), 1)
    ]
    return pd.DataFrame(rows, columns=[column.name for column in PHASES.columns])


def overdue_sentence(line: Problem, plan: Plan) -> str:
    left = ages.overdue(line, plan)
    too_old = f"older than {prose.counted(line.max_age_days or 0, 'day')} at the period's end"
    if left <= 1e-6:
        return f"Old work goes first. The plan leaves nothing {too_old}."
    return f"Old work goes first. The plan leaves {prose.number(left)} {too_old}, the least it can."


def dated_difference(old: DatedPlan, new: DatedPlan) -> Difference:
    """Over the days that both cover. If their periods share none, all the work is new."""
    shift = (new.period.start_date - old.period.start_date).days
    if not -new.period.days < shift < old.period.days:
        return difference(Plan(new.loads.first_day, ()), new.loads)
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
