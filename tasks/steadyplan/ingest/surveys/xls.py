"""The records of an Excel 97-2003 workbook, as [MS-XLS] and [MS-CFB] lay them out."""

import struct
from collections.abc import Iterator, Sequence

from steadyplan.ingest.surveys import marks
from steadyplan.ingest.surveys.marks import Marks

_FORMULA, _END, _DATE_MODE, _PASSWORD, _SHEET, _NUMBERS, _STYLE = 6, 10, 34, 47, 133, 189, 224
_FLAG_OR_ERROR, _FORMAT = 517, 1054
_CELLS = {_FORMULA, _NUMBERS, _FLAG_OR_ERROR, 253, 515, 516, 638}  # also texts and single numbers
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


class Xls:
    """Raises LookupError or struct.error if the file is anything else, or has a password."""

    def __init__(self, content: bytes) -> None:
        self._stream = _workbook_stream(content)
        self._starts: dict[str, int] = {}
        self.counts_from_1904 = False
        codes, used = dict(marks.BUILT_IN_FORMATS), []
        for kind, data in self._records(0):
            if kind == _PASSWORD:
                raise LookupError
            if kind == _DATE_MODE:
                self.counts_from_1904 = data[0] == 1
            elif kind == _SHEET:
                self._starts[_text(data[7:], data[6])] = struct.unpack_from("<I", data)[0]
            elif kind == _FORMAT:
                number, length = struct.unpack_from("<HH", data)
                codes[number] = _text(data[4:], length)
            elif kind == _STYLE:
                used.append(struct.unpack_from("<H", data, 2)[0])
        self._styles = [marks.style_of(codes.get(number, "")) for number in used]

    def is_filled(self, sheet: str) -> bool:
        return any(kind in _CELLS for kind, _ in self._records(self._starts[sheet]))

    def marks(self, sheet: str, label: str) -> Marks:
        found = Marks()
        for kind, data in self._records(self._starts[sheet]):
            if kind not in _CELLS:
                continue
            row, column = struct.unpack_from("<HH", data)
            for n, at in enumerate(range(4, len(data) - 2, 6) if kind == _NUMBERS else [4]):
                if style := self._styles[struct.unpack_from("<H", data, at)[0]]:
                    found.cells[row, column + n] = style
            if kind == _FLAG_OR_ERROR and data[7]:
                found.cells[row, column] = marks.error(_ERRORS.get(data[6], "#N/A"))
            elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                found.cells[row, column] = marks.error(_ERRORS.get(data[8], "#N/A"))
        return found

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        while True:
            kind, size = struct.unpack_from("<HH", self._stream, at)
            if kind == _END:
                return
            yield kind, self._stream[at + 4 : (at := at + 4 + size)]


def _text(data: bytes, length: int) -> str:
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return data[1 : 1 + length].decode("latin-1")


def _workbook_stream(content: bytes) -> bytes:
    """The file is a small disk: sectors, a table that chains them, and a directory of streams."""
    size = 1 << content[30]
    directory_at, _, _, small_table_at, _, more_at = struct.unpack_from("<6i", content, 48)
    disk = content[size:]
    table_sectors = _numbers(content[76:512])
    while more_at >= 0 and len(table_sectors) < len(disk) // size:
        *more, more_at = _numbers(disk[more_at * size : (more_at + 1) * size])
        table_sectors += more
    used = dict.fromkeys(n for n in table_sectors if n >= 0)
    table = _numbers(b"".join(disk[n * size : (n + 1) * size] for n in used))
    directory = _chained(disk, size, table, directory_at)
    entries = [directory[at : at + _ENTRY] for at in range(0, len(directory), _ENTRY)]
    name = "workbook\0".encode("utf-16-le")
    entry = next(entry for entry in entries if entry.lower().startswith(name))
    start, length = struct.unpack_from("<iI", entry, 116)
    if length >= _SMALL_STREAM:
        return _chained(disk, size, table, start)
    small_disk = _chained(disk, size, table, struct.unpack_from("<i", entries[0], 116)[0])
    small_table = _numbers(_chained(disk, size, table, small_table_at))
    return _chained(small_disk, _SMALL_SECTOR, small_table, start)


def _chained(disk: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    sectors: dict[int, bytes] = {}
    while sector >= 0 and sector not in sectors:
        sectors[sector] = disk[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(sectors.values())


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<i", data)]
