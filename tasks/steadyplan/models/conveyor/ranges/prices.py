"""Inputs in the objective: unit margins. The optimum is convex along them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor.ranges.direction import Direction
from steadyplan.models.conveyor.ranges.study import Study
from steadyplan.stability.duality import best_end
from steadyplan.stability.envelope import Line, Optimum, Probe
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.reach import reach

# Of the largest margin: a step that the solver's tolerance cannot overlook.
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices(Direction):
    """Along it, a plan is known by what it finishes of each product."""

    keeps: ClassVar[tuple[Keeps, ...]] = (Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE)

    amounts: Floats
    """[product]: each margin's rise for one more of the input."""

    def guaranteed(self, study: Study, keeps: Keeps, side: int) -> End:
        plan = self._line(study, side, study.plan.made)
        found = reach(keeps, self._known(study, side), plan, study.policy)
        return self.end(side, self.base + side * found.step, exact=False)

    def exact(self, study: Study, keeps: Keeps, side: int, known: End) -> End:
        optimum, plan = self._known(study, side), self._line(study, side, study.plan.made)
        found = reach(
            keeps, optimum, plan, study.policy, partial(self._solve, study, side, optimum)
        )
        beyond = None
        if found.rival is not None and found.rival.plan is not None:
            beyond = study.takeover(found.rival.plan)
        return self.end(side, self.base + side * found.step, exact=found.exact, beyond=beyond)

    def breakpoints(self, study: Study, side: int) -> Iterator[Breakpoint]:
        optimum, best = self._known(study, side), self._line(study, side, study.best.made)
        solve = partial(self._solve, study, side, optimum)
        for step, before, after in optimum.breakpoints(best, solve):
            if after.plan is not None:
                change = study.takeover(after.plan, before.plan)
                yield Breakpoint(self.input, self.base + side * step, after.at(step), change)

    def _line(self, study: Study, side: int, made: Floats) -> Line[Floats]:
        return Line(float(study.network.margin @ made), float(side * self.amounts @ made), made)

    def _known(self, study: Study, side: int) -> Optimum[Floats]:
        """By the duals, a unit of a product adds at most its demand's price plus its best reduced
        cost. While that and the shift sum to a loss, the product counts at its least output, and
        otherwise at its most. The resulting bound is linear between the steps where one turns."""
        network, shift, today = study.network, side * self.amounts, study.best.earned
        slope = float(np.abs(shift) @ study.best.made) or float(np.abs(shift).max())
        optimum: Optimum[Floats] = Optimum(Line(max(abs(today), 1e-3 * study.scale) / 2, slope))
        for course in (study.plan, study.best):
            optimum.add_line(self._line(study, side, course.made))
        least, most = network.least.clip(min=0), study.most_made
        gain = study.duals[study.formulation.demand]
        gain = gain + study.reduced_costs[:, network.products].max(axis=0)
        turning = gain * shift < 0
        for step in (0.0, *(-gain[turning] / shift[turning]).tolist()):
            rise = best_end(gain + step * shift, least, most) - best_end(gain, least, most)
            optimum.add_bound(step, today + float(rise.sum()))
        optimum.add_bound(math.inf, float(best_end(shift, least, most).sum()))
        return optimum

    def _solve(
        self, study: Study, side: int, optimum: Optimum[Floats], step: float, _: Floats | None
    ) -> Probe[Floats]:
        def best_at(at: float) -> Line[Floats]:
            shift = side * self.amounts
            margin = shift if math.isinf(at) else study.network.margin + at * shift
            return self._line(study, side, study.with_margins(margin).made)

        if math.isfinite(step):
            # Just past a tie the solver may return either plan, so look a little further too.
            optimum.add_line(best_at(step + _NUDGE * max(self.size, step)))
        line = best_at(step)
        return Probe(line, max(line.at(step), optimum.reached_at(step)))
