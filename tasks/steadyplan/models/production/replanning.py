"""From one programme to the next: carrying, adjusting, the nearest good plan, the difference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pulp

from steadyplan.arrays import Bools, Floats
from steadyplan.models.production.certificate import Certificate, bound
from steadyplan.models.production.check import broken_limits, is_feasible, runaways
from steadyplan.models.production.core import NOISE, ratio, slip
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import Optimiser, cost_scale
from steadyplan.models.production.patching import (
    least_tolerated,
    staffings,
    topped_up,
    traded,
    trimmed,
    whole_crews,
)
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.slack import Cushion, cushions
from steadyplan.models.production.solving import noise_in
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Difference, between, more_or_fewer
from steadyplan.stability.inputs import Readings
from steadyplan.stability.policy import BasePolicy

FAIR = 0.4
"""Of the tolerance: a cutback that leaves this much is taken, since it touches the fewest lines."""
ROOM = 0.35
"""Of the way from the tolerance's edge to the best in the band: a patch that gets no further
leaves the next night too little, so a higher aim is tried."""
BAND = 0.9
"""The share of the band that a linear programme may use. Rounding needs the rest."""
HOMEWARD = 0.25
"""A unit's distance from the announced plan weighs this much against one from the plan in force."""
TIE_BREAK = 1e-3
"""All the profit that may be lost weighs this much against one unit of change or of slack."""
THIRDS = (4.0, 2.0, 1.0)
"""A plan lasts only while all its limits hold, so any cushion's first third counts most."""


def carry(problem: Problem, plan: Programme) -> Programme:
    """New products are not made. One that is gone stays in the plan if any was to be made:
    the check then names it, and the replan can still stay near the rest."""
    made = {name: quantity for name, quantity in plan.quantities.items() if quantity != 0}
    return Programme(dict.fromkeys(problem.products.names, 0.0) | made, plan.unmet)


def difference(old: Programme, new: Programme) -> Difference:
    """Unmet orders are listed, but only quantities count towards the share."""
    made = between(old.quantities, new.quantities, noise=NOISE)
    unmet = between(old.unmet, new.unmet, lambda item, by: more_or_fewer(f"unmet of {item}", by))
    return replace(made, changes=made.changes + unmet.changes)


def adjust(
    problem: Problem,
    old: Programme,
    announced: Programme,
    certificate: Certificate,
    policy: BasePolicy,
) -> Iterator[Programme]:
    """Launches and crews stay, and the fewest units move.

    The aim is half of the tolerance, where the band and the bound allow that cheaply. The plain
    cutbacks and a trade come last: they are what the ``adjustable`` margins guarantee.
    """
    if not is_feasible(problem) or runaways(problem):
        return
    before = problem.quantities(old)
    proved = bound(problem, certificate) + problem.fixed_cost
    edge = least_tolerated(proved, policy)
    launched = (before > 0) | (problem.quantities(announced) > 0) | (problem.least > 0)
    movable = launched | (problem.products.launch_cost == 0)

    def finished(made: Floats, aim: float) -> Floats:
        made = topped_up(problem, made, _changed(made, before))
        return topped_up(problem, made, movable, aim)

    cutbacks = (trimmed(problem, before, crews) for crews in staffings(problem, before))
    plain = [made for made in cutbacks if not broken_limits(problem, made)]
    fair = edge + FAIR * (proved - edge)
    if plain:
        made = finished(max(plain, key=problem.contribution), fair)
        if problem.contribution(made) >= fair:
            yield problem.programme(made)

    shift, patches = _Shift(problem, before, announced, movable, policy), []
    spread = max(0.0, shift.top - edge)
    first = min((edge + proved) / 2, shift.top - spread / 4)
    for aim in sorted({first, (first + shift.top) / 2, shift.top} - {-np.inf}):
        if (shifted := shift.reaching(aim)) is not None:
            patches.append(finished(shifted, aim))
            if problem.contribution(patches[-1]) >= edge + ROOM * spread:
                yield problem.programme(patches[-1])
    patches += [finished(made, edge) for made in plain or [problem.least]]
    yield from map(problem.programme, sorted(patches, key=problem.contribution, reverse=True))
    if (swapped := traded(problem, before, edge)) is not None:
        yield problem.programme(finished(swapped, edge))
        plain.append(swapped)
    yield from map(problem.programme, sorted(plain, key=problem.contribution, reverse=True))


def _changed(made: Floats, old: Floats) -> Bools:
    return np.abs(made - old) > slip(old)


