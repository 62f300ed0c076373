"""Patches of an old plan, the good plan that is nearest to it, and how two plans differ."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan import prose
from steadyplan.arrays import Bools, Floats
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.models.conveyor.lookahead import following, looking_ahead
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.readings import lane_item
from steadyplan.models.conveyor.rolling import DatedPlan
from steadyplan.models.conveyor.solving import (
    Optimum,
    cost_scale,
    effort,
    optimum,
    preferred,
    rounding,
)
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.parametric import (
    least_change,
    padded,
    topped_up,
    with_columns,
    with_floor,
    with_rows,
    within_share,
)
from steadyplan.stability.policy import BasePolicy, Tolerance

_Lane = tuple[str, str | None]
BAND = 0.999
"""Of ``adjust_share``: what a patch may use, so that rounding leaves it inside."""


def patches(problem: Problem, old: Plan, announced: Plan, policy: BasePolicy) -> Iterator[Plan]:
    """The least change from ``old`` that loses at most half the tolerance: anywhere, then inside
    the band. Last comes the best that the band allows, so that no adjustment is missed."""
    found, deadline = optimum(problem, policy.solve_seconds), Deadline(policy.solve_seconds)
    if not found.proved:
        return
    formulation, network = found.formulation, found.formulation.network
    before, issued = network.work_of(old), network.work_of(announced).ravel()
    by_operation = sparse.kron(np.ones((1, network.days)), network.performs, format="csr")
    gone = sum(sum(work.quantities) for work in announced.work) - float(issued.sum())

    def least_change_in(program: Program) -> Iterator[Plan]:
        if (work := _closest(program, formulation, before, deadline, by_operation)) is not None:
            yield network.plan_of(_topped_up(program, formulation, work, before, deadline))

    def in_band(program: Program) -> Program:
        band = BAND * policy.adjust_share
        return within_share(program, formulation.work.ravel(), issued, band, gone)

    allowance = 0.49 * policy.tolerated(found.earned)
    good = _losing_at_most(found, allowance, policy)
    yield from least_change_in(good)
    yield from least_change_in(in_band(good))
    inside = in_band(formulation.program)
    best = Highs(replace(inside, cost=inside.cost / cost_scale(inside.cost)))
    if (values := best.solve(deadline.seconds_left).values) is not None:
        earned = float(inside.cost @ values)
        floor = min(earned - rounding(earned), found.earned - allowance)
        yield from least_change_in(with_floor(inside, floor))
        yield network.plan_of(formulation.work_in(values))


def nearest(problem: Problem, best: Plan, old: Plan, allowance: float, policy: BasePolicy) -> Plan:
    """Least Σ|new - old| over days and lanes, less any old work that no longer leads anywhere.
    The later periods may lose no more than this one may."""
    found = optimum(problem, policy.solve_seconds)
    if not found.proved or old == best:
        return best
    formulation, deadline = found.formulation, Deadline(policy.solve_seconds)
    network, good = formulation.network, _losing_at_most(found, allowance, policy)
    if placed := preferred(found, policy.solve_seconds):
        ahead = looking_ahead(formulation, good, following(network))
        good = with_floor(ahead, placed.later - allowance)
    before = network.work_of(old)
    if (work := _closest(good, formulation, before, deadline)) is None:
        return best
    work = _without_useless_work(good, formulation, work, deadline)
    plan = network.plan_of(_topped_up(good, formulation, work, before, deadline))
    floor = found.earned - allowance
    sound = check.earnings(problem, plan) >= floor - rounding(floor) / 2
    return plan if sound and not check.breaches(problem, plan) else best


def _losing_at_most(found: Optimum, allowance: float, policy: BasePolicy) -> Program:
    formulation = found.formulation
    if not formulation.network.problem.margin_comes_first:
        allowance = 0  # A loss cannot be shared out over the days by the duals of the flow alone.
    program = with_floor(formulation.program, found.earned - allowance)
    if (share := Tolerance.of(policy).share) and allowance > 0:
        return _lasting(program, formulation, found.duals, share / 2)
    return program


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
    for columns in (formulation.work, formulation.held, formulation.sent):
        day_of[columns] = np.arange(days)[:, None]
    terms = sparse.vstack(
        [
            sparse.csr_array((daily, (day_of, np.arange(size))), shape=(days, size)),
            sparse.csr_array(-(base.matrix.T @ on_demand)[None, :]),
        ]
    )
    limit = np.where(on_demand > 0, base.row_upper, base.row_lower)
    demanded = on_demand @ np.where(np.isfinite(limit), limit, 0)
    constants = np.append((duals[formulation.capacity] * network.capacity).sum(axis=1), demanded)
    chain = sparse.eye_array(days + 1) - sparse.eye_array(days + 1, k=1)
    upper = np.zeros(days + 1)
    upper[[0, days]] = np.inf  # The whole plan has its own floor, and the last link is no day.
    empty = sparse.csr_array((len(program.row_lower), days + 1))
    program = with_columns(program, empty, np.full(days + 1, -np.inf), upper)
    scale = float(np.abs(base.cost).max()) or 1.0
    rows = sparse.hstack([-terms / scale, chain], format="csr")
    return with_rows(program, rows, constants / scale, constants / scale)


def _closest(
    program: Program,
    formulation: Formulation,
    old: Floats,
    deadline: Deadline,
    totals: sparse.csr_array | None = None,
) -> Floats | None:
    near = least_change(program, formulation.work.ravel(), old.ravel(), totals)
    charges = padded(effort(formulation), near)
    earlier = replace(near, cost=near.cost - 1e-4 * charges / charges.max())  # among equals
    values = Highs(earlier).solve(deadline.seconds_left).values
    return None if values is None else formulation.work_in(values)


def _topped_up(
    program: Program, formulation: Formulation, work: Floats, old: Floats, deadline: Deadline
) -> Floats:
    """A lane that changes anyway is not left short beside idle capacity."""
    earning = replace(program, cost=padded(formulation.program.cost, program))
    fuller = topped_up(earning, formulation.work.ravel(), work.ravel(), changed_lanes(work, old))
    values = Highs(fuller).solve(deadline.seconds_left).values
    return work if values is None else formulation.work_in(values)


def changed_lanes(work: Floats, old: Floats) -> Bools:
    """For each of the work's columns: whether its lane differs on any day."""
    return np.tile(~np.isclose(work, old, rtol=1e-9, atol=1e-6).all(axis=0), len(work))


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


