"""Why a unit's plan was kept, changed or blocked, and what limits it."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa

from steadyplan.inquiry.naming import units_named
from steadyplan.models.protocol import Remark
from steadyplan.models.registry import MODELS
from steadyplan.pipeline import recall
from steadyplan.warehouse import ledger, schema
from steadyplan.warehouse.documents import RemovedDocumentError
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Standing, Unit
from steadyplan.warehouse.warehouse import Warehouse

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Explanation:
    """The lists of rows are those of the report tables."""

    decision: Decided
    findings: Rows
    headroom: Rows
    namesakes: list[str]
    """Other models that have a unit of this name."""
    plan: dict[str, Any] | None = None
    plan_rows: dict[str, Rows] = field(default_factory=dict)
    changes: Rows = field(default_factory=list)
    margins: Rows = field(default_factory=list)
    breakpoints: Rows = field(default_factory=list)
    worths: Rows = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


def explain(
    warehouse: Warehouse, name: str, model: str | None = None, date: dt.date | None = None
) -> Explanation:
    """Of the unit's last night up to ``date``."""
    with warehouse.reports.reading() as connection:
        latest = {d.key: d for d in ledger.latest_decisions(connection, date or dt.date.max)}
        unit, *others = units_named(latest, name, model, date)
        decided = latest[unit]
        explanation = Explanation(
            decided,
            ledger.night_rows(connection, schema.findings, unit, decided.plan_date),
            ledger.night_rows(connection, schema.headroom, unit, decided.plan_date),
            [other.model for other in others],
        )
        standing = ledger.standing_on(connection, unit, decided.plan_date)
        if standing is None:
            return explanation
        explanation = _with_plan(connection, explanation, unit, standing)
        try:
            judged = recall.judged(connection, unit, standing)
        except RemovedDocumentError as removed:
            return replace(explanation, remarks=[Remark("What limits the plan", str(removed))])
    remarks = judged.model.explain(judged.problem, judged.in_force.plan, standing.policy)
    return replace(explanation, remarks=remarks)


def _with_plan(
    connection: sa.Connection, explanation: Explanation, unit: Unit, standing: Standing
) -> Explanation:
    def rows_of(table: sa.Table) -> Rows:
        return ledger.plan_rows(connection, table, standing.plan_id)

    own = [report.name for report in MODELS[unit.model].reports if report.per == "plan"]
    return replace(
        explanation,
        plan=rows_of(schema.plans)[0],
        plan_rows={name: rows_of(schema.REPORTS.tables[name]) for name in own},
        changes=rows_of(schema.changes),
        margins=rows_of(schema.margins),
        breakpoints=rows_of(schema.breakpoints),
        worths=rows_of(schema.worths),
    )