class _Shift:
    """The relaxation within the band, with today's launches and whole crews."""

    def __init__(
        self,
        problem: Problem,
        old: Floats,
        announced: Programme,
        movable: Bools,
        policy: BasePolicy,
    ) -> None:
        self._deadline, form = Deadline(policy.solve_seconds), Formulation(problem)
        moved = _distances(form, old)
        departed = _distances(form, problem.quantities(announced))
        # Σ max(now, announced) is half of Σ now + Σ announced + Σ |now - announced|.
        total = sum(announced.quantities.values())
        departure = pulp.lpSum(form.columns[departed]) + total - problem.quantities(announced).sum()
        extent = (pulp.lpSum(form.quantities) + total + departure) / 2
        form.require(departure <= BAND * policy.adjust_share * extent)
        earned = form.column(-np.inf, np.inf)
        self._earned, earning = np.array([len(form.columns) - 1]), form.cost(problem.unit_margin)
        self._scale = cost_scale(earning)
        form.require(form.contribution * self._scale >= earned)
        self._nearness = np.zeros(len(form.columns))
        self._nearness[moved], self._nearness[departed] = -1, -HOMEWARD

        self._lp = Optimiser(form, relaxed=True)
        # A launch that was announced may come back, and so is paid for in the aim either way.
        launches = movable[form.launched].astype(float)
        self._lp.restrict(form.launch_columns, launches, launches)
        busy = np.minimum(ratio(problem.routing @ old, problem.worker_hours), problem.full_crew)
        crews = whole_crews(problem, busy)[form.staffed]
        self._lp.restrict(form.crew_columns, crews, problem.full_crew[form.staffed])
        # Idle workers go where they earn most.
        if (values := self._lp.maximise(earning, self._deadline).values) is not None:
            crews = form.crews_at(values)[form.staffed]
        self._lp.restrict(form.crew_columns, crews, crews)
        best = self._lp.maximise(earning, self._deadline)
        self.top = -np.inf if best.values is None else best.bound
        """The most that it can contribute."""

    def reaching(self, aim: float) -> Floats | None:
        """The nearest point that contributes ``aim``, rounded down."""
        floor = np.array([(aim - NOISE * abs(aim)) * self._scale])
        self._lp.restrict(self._earned, floor, np.array([np.inf]))
        return self._lp.maximise(self._nearness, self._deadline).quantities


def _distances(form: Formulation, centre: Floats) -> slice:
    """Adds a column for each product that is at least its distance from ``centre``."""
    first = len(form.columns)
    for quantity, middle in zip(form.quantities, centre.tolist(), strict=True):
        distance = form.column(0, np.inf)
        form.require(quantity - distance <= middle)
        form.require(quantity + distance >= middle)
    return slice(first, len(form.columns))


def nearest(
    problem: Problem,
    best: Solution[Programme],
    old: Programme,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> Programme:
    deadline = Deadline(policy.solve_seconds)
    trade = _Trade(problem, problem.quantities(best.plan))
    wanted = list(cushions(trade.form, history)) if policy.sturdy else []
    if wanted:
        tolerance = policy.tolerated(problem.contribution(trade.quantities))
        # When all is spent, the plan must still be provably within its own, smaller tolerance.
        left = 0.95 * (1 - policy.tolerance) * tolerance - allowance - (best.bound - best.objective)
        budget = max(0.0, min(policy.sturdy * tolerance, left))
        trade.for_slack(wanted, budget, deadline.share(0.5))
    before = problem.quantities(old)
    trade.for_nearness(before, allowance, deadline)
    # A line that changes anyway may as well be its best, unless that would use up a cushion.
    lines = _changed(trade.quantities, before) & (not wanted)
    return problem.programme(topped_up(problem, trade.quantities, lines))


class _Trade:
    """Gives up profit for one aim after another. ``quantities`` is feasible throughout."""

    def __init__(self, problem: Problem, best: Floats) -> None:
        self.quantities = best
        self._problem, self._best = problem, problem.contribution(best)
        self._noise = noise_in(problem, best)
        self.form = form = Formulation(problem)
        self._scale = cost_scale(form.cost(problem.unit_margin))
        self._point = np.append(form.point(best), 0.0)
        self._loss, self._loss_column = form.column(-np.inf, 0), len(form.columns) - 1
        form.require(form.contribution * self._scale + self._loss >= self._best * self._scale)

    def for_slack(self, wanted: list[Cushion], budget: float, deadline: Deadline) -> None:
        thirds = []
        for cushion in wanted:
            thirds += [self.form.column(0, 1) for _ in THIRDS]
            for spare in cushion.spare:
                self.form.require(pulp.lpSum(thirds[-3:]) / 3 * cushion.amount <= spare)
        self._maximise(np.tile(THIRDS, len(wanted)), np.zeros(len(thirds)), budget, deadline)
        for third, reached in zip(thirds, self._point[-len(thirds) :].tolist(), strict=True):
            third.lowBound = max(0.0, reached - 1e-7)

    def for_nearness(self, old: Floats, allowance: float, deadline: Deadline) -> None:
        """Nearness is measured in the units that change, summed over the products."""
        if np.array_equal(self.quantities, old):
            return
        _distances(self.form, old)
        distances = np.abs(self._point[: len(old)] - old)
        self._maximise(-np.ones(len(old)), distances, allowance, deadline)

    def _maximise(self, gains: Floats, start: Floats, spend: float, deadline: Deadline) -> None:
        """``gains`` and ``start`` belong to the columns that were just added."""
        problem = self._problem
        floor = problem.contribution(self.quantities) - spend
        self._loss.upBound = (self._best - floor + self._noise / 10) * self._scale
        cost = np.concatenate([np.zeros(len(self._point)), gains])
        if spend > 1e3 * self._noise:
            cost[self._loss_column] = -TIE_BREAK / (spend * self._scale)
        self._point = np.concatenate([self._point, start])
        optimiser = Optimiser(self.form)

        def near_enough(objective: float, bound: float, nodes: int) -> bool:
            close = bound - objective <= 0.1 * abs(objective)
            return nodes >= optimiser.patience() / (100 if close else 10)

        found = optimiser.maximise(cost, deadline, self._point, near_enough)
        if found.quantities is None or found.values is None:
            return
        if problem.contribution(found.quantities) >= floor - self._noise:
            self.quantities, self._point = found.quantities, found.values
