"""How far each input of a project may move, and what takes over beyond."""

from collections.abc import Iterator

from steadyplan.models.project.margins.baseline import Baseline
from steadyplan.models.project.margins.dated import dated_searches
from steadyplan.models.project.margins.limits import CapacitySearch, link_searches
from steadyplan.models.project.margins.times import time_searches
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.margin import Analysis, Worth
from steadyplan.stability.policy import BasePolicy, Tolerance


def analyse(
    project: Project, solution: Solution[Order], policy: BasePolicy | None = None
) -> Analysis:
    """Guaranteed margins for every input, of the ``solution`` that ``solve`` gave for ``project``.
    ``policy.margin_seconds`` makes them wider or exact."""
    policy = policy or BasePolicy()
    deadline = Deadline(policy.margin_seconds)
    baseline = Baseline(project, solution, Tolerance.of(policy))
    capacities = [CapacitySearch(baseline, resource) for resource in project.capacities]

    def worths(deadline: Deadline) -> Iterator[Worth]:
        for place, search in enumerate(capacities):
            yield from search.worths(deadline.share(1 / (len(capacities) - place)))

    times = dated_searches(baseline) if project.network.dated else time_searches(baseline)
    searches = [*times, *capacities, *link_searches(baseline)]
    adjustable = (m for each in capacities for m in each.adjustable(policy.adjust_share))
    return driver.analyse(searches, deadline, settled=adjustable, worths=worths)
