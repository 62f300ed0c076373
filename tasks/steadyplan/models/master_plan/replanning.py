"""From one night's plan to the next: carrying it, adjusting it, and staying near it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.master_plan.certificate import Certificate, bound
from steadyplan.models.master_plan.formulation import ABSENT, at, purchases
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.plant import Horizon
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.models.master_plan.relaxation import Draft, best_of, relaxation_of
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.solvers.highs import Highs
from steadyplan.stability.difference import Change, Difference, more_or_fewer
from steadyplan.stability.inputs import Readings
from steadyplan.stability.parametric import nearest_to, with_floor
from steadyplan.stability.policy import BasePolicy

_AIMS = 0.5, 0.75
"""The shares of the tolerance that an adjustment aims at: half, or more if the band demands it."""
LAST_RESORT = 0.9
"""The share at which it keeps the set-ups as they are. The adjustable margins rest on this."""


def carry(problem: Problem, plan: MasterPlan) -> MasterPlan:
    """The firm periods as they stand, with the best outlook that linear programmes find."""
    ended = _periods_ended(problem, plan)
    old, relaxation = problem.left_to_make(plan), relaxation_of(problem)
    covered = np.arange(problem.horizon.periods) < plan.periods - ended
    firm = _firm(problem) & covered
    least, most = old * firm, np.where(firm, old, np.inf)
    # The margins rest on the first two: the lots as they are, and the set-ups as they are.
    drafts = [relaxation.complete(old, old)] if relaxation.rounds_lots else []
    if not relaxation.has_setups:
        drafts.append(relaxation.complete(least, most))
    elif relaxation.is_small:
        relaxation.root()
        drafts += [relaxation.complete(least, most, old > 0), relaxation.complete(least, most)]
    else:
        drafts.append(relaxation.complete(least, most, near=(old > 0) | ~covered))
    draft = best_of(*drafts)
    carried = problem.plan(
        draft.quantities if draft else _shipping(problem, least), _settled(problem, plan)
    )
    gone = {
        name: left
        for name, amounts in plan.make.items()
        if name not in problem.index and any(left := amounts[ended : plan.firm_periods])
    }
    return replace(carried, make=carried.make | gone)


def _periods_ended(problem: Problem, plan: MasterPlan) -> int:
    ended = problem.periods_since(plan)
    if ended is None:
        raise OutdatedPlanError("the plant's periods are no longer those of the plan")
    if ended >= plan.periods:
        raise OutdatedPlanError("its last period has ended", routine=ended == plan.periods)
    return ended


def _firm(problem: Problem) -> Bools:
    return np.broadcast_to(np.arange(problem.horizon.periods) < problem.horizon.firm, problem.shape)


def _shipping(problem: Problem, make: Floats) -> Quantities:
    """``make`` with all shipped that can be, so that the check names only its own faults."""
    net = problem.supply + problem.on_arrival(make) - problem.parts @ make
    spare = np.minimum.accumulate(net.cumsum(axis=1)[:, ::-1], axis=1)[:, ::-1]
    serve, sell = np.zeros((2, *problem.shape))
    for t in range(problem.horizon.periods):
        free = (spare[:, t] - (serve + sell).sum(axis=1)).clip(0)
        serve[:, t] = (problem.due[:, : t + 1].sum(axis=1) - serve.sum(axis=1)).clip(0, free)
        sell[:, t] = np.minimum(problem.market[:, t], free - serve[:, t])
    return Quantities(make, serve, sell, purchases(problem, make))


# The band is measured from what each period was to make when it became firm.


def _settled(problem: Problem, plan: MasterPlan) -> Floats:
    """A period that has become firm since ``plan`` takes its quantities from that outlook."""
    ended, names = _periods_ended(problem, plan), problem.products.names
    was_firm = np.arange(problem.horizon.periods) < plan.firm_periods - ended
    return np.where(
        was_firm, problem.array(plan.settled, names, ended), problem.array(plan.make, names, ended)
    )


def departure(problem: Problem, announced: MasterPlan, plan: MasterPlan) -> float:
    ended, names = problem.periods_since(announced), problem.products.names
    if ended is None:
        raise OutdatedPlanError("the plant's periods are no longer those of the plan")
    before = (problem.array(plan.settled, names) - problem.made).clip(0)
    if (covered := announced.firm_periods - ended) > 0:
        before[:, :covered] = problem.left_to_make(announced)[:, :covered]
    firm = _firm(problem)
    before, after = before[firm], problem.array(plan.make, names)[firm]
    # What is done counts too, or the last day of a period would leave no band at all.
    extent = np.maximum(before, after).sum() + problem.made.sum()
    return float(np.abs(after - before).sum() / extent) if extent else 0.0


def difference(old: MasterPlan, new: MasterPlan) -> Difference:
    """In the firm periods of the new plan."""
    horizon = Horizon(new.start, new.start, new.period_days, new.periods, new.firm_periods)
    ended, odd = divmod((new.start - old.start).days, new.period_days)
    alike = not odd and old.period_days == new.period_days
    changes, extent = [], 0.0
    for name in sorted({*old.make, *new.make}):
        then = dict(enumerate(old.make.get(name, ()) if alike else (), -ended))
        now = dict(enumerate(new.make.get(name, ())))
        for t in range(new.firm_periods):
            before, after = then.get(t, 0.0), now.get(t, 0.0)
            extent += max(before, after)
            if abs(after - before) > 1e-6 * max(1.0, before):
                words = f"{more_or_fewer(name, round(after - before, 6))} {horizon.name(t)}"
                changes.append(Change(f"{name} / {horizon.first_day(t)}", before, after, words))
    return Difference.of(changes, extent)


# The least change above a floor on profit.


def adjust(
    problem: Problem,
    old: MasterPlan,
    announced: MasterPlan,
    certificate: Certificate,
    policy: BasePolicy,
) -> Iterator[MasterPlan]:
    relaxation, make = relaxation_of(problem), problem.quantities(old).make
    settled = problem.array(old.settled, problem.products.names)
    best = bound(problem, certificate)
    known = problem.left_to_make(problem.standing) if problem.standing else make
    lots = np.where(_firm(problem), make, known) > 0 if relaxation.has_setups else None
    if lots is None or relaxation.is_small:
        free, choice = relaxation.free, None
    else:
        free = relaxation.complete(near=lots | (make > 0))
        choice = free.quantities.make > 0 if free else None
    floor = best - LAST_RESORT * policy.tolerated(best + problem.fixed_cost)
    for draft in chain(
        _aimed(problem, make, best, free, choice, policy) if free else (),
        _patches(problem, make, floor, lots),
        [free] if free else (),
    ):
        yield problem.plan(draft.quantities, settled)


def _aimed(
    problem: Problem, old: Floats, best: float, free: Draft, lots: Bools | None, policy: BasePolicy
) -> Iterator[Draft]:
    """Those that reach an aim come before those that are merely within the tolerance."""
    tolerance, gap = policy.tolerated(free.stake), max(0.0, best - free.profit)
    if gap > tolerance:
        return
    spare = []
    for aim in _AIMS:
        # Whole lots will cost a patch about as much as they cost the free plan.
        room = max(aim * tolerance - gap, aim * (tolerance - gap) / 2)
        for draft in _patches(problem, old, best - room, lots):
            if draft.profit >= free.profit - room - 0.1 * (tolerance - gap):
                yield draft
            else:
                spare.append(draft)
    yield from sorted(spare, key=lambda draft: -draft.profit)


def nearest(
    problem: Problem,
    best: Solution[MasterPlan],
    old: MasterPlan,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> MasterPlan:
    """With the best plan's set-ups."""
    make, floor = problem.quantities(best.plan).make, best.objective - allowance
    lots = make > 0 if relaxation_of(problem).has_setups else None
    patches = _patches(problem, problem.quantities(old).make, floor + allowance / 4, lots)
    near = next((draft for draft in patches if draft.profit >= floor - draft.noise), None)
    plans = [problem.plan(near.quantities), best.plan] if near else [best.plan]
    return min(plans, key=lambda plan: difference(old, plan).share)


