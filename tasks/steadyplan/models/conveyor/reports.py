"""A plan as report rows."""

import math

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models import shortfall
from steadyplan.models.conveyor import ages, check
from steadyplan.models.conveyor.check import replay
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.tables import LOADS, PHASES, QUEUES
from steadyplan.models.conveyor.timeline import timeline
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Tables


def rows(problem: DatedProblem, plan: DatedPlan) -> Tables:
    return {
        LOADS.name: load_rows(problem, plan.loads),
        QUEUES.name: _queue_rows(problem, plan.loads),
        PHASES.name: _phase_rows(problem.line),
        shortfall.SHORTFALL.name: shortfall.rows(shortfalls(problem, plan.loads)),
    }


def notices(problem: DatedProblem, plan: DatedPlan) -> list[Notice]:
    return [*shortfall.notices(shortfalls(problem, plan.loads)), *problem.notices]


def shortfalls(problem: DatedProblem, plan: Plan) -> list[shortfall.Shortfall]:
    wanted = {product.name: product.plan_minimum for product in problem.line.products}
    return [
        shortfall.Shortfall(name, name, wanted[name], wanted[name] - units, problem.shortfall_cause)
        for name, units in check.shortfalls(problem.line, plan).items()
    ]


def stale_shortfall(problem: DatedProblem, plan: DatedPlan) -> list[str]:
    """A plan's rows say what it leaves unmet. When that is no longer so, it is issued afresh."""
    now, then = check.shortfalls(problem.line, plan.loads), plan.shortfalls
    pairs = {name: (now.get(name, 0.0), then.get(name, 0.0)) for name in sorted({*now, *then})}
    return [
        "it now misses the minimum of {} by {}, not {}".format(name, *prose.apart(*pair))
        for name, pair in pairs.items()
        if not math.isclose(*pair, rel_tol=1e-6, abs_tol=1e-5)
    ]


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


def _queue_rows(problem: DatedProblem, plan: Plan) -> pd.DataFrame:
    line, run = problem.line, replay(problem.line, plan)
    due, ageless = ages.due_by_day(line, plan), np.zeros(line.days_left)
    places: list[tuple[str, str | None, Floats]] = [
        (name, None, np.array([level, due[name]])) for name, level in run.queues.items()
    ]
    places += [(name, part, np.array([n, ageless])) for (part, name), n in run.stocks.items()]
    rows = [
        (day, problem.period.date_of(day), operation or None, part, *levels)
        for operation, part, daily in places
        for day, levels in enumerate(np.where(daily > 1e-9, daily, 0).T.tolist(), line.first_day)
    ]
    return pd.DataFrame(rows, columns=[column.name for column in QUEUES.columns])


def _phase_rows(line: Problem) -> pd.DataFrame:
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
