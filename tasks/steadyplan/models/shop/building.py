"""From validated tables to a shop, and what is wrong with them that no declaration can say."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from steadyplan import prose
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import (
    Indicator,
    Job,
    Limit,
    Operation,
    Outage,
    Shop,
    Upheaval,
)
from steadyplan.models.shop.tables import JOBS, LIMITS, OPERATIONS, OUTAGES, SHOPS
from steadyplan.tables import Finding, InputTable, Severity, Tables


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


def inspect(tables: Tables) -> list[Finding]:
    return [*_doubts(tables), *_contradictions(tables)]


def _doubts(tables: Tables) -> Iterator[Finding]:
    operations, jobs, outages = (tables[table.name] for table in (OPERATIONS, JOBS, OUTAGES))
    unbegun = operations["actual_start"].isna() & operations["actual_finish"].notna()
    for table, column, rows, message in (
        (
            OPERATIONS,
            "actual_start",
            operations[unbegun],
            "An operation has finished but has no actual start. It is taken to have lasted its "
            "duration.",
        ),
        (
            JOBS,
            "job",
            jobs[~jobs["job"].isin(operations["job"])],
            "A job has no operations, so nothing is planned for it.",
        ),
        (
            OUTAGES,
            "machine",
            outages[~outages["machine"].isin(operations["machine"])],
            "No operation uses the machine of an outage, so it has no effect. Check the name.",
        ),
    ):
        if len(rows):
            yield Finding.of_rows(table, column, Severity.WARNING, message, rows)


def _contradictions(tables: Tables) -> Iterator[Finding]:
    if found := Floor(build(tables)).contradictions():
        operations, keys = tables[OPERATIONS.name], {key for key, _ in found}
        own = zip(operations["job"], operations["step"], strict=True)
        rows = operations[[key in keys for key in own]]
        message = f"{prose.sentence(found[0][1])} Correct the actual times."
        yield Finding.of_rows(OPERATIONS, "actual_start", Severity.ERROR, message, rows)
