"""What limits a line's plan, and why it leaves work unfinished."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from steadyplan import prose
from steadyplan.models.conveyor.conflict import binding_limits
from steadyplan.models.conveyor.due_work import AgedFormulation
from steadyplan.models.conveyor.margins.baseline import Baseline
from steadyplan.models.conveyor.margins.directions import resource_counts, unit_margins
from steadyplan.models.conveyor.margins.prices import Prices
from steadyplan.models.conveyor.reports import overdue_sentence
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.protocol import Remark
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.stability.direction import UP
from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import BasePolicy

_LIMITS = "What limits the plan"
_UNFINISHED = "Why no more is finished"


def explain(problem: DatedProblem, plan: DatedPlan, policy: BasePolicy) -> list[Remark]:
    """Figures that need a solve are given as far as ``policy.solve_seconds`` allows."""
    found = optimum(problem.line, policy.solve_seconds)
    deadline = Deadline(policy.solve_seconds if found.proved else 0)
    today = Baseline(found, plan.loads, policy).until(deadline)
    # One more of a resource may go to old work or a shortfall, and not to margin.
    priced = found.proved and problem.line.margin_comes_first
    remarks = [Remark(_LIMITS, text) for text in _bottlenecks(today, proved=priced)]
    if not remarks:
        remarks.append(Remark(_LIMITS, "No resource is fully used on any day."))
    if problem.line.has_due_work:
        remarks.append(Remark(_LIMITS, overdue_sentence(problem.line, plan.loads)))
    optimal = not found.proved or today.best is today.plan
    best = Baseline(found, plan.loads if optimal else found.plan, policy).until(deadline)
    for index, margin in enumerate(unit_margins(today.network)):
        remarks.append(Remark(_UNFINISHED, _why_no_more(today, best, index, margin)))
    return remarks


def _bottlenecks(today: Baseline, *, proved: bool) -> Iterator[str]:
    network = today.network
    counts = list(resource_counts(today.formulation))
    for index in np.argsort([-c.slope(today, today.duals) for c in counts], kind="stable").tolist():
        name, capacity = counts[index].input.item, network.capacity[:, index]
        tight = today.plan.spare[:, index] <= 1e-7 * capacity
        full = np.flatnonzero(tight & ((capacity > 0) | (not capacity.any())))
        if not full.size or not network.times[:, index].any():
            continue
        days = network.problem.on_days((full + network.problem.first_day).tolist())
        text = f"{name} is fully used on {days}." if capacity.any() else f"{name} has no capacity."
        with suppress(OutOfTimeError):
            if proved:
                gain = counts[index].worth(today, solved=True).gain
                text += f" One more would add {prose.number(gain) if gain else 'nothing'}."
        yield text


def _why_no_more(today: Baseline, best: Baseline, index: int, margin: Prices) -> str:
    product, made = today.network.problem.products[index], float(today.plan.made[index])
    slack = 1e-6 * max(1.0, made)
    opening = f"The plan finishes {prose.number(made) if made else 'none'} of {product.name}"
    if made >= today.network.most[index] - slack:
        return f"{opening}: it reaches its demand limit of {prose.number(product.demand_limit)}."
    if best.plan.made[index] > made + slack:
        return f"{opening}; today's best plan finishes {prose.number(best.plan.made[index])}."
    try:
        most = float(today.with_margins(margin.amounts).made[index])
        if most <= made + slack:
            return f"{opening}, and no plan can finish more, given {_ceiling_of(today, margin)}."
        known = margin.guaranteed(best, Keeps.PLAN, UP)
        end = margin.exact(best, Keeps.PLAN, UP, known)
    except OutOfTimeError:
        return f"{opening}. Time ran out before the cause was found."
    cause = "it earns nothing" if product.margin <= 0 else "other products earn more in its place"
    text = f"{opening}, of a possible {prose.number(most)}: {cause}."
    if end.beyond is None:
        return text
    needed, now = prose.apart(end.value, product.margin)
    return f"{text} Above a margin of {needed} (now {now}), the best plan would {end.beyond}."


def _ceiling_of(today: Baseline, margin: Prices) -> str:
    """What binds when the product is all that counts."""
    duals = today.with_margins(margin.amounts).duals
    causes = binding_limits(today.formulation, duals)
    if (duals[today.formulation.demand] < -1e-9).any():
        causes.append("the plan minimums of other products")
    if isinstance(today.formulation, AgedFormulation) and duals[today.formulation.left] > 1e-9:
        causes.append("the old work that must go first")
    return prose.listed(causes)
