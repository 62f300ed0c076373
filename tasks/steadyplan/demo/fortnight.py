"""The closed loop: a night is planned, the floors work to it, and the next night hears of that."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from typing import Any

from steadyplan.demo import installing
from steadyplan.demo.sample import DAY, WORKING_DAYS, Sample, working_days
from steadyplan.pipeline.night import Progress, run_night
from steadyplan.warehouse import ledger, schema
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.warehouse import Warehouse


def nights_from(date: dt.date) -> list[dt.date]:
    """Every date from the first working day to the last."""
    days = working_days(date, WORKING_DAYS)
    return [days[0] + number * DAY for number in range((days[-1] - days[0]).days + 1)]


def live(
    warehouse: Warehouse, samples: Sequence[Sample], night: dt.date, progress: Progress
) -> list[Decided]:
    """Plans the night and works its day. The decisions are in the order of the ``samples``."""
    decided = {each.key: each for each in run_night(warehouse, night, progress=progress)}
    progress("Working the day")
    reports = [
        sample.floor(night, partial(_published, warehouse, decided[sample.unit]))
        for sample in samples
        if sample.floor
    ]
    installing.report(warehouse, reports, night + DAY)
    return [decided[sample.unit] for sample in samples]


def _published(warehouse: Warehouse, decided: Decided, name: str) -> list[dict[str, Any]]:
    table = schema.REPORTS.tables[name]
    with warehouse.reports.reading() as connection:
        if "model" in table.c:
            return ledger.night_rows(connection, table, decided.key, decided.plan_date)
        return ledger.plan_rows(connection, table, decided.plan_id) if decided.plan_id else []
