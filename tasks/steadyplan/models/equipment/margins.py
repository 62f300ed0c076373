"""The radius in the line's inputs and the ranges of costs: guaranteed, then exact in the time."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.ranges.catalogue import directions
from steadyplan.models.conveyor.ranges.direction import DOWN, UP
from steadyplan.models.conveyor.ranges.limits import Limits
from steadyplan.models.conveyor.solving import rounding
from steadyplan.models.equipment.formulation import Formulation, cost_scale
from steadyplan.models.equipment.problem import Plan
from steadyplan.models.equipment.radius import Radius
from steadyplan.models.equipment.reporting import difference
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.stability.envelope import Line, Optimum, Probe
from steadyplan.stability.inputs import ALL, Input, common_factor
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.reach import reach

_Counts = dict[str, int]


@dataclass(frozen=True, eq=False)
class Study:
    formulation: Formulation
    solution: Solution[Plan]
    least_counts: Floats
    """No sufficient set has fewer."""
    policy: BasePolicy
    deadline: Deadline

    def analysis(self) -> Analysis:
        """Groups and plan minimums come first, so they are the first to be made exact."""
        moving = [
            direction
            for direction in directions(self.formulation.flow)
            if isinstance(direction, Limits) and direction.kind in ("supply", "least")
        ]
        moving.sort(key=lambda each: (each.input.item != ALL, each.base == 0, each.kind != "least"))
        margins = [margin for each in moving if each.base > 0 for margin in self._radius(each)]
        margins += self._cost_ranges()
        margins += [margin for each in moving if each.base == 0 for margin in self._radius(each)]
        return Analysis(tuple(margins))

    @cached_property
    def _floors(self) -> dict[Keeps, float]:
        """For each promise that holds today, the cost that no set may undercut."""
        cost, bound = self.solution.objective, self.solution.bound
        accepted = cost - self.policy.tolerated(cost)
        floors = {Keeps.PLAN: cost} if self.solution.status is Status.OPTIMAL else {}
        # The optimum lies between the bound and the plan's cost, and a band must suit all of that.
        if bound >= accepted:
            floors |= {Keeps.TOLERANCE: accepted, Keeps.OBJECTIVE: accepted}
        return floors

    def _radius(self, limits: Limits) -> Iterator[Margin]:
        radius, easier = Radius(self.formulation, self.solution.plan, self.deadline), limits.loosens
        cost, bound = self.solution.objective, self.solution.bound

        @cache
        def undercut(floor: float) -> End:
            if floor <= rounding(cost):
                return limits.edge(easier)
            stay = limits.end(easier, limits.base, exact=False)
            return self._sharper(stay, lambda: radius.none_cheaper(limits, floor))

        def margin(keeps: Keeps, hard: End, easy: End) -> Margin:
            lower, upper = (hard, easy) if easier == UP else (easy, hard)
            return Margin(limits.input, keeps, float(limits.base), lower, upper)

        suffices = self._sharper(radius.loads_fit(limits), lambda: radius.set_suffices(limits))
        for keeps, floor in self._floors.items():
            hard, easy = suffices, undercut(floor)
            if keeps is Keeps.OBJECTIVE:
                budget = bound + self.policy.tolerated(cost)
                known = limits.end(-easier, suffices.value, exact=False)
                hard = self._sharper(known, partial(radius.budget_suffices, limits, budget))
                if bound < cost:
                    hard = limits.end(-easier, hard.value, exact=False)
                    easy = limits.end(easier, easy.value, exact=False)
            yield margin(keeps, hard, easy)
        yield margin(Keeps.FEASIBLE, suffices, limits.edge(easier))

    def _sharper(self, known: End, search: Callable[[], End | None]) -> End:
        if known.exact or self.deadline.passed:
            return known
        # Where the solver fails on extreme values, what was guaranteed stands.
        with suppress(SolverError):
            return search() or known
        return known

    def _cost_ranges(self) -> Iterator[Margin]:
        costs = self.formulation.problem.costs
        factor = common_factor("cost", costs)
        moves = [(factor, 1.0, self.formulation.costs)] if any(costs.values()) else []
        names = (Input("cost", resource) for resource in costs)
        moves += zip(names, costs.values(), np.eye(len(costs)), strict=True)
        for name, base, amounts in moves:
            lower, upper = (self._cost_ends(base, amounts, side) for side in (DOWN, UP))
            for keeps in self._floors:
                yield Margin(name, keeps, base, lower[keeps], upper[keeps])

    def _cost_ends(self, base: float, amounts: Floats, side: int) -> dict[Keeps, End]:
        """The shared search maximises, so every cost is negated."""
        formulation, slopes = self.formulation, side * amounts
        edge = math.inf if side == UP else base

        def line_of(counts: _Counts) -> Line[_Counts]:
            array = formulation.array_of(counts)
            return Line(-float(formulation.costs @ array), -float(slopes @ array), counts)

        def charges_at(step: float) -> Floats:
            return slopes if math.isinf(step) else (formulation.costs + step * slopes).clip(min=0)

        def solve(step: float, _: _Counts | None) -> Probe[_Counts] | None:
            if self.deadline.passed:
                return None
            scale = cost_scale(charges_at(step))
            self._solver.set_cost(formulation.charging(charges_at(step) / scale))
            with suppress(SolverError):
                result = self._solver.solve(self.deadline.seconds_left)
                if result.values is not None:
                    return Probe(
                        line_of(formulation.counts_in(result.values)), result.bound * scale
                    )
            return None

        own = line_of(self.solution.plan.counts)
        size = Line[None](abs(own.value) or 1.0, abs(own.slope) or float(amounts.max()))
        optimum: Optimum[_Counts] = Optimum(size, edge)
        optimum.add_line(own)
        optimum.add_bound(0.0, -self.solution.bound)
        optimum.add_bound(edge, -float(charges_at(edge) @ self.least_counts))
        ends = {}
        for keeps in self._floors:
            found = reach(keeps, optimum, own, self.policy, solve)
            rival = found.rival.plan if found.rival else None
            change = difference(self.solution.plan.counts, rival) if rival else None
            beyond = f"the cheapest set has {change}" if change and change.changes else None
            exact = found.exact or found.step >= edge
            ends[keeps] = End(base + side * min(found.step, edge), exact, beyond)
        return ends

    @cached_property
    def _solver(self) -> Highs:
        return Highs(self.formulation.program)
