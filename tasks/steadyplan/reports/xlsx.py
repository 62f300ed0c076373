"""Frames as an Excel file in which text always stays text."""

import datetime as dt
import io
import math
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
import xlsxwriter

MOST_ROWS = 1_048_575
"""Of a sheet, under its header. A longer frame goes on in further sheets."""
_MANY_CELLS = 100_000
"""They take about as long to write as a new process takes to start."""
_LONGEST_TITLE = 31
_WIDEST = 70
_PIXELS_PER_LETTER = 7
_STYLES: dict[str, dict[str, object]] = {
    "header": {"bold": True, "bg_color": "#E3EAF2"},
    "date": {"num_format": "yyyy-mm-dd"},
    "timestamp": {"num_format": "yyyy-mm-dd hh:mm"},
    "whole": {"num_format": "#,##0"},
    "decimal": {"num_format": "#,##0.00"},
}


class _Exact(float):
    """XlsxWriter would round to 16 digits, which can move a margin's end outwards."""

    def __format__(self, _: str) -> str:
        return repr(self)


@contextmanager
def meanwhile(frames: Mapping[str, pd.DataFrame]) -> Iterator[Callable[[], bytes]]:
    """Gives a function that returns the ``workbook``. A large one is written by another process
    while the block goes on. That process runs this file alone, so it must import no sibling."""
    if sum(frame.size for frame in frames.values()) < _MANY_CELLS:
        yield lambda: workbook(frames)
        return
    with tempfile.TemporaryFile() as given:
        pickle.dump(frames, given)
        given.seek(0)
        line, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
        with subprocess.Popen(line, stdin=given, stdout=pipe, stderr=subprocess.DEVNULL) as child:

            def result() -> bytes:
                packed = child.communicate()[0]
                return workbook(frames) if child.returncode else packed

            try:
                yield result
            finally:
                child.kill()


def workbook(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each frame, with a frozen header and filters. A cell is text, a number, a flag
    or a date; None, NaN and infinity are blank. Titles must differ in their first 26 letters."""
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        # Left alone it is the clock's time, and the same plans would not give the same file.
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        for title, frame in _paged(frames):
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
            for column, (name, cells) in enumerate(frame.items()):
                sheet.write_string(0, column, str(name), styles["header"])
                _write_column(sheet, column, cells, styles)
    return packed.getvalue()


def _paged(frames: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for title, frame in frames.items():
        for page, start in enumerate(range(0, max(len(frame), 1), MOST_ROWS), 1):
            suffix = f" ({page})" if page > 1 else ""
            yield title[: _LONGEST_TITLE - len(suffix)] + suffix, frame[start : start + MOST_ROWS]


def _write_column(
    sheet: Any, column: int, cells: "pd.Series[Any]", styles: Mapping[str, Any]
) -> None:
    distinct = cells.dropna().unique().tolist()
    whole = all(value.is_integer() for value in distinct if isinstance(value, float))
    timed = any(isinstance(v, dt.datetime) and v.time() != dt.time() for v in distinct)
    numbers = styles["whole" if whole else "decimal"]
    header = len(str(cells.name)) + 2  # the filter's button takes 2
    letters = min(max(header, _width(distinct)) + 2, _WIDEST)
    sheet.set_column_pixels(column, column, letters * _PIXELS_PER_LETTER)
    for row, value in enumerate(cells.tolist(), 1):
        if isinstance(value, str):
            _write_text(sheet, row, column, value)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, dt.date):
            sheet.write_datetime(row, column, value, styles["timestamp" if timed else "date"])
        elif value is not None and math.isfinite(value):
            hidden = 0 < abs(value) < 0.1  # by two decimals
            sheet.write_number(row, column, _Exact(value), None if hidden else numbers)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take it for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _width(values: list[Any]) -> int:
    if values and all(isinstance(value, float) for value in values):
        largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
        return len(f"-{largest:,.2f}")
    return max((len(str(value)) for value in values), default=0)


if __name__ == "__main__":
    sys.stdout.buffer.write(workbook(pickle.load(sys.stdin.buffer)))
