"""Daily loads of a line: work flows through a graph of operations that share resources."""

from steadyplan.models.conveyor.ages import overdue
from steadyplan.models.conveyor.model import ConveyorModel
from steadyplan.models.conveyor.parts import (
    Arrival,
    Flow,
    Operation,
    QueueAge,
    Rate,
    Resource,
    Usage,
)
from steadyplan.models.conveyor.problem import Plan, Problem, Work
from steadyplan.models.conveyor.solving import solve

__all__ = [
    "Arrival",
    "ConveyorModel",
    "Flow",
    "Operation",
    "Plan",
    "Problem",
    "QueueAge",
    "Rate",
    "Resource",
    "Usage",
    "Work",
    "overdue",
    "solve",
]