def dated_difference(old: DatedPlan, new: DatedPlan, at: str = "at") -> Difference:
    """Over the days that both cover. If their periods share none, all the work is new."""
    shift = (new.period.start_date - old.period.start_date).days
    if not -new.period.days < shift < old.period.days:
        whole = _difference(Plan(new.loads.first_day, ()), new.loads, at)
        fresh = (replace(c, words=c.words.replace(" more ", " ", 1)) for c in whole.changes)
        return replace(whole, changes=tuple(fresh))
    moved = Plan(old.loads.first_day - shift, old.loads.work)
    first_day = max(moved.first_day, new.loads.first_day)
    return _difference(moved.remainder(first_day), new.loads.remainder(first_day), at)


def _difference(old: Plan, new: Plan, at: str) -> Difference:
    """Between two plans from the same day on."""
    days = max((len(work.quantities) for work in old.work + new.work), default=0)
    lanes: dict[_Lane, Floats] = defaultdict(lambda: np.zeros((2, days)))
    for side, plan in enumerate((old, new)):
        for work in plan.work:
            lanes[work.operation, work.resource][side, : len(work.quantities)] = work.quantities
    moved = {lane: float(np.abs(after - before).sum()) for lane, (before, after) in lanes.items()}
    whole = sum(float(both.max(axis=0).sum()) for both in lanes.values())
    changed = [lane for lane in lanes if moved[lane] > 1e-9 * whole]
    sized = (_change(lane, lanes[lane], moved[lane], at) for lane in changed)
    return Difference(
        tuple(change for _, change in sorted(sized, key=lambda each: -each[0])),
        min(1.0, sum(moved[lane] for lane in changed) / whole) if changed else 0.0,
    )


def _change(lane: _Lane, quantities: Floats, moved: float, at: str) -> tuple[float, Change]:
    """In words, the larger of its change in total and the work moved in time; and that size."""
    operation, resource = lane
    before, after = quantities.sum(axis=1).tolist()
    where = operation if resource is None else f"{operation} by {resource}"
    shifted = (moved - abs(after - before)) / 2
    size = max(shifted, abs(after - before))
    units, way = prose.measured(prose.number(size), "units"), "more" if after > before else "fewer"
    words = (
        f"{units} {at} {where} on other days" if size == shifted else f"{units} {way} {at} {where}"
    )
    return size, Change(lane_item(*lane), before, after, words)
