"""How far arrivals, queues, stocks and plan minimums may move. The step is a variable.

A harder line only loses sets, so the question is the longest step that some set survives. An easier
line only gains sets, so it is the shortest step at which a cheaper one suffices.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.formulation import Formulation
from steadyplan.models.equipment.problem import DatedPlan
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.stability.difference import between
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import End, Keeps

_TIE = 1e-7
"""Of the dearest affordable resource. An integer solve cannot tell closer costs apart."""
_SHORT_OF = 2e-6
"""At the shortest step the cheaper set already suffices, so a range ends this share before."""


class Radius(Search):
    def __init__(
        self,
        formulation: Formulation,
        solution: Solution[DatedPlan],
        limits: core.Limits,
        holding: Sequence[Keeps],
        band: float,
    ) -> None:
        self.direction: core.Limits = limits
        self.meanings = [*holding, Keeps.FEASIBLE]
        self._formulation, self._solution, self._band = formulation, solution, band
        # With no solve, the set is known to suffice for as long as its own loads fit.
        flow = formulation.flow
        loads = core.Activity.of(flow, flow.network.work_of(solution.plan.loads))
        self._suffices = limits.after(-limits.loosens, limits.slack(flow, loads).min(), exact=False)
        self._affordable: End | None = None
        self._undercut: dict[float, End] = {}

    def end(self, keeps: Keeps, side: int) -> End:
        limits, cost = self.direction, self._solution.objective
        if keeps is Keeps.ADJUSTABLE:
            # The certificate proves the set on any harder line. On an easier one it may not.
            step = abs(self._suffices.value - limits.base) * (side != limits.loosens)
            return limits.after(
                side, step * (1 if step >= limits.room(side) else 1 - 1e-6), exact=False
            )
        if side != limits.loosens and keeps is not Keeps.OBJECTIVE:
            return self._suffices
        if side != limits.loosens:
            end = self._affordable or limits.end(side, self._suffices.value, exact=False)
        elif (floor := self._floor(keeps)) <= core.rounding(cost):
            return limits.edge(side)
        else:
            end = self._undercut.get(floor) or limits.end(side, limits.base, exact=False)
        unproved = keeps is Keeps.OBJECTIVE and self._solution.bound < cost
        return limits.end(side, end.value, exact=False) if unproved else end

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if keeps is Keeps.ADJUSTABLE:
            return
        if side == self.direction.loosens:
            if (floor := self._floor(keeps)) not in self._undercut:
                self._undercut[floor] = self._none_cheaper(floor, deadline)
        elif keeps is not Keeps.OBJECTIVE:
            program = self._formulation.with_counts(self._solution.plan.counts)
            beyond = "the set no longer meets the plan minimums"
            self._suffices = self._hardest(program, beyond, deadline)
        elif self._affordable is None:
            program = self._formulation.within(self._solution.bound + self._band)
            beyond = "only a dearer set, if any, meets the plan minimums"
            self._affordable = self._hardest(program, beyond, deadline)

    def _floor(self, keeps: Keeps) -> float:
        """The cost that no set may undercut."""
        cost = self._solution.objective
        return {Keeps.PLAN: cost, Keeps.FEASIBLE: 0.0}.get(keeps, cost - self._band)

    def _none_cheaper(self, cost: float, deadline: Deadline) -> End:
        """How much easier the line may get before a set costs less than ``cost``."""
        formulation, limits, side = self._formulation, self.direction, self.direction.loosens
        cheaper = formulation.within(cost - _TIE * min(cost, float(formulation.costs.max())))
        stepped = self._stepped(cheaper, side)
        result = Highs(replace(stepped, cost=-stepped.cost)).solve(deadline.seconds_left)
        if result.stop is Stop.INFEASIBLE:
            return limits.edge(side)
        if result.stop is not Stop.OPTIMAL or result.values is None:
            raise OutOfTimeError
        rival, step = formulation.counts_in(result.values), float(result.values[-1])
        value = limits.base + side * step
        value -= side * _SHORT_OF * max(abs(value), limits.size)
        if formulation.problem.cost_of(rival) >= cost:
            return limits.end(side, value, exact=False)
        beyond = f"a cheaper set suffices, with {between(self._solution.plan.counts, rival)}"
        return limits.end(side, value, exact=True, beyond=beyond)

    def _hardest(self, program: Program, beyond: str, deadline: Deadline) -> End:
        """How much harder the line may get for the best of the programme's sets."""
        limits, side = self.direction, -self.direction.loosens
        result = Highs(self._stepped(program, side)).solve(deadline.seconds_left)
        if result.stop is not Stop.OPTIMAL or result.values is None:
            raise OutOfTimeError
        step = float(result.values[-1])
        if math.isclose(step, limits.room(side), abs_tol=1e-12 * limits.size):
            return limits.edge(side)
        return limits.after(side, step, exact=True, beyond=beyond)

    def _stepped(self, program: Program, side: int) -> Program:
        stepped = self.direction.stepped(program, side)
        # The solver overlooks a gain of 1e-7, which would show in the end of a small input.
        return replace(stepped, cost=stepped.cost * max(1.0, 1e3 / self.direction.size))
