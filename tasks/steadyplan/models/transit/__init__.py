"""Buses shared among routes so that riders wait least, with riders estimated from counts."""

from steadyplan.models.transit.model import TransitModel
from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import waiting
from steadyplan.models.transit.solving import solve

__all__ = ["Allocation", "Fleet", "Flow", "Route", "TransitModel", "solve", "waiting"]
