"""What the gate concludes about one unit on one night."""

from dataclasses import dataclass
from enum import StrEnum

from steadyplan.stability.inputs import Move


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
    UNPROVED = "unproved"  # a time limit left its regret open
    FORCED = "forced"


@dataclass(frozen=True)
class Regret:
    """A plan's objective on today's data, and the most that it loses against today's best."""

    objective: float
    bound: float
    tolerance: float
    against: str | None = None
    """The name of a yardstick that stands in for the best."""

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
class Verdict:
    decision: Decision
    reason: str
    evidence: Evidence | None = None
    regret: Regret | None = None
    """Of the plan now in force."""
    trigger: Trigger | None = None
    causes: tuple[Cause, ...] = ()
    """Weightiest first."""
    changed: bool = False
    """The plan now in force differs from the one before."""
