"""The XML of an OpenDocument spreadsheet, which holds each cell as it is shown too."""

import datetime as dt
import itertools
import re
import zipfile
from xml.etree import ElementTree

from steadyplan.ingest import limits
from steadyplan.ingest.spelling import units
from steadyplan.ingest.surveys import marks
from steadyplan.ingest.surveys.marks import Mark, Marks, Style

_DURATION = re.compile(r"P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:[0-9]+")
_FIGURE = re.compile(r"[0-9][0-9.,'\s]*")


class Ods:
    """All sheets are surveyed at once, since Calamine unfolds them all when it opens the file."""

    counts_from_1904 = False

    def __init__(self, label: str, archive: zipfile.ZipFile) -> None:
        self._sheets: dict[str, Marks] = {}
        name, row = "", 0
        with archive.open("content.xml") as stream:
            for event, element in ElementTree.iterparse(stream, ("start", "end")):
                tag = element.tag.rpartition("}")[2]
                if (event, tag) == ("start", "table"):
                    name, row, self._width = _attributes(element)["name"], 0, 0
                elif (event, tag) == ("end", "table-row"):
                    height = int(_attributes(element).get("number-rows-repeated", 1))
                    self._add(f"{label}, sheet {name}", name, range(row, row + height), element)
                    row += height
                    element.clear()

    def is_filled(self, sheet: str) -> bool:
        return sheet in self._sheets

    def marks(self, sheet: str, label: str) -> Marks:
        return self._sheets[sheet]

    def _add(self, label: str, sheet: str, rows: range, cells: ElementTree.Element) -> None:
        left = 0
        for cell in cells:
            about = _attributes(cell)
            columns = range(left, left := left + int(about.get("number-columns-repeated", 1)))
            if not about.keys() & {"value-type", "formula"}:
                continue
            self._width = max(self._width, left)
            limits.check_sheet(label, rows.stop * self._width)
            found = self._sheets.setdefault(sheet, Marks())
            text = "".join(part for p in cell.iterfind("{*}p") for part in p.itertext())
            if (mark := _mark(about, text)) is not None:
                found.cells.update(dict.fromkeys(itertools.product(rows, columns), mark))
            if (span := int(about.get("number-rows-spanned", 1))) > 1:
                found.merged.append(((rows[0], columns[0]), (rows[0] + span - 1, columns[0])))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces. LibreOffice's own value-type comes later, and so prevails."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _mark(about: dict[str, str], shown: str) -> Mark | None:
    kind = about.get("value-type")
    if kind == "error" or ("formula" in about and _ERROR.fullmatch(shown)):
        return marks.error(shown)
    if kind is None:
        return None if "string-value" in about or shown else marks.UNCALCULATED
    if kind == "time" and (time := _DURATION.fullmatch(about.get("time-value", ""))):
        days, hours, minutes, seconds = map(float, time.groups("0"))
        return dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "percentage":
        return Style(units.named("%"))
    if kind not in ("float", "currency"):
        return None
    if re.fullmatch("0[0-9]+", shown):
        return Style(digits=len(shown))
    return marks.style_showing(about.get("currency") or _FIGURE.sub("", shown, count=1))
