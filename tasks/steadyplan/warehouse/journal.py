"""Every change to the input tables goes through here, and is recorded so that it can be undone.

A step holds the rows that it removed, cell for cell, and those that it added. Undoing finds the
added rows by their content, so it also notices what other programs have done to them since.
"""

import datetime as dt
import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic_core import from_json, to_json

from steadyplan.errors import SteadyplanError, UsageError
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable, Kind, conform
from steadyplan.tables.parsing import spell
from steadyplan.warehouse import rows, stored, versions
from steadyplan.warehouse.schema import INPUTS, ROW_ID, load_steps, loads
from steadyplan.warehouse.stored import Stored, batches

UNDOABLE = dt.timedelta(days=90)
"""Older loads stay listed, and their rows are forgotten."""


@dataclass(frozen=True)
class Load:
    """A row of the journal."""

    load: int
    loaded_at: dt.datetime
    command: str
    summary: str
    unit_change: str | None
    """Of a retirement or a renaming: what ``units`` needs to reverse it."""
    undone_at: dt.datetime | None


class Entry:
    """One command's changes. The caller holds the transaction."""

    def __init__(self, connection: sa.Connection, command: str) -> None:
        self.connection, self._command = connection, command
        self._steps: list[dict[str, object]] = []
        self._counts: dict[str, Counter[str]] = {}

    def change(
        self, fetched: Stored, removed: pd.DataFrame, added: pd.DataFrame, ended: pd.DataFrame
    ) -> None:
        """``removed`` and ``ended`` are rows of ``fetched``, the latter with their new valid_to."""
        table, target = fetched.table, INPUTS.tables[fetched.table.name]
        if removed.empty and added.empty and ended.empty:
            return
        _delete(self.connection, table, removed[ROW_ID].tolist())
        for last, own in ended.groupby("valid_to") if len(ended) else ():
            for batch in batches(own[ROW_ID].tolist()):
                ending = target.update().where(target.c[ROW_ID].in_(batch))
                self.connection.execute(ending.values(valid_to=pd.Timestamp(str(last)).date()))
        written = _spelled(table, added)
        rows.insert(self.connection, target, written)
        after = pd.concat([written, _spelled(table, ended)]) if len(ended) else written
        before = fetched.raw.loc[removed.index.append(ended.index)]
        self._steps.append(
            {"table_name": table.name, "removed": _pack(before), "added": _pack(after)}
        )
        counts = self._counts.setdefault(table.name, Counter())
        counts.update(stored=len(added), removed=len(removed), ended=len(ended))

    @property
    def summary(self) -> str:
        return "; ".join(
            f"{name}: {', '.join(f'{count:,} {what}' for what, count in counts.items() if count)}"
            for name, counts in self._counts.items()
        )

    def close(self, unit_change: str | None = None) -> int | None:
        """Returns the load's number, or None if it changed nothing."""
        if not self._steps and unit_change is None:
            return None
        connection, now = self.connection, dt.datetime.now(dt.UTC)
        number: int = (connection.scalar(sa.select(sa.func.max(loads.c.load_id))) or 0) + 1
        row = {"command": self._command, "summary": self.summary, "unit_change": unit_change}
        connection.execute(loads.insert().values(load_id=number, loaded_at=now, **row))
        for position, step in enumerate(self._steps):
            connection.execute(load_steps.insert(), {"load_id": number, "step": position, **step})
        old = sa.select(loads.c.load_id).where(loads.c.loaded_at < now - UNDOABLE)
        connection.execute(load_steps.delete().where(load_steps.c.load_id.in_(old)))
        return number


def listed(connection: sa.Connection) -> list[Load]:
    """Newest first."""
    if not sa.inspect(connection).has_table(loads.name):
        return []
    found = connection.execute(loads.select().order_by(loads.c.load_id.desc()))
    return [
        Load(n, _in_utc(at), command, summary, unit_change, undone and _in_utc(undone))
        for n, at, command, summary, unit_change, undone in found
    ]


def find(connection: sa.Connection, number: int | None) -> Load:
    """A load that has not been undone: that of ``number``, or else the last."""
    for load in listed(connection):
        if load.load == number and load.undone_at:
            raise UsageError(f"Load {number} has been undone already.")
        if number in (None, load.load) and not load.undone_at:
            return load
    what = "no load to undo" if number is None else f"no load {number}"
    raise UsageError(f"There is {what}. `steadyplan loads` lists them.")


def undo(connection: sa.Connection, load: Load) -> None:
    """Raises SteadyplanError if its rows have been changed since."""
    own = load_steps.select().where(load_steps.c.load_id == load.load)
    steps = connection.execute(own.order_by(load_steps.c.step.desc())).all()
    if load.summary and not steps:
        raise SteadyplanError(f"Load {load.load} is over {UNDOABLE.days} days old, and stays.")
    for step in steps:
        table = INPUT_TABLES[step.table_name]
        if not _reverse(connection, table, _unpack(step.added), _unpack(step.removed)):
            raise SteadyplanError(_conflict(connection, load, table))
    done = loads.update().where(loads.c.load_id == load.load)
    connection.execute(done.values(undone_at=dt.datetime.now(dt.UTC)))
    connection.execute(load_steps.delete().where(load_steps.c.load_id == load.load))


def _reverse(
    connection: sa.Connection, table: InputTable, added: pd.DataFrame, removed: pd.DataFrame
) -> bool:
    new, old = (conform(table, frame, defaults=False) for frame in (added, removed))
    present = stored.fetch_beside(connection, table, pd.concat([new, old])).frame[::-1]
    everything = tuple(column.name for column in table.all_columns)
    wanted, there = (pd.Series(n) for n in versions.numbered(table, new, present, everything))
    # Of equal rows, the newest are the load's.
    ours = (there.groupby(there).cumcount() < there.map(wanted.value_counts())).to_numpy()
    in_the_way = versions.matching(table, present[~ours], old, versions.slot(table))
    if ours.sum() < len(new) or in_the_way.any():
        return False
    _delete(connection, table, present[ROW_ID][ours].tolist())
    _restore(connection, table, removed)
    return True


def _restore(connection: sa.Connection, table: InputTable, raw: pd.DataFrame) -> None:
    """Each under its old number, unless SQLite has given that to another row."""
    row_id = INPUTS.tables[table.name].c[ROW_ID]
    numbers = batches(raw[ROW_ID].tolist())
    taken = [n for b in numbers for n in connection.scalars(sa.select(row_id).where(row_id.in_(b)))]
    moved = raw[ROW_ID].isin(taken)
    for part in raw[~moved], raw[moved].drop(columns=ROW_ID):
        untyped = sa.table(table.name, *map(sa.column, part.columns))
        if len(part):
            cells = [
                {str(name): cell for name, cell in row.items()} for row in part.to_dict("records")
            ]
            connection.execute(untyped.insert(), cells)


def _conflict(connection: sa.Connection, load: Load, table: InputTable) -> str:
    later = (
        other for other in listed(connection) if other.load > load.load and not other.undone_at
    )
    touching = [o.load for o in later if o.unit_change or f" {table.name}:" in f" {o.summary}"]
    remedy = "Another program did that, so load the right rows."
    if touching:
        remedy = f"Undo the later loads first, starting with `steadyplan undo {touching[0]}`."
    return f"Load {load.load} stays: its rows in {table.name} have been changed since. {remedy}"


def _delete(connection: sa.Connection, table: InputTable, numbers: list[int]) -> None:
    target = INPUTS.tables[table.name]
    for batch in batches(numbers):
        connection.execute(target.delete().where(target.c[ROW_ID].in_(batch)))


def _spelled(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Times are stored as ``HH:MM:SS``."""
    times = {
        column.name: frame[column.name].map(
            {minutes: spell(Kind.TIME, minutes) for minutes in frame[column.name].dropna().unique()}
        )
        for column in table.columns
        if column.kind is Kind.TIME
    }
    return frame[[column.name for column in table.all_columns]].assign(**times)


def _pack(frame: pd.DataFrame) -> bytes:
    """Each column as its distinct cells and a code per row, with -1 for a blank."""
    columns = {}
    for name, cells in frame.items():
        codes, distinct = pd.factorize(cells)
        values = distinct.to_numpy().astype(str) if cells.dtype.kind == "M" else distinct
        columns[name] = values.tolist(), codes.tolist()
    return zlib.compress(to_json(columns, inf_nan_mode="strings"), 1)


def _unpack(body: bytes) -> pd.DataFrame:
    columns = from_json(zlib.decompress(body))
    cells = {
        name: np.array([*values, None], dtype=object)[np.array(codes, dtype=np.intp)]
        for name, (values, codes) in columns.items()
    }
    return pd.DataFrame(cells, dtype=object)


def _in_utc(moment: dt.datetime) -> dt.datetime:
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC)  # SQLite forgets the zone
