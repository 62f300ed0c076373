"""Frames as an Excel file.

The workbook is written every night and may hold a million cells. The general libraries spend
seconds on that, cell by cell; here each distinct value of a column is spelt once. The format has
no place for a formula or a link, so text always stays text.
"""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

MOST_ROWS = 1_048_575
"""Of a sheet, under its header. A longer frame goes on in further sheets."""
_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_WIDEST = 70
_EPOCH = dt.date(1899, 12, 30)
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats"

_HEADER, _DATE, _WHOLE, _DECIMAL, _PLAIN = 1, 2, 3, 4, 0
"""Positions in ``cellXfs``."""
_STYLES = f"""<styleSheet {_MAIN}>
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="3"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill>
<fill><patternFill patternType="solid"><fgColor rgb="FFE3EAF2"/></patternFill></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="2" borderId="0" xfId="0" applyFont="1" applyFill="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="3" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="4" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


def workbook(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each frame, with a frozen header and filters. A cell is text, a number, a flag
    or a date; None, NaN and infinity are blank. Titles must differ in their first 26 letters."""
    strings: dict[str, int] = {}
    sheets = {title: _sheet(frame, strings) for title, frame in _paged(frames)}
    parts = {f"worksheets/sheet{n}.xml": xml for n, xml in enumerate(sheets.values(), 1)}
    kinds = dict.fromkeys(parts, "worksheet")
    parts |= {"styles.xml": _STYLES, "sharedStrings.xml": _shared(strings)}
    kinds |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    files = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main", **kinds}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _contents(list(sheets)),
        "xl/_rels/workbook.xml.rels": _relations(kinds),
        **{f"xl/{name}": xml for name, xml in parts.items()},
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in files.items():
            declared = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml
            archive.writestr(zipfile.ZipInfo(name), declared, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def _paged(frames: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for title, frame in frames.items():
        for page, start in enumerate(range(0, max(len(frame), 1), MOST_ROWS), 1):
            suffix = f" ({page})" if page > 1 else ""
            yield title[: _LONGEST_TITLE - len(suffix)] + suffix, frame[start : start + MOST_ROWS]


def _sheet(frame: pd.DataFrame, strings: dict[str, int]) -> str:
    columns, widths = [], []
    for number, (name, cells) in enumerate(frame.items(), 1):
        codes, distinct = pd.factorize(cells)
        values = distinct.tolist()
        whole = all(value.is_integer() for value in values if isinstance(value, float))
        spelt = [_cell(value, strings, _WHOLE if whole else _DECIMAL) for value in values]
        header = f'<c t="s" s="{_HEADER}"><v>{strings.setdefault(str(name), len(strings))}</v></c>'
        columns.append([header, *np.array([*spelt, "<c/>"], dtype=object)[codes].tolist()])
        width = min(max(len(str(name)) + 2, _width(values)) + 2, _WIDEST)  # the filter takes 2
        widths.append(f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>')
    rows = "".join(
        f'<row r="{number}">{"".join(cells)}</row>'
        for number, cells in enumerate(zip(*columns, strict=True), 1)
    )
    area = f"A1:{_letters(len(columns))}{len(frame) + 1}"
    return (
        f'<worksheet {_MAIN}><dimension ref="{area}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{''.join(widths)}</cols>"
        f'<sheetData>{rows}</sheetData><autoFilter ref="{area}"/></worksheet>'
    )


def _cell(value: Any, strings: dict[str, int], number_style: int) -> str:
    if isinstance(value, str):
        return f'<c t="s"><v>{strings.setdefault(value, len(strings))}</v></c>'
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, dt.date):
        return f'<c s="{_DATE}"><v>{value.toordinal() - _EPOCH.toordinal()}</v></c>'
    if not math.isfinite(value):
        return "<c/>"
    style = _PLAIN if 0 < abs(value) < 0.1 else number_style  # two decimals would hide it
    return f'<c s="{style}"><v>{value!r}</v></c>'


def _width(values: list[Any]) -> int:
    if values and isinstance(values[0], float):
        largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
        return len(f"-{largest:,.2f}")
    return max((len(str(value)) for value in values), default=0)


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)


def _shared(strings: Mapping[str, int]) -> str:
    def spelt(text: str) -> str:
        return escape(_UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))

    items = (f'<si><t xml:space="preserve">{spelt(s[:_LONGEST_TEXT])}</t></si>' for s in strings)
    return f'<sst {_MAIN} uniqueCount="{len(strings)}">{"".join(items)}</sst>'


def _contents(titles: list[str]) -> str:
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, 1)
    )
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>"
    )


def _relations(kinds: Mapping[str, str]) -> str:
    relations = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), 1)
    )
    return (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{relations}</Relationships>'
    )


def _content_types(kinds: Mapping[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{_CONTENT}-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_CONTENT}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )
