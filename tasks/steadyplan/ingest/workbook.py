"""Workbooks: xlsx, xls and ods.

Calamine reads the values. It gives an error cell or an uncalculated formula as a blank, which
would pass for a default, and $12 as 12. So each sheet is surveyed for those first.
"""

import io
import struct
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.files import reading
from steadyplan.ingest.log import Log
from steadyplan.ingest.names import is_remark
from steadyplan.ingest.sheet import Sheet, tabulate
from steadyplan.ingest.surveys.marks import Mark, Place, Style, Survey
from steadyplan.ingest.surveys.ods import Ods
from steadyplan.ingest.surveys.xls import Xls
from steadyplan.ingest.surveys.xlsx import Xlsx

_OLD_MARK = b"\xd0\xcf\x11\xe0"
"""Of .xls files, and of workbooks with a password."""
MARKS = (b"PK\x03\x04", _OLD_MARK)
_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    LookupError,
    StopIteration,
    ValueError,
    struct.error,
)


class Workbook:
    def __init__(self, label: str, content: bytes) -> None:
        self._label = label
        with self._opening():
            self._survey = _survey(label, content)
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = self._values.sheets_metadata
            grids = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
            self.names = [name for name in grids if self._survey.is_filled(name)]
            """Of the sheets that are not empty."""

    @property
    def data_names(self) -> list[str]:
        return [name for name in self.names if not is_remark(name)]

    def label(self, name: str) -> str:
        return f"{self._label}, sheet {name}"

    def sheet(self, name: str, expected: Collection[str], log: Log) -> Sheet:
        with self._opening():
            marks = self._survey.marks(name, self.label(name))
            source = self._values.get_sheet_by_name(name)
            grid: list[list[object]] = [
                # True equals 1, and the two would be taken for one value.
                [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
                for row in source.to_python(skip_empty_area=False)
            ]
            merged = source.merged_cell_ranges or marks.merged
        _put(grid, marks.cells)
        for (top, left), (bottom, _) in merged:  # a cell merged down stands for each of its rows
            for row in grid[top + 1 : bottom + 1]:
                row[left : left + 1] = grid[top][left : left + 1]
        sheet = tabulate(self.label(name), iter(grid), expected, log)
        return replace(sheet, counts_from_1904=self._survey.counts_from_1904)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with reading(self._label):
                yield
        except _DAMAGE:
            cause = "it is damaged, older than Excel 97 or has a password"
            fault = f"{self._label} cannot be read: {cause}. Save it as xlsx, without one."
            raise RefusedInputError([fault]) from None


def _survey(label: str, content: bytes) -> Survey:
    if content.startswith(_OLD_MARK):
        return Xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unpacked(label, sum(part.file_size for part in archive.infolist()))
    return Ods(label, archive) if "content.xml" in archive.namelist() else Xlsx(archive)


def _put(grid: list[list[object]], marks: dict[Place, Mark]) -> None:
    if not marks:
        return
    height, width = (max(places) + 1 for places in zip(*marks, strict=True))
    width = max(width, *map(len, grid[:1]), 0)
    grid.extend([] for _ in range(height - len(grid)))
    for cells in grid:
        cells.extend([""] * (width - len(cells)))
    for (row, column), mark in marks.items():
        grid[row][column] = mark.on(grid[row][column]) if isinstance(mark, Style) else mark
