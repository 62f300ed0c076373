"""Jobs that follow routes through machines, sequenced by the solver or by a dispatching rule."""

from steadyplan.models.shop.library import Schedule, solve
from steadyplan.models.shop.margins.stability import Stable
from steadyplan.models.shop.model import ShopModel
from steadyplan.models.shop.problem import (
    Indicator,
    Job,
    Limit,
    Operation,
    Outage,
    Rule,
    Sequences,
    Shop,
    Upheaval,
)
from steadyplan.models.shop.replanning import disruption

__all__ = [
    "Indicator",
    "Job",
    "Limit",
    "Operation",
    "Outage",
    "Rule",
    "Schedule",
    "Sequences",
    "Shop",
    "ShopModel",
    "Stable",
    "Upheaval",
    "disruption",
    "solve",
]
