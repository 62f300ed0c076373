"""The good plan that is nearest to an old one, and how two plans differ."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.readings import paired
from steadyplan.models.conveyor.rolling import DatedPlan
from steadyplan.models.conveyor.solving import effort, optimum, rounding
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.parametric import nearest_to, with_columns, with_floor, with_rows
from steadyplan.stability.policy import BasePolicy, Tolerance

_Lane = tuple[str, str | None]


def nearest(problem: Problem, best: Plan, old: Plan, allowance: float, policy: BasePolicy) -> Plan:
    """Least Σ|new - old| over days and lanes, less any old work that no longer leads anywhere."""
    found = optimum(problem, policy.solve_seconds)
    if not found.proved or old == best:
        return best
    formulation, deadline = found.formulation, Deadline(policy.solve_seconds)
    if problem.has_due_work:
        allowance = 0  # A loss cannot be shared out over the days by the duals of the flow alone.
    floor = check.earnings(problem, best) - allowance
    program = with_floor(formulation.program, floor)
    if (share := Tolerance.of(policy).share) and allowance > 0:
        program = _lasting(program, formulation, found.duals, share / 2)
    closest = _closest(program, formulation, formulation.network.work_of(old))
    values = Highs(closest).solve(deadline.seconds_left).values
    if values is None:
        return best
    work = _without_useless_work(program, formulation, formulation.work_in(values), deadline)
    plan = formulation.network.plan_of(work)
    sound = check.earnings(problem, plan) >= floor - rounding(floor) / 2
    return plan if sound and not check.breaches(problem, plan) else best


def _lasting(program: Program, formulation: Formulation, duals: Floats, share: float) -> Program:
    """Holds the regret of every remainder of the plan within ``share`` of what it earns.

    The tolerance shrinks as the period runs out, so a loss left to the last days would force a
    replan on unchanged data. The duals split the loss into terms that are 0 or more: unused
    capacity and reduced costs, day by day, and unmet demand. A chain of new columns, none
    positive, sums each term less its allowed share from the last day back.
    """
    network, base = formulation.network, formulation.program
    if (network.margin < 0).any():
        share = 0.0  # A remainder may then earn nothing on balance.
    days, size = network.days, len(base.cost)
    on_capacity, on_demand = np.zeros((2, len(duals)))
    on_capacity[formulation.capacity] = duals[formulation.capacity]
    on_demand[formulation.demand] = duals[formulation.demand]
    daily = base.matrix.T @ (duals - on_capacity) - (1 + share) * base.cost
    day_of = np.empty(size, int)
    day_of[formulation.work] = day_of[formulation.held] = np.arange(days)[:, None]
    terms = sparse.vstack(
        [
            sparse.csr_array((daily, (day_of, np.arange(size))), shape=(days, size)),
            sparse.csr_array(-(base.matrix.T @ on_demand)[None, :]),
        ]
    )
    limit = np.where(on_demand > 0, base.row_upper, base.row_lower)
    demanded = on_demand @ np.where(np.isfinite(limit), limit, 0)
    constants = np.append(duals[formulation.capacity] @ network.capacity, demanded)
    chain = sparse.eye_array(days + 1) - sparse.eye_array(days + 1, k=1)
    upper = np.zeros(days + 1)
    upper[[0, days]] = np.inf  # The whole plan has its own floor, and the last link is no day.
    empty = sparse.csr_array((len(program.row_lower), days + 1))
    program = with_columns(program, empty, np.full(days + 1, -np.inf), upper)
    scale = float(np.abs(base.cost).max()) or 1.0
    rows = sparse.hstack([-terms / scale, chain], format="csr")
    return with_rows(program, rows, constants / scale, constants / scale)


def _closest(program: Program, formulation: Formulation, old: Floats) -> Program:
    program = nearest_to(program, formulation.work[old > 0], old[old > 0])
    cost, charges = program.cost.copy(), effort(formulation)
    cost[formulation.work] = -1  # New work counts too.
    cost[: len(charges)] -= 1e-4 * charges / charges.max()  # Among equals, the earlier.
    return replace(program, cost=cost)


def _without_useless_work(
    program: Program, formulation: Formulation, work: Floats, deadline: Deadline
) -> Floats:
    """The least work, with none added, that finishes the same products on the same days."""
    network = formulation.network
    earning = network.margin @ network.performs[network.products] > 0
    cost, lower, upper = np.zeros(len(program.cost)), program.lower.copy(), program.upper.copy()
    cost[formulation.work], lower[formulation.work] = -1, work * earning
    # The first solve met the balances only to within rounding.
    upper[formulation.work] = work + 1e-6 * (work > 0) * ~earning
    trimmed = Highs(replace(program, cost=cost, lower=lower, upper=upper))
    values = trimmed.solve(deadline.seconds_left).values
    return work if values is None else formulation.work_in(values)


def dated_difference(old: DatedPlan, new: DatedPlan) -> Difference:
    """Over the days that both cover. If their periods share none, all the work is new."""
    shift = (new.period.start_date - old.period.start_date).days
    if not -new.period.days < shift < old.period.days:
        return difference(Plan(new.loads.first_day, ()), new.loads)
    moved = Plan(old.loads.first_day - shift, old.loads.work)
    first_day = max(moved.first_day, new.loads.first_day)
    return difference(moved.remainder(first_day), new.loads.remainder(first_day))


def difference(old: Plan, new: Plan) -> Difference:
    """Between two plans from the same day on."""
    days = max((len(work.quantities) for work in old.work + new.work), default=0)
    lanes: dict[_Lane, Floats] = defaultdict(lambda: np.zeros((2, days)))
    for side, plan in enumerate((old, new)):
        for work in plan.work:
            lanes[work.operation, work.resource][side, : len(work.quantities)] = work.quantities
    moved = {lane: float(np.abs(after - before).sum()) for lane, (before, after) in lanes.items()}
    whole = sum(float(both.max(axis=0).sum()) for both in lanes.values())
    changed = sorted(
        (lane for lane in lanes if moved[lane] > 1e-9 * whole), key=lambda k: -moved[k]
    )
    return Difference(
        tuple(_change(lane, lanes[lane], moved[lane]) for lane in changed),
        min(1.0, sum(moved[lane] for lane in changed) / whole) if changed else 0.0,
    )


def _change(lane: _Lane, quantities: Floats, moved: float) -> Change:
    operation, resource = lane
    before, after = quantities.sum(axis=1).tolist()
    where = operation if resource is None else f"{operation} by {resource}"
    if abs(after - before) <= 1e-6 * moved:
        words = f"{prose.number(moved / 2)} at {where} on other days"
    else:
        way = "more" if after > before else "fewer"
        words = f"{prose.number(abs(after - before))} {way} at {where}"
    item = operation if resource is None else paired(resource, operation)
    return Change(item, before, after, words)
