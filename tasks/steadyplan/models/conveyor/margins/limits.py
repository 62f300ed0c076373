"""Inputs on the right-hand side: supplies of work, capacities and demand.

The optimum is concave along them, and any solve's duals give a tangent that lies above it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.models.conveyor.margins.baseline import Activity, Baseline, Probe
from steadyplan.models.conveyor.margins.search import MOST_SOLVES, Monotone
from steadyplan.models.conveyor.problem import COMMON
from steadyplan.solvers.program import Program
from steadyplan.stability.direction import UP
from steadyplan.stability.margin import Breakpoint, End, Keeps, Worth
from steadyplan.stability.parametric import Tangent, kinks, with_floor, with_rows, with_step

Kind = Literal["supply", "capacity", "least", "most"]
_FURTHEST_FACTOR = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Limits(Monotone):
    loosens: int = UP
    kind: Kind
    rows: Ints
    amounts: Floats
    """Each row's rise for one more of the input; 0 or more."""
    linear: bool = True
    """False for a demand limit that can pass below what is completed, and then binds no further."""

    def probe(self, today: Baseline, value: float) -> Probe:
        shift = (value - self.base) * self.amounts
        lower, upper = today.program.row_lower[self.rows], today.program.row_upper[self.rows]
        if self.kind == "most":
            upper = (today.network.most[self.rows - today.formulation.demand[0]] + shift).clip(0)
        elif self.kind != "least":
            upper = upper + shift
        if self.kind in ("supply", "least"):
            lower = lower + shift
        return today.with_limits(self.rows, lower, upper)

    def breaks_at(self, today: Baseline, activity: Activity) -> End:
        steps = self.slack(today.formulation, activity)
        day, which = (int(index) for index in np.unravel_index(steps.argmin(), steps.shape))
        value = self.base - self.loosens * float(steps[day, which])
        if self.kind == "supply" and which in today.network.buffers.links[:, 1]:
            return self.end(-self.loosens, value, exact=False)  # The common stock may make it up.
        return self.end(-self.loosens, value, exact=True, beyond=self._breach(today, day, which))

    def rises_at(self, today: Baseline, room: float) -> float:
        slope = self.slope(today, today.duals)
        return self.base + self.loosens * (room / slope if slope else math.inf)

    def slope(self, today: Baseline, duals: Floats) -> float:
        """The most that loosening by one can gain."""
        gain = float((self.loosens * duals[self.rows]).clip(min=0) @ self.amounts)
        return gain if gain > 1e-12 * today.scale * self.amounts.sum() else 0.0

    def exact(self, today: Baseline, keeps: Keeps, side: int, known: End) -> End:
        if not self.linear:
            return super().exact(today, keeps, side, known)
        threshold = self.threshold(today, keeps, side)
        if side == self.loosens:
            return self._passes_ceiling(today, threshold, known.value)
        step = self._furthest(today, with_floor(today.program, threshold - today.noise / 10))
        end = self.end(side, side * max(side * self.base + step, side * known.value), exact=True)
        if end == self.edge(side):
            return end
        return End(
            end.value, True, today.takeover(self._past(today, side, end.value, 1e-4).outcome)
        )

    def worth(self, today: Baseline, *, solved: bool) -> Worth:
        """Of one more. Unsolved, the duals bound it."""
        bound = self.slope(today, today.duals)
        if not (solved and bound):
            return Worth(self.input, 1, 0.0, bound)
        gain = self.probe(today, self.base + 1).objective - today.best.earned
        gain = gain if gain > today.noise else 0.0
        return Worth(self.input, 1, gain, gain)

    def breakpoints(self, today: Baseline, side: int) -> Iterator[Breakpoint]:
        """Of a group, as far as any plan exists, and up to a factor of ten."""
        far = min(self.room(side), _FURTHEST_FACTOR - self.base)
        if side != self.loosens:
            far = min(far, self._furthest(today, today.program) * (1 - 1e-6))
        if not self.linear or far < 1e-6:
            return

        def touch(step: float) -> Tangent:
            probe = self.probe(today, self.base + side * step)
            slope = side * self.loosens * self.slope(today, probe.duals)
            return Tangent(step, probe.objective, slope)

        for kink in kinks(touch, far, 20 * today.noise):
            before, after = prose.apart(abs(kink.before.slope) / 100, abs(kink.after.slope) / 100)
            verb = "earns" if side == self.loosens else "costs"
            change = f"each further 1% of today's value {verb} {after} instead of {before}"
            value = self.base + side * kink.step
            yield Breakpoint(self.input, value, kink.before.at(kink.step), change)

    def _passes_ceiling(self, today: Baseline, ceiling: float, value: float) -> End:
        """Newton's method. No tangent passes the ceiling later than the optimum, and each step
        reaches a new piece of it."""
        side = self.loosens
        for _ in range(MOST_SOLVES):
            here = self.probe(today, value)
            room = ceiling - here.objective
            if room <= today.noise:
                return self._touching(today, ceiling, value)
            slope = self.slope(today, here.duals)
            value += side * (room / slope if slope else math.inf)
            if side * value >= side * self.edge(side).value:
                return self.edge(side)
        return End(value, exact=False)

    def _touching(self, today: Baseline, ceiling: float, value: float) -> End:
        """A rising concave optimum that is level over some stretch is level for ever."""
        for share in (1e-4, 1):
            past = self._past(today, self.loosens, value, share)
            if past.objective > ceiling + today.noise:
                return End(value, True, today.takeover(past.made))
        return self.edge(self.loosens)

    def _past(self, today: Baseline, side: int, value: float, share: float) -> Probe:
        further = value + side * share * max(abs(value), self.size)
        return self.probe(today, self.end(side, further, exact=False).value)

    def stepped(self, program: Program, side: int) -> Program:
        """Maximises a last column: how far the input moves to that side."""
        rows = self.rows
        if self.kind in ("least", "most"):
            # The limit moves to a row of its own, so that the other one stays put.
            lower, upper = program.row_lower.copy(), program.row_upper.copy()
            own = np.array([lower[rows], upper[rows]])
            if self.kind == "least":
                lower[rows], own[1] = -np.inf, np.inf
            else:
                upper[rows], own[0] = np.inf, -np.inf
            freed = replace(program, row_lower=lower, row_upper=upper)
            program = with_rows(freed, program.matrix[rows], own[0], own[1])
            rows = len(lower) + np.arange(len(rows))
        return with_step(program, rows, side * self.amounts, self.room(side))

    def slack(self, formulation: Formulation, activity: Activity) -> Floats:
        """By day and limit: the tightening that would use up what the activity leaves."""
        network, amounts = formulation.network, np.zeros(len(formulation.program.row_lower))
        amounts[self.rows] = self.amounts
        need = amounts[formulation.demand][None, :]
        if self.kind == "supply":
            room, need = activity.held, amounts[formulation.balance].cumsum(axis=0)
        elif self.kind == "capacity":
            room, need = activity.spare, amounts[formulation.capacity]
        elif self.kind == "least":
            room = activity.made - network.least
        else:
            room, need = network.most - activity.made, need * (activity.made > 0)
        return np.where(need > 0, room.clip(min=0) / np.where(need > 0, need, 1), np.inf)

    def _furthest(self, today: Baseline, program: Program) -> float:
        """The longest tightening that leaves ``program`` feasible."""
        values = today.solve(self.stepped(program, -self.loosens)).values
        if values is None:
            raise SolverError("The solver lost the optimum that it had found.")
        return math.inf if values[-1] >= self.room(-self.loosens) else float(values[-1])

    def _breach(self, today: Baseline, day: int, which: int) -> str:
        problem = today.network.problem
        when = problem.when(problem.first_day + day)
        if self.kind == "capacity":
            return f"{problem.resources[which].name} is overloaded on {when}"
        if self.kind == "least":
            return f"{problem.products[which].name} falls short of its plan minimum"
        if self.kind == "most":
            return f"{problem.products[which].name} exceeds its demand limit"
        operation, source = today.network.buffers.names[which]
        if source is None:
            return f"the queue of {operation} runs short on {when}"
        if operation == COMMON:
            return f"the shared parts from {source} run short on {when}"
        return f"{operation} runs short of parts from {source} on {when}"
