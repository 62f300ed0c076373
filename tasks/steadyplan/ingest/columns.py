"""Matches a sheet's headings to a table's columns, and reads the table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import names
from steadyplan.ingest.interpreting import Field, interpret
from steadyplan.ingest.log import Log, named_rows, quoted
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.mappings import Conventions
from steadyplan.tables import Column, InputTable
from steadyplan.tables.parsing import DTYPES


def read_table(
    sheet: Sheet, table: InputTable, conventions: Conventions, log: Log, *, strict: bool = True
) -> pd.DataFrame:
    """All the table's columns, indexed by row number. If ``strict``, no other may be there."""
    fields = []
    for column in table.all_columns:
        with log.going_on():
            if cells := sheet.find(column.name):
                fields.append(Field(column, cells, needs_value(table, column)))
            elif column.required:
                log.refuse(f"{sheet.label} lacks the required column {column.name}.")
    if strict:
        _report_strangers(sheet, table, log)
    values = interpret(sheet, fields, conventions, log, table.observed_on)
    found = {field.column.name: typed for field, typed in zip(fields, values, strict=True)}
    frame = completed(table, found, pd.Index(sheet.rows))
    if strict and _ends_in_totals(table, frame):
        log.refuse(f"{sheet.label}, row {frame.index[-1]}: it totals the rows above. Delete it.")
    return frame


def headings(table: InputTable) -> list[str]:
    return [column.name for column in table.all_columns]


def needs_value(table: InputTable, column: Column) -> bool:
    """A row with a blank here could be neither found nor replaced later."""
    return column.required and column.name in table.key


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


def _ends_in_totals(table: InputTable, frame: pd.DataFrame) -> bool:
    """The name alone is no proof, since a plant may be called Total."""
    if len(frame) < 3 or not any(names.is_total(frame[name].iloc[-1]) for name in table.key):
        return False
    figures = frame.select_dtypes("float64")
    last = figures.iloc[-1]
    return bool((np.isclose(figures.iloc[:-1].sum(), last) & (last != 0)).any())


def _report_strangers(sheet: Sheet, table: InputTable, log: Log) -> None:
    """An unknown column is refused: it may be an optional one, whose default would then be used."""
    known = headings(table)
    present = {names.meant(cells.heading, known) for cells in sheet.columns}
    for cells in sheet.columns:
        if names.meant(cells.heading, known):
            continue
        if names.is_remark(cells.heading):
            log.note(f"{sheet.label}: skipped the column {quoted(cells.heading)}.")
        elif not cells.heading:
            _report_unnamed(sheet, cells, log)
        else:
            advice = suggestion(cells.heading, [name for name in known if name not in present]) or (
                f" Its columns are {prose.listed(known, most=len(known))}."
                " To keep a column of your own, start its heading with #."
            )
            log.refuse(
                f"{sheet.label}: {table.name} has no column {quoted(cells.heading)}.{advice}"
            )


def _report_unnamed(sheet: Sheet, cells: Cells, log: Log) -> None:
    filled = np.flatnonzero(cells.filled())
    example = quoted(cells.distinct[cells.codes[filled[0]]])
    log.refuse(
        f"{sheet.label}, {named_rows(sheet.rows[filled])}: a column with no heading holds "
        f"{example}. Name the column or delete it."
    )
