"""Where settings come from, and the few that Airflow needs whenever it parses a DAG.

The others, in ``settings``, import the models, which would slow every parse.
"""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from steadyplan.errors import UsageError

FILE_NAME = "steadyplan.toml"
_PREFIX = "STEADYPLAN_"
_PATHS = ("home", "sql_dir", "suites_dir")


class AirflowSettings(BaseModel):
    model_config = ConfigDict(frozen=True)

    schedule: str | None = Field(
        default=None,
        description="Under Airflow, the night's cron expression. Without it `0 4 * * *`, or none "
        "if there are `schedule_assets`.",
    )
    schedule_assets: tuple[str, ...] = Field(
        default=(),
        description="Names or URIs of Airflow assets. The night starts when all have been updated.",
    )
    warehouse_conn_id: str | None = Field(
        default=None,
        description="The Airflow connection of the warehouse, which must then be found. "
        "Without it, `steadyplan_warehouse` if there is one.",
    )
    report_conn_id: str | None = Field(
        default=None,
        description="The same for the report database. Without it, `steadyplan_report`.",
    )
    pool: str = Field(
        default="default_pool", description="The Airflow pool of the tasks that work on one unit."
    )

    @field_validator("schedule_assets", mode="before")
    @classmethod
    def _split_names(cls, given: object) -> object:
        return given.replace(",", " ").split() if isinstance(given, str) else given

    @classmethod
    def read(cls, environ: Mapping[str, str] = os.environ) -> Self:
        path, written = in_file(environ)
        given = in_environment(cls.model_fields, environ)
        try:
            return cls.model_validate({**written, **given})
        except ValidationError as error:
            raise UsageError(describe(error, path, given)) from None


def in_file(environ: Mapping[str, str]) -> tuple[Path, dict[str, Any]]:
    """The file that ``STEADYPLAN_CONFIG`` names, or else the one in the current folder."""
    named = environ.get(f"{_PREFIX}CONFIG")
    path = Path(named or FILE_NAME)
    return path, _read_file(path) if named or path.exists() else {}


def in_environment(names: Iterable[str], environ: Mapping[str, str]) -> dict[str, Any]:
    values = {name: environ.get(_PREFIX + name.upper(), "").strip() for name in names}
    return {name: value for name, value in values.items() if value}


def describe(error: ValidationError, path: Path, given: Mapping[str, str]) -> str:
    """One line per fault. Values are left out, since one may be a password."""
    lines = []
    for fault in error.errors():
        keys = [str(key) for key in fault["loc"]]
        if keys[0] == "environment" or keys[0] in given:
            place = _PREFIX + keys[-1].upper()
        else:
            place = f"{'.'.join(keys).removeprefix('general.')} in {path}"
        cause = "there is no such setting" if fault["type"] == "extra_forbidden" else fault["msg"]
        lines.append(f"{place}: {cause[0].lower()}{cause[1:]}.")
    return "\n".join(lines)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        written = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise UsageError(f"Cannot read the settings in {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None
    for name in _PATHS:
        if isinstance(written.get(name), str):
            written[name] = path.parent / Path(written[name]).expanduser()
    return written
