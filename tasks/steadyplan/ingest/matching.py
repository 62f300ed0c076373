"""A load's names against those that are known: new units, look-alikes, and rows without a match."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import names
from steadyplan.ingest.batch import Part
from steadyplan.ingest.log import Log, named_rows, quoted
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable, Kind
from steadyplan.warehouse.schema import UNIT_COLUMNS, unit_column
from steadyplan.warehouse.stored import Names

Stored = Callable[[InputTable, tuple[str, ...]], Names]
"""The distinct values that those columns of a table have in the warehouse."""

_MOST_NAMED = 5


def matched(parts: Sequence[Part], stored: Stored | None, log: Log) -> list[Part]:
    """The parts, with ``007`` for a number 7 that is shown so and known by that name.

    Without ``stored``, only the load's own tables are known.
    """
    known = _Known(parts, stored)
    parts = [_with_known_zeros(part, known, log) for part in parts]
    known.parts = parts
    if stored is not None:
        _note_new_units(known, log)
    for part in parts:
        offered = _note_look_alikes(part, known, log)
        _note_unmatched(part, known, offered, log)
    return parts


class _Known:
    def __init__(self, parts: Sequence[Part], stored: Stored | None) -> None:
        self.parts = parts
        self.sees_warehouse = stored is not None
        self._stored = functools.cache(stored or (lambda table, columns: []))

    def rows(self, table: InputTable, columns: tuple[str, ...]) -> set[tuple[str, ...]]:
        loaded = (_distinct(part.frame, columns) for part in self.parts if part.table is table)
        return set(self._stored(table, columns)).union(*loaded)

    def stored_names(self, column: str) -> list[str]:
        tables = [table for table in INPUT_TABLES.values() if column in _name_columns(table)]
        return [name for table in tables for (name,) in self._stored(table, (column,))]

    def names(self, table: InputTable, column: str) -> list[str]:
        """That the column could hold. The stored ones come first, then those that are defined."""
        columns = [column, *(r.target for r in table.references if r.column == column and r.target)]
        loaded = [
            name
            for part in sorted(self.parts, key=lambda part: len(part.table.key))
            for own in columns
            if own in _name_columns(part.table)
            for name in part.frame[own].dropna().unique()
        ]
        return [name for own in columns for name in self.stored_names(own)] + loaded


def _distinct(frame: pd.DataFrame, columns: tuple[str, ...]) -> Names:
    rows = frame[list(columns)].drop_duplicates().itertuples(index=False, name=None)
    return [row for row in rows if all(isinstance(cell, str) for cell in row)]


def _misspelt(name: str, known: set[str]) -> str | None:
    """Line 2 is no misspelling of Line 1."""
    digits = re.findall("[0-9]", name)
    return names.nearest(name, sorted(o for o in known if re.findall("[0-9]", o) == digits))


def _name_columns(table: InputTable) -> list[str]:
    return [c.name for c in table.columns if c.kind is Kind.TEXT and not c.choices]


def _with_known_zeros(part: Part, known: _Known, log: Log) -> Part:
    for column, shown in part.with_zeros.items():
        plain, padded = part.frame[column].to_numpy(), shown.to_numpy()
        taken = shown.isin(known.names(part.table, column)).to_numpy()
        left = shown.notna().to_numpy() & ~taken
        advice = "To store it as it is shown, format the column as text and retype it."
        for rows, stored, why in (taken, padded, "That name is known."), (left, plain, advice):
            if rows.any():
                first = int(np.argmax(rows))
                log.note(
                    f"{part.label}, {named_rows(part.frame.index.to_numpy()[rows])}: the number "
                    f"{plain[first]}, shown as {padded[first]}, is stored as the {column} "
                    f"{quoted(stored[first])}. {why}"
                )
        chosen = part.frame[column].mask(taken, padded)
        part = replace(part, frame=part.frame.assign(**{column: chosen}))
    return part


def _note_new_units(known: _Known, log: Log) -> None:
    for column in UNIT_COLUMNS:
        owned = (part.frame[column] for part in known.parts if unit_column(part.table) == column)
        loaded = dict.fromkeys(name for cells in owned for name in cells.dropna().unique())
        old = set(known.stored_names(column)) if loaded else set()
        if new := [name for name in loaded if name not in old]:
            near = _misspelt(new[0], old) if len(new) == 1 else None
            hint = f" Did you mean {near}?" if near else ""
            log.note(f"New {column}{'s' * (len(new) > 1)}: {prose.listed(new, most=50)}.{hint}")


def _note_look_alikes(part: Part, known: _Known, log: Log) -> set[str]:
    """Returns the names for which it has offered another."""
    offered: set[str] = set()
    for column in _name_columns(part.table):
        cells = part.frame[column]
        new = set(cells.dropna().unique()) - set(known.stored_names(column))
        if not new:
            continue
        candidates = reversed(dict.fromkeys(known.names(part.table, column)))
        first = {names.likeness_of(name): name for name in candidates}
        alike = {n: other for n in sorted(new) if (other := first[names.likeness_of(n)]) != n}
        for name, other in list(alike.items())[:_MOST_NAMED]:
            more = f" So do {len(alike) - _MOST_NAMED:,} more." if len(alike) > _MOST_NAMED else ""
            log.note(
                f"{part.label}, {named_rows(cells.index.to_numpy()[cells == name])}: the {column} "
                f"{quoted(name)} is stored as a new name, but looks like {quoted(other)}.{more}"
            )
        offered |= alike.keys()
    return offered


def _note_unmatched(part: Part, known: _Known, offered: set[str], log: Log) -> None:
    table, frame, owner = part.table, part.frame, part.table.key[0]
    links = [(r.column, r.places) for r in (*table.references, *table.mentions)]
    if unit_column(table) is None and owner in _name_columns(table):
        # Its rows reach a unit through the table that lists the unit's routes, or the like.
        lists = (t for t in INPUT_TABLES.values() if t.required and t.key[1:] == (owner,))
        links += [(owner, [(target.name, owner)]) for target in lists]
    whose = "the" if known.sees_warehouse else "this load's"
    for column, places in links:
        targets = [(INPUT_TABLES[name], named) for name, named in places]
        scope = (owner,) if targets[0][0].key[0] == owner != targets[0][1] else ()
        there = {row for target, named in targets for row in known.rows(target, (*scope, named))}
        lost = [own for own in _distinct(frame, (*scope, column)) if own not in there]
        if not known.sees_warehouse and scope:
            units = {own[0] for own in there}
            lost = [own for own in lost if own[0] in units]
        if not lost or not (there or scope):
            continue
        rows = pd.MultiIndex.from_frame(frame[[*scope, column]]).isin(lost)
        example = lost[0][-1]
        others = {own[-1] for own in there} - {example}
        near = None if example in offered else _misspelt(example, others)
        log.note(
            f"{part.label}, {named_rows(frame.index.to_numpy()[rows])}: the {column} is not among "
            f"{whose} {' or '.join(name for name, _ in places)}, such as "
            f"{quoted(example)}.{f' Did you mean {near}?' if near else ''}"
        )
