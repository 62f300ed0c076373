"""Buses lent by a fleet's routes to bridge a closed stretch of metro."""

from steadyplan.models.closure.model import ClosureModel
from steadyplan.models.closure.platforms import Journey
from steadyplan.models.closure.problem import Closure, Donor, Loans
from steadyplan.models.closure.simulation import simulate
from steadyplan.models.closure.solving import solve

__all__ = ["Closure", "ClosureModel", "Donor", "Journey", "Loans", "simulate", "solve"]
