"""Inputs on the right-hand side: supplies of work, capacities and demand.

The optimum is concave along them, and any solve's duals give a tangent that lies above it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.ranges.direction import MOST_SOLVES, Monotone
from steadyplan.models.conveyor.ranges.study import Course, Probe, Study
from steadyplan.solvers.program import Program
from steadyplan.stability.margin import Breakpoint, End, Keeps, Worth
from steadyplan.stability.parametric import Tangent, kinks, with_floor, with_step

_FURTHEST_FACTOR = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Limits(Monotone):
    kind: Literal["supply", "capacity", "least", "most"]
    rows: Ints
    amounts: Floats
    """Each row's rise for one more of the input; above 0."""
    linear: bool = True
    """False for a demand limit that can pass below what is completed, and then binds no further."""

    def probe(self, study: Study, value: float) -> Probe:
        shift = (value - self.base) * self.amounts
        lower, upper = study.program.row_lower[self.rows], study.program.row_upper[self.rows]
        if self.kind == "most":
            upper = (study.network.most[self.rows - study.formulation.demand[0]] + shift).clip(0)
        elif self.kind != "least":
            upper = upper + shift
        if self.kind in ("supply", "least"):
            lower = lower + shift
        return study.with_limits(self.rows, lower, upper)

    def breaks_at(self, study: Study, course: Course) -> End:
        room, need = self._room_and_need(study, course)
        steps = np.divide(room, need, out=np.full(room.shape, np.inf), where=need > 0)
        day, which = (int(index) for index in np.unravel_index(steps.argmin(), steps.shape))
        value = self.base - self.loosens * float(steps[day, which])
        return self.end(-self.loosens, value, exact=True, beyond=self._breach(study, day, which))

    def rises_at(self, study: Study, room: float) -> float:
        slope = self.slope(study, study.duals)
        return self.base + self.loosens * (room / slope if slope else math.inf)

    def slope(self, study: Study, duals: Floats) -> float:
        """The most that loosening by one can gain."""
        gain = float((self.loosens * duals[self.rows]).clip(min=0) @ self.amounts)
        return gain if gain > 1e-12 * study.scale * self.amounts.sum() else 0.0

    def exact(self, study: Study, keeps: Keeps, side: int, known: End) -> End:
        if not self.linear:
            return super().exact(study, keeps, side, known)
        threshold = self.threshold(study, keeps, side)
        if side == self.loosens:
            return self._passes_ceiling(study, threshold, known.value)
        step = self._furthest(study, with_floor(study.program, threshold - study.noise / 10))
        end = self.end(side, side * max(side * self.base + step, side * known.value), exact=True)
        if end == self.edge(side):
            return end
        return End(
            end.value, True, study.takeover(self._past(study, side, end.value, 1e-4).outcome)
        )

    def worth(self, study: Study, *, solved: bool) -> Worth:
        """Of one more. Unsolved, the duals bound it."""
        bound = self.slope(study, study.duals)
        if not (solved and bound):
            return Worth(self.input, 1, 0.0, bound)
        gain = self.probe(study, self.base + 1).objective - study.best.earned
        gain = gain if gain > study.noise else 0.0
        return Worth(self.input, 1, gain, gain)

    def breakpoints(self, study: Study, side: int) -> Iterator[Breakpoint]:
        """Of a group, as far as any plan exists, and up to a factor of ten."""
        far = min(abs(self.edge(side).value - self.base), _FURTHEST_FACTOR - self.base)
        if side != self.loosens:
            far = min(far, self._furthest(study, study.program) * (1 - 1e-6))
        if not self.linear or far < 1e-6:
            return

        def touch(step: float) -> Tangent:
            probe = self.probe(study, self.base + side * step)
            slope = side * self.loosens * self.slope(study, probe.duals)
            return Tangent(step, probe.objective, slope)

        for kink in kinks(touch, far, 20 * study.noise):
            before, after = prose.apart(abs(kink.before.slope) / 100, abs(kink.after.slope) / 100)
            verb = "earns" if side == self.loosens else "costs"
            change = f"each further 1% of today's value {verb} {after} instead of {before}"
            value = self.base + side * kink.step
            yield Breakpoint(self.input, value, kink.before.at(kink.step), change)

    def _passes_ceiling(self, study: Study, ceiling: float, value: float) -> End:
        """Newton's method. No tangent passes the ceiling later than the optimum, and each step
        reaches a new piece of it."""
        side = self.loosens
        for _ in range(MOST_SOLVES):
            here = self.probe(study, value)
            room = ceiling - here.objective
            if room <= study.noise:
                return self._touching(study, ceiling, value)
            slope = self.slope(study, here.duals)
            value += side * (room / slope if slope else math.inf)
            if side * value >= side * self.edge(side).value:
                return self.edge(side)
        return End(value, exact=False)

    def _touching(self, study: Study, ceiling: float, value: float) -> End:
        """A rising concave optimum that is level over some stretch is level for ever."""
        for share in (1e-4, 1):
            past = self._past(study, self.loosens, value, share)
            if past.objective > ceiling + study.noise:
                return End(value, True, study.takeover(past.made))
        return self.edge(self.loosens)

    def _past(self, study: Study, side: int, value: float, share: float) -> Probe:
        further = value + side * share * max(abs(value), self.size)
        return self.probe(study, self.end(side, further, exact=False).value)

    def _furthest(self, study: Study, program: Program) -> float:
        """The longest tightening that leaves ``program`` feasible: the step is a variable."""
        most = abs(self.edge(-self.loosens).value - self.base)
        shifts = -self.loosens * self.amounts
        stepped = with_step(program, self.rows, shifts, most, equations=self.kind == "supply")
        values = study.solve(stepped).values
        if values is None:
            raise SolverError("The solver lost the optimum that it had found.")
        return math.inf if values[-1] >= most else float(values[-1])

    def _room_and_need(self, study: Study, course: Course) -> tuple[Floats, Floats]:
        """By day and limit: what the course leaves, and what tightening by one takes away."""
        formulation, network = study.formulation, study.network
        amounts = np.zeros(len(study.duals))
        amounts[self.rows] = self.amounts
        if self.kind == "supply":
            return course.held, amounts[formulation.balance].cumsum(axis=0)
        if self.kind == "capacity":
            return course.spare, amounts[formulation.capacity]
        need = amounts[formulation.demand][None, :]
        if self.kind == "least":
            return (course.made - network.least).clip(min=0)[None, :], need
        return (network.most - course.made).clip(min=0)[None, :], need * (course.made > 0)

    def _breach(self, study: Study, day: int, which: int) -> str:
        problem = study.network.problem
        if self.kind == "capacity":
            return f"{problem.resources[which].name} is overloaded {study.on_day(day)}"
        if self.kind == "least":
            return f"{problem.products[which].name} falls short of its plan minimum"
        if self.kind == "most":
            return f"{problem.products[which].name} exceeds its demand limit"
        operation, source = study.network.buffers.names[which]
        if source is None:
            return f"the queue of {operation} runs short {study.on_day(day)}"
        return f"{operation} runs short of parts from {source} {study.on_day(day)}"
