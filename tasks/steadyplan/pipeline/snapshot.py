"""One consistent reading of the warehouse, split into units."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace

from steadyplan.errors import SteadyplanError
from steadyplan.models.protocol import Night
from steadyplan.models.registry import MODELS, AnyModel
from steadyplan.quality.case import Case
from steadyplan.settings import Settings
from steadyplan.tables import Dataset, Finding, InputTable, Severity, Tables
from steadyplan.tables.parsing import drop_unused_unreadable, no_rows
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.state import Unit
from steadyplan.warehouse.warehouse import Warehouse


def take(
    warehouse: Warehouse, plan_date: dt.date, models: Sequence[str], expected: Iterable[Unit] = ()
) -> list[Case]:
    """A case for each unit of ``models``. An ``expected`` one that has no rows gets an error."""
    extracted = extract(warehouse, tables_read(models), plan_date)
    return split(models, extracted, plan_date, warehouse.settings, expected)


def tables_read(models: Sequence[str]) -> list[InputTable]:
    return list({t.name: t for model in _consulted(models) for t in model.inputs}.values())


def split(
    models: Sequence[str],
    extracted: Dataset,
    plan_date: dt.date,
    settings: Settings,
    expected: Iterable[Unit] = (),
) -> list[Case]:
    found = [
        case
        for model in _consulted(models)
        for case in _cases_of(model, extracted, plan_date, settings, expected)
    ]
    supplanted = {
        Unit(other, case.unit.name)
        for case in found
        for other in case.model.supplants
        if any(len(frame) for frame in case.tables.values())
    }
    cases = [c for c in found if c.unit.model in models and c.unit not in supplanted]
    # A failed query may hide all of a model's units. Then the other units carry the news.
    told = {finding for case in found for finding in case.findings}
    untold = [f for f in extracted.findings if f.severity is Severity.ERROR and f not in told]
    if untold and not cases:
        raise SteadyplanError(f"Cannot read {untold[0].table}. {untold[0].message}")
    news = tuple(replace(fault, severity=Severity.WARNING) for fault in untold)
    return [case.found(news) for case in cases]


def _consulted(models: Sequence[str]) -> list[AnyModel]:
    return [m for m in MODELS.values() if {m.name, *m.supplants} & set(models)]


def _cases_of(
    model: AnyModel,
    extracted: Dataset,
    plan_date: dt.date,
    settings: Settings,
    expected: Iterable[Unit],
) -> list[Case]:
    def night_of(unit: str) -> Night:
        return Night(plan_date, unit, settings.policy(model.name, unit))

    tables = {table.name: extracted.tables[table.name] for table in model.inputs}
    shared = (*(f for f in extracted.findings if f.table in tables), *_ownerless(model, tables))
    units = model.split(tables, night_of)
    cases = [Case(model, night_of(name), _own(own), shared) for name, own in units.items()]
    gone = Finding(
        model.inputs[0].name,
        model.unit_column,
        Severity.ERROR,
        f"The warehouse has no rows for this {model.unit_column} on this date.",
    )
    for unit in expected:
        if unit.model == model.name and unit.name not in units:
            empty = {table.name: no_rows(table) for table in model.inputs}
            cases.append(Case(model, night_of(unit.name), empty, (*shared, gone)))
    return cases


def _own(tables: Tables) -> Tables:
    """Free of any trace of other units, whose faults must not change this one's fingerprint."""
    own = {name: drop_unused_unreadable(frame) for name, frame in tables.items()}
    return {name: rows.reset_index(drop=True) if len(rows) else rows for name, rows in own.items()}


def _ownerless(model: AnyModel, tables: Tables) -> list[Finding]:
    findings = []
    for table in model.inputs:
        frame, owner = tables[table.name], table.key[0]
        if frame[owner].isna().any():
            message = f"Rows with no {owner} belong to no unit and are not used."
            ownerless = frame[frame[owner].isna()]
            findings.append(Finding.of_rows(table, owner, Severity.WARNING, message, ownerless))
    return findings
