"""Taking things back: ending rows, retiring and renaming a unit, and undoing any load."""

import datetime as dt
import difflib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel

from steadyplan import prose
from steadyplan.arrays import Bools
from steadyplan.errors import UsageError
from steadyplan.models.registry import INPUT_TABLES, MODELS, model_named
from steadyplan.tables import InputTable, conform
from steadyplan.tables.parsing import unreadable
from steadyplan.warehouse import journal, ledger, publishing, schema, stored, versions
from steadyplan.warehouse.journal import Entry, Load
from steadyplan.warehouse.state import Job, Unit
from steadyplan.warehouse.stored import Stored
from steadyplan.warehouse.warehouse import Warehouse


class _UnitChange(BaseModel):
    column: str
    """Its kind, such as ``plant``. A line is a unit of several models."""
    name: str
    renamed_to: str | None = None

    @property
    def units(self) -> list[Unit]:
        return [Unit(m.name, self.name) for m in MODELS.values() if m.unit_column == self.column]


def end(
    warehouse: Warehouse, table: InputTable, key: Mapping[str, str], date: dt.date, command: str
) -> Load:
    """From ``date`` on, no row holds that has these cells in its key. A log's rows are deleted."""
    wanted = conform(table, pd.DataFrame([key]), defaults=False)
    if not key.keys() <= set(table.key) or any(unreadable(name) in wanted for name in key):
        example = " ".join(f"{name}=..." for name in table.key)
        raise UsageError(f"Name rows of {table.name} by their key or a part of it: {example}")
    with _transactions(warehouse) as (inputs, _):
        entry = Entry(_loaded(inputs), command)
        fetched = stored.fetch(entry.connection, table)
        _end(entry, fetched, versions.matching(table, fetched.frame, wanted, tuple(key)), date)
        if (number := entry.close()) is None:
            raise UsageError(f"No such row of {table.name} holds on or after {date}.")
        return journal.find(entry.connection, number)


def retire(
    warehouse: Warehouse, name: str, model: str | None, date: dt.date, command: str
) -> Load | None:
    """Ends all the unit's rows, and tells the nights from ``date`` on not to miss it.

    Returns None if Steadyplan does not keep the rows.
    """
    with _transactions(warehouse) as (inputs, reports):
        change = _UnitChange(column=_column_of(inputs, reports, name, model), name=name)
        _unretire(reports, change)
        for unit in change.units:
            last = max([date, *(r.job.plan_date for r in ledger.records(reports, unit, date.max))])
            row = {"model": unit.model, "unit": name, "since": date, "last_night": last}
            reports.execute(schema.retirements.insert().values(row))
        for job in ledger.open_requests(reports):
            if job.unit in change.units and job.plan_date >= date:
                publishing.settle_request(reports, job)
        if inputs is None:
            return None
        entry = Entry(inputs, command)
        for table in _tables_with(inputs, change.column):
            if table.key[0] == change.column:
                fetched = stored.fetch(inputs, table, change.column, [name])
                _end(entry, fetched, np.ones(len(fetched.frame), dtype=bool), date)
        return journal.find(inputs, entry.close(change.model_dump_json()))


def rename(
    warehouse: Warehouse, old: str, new: str, model: str | None, command: str
) -> Load | None:
    """In its rows of all dates, and in its plans and decisions. Snapshots stay as they were."""
    if not new or new != new.strip():
        raise UsageError("A name cannot be blank, or begin or end with a space.")
    with _transactions(warehouse) as (inputs, reports):
        column = _column_of(inputs, reports, old, model)
        change = _UnitChange(column=column, name=old, renamed_to=new)
        _rename(inputs, reports, change, new)
        if inputs is None:
            return None
        return journal.find(inputs, Entry(inputs, command).close(change.model_dump_json()))


def undo(warehouse: Warehouse, number: int | None) -> Load:
    """The load of that ``number``, or else the last. Published nights stay as they are."""
    with _transactions(warehouse) as (inputs, reports):
        load = journal.find(_loaded(inputs), number)
        journal.undo(_loaded(inputs), load)
        if load.unit_change is not None:
            change = _UnitChange.model_validate_json(load.unit_change)
            if change.renamed_to is None:
                _unretire(reports, change)
            else:
                back = _UnitChange(column=change.column, name=change.renamed_to)
                _column_of(inputs, reports, back.name, back.units[0].model)
                _rename(inputs, reports, back, change.name)
        return load


