"""A master plan from Python, with no warehouse."""

import datetime as dt
from collections.abc import Mapping, Sequence

import pandas as pd

from steadyplan import prose
from steadyplan.models.master_plan import margins, reports, solving
from steadyplan.models.master_plan.building import build
from steadyplan.models.master_plan.certificate import certify
from steadyplan.models.master_plan.check import check
from steadyplan.models.master_plan.inspection import inspect
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.tables import INPUTS
from steadyplan.models.production.faults import broken_rules
from steadyplan.models.protocol import Night, Solution
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Severity, conform
from steadyplan.tables.validity import in_force

Rows = pd.DataFrame | Sequence[Mapping[str, object]]
_DEFAULTS = BasePolicy()


def solve(
    tables: Mapping[str, Rows], date: dt.date, policy: BasePolicy = _DEFAULTS
) -> Solution[MasterPlan]:
    """The most profitable master plan that is found in time.

    ``tables`` has one plant's input tables by name, each a data frame or a list of dicts; the
    column ``plant`` may be left out. ``date`` is the planning date, and ``policy`` has the time
    limit and the tolerance. Raises ValueError, with the faults that would block a nightly run.
    """
    return solving.solve(_problem(tables, date), policy)


def report(tables: Mapping[str, Rows], date: dt.date, plan: MasterPlan) -> dict[str, pd.DataFrame]:
    """The report tables, by name, of the ``plan`` from ``solve`` for ``tables`` and ``date``."""
    problem = _problem(tables, date, plan)
    return {**reports.nightly_rows(problem, plan), **reports.rows(problem, plan)}


def analyse(
    tables: Mapping[str, Rows],
    date: dt.date,
    solution: Solution[MasterPlan],
    policy: BasePolicy = _DEFAULTS,
) -> Analysis:
    """The margins of the ``solution`` that ``solve`` gave for ``tables`` and ``date``, under the
    tolerance and ``margin_seconds`` of ``policy``."""
    problem = _problem(tables, date, solution.plan)
    return margins.analyse(problem, solution, certify(problem, solution, policy), policy)


def _problem(given: Mapping[str, Rows], date: dt.date, plan: MasterPlan | None = None) -> Problem:
    if strays := sorted(given.keys() - {table.name for table in INPUTS}):
        raise ValueError(f"A master plan does not read {prose.listed(strays)}.")
    tables, faults = {}, []
    for table in INPUTS:
        frame = pd.DataFrame(given.get(table.name, []))
        if strays := sorted({*frame.columns} - {column.name for column in table.all_columns}):
            faults.append(f"The table {table.name} has no column {prose.listed(strays)}.")
        tables[table.name] = in_force(table, conform(table, frame.assign(plant="plant")), date)
        if table.required and tables[table.name].empty:
            faults.append(f"The table {table.name} needs a row.")
    faults = faults or broken_rules(INPUTS, tables)
    faults = faults or [f.message for f in inspect(tables, date) if f.severity is Severity.ERROR]
    if faults:
        raise ValueError(" ".join(faults))
    problem = build(tables, Night(date, "plant"), None)
    if plan and (broken := check(problem, plan)):
        raise ValueError(f"The plan is not for these tables and this date: {broken[0]}.")
    return problem
