"""Independent jobs that may be interrupted, on equal machines or ones of different speeds."""

from steadyplan.models.project.interruptible.check import check
from steadyplan.models.project.interruptible.headroom import headroom
from steadyplan.models.project.interruptible.model import InterruptibleModel
from steadyplan.models.project.interruptible.problem import InterruptibleJob as Job
from steadyplan.models.project.interruptible.problem import Layout, Piece, TimePrices, Workload
from steadyplan.models.project.interruptible.solving import schedule, solve

__all__ = [
    "InterruptibleModel",
    "Job",
    "Layout",
    "Piece",
    "TimePrices",
    "Workload",
    "check",
    "headroom",
    "schedule",
    "solve",
]
