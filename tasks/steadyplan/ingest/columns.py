"""Matches a sheet's headings to a table's columns, and reads the table."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import names
from steadyplan.ingest.interpreting import Field, interpret
from steadyplan.ingest.log import Log, named_rows, quoted
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling import dates, numbers
from steadyplan.mappings import Conventions
from steadyplan.tables import Column, InputTable
from steadyplan.tables.parsing import DTYPES
from steadyplan.warehouse.schema import unit_column

_CENTURY = 2000


def read_table(
    sheet: Sheet, table: InputTable, conventions: Conventions, log: Log, *, strict: bool = True
) -> pd.DataFrame:
    """All the table's columns, indexed by row number. If ``strict``, no other may be there."""
    fields, lacking = [], []
    for column in table.all_columns:
        with log.going_on():
            if cells := sheet.find(column.name):
                fields.append(Field(column, cells, needs_value(table, column)))
            elif column.required:
                lacking.append(column)
    strangers = _strangers(sheet, table, log) if strict else []
    if mapping := _unpivoting(table, fields, lacking, strangers):
        log.refuse(f"{sheet.label} {mapping}")
    else:
        options = {unit_column(table): "--unit NAME", table.observed_on: "--stands-for DATES"}
        for column in lacking:
            option = options.get(column.name) if strict else None
            hint = f" Add it, or give {option}." if option else ""
            log.refuse(f"{sheet.label} lacks the required column {column.name}.{hint}")
        _refuse_strangers(sheet, table, strangers, fields, log)
    values = interpret(sheet, fields, conventions, log, table.observed_on)
    found = {field.column.name: typed for field, typed in zip(fields, values, strict=True)}
    return completed(table, found, pd.Index(sheet.rows))


def refuse_reversed(label: str, frame: pd.DataFrame, log: Log) -> None:
    """A row that ends before it starts holds on no date, so no night would ever name it."""
    if "valid_from" not in frame:
        return
    rows = frame[frame["valid_from"] > frame["valid_to"]]

    def why(position: int) -> str:
        since, until = rows[["valid_from", "valid_to"]].iloc[position]
        hint = " Write the year in full, or a blank for no end." if until.year < _CENTURY else ""
        return f"it ends on {until:%Y-%m-%d}, before it starts on {since:%Y-%m-%d}.{hint}"

    log.refuse_rows(label, rows.index.to_numpy(), why, "valid_to")


def headings(table: InputTable) -> list[str]:
    return [column.name for column in table.all_columns]


def needs_value(table: InputTable, column: Column) -> bool:
    """A row with a blank here could be neither found nor replaced later."""
    return column.required and column.name in table.key


def key_cells(sheet: Sheet, table: InputTable) -> list[Cells]:
    """The sheet's columns that no row of the table may leave blank."""
    needed = (column.name for column in table.columns if needs_value(table, column))
    return [cells for cells in map(sheet.find, needed) if cells]


def completed(
    table: InputTable, found: "Mapping[str, pd.Series[Any]]", index: "pd.Index[Any]"
) -> pd.DataFrame:
    """With blanks in the columns that were not ``found``."""
    columns = {
        column.name: found[column.name]
        if column.name in found
        else pd.Series(None, index=index, dtype=DTYPES[column.kind])
        for column in table.all_columns
    }
    return pd.DataFrame(columns, index=index, copy=False)


def as_table(table: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows that a reader has made itself, with the table's types and all its columns."""
    types = {c.name: DTYPES[c.kind] for c in table.columns if c.name in rows}
    found = {str(name): cells for name, cells in rows.astype(types).items()}
    return completed(table, found, rows.index)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that starts with a space, or nothing."""
    near = names.nearest(name, known)
    return f" Did you mean {near}?" if near else ""


def _strangers(sheet: Sheet, table: InputTable, log: Log) -> list[Cells]:
    """The columns that are neither the table's nor remarks."""
    known = set(map(names.folded, headings(table)))
    left = known - {names.folded(cells.heading) for cells in sheet.columns}
    strangers = []
    for cells in sheet.columns:
        if names.folded(cells.heading) in known or names.without_unit(cells.heading) & left:
            continue
        if names.is_remark(cells.heading):
            log.note(f"{sheet.label}: skipped the column {quoted(cells.heading)}.")
        else:
            strangers.append(cells)
    return strangers


def _unpivoting(
    table: InputTable, fields: list[Field], lacking: list[Column], strangers: list[Cells]
) -> str:
    """If the sheet looks wide, with a column for each value of a key: how to read it."""
    lacking = [column for column in lacking if column.name != unit_column(table)]
    across = [column.name for column in lacking if column.name in table.key]
    figures = [column.name for column in lacking if column.name not in table.key]
    present = {field.column.name: field.cells.heading for field in fields}
    if not across and len(figures) == 1 and "valid_from" in set(headings(table)) - set(present):
        across = ["valid_from"] if all(dates.readings(c.heading) for c in strangers) else []
    numeric = all(numbers.read(c)[0] for cells in strangers for c in cells.distinct if c != "")
    if (len(across), len(figures)) != (1, 1) or not strangers or not numeric:
        return ""
    if any(suggestion(cells.heading, [*across, *figures]) for cells in strangers):
        return ""
    columns = ", ".join(f"{name} = {json.dumps(heading)}" for name, heading in present.items())
    return (
        f"lacks {across[0]} and {figures[0]}, and seems to have a column for each {across[0]}, "
        f"such as {quoted(strangers[0].heading)}. To read it so, put this in steadyplan.toml and "
        f'load with --mapping wide:\n[mappings.wide]\ntable = "{table.name}"\n'
        f"columns = {{ {columns} }}\n"
        f'unpivot = {{ headings = "{across[0]}", cells = "{figures[0]}" }}'
    )


def _refuse_strangers(
    sheet: Sheet, table: InputTable, strangers: list[Cells], fields: list[Field], log: Log
) -> None:
    """An unknown column may be an optional one, whose default would then be used."""
    known, present = headings(table), {field.column.name for field in fields}
    for cells in strangers:
        if not cells.heading:
            _report_unnamed(sheet, cells, log)
            continue
        advice = suggestion(cells.heading, [name for name in known if name not in present]) or (
            f" Its columns are {prose.listed(known, most=len(known))}."
            " To keep a column of your own, start its heading with #."
        )
        log.refuse(f"{sheet.label}: {table.name} has no column {quoted(cells.heading)}.{advice}")


def _report_unnamed(sheet: Sheet, cells: Cells, log: Log) -> None:
    filled = np.flatnonzero(cells.filled())
    example = quoted(cells.distinct[cells.codes[filled[0]]])
    log.refuse(
        f"{sheet.label}, {named_rows(sheet.rows[filled])}: a column with no heading holds "
        f"{example}. Name the column or delete it."
    )
