"""From validated tables to a shop."""

from typing import Any

import pandas as pd

from steadyplan.models.shop.problem import Indicator, Job, Limit, Operation, Outage, Shop, Upheaval
from steadyplan.models.shop.tables import JOBS, LIMITS, OPERATIONS, OUTAGES, SHOPS
from steadyplan.tables import InputTable, Tables


def build(tables: Tables) -> Shop:
    def rows(table: InputTable, *columns: str) -> list[list[Any]]:
        cells = zip(*(tables[table.name][column].tolist() for column in columns), strict=True)
        return [[None if pd.isna(cell) else cell for cell in row] for row in cells]

    operations = rows(OPERATIONS, *(column.name for column in OPERATIONS.columns[1:]))
    settings = rows(SHOPS, "rule", "horizon", "now")
    weights = rows(SHOPS, "shift_weight", "drop_weight", "add_weight")
    rule, horizon, now = settings[0] if settings else (Shop.rule, None, None)
    limits = rows(LIMITS, "indicator", "worst", "weight")
    return Shop(
        tuple(_operation(*row) for row in operations),
        tuple(Job(*row) for row in rows(JOBS, "job", "release", "due", "weight")),
        tuple(Outage(*row) for row in rows(OUTAGES, "machine", "start", "duration")),
        rule,
        horizon,
        now,
        tuple(Limit(Indicator(name), *rest) for name, *rest in limits),
        Upheaval(*weights[0]) if weights else Upheaval(),
    )


def _operation(
    job: str, step: float, machine: str, duration: float, start: float | None, finish: float | None
) -> Operation:
    if start is None and finish is not None:
        start = max(0.0, finish - duration)
    return Operation(job, int(step), machine, duration, start, finish)
