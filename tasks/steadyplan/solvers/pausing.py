"""Schedules by CP-SAT where an outage pauses an activity, which goes on when the machine is up.

The answers are sequences: all activities by start. The caller times them on the true data.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.solvers import meter
from steadyplan.solvers.cpsat import Formulation, stage
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc, Machine, Sequencing, Timetable


def solve(
    problem: Sequencing, seconds: float, hint: Floats, *, bound: float, reached: float
) -> tuple[Sequence[int] | None, float]:
    """A sequence, if one is found, and a bound on the makespan. ``hint`` ends at ``reached``."""
    deadline, began = Deadline(seconds), time.process_time()
    sequence = None
    for alone in (True, False):
        if bound >= reached or deadline.passed:
            break
        model = _Pausing(problem)
        model.minimise_between(bound, reached)
        found, proved = model.search(hint, stage(deadline, alone=alone), alone=alone)
        bound = max(bound, proved)
        if found is not None:
            sequence, hint, reached = found.sequence, found.starts, found.objective
    meter.record(time.process_time() - began, integer=True)
    return sequence, bound


def nearest(
    problem: Sequencing, old: Sequence[Arc], ceiling: float, seconds: float, hint: Floats
) -> Sequence[int] | None:
    """The sequence that keeps most of the ``old`` arcs with a makespan of at most ``ceiling``."""
    deadline, began = Deadline(seconds), time.process_time()
    model = _Pausing(problem)
    model.keep_most(old, ceiling, hint)
    found, _ = model.search(hint, deadline, alone=True, work=seconds)
    meter.record(time.process_time() - began, integer=True)
    return None if found is None else found.sequence


def feasible(problem: Sequencing) -> bool:
    """Whether any schedule meets the arcs."""
    found, _ = _Pausing(problem).search(problem.releases, Deadline(60), alone=True, work=60)
    return found is not None


class _Pausing(Formulation):
    """An activity lies wholly before or after each outage, or else lasts longer by its length.

    Arcs must run from lower numbers to higher ones, and no machine's outages may overlap.
    """

    def __init__(self, problem: Sequencing) -> None:
        self._ends: dict[int, Any] = {}
        super().__init__(problem)

    def _finish(self, activity: int) -> Any:
        if activity not in self._ends:
            self._ends[activity] = self._model.new_int_var(0, self._horizon, "")
        return self._ends[activity]

    def _take_turns(self, machine: Machine) -> None:
        self._model.add_no_overlap([self._run(each, machine) for each in machine.activities])

    def _run(self, activity: int, machine: Machine) -> Any:
        model, ticks, work = self._model, self._ticks, self._durations[activity]
        start, finish, pauses = self._starts[activity], self._finish(activity), []
        for down, up in machine.outages if work else ():
            before, after, across = (model.new_bool_var("") for _ in range(3))
            model.add_exactly_one(before, after, across)
            model.add(finish <= ticks(down)).only_enforce_if(before)
            model.add(start >= ticks(up)).only_enforce_if(after)
            model.add(start <= ticks(down)).only_enforce_if(across)
            pauses.append(ticks(round(up - down, 9)) * across)
        length = model.new_int_var(work, self._horizon, "")
        model.add(length == work + sum(pauses))
        return model.new_interval_var(start, length, finish, "")

    def _retimed(self, solver: Any) -> Timetable:
        starts = [solver.value(start) for start in self._starts]
        finishes = [solver.value(self._finish(each)) for each in range(len(starts))]
        sequence = sorted(range(len(starts)), key=lambda each: (starts[each], finishes[each]))
        per_unit = self._grids.time.ticks_per_unit
        return Timetable(np.array(starts) / per_unit, sequence, max(finishes) / per_unit, 0.0)
