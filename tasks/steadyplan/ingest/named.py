"""Files and sheets that are named after their table."""

import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.ingest import names
from steadyplan.ingest.batch import Batch, Document
from steadyplan.ingest.columns import headings, key_cells, read_table, suggestion
from steadyplan.ingest.files import File
from steadyplan.ingest.log import quoted
from steadyplan.ingest.reshaping import for_each_date
from steadyplan.ingest.sheet import Sheet
from steadyplan.ingest.spelling import words
from steadyplan.ingest.totals import without_totals
from steadyplan.ingest.workbook import Workbook
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable, Kind
from steadyplan.warehouse.schema import unit_column

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_TABULAR = (".csv", ".tsv", ".tab", ".parquet", ".pq", *_WORKBOOKS)
_MAYBE_TABULAR = (".txt", ".dat", "")
_UNSUPPORTED = (".xlsb", ".numbers", ".bz2", ".xz", ".zst", ".7z", ".zip", ".tar")
_MAYBE_UNSUPPORTED = (".json", ".jsonl", ".xml", ".feather")


def table_named(name: str) -> InputTable | None:
    """``name`` may also bear a date or a copy number."""
    found = names.meant(name, INPUT_TABLES) or names.meant(names.without_stamp(name), INPUT_TABLES)
    return INPUT_TABLES.get(found or "")


def table_of(file: File) -> InputTable | None:
    """The dots of ``31.03.2026 orders.csv`` do not end its name."""
    return table_named(file.stem) or table_named(file.name.lower().rsplit(file.suffix or ".")[0])


def is_bystander(file: File) -> bool:
    """Whether it merely lies in the folder, and is plainly not meant as a table."""
    if file.asked_for:
        return False
    if file.suffix in _TABULAR + _UNSUPPORTED:
        return names.is_remark(file.stem)
    resembles = names.nearest(file.stem, INPUT_TABLES) or table_of(file)
    return not (resembles and file.suffix in _MAYBE_TABULAR + _MAYBE_UNSUPPORTED)


def read_named(file: File, batch: Batch) -> None:
    if file.suffix in _UNSUPPORTED + _MAYBE_UNSUPPORTED:
        fault = f"{file.label}: {file.suffix} files are not read. Save it as CSV, xlsx or Parquet."
        raise RefusedInputError([fault])
    table = table_of(file)
    document = Document(file) if table or file.suffix in _WORKBOOKS else None
    if document and document.book and not (table and _has_one_unnamed_sheet(document.book)):
        _read_sheets(file, document.book, batch)
    elif document and table:
        sheet = document.only_sheet(headings(table), batch.conventions.encoding, batch.log)
        _add(sheet, table, file.stem, batch)
    else:
        advice = "Name the file after its table, or read it with --mapping."
        raise RefusedInputError([_no_such_table(file.label, file.stem, advice)])


def _has_one_unnamed_sheet(book: Workbook) -> bool:
    return len(book.data_names) == 1 and table_named(book.data_names[0]) is None


def _read_sheets(file: File, book: Workbook, batch: Batch) -> None:
    if not book.data_names:
        raise RefusedInputError([f"{file.label} has no sheet with a table in it."])
    for name in book.names:
        if names.is_remark(name):
            batch.log.note(f"Skipped {book.label(name)}: it is not a table.")
        elif table := table_named(name):
            with batch.log.going_on():
                _add(book.sheet(name, headings(table), batch.log), table, name, batch)
        else:
            advice = "Name the sheet after its table, or start its name with # to have it skipped."
            batch.log.refuse(_no_such_table(book.label(name), name, advice))


def _add(sheet: Sheet, table: InputTable, name: str, batch: Batch) -> None:
    log, owner = batch.log, unit_column(table)
    keys = key_cells(sheet, table)
    sheet = without_totals(sheet, keys, log, by_sum=not table.observed_on)
    if owner and batch.unit is not None and not sheet.find(owner):
        sheet = sheet.with_constant(owner, batch.unit)
    days, dated_by = batch.conventions.stands_for, table.observed_on
    if dated_by and days and not sheet.find(dated_by):
        frame = read_table(sheet.with_constant(dated_by, days[0]), table, batch.conventions, log)
        batch.add(sheet.label, table, for_each_date(sheet.label, frame, dated_by, days, log))
        return
    frame = read_table(sheet, table, batch.conventions, log)
    found = {column: sheet.find(column) for column in headings(table)}
    with_zeros = {
        column: pd.Series(map(words.with_zeros, cells.distinct), dtype="str").take(cells.codes)
        for column, cells in found.items()
        if cells and table.column(column).kind is Kind.TEXT
        if any(map(words.with_zeros, cells.distinct))
    }
    stamped = names.folded(name) != names.folded(table.name)
    if stamped:
        log.note(f"{sheet.label} was read as {table.name}. A date in a name dates no row.")
    omitted = frozenset(column for column, cells in found.items() if not cells)
    batch.add(sheet.label, table, frame, omitted=omitted, with_zeros=with_zeros, stamped=stamped)


def _no_such_table(label: str, name: str, advice: str) -> str:
    known = f" The tables are {prose.listed(sorted(INPUT_TABLES), most=len(INPUT_TABLES))}."
    hint = suggestion(name, INPUT_TABLES) or known
    return f"{label}: there is no table {quoted(name)}.{hint} {advice}"
