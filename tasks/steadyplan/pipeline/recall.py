"""Stored state as live objects again."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd
import sqlalchemy as sa

from steadyplan.models.protocol import Night
from steadyplan.models.registry import MODELS, AnyModel
from steadyplan.pipeline.gate import Attempt, InForce
from steadyplan.quality.case import Case
from steadyplan.stability.inputs import Readings
from steadyplan.tables import Finding, Tables, conform
from steadyplan.tables.parsing import no_rows
from steadyplan.warehouse import documents, ledger
from steadyplan.warehouse.documents import Digest
from steadyplan.warehouse.state import Job, Standing, Unit, read_readings

STURDY_NIGHTS = 30
"""How far back a sturdy plan looks for limits that have tightened."""


@dataclass(frozen=True)
class Judged:
    """A plan, and the problem of the last night on which it was judged."""

    model: AnyModel
    night: Night
    problem: Any
    in_force: InForce


def night(job: Job) -> Night:
    return Night(job.plan_date, job.unit.name, job.policy)


def after(connection: sa.Connection, unit: Unit, standing: Standing | None, night: Night) -> Night:
    """The night, knowing which dates were blocked since ``standing`` was judged."""
    if standing is None:
        return night
    day = dt.timedelta(1)
    since = ledger.decisions(connection, standing.judged_on + day, night.plan_date - day, unit)
    return replace(night, blocked=tuple(d.plan_date for d in since if d.decision == "blocked"))


def findings(connection: sa.Connection, job: Job) -> tuple[Finding, ...]:
    return documents.read(connection, tuple[Finding, ...], job.findings)


def case(connection: sa.Connection, job: Job) -> Case:
    tables = tables_of(connection, job.unit, job.inputs)
    return Case(MODELS[job.unit.model], night(job), tables, findings(connection, job))


def in_force(connection: sa.Connection, unit: Unit, standing: Standing) -> InForce:
    unproved = None
    if standing.unproved_in is not None:
        with suppress(documents.RemovedDocumentError):
            unproved = Attempt(read_readings(connection, standing.readings), standing.unproved_in)
    return InForce(
        _read(connection, unit, "plan_type", standing.plan),
        _read(connection, unit, "certificate_type", standing.certificate),
        read_readings(connection, standing.basis),
        standing.announced and _read(connection, unit, "plan_type", standing.announced),
        unproved,
    )


def judged(connection: sa.Connection, unit: Unit, standing: Standing) -> Judged:
    tables = tables_of(connection, unit, standing.problem)
    model = MODELS[unit.model].variant_for(tables)
    then = Night(standing.judged_on, unit.name, standing.policy, standing.blocked)
    before = standing.built_on and _read(connection, unit, "plan_type", standing.built_on)
    problem = model.build(tables, then, before if isinstance(before, model.plan_type) else None)
    return Judged(model, then, problem, in_force(connection, unit, standing))


def tables_of(connection: sa.Connection, unit: Unit, digest: Digest) -> Tables:
    """What an earlier release stored lacks the newer tables and columns, which count as blank."""
    tables = documents.read_tables(connection, digest)
    for table in MODELS[unit.model].inputs:
        frame = tables[table.name] = tables[table.name] if table.name in tables else no_rows(table)
        present = set(frame.columns.tolist())
        if newer := [column.name for column in table.columns if column.name not in present]:
            blank = conform(table, pd.DataFrame(index=frame.index)).set_axis(frame.index)
            tables[table.name] = frame.join(blank[newer])
    return tables


def _read(connection: sa.Connection, unit: Unit, kind: str, digest: Digest) -> Any:
    """As whichever of the model's variants stored it."""
    model = MODELS[unit.model]
    kinds = reduce(or_, (getattr(each, kind) for each in (model, *model.variants)))
    return documents.read(connection, kinds, digest)


def accepted_inputs(connection: sa.Connection, job: Job) -> Tables:
    """Empty if no earlier night was accepted, or its inputs are no longer kept."""
    standing = ledger.standing_before(connection, job.unit, job.plan_date)
    try:
        return tables_of(connection, job.unit, standing.inputs) if standing else {}
    except documents.RemovedDocumentError:
        return {}


def history(connection: sa.Connection, unit: Unit, tonight: Night) -> list[Readings]:
    """The readings of recent nights, oldest first, if the unit's plans are to be sturdy."""
    if not tonight.policy.sturdy:
        return []
    nights = ledger.records(connection, unit, tonight.plan_date - dt.timedelta(1), STURDY_NIGHTS)
    digests = {n.standing.judged_on: n.standing.readings for n in nights if n.standing}
    recalled = []
    for date in sorted(digests):
        with suppress(documents.RemovedDocumentError):
            recalled.append(read_readings(connection, digests[date]))
    return recalled
