"""An old plan on later days, patches of it, the good plan nearest to it, and how plans differ."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models import conveyor
from steadyplan.models.capital import check
from steadyplan.models.capital.building import DatedPlan, DatedProblem
from steadyplan.models.capital.certificate import Certificate
from steadyplan.models.capital.decomposition import Decomposition
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.solving import optimum, tidy
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.program import Program
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Readings
from steadyplan.stability.parametric import least_change, topped_up
from steadyplan.stability.policy import BasePolicy

BOUGHT = "materials for "
"""Before an operation, as the item of a change in its purchases."""
_MOST_CUTS = 40


def carry(problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
    first_day = problem.line.first_day
    if plan.flow is not None:
        problem.flow.carry(plan.flow)
    gone = first_day - plan.loads.first_day
    left = {name: daily[gone:] for name, daily in plan.purchases.items() if any(daily[gone:])}
    remainder = Plan(left, plan.loads.remainder(first_day))
    if not remainder.covers(problem):
        raise OutdatedPlanError("it is for a period of another length")
    return problem.dated(remainder, carried=True)


def adjust(
    problem: DatedProblem,
    old: DatedPlan,
    announced: DatedPlan,
    certificate: Certificate,
    policy: BasePolicy,
) -> Iterator[DatedPlan]:
    """The least change of work within half the tolerance: from ``old``, with work moved in time
    before totals change, and then from ``announced``. Then with nearly all of the tolerance, and
    last the old plan cut all round to fit the money."""
    search = Decomposition(formulate(problem), Deadline(policy.solve_seconds))
    best, network = optimum(problem, policy.solve_seconds).output, search.formulation.flow.network
    tolerance, issued = policy.tolerated(search.formulation.score(best)), carry(problem, announced)
    by_operation = sparse.kron(np.ones((1, network.days)), network.performs, format="csr")
    half = _lasting(problem, tolerance / 2)
    for target, loss, totals in (
        (old, half, by_operation),
        (issued, half, None),
        (issued, 0.9 * tolerance, None),
    ):
        if (plan := _near(search, best, target, loss, totals)) is not None:
            yield problem.dated(plan)
    spent = check.spent(problem, old)
    yield problem.dated(_scaled(old, (problem.sure[spent > 0] / spent[spent > 0]).min(initial=1)))


def nearest(
    problem: DatedProblem,
    best: Solution[DatedPlan],
    old: DatedPlan,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> DatedPlan:
    if old == best.plan:
        return old
    search = Decomposition(formulate(problem), Deadline(policy.solve_seconds))
    plan = _near(search, check.output(problem, best.plan), old, _lasting(problem, allowance))
    return best.plan if plan is None else problem.dated(plan)


def _lasting(problem: Problem, loss: float) -> float:
    """The tolerance on income shrinks day by day, and a loss may fall on the last."""
    return loss / problem.line.days_left if problem.income_floor is None else loss


def _near(
    search: Decomposition,
    best: Floats,
    old: Plan,
    loss: float,
    totals: sparse.csr_array | None = None,
) -> Plan | None:
    """Least Σ|new - old| work among the plans within ``loss`` of the output ``best``: in the old
    lanes, or in any, or failing that with its very risk. What leads nowhere is then dropped."""
    formulation = search.formulation
    problem, least = formulation.problem, formulation.score(best) - loss
    if problem.income_floor is None:
        floor, cap = least + problem.earned, problem.risk_cap
        limit = math.inf if cap is None else math.sqrt(cap)
        aim = limit * (1 - 1e-4)
    else:
        floor, limit = problem.income_floor, math.sqrt(-least)
        aim = (limit + math.sqrt(formulation.risk(best))) / 2
    before = formulation.flow.network.work_of(old.loads)
    whole, upper = formulation.program, formulation.program.upper.copy()
    upper[formulation.flow.work[:, ~before.any(axis=0)]] = 0
    tries = (replace(whole, upper=upper), limit), (whole, limit), (search.alike(best), math.inf)
    with suppress(SolverError):
        for program, most in tries:
            values = _least_change(
                search, formulation.earning(floor, program), before, totals, most, aim
            )
            if values is None:
                continue
            plan = tidy(search, formulation.output @ values, formulation.flow.work_in(values))
            good = plan and check.score(problem, plan) >= least - core.rounding(least) / 2
            if plan and good and not check.breaches(problem, plan):
                return plan
    return None


def _least_change(
    search: Decomposition,
    program: Program,
    old: Floats,
    totals: sparse.csr_array | None,
    limit: float,
    aim: float,
) -> Floats | None:
    """With the root of the risk within ``limit``, by cutting planes. They are laid at ``aim``,
    a little inside, so that few are needed."""
    formulation, flow = search.formulation, search.formulation.flow
    columns, size = flow.work.ravel(), len(program.cost)
    for _ in range(_MOST_CUTS):
        if (found := search.maximum(least_change(program, columns, old.ravel(), totals))) is None:
            return None
        values = found[0][:size]
        spread = formulation.spread(formulation.output @ values)
        if (deviation := float(np.linalg.norm(spread))) <= limit:
            break
        cut = spread / deviation @ formulation.deviations - aim * formulation.problem.material_costs
        program = formulation.limiting(program, cut[None, :], np.array([-np.inf]), np.zeros(1))
    else:
        return None
    if formulation.problem.income_floor is not None:
        return values
    # A lane that changes anyway is not left short beside idle money.
    work, earning = flow.work_in(values), formulation.valuing(program, formulation.expected)
    fuller = search.maximum(
        topped_up(earning, columns, work.ravel(), core.changed_lanes(work, old))
    )
    safe = fuller is not None and formulation.risk(formulation.output @ fuller[0]) <= limit**2
    return fuller[0] if fuller is not None and safe else values


def _scaled(plan: Plan, factor: float) -> Plan:
    def times(daily: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(float(factor * units) for units in daily)

    work = tuple(replace(each, quantities=times(each.quantities)) for each in plan.loads.work)
    purchases = {name: times(daily) for name, daily in plan.purchases.items()}
    return Plan(purchases, replace(plan.loads, work=work))


def difference(old: DatedPlan, new: DatedPlan) -> Difference:
    """What is bought comes before how it is worked. The share is that of the work."""
    assert new.flow is not None
    flows = [replace(plan.flow or new.flow, loads=plan.loads) for plan in (old, new)]
    work = core.dated_difference(flows[0], flows[1])
    for index, plan in enumerate((old, new)):
        lanes = tuple(conveyor.Work(name, None, daily) for name, daily in plan.purchases.items())
        flows[index] = replace(flows[index], loads=replace(plan.loads, work=lanes))
    bought = core.dated_difference(flows[0], flows[1], "bought for").changes
    named = (replace(change, item=BOUGHT + change.item) for change in bought)
    return Difference((*named, *work.changes), work.share)
