"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.encoding import as_utf8
from steadyplan.ingest.log import Log
from steadyplan.ingest.sheet import HEADER_WITHIN, Row, Sheet, likeness, tabulate

_SEPARATORS = ",;\t|"
_TOP_BYTES = 100_000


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
    limits.check_rows(label, max(text.count(b"\n"), text.count(b"\r")) - HEADER_WITHIN)
    top = text[:_TOP_BYTES].decode(errors="replace").splitlines()[:HEADER_WITHIN]
    separator = max(_SEPARATORS, key=lambda candidate: _fit(top, candidate, expected))
    sheet = tabulate(label, _rows(label, text, separator, log), expected, log, pad=pad)
    return replace(sheet, plain=separator == ",")


def _fit(lines: list[str], separator: str, expected: Collection[str]) -> int:
    return max((likeness(line.split(separator), expected) for line in lines), default=0)


def _rows(label: str, text: bytes, separator: str, log: Log) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")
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
