"""Removes the bulk of old nights: snapshots and nightly rows. Decisions and plans all stay."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa

from steadyplan.warehouse import documents, ledger, publishing, schema
from steadyplan.warehouse.documents import Digest
from steadyplan.warehouse.ledger import Record
from steadyplan.warehouse.state import Job, Unit

_UNPUBLISHED_GRACE = dt.timedelta(days=1)
"""A document that no night refers to may belong to one that is still running."""


@dataclass(frozen=True)
class Pruned:
    before: dt.date
    documents: int
    document_bytes: int
    rows: int
    """Of the report tables that are filled per night."""


def prune(connection: sa.Connection, before: dt.date) -> Pruned:
    """Of nights earlier than ``before``. It spares those on which a plan that is still in force
    was made or last judged, and everything that a waiting solve needs."""
    records = ledger.all_records(connection)
    spared = _spared_nights(connection, records, before)
    kept = [r for r in records if (r.job.unit, r.job.plan_date) in spared]
    waiting = ledger.open_requests(connection)
    needed = _snapshots(connection, kept, waiting) | _plan_states(connection, records)
    count, size = _delete_documents(connection, records, needed)
    return Pruned(before, count, size, _delete_rows(connection, records, spared))


def _spared_nights(
    connection: sa.Connection, records: list[Record], before: dt.date
) -> set[tuple[Unit, dt.date]]:
    # A unit's last night before the cut holds the plan that the next one is judged against.
    old = (r for r in records if r.job.plan_date < before)
    last_old = {(r.job.unit, r.standing and r.standing.track): r for r in old}
    recent = [*last_old.values(), *(r for r in records if r.job.plan_date >= before)]
    dates = connection.execute(sa.select(schema.plans.c.plan_id, schema.plans.c.plan_date))
    made_on = {plan.plan_id: plan.plan_date for plan in dates}
    spared = {(r.job.unit, r.job.plan_date) for r in recent}
    for record in recent:
        if standing := record.standing:
            spared |= {
                (record.job.unit, d) for d in (standing.judged_on, made_on[standing.plan_id])
            }
    return spared


def _snapshots(
    connection: sa.Connection, records: Iterable[Record], waiting: Iterable[Job] = ()
) -> set[Digest]:
    jobs, standings = list(waiting), []
    for record in records:
        jobs.append(record.job)
        standings += [record.standing] if record.standing else []
    plans = schema.plans.c.plan_id.in_({standing.plan_id for standing in standings})
    table_sets = [
        *connection.scalars(sa.select(schema.plans.c.inputs).where(plans)),
        *(digest for job in jobs for digest in (job.inputs, job.problem, job.rows)),
        *(digest for s in standings for digest in (s.inputs, s.problem, s.readings)),
    ]
    return {job.findings for job in jobs} | _with_parts(connection, table_sets)


def _plan_states(connection: sa.Connection, records: list[Record]) -> set[Digest]:
    """They are small, and with them any old date can still be planned again."""
    standings = [record.standing for record in records if record.standing]
    own = {d for s in standings for d in (s.plan, s.certificate, s.built_on, s.announced) if d}
    return own | _with_parts(connection, (standing.basis for standing in standings))


def _with_parts(connection: sa.Connection, table_sets: Iterable[Digest | None]) -> set[Digest]:
    wholes = {digest for digest in table_sets if digest is not None}
    parts: set[Digest] = set()
    for digest in wholes:
        with suppress(documents.RemovedDocumentError):
            parts.update(documents.read_parts(connection, digest).values())
    return wholes | parts


def _delete_documents(
    connection: sa.Connection, records: list[Record], needed: set[Digest]
) -> tuple[int, int]:
    table, now = schema.documents, dt.datetime.now(dt.UTC)
    published = _snapshots(connection, records)
    last_pull = max((record.job.pulled_at for record in records), default=now)
    listing = sa.select(
        table.c.digest,
        sa.func.length(table.c.body),
        table.c.stored_at < last_pull,
        table.c.stored_at < now - _UNPUBLISHED_GRACE,
    )
    doomed = {
        digest: size
        for digest, size, idle, abandoned in connection.execute(listing)
        if digest not in needed and (abandoned or (idle and digest in published))
    }
    if doomed:
        one = table.delete().where(table.c.digest == sa.bindparam("doomed"))
        connection.execute(one, [{"doomed": digest} for digest in doomed])
    return len(doomed), sum(doomed.values())


def _delete_rows(
    connection: sa.Connection, records: list[Record], spared: set[tuple[Unit, dt.date]]
) -> int:
    deleted = 0
    for job in (record.job for record in records):
        if (job.unit, job.plan_date) not in spared:
            deleted += publishing.delete_model_rows(connection, job)
    return deleted
