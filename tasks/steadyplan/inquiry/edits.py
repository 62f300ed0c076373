"""Changes to a unit's input tables, written ``NAME[:ITEM]=VALUE``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from steadyplan import prose
from steadyplan.errors import UsageError
from steadyplan.stability.inputs import ALL
from steadyplan.tables import Column, InputTable, Kind, Tables, conform, moments
from steadyplan.tables.parsing import EXPECTED, spell, unreadable

_PERCENTAGE = re.compile(r"([+-][0-9]*\.?[0-9]+)\s*%")
_JOINT = " / "


@dataclass(frozen=True)
class Edit:
    """``product_prices.price:Lathe=420``, ``material_price=+5%`` or ``demand_limit:Drill=``."""

    name: str
    item: str
    value: str

    @classmethod
    def parse(cls, text: str) -> Self:
        target, equals, value = text.rpartition("=")
        name, _, item = target.partition(":")
        if not equals or not name.strip():
            raise UsageError(
                f"{text!r} is not NAME[:ITEM]=VALUE, such as product_price:Lathe=420 "
                "or material_price=+5%."
            )
        return cls(name.strip().lower(), item.strip() or ALL, value.strip())

    def apply(self, inputs: Sequence[InputTable], tables: Tables, unit: str) -> tuple[Tables, str]:
        """The changed tables, and what changed in words."""
        table, columns = self._target(inputs)
        if len(columns) > 1 and not _PERCENTAGE.fullmatch(self.value):
            raise UsageError(f"{self.name} can only move by a percentage, such as +5% or -5%.")
        frame = self._with_row(table, tables[table.name], unit)
        rows = self._rows(table, frame)
        if not rows.any():
            raise UsageError(self._no_row(table, frame, unit))
        changed = frame.copy()
        for column in columns:
            changed.loc[rows, column.name] = self._values(
                table, column, frame.loc[rows, column.name]
            )
        return {**tables, table.name: changed}, self._words(
            table, columns, frame[rows], changed[rows]
        )

    def _target(self, inputs: Sequence[InputTable]) -> tuple[InputTable, list[Column]]:
        """A name is ``table.column``, a column, an alias, or a table with just one measure."""
        aliases = {
            alias: f"{table.name}.{column}" if column else table.name
            for table in inputs
            for alias, column in table.aliases
        }
        name = aliases.get(self.name, self.name)
        found = [
            (table, [column])
            for table in inputs
            for column in _editable(table)
            if name in (f"{table.name}.{column.name}", column.name)
        ] or [
            (table, measures)
            for table in inputs
            if f"_{table.name}".endswith((f"_{name}", f"_{name}s"))
            and (measures := [c for c in _editable(table) if c.required and c.kind is Kind.NUMBER])
            and (len(measures) == 1 or table.observed_on)
        ]
        if len(found) == 1:
            return found[0]
        options = found or [(table, _editable(table)) for table in inputs]
        names = [f"{table.name}.{column.name}" for table, columns in options for column in columns]
        fault = "could be any of" if found else "is no input of this unit. The inputs are"
        raise UsageError(f"{self.name!r} {fault} {prose.listed(names, most=len(names))}.")

    def _rows(self, table: InputTable, frame: pd.DataFrame) -> "pd.Series[bool]":
        """Those with the item as their whole key or, failing that, as one name in it."""
        if self.item == ALL:
            return pd.Series(True, index=frame.index)
        names = [name for name in table.key if table.column(name).kind is Kind.TEXT]
        choices = [frame[name] for name in (names if table.observed_on else names[1:] + names[:1])]
        if not table.observed_on:
            choices.insert(0, _items(table, frame))
        matches = (cells == self.item for cells in choices)
        return next((rows for rows in matches if rows.any()), pd.Series(False, index=frame.index))

    def _with_row(self, table: InputTable, frame: pd.DataFrame, unit: str) -> pd.DataFrame:
        """Adds a row, such as a pin, where validation would catch a misspelt item."""
        key, names = table.key[1:], self.item.split(_JOINT)
        checked = set(key) <= {reference.column for reference in table.references}
        if self._rows(table, frame).any() or not checked or len(names) != len(key):
            return frame
        if self.item == ALL or _PERCENTAGE.fullmatch(self.value):
            return frame
        row = pd.DataFrame([dict(zip(table.key, [unit, *names], strict=True))])
        return pd.concat([frame, conform(table, row)], ignore_index=True)

    def _values(self, table: InputTable, column: Column, old: "pd.Series[Any]") -> Any:
        if percentage := _PERCENTAGE.fullmatch(self.value):
            clocked = column.kind is Kind.MOMENT and not old.map(moments.unpacked).notna().any()
            if column.kind not in (Kind.NUMBER, Kind.INTEGER) and not clocked:
                raise UsageError(f"{column.name} is no amount, so it cannot move by a percentage.")
            new = old * (1 + float(percentage[1]) / 100)
            return new.round() if column.kind is Kind.INTEGER else new
        read = conform(table, pd.DataFrame({column.name: [self.value]}))
        if unreadable(column.name) in read:
            raise UsageError(
                f"For {column.name}, {self.value!r} is neither {EXPECTED[column.kind]} "
                "nor a change such as +5% or -5%."
            )
        return read[column.name].iloc[0]

    def _words(
        self, table: InputTable, columns: list[Column], old: pd.DataFrame, new: pd.DataFrame
    ) -> str:
        name = f"{table.name}.{prose.listed([column.name for column in columns])}"
        name += "" if self.item == ALL else f" of {self.item}"
        if len(old) > 1 or len(columns) > 1:
            return f"{name}: {self.value or 'blank'} in {prose.counted(len(old), 'row')}"
        before, after = (
            spell(columns[0].kind, rows[columns[0].name].iloc[0]) for rows in (old, new)
        )
        return f"{name}: from {before} to {after}"

    def _no_row(self, table: InputTable, frame: pd.DataFrame, unit: str) -> str:
        if frame.empty:
            return f"{unit} has no rows in {table.name}."
        items = frame[table.key[0]] if table.observed_on else _items(table, frame)
        known = prose.listed(list(items.dropna().unique()), most=10)
        return f"{table.name} has no row for {self.item!r}. It has {known}."


def overlay(table: InputTable, frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """``frame`` with ``rows`` added or, by key, put in place of its own."""
    key = list(table.key)
    known = frame[key].merge(rows[key].drop_duplicates(), on=key, how="left", indicator=True)
    kept = frame[(known["_merge"] == "left_only").to_numpy()]
    return pd.concat([kept, rows], ignore_index=True).sort_values(key, ignore_index=True)


def _editable(table: InputTable) -> list[Column]:
    return [column for column in table.columns if column.name not in table.key]


def _items(table: InputTable, frame: pd.DataFrame) -> "pd.Series[str]":
    """Each row's key without its unit: ``Lathe / Steel``."""
    parts = [frame[n].map(lambda v, n=n: spell(table.column(n).kind, v)) for n in table.key[1:]]
    joined = (
        [_JOINT.join(row) for row in zip(*parts, strict=True)] if parts else frame[table.key[0]]
    )
    return pd.Series(joined, index=frame.index, dtype="str")
