"""What a model that borrows a fleet's buses may use of this one, besides ``kernels``."""

from steadyplan.models.transit.building import build
from steadyplan.models.transit.check import buses
from steadyplan.models.transit.formulation import ROUNDING
from steadyplan.models.transit.inspection import empty_periods
from steadyplan.models.transit.od.memory import estimate
from steadyplan.models.transit.od.window import fleet_tables
from steadyplan.models.transit.problem import Allocation, Flow, Route
from steadyplan.models.transit.readings import size_of
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.reports import frame_of
from steadyplan.models.transit.solving import solve
from steadyplan.models.transit.tables import FLEETS, INPUTS, ROUTES

__all__ = [
    "FLEETS",
    "INPUTS",
    "ROUNDING",
    "ROUTES",
    "Allocation",
    "Flow",
    "Route",
    "build",
    "buses",
    "difference",
    "empty_periods",
    "estimate",
    "fleet_tables",
    "frame_of",
    "size_of",
    "solve",
]
