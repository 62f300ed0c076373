"""What passes from step to step and from night to night: keys to stored documents."""

import datetime as dt
from typing import NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from steadyplan.policy import Policy
from steadyplan.stability.inputs import Input, Readings
from steadyplan.warehouse import documents
from steadyplan.warehouse.documents import Bundle, Digest


class Unit(NamedTuple):
    model: str
    name: str

    def __str__(self) -> str:
        return f"{self.name} ({self.model})"

    def is_among(self, model: str | None, name: str | None) -> bool:
        """Whether ``--model`` and ``--unit`` choose it."""
        return model in (None, self.model) and name in (None, self.name)


class Job(BaseModel):
    """One unit's night, on its way through the steps. Any worker can take it up."""

    model_config = ConfigDict(frozen=True)

    plan_date: dt.date
    unit: Unit
    policy: Policy
    pulled_at: dt.datetime
    fingerprint: Digest
    """Equal for two jobs with the same inputs and settings."""
    force: bool = False
    accept_drift: bool = False
    inputs: Digest
    findings: Digest
    problem: Digest | None = None
    """The tables that the model builds from, once estimated."""
    rows: Digest | None = None
    """For the model's nightly report tables, once estimated."""


class Standing(BaseModel):
    """The plan in force at the end of a night, and the last data that it was judged on."""

    model_config = ConfigDict(frozen=True)

    plan_id: int
    plan: Digest
    certificate: Digest
    basis: Digest
    """The readings that the plan was made for."""
    judged_on: dt.date
    policy: Policy
    inputs: Digest
    problem: Digest
    built_on: Digest | None
    """The plan that the problem was built with: the one in force before."""
    readings: Digest
    announced: Digest | None = None
    """If the plan is an adjustment: the last one that was not."""
    unproved_in: float | None = None
    """The time limit of a solve that could not prove the plan on these readings."""
    blocked: tuple[dt.date, ...] = ()
    """The blocked dates that the problem was built with."""
    track: str = ""
    """Which of the unit's plans this is, if it holds several."""


def add_readings(bundle: Bundle, readings: Readings) -> Digest:
    names = {field: [name[n] for name in readings] for n, field in enumerate(Input._fields)}
    part = bundle.add_columns(names, {"value": list(map(float, readings.values()))})
    return bundle.add(dict[str, Digest], {"readings": part})


def read_readings(connection: sa.Connection, digest: Digest) -> Readings:
    part = documents.read_parts(connection, digest)["readings"]
    columns = documents.read_columns(connection, part)
    inputs = map(Input, columns["parameter"], columns["item"])
    return dict(zip(inputs, map(float, columns["value"]), strict=True))
