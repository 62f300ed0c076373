"""Margins of durations and releases under a calendar or fixed starts.

An order's objective then jumps, so there are no convex curves to squeeze. It is still monotone,
and so is the optimum. Each range is found by halving, with the plan at its worst in the range
and the optimum at its best. Where working time loses nothing, the exact search runs there too.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.project.margins.baseline import Baseline
from steadyplan.models.project.margins.directions import duration_inputs
from steadyplan.models.project.margins.times import TimeSearch, time_searches
from steadyplan.models.project.orders import objective_of, timed, unseated
from steadyplan.models.scheduling.core import OrderGraph
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import PIN_NOISE
from steadyplan.solvers.working_time import WorkingTime
from steadyplan.stability.direction import DOWN, SIDES, UP, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Breakpoint, End, Keeps

_HALVINGS = 30
_DIGITS = 5
"""Of a step that halving found. It stays clear of the jump that it ran into."""
_ALWAYS_OPEN = WorkingTime()


@dataclass(frozen=True, eq=False, kw_only=True)
class WorkDirection(Direction):
    work: Floats
    releases: Floats
    """What a step adds to those of each job."""


def dated_searches(baseline: Baseline) -> list[Search]:
    project, exact = baseline.project, {}
    if project.network.relaxes_exactly and baseline.criteria.optimal:
        objective = objective_of(project.relaxed.network, baseline.arcs)
        solution = replace(baseline.solution, objective=objective, bound=objective)
        working = replace(baseline, project=project.relaxed, solution=solution)
        exact = {search.direction.input: search for search in time_searches(working, Keeps.PLAN)}
    ways = list(_directions(baseline))
    halving = _Halving(baseline, ways)
    meanings = baseline.criteria.holding()
    steps = {(keeps, side): halving.steps(keeps, side) for keeps in meanings for side in SIDES}
    searches = [
        DatedSearch(baseline, way, {k: each[n] for k, each in steps.items()}, exact.get(way.input))
        for n, way in enumerate(ways)
    ]
    return [*searches, *(each for name, each in exact.items() if name.parameter == "overrun")]


def _directions(baseline: Baseline) -> Iterator[WorkDirection]:
    project = baseline.project
    each, still = np.eye(len(project.jobs)), np.zeros(len(project.jobs))
    for name, base, lowest, rates in duration_inputs(project, baseline.arcs):
        yield WorkDirection(input=name, base=base, lowest=lowest, work=rates, releases=still)
    for number, job in enumerate(project.jobs):
        if job.actual_start is None and job.fixed_start is None:
            name = Input("release", job.name)
            yield WorkDirection(input=name, base=job.release, work=still, releases=each[number])


class DatedSearch(Search):
    """``working`` knows how far the plan stays optimal, and so within any tolerance."""

    def __init__(
        self,
        baseline: Baseline,
        direction: Direction,
        steps: dict[tuple[Keeps, int], float],
        working: TimeSearch | None,
    ) -> None:
        self.direction, self.meanings = direction, baseline.criteria.holding()
        self._steps, self._working = steps, working
        self._clock, days = baseline.project.network.fastest, baseline.project.days
        self._horizon = days.horizon if days else math.inf
        self._endless = days is None or days.endless
        self.most_breakpoints = working.most_breakpoints if working else 0

    def end(self, keeps: Keeps, side: int) -> End:
        halved = self.direction.after(side, self._steps[keeps, side], exact=False)
        if self._working is None or keeps not in (Keeps.PLAN, Keeps.TOLERANCE):
            return halved
        found = self._working.end(Keeps.PLAN, side)
        value = self._dated(found.value, side)
        unknown = not self._endless or self._horizon <= value < math.inf
        if side * value < side * halved.value or (side == UP and unknown):
            return halved
        exact = found.exact and keeps is Keeps.PLAN
        return self.direction.end(side, value, exact=exact, beyond=found.beyond if exact else None)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if self._working and keeps is Keeps.PLAN:
            self._working.sharpen(keeps, side, deadline)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        for point in self._working.breakpoints(side, deadline) if self._working else ():
            if (objective := float(self._clock.earliest(point.objective))) <= self._horizon:
                yield replace(point, value=self._dated(point.value, side), objective=objective)

    def _dated(self, value: float, side: int) -> float:
        if self.direction.input.parameter != "release":
            return value
        return max(0.0, float((self._clock.latest if side == UP else self._clock.earliest)(value)))


class _Halving:
    """All directions at once: each array has a row for each job, and a column for each of them."""

    def __init__(self, baseline: Baseline, ways: list[WorkDirection]) -> None:
        self._baseline, self._ways, project = baseline, ways, baseline.project
        self._project, self._network = project, project.network
        self._plan = timed(project.network, baseline.arcs)
        self._links = timed(project.network, project.network.arcs)
        shape = len(ways), len(project.jobs)
        self._work_rates = np.reshape([way.work for way in ways], shape).T
        self._release_rates = np.reshape([way.releases for way in ways], shape).T
        self._work = np.array([[job.duration] for job in project.jobs], dtype=float)
        self._releases = np.array([[job.fixed_start or job.release] for job in project.jobs], float)
        self._horizon = project.days.horizon if project.days else math.inf
        # These hold nothing, and the order has no room for them to start holding.
        self._idle = [
            *unseated(project.network, baseline.arcs),
            *(project.index[job] for job in project.over),
        ]

    def steps(self, keeps: Keeps, side: int) -> Floats:
        room = np.array([way.room(side) for way in self._ways])
        if side == DOWN and keeps is Keeps.FEASIBLE:
            return room
        holds = partial(self._holds_above if side == UP else self._holds_below, keeps)
        far = min(self._horizon, 10 * float(self._plan.makespan + self._work.sum() + 1))
        steps = _greatest(holds, np.minimum(room, far))
        days = self._project.days
        if keeps is Keeps.FEASIBLE and (days is None or days.endless):
            return np.where(self._reaches_a_limit(), steps, math.inf)
        return steps

    def _holds_above(self, keeps: Keeps, steps: Floats) -> Bools:
        """The optimum does not fall, and is no higher than the plan."""
        baseline, (starts, finishes) = self._baseline, self._times(self._plan, steps)
        pinned, idle, own = list(self._network.pinned), self._idle, self._objective(finishes)
        fits = (starts[pinned] <= self._releases[pinned] + PIN_NOISE / 2).all(axis=0)
        fits &= finishes.max(axis=0) <= self._horizon
        fits &= (finishes[idle] <= np.maximum(starts[idle], self._project.now)).all(axis=0)
        accepted = self._accepted(keeps, own)
        return np.asarray(fits & (own - baseline.bound <= accepted))

    def _holds_below(self, keeps: Keeps, steps: Floats) -> Bools:
        """The plan is no worse than today, and the optimum no better than at the far end."""
        baseline, network = self._baseline, self._network
        own = self._objective(self._times(self._plan, -steps)[1])
        floor = self._objective(self._times(self._links, -steps)[1])
        if network.relaxes_exactly:
            # In working time, the optimum falls by no more than was cut, until a job vanishes.
            clock, cuts = network.fastest, self._work_rates * steps
            sooner = clock.worked(self._releases) - clock.worked(
                self._releases - self._release_rates * steps
            )
            lifted = clock.earliest(clock.worked(baseline.bound) - (cuts + sooner).sum(axis=0))
            vanished = ((cuts > 0) & (cuts >= self._work * (1 - 1e-9))).any(axis=0)
            floor = np.where(vanished, floor, np.maximum(floor, lifted))
        return np.asarray(baseline.solution.objective - floor <= self._accepted(keeps, own))

    def _accepted(self, keeps: Keeps, own: Floats) -> Floats | float:
        criteria, noise = self._baseline.criteria, PIN_NOISE / 2
        if keeps is Keeps.FEASIBLE:
            return math.inf
        if keeps is Keeps.OBJECTIVE:
            return criteria.band + noise
        accepted = criteria.accepted(keeps)
        return accepted.share * (own - self._baseline.spent) + accepted.amount + noise

    def _reaches_a_limit(self) -> Bools:
        """Whether a direction can ever delay a fixed start, or make an idle job hold anything."""
        delays, waits = self._work_rates > 0, self._release_rates > 0
        for job in self._plan.order:
            waits[job] |= delays[self._plan.predecessors[job]].any(axis=0)
            delays[job] |= waits[job]
        wakes = (self._work_rates[self._idle] > 0).any(axis=0)
        pinned = list(self._network.pinned)
        # A fixed job of no length may lie on a closed day.
        wakes |= ((self._work_rates[pinned] > 0) & (self._work[pinned] == 0)).any(axis=0)
        return np.asarray(wakes | waits[pinned].any(axis=0))

    def _times(self, graph: OrderGraph, steps: Floats) -> tuple[Floats, Floats]:
        now = self._project.now
        work = np.maximum(self._work + self._work_rates * steps, 0)
        starts = np.maximum(self._releases + self._release_rates * steps, now)
        finishes = starts.copy()
        for number in graph.order:
            job, clock = self._project.jobs[number], graph.calendars.get(number, _ALWAYS_OPEN)
            if job.actual_start is None:
                ready = finishes[[number, *graph.predecessors[number]]].max(axis=0)
                starts[number] = clock.start(ready, work[number])
            else:
                starts[number] = job.actual_start
            due = np.maximum(clock.finish(starts[number], work[number]), now)
            finishes[number] = due if job.actual_finish is None else job.actual_finish
        return starts, finishes

    def _objective(self, finishes: Floats) -> Floats:
        goal = self._network.tardiness
        return np.asarray(finishes.max(axis=0) if goal is None else goal.weights @ finishes)


def _greatest(holds: Callable[[Floats], Bools], far: Floats) -> Floats:
    """For each direction, a step up to which a test holds that fails for good once it fails."""
    inside, outside = np.zeros_like(far), far.copy()
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    tidy = np.round(inside, _DIGITS)
    tidy = np.where(holds(tidy) & (tidy <= far), tidy, np.maximum(tidy - 10.0**-_DIGITS, 0))
    return np.where(holds(far), far, tidy)
