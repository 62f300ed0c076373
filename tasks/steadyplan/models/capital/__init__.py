"""Working capital: a daily flow of money buys a line's materials, for income or for low risk."""

from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.model import CapitalModel
from steadyplan.models.capital.problem import Money, Plan, Problem, Scenario
from steadyplan.models.capital.solving import solve

__all__ = ["CapitalModel", "Money", "Plan", "Problem", "Scenario", "frontier", "solve"]
