"""The settings of loading: how files spell their cells, and how an export maps to a table."""

import datetime as dt
import zoneinfo
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
_Cell = str | bool | int | float | dt.date | dt.time


class Conventions(BaseModel):
    """The user's word on what a file leaves open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    timezone: str | None = None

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


class FileMapping(Conventions):
    """``[mappings.NAME]``: reads an export as it is. Columns that it does not name are not used."""

    table: str
    files: _Texts = ()
    """Patterns of the file names that it reads without being asked."""
    columns: dict[str, Source]
    blank: _Texts = ()
    """What the export writes for an empty cell."""
    skip: dict[str, _Texts] = Field(default_factory=dict)
    """Rows with one of these values under the heading are left out."""
