"""Holds a plant written in Python to the rules that its tables declare."""

from collections.abc import Iterator, Sequence

import pandas as pd

from steadyplan import prose
from steadyplan.models.production.inspection import inspect
from steadyplan.models.production.tables import INPUTS
from steadyplan.tables import Column, InputTable, Kind, Severity, Tables
from steadyplan.tables.declaration import LARGEST
from steadyplan.tables.parsing import EXPECTED, unreadable


def faults(tables: Tables) -> list[str]:
    """A sentence for each."""
    found = [] if len(tables["products"]) else ["A plant needs a product."]
    found += broken_rules(INPUTS, tables)
    return found or [f.message for f in inspect(tables) if f.severity is Severity.ERROR]


def broken_rules(inputs: Sequence[InputTable], tables: Tables) -> list[str]:
    found = []
    for table in inputs:
        frame = tables[table.name]
        for rule, broken in _rules(table, tables):
            names = frame.loc[broken, list(table.key[1:])].astype(str).to_numpy().tolist()
            if names:
                owners = prose.listed([" / ".join(map(str, name)) or "the plant" for name in names])
                found.append(f"In {table.name}, {rule}: {owners}.")
    return found


def _rules(table: InputTable, tables: Tables) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    frame = tables[table.name]
    yield "a name is repeated", frame.duplicated(list(table.key))
    for column in table.columns:
        yield from _cell_rules(column, frame)
    for first, second in table.ordered:
        yield f"{first} may not exceed {second}", frame[first] > frame[second]
    for reference in table.references:
        known = frame[reference.column].isin(tables[reference.table][reference.column])
        if reference.otherwise:
            known |= frame[reference.column].isin(
                tables[reference.otherwise[0]][reference.otherwise[1]]
            )
        yield f"the {reference.column} is not among the {reference.table}", ~known


def _cell_rules(column: Column, frame: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    name, cells = column.name, frame[column.name]
    if unreadable(name) in frame:
        yield f"{name} must be {EXPECTED[column.kind]}", frame[unreadable(name)].notna()
    elif column.required:
        yield f"{name} is needed", cells.isna()
    if column.choices:
        yield f"{name} must be {' or '.join(column.choices)}", ~cells.isin(column.choices)
    if column.kind in (Kind.NUMBER, Kind.INTEGER):
        yield f"{name} is too large", cells.abs() > LARGEST
    if column.at_least is not None:
        yield f"{name} must be at least {column.at_least}", cells < column.at_least
    if column.above is not None:
        yield f"{name} must be above {column.above}", cells <= column.above
    if column.at_most is not None:
        yield f"{name} must be at most {column.at_most}", cells > column.at_most
