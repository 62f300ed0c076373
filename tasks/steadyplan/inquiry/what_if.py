"""The gate's answer, and the best plan, for inputs that a user has changed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import InfeasibleError, UsageError
from steadyplan.ingest.load import as_updates
from steadyplan.inquiry.edits import Edit, overlay
from steadyplan.inquiry.naming import units_named
from steadyplan.models.protocol import Remark, Status
from steadyplan.models.registry import models_chosen
from steadyplan.pipeline import preparation, reasons, recall, snapshot
from steadyplan.pipeline.gate import Gate
from steadyplan.quality.case import Case
from steadyplan.stability.difference import Change
from steadyplan.stability.verdict import Decision, Evidence, Trigger
from steadyplan.tables import Finding, Tables
from steadyplan.tables.parsing import with_defaults
from steadyplan.tables.validity import in_force
from steadyplan.warehouse import ledger, schema
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.warehouse import Warehouse


@dataclass(frozen=True)
class Answer:
    plan_date: dt.date
    model: str
    unit: str
    changed_inputs: list[str]
    decision: Decision
    reason: str
    findings: tuple[Finding, ...]
    evidence: Evidence | None = None
    regret_bound: float | None = None
    tolerance: float | None = None
    kept_objective: float | None = None
    """Of the plan in force on the changed data, if it still fits."""
    best_objective: float | None = None
    best_status: Status | None = None
    best_changes: Sequence[Change] = ()
    """From the plan in force to the best one."""
    best_rows: dict[str, list[dict[str, object]]] = field(default_factory=dict)
    adjusted: bool = False
    adjustment: Sequence[Change] = ()
    """From the plan in force to the adjusted one."""
    band_used: float | None = None
    replanned_for: Trigger | None = None
    consequences: Sequence[Remark] = ()
    """Of the plan that the gate would put in force, such as when a new order can be promised."""


def what_if(
    warehouse: Warehouse,
    name: str,
    edits: Sequence[Edit],
    files: Tables,
    *,
    model: str | None = None,
    date: dt.date | None = None,
) -> Answer:
    """Changes the warehouse's data of ``date``, by default the unit's last night, and judges
    the plan in force at the end of that night. ``files`` are conformed, without defaults."""
    case = _case(warehouse, name, model, date or _last_night(warehouse, name, model), files)
    changed = [
        f"{table}: {prose.counted(len(rows), 'row')} from a file" for table, rows in files.items()
    ]
    for edit in edits:
        tables, words = edit.apply(case.model.inputs, case.tables, name)
        case = replace(case, tables=tables)
        changed.append(words)

    def answer(decision: Decision, reason: str) -> Answer:
        return Answer(case.night.plan_date, *case.unit, changed, decision, reason, case.findings)

    case = preparation.estimated(*preparation.validated([case], warehouse.settings))
    if not case.sound:
        return answer(Decision.BLOCKED, reasons.bad_data(case.findings))
    variant = case.model.variant_for(case.tables)
    track = variant.track(case.tables, case.night)
    with warehouse.reports.reading() as connection:
        standing = ledger.standing_on(connection, case.unit, case.night.plan_date, track)
        old = recall.in_force(connection, case.unit, standing) if standing else None
        night = recall.after(connection, case.unit, standing, case.night)
        history = recall.history(connection, case.unit, case.night)
        nightly = _nightly(connection, case, standing.judged_on) if standing else {}
    try:
        gate = Gate(variant, case.tables, night, old)
        ruling, best = gate.decide(history), gate.best
    except InfeasibleError as error:
        return answer(Decision.BLOCKED, str(error))
    verdict, patch = ruling.verdict, ruling.new and ruling.new.difference
    assert verdict.regret is not None
    difference = gate.difference(best.plan)
    rows = variant.rows(gate.problem, best.plan)
    return replace(
        answer(verdict.decision, verdict.reason),
        evidence=verdict.evidence,
        regret_bound=verdict.regret.bound,
        tolerance=verdict.regret.tolerance,
        kept_objective=gate.old_objective,
        best_objective=best.objective,
        best_status=best.status,
        best_changes=difference.changes if difference else (),
        best_rows={table: records(frame) for table, frame in rows.items()},
        adjusted=verdict.adjusted,
        adjustment=patch.changes if patch and verdict.adjusted else (),
        band_used=verdict.band_used,
        replanned_for=verdict.trigger,
        consequences=variant.consequences(gate.problem, ruling.in_force.plan, nightly),
    )


def _nightly(connection: sa.Connection, case: Case, date: dt.date) -> Tables:
    names = (table.name for table in case.model.reports if table.per == "night" and table.shared)
    return {
        name: pd.DataFrame(
            ledger.night_rows(connection, schema.REPORTS.tables[name], case.unit, date)
        )
        for name in names
    }


def _last_night(warehouse: Warehouse, name: str, model: str | None) -> dt.date:
    with warehouse.reports.reading() as connection:
        nights = ledger.latest_decisions(connection)
    return max(
        (n.plan_date for n in nights if n.key.is_among(model, name)), default=dt.date.today()
    )


def _case(warehouse: Warehouse, name: str, model: str | None, date: dt.date, files: Tables) -> Case:
    models = models_chosen(model)
    declared = {table.name: table for table in snapshot.tables_read(models)}
    extracted = extract(warehouse, declared.values(), date)
    tables = dict(extracted.tables)
    for table in (declared[name] for name in files if name in declared):
        updates = as_updates(files, table, tables[table.name])
        rows = in_force(table, with_defaults(table, updates), date)
        tables[table.name] = overlay(table, tables[table.name], rows)
    extracted = replace(extracted, tables=tables)
    cases = {c.unit: c for c in snapshot.split(models, extracted, date, warehouse.settings)}
    case = cases[units_named(cases, name, model)[0]]
    if strays := [table for table in files if table not in case.tables]:
        raise UsageError(f"{case.unit} does not read {prose.listed(strays)}.")
    for table in (declared[name] for name in files):
        owners = files[table.name][table.key[0]]
        if not owners.isin(case.tables[table.name][table.key[0]]).any():
            raise UsageError(f"The file for {table.name} has no rows for {case.unit} on {date}.")
    return case


def records(frame: pd.DataFrame) -> list[dict[str, object]]:
    cells = frame.astype(object).where(frame.notna(), None)
    return [{str(name): cell for name, cell in row.items()} for row in cells.to_dict("records")]
