"""Writes files for the tests, and reads them back as plain values."""

import datetime as dt

import pandas as pd
import pytest
import xlsxwriter

from steadyplan.errors import RefusedInputError
from steadyplan.ingest.load import read
from steadyplan.mappings import Conventions


def save(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def save_workbook(path, sheets, edit=None, **options):
    """A timedelta gets the format in which Excel shows 25:10 as 01:10."""
    with xlsxwriter.Workbook(path, options) as book:
        formats = {
            kind: book.add_format({"num_format": shown})
            for kind, shown in {dt.date: "mm/dd/yy", dt.time: "h:mm", dt.timedelta: "h:mm"}.items()
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for position, cell in enumerate(row):
                    sheet.write(number, position, cell, formats.get(type(cell)))
        if edit:
            edit(sheet)
    return path


def column(path, name, **conventions):
    """Of the file's only table. A blank is None, and a date is text."""
    (frame,) = read([path], Conventions(**conventions)).values()
    return [
        None if pd.isna(cell) else f"{cell:%Y-%m-%d}" if isinstance(cell, pd.Timestamp) else cell
        for cell in frame[name]
    ]


def faults(*paths, **conventions):
    with pytest.raises(RefusedInputError) as refusal:
        read(paths, Conventions(**conventions))
    return list(refusal.value.faults)


def notices(*paths):
    return "\n".join(read(paths).notices)
