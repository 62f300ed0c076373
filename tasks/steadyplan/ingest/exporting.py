"""The input tables for people: to look at, and as files that load back unchanged."""

import csv
import datetime as dt
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from steadyplan.errors import UsageError
from steadyplan.ingest import totals
from steadyplan.ingest.columns import key_cells, suggestion
from steadyplan.ingest.interpreting import unguarded
from steadyplan.ingest.named import table_named
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling.words import FORMULA
from steadyplan.models.registry import INPUT_TABLES, MODELS
from steadyplan.tables import Column, InputTable, Kind, Tables, moments
from steadyplan.tables.parsing import spell, unreadable, with_defaults
from steadyplan.tables.validity import ALWAYS, in_force
from steadyplan.warehouse import stored, versions
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.mending import no_such_unit
from steadyplan.warehouse.schema import UNIT_COLUMNS, unit_column
from steadyplan.warehouse.warehouse import Warehouse

_FIRST_OF_EXCEL = 1901


def select(
    warehouse: Warehouse, name: str | None, unit: str | None, date: dt.date | None, *, history: bool
) -> dict[str, pd.DataFrame]:
    """The cells of the table or the unit called ``name``, or of all tables that have rows.

    They are those that hold on ``date`` or today, or with ``history`` those of all dates. Cells
    are plain values, and None is a blank.
    """
    table = table_named(name) if name else None
    unit = unit if table or name is None else name
    own = table and (unit is None or unit_column(table))
    frames = _rows(
        warehouse, [table] if table and own else list(INPUT_TABLES.values()), date, history
    )
    if unit is not None:
        everyone = sorted(
            {n for f in frames.values() for c in UNIT_COLUMNS if c in f for n in f[c].dropna()}
        )
        if unit not in everyone and table is None:
            as_table = suggestion(unit, INPUT_TABLES) if unit == name else ""
            dated = "" if history else " Rows of other dates are shown with --history."
            raise UsageError(
                f"There is no table {unit!r}.{as_table}"
                if as_table
                else no_such_unit(unit, everyone) + dated
            )
        frames = _of_unit(frames, unit)
    chosen = [table.name] if table else [name for name, frame in frames.items() if len(frame)]
    return {name: _cells(INPUT_TABLES[name], frames[name]) for name in chosen}


