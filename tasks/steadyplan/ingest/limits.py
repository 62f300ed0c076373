"""How much one load takes on. Each limit is checked before the work that it guards."""

from steadyplan.errors import RefusedInputError

_MEGABYTE = 1_000_000

FILE_BYTES = 1_000 * _MEGABYTE
UNPACKED_BYTES = 1_000 * _MEGABYTE
ROWS = 10_000_000
COLUMNS = 1_000
SHEET_CELLS = 20_000_000
"""From A1 to a sheet's last filled row and column: the whole rectangle is held in memory."""


def check_file(label: str, size: int) -> None:
    _check(size, FILE_BYTES, f"{label} is larger than {FILE_BYTES // _MEGABYTE:,} MB")


def check_unpacked(label: str, size: int) -> None:
    _check(size, UNPACKED_BYTES, f"{label} unpacks to more than {UNPACKED_BYTES // _MEGABYTE:,} MB")


def check_rows(label: str, count: int) -> None:
    _check(count, ROWS, f"{label} has more than {ROWS:,} rows")


def check_columns(label: str, count: int) -> None:
    _check(count, COLUMNS, f"{label} has more than {COLUMNS:,} columns", "Delete the unused ones.")


def check_sheet(label: str, cells: int) -> None:
    remedy = "Delete any stray cell far from the table, or save it as CSV."
    _check(cells, SHEET_CELLS, f"{label} spans more than {SHEET_CELLS:,} cells", remedy)


def _check(amount: int, limit: int, excess: str, remedy: str = "Load it in parts.") -> None:
    if amount > limit:
        raise RefusedInputError([f"{excess}, which is the limit. {remedy}"])
