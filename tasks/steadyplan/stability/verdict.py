"""What the gate concludes about one unit on one night."""

from dataclasses import dataclass
from enum import StrEnum

from steadyplan.stability.inputs import Move

SEVERITIES = ("info", "warning", "error")
"""Of alerts and notices, mildest first."""


class Decision(StrEnum):
    FIRST_PLAN = "first_plan"
    KEEP = "keep"
    REPLAN = "replan"
    BLOCKED = "blocked"


class Evidence(StrEnum):
    """Cheapest first."""

    REGION = "region"
    BOUND = "bound"
    SOLVE = "solve"


class Trigger(StrEnum):
    """Why a plan was replaced."""

    REGRET = "regret"
    INFEASIBLE = "infeasible"
    OUTDATED = "outdated"  # it says nothing about today's problem, as after a period's end
    UNPROVED = "unproved"  # it was not: it is held, since no solve settles its regret
    FORCED = "forced"


@dataclass(frozen=True)
class Regret:
    """A plan's objective on today's data, and the most that it loses against today's best."""

    objective: float
    bound: float
    tolerance: float
    against: str | None = None
    """The name of a yardstick that stands in for the best."""
    unit: str = ""
    """Of all three figures, in the plural."""
    stated: str = ""
    """The objective in words: ``31,249 minutes of waiting``."""

    @property
    def tolerated(self) -> bool:
        return self.bound <= self.tolerance

    @property
    def used(self) -> float:
        """As a share of the tolerance."""
        if self.bound == 0:
            return 0.0
        return self.bound / self.tolerance if self.tolerance else float("inf")


@dataclass(frozen=True)
class Cause:
    """An input that has moved since the plan was made, and its estimated share of the harm."""

    move: Move
    share: float


@dataclass(frozen=True)
class Notice:
    """Something that people must know about a night, whatever was decided.

    One that is more than ``info`` is alerted when it is new, and when it has grown materially.
    """

    kind: str
    """Of its alert, such as ``shortfall``."""
    severity: str
    text: str
    """Whole sentences."""
    size: float = 0.0
    """How bad it is, in a unit that stays the same from night to night."""
    item: str = ""
    """Tells several of one kind apart."""
    growth: float = 1.25
    """The factor by which it must grow to be told again."""

    @property
    def topic(self) -> str:
        return f"{self.kind} {self.item}".strip()

    @property
    def headline(self) -> str:
        return self.kind.replace("_", " ")


@dataclass(frozen=True)
class Verdict:
    decision: Decision
    reason: str
    evidence: Evidence | None = None
    regret: Regret | None = None
    """Of the plan now in force."""
    trigger: Trigger | None = None
    causes: tuple[Cause, ...] = ()
    """Weightiest first."""
    adjusted: bool = False
    """The replan is an adjustment."""
    band_used: float = 0.0
    """The plan's departure from the announced one, as a share of ``adjust_share``."""
    adjustable: bool = False
    """The kept plan is near its edge, but an adjustment that is not stands ready."""
    routine: bool = False
    """The replan is for a new period on its due day, or changes no decision."""
    notices: tuple[Notice, ...] = ()

    @classmethod
    def blocked(cls, reason: str, size: float = 0.0) -> "Verdict":
        """``size`` is by how much the limits conflict, so that a block that grows is told again."""
        notices = (Notice("blocked", "error", reason, size),) if size else ()
        return cls(Decision.BLOCKED, reason, notices=notices)
