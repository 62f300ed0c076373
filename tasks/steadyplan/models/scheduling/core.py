"""All that projects and shops may use of this package."""

from steadyplan.models.scheduling.clock import DAY, MINUTE, Clock
from steadyplan.models.scheduling.curve import Curve
from steadyplan.models.scheduling.graph import CycleError, OrderGraph, Rates, topological_order
from steadyplan.models.scheduling.progress import overrun_severity, stopped_feed
from steadyplan.models.scheduling.search import Probe, Reach, Solve, Squeeze, floor_from
from steadyplan.models.scheduling.tables import SCHEDULE, SCHEDULE_NIGHT, schedule_rows

__all__ = [
    "DAY",
    "MINUTE",
    "SCHEDULE",
    "SCHEDULE_NIGHT",
    "Clock",
    "Curve",
    "CycleError",
    "OrderGraph",
    "Probe",
    "Rates",
    "Reach",
    "Solve",
    "Squeeze",
    "floor_from",
    "overrun_severity",
    "schedule_rows",
    "stopped_feed",
    "topological_order",
]