@contextmanager
def _transactions(warehouse: Warehouse) -> Iterator[tuple[sa.Connection | None, sa.Connection]]:
    """Of the inputs, if Steadyplan keeps them, and of the reports. In one database they are one."""
    inputs, reports = warehouse.kept_inputs, warehouse.reports
    with ExitStack() as stack:
        apart = inputs is not reports or reports.dialect != "sqlite"  # SQLite has one lock for all
        outer = stack.enter_context(inputs.writing("inputs")) if inputs and apart else None
        inner = stack.enter_context(reports.writing())
        yield inner if inputs is reports else outer, inner


def _loaded(inputs: sa.Connection | None) -> sa.Connection:
    if inputs is None:
        raise UsageError(
            "Steadyplan has loaded nothing into this warehouse. Mend it at its source."
        )
    return inputs


def _end(entry: Entry, fetched: Stored, chosen: Bools, date: dt.date) -> None:
    rows, day = fetched.frame[chosen], pd.Timestamp(date).as_unit("s")
    if fetched.table.observed_on:
        entry.change(fetched, rows, rows[:0], rows[:0])
        return
    later = rows["valid_from"] >= day
    ended = rows[~later & ~(rows["valid_to"] < day)].assign(valid_to=day - versions.DAY)
    entry.change(fetched, rows[later], rows[:0], ended)


def _tables_with(inputs: sa.Connection | None, column: str) -> list[InputTable]:
    having = (t for t in INPUT_TABLES.values() if any(c.name == column for c in t.columns))
    return [table for table in having if inputs and stored.is_ours(inputs, table)]


def _names(inputs: sa.Connection | None, reports: sa.Connection, column: str) -> set[str]:
    """Of the units of this kind that have rows or decisions, of any date."""
    models = [model.name for model in MODELS.values() if model.unit_column == column]
    decided = sa.select(schema.decisions.c.unit).where(schema.decisions.c.model.in_(models))
    names: set[str] = set(reports.scalars(decided.distinct()))
    for table in _tables_with(inputs, column):
        if inputs and table.key[0] == column:
            names.update(name for (name,) in stored.distinct(inputs, table, (column,)))
    return names


def _column_of(
    inputs: sa.Connection | None, reports: sa.Connection, name: str, model: str | None
) -> str:
    columns = [model_named(model).unit_column] if model else schema.UNIT_COLUMNS
    known = {column: _names(inputs, reports, column) for column in columns}
    found = [column for column in columns if name in known[column]]
    if not found:
        raise UsageError(no_such_unit(name, sorted(set().union(*known.values()))))
    if len(found) > 1:
        raise UsageError(f"{name} is a {' and a '.join(found)}. Choose with --model.")
    return found[0]


def no_such_unit(name: str, known: Sequence[str]) -> str:
    folded = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    hint = f" The units are {prose.listed(known, most=10)}." if known else ""
    return f"There is no unit {name!r}.{f' Did you mean {folded[near[0]]}?' if near else hint}"


def _unretire(reports: sa.Connection, change: _UnitChange) -> None:
    for unit in change.units:
        reports.execute(schema.retirements.delete().where(ledger.of_unit(schema.retirements, unit)))


def _rename(
    inputs: sa.Connection | None, reports: sa.Connection, change: _UnitChange, new: str
) -> None:
    column, old = change.column, change.name
    if new in _names(inputs, reports, column):
        raise UsageError(
            f"There is a {column} {new} already, and units are not merged. If one of the two is a "
            "mistake, take it back with `steadyplan undo` or `steadyplan retire`."
        )
    for name in (table.name for table in _tables_with(inputs, column)):
        own = schema.INPUTS.tables[name]
        _loaded(inputs).execute(own.update().where(own.c[column] == old).values({column: new}))
    for table in schema.REPORTS.tables.values():
        if column in table.c:
            reports.execute(table.update().where(table.c[column] == old).values({column: new}))
        for unit in change.units if "model" in table.c and "unit" in table.c else ():
            if table in (schema.nights, schema.requests, schema.unfinished):
                _rename_jobs(reports, table, unit, new)
            reports.execute(table.update().where(ledger.of_unit(table, unit)).values(unit=new))


def _rename_jobs(reports: sa.Connection, table: sa.Table, unit: Unit, new: str) -> None:
    for text in reports.scalars(sa.select(table.c.job).where(ledger.of_unit(table, unit))).all():
        job = Job.model_validate_json(text).model_copy(update={"unit": Unit(unit.model, new)})
        night = table.update().where(ledger.of_unit(table, unit, job.plan_date))
        reports.execute(night.values(job=job.model_dump_json()))
