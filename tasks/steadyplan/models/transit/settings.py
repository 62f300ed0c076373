"""The settings that only fleets and closures read."""

from pydantic import Field

from steadyplan.stability.policy import ModelSettings


class TransitSettings(ModelSettings):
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
