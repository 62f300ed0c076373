"""What is expected of a table, as plain data. ``expectations`` checks it.

A table is validated once for all units. Its frame has each row's unit in the column ``OWNER``.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from steadyplan import prose
from steadyplan.tables import Column, InputTable, Kind, Reference, Severity
from steadyplan.tables.declaration import LARGEST
from steadyplan.tables.parsing import EXPECTED, unreadable

OWNER = "(owner)"


@dataclass(frozen=True)
class Rule:
    expectation: str
    """The class in ``great_expectations.expectations``."""
    values: "pd.Series[Any]"
    """What it is applied to: one value per row of the table. It may be laid end to end with those
    of other rules that expect the same."""
    column: str | None
    message: str
    arguments: Mapping[str, object] = field(default_factory=dict)
    severity: Severity = Severity.ERROR
    shown: "pd.Series[Any] | None" = None
    """Text to add to each offending row's key, in place of the column's value."""


def between(low: float | None, high: float | None, *, strict: bool = False) -> dict[str, object]:
    return {"min_value": low, "max_value": high, "strict_min": strict, "strict_max": strict}


def declared_rules(table: InputTable, frames: Mapping[str, pd.DataFrame]) -> Iterator[Rule]:
    frame = frames[table.name]
    for column in table.all_columns:
        yield from cell_rules(table, column, frame)
    if not table.observed_on:
        key = [OWNER, *table.key, *(["valid_from"] if table.historic else [])]
        numbers = frame.groupby(key, dropna=False, sort=False).ngroup()
        keys = f"{table.name} " + numbers.astype("str")
        merge = f"Unless they are copies, give one row with the sum of their {table.summed}."
        message = (
            f"Several rows have the same {prose.listed(table.key)} and the same valid_from. "
            + (merge if table.summed else "Keep one.")
        )
        yield Rule("ExpectColumnValuesToBeUnique", keys, None, message)
    for reference in table.references:
        if reference.table in frames:
            yield _reference_rule(reference, frame, frames)
    for first, second in table.ordered:
        message = f"{first} is greater than {second}."
        spare = -1.0 * (frame[first] > frame[second])  # a number, also for dates and blanks
        yield Rule("ExpectColumnValuesToBeBetween", spare, first, message, between(0, None))


def cell_rules(table: InputTable, column: Column, frame: pd.DataFrame) -> Iterator[Rule]:
    name, values = column.name, frame[column.name]
    refused = frame.get(unreadable(name))
    if refused is not None:
        message = f"The value is not {EXPECTED[column.kind]}."
        yield Rule("ExpectColumnValuesToBeNull", refused, name, message, shown=f"{name}=" + refused)
    # In a log, the model mends or leaves out a row with a blank, and says so.
    if column.required and not table.observed_on:
        filled = values if refused is None else values.astype(object).fillna(refused)
        yield Rule("ExpectColumnValuesToNotBeNull", filled, name, "A value is required.")
    if column.choices:
        message = f"The value must be one of: {', '.join(column.choices)}."
        allowed = {"value_set": list(column.choices)}
        yield Rule("ExpectColumnValuesToBeInSet", values, name, message, allowed)
    if column.kind in (Kind.NUMBER, Kind.INTEGER, Kind.TIME, Kind.MOMENT):
        yield _range_rule(column, values)


def _range_rule(column: Column, values: "pd.Series[Any]") -> Rule:
    strict = column.above is not None
    low = column.above if strict else column.at_least
    low, high = -LARGEST if low is None else low, column.at_most or LARGEST
    message = f"The value must be {'above' if strict else 'at least'} {low:g} and at most {high:g}."
    limits = {"min_value": low, "max_value": high, "strict_min": strict}
    return Rule("ExpectColumnValuesToBeBetween", values, column.name, message, limits)


def _reference_rule(
    reference: Reference, frame: pd.DataFrame, frames: Mapping[str, pd.DataFrame]
) -> Rule:
    def within_unit(rows: pd.DataFrame, column: str) -> "pd.Series[str]":
        return rows[OWNER].astype("str") + ":" + rows[column].astype("str")

    places = [within_unit(frames[table], column) for table, column in reference.places]
    known = pd.concat(places).dropna().unique().tolist()
    message = f"The table {reference.table} has no such {reference.target or reference.column}."
    values = within_unit(frame, reference.column)
    return Rule(
        "ExpectColumnValuesToBeInSet", values, reference.column, message, {"value_set": known}
    )
