"""Faults in a line's tables that their declarations cannot express."""

from collections.abc import Iterator

import pandas as pd

from steadyplan.models import calendar
from steadyplan.models.conveyor import building, structure
from steadyplan.models.conveyor.tables import ARRIVALS, CALENDAR, FLOWS, OPERATIONS, QUEUE_AGES
from steadyplan.models.protocol import Night
from steadyplan.tables import Finding, InputTable, Severity, Tables


def inspect(tables: Tables, night: Night) -> list[Finding]:
    warnings = [*_warnings(tables), *_age_warnings(tables)]
    return [*line_errors(tables, night), *(finding for finding in warnings if finding.row_count)]


def line_errors(tables: Tables, night: Night) -> Iterator[Finding]:
    operations, flows = building.operations(tables), building.flows(tables)
    rates, usage = building.rates(tables), building.usage(tables)
    days = int(tables["lines"]["days"].iloc[0])
    rules = (
        (FLOWS, "share", structure.excess_shares(flows)),
        (FLOWS, "target", structure.endless_loops(operations, flows)),
        (OPERATIONS, "operation", structure.unperformable(operations, rates, usage)),
        (ARRIVALS, "day", structure.late_arrivals(building.arrivals(tables), days)),
    )
    for table, column, faults in rules:
        for fault in faults:
            rows = tables[table.name].iloc[list(fault.positions)]
            yield Finding.of_rows(table, column, Severity.ERROR, fault.message, rows)
    resources = tables["line_resources"]["resource"].tolist()
    yield from calendar.faults(CALENDAR, tables[CALENDAR.name], night.plan_date, resources)


def _warnings(tables: Tables) -> Iterator[Finding]:
    operations, flows = tables[OPERATIONS.name], tables[FLOWS.name]
    final = ~operations["operation"].isin(flows["source"])
    for column in ("margin", "plan_minimum", "demand_limit", "completed"):
        cells = operations[column]
        given = cells.notna() & (cells != OPERATIONS.column(column).default)
        if column == "margin":
            given &= cells != 0  # It says truly that the operation earns nothing.
        yield _warning(
            OPERATIONS,
            column,
            f"Only a final operation has a {column}. These have an outgoing flow, so theirs has "
            "no effect.",
            operations[given & ~final],
        )
    yield _warning(
        OPERATIONS,
        "completed",
        "More is completed than the demand limit allows. No more is planned in this period.",
        operations[final & (operations["completed"] > operations["demand_limit"])],
    )
    yield _warning(
        FLOWS,
        "stock",
        "Only an assembly part has a stock, so these have no effect. Set per_unit, or add the "
        "units to the target's queue.",
        flows[flows["per_unit"].isna() & (flows["stock"] > 0)],
    )
    yield _stalled_operations(tables)


def _age_warnings(tables: Tables) -> list[Finding]:
    ages = tables[QUEUE_AGES.name]
    if tables["lines"]["max_age_days"].isna().all():
        message = "The line has no max_age_days, so these ages have no effect."
        return [_warning(QUEUE_AGES, "age_days", message, ages)]
    return [
        _warning(
            QUEUE_AGES,
            "quantity",
            f"{fault.message} The oldest are taken as done. If they still wait, raise the queue "
            "in line_operations.",
            ages.iloc[list(fault.positions)],
        )
        for fault in structure.excess_ages(building.operations(tables), building.queue_ages(tables))
    ]


def _stalled_operations(tables: Tables) -> Finding:
    """A breakdown is no fault of the data: the rest of the line is planned around it."""
    resources, operations = tables["line_resources"], tables[OPERATIONS.name]
    rates, usage = tables["line_rates"], tables["line_usage"]
    absent = resources["resource"][resources["count"] * resources["availability"] == 0]
    served = rates["operation"][(rates["rate"] > 0) & ~rates["resource"].isin(absent)]
    stalled = set(rates["operation"][rates["rate"] > 0]) - set(served)
    stalled |= set(
        usage["operation"][(usage["time_per_unit"] > 0) & usage["resource"].isin(absent)]
    )
    return _warning(
        OPERATIONS,
        "operation",
        "These operations get no work: they need a resource whose count or availability is 0.",
        operations[operations["operation"].isin(stalled)],
    )


def _warning(table: InputTable, column: str, message: str, rows: pd.DataFrame) -> Finding:
    return Finding.of_rows(table, column, Severity.WARNING, message, rows)
