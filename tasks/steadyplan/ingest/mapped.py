"""Reads an export through a mapping from the settings."""

import fnmatch
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError, UsageError
from steadyplan.ingest.columns import completed, headings, needs_value, suggestion
from steadyplan.ingest.files import File
from steadyplan.ingest.interpreting import Field, interpret
from steadyplan.ingest.log import Log, named_rows, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.mappings import Conventions, FileMapping, Source
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Column, InputTable, Kind


def check(mappings: Mapping[str, FileMapping], chosen: str | None) -> None:
    """Raises UsageError unless each mapping can fill its table, and the chosen one exists."""
    faults = [
        f"mappings.{name} in the settings: {fault}"
        for name, mapping in mappings.items()
        for fault in _faults(mapping)
    ]
    if chosen is not None and chosen not in mappings:
        known = prose.listed(list(mappings)) or "none"
        faults.append(f"There is no mapping {chosen!r}. The settings have {known}.")
    if faults:
        raise UsageError("\n".join(faults))


def by_pattern(file: File, mappings: Mapping[str, FileMapping]) -> FileMapping | None:
    matching = [
        name
        for name, mapping in mappings.items()
        if any(fnmatch.fnmatchcase(file.name.lower(), p.lower()) for p in mapping.files)
    ]
    if len(matching) > 1:
        both = prose.listed(matching)
        raise RefusedInputError([f"{file.label} fits the mappings {both}. Choose with --mapping."])
    return mappings[matching[0]] if matching else None


def used_headings(mapping: FileMapping) -> list[str]:
    named = [heading for source in mapping.columns.values() for heading in source.headings]
    return list(dict.fromkeys([*named, *mapping.skip]))


def read_mapped(
    sheet: Sheet, mapping: FileMapping, conventions: Conventions, log: Log
) -> pd.DataFrame:
    """All the columns of the mapping's table, indexed by row number."""
    table = INPUT_TABLES[mapping.table]
    sheet, faults_before = _without_skipped(sheet, mapping, log), len(log.faults)
    fields = [
        field
        for name, source in mapping.columns.items()
        for field in _fields(sheet, table.column(name), source, mapping, log)
    ]
    values = interpret(sheet, fields, conventions, log, table.observed_on)
    parts: dict[Column, list[pd.Series[Any]]] = {}
    for field, typed in zip(fields, values, strict=True):
        parts.setdefault(field.column, []).append(typed)
    found = {column.name: _combined(column, several) for column, several in parts.items()}
    frame = completed(table, found, pd.Index(sheet.rows))
    for name, source in mapping.columns.items():
        if source.earliest_per:
            groups = frame.groupby(list(source.earliest_per), dropna=False)
            frame[name] = groups[name].transform("min")
    if len(log.faults) == faults_before:  # else the refused cells would count as blank too
        _refuse_blank_keys(sheet, table, frame, mapping, log)
    return frame


def _faults(mapping: FileMapping) -> list[str]:
    table = INPUT_TABLES.get(mapping.table)
    if table is None:
        return [f"there is no table {mapping.table!r}.{suggestion(mapping.table, INPUT_TABLES)}"]
    known = headings(table)
    grouping = [name for source in mapping.columns.values() for name in source.earliest_per]
    return [
        f"{table.name} has no column {name!r}.{suggestion(name, known)}"
        for name in (*mapping.columns, *grouping)
        if name not in known
    ] + [
        f"nothing fills the required column {column.name}."
        for column in table.columns
        if column.required and column.name not in mapping.columns
    ]


def _without_skipped(sheet: Sheet, mapping: FileMapping, log: Log) -> Sheet:
    if lacking := [heading for heading in used_headings(mapping) if not sheet.find(heading)]:
        present = [cells.heading for cells in sheet.columns]
        raise RefusedInputError(
            [
                f"{sheet.label} lacks the column {heading}, which its mapping reads."
                + suggestion(heading, present)
                for heading in lacking
            ]
        )
    for heading, unwanted in mapping.skip.items():
        cells = _column(sheet, heading)
        skipped = cells.where([shown(cell) in unwanted for cell in cells.distinct])
        if skipped.any():
            log.note(
                f"{sheet.label}: as its mapping says, {prose.counted(int(skipped.sum()), 'row')} "
                f"with {' or '.join(map(quoted, unwanted))} under {heading} were left out: "
                f"{named_rows(sheet.rows[skipped])}."
            )
            sheet = sheet.only(~skipped)
    return sheet


def _column(sheet: Sheet, heading: str) -> Cells:
    cells = sheet.find(heading)
    assert cells is not None  # a sheet that lacks one was refused
    return cells


def _fields(
    sheet: Sheet, column: Column, source: Source, mapping: FileMapping, log: Log
) -> list[Field]:
    if source.constant is not None:
        codes = np.zeros(len(sheet.rows), dtype=np.int32)
        heading = f"{column.name} (the mapping's constant)"
        return [Field(column, Cells(heading, [_cell(source.constant)], codes))]
    fields = []
    for heading in source.headings:
        cells = _column(sheet, heading).with_blanks(mapping.blank)
        if source.values is not None:
            cells = _translated(sheet, cells, source.values, column, log)
        fields.append(Field(column, cells))
    return fields


def _translated(
    sheet: Sheet, cells: Cells, values: Mapping[str, object], column: Column, log: Log
) -> Cells:
    texts = [shown(cell) for cell in cells.distinct]
    unlisted = cells.where([text != "" and text not in values for text in texts])
    codes = cells.codes[unlisted]
    log.refuse_rows(
        sheet.label,
        sheet.rows[unlisted],
        lambda n: f"{quoted(texts[codes[n]])} is not among the mapping's values for {column.name}.",
        cells.heading,
    )
    return replace(cells, distinct=[_cell(values.get(text, "")) for text in texts])


def _cell(value: object) -> object:
    return str(value) if isinstance(value, bool) else value


def _combined(column: Column, parts: "list[pd.Series[Any]]") -> "pd.Series[Any]":
    whole = parts[0]
    for part in parts[1:]:
        if column.kind is Kind.TEXT:
            whole = (whole + " " + part).fillna(whole).fillna(part)
        elif column.kind in (Kind.NUMBER, Kind.INTEGER):
            whole = whole.add(part, fill_value=0)
        else:
            whole = whole.fillna(part)
    return whole


def _refuse_blank_keys(
    sheet: Sheet, table: InputTable, frame: pd.DataFrame, mapping: FileMapping, log: Log
) -> None:
    for name, source in mapping.columns.items():
        if needs_value(table, table.column(name)):
            why = f"it is blank, and every row needs its {name}. The mapping may skip such rows."
            rows = sheet.rows[frame[name].isna()]
            log.refuse_rows(sheet.label, rows, why, " or ".join(source.headings))
