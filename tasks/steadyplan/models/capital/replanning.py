"""The good plan that is nearest to an old one, and how two plans differ."""

from collections.abc import Sequence
from contextlib import suppress

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.decomposition import Decomposition
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.solving import tidy
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Difference, between
from steadyplan.stability.inputs import Readings
from steadyplan.stability.parametric import nearest_to
from steadyplan.stability.policy import BasePolicy


def nearest(
    problem: Problem,
    best: Solution[Plan],
    old: Plan,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> Plan:
    """Least Σ|new - old| work: among all plans if that one's risk will do, or else among those
    with the risk of ``best``. Work and purchases that lead nowhere are then dropped."""
    if old == best.plan:
        return old
    formulation, deadline = formulate(problem), Deadline(policy.solve_seconds)
    search, flow = Decomposition(formulation, deadline), formulation.flow
    least = check.score(problem, best.plan) - allowance
    floor = least if problem.income_floor is None else problem.income_floor
    target = flow.network.work_of(old.loads).ravel()
    with suppress(SolverError):
        for program in (formulation.program, search.alike(check.output(problem, best.plan))):
            near = nearest_to(formulation.earning(floor, program), flow.work.ravel(), target)
            if (found := search.maximum(near)) is None:
                continue
            values = found[0][: len(program.cost)]
            plan = tidy(search, formulation.output @ values, flow.work_in(values))
            good = plan and check.score(problem, plan) >= least - core.rounding(least) / 2
            if plan and good and not check.breaches(problem, plan):
                return plan
    return best.plan


def difference(old: Plan, new: Plan) -> Difference:
    """What is bought comes before how it is worked."""
    work = core.difference(old.loads, new.loads)
    before, after = (
        {f"materials for {name}": float(sum(daily)) for name, daily in plan.purchases.items()}
        for plan in (old, new)
    )
    return Difference((*between(before, after, _bought, 1e-6).changes, *work.changes), work.share)


def _bought(item: str, change: float) -> str:
    way = "more" if change > 0 else "fewer"
    return f"{prose.number(abs(change))} {way} {item.replace('materials', 'bought', 1)}"
