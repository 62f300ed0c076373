"""The cheapest whole set of resources with which a line meets its plan minimums."""

from steadyplan.models.equipment.model import EquipmentModel
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.solving import solve

__all__ = ["EquipmentModel", "Plan", "Problem", "solve"]
