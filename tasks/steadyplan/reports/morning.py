"""Everything that one morning's report says, before any of it is laid out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from steadyplan.models.exhibits import Section
from steadyplan.models.registry import MODELS, AnyModel
from steadyplan.stability.inputs import Readings
from steadyplan.stability.verdict import Decision
from steadyplan.tables import Tables
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Unit

Row = Mapping[str, Any]

NIGHTS_SHOWN = 30


class Status(Enum):
    """Most urgent first."""

    BLOCKED = "Blocked"
    WAITING = "Waiting for its solve"
    MISSED = "Not planned"
    REPLANNED = "Replanned"
    HELD = "Held, not proved"
    NOTICE = "Needs a look"
    UNSTABLE = "Unstable"
    FIRST_PLAN = "First plan"
    NEW_PERIOD = "New period"
    ADJUSTED = "Adjusted"
    KEPT = "Plan kept"
    RETIRED = "No longer planned"

    @classmethod
    def of(cls, decided: Decided) -> "Status":
        applies = {
            cls.BLOCKED: decided.decision == Decision.BLOCKED,
            cls.REPLANNED: decided.replanned and not decided.routine,
            cls.HELD: decided.held,
            cls.FIRST_PLAN: decided.decision == Decision.FIRST_PLAN,
            cls.NOTICE: bool(decided.notices),
            cls.UNSTABLE: decided.unstable,
            cls.NEW_PERIOD: decided.new_period,
            cls.ADJUSTED: decided.adjusted,
        }
        return next((status for status in applies if applies[status]), cls.KEPT)

    @property
    def needs_attention(self) -> bool:
        return self not in (Status.NEW_PERIOD, Status.ADJUSTED, Status.KEPT, Status.RETIRED)


@dataclass(frozen=True)
class PlanInForce:
    row: Row
    """Of ``report_plan``."""
    judged_on: dt.date
    """The last night that was not blocked."""
    tables: Tables
    """Its rows of the shared report tables and of its model's, and those of that night."""
    sections: Sequence[Section]
    """The model's page. Empty if that night's inputs are no longer stored."""
    basis: Readings
    """The inputs that it was made for. Like ``readings``, empty if they are no longer stored."""
    readings: Readings
    variant: AnyModel | None = None
    """The model that judged it, where that is known."""
    fault: str | None = None
    """Why the model could not describe it."""
    objective_unit: str = ""


@dataclass(frozen=True)
class UnitMorning:
    unit: Unit
    status: Status
    reason: str
    latest: Decided | None
    """None while it waits for its first plan."""
    history: Sequence[Decided]
    """Of the nights shown, oldest first."""
    findings: Sequence[Row]
    """Of its latest night, errors first."""
    causes: Sequence[Row]
    """The same night's rows of ``report_headroom``, weightiest first."""
    plan: PlanInForce | None
    notices: Sequence[Row] = ()
    """The same night's rows of ``report_notice``."""

    @property
    def model(self) -> AnyModel:
        return MODELS[self.unit.model]

    @property
    def objective_name(self) -> str:
        return ((self.plan and self.plan.variant) or self.model).objective_name

    @property
    def band_used(self) -> float:
        """Of ``adjust_share``, by tonight's plan."""
        judged = self.latest is not None and self.headroom is not None
        return (self.latest.band_used or 0.0) if judged and self.latest else 0.0

    @property
    def headroom(self) -> float | None:
        """The share of the tolerance that is left. None if the plan was not judged tonight."""
        judged = self.status not in (Status.WAITING, Status.MISSED, Status.RETIRED)
        if not judged or self.latest is None or self.latest.objective is None:
            return None
        used = self.latest.tolerance_used
        return 0.0 if used is None else max(0.0, 1 - used)


@dataclass(frozen=True)
class Morning:
    date: dt.date
    units: Sequence[UnitMorning]
    """Most urgent first."""
    failures: Sequence[str]
    """Messages about DAGs that failed on the last night decided, or since."""
    data_docs: str | None = None
    """Their first page, if the report has them."""
