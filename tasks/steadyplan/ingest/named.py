"""Files and sheets that are named after their table."""

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.ingest import names
from steadyplan.ingest.batch import Batch, Document
from steadyplan.ingest.columns import headings, read_table, suggestion
from steadyplan.ingest.files import File
from steadyplan.ingest.log import quoted
from steadyplan.ingest.sheet import Sheet
from steadyplan.ingest.workbook import Workbook
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable

_WORKBOOKS = (".xlsx", ".xlsm")
_TABULAR = (".csv", ".tsv", ".tab", ".parquet", ".pq", *_WORKBOOKS)
_MAYBE_TABULAR = (".txt", ".dat", "")
_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers", ".bz2", ".xz", ".zst", ".7z", ".zip", ".tar")
_MAYBE_UNSUPPORTED = (".json", ".jsonl", ".xml", ".feather")


def table_named(name: str) -> InputTable | None:
    return INPUT_TABLES.get(names.meant(name, INPUT_TABLES) or "")


def is_bystander(file: File) -> bool:
    """Whether it merely lies in the folder, and is plainly not meant as a table."""
    if file.asked_for:
        return False
    if file.suffix in _TABULAR + _UNSUPPORTED:
        return names.is_remark(file.stem)
    resembles = names.nearest(file.stem, INPUT_TABLES) is not None
    return not (resembles and file.suffix in _MAYBE_TABULAR + _MAYBE_UNSUPPORTED)


def read_named(file: File, batch: Batch) -> None:
    if file.suffix in _UNSUPPORTED + _MAYBE_UNSUPPORTED:
        fault = f"{file.label}: {file.suffix} files are not read. Save it as CSV, xlsx or Parquet."
        raise RefusedInputError([fault])
    table = table_named(file.stem)
    document = Document(file) if table or file.suffix in _WORKBOOKS else None
    if document and document.book and not (table and _has_one_unnamed_sheet(document.book)):
        _read_sheets(file, document.book, batch)
    elif document and table:
        _add(
            document.only_sheet(headings(table), batch.conventions.encoding, batch.log),
            table,
            batch,
        )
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
                _add(book.sheet(name, headings(table), batch.log), table, batch)
        else:
            advice = "Name the sheet after its table, or start its name with # to have it skipped."
            batch.log.refuse(_no_such_table(book.label(name), name, advice))


def _add(sheet: Sheet, table: InputTable, batch: Batch) -> None:
    frame = read_table(sheet, table, batch.conventions, batch.log)
    present = {names.meant(cells.heading, headings(table)) for cells in sheet.columns}
    batch.add(sheet.label, table, frame, set(headings(table)) - present)


def _no_such_table(label: str, name: str, advice: str) -> str:
    known = f" The tables are {prose.listed(sorted(INPUT_TABLES), most=len(INPUT_TABLES))}."
    hint = suggestion(name, INPUT_TABLES) or known
    return f"{label}: there is no table {quoted(name)}.{hint} {advice}"
