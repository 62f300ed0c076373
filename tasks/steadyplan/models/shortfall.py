"""Too much work: what a plan leaves unmet, where the user allows that."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import pandas as pd
from pydantic import Field

from steadyplan import prose
from steadyplan.stability.policy import ModelSettings
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Column, Kind, ReportTable

REMEDY = "Set allow_shortfall to plan the best that can be done."
"""For the message of a unit that is blocked instead."""

SHORTFALL = ReportTable(
    "report_shortfall",
    "The orders and plan minimums that a plan leaves unmet, under `allow_shortfall`.",
    (
        Column("item", Kind.TEXT, "The order, or the final operation."),
        Column("product", Kind.TEXT, "What it is for."),
        Column("wanted", Kind.NUMBER, "Units ordered, or the plan minimum."),
        Column("planned", Kind.NUMBER, "Units that the plan gives it."),
        Column("reason", Kind.TEXT, "The limits that stand in the way."),
    ),
)


class ShortfallSettings(ModelSettings):
    allow_shortfall: bool = Field(
        default=False,
        description="Where a plant's orders or a line's minimums cannot all be met, cut them as "
        "little as possible and alert, in place of blocking the unit.",
    )


@dataclass(frozen=True)
class Shortfall:
    """A row of ``report_shortfall``."""

    item: str
    product: str
    wanted: float
    planned: float
    reason: str

    def __str__(self) -> str:
        wanted, planned = prose.apart(self.wanted, self.planned)
        name = self.item if self.item == self.product else f"{self.item} ({self.product})"
        return f"{name} gets {planned} of {wanted}"


def rows(shortfalls: Sequence[Shortfall]) -> pd.DataFrame:
    return pd.DataFrame(map(astuple, shortfalls), columns=[c.name for c in SHORTFALL.columns])


def notices(shortfalls: Sequence[Shortfall]) -> list[Notice]:
    if not shortfalls:
        return []
    worst = sorted(shortfalls, key=lambda each: each.planned - each.wanted)
    missing = sum(each.wanted - each.planned for each in worst)
    named = prose.listed([str(each) for each in worst], most=3)
    text = f"Not all that is wanted can be made: {named}. {prose.sentence(worst[0].reason)}"
    return [Notice("shortfall", "error", text, missing)]