def _patches(
    problem: Problem, old: Floats, floor: float, lots: Bools | None = None
) -> Iterator[Draft]:
    """One programme finds the firm lots that must change. First they are set at their best,
    since they change anyway; then, in case that goes too far, moved only as far as they must."""
    relaxation, firm = relaxation_of(problem), _firm(problem)
    formulation, bounds = relaxation.formulation, relaxation.bounds(lots=lots)
    assert bounds is not None
    program = relaxation.program if lots is None else formulation.program
    program = replace(program, lower=bounds[0], upper=bounds[1])
    cells = firm & (formulation.make != ABSENT)
    program = with_floor(program, floor - formulation.constant)
    values = (
        Highs(nearest_to(program, formulation.make[cells], old[cells]), relaxed=True).solve().values
    )
    if values is None:
        return
    target = at(values, formulation.make)
    changed = ~firm | (np.abs(target - old) > 1e-6 * (1 + old))
    whole = problem.products.whole[:, None]
    low, high = np.minimum(old, target), np.maximum(old, target)
    low = np.where(low < problem.least, 0.0, np.where(whole, np.floor(low + 1e-6), low))
    high = np.maximum(np.where(whole, np.ceil(high - 1e-6), high), problem.least * (high > 1e-6))
    for least, most in ((0.0, np.inf), (low * firm, np.where(firm, high, np.inf))):
        draft = relaxation.complete(
            np.where(changed, least, old), np.where(changed, most, old), lots
        )
        if draft:
            yield draft
