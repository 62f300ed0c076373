"""Excel workbooks.

Calamine reads the values. It gives an error cell or an uncalculated formula as a blank, which
would pass for a default, so each sheet's XML is searched for those first.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.files import reading
from steadyplan.ingest.log import Log
from steadyplan.ingest.names import is_remark
from steadyplan.ingest.sheet import Sheet, tabulate

MARK = b"PK\x03\x04"
OLD_MARK = b"\xd0\xcf\x11\xe0"
"""Of .xls files, and of workbooks with a password."""

_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


@dataclass(frozen=True)
class Valueless:
    """A cell that has no value, though it is not blank."""

    cause: str


class Workbook:
    def __init__(self, label: str, content: bytes) -> None:
        self._label = label
        with self._opening():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            limits.check_unpacked(label, sum(part.file_size for part in self._archive.infolist()))
            self._about = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = self._values.sheets_metadata
            grids = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
            self.names = [name for name in grids if _CELL.search(self._xml(name))]
            """Of the sheets that are not empty."""

    @property
    def data_names(self) -> list[str]:
        return [name for name in self.names if not is_remark(name)]

    def label(self, name: str) -> str:
        return f"{self._label}, sheet {name}"

    def sheet(self, name: str, expected: Collection[str], log: Log) -> Sheet:
        with self._opening():
            valueless = self._survey(name)
            source = self._values.get_sheet_by_name(name)
            grid: list[list[object]] = [
                # True equals 1, and the two would be taken for one value.
                [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
                for row in source.to_python(skip_empty_area=False)
            ]
            merged = source.merged_cell_ranges or []
        _put(grid, valueless)
        for (top, left), (bottom, _) in merged:  # a cell merged down stands for each of its rows
            for row in grid[top + 1 : bottom + 1]:
                row[left : left + 1] = grid[top][left : left + 1]
        sheet = tabulate(self.label(name), iter(grid), expected, log)
        return replace(sheet, counts_from_1904=self._is_set("workbookPr", "date1904"))

    def _survey(self, name: str) -> dict[tuple[int, int], Valueless]:
        """The valueless cells by row and column, from 0. Checks the sheet's size on the way."""
        uncalculated = self._is_set("calcPr", "fullCalcOnLoad")
        valueless, last_row, letters = {}, 0, set()
        for attributes, inside in (cell.groups(b"") for cell in _CELL.finditer(self._xml(name))):
            if place := _PLACE.search(attributes):
                last_row = max(last_row, int(place[2]))
                letters.add(place[1])
            if cause := _lack_of_value(attributes, inside, uncalculated):
                if place is None:
                    raise RefusedInputError([f"{self.label(name)} has a cell where {cause}"])
                valueless[int(place[2]) - 1, _column_number(place[1]) - 1] = Valueless(cause)
        limits.check_sheet(
            self.label(name), last_row * max(map(_column_number, letters), default=0)
        )
        return valueless

    def _xml(self, name: str) -> bytes:
        entry = next(e for e in self._about.iterfind(".//{*}sheet") if e.get("name") == name)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
        return self._archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))

    def _is_set(self, element: str, flag: str) -> bool:
        return any(e.get(flag) in ("1", "true") for e in self._about.iterfind(f"{{*}}{element}"))

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with reading(self._label):
                yield
        except (CalamineError, ElementTree.ParseError, KeyError, StopIteration):
            fault = f"{self._label} cannot be read as an xlsx workbook. Save it again as one."
            raise RefusedInputError([fault]) from None


def _lack_of_value(attributes: bytes, inside: bytes, uncalculated: bool) -> str | None:
    kind = match[1] if (match := _TYPE.search(attributes)) else b"n"
    if kind != b"e" and not _FORMULA.search(inside):
        return None
    value = match[1].decode(errors="replace") if (match := _VALUE.search(inside)) else ""
    if kind == b"e":
        return f"Excel shows the error {value}. Mend the formula, or type a value."
    # Programs that write formulas without working them out store nothing or a zero, and ask
    # Excel to calculate when it opens the file. A formula may rightly give an empty text.
    if (value == "" and kind != b"str") or (uncalculated and value in ("", "0")):
        return "the formula has no saved value. Open the workbook in Excel and save it."
    return None


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _put(grid: list[list[object]], cells: dict[tuple[int, int], Valueless]) -> None:
    if not cells:
        return
    height, width = (max(places) + 1 for places in zip(*cells, strict=True))
    width = max(width, *map(len, grid[:1]), 0)
    grid.extend([] for _ in range(height - len(grid)))
    for row in grid:
        row.extend([""] * (width - len(row)))
    for (row_number, column_number), cell in cells.items():
        grid[row_number][column_number] = cell
