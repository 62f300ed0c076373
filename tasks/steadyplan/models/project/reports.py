"""A plan's rows for the report tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from itertools import islice, product, takewhile

import pandas as pd

from steadyplan.models.project.arrivals import by_arrival, can_study
from steadyplan.models.project.intervals.box import Box
from steadyplan.models.project.intervals.partition import Partition, Polyhedron
from steadyplan.models.project.intervals.study import study_intervals
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project, ProjectProblem
from steadyplan.models.project.tables import ALTERNATIVES, ARRIVALS, INTERVALS, ORDER, POLYHEDRA
from steadyplan.models.scheduling.core import SCHEDULE, schedule_rows
from steadyplan.solvers.deadline import Deadline
from steadyplan.tables import ReportTable, Tables

_MOST_POLYHEDRA = 200
_Row = Sequence[object]


def study_seconds(project: ProjectProblem) -> float:
    """The part of the margins' time that goes to intervals and standby jobs."""
    wanted = project.extras or _has_intervals(project)
    return project.policy.margin_seconds / 3 if wanted else 0.0


def times(project: Project, order: Order) -> pd.DataFrame:
    graph = timed(project.network, project.arcs_of(order.arcs))
    return project.clock.stamped(schedule_rows(graph, project.names))


def rows(project: ProjectProblem, order: Order) -> Tables:
    deadline = Deadline(study_seconds(project))
    links = set(project.links)
    found = {
        SCHEDULE.name: times(project, order),
        ORDER.name: _frame(ORDER, [(*arc, arc in links) for arc in order.arcs]),
    }
    if _has_intervals(project):
        found |= _intervals(project, deadline.share(0.6 if project.extras else 1))
    return found | {ARRIVALS.name: _frame(ARRIVALS, _arrivals(project, order, deadline))}


def _has_intervals(project: Project) -> bool:
    return project.network.relaxes_exactly and bool(Box(project.relaxed).uncertain)


def _arrivals(project: ProjectProblem, order: Order, deadline: Deadline) -> Iterator[_Row]:
    extras = [extra for extra in project.extras if can_study(project, extra)]
    for place, extra in enumerate(extras):
        arrivals = by_arrival(project, order, extra, deadline.seconds_left / (len(extras) - place))
        for name, each in product([job.name for job in extra.jobs], arrivals):
            after = ", ".join(first for first, second in each.order.arcs if second == name)
            before = ", ".join(second for first, second in each.order.arcs if first == name)
            ends = each.since, each.until, each.objective_since, each.objective_until
            bounded = (end if math.isfinite(end) else None for end in ends)
            yield name, *bounded, after or None, before or None, each.proved


def _intervals(project: ProjectProblem, deadline: Deadline) -> dict[str, pd.DataFrame]:
    seconds = deadline.seconds_left
    study = study_intervals(project, project.budgets, 0.8 * seconds, project.policy)
    polyhedra: list[Polyhedron] = []
    if isinstance(study, Partition):
        worst = study.worst_case(deadline.seconds_left / 2)
        in_time = takewhile(lambda _: not deadline.passed, study.polyhedra())
        polyhedra = list(islice(in_time, _MOST_POLYHEDRA + 1))
        if deadline.passed or len(polyhedra) > _MOST_POLYHEDRA:
            polyhedra = []
        verdict: _Row = (True, len(polyhedra) or None, 0.0, 1.0, 1.0)
    else:
        worst = study.worst_case()
        verdict = (False, None, study.most_regret(), study.covered_reach(), study.covered_share())
    cases = map(project.network.lifted, (*astuple(study.best_case()), *astuple(worst)))
    summary = (len(study.orders), *cases, *verdict)
    waits: list[_Row] = []
    for number, order in enumerate(study.orders, start=1):
        added = sorted(set(order.arcs) - set(project.links))
        waits += [(number, *arc) for arc in added] if added else [(number, None, None)]
    return {
        INTERVALS.name: _frame(INTERVALS, [summary]),
        ALTERNATIVES.name: _frame(ALTERNATIVES, waits),
        POLYHEDRA.name: _frame(POLYHEDRA, _limits(polyhedra, study.orders)),
    }


def _limits(polyhedra: Sequence[Polyhedron], orders: Sequence[Order]) -> Iterator[_Row]:
    for number, polyhedron in enumerate(polyhedra, start=1):
        whose = number, orders.index(polyhedron.order) + 1
        if not polyhedron.limits:
            yield *whose, None, None, None, None
        for place, limit in enumerate(polyhedron.limits, start=1):
            for job, coefficient in limit.coefficients.items():
                yield *whose, place, job, coefficient, limit.at_most


def _frame(table: ReportTable, rows: Iterable[_Row]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=[column.name for column in table.columns])
