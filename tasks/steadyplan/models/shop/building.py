"""From validated tables to a shop."""

from typing import Any

import pandas as pd

from steadyplan.models.calendar import Calendar
from steadyplan.models.protocol import Night
from steadyplan.models.scheduling.core import Clock
from steadyplan.models.shop.problem import Indicator, Job, Limit, Operation, Outage, Shop, Upheaval
from steadyplan.models.shop.tables import CALENDAR, INPUTS, JOBS, LIMITS, OPERATIONS, OUTAGES, SHOPS
from steadyplan.tables import InputTable, Tables


def clock_of(tables: Tables) -> Clock:
    return Clock.of(tables[SHOPS.name]["start"].max())


def build(tables: Tables, night: Night) -> Shop:
    clock = clock_of(tables)
    tables = clock.read(tables, INPUTS)

    def rows(table: InputTable, *columns: str) -> list[list[Any]]:
        cells = zip(*(tables[table.name][column].tolist() for column in columns), strict=True)
        return [[None if pd.isna(cell) else cell for cell in row] for row in cells]

    operations = rows(OPERATIONS, *(column.name for column in OPERATIONS.columns[1:]))
    settings = rows(SHOPS, "rule", "objective", "horizon", "now")
    weights = rows(SHOPS, "shift_weight", "drop_weight", "add_weight")
    rule, objective, horizon, now = (
        settings[0] if settings else (Shop.rule, Shop.objective, None, None)
    )
    if now is None and clock.zero is not None:
        now = max(0.0, clock.time(night.plan_date))
    limits = rows(LIMITS, "indicator", "worst", "weight")
    shifts = tables[CALENDAR.name]
    in_use = shifts["resource"].isna() | shifts["resource"].isin(tables[OPERATIONS.name]["machine"])
    return Shop(
        tuple(_operation(*row) for row in operations),
        tuple(Job(*row) for row in rows(JOBS, "job", "release", "due", "weight", "standby")),
        tuple(Outage(*row) for row in rows(OUTAGES, "machine", "start", "duration")),
        rule,
        horizon,
        now,
        tuple(Limit(Indicator(name), *rest) for name, *rest in limits),
        Upheaval(*weights[0]) if weights else Upheaval(),
        objective,
        clock.zero,
        Calendar.read(shifts[in_use]),
    )


def _operation(job: str, step: float, machine: str, duration: float, *times: Any) -> Operation:
    start, finish, fixed = times
    if start is None and finish is not None:
        start = max(0.0, finish - duration)
    return Operation(job, int(step), machine, duration, start, finish, fixed)
