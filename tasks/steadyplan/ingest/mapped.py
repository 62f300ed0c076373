"""Reads an export through a mapping from the settings."""

import fnmatch
import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError, UsageError
from steadyplan.ingest import reshaping
from steadyplan.ingest.batch import Batch
from steadyplan.ingest.columns import completed, headings, needs_value, suggestion
from steadyplan.ingest.files import File
from steadyplan.ingest.interpreting import Field, interpret
from steadyplan.ingest.log import Log, named_rows, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.totals import without_totals
from steadyplan.mappings import Conventions, FileMapping, Source
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Column, InputTable, Kind
from steadyplan.warehouse.schema import unit_column

_NUMBERS = (Kind.NUMBER, Kind.INTEGER)
_DIVISOR = Column("per", Kind.NUMBER, "")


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
    """Those that the file must have."""
    sources = [source for columns in mapping.variants for source in columns.values()]
    named = [heading for source in sources for heading in source.headings]
    divisors = [source.per for source in sources if isinstance(source.per, str)]
    made = (mapping.unpivot.headings, mapping.unpivot.cells) if mapping.unpivot else ()
    return [name for name in dict.fromkeys([*named, *divisors, *mapping.skip]) if name not in made]


def read_mapped(sheet: Sheet, mapping: FileMapping, conventions: Conventions, batch: Batch) -> None:
    table, log = INPUT_TABLES[mapping.table], batch.log
    faults_before = len(log.faults)
    given = _given(sheet, table, mapping, conventions, batch.unit)
    sheet = _prepared(sheet, table, mapping, conventions, log)
    variants = [given | columns for columns in mapping.variants]
    frames = [_rows(sheet, table, columns, conventions, log) for columns in variants]
    if len(log.faults) == faults_before:  # else the refused cells would count as blank too
        for columns, own in zip(variants, frames, strict=True):
            _refuse_blank_keys(sheet, table, own, columns, log)
    frame = pd.concat(frames)
    for name, source in (item for columns in variants for item in columns.items()):
        if source.earliest_per:
            groups = frame.groupby(list(source.earliest_per), dropna=False)
            frame[name] = groups[name].transform("min")
    if mapping.add_up:
        frame = _added_up(table, frame)
    if table.observed_on in given:
        days = conventions.stands_for
        frame = reshaping.for_each_date(sheet.label, frame, table.observed_on, days, log)
    batch.add(sheet.label, table, frame, omitted=frozenset(headings(table)).difference(*variants))


def _faults(mapping: FileMapping) -> list[str]:
    table = INPUT_TABLES.get(mapping.table)
    if table is None:
        return [f"there is no table {mapping.table!r}.{suggestion(mapping.table, INPUT_TABLES)}"]
    known, faults = headings(table), []
    for columns in mapping.variants:
        grouping = [name for source in columns.values() for name in source.earliest_per]
        faults += [
            f"{table.name} has no column {name!r}.{suggestion(name, known)}"
            for name in (*columns, *grouping)
            if name not in known
        ]
        faults += [
            f"nothing fills the required column {column.name}."
            for column in table.columns
            if column.required
            and column.name not in (*columns, unit_column(table), table.observed_on)
        ]
        for column in (column for column in table.all_columns if column.name in columns):
            source = columns[column.name]
            if source.scales and column.kind not in _NUMBERS:
                faults.append(f"factor and per are for numbers, and {column.name} is not one.")
            if source.clock and column.kind is not Kind.TIME:
                faults.append(f"clock is for times of day, and {column.name} is not one.")
    return list(dict.fromkeys(faults))


def _given(
    sheet: Sheet,
    table: InputTable,
    mapping: FileMapping,
    conventions: Conventions,
    unit: str | None,
) -> dict[str, Source]:
    """The unit and the date, where the mapping leaves them to the load's options."""
    options = (
        (unit_column(table), unit, "--unit NAME"),
        (table.observed_on, next(iter(conventions.stands_for), None), "--stands-for DATES"),
    )
    given = {}
    for name, value, option in options:
        if name and not all(name in columns for columns in mapping.variants):
            if value is None:
                cause = f"its mapping does not fill {name}. Add that, or give {option}"
                raise RefusedInputError([f"{sheet.label}: {cause}."])
            given[name] = Source(constant=value)
    return given


