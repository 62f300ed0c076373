"""The settings of loading: how files spell their cells, and how an export maps to a table."""

import datetime as dt
import re
import zoneinfo
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
_Cell = str | bool | int | float | dt.date | dt.time
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = f"({'|'.join(_WEEKDAYS)})"
_DATE = "([0-9]{4}-[0-9]{2}-[0-9]{2})"
_SPAN = re.compile(rf"{_DATE}(?: ?\.\. ?{_DATE})?(?: {_WEEKDAY}(?:-{_WEEKDAY})?)?")


def _dates(written: Any) -> list[dt.date]:
    """Of a list, or a text such as ``2026-03-02..2026-03-27 mon-fri, 2026-03-29``."""
    pieces = written if isinstance(written, list | tuple) else str(written).split(",")
    found: set[dt.date] = set()
    for piece in pieces:
        span = _SPAN.fullmatch(str(piece).strip().lower())
        if span is None:
            raise ValueError(f"{piece!r} is not a date, or dates as 2026-03-02..2026-03-27 mon-fri")
        first, last = dt.date.fromisoformat(span[1]), dt.date.fromisoformat(span[2] or span[1])
        start, end = _WEEKDAYS.index(span[3] or "mon"), _WEEKDAYS.index(span[4] or span[3] or "sun")
        days = (first + dt.timedelta(n) for n in range((last - first).days + 1))
        if not (own := {day for day in days if (day.weekday() - start) % 7 <= (end - start) % 7}):
            raise ValueError(f"{piece!r} holds no date")
        found |= own
    return sorted(found)


class Conventions(BaseModel):
    """The user's word on what a file leaves open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    timezone: str | None = None
    blank: _Texts = ()
    """What the files write for an empty cell."""
    stands_for: Annotated[tuple[dt.date, ...], BeforeValidator(_dates)] = ()
    """The dates of which undated counts are the daily mean."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding such as windows-1252") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                zoneinfo.ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as Europe/Zurich") from None
        return name

    def over(self, other: "Conventions") -> "Conventions":
        """These, and ``other``'s where these say nothing."""
        names = Conventions.model_fields
        return Conventions(**{name: getattr(self, name) or getattr(other, name) for name in names})


class Source(BaseModel):
    """Where one column of a table comes from. A bare text is the heading of a file's column."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    headings: _Texts = Field(default=(), alias="from")
    """Of several, numbers are added, texts are joined, and otherwise the first filled is taken."""
    constant: _Cell | None = None
    values: dict[str, _Cell] | None = None
    """What each of the file's values stands for. One that is not listed is refused."""
    earliest_per: _Texts = ()
    """Rows that agree in these columns of the table all get the least of their values."""
    join: str | None = None
    """The cells under several headings are read as one, with this between them."""
    clock: Literal["seconds", "minutes", "hours", "days", "hhmm", "hhmmss"] | None = None
    """What a bare number means in a column of times."""
    factor: float | None = Field(default=None, allow_inf_nan=False)
    per: Annotated[float, Field(gt=0, allow_inf_nan=False)] | str | None = None
    """What numbers are divided by: a figure, or the heading of a column."""

    @property
    def scales(self) -> bool:
        return self.factor is not None or self.per is not None

    @model_validator(mode="before")
    @classmethod
    def _from_heading(cls, written: Any) -> Any:
        return {"from": written} if isinstance(written, str | list) else written

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if bool(self.headings) == (self.constant is not None):
            raise ValueError("give either from or constant")
        if self.values is not None and not self.headings:
            raise ValueError("values needs from")
        return self


class Unpivot(BaseModel):
    """For a wide sheet: the table's columns that its other headings, and their cells, go to."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    headings: str
    cells: str
    skip: _Texts = ()
    """Headings that are not used."""


class FileMapping(Conventions):
    """``[mappings.NAME]``: reads an export as it is. Columns that it does not name are not used."""

    table: str
    files: _Texts = ()
    """Patterns of the file names that it reads without being asked."""
    columns: dict[str, Source]
    skip: dict[str, _Texts] = Field(default_factory=dict)
    """Rows with one of these values under the heading are left out."""
    unpivot: Unpivot | None = None
    each: tuple[dict[str, Source], ...] = ()
    """Every row of the file gives one row for each of these, which add to ``columns``."""
    add_up: bool = False
    """Rows of the same key become one, with their numbers added."""

    @property
    def variants(self) -> list[dict[str, Source]]:
        """The sources of each row that a row of the file gives."""
        made = (self.unpivot.headings, self.unpivot.cells) if self.unpivot else ()
        common = {name: Source.model_validate(name) for name in made} | self.columns
        return [common | own for own in self.each or ({},)]
