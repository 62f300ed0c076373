"""Settings from ``steadyplan.toml`` and from the environment, which wins."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError

from steadyplan.errors import UsageError
from steadyplan.mappings import FileMapping
from steadyplan.policy import Policy

FILE_NAME = "steadyplan.toml"
_PREFIX = "STEADYPLAN_"
_PATHS = ("home", "sql_dir")


class ModelPolicy(Policy):
    """``[models.production]``, with ``[models.production.units.North]`` inside it."""

    units: dict[str, Policy] = Field(default_factory=dict)


class AlertChannel(BaseModel):
    """``[[alerts]]``: where alerts go, and which of them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    url: SecretStr = Field(description="An Apprise URL.")
    models: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="Only alerts about these models."
    )
    units: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="Only alerts about the units of these names."
    )
    severity: Literal["info", "warning", "error"] = Field(
        default="info", description="Only alerts that are at least this severe."
    )


class Settings(BaseModel):
    """Where the data is, and the policy of each unit."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    home: Path = Field(
        default=Path("steadyplan-data"), description="Holds `steadyplan.db` and `reports/`."
    )
    warehouse_url: SecretStr | None = Field(
        default=None,
        description="SQLAlchemy URL of the input tables, which may be read-only. "
        "Without it, the SQLite file in `home`.",
    )
    report_url: SecretStr | None = Field(
        default=None,
        description="SQLite or PostgreSQL URL of the report tables. Without it, the warehouse.",
    )
    sql_dir: Path | None = Field(
        default=None, description="A folder of `<table>.sql` that replace the built-in queries."
    )
    workers: int | None = Field(
        default=None, ge=1, description="Units planned at once by `run`. Without it, one per core."
    )
    alert_urls: SecretStr | None = Field(
        default=None, description="Apprise URLs that get every alert, separated by spaces."
    )
    alerts: tuple[AlertChannel, ...] = ()
    general: Policy = Field(default_factory=Policy)
    """The policy keys at the top of the file."""
    models: dict[str, ModelPolicy] = Field(default_factory=dict)
    mappings: dict[str, FileMapping] = Field(default_factory=dict)
    environment: Policy = Field(default_factory=Policy)
    """The policy keys set in the environment."""

    @classmethod
    def read(cls, environ: Mapping[str, str] = os.environ) -> Self:
        """From the file that ``STEADYPLAN_CONFIG`` names, or else the one in the current folder."""
        named = environ.get(f"{_PREFIX}CONFIG")
        path = Path(named or FILE_NAME)
        written = _read_file(path) if named or path.exists() else {}
        given = {
            name: value
            for name in (*cls.plain_fields(), *Policy.model_fields)
            if (value := environ.get(_PREFIX + name.upper(), "").strip())
        }
        general, environment = _take_policy(written), _take_policy(given)
        try:
            return cls.model_validate(
                {**written, **given, "general": general, "environment": environment}
            )
        except ValidationError as error:
            raise UsageError(_describe(error, path, given)) from None

    @classmethod
    def plain_fields(cls) -> list[str]:
        """Those that hold one value, and so can come from the environment."""
        return [name for name, field in cls.model_fields.items() if field.description]

    @property
    def reports_folder(self) -> Path:
        return self.home.expanduser() / "reports"

    def policy(self, model: str, unit: str) -> Policy:
        of_model = self.models.get(model, ModelPolicy())
        values: dict[str, Any] = {}
        for layer in self.general, of_model, of_model.units.get(unit, Policy()), self.environment:
            chosen = layer.model_dump(exclude_unset=True, exclude={"units"})
            if "tolerance" in chosen:  # a share set here also overrides an amount set further out
                values.pop("tolerance_amount", None)
            values |= chosen
        return Policy(**values)

    def longest_history(self) -> int:
        """The most days of observations that any unit asks for."""
        policies = [self.policy("", "")] + [
            self.policy(model, unit)
            for model, overrides in self.models.items()
            for unit in ("", *overrides.units)
        ]
        return max(policy.history_days for policy in policies)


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


def _take_policy(values: dict[str, Any]) -> dict[str, Any]:
    return {name: values.pop(name) for name in Policy.model_fields if name in values}


def _describe(error: ValidationError, path: Path, given: Mapping[str, str]) -> str:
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
