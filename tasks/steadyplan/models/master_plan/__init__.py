"""The master plan: what a plant should make, ship and buy, period by period."""

from steadyplan.models.master_plan.library import analyse, report, solve
from steadyplan.models.master_plan.model import MasterPlanModel
from steadyplan.models.master_plan.plan import MasterPlan

__all__ = ["MasterPlan", "MasterPlanModel", "analyse", "report", "solve"]