def _prepared(
    sheet: Sheet, table: InputTable, mapping: FileMapping, conventions: Conventions, log: Log
) -> Sheet:
    sheet = _without_skipped(sheet, mapping, log)
    sheet = replace(sheet, columns=tuple(c.with_blanks(conventions.blank) for c in sheet.columns))
    keys = [
        cells
        for name, source in mapping.columns.items()
        if needs_value(table, table.column(name)) and len(source.headings) == 1
        if (cells := sheet.find(source.headings[0]))
    ]
    sheet = without_totals(sheet, keys, log, by_sum=not table.observed_on)
    if mapping.unpivot is None:
        return sheet
    return reshaping.unpivoted(sheet, mapping.unpivot, used_headings(mapping), log)


def _rows(
    sheet: Sheet, table: InputTable, columns: dict[str, Source], conventions: Conventions, log: Log
) -> pd.DataFrame:
    """All the table's columns, indexed by row number."""
    own = {name: _fields(sheet, table.column(name), s, log) for name, s in columns.items()}
    divisors = {
        s.per: Field(_DIVISOR, _column(sheet, s.per), as_written=True)
        for s in columns.values()
        if isinstance(s.per, str)
    }
    fields = [*divisors.values(), *itertools.chain.from_iterable(own.values())]
    values = iter(interpret(sheet, fields, conventions, log, table.observed_on))
    by_heading = {heading: next(values) for heading in divisors}
    found = {}
    for name, source in columns.items():
        found[name] = _combined(table.column(name), [next(values) for _ in own[name]])
        if source.scales:
            per = by_heading[source.per] if isinstance(source.per, str) else source.per or 1
            found[name] = _scaled(sheet, table.column(name), found[name], source, per, log)
    return completed(table, found, pd.Index(sheet.rows))


def _scaled(
    sheet: Sheet,
    column: Column,
    values: "pd.Series[float]",
    source: Source,
    per: "pd.Series[float] | float",
    log: Log,
) -> "pd.Series[float]":
    scaled = values * (1 if source.factor is None else source.factor) / per
    undivided = values.notna() & ~(np.isfinite(scaled) & (per > 0))
    why = f"{column.name} is divided by it, so it must be above 0."
    log.refuse_rows(sheet.label, sheet.rows[undivided], why, str(source.per))
    codes, distinct = pd.factorize(scaled.mask(undivided))
    tidy = np.array([*(float(f"{value:.15g}") for value in distinct), np.nan])[codes]
    if column.kind is Kind.INTEGER:
        why = f"scaled, it is not a whole number, as {column.name} must be."
        log.refuse_rows(sheet.label, sheet.rows[tidy % 1 > 0], why, " and ".join(source.headings))
    return pd.Series(tidy, index=values.index)


def _added_up(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Each sum stands in the first of its rows."""
    added = [c.name for c in table.columns if c.kind in _NUMBERS and c.name not in table.key]
    alike = [name for name in frame.columns if name not in added]
    sums = frame.groupby(alike, dropna=False, sort=False)[added].transform("sum", min_count=1)
    return frame.assign(**{name: sums[name] for name in added})[~frame.duplicated(alike)]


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


def _fields(sheet: Sheet, column: Column, source: Source, log: Log) -> list[Field]:
    if source.scales:  # only the scaled figure needs to be whole
        column = replace(column, kind=Kind.NUMBER)
    if source.constant is not None:
        codes = np.zeros(len(sheet.rows), dtype=np.int32)
        heading = f"{column.name} (the mapping's constant)"
        return [Field(column, Cells(heading, [_cell(source.constant)], codes), as_written=True)]
    parts = [_column(sheet, heading) for heading in source.headings]
    if source.values is not None:
        parts = [_translated(sheet, cells, source.values, column, log) for cells in parts]
    if source.join is not None:
        parts = [reshaping.joined(parts, source.join)]
    elif column.kind is Kind.DATE and (date := reshaping.as_one_date(parts)):
        parts = [date]
    if column.kind is Kind.TIME:
        parts = [reshaping.as_times(sheet, cells, source.clock, log) for cells in parts]
    return [Field(column, cells, as_written=source.scales) for cells in parts]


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
        elif column.kind in _NUMBERS:
            whole = whole.add(part, fill_value=0)
        else:
            whole = whole.fillna(part)
    return whole


def _refuse_blank_keys(
    sheet: Sheet, table: InputTable, frame: pd.DataFrame, columns: dict[str, Source], log: Log
) -> None:
    for name, source in columns.items():
        if needs_value(table, table.column(name)):
            why = f"it is blank, and every row needs its {name}. The mapping may skip such rows."
            rows = sheet.rows[frame[name].isna()]
            log.refuse_rows(sheet.label, rows, why, " or ".join(source.headings))
