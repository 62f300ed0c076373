"""Schedules by CP-SAT. Without pins there is always one: a time limit only widens its gap."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.solvers import meter
from steadyplan.solvers.cores import cores
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.forbidden_sets import ForbiddenSet, minimal_forbidden_sets
from steadyplan.solvers.grid import Grids
from steadyplan.solvers.pauses import finish_lines
from steadyplan.solvers.sequencing import TIME_NOISE, Arc, Sequencing, Timetable
from steadyplan.solvers.serial_generation import generate_schedule, most_urgent_first

_REPEATABLE_WORK = 0.3
"""In CP-SAT's own measure of work. One thread searches this long before all cores join in, so an
easy problem gets the same answer on every machine and every run."""
_REPEATABLE_SHARE = 0.25
"""Of the time limit: the most that this may take, since it leaves the other cores idle."""
_GENETIC_SHARE = 0.2
"""Of the time that is then left: what a genetic search for a better start may take."""
_GENETIC_PAYS = 5
"""Seconds left. With fewer, loading its compiled code would cost more than it gains."""
_POLL_SECONDS = 0.1
_MOST_WORKERS = 8
_PORTFOLIO = 4
"""With fewer workers CP-SAT runs one or two searches of the whole problem, each with an LP."""
_FINE_TICKS = 60
"""In a mean duration. On a finer grid, a search over start times creeps from tick to tick."""
_MOST_FORBIDDEN_SETS = 3000


def solve(
    problem: Sequencing, seconds: float, hint: Floats | None = None, *, bound: float = 0.0
) -> Timetable:
    """The best schedule found in time, and no worse than ``hint`` if those starts are feasible.

    ``bound`` is one that the caller has proved: reaching it ends the search. If no schedule was
    found the objective is infinite, and so is the bound if there is none.
    """
    deadline, began = Deadline(seconds), time.process_time()
    drafts = [] if hint is None else [generate_schedule(problem, hint, problem.finishes(hint))]
    best = min([*drafts, most_urgent_first(problem)], key=lambda draft: draft.objective)
    best = replace(best, bound=min(bound, best.objective))
    for alone in (True, False):
        if not (alone or best.optimal):
            best = _evolved(problem, best, deadline)
        if best.optimal or deadline.passed:
            break
        model = Formulation(problem)
        model.minimise_between(best.bound, best.objective)
        found, proved = model.search(best.starts, stage(deadline, alone=alone), alone=alone)
        bound = max(best.bound, proved if found or math.isinf(best.objective) else 0.0)
        if found is not None and found.objective < best.objective * (1 - 1e-12):
            best = found
        best = replace(best, bound=min(bound, best.objective))
    meter.record(time.process_time() - began, integer=True)
    return replace(best, bound=best.objective) if best.optimal else best


def nearest(
    problem: Sequencing, old: Sequence[Arc], ceiling: float, seconds: float, hint: Floats
) -> Timetable:
    """The schedule that keeps most of the ``old`` arcs with an objective of at most ``ceiling``.

    ``hint`` must be such a schedule. Of those that keep as many, it takes the best.
    """
    deadline, began = Deadline(seconds), time.process_time()
    best = generate_schedule(problem, hint, problem.finishes(hint))
    model = Formulation(problem)
    model.keep_most(old, ceiling, hint)
    found, _ = model.search(hint, deadline, alone=True, work=seconds)
    meter.record(time.process_time() - began, integer=True)
    return found if found is not None and found.objective <= ceiling * (1 + 1e-12) else best


def admits(problem: Sequencing, starts: Floats) -> bool:
    """Whether the formulation is feasible with every start fixed."""
    return Formulation(problem).admits(starts)


def _evolved(problem: Sequencing, best: Timetable, deadline: Deadline) -> Timetable:
    suits = problem.pools and not problem.dated and problem.tardiness is None
    if not suits or deadline.seconds_left < _GENETIC_PAYS:
        return best
    from steadyplan.solvers.genetic_search import evolve  # it imports numba

    found = evolve(problem, best, deadline.share(_GENETIC_SHARE))
    better = found.objective < best.objective * (1 - 1e-12)
    return replace(found, bound=min(best.bound, found.objective)) if better else best


def stage(deadline: Deadline, *, alone: bool) -> Deadline:
    return deadline.share(_REPEATABLE_SHARE) if alone else deadline


def run(
    model: Any,
    deadline: Deadline,
    *,
    alone: bool,
    work: float = _REPEATABLE_WORK,
    linear: bool = True,
) -> tuple[Any | None, float]:
    """The solver, if it holds a solution, and the bound on the objective: infinite if none exists.

    ``alone`` is one repeatable thread that stops after ``work``. ``linear`` allows LPs.
    """
    from ortools.sat.python import cp_model  # half a second to import

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = deadline.seconds_left
    solver.parameters.random_seed = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = 1 if alone else max(2, min(cores(), _MOST_WORKERS))
    if alone:
        solver.parameters.max_deterministic_time = work
    if not linear:
        solver.parameters.linearization_level = 0
        if 1 < solver.parameters.num_workers < _PORTFOLIO:
            solver.parameters.subsolvers.append("no_lp")
    status = _interruptibly(solver, model)
    if status == cp_model.MODEL_INVALID:
        raise SolverError("CP-SAT refused the problem: its numbers are too large or too small.")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return solver, solver.best_objective_bound
    return None, math.inf if status == cp_model.INFEASIBLE else 0.0


def _interruptibly(solver: Any, model: Any) -> Any:
    """Python hears of Ctrl-C only between its own steps, so the search runs in another thread."""
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model)
        try:
            while not search.done():
                wait([search], _POLL_SECONDS)
        finally:
            while not search.done():  # a search that has yet to begin ignores the request
                solver.stop_search()
                wait([search], _POLL_SECONDS)
        return search.result()


class Formulation:
    def __init__(self, problem: Sequencing) -> None:
        from ortools.sat.python import cp_model  # half a second to import

        self._api: Any = cp_model
        self._model = self._api.CpModel()
        self._problem, self._grids = problem, Grids.of(problem)
        self._ticks = self._grids.time.down
        self._horizon = self._grids.time.up(self._grids.horizon)
        self._durations = [self._ticks(duration) for duration in problem.durations]
        self._starts = [self._start(activity) for activity in range(len(self._durations))]
        self._paused: dict[int, Any] = {}
        self._runs = [self._occupation(activity) for activity in range(len(self._starts))]
        self._kept: dict[Arc, Any] = {}
        for first, second in problem.arcs:
            if second not in problem.fixed:
                self._model.add(self._finish(first) <= self._starts[second])
        self._share_pools()
        self._objective, self._worst = self._makespan_or_tardiness()

    def minimise_between(self, bound: float, reached: float) -> None:
        ticks = self._grids.ticks_per_objective
        # A true bound may exceed the rounded optimum. Lifting the objective to it keeps it true.
        least = math.floor(bound * ticks * (1 + 1e-13))
        most = math.ceil(reached * ticks) if reached < math.inf else self._worst
        objective = self._model.new_int_var(least, max(least, most), "")
        self._model.add(objective >= self._objective)
        self._model.minimize(objective)

    def keep_most(self, old: Sequence[Arc], ceiling: float, hint: Floats) -> None:
        ceiling += self._grids.time.slack
        most = min(self._worst, math.floor(ceiling * self._grids.ticks_per_objective * (1 + 1e-13)))
        self._model.add(self._objective <= most)
        for first, second in dict.fromkeys(old):
            kept = self._kept[first, second] = self._model.new_bool_var("")
            self._model.add(self._finish(first) <= self._starts[second]).only_enforce_if(kept)
            held = self._ticks(hint[first]) + self._durations[first] <= self._ticks(hint[second])
            self._model.add_hint(kept, held)
        lost = len(self._kept) - sum(self._kept.values())
        fits = (most + 1) * (len(self._kept) + 1) + self._worst < 2**61
        self._model.minimize((most + 1) * lost + self._objective if fits else lost)

    def admits(self, starts: Floats) -> bool:
        """Times that miss a tick only by rounding count as on it."""
        for variable, start in zip(self._starts, starts, strict=True):
            self._model.add(variable == self._ticks(start * (1 + TIME_NOISE)))
        return run(self._model, Deadline(), alone=True, work=math.inf)[0] is not None

    def search(
        self, hint: Floats, deadline: Deadline, *, alone: bool, work: float = _REPEATABLE_WORK
    ) -> tuple[Timetable | None, float]:
        """The best schedule found, retimed on the true data, and the bound on what is minimised."""
        for activity, start in enumerate(self._starts):
            if activity not in self._problem.fixed:
                self._model.add_hint(start, self._ticks(hint[activity]))
        # The linear relaxation of a makespan proves little and slows every node.
        linear = self._problem.tardiness is not None
        solver, bound = run(self._model, deadline, alone=alone, work=work, linear=linear)
        found = None if solver is None else self._retimed(solver)
        return found, bound / self._grids.ticks_per_objective

    def _retimed(self, solver: Any) -> Timetable:
        starts = np.array([solver.value(start) for start in self._starts], dtype=float)
        finishes = np.array([solver.value(self._finish(n)) for n in range(len(starts))], float)
        kept = [
            (first, second)
            for (first, second), held in self._kept.items()
            if solver.value(held) and starts[first] < starts[second]
        ]
        return generate_schedule(
            replace(self._problem, arcs=[*self._problem.arcs, *kept]), starts, finishes
        )

    def _start(self, activity: int) -> Any:
        if activity in self._problem.fixed:
            return self._ticks(self._problem.fixed[activity])
        release = self._ticks(self._problem.releases[activity])
        latest = self._horizon - self._durations[activity]
        pinned = activity in self._problem.pinned
        return self._model.new_int_var(release, release if pinned else latest, "")

    def _finish(self, activity: int) -> Any:
        return self._paused.get(activity, self._starts[activity] + self._durations[activity])

    def _occupation(self, activity: int) -> Any:
        model, start, work = self._model, self._starts[activity], self._durations[activity]
        calendar = self._problem.calendars.get(activity)
        if calendar is None or not work or activity in self._problem.fixed:
            return model.new_fixed_size_interval_var(start, work, "")
        finish = self._paused[activity] = model.new_int_var(0, self._horizon, "")
        lines = finish_lines(calendar, work, self._grids.time, self._horizon)
        flags = [model.new_bool_var("") for _ in lines]
        model.add_exactly_one(flags)
        for flag, ((scale, slope, offset), starts) in zip(flags, lines.items(), strict=True):
            within = self._api.Domain.from_intervals(starts)
            model.add_linear_expression_in_domain(start, within).only_enforce_if(flag)
            rounded = scale * finish - slope * start
            model.add_linear_constraint(rounded, offset, offset + scale - 1).only_enforce_if(flag)
        length = model.new_int_var(math.floor(work / calendar.fastest), self._horizon, "")
        return model.new_interval_var(start, length, finish, "")

    def _share_pools(self) -> None:
        if sum(self._durations) > _FINE_TICKS * len(self._durations):
            listed = minimal_forbidden_sets(self._problem)
            if listed is not None and len(listed) <= _MOST_FORBIDDEN_SETS:
                self._break_up(listed)
                return
        for pool, grid in zip(self._problem.pools, self._grids.pools, strict=True):
            users = np.flatnonzero(pool.amounts * self._durations)
            amounts = [grid.down(amount) for amount in pool.amounts[users]]
            runs = [self._runs[user] for user in users]
            self._model.add_cumulative(runs, amounts, grid.down(pool.capacity))

    def _break_up(self, listed: Sequence[ForbiddenSet]) -> None:
        """Runs that overlap in pairs share a moment. So this is the same as the capacities, but
        the search decides who precedes whom, and the number of ticks no longer matters."""
        precedes: dict[Arc, Any] = {}
        for forbidden in listed:
            pairs = list(permutations(forbidden, 2))
            for first, second in pairs:
                if (first, second) not in precedes:
                    flag = precedes[first, second] = self._model.new_bool_var("")
                    in_turn = self._finish(first) <= self._starts[second]
                    self._model.add(in_turn).only_enforce_if(flag)
                    if (second, first) in precedes:
                        self._model.add_at_most_one(flag, precedes[second, first])
            self._model.add_bool_or(precedes[pair] for pair in pairs)

    def _makespan_or_tardiness(self) -> tuple[Any, int]:
        """The objective in ticks, and the most that it can be."""
        if (tardiness := self._problem.tardiness) is None:
            makespan = self._model.new_int_var(0, self._horizon, "")
            for activity in range(len(self._starts)):
                self._model.add(makespan >= self._finish(activity))
            return makespan, self._horizon
        terms, worst = [], 0
        for activity in np.flatnonzero(tardiness.weights).tolist():
            late, due = self._finish(activity), min(tardiness.dues[activity], self._grids.horizon)
            if due > 0:
                late = self._model.new_int_var(0, self._horizon, "")
                self._model.add(late >= self._finish(activity) - self._grids.time.up(due))
            weight = self._grids.weight.down(tardiness.weights[activity])
            terms.append(weight * late)
            worst += weight * self._horizon
        return sum(terms), worst
