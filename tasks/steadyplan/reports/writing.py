"""The morning report, from the report tables to its folder."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from steadyplan.reports import folder, pages, workbook
from steadyplan.reports.gathering import gather
from steadyplan.reports.morning import Morning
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
    database = warehouse.reports
    with folder.reserved(out):
        with database.reading() as connection:
            morning = gather(connection, warehouse.settings, as_of=as_of, not_before=not_before)
        folder.replace_report(out, _files(morning))
    return Written(
        morning.date,
        (out / folder.INDEX).resolve(),
        (out / pages.WORKBOOK).resolve(),
        sum(unit.status.needs_attention for unit in morning.units),
        tuple(unit.plan.fault for unit in morning.units if unit.plan and unit.plan.fault),
    )


def _files(morning: Morning) -> Iterator[tuple[str, bytes]]:
    for name, page in pages.render(morning):
        yield name, page.encode(errors="replace")
    yield pages.WORKBOOK, workbook.build(morning)
