"""The XML of an xlsx workbook."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.surveys import marks
from steadyplan.ingest.surveys.marks import Mark, Marks, Style, Valueless

_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_STYLE = re.compile(rb"""\bs=["']([0-9]+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._about = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self.counts_from_1904 = self._is_set("workbookPr", "date1904")

    def is_filled(self, sheet: str) -> bool:
        return _CELL.search(self._xml(sheet)) is not None

    def marks(self, sheet: str, label: str) -> Marks:
        uncalculated, styles = self._is_set("calcPr", "fullCalcOnLoad"), self._styles()
        found, last_row, letters = Marks(), 0, set()
        for attributes, inside in (cell.groups(b"") for cell in _CELL.finditer(self._xml(sheet))):
            if place := _PLACE.search(attributes):
                last_row = max(last_row, int(place[2]))
                letters.add(place[1])
            mark: Mark | None = _lack_of_value(attributes, inside, uncalculated)
            if mark is None and styles and (style := _STYLE.search(attributes)):
                mark = styles.get(int(style[1]))
            if mark and place:
                found.cells[int(place[2]) - 1, _column_number(place[1]) - 1] = mark
            elif isinstance(mark, Valueless):
                raise RefusedInputError([f"{label} has a cell where {mark.cause}"])
        limits.check_sheet(label, last_row * max(map(_column_number, letters), default=0))
        return found

    def _styles(self) -> dict[int, Style]:
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        codes = {str(number): code for number, code in marks.BUILT_IN_FORMATS.items()} | {
            e.attrib["numFmtId"]: e.attrib["formatCode"]
            for e in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = (
            codes.get(e.get("numFmtId", ""), "") for e in styles.iterfind("{*}cellXfs/{*}xf")
        )
        return {n: style for n, code in enumerate(formats) if (style := marks.style_of(code))}

    def _xml(self, sheet: str) -> bytes:
        entry = next(e for e in self._about.iterfind(".//{*}sheet") if e.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
        return self._archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))

    def _is_set(self, element: str, flag: str) -> bool:
        return any(e.get(flag) in ("1", "true") for e in self._about.iterfind(f"{{*}}{element}"))


def _lack_of_value(attributes: bytes, inside: bytes, uncalculated: bool) -> Valueless | None:
    kind = match[1] if (match := _TYPE.search(attributes)) else b"n"
    if kind != b"e" and not _FORMULA.search(inside):
        return None
    value = match[1].decode(errors="replace") if (match := _VALUE.search(inside)) else ""
    if kind == b"e":
        return marks.error(value)
    # Programs that write formulas without working them out store nothing or a zero, and ask
    # Excel to calculate when it opens the file. A formula may rightly give an empty text.
    if (value == "" and kind != b"str") or (uncalculated and value in ("", "0")):
        return marks.UNCALCULATED
    return None


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
