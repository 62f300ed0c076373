"""The morning report, from the report tables to its folder."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import sqlalchemy as sa

from steadyplan.pipeline import recall
from steadyplan.quality import data_docs
from steadyplan.quality.case import Case
from steadyplan.reports import folder, pages, workbook, xlsx
from steadyplan.reports.gathering import gather
from steadyplan.reports.morning import Morning
from steadyplan.warehouse import ledger
from steadyplan.warehouse.documents import RemovedDocumentError
from steadyplan.warehouse.warehouse import Warehouse


@dataclass(frozen=True)
class Written:
    plan_date: dt.date
    index: Path
    workbook: Path
    needing_attention: int
    warnings: tuple[str, ...]


def write_report(
    warehouse: Warehouse,
    out: Path,
    *,
    as_of: dt.date | None = None,
    not_before: dt.date | None = None,
) -> Written:
    """Of the date ``as_of``, or else of the later of ``not_before`` and the last planning date."""
    database, settings = warehouse.reports, warehouse.settings
    with folder.reserved(out):
        with database.reading() as connection:
            morning = gather(connection, settings, as_of=as_of, not_before=not_before)
            cases = list(_cases(connection, morning)) if settings.data_docs else []
        docs = data_docs.files(cases, settings.suites_dir) if cases else ()
        morning = replace(morning, data_docs=f"{data_docs.FOLDER}/index.html" if cases else None)
        folder.replace_report(out, chain(_files(morning), docs))
    return Written(
        morning.date,
        (out / folder.INDEX).resolve(),
        (out / pages.WORKBOOK).resolve(),
        sum(unit.status.needs_attention for unit in morning.units),
        tuple(unit.plan.fault for unit in morning.units if unit.plan and unit.plan.fault),
    )


def _cases(connection: sa.Connection, morning: Morning) -> Iterator[Case]:
    """The inputs of each unit's last night, unless they have been pruned."""
    for unit in morning.units:
        for record in ledger.records(connection, unit.unit, morning.date):
            with suppress(RemovedDocumentError):
                yield recall.case(connection, record.job)


def _files(morning: Morning) -> Iterator[tuple[str, bytes]]:
    with xlsx.meanwhile(workbook.sheets_of(morning)) as packed:
        for name, page in pages.render(morning):
            yield name, page.encode(errors="replace")
        yield pages.WORKBOOK, packed()
