"""Settings from ``steadyplan.toml`` and from the environment, which wins."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError

from steadyplan import configuration
from steadyplan.configuration import FILE_NAME as FILE_NAME
from steadyplan.configuration import AirflowSettings
from steadyplan.errors import UsageError
from steadyplan.mappings import FileMapping
from steadyplan.policy import Policy

_BETWEEN_URLS = re.compile(r"[\s,;]+(?=[a-z0-9]+://|$)", re.IGNORECASE)
"""Any other comma is part of a URL, as in ``?to=ann@example.com,bob@example.com``."""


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


class Feed(BaseModel):
    """``[feeds.product_prices]``: what shows that an input table's data has arrived."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    max_age_days: int | None = Field(
        default=None, ge=0, description="A unit whose newest row is older than this is blocked."
    )
    may_be_empty: bool = Field(
        default=False, description="Having no rows neither alerts nor breaks `max_age_days`."
    )


class Settings(AirflowSettings):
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
        default=None,
        description="Apprise URLs that get every alert, split by commas or spaces.",
    )
    warehouse_schema: str | None = Field(
        default=None,
        min_length=1,
        description="The schema of the input tables. Without it, the connection's own.",
    )
    tables_by_name: bool | None = Field(
        default=None,
        description="Whether a table with no query in `sql_dir` is read by its name. Without it, "
        "it is, with a warning if Steadyplan did not make the table.",
    )
    suites_dir: Path | None = Field(
        default=None, description="A folder of `<table>.json`: your Great Expectations suites."
    )
    data_docs: bool = Field(
        default=False, description="Add Great Expectations' Data Docs to the morning report."
    )
    feeds: dict[str, Feed] = Field(default_factory=dict)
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
        path, written = configuration.in_file(environ)
        given = configuration.in_environment((*cls.plain_fields(), *Policy.model_fields), environ)
        general, environment = _take_policy(written), _take_policy(given)
        try:
            return cls.model_validate(
                {**written, **given, "general": general, "environment": environment}
            )
        except ValidationError as error:
            raise UsageError(configuration.describe(error, path, given)) from None

    @classmethod
    def plain_fields(cls) -> list[str]:
        """Those that hold one value, and so can come from the environment."""
        plain = (name for name, field in cls.model_fields.items() if field.description)
        return sorted(plain, key=lambda name: name in AirflowSettings.model_fields)

    @property
    def reports_folder(self) -> Path:
        return self.home.expanduser() / "reports"

    def alert_entries(self) -> list[tuple[str, AlertChannel]]:
        """One for each URL, with a name for messages: where it is configured."""
        entries = [
            (f"URL {number} of STEADYPLAN_ALERT_URLS", AlertChannel(url=url))
            for number, url in enumerate(_urls_in(self.alert_urls), 1)
        ]
        for place, entry in enumerate(self.alerts, 1):
            urls = _urls_in(entry.url, at_spaces=False)
            for number, url in enumerate(urls, 1):
                name = f"URL {number} of " * (len(urls) > 1) + f"[[alerts]] entry {place}"
                entries.append((name, entry.model_copy(update={"url": url})))
        return entries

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


def _urls_in(listed: SecretStr | None, *, at_spaces: bool = True) -> list[SecretStr]:
    text = listed.get_secret_value() if listed else ""
    urls = _BETWEEN_URLS.split(text)
    if at_spaces:
        return [SecretStr(url) for word in urls for url in word.split()]
    return [SecretStr(url) for url in urls]


def _take_policy(values: dict[str, Any]) -> dict[str, Any]:
    return {name: values.pop(name) for name in Policy.model_fields if name in values}
