"""Projects: jobs with links and renewable resources, planned as an order.

Jobs that may be interrupted are in ``project.interruptible``.
"""

from steadyplan.models.project.arrivals import Arrival, by_arrival
from steadyplan.models.project.capacity import CapacityPoint, resource_curve
from steadyplan.models.project.check import check, schedule, value
from steadyplan.models.project.intervals.box import Bracket
from steadyplan.models.project.intervals.cover import Cover
from steadyplan.models.project.intervals.partition import Partition, Polyhedron
from steadyplan.models.project.intervals.study import study_intervals
from steadyplan.models.project.margins import analyse
from steadyplan.models.project.model import ProjectModel
from steadyplan.models.project.problem import Budget, Extra, Objective, Order, Project
from steadyplan.models.project.problem import ProjectJob as Job
from steadyplan.models.project.solving import solve

__all__ = [
    "Arrival",
    "Bracket",
    "Budget",
    "CapacityPoint",
    "Cover",
    "Extra",
    "Job",
    "Objective",
    "Order",
    "Partition",
    "Polyhedron",
    "Project",
    "ProjectModel",
    "analyse",
    "by_arrival",
    "check",
    "resource_curve",
    "schedule",
    "solve",
    "study_intervals",
    "value",
]