def as_csv(name: str, cells: pd.DataFrame) -> bytes:
    """In UTF-8 with the mark by which Excel knows it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(cells.columns)
    guarded = _guarded(INPUT_TABLES[name], cells, formulas=True)
    writer.writerows(zip(*(as_text(guarded[column]) for column in guarded), strict=True))
    return text.getvalue().encode("utf-8-sig")


def as_sheets(tables: Tables) -> Tables:
    """For a workbook, whose text cells are never formulas."""
    return {n: _guarded(INPUT_TABLES[n], cells, formulas=False) for n, cells in tables.items()}


def as_text(cells: "pd.Series[Any]") -> list[str]:
    def text(cell: object) -> str:
        if isinstance(cell, bool):
            return spell(Kind.BOOLEAN, cell)
        return (
            ""
            if cell is None
            else repr(cell).removesuffix(".0")
            if isinstance(cell, float)
            else str(cell)
        )

    return list(map(text, cells.tolist()))


def _rows(
    warehouse: Warehouse, tables: Sequence[InputTable], date: dt.date | None, history: bool
) -> dict[str, pd.DataFrame]:
    settings, frames = warehouse.settings, {}
    folder = settings.sql_dir
    by_name = settings.warehouse_schema is None and settings.tables_by_name is not False
    with (warehouse.kept_inputs or warehouse.source).reading() as connection:
        for table in tables:
            replaced = folder is not None and (folder / f"{table.name}.sql").exists()
            if by_name and not replaced and stored.is_ours(connection, table):
                frames[table.name] = _stored_rows(connection, table, date, history)
    if others := [table for table in tables if table.name not in frames]:
        frames |= extract(warehouse, others, date or dt.date.today()).tables
    return {table.name: frames[table.name] for table in tables}


def _stored_rows(
    connection: sa.Connection, table: InputTable, date: dt.date | None, history: bool
) -> pd.DataFrame:
    frame = everything = stored.fetch(connection, table).frame
    if not (history or (table.observed_on and date is None)):
        frame = frame.loc[
            in_force(table, with_defaults(table, frame), date or dt.date.today()).index
        ]
    if not table.observed_on:
        # Undated, such a row would be loaded back as today's, over its key's later ones.
        dated = everything[everything["valid_from"].notna()]
        first = versions.matching(table, frame, dated, table.key) & frame["valid_from"].isna()
        frame = frame.assign(valid_from=frame["valid_from"].mask(first, ALWAYS))
        frame = frame[~(frame["valid_from"] > frame["valid_to"])]
    return frame.sort_values(list(versions.slot(table)), kind="stable")


def _of_unit(frames: dict[str, pd.DataFrame], unit: str) -> dict[str, pd.DataFrame]:
    """Its own rows and, of the tables that units share, those that its own refer to."""
    owners = {name: unit_column(INPUT_TABLES[name]) for name in frames}
    own = {n: f[f[c] == unit] if (c := owners[n]) else f[:0] for n, f in frames.items()}
    kinds = {owners[name] for name, frame in own.items() if len(frame)}
    read = {table.name for m in MODELS.values() if m.unit_column in kinds for table in m.inputs}
    shared = {}
    for name in (name for name in frames if owners[name] is None and name in read):
        frame, column = frames[name], INPUT_TABLES[name].key[0]
        naming = [f[column] for n, f in own.items() if owners[n] in kinds and column in f]
        shared[name] = frame[frame[column].isin(pd.concat(naming))] if naming else frame
    return own | shared


def _cells(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for column in table.all_columns:
        codes, distinct = pd.factorize(frame[column.name])
        cells = np.array([*(_cell(column, v) for v in distinct.tolist()), None], dtype=object)[
            codes
        ]
        if (refused := frame.get(unreadable(column.name))) is not None:
            cells = np.where(refused.notna(), refused.to_numpy(dtype=object), cells)
        columns[column.name] = cells
    return pd.DataFrame(columns, dtype=object)


def _cell(column: Column, value: Any) -> object:
    if column.kind is Kind.MOMENT and (stamp := moments.unpacked(value)):
        return spell(Kind.TIMESTAMP, stamp)
    if column.kind in (Kind.TIME, Kind.TIMESTAMP):
        return spell(column.kind, value)
    if column.kind is not Kind.DATE:
        return value
    if value == ALWAYS:
        return "always"
    return value.date() if value.year >= _FIRST_OF_EXCEL else value.date().isoformat()


def _guarded(table: InputTable, cells: pd.DataFrame, *, formulas: bool) -> pd.DataFrame:
    """With an apostrophe before each name that a load, or a spreadsheet, would take for more."""
    columns = []
    for name, own in cells.items():
        codes, distinct = pd.factorize(own)
        columns.append(Cells(str(name), [*distinct, ""], codes.astype(np.int32)))
    sheet = Sheet(table.name, tuple(columns), np.arange(len(cells)))
    like_totals = totals.taken_for_totals(
        sheet, key_cells(sheet, table), by_sum=not table.observed_on
    )
    guarded = cells.copy()
    for column, own_cells in zip(table.all_columns, columns, strict=True):
        if column.kind is Kind.TEXT:
            names = list(map(str, own_cells.distinct))
            always = [unguarded(n) != n or (formulas and bool(FORMULA.match(n))) for n in names]
            labels = own_cells.where(list(map(totals.is_label, names)))
            rows = own_cells.where(always) | (like_totals & labels)
            guarded.loc[rows, column.name] = "'" + cells[column.name][rows]
    return guarded
