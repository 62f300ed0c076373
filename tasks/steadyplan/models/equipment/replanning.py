"""An earlier set on today's line."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.equipment.building import DatedProblem
from steadyplan.models.equipment.certificate import Certificate
from steadyplan.models.equipment.problem import DatedPlan, Plan
from steadyplan.models.equipment.solving import loaded
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.stability.policy import BasePolicy


def carry(problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
    if gone := [name for name, count in plan.counts.items() if count and name not in problem.costs]:
        raise OutdatedPlanError(f"there is no longer a cost for {prose.listed(gone)}")
    return problem.dated(
        Plan({name: plan.counts.get(name, 0) for name in problem.costs}, plan.loads)
    )


def adjust(
    problem: DatedProblem,
    old: DatedPlan,
    announced: DatedPlan,
    certificate: Certificate,
    policy: BasePolicy,
) -> Iterator[DatedPlan]:
    """Loads that no longer fit say nothing against the set, so it stays and they are redone."""
    yield problem.dated(loaded(problem, old.counts))
