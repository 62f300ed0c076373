"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from steadyplan.errors import RefusedInputError
from steadyplan.ingest.encoding import as_utf8
from steadyplan.ingest.log import Log, named_rows
from steadyplan.ingest.sheet import HEADER_WITHIN, Row, Sheet, likeness, tabulate

_SEPARATORS = ",;\t|"
_TOP_BYTES = 100_000
_RULE = re.compile(r"[|+: ]*[-=]{3}[-=|+: ]*")
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|MIME-Version)", re.IGNORECASE)


def read(
    label: str,
    content: bytes,
    expected: Collection[str],
    encoding: str | None,
    log: Log,
    *,
    pad: bool = False,
) -> Sheet:
    """The separator is the one that best splits some row into the ``expected`` headings."""
    text = as_utf8(label, content, encoding, log)
    if b"\0" in text[:_TOP_BYTES].partition(b"\n")[0]:
        raise RefusedInputError([f"{label} is not a text file. Save it as CSV or xlsx."])
    top = text[:_TOP_BYTES].decode(errors="replace").splitlines()[:HEADER_WITHIN]
    if _MARKUP.match("".join(top[:3])):
        raise RefusedInputError([f"{label} is HTML or XML. Open it in Excel, and save it as xlsx."])
    separator = max(_SEPARATORS, key=lambda candidate: _fit(top, candidate, expected))
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")
    if separator == "|" and any(map(_RULE.fullmatch, top)):
        lines = _within_frame(label, lines, log)
    count = max(text.count(b"\n"), text.count(b"\r")) + (not text.endswith((b"\n", b"\r")))
    sheet = tabulate(
        label, _rows(label, lines, separator, log), expected, log, pad=pad, count=count
    )
    return replace(sheet, plain=separator == ",")


def _fit(lines: list[str], separator: str, expected: Collection[str]) -> int:
    cells = (next(csv.reader([line], delimiter=separator), []) for line in lines)
    return max((likeness(row, expected) for row in cells), default=0)


def _within_frame(label: str, lines: Iterator[str], log: Log) -> Iterator[str]:
    """A printed list, as SAP saves one, with blank lines for its rules and its pages' titles."""
    outside = []
    for number, line in enumerate(lines, 1):
        bare = line.strip()
        if bare and "|" not in bare and not _RULE.fullmatch(bare):
            outside.append(number)
        yield bare if "|" in bare and not _RULE.fullmatch(bare) else ""
    if outside:
        log.note(f"{label}: skipped {named_rows(outside)}, outside the list's frame.")


def _rows(label: str, lines: Iterator[str], separator: str, log: Log) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    broken = []
    for number in itertools.count(1):
        try:
            yield next(reader)
        except StopIteration:
            break
        except csv.Error:
            broken.append(number)
            yield []
    why = 'a quotation mark is not closed where its cell ends. Inside quotes, write one as "".'
    log.refuse_rows(label, broken, why)
