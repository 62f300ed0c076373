"""A line's tables as a choice of equipment for a whole period."""

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from steadyplan import prose
from steadyplan.models.conveyor import core
from steadyplan.models.equipment.problem import DatedPlan, Opening, Plan, Problem
from steadyplan.models.protocol import Night
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Tables


@dataclass(frozen=True, eq=False)
class DatedProblem(Problem):
    flow: core.DatedProblem
    """The line as the conveyor reads it from the tables."""

    def dated(self, plan: Plan) -> DatedPlan:
        return DatedPlan(plan.counts, plan.loads, Opening(self.flow.period, self.flow.ledger))


def build(tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
    """Nothing is completed yet. A reading of a later day in the period shows work done, and not
    a smaller task, so the levels that the period opened with stand."""
    opening, lines = standing.opening if standing else None, tables[core.LINES.name]
    if opening is not None:
        start = pd.Timestamp(min(opening.period.start_date, night.plan_date))
        lines = lines.fillna({"start_date": start})
    flow, _ = core.build_flow({**tables, core.LINES.name: lines}, night, None)
    book = flow.ledger
    book = replace(book, accounts=tuple(a for a in book.accounts if a.gauge.kind != "completed"))
    if opening and opening.period == flow.period and opening.ledger.date < book.date:
        typed, book = book, _as_opened(book, opening.ledger)
        if [a.level for a in typed.accounts] != [a.level for a in book.accounts]:
            opened = prose.day(book.date)
            text = f"The set is judged on the queues of {opened}, when its period opened."
            flow = replace(flow, notices=(Notice("opening_queues", "info", text),))
    flow = replace(flow, ledger=book, line=core.opening_with(flow.line, book, 1))
    costs = dict(core.rows(tables[core.RESOURCES.name].dropna(subset="cost"), "resource cost"))
    return DatedProblem(flow.line, costs, flow)


def _as_opened(today: core.Ledger, opened: core.Ledger) -> core.Ledger:
    """A row with no date, or of the opening day, corrects the opening."""
    then = {account.gauge: account for account in opened.accounts}
    accounts = (
        then.get(now.gauge, now) if (now.reading.date or dt.date.min) > opened.date else now
        for now in today.accounts
    )
    return replace(opened, accounts=tuple(accounts))
