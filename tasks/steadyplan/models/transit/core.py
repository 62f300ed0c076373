"""What a model that borrows a fleet's buses may use of this one, besides ``kernels``."""

from steadyplan.models.transit.building import build as build
from steadyplan.models.transit.check import buses as buses
from steadyplan.models.transit.explanation import day_notices as day_notices
from steadyplan.models.transit.formulation import ROUNDING as ROUNDING
from steadyplan.models.transit.inspection import about as about
from steadyplan.models.transit.inspection import estimate as estimate
from steadyplan.models.transit.inspection import fleet_faults as fleet_faults
from steadyplan.models.transit.od.window import fleet_tables as fleet_tables
from steadyplan.models.transit.od.window import track as track
from steadyplan.models.transit.problem import Allocation as Allocation
from steadyplan.models.transit.problem import Flow as Flow
from steadyplan.models.transit.problem import Route as Route
from steadyplan.models.transit.readings import restated as restated
from steadyplan.models.transit.readings import rounded as rounded
from steadyplan.models.transit.readings import spoken as spoken
from steadyplan.models.transit.replanning import difference as difference
from steadyplan.models.transit.replanning import searches_within_band as searches_within_band
from steadyplan.models.transit.reports import frame_of as frame_of
from steadyplan.models.transit.solving import solve as solve
from steadyplan.models.transit.tables import FLEETS as FLEETS
from steadyplan.models.transit.tables import INPUTS as INPUTS
from steadyplan.models.transit.tables import ROUTES as ROUTES
