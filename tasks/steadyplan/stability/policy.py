"""The settings that every model's units have, and the one rule for a tolerance."""

from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel, ConfigDict, Field


class BasePolicy(BaseModel):
    """What the gate and all models read. ``steadyplan.policy.Policy`` adds the models' own."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tolerance: float = Field(
        default=0.01,
        ge=0,
        lt=1,
        description="Regret accepted, as a share of the plan's objective without fixed costs.",
    )
    tolerance_amount: float | None = Field(
        default=None,
        ge=0,
        description="Regret accepted, in the objective's unit. Replaces `tolerance` when set.",
    )
    adjust_share: float = Field(
        default=0.1,
        ge=0,
        le=1,
        description="How far adjustments may take a plan from the announced one, as a share of "
        "it; 0 turns adjusting off.",
    )
    solve_seconds: float = Field(default=60, gt=0, description="Time limit of one unit's solve.")
    margin_seconds: float = Field(
        default=60,
        ge=0,
        description="Time for making a new plan's margins exact; 0 gives the guaranteed ones only.",
    )
    sturdy: float = Field(
        default=0,
        ge=0,
        le=0.8,
        description="Share of the tolerance that a new production plan may spend on slack in "
        "limits that have tightened before.",
    )
    drift_factor: float = Field(
        default=9,
        gt=1,
        description="A price that rose or fell by this factor since the last accepted night "
        "blocks its unit.",
    )
    stale_days: int = Field(
        default=7, ge=1, le=3660, description="A feed with no row newer than this gets a warning."
    )

    def tolerated(self, stake: float) -> float:
        """The regret accepted of a plan whose objective, fixed costs left out, is ``stake``."""
        return Tolerance.of(self).at(stake)


class ModelSettings(BaseModel):
    """Settings that a model declares in its folder. ``steadyplan.policy.Policy`` inherits them."""

    model_config = BasePolicy.model_config

    @classmethod
    def of(cls, policy: BasePolicy) -> Self:
        return policy if isinstance(policy, cls) else cls()


@dataclass(frozen=True)
class Tolerance:
    """The regret accepted: ``share`` of the stake's size, plus ``amount``. One of the two is 0."""

    share: float = 0.0
    amount: float = 0.0

    @classmethod
    def of(cls, policy: BasePolicy) -> Self:
        if policy.tolerance_amount is None:
            return cls(share=policy.tolerance)
        return cls(amount=policy.tolerance_amount)

    def at(self, stake: float) -> float:
        return self.share * abs(stake) + self.amount if self.share else self.amount

    def highest_cost(self, least: float) -> float:
        """The cost of a plan whose regret against the optimum ``least`` ≥ 0 is just accepted."""
        return (least + self.amount) / (1 - self.share)
