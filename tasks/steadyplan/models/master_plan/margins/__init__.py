"""How far prices, orders, stocks and capacities may move, one at a time."""

from steadyplan.models.master_plan.certificate import Certificate
from steadyplan.models.master_plan.margins.baseline import Baseline
from steadyplan.models.master_plan.margins.directions import limits
from steadyplan.models.master_plan.margins.prices import price_margins
from steadyplan.models.master_plan.margins.search import LimitSearch
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy


def analyse(
    problem: Problem, solution: Solution[MasterPlan], certificate: Certificate, policy: BasePolicy
) -> Analysis:
    deadline, baseline = Deadline(policy.margin_seconds), Baseline(problem, solution, policy)
    searches = [LimitSearch(baseline, limit) for limit in limits(baseline)]
    prices = list(price_margins(baseline, deadline.share(0.25)))
    return driver.analyse(searches, deadline, settled=prices)
