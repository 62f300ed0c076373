"""The settings that may differ from one unit to the next."""

from pydantic import BaseModel, ConfigDict, Field


class Policy(BaseModel):
    """How one unit is validated, judged and solved. Every plan records the policy it came from."""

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
    history_days: int = Field(
        default=28, ge=1, le=3660, description="Days of passenger counts before the planning date."
    )
    match_day_type: bool = Field(
        default=True,
        description="Use only counts of the planning date's type: weekday, Saturday or Sunday.",
    )
    widen_od_bounds: bool = Field(
        default=False,
        description="Widen each OD interval by the correction made to its trips' counts.",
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
        if self.tolerance_amount is not None:
            return self.tolerance_amount
        return self.tolerance * abs(stake)
