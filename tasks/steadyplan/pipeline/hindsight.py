"""What held between two nights and is over by the second, such as a breakdown since mended."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from steadyplan.models.protocol import recalled
from steadyplan.quality.case import Case
from steadyplan.tables import InputTable
from steadyplan.warehouse import ledger
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.warehouse import Warehouse

MOST_DAYS = 92


def with_past_rows(warehouse: Warehouse, cases: Sequence[Case]) -> Iterator[Case]:
    """Each case, with the rows that its model ``recalls``."""

    @cache
    def held(table: InputTable, date: dt.date) -> pd.DataFrame:
        frame = extract(warehouse, [table], date).tables[table.name]
        return frame[[column.name for column in table.all_columns]]

    for case in cases:
        tables, dates = dict(case.tables), _days_gone(warehouse, case) if case.model.recalls else []
        for table in case.model.recalls if dates else ():
            past = pd.concat([held(table, d).assign(date=pd.Timestamp(d)) for d in dates])
            own = past[past[case.model.unit_column] == case.night.unit]
            version = [*table.key, "valid_from"]
            today = case.tables[table.name][version].drop_duplicates()
            found = own.merge(today, how="left", on=version, indicator=True)
            if len(over := found[found.pop("_merge") == "left_only"]):
                tables[recalled(table)] = over.reset_index(drop=True)
        yield replace(case, tables=tables)


def _days_gone(warehouse: Warehouse, case: Case) -> list[dt.date]:
    today = case.night.plan_date
    with warehouse.reports.reading() as connection:
        standing = ledger.standing_before(connection, case.unit, today)
    days = min((today - standing.judged_on).days, MOST_DAYS) if standing else 0
    return [today - dt.timedelta(number) for number in range(days, 0, -1)]
