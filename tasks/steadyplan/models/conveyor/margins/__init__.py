"""Margins, breakpoints and worths: guaranteed for every input, then exact while time lasts."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from steadyplan.errors import SolverError
from steadyplan.models.conveyor.due_work import least_overdue
from steadyplan.models.conveyor.margins.adjustable import adjustable
from steadyplan.models.conveyor.margins.baseline import Baseline
from steadyplan.models.conveyor.margins.directions import directions, resource_counts
from steadyplan.models.conveyor.margins.limits import Limits
from steadyplan.models.conveyor.margins.search import LineSearch, Monotone
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.protocol import Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.margin import Analysis, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy, Tolerance


def analyse(problem: Problem, plan: Plan, status: Status, policy: BasePolicy) -> Analysis:
    """Of a feasible plan. If the optimum is not proved, only its feasible ranges are known."""
    found = optimum(problem, policy.solve_seconds)
    today, every = Baseline(found, plan, policy), directions(found.formulation)
    regret = today.best.earned - today.plan.earned - 2 * today.noise
    criteria = Criteria(Tolerance.of(policy), today.plan.earned, regret, status is Status.OPTIMAL)
    holding = criteria.holding() if found.proved else [Keeps.FEASIBLE]
    deadline = Deadline(policy.margin_seconds * found.proved)
    if problem.margin_comes_first:
        searches = [LineSearch(today, each, holding) for each in every]
        in_band = policy.adjust_share and Keeps.TOLERANCE in holding
        wider = adjustable(today, searches) if in_band else ()
        counts = list(resource_counts(today.formulation)) if found.proved else []
        return driver.analyse([*searches, *wider], deadline, worths=partial(_worths, today, counts))
    # Unit margins have no bearing on which plans fall least short, or leave the least too old.
    return driver.analyse(
        [LineSearch(today, each, holding) for each in every if not isinstance(each, Monotone)],
        deadline,
        settled=(
            margin
            for each in every
            if isinstance(each, Monotone)
            for margin in _while_least(today, each, holding)
        ),
    )


def _worths(today: Baseline, counts: list[Limits], deadline: Deadline) -> Iterator[Worth]:
    for count in counts:
        worth = count.worth(today, solved=False)
        with suppress(SolverError):
            if not deadline.passed:
                worth = count.worth(today.until(deadline), solved=True)
        yield worth


def _while_least(today: Baseline, direction: Monotone, holding: list[Keeps]) -> Iterator[Margin]:
    """A tightening only removes rivals, until the plan breaks. A loosening leaves the least
    overdue work as it is if the limit has no price in that programme, and then the margin's duals
    hold. A supply changes the due work itself, and a plan minimum the shortfall."""
    problem, side = today.network.problem, direction.loosens
    kind = direction.kind if isinstance(direction, Limits) else None
    if kind == "least" and problem.shortfall:
        return iter(())
    if kind == "supply" and problem.has_due_work:
        return LineSearch(today, direction, [Keeps.FEASIBLE]).margins()
    search = LineSearch(today, direction, [k for k in holding if k is not Keeps.OBJECTIVE])
    if isinstance(direction, Limits) and not problem.shortfall:
        least = least_overdue(problem, today.policy.solve_seconds)
        if not least.units or (side * least.duals[direction.rows] <= 1e-12).all():
            return search.margins()
    for keeps in {Keeps.PLAN, Keeps.TOLERANCE}.intersection(holding):
        search.ends[keeps, side] = direction.end(side, direction.base, exact=False)
    return search.margins()
