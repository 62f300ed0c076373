"""Notices about rows that can be stored, but that look wrong."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest.log import Log, named_rows, quoted
from steadyplan.tables import Column, InputTable, Kind
from steadyplan.tables.declaration import LARGEST
from steadyplan.tables.parsing import with_default


def note_doubts(
    label: str, table: InputTable, frame: pd.DataFrame, load: Mapping[str, pd.DataFrame], log: Log
) -> None:
    """``frame`` is one file's part of the ``load``, indexed by row number."""
    for what, doubtful in _doubts(table, frame, load):
        if doubtful.any():
            rows = named_rows(frame.index.to_numpy()[doubtful])
            log.note(f"{label}, {rows}: {what}. Stored as it is, for the night to judge.")
    for name in (name for name in table.key if table.column(name).kind is Kind.TEXT):
        if broken := [text for text in frame[name].dropna().unique() if "\n" in text]:
            rows = named_rows(frame.index.to_numpy()[frame[name].isin(broken)])
            log.note(
                f"{label}, {rows}: the {name} runs over several lines. If a stray quotation mark "
                "has joined rows, remove it and load again with --replace."
            )


def _doubts(
    table: InputTable, frame: pd.DataFrame, load: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    for column in table.columns:
        yield from _out_of_range(column, frame[column.name])
    validity = () if table.observed_on else (("valid_from", "valid_to"),)
    for first, second in (*table.ordered, *validity):
        yield f"{first} is past {second}", frame[first] > frame[second]
    slot = [*table.key, *(first for first, _ in validity)]
    keys = pd.DataFrame({n: with_default(table.column(n), frame[n]) for n in slot}, copy=False)
    yield f"the same {prose.listed(table.key, most=len(slot))} again", keys.duplicated()
    unit = table.key[0]
    for reference in table.references:
        if (target := load.get(reference.table)) is not None and unit in target:
            known = pd.MultiIndex.from_frame(target[[unit, reference.target or reference.column]])
            found = pd.MultiIndex.from_frame(frame[[unit, reference.column]]).isin(known)
            named = frame[reference.column].notna() & frame[unit].isin(target[unit])
            for other, column in reference.places[1:]:
                if other in load:
                    named &= ~frame[reference.column].isin(load[other][column])
            yield (
                f"the {reference.column} is not among this load's {reference.table}",
                named & ~found,
            )


def _out_of_range(
    column: Column, values: "pd.Series[float]"
) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    name = column.name
    if column.required:
        yield f"{name} is blank", values.isna()
    if column.choices:
        choices = " or ".join(map(quoted, column.choices))
        yield f"{name} is not {choices}", values.notna() & ~values.isin(column.choices)
    if values.dtype != np.float64:
        return
    yield f"{name} is larger than {LARGEST:g}", values.abs() > LARGEST
    if column.at_least is not None:
        yield f"{name} is below {prose.number(column.at_least)}", values < column.at_least
    elif column.above is not None:
        yield f"{name} is not above {prose.number(column.above)}", values <= column.above
    else:
        yield f"{name} is negative", values < 0
    if column.at_most is not None:
        yield f"{name} is above {prose.number(column.at_most)}", values > column.at_most
