"""Printing. Users' text is never read as markup, and its control characters are shown, not sent."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import typer

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_WIDEST = 110


def say(text: str = "", *, indent: int = 0, colour: str | None = None) -> None:
    """Wraps lines on a terminal. Elsewhere a line stays whole, so that it can be searched."""
    width = min(shutil.get_terminal_size().columns, _WIDEST) - indent
    for line in _plain(text).split("\n"):
        wrapped = textwrap.wrap(line, max(width, 20)) if sys.stdout.isatty() else [line]
        for part in wrapped or [""]:
            typer.secho(" " * indent + part, fg=colour)


def heading(text: str, colour: str | None = None) -> None:
    typer.secho(_plain(text), fg=colour, bold=True)


def complain(text: str) -> None:
    typer.secho(_plain(text), fg="red", err=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """The first ``text_columns`` are aligned left, and the rest, being figures, right."""
    lines = [[_plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = [
            cell.ljust(width) if position < text_columns else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        typer.secho("  " + "  ".join(cells).rstrip(), dim=number == 0 or None)


def print_json(value: object) -> None:
    """Infinite numbers become null."""
    from pydantic_core import to_json

    typer.echo(to_json(value, indent=2, inf_nan_mode="null", ensure_ascii=True).decode())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that says what is being done, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda doing: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        yield lambda doing: status.update(Text(_plain(doing)))


def _plain(text: str) -> str:
    shown = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)
