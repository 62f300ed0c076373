"""Inputs in the objective: unit margins. The optimum is convex along them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor.margins.baseline import Baseline
from steadyplan.models.conveyor.margins.search import LineDirection
from steadyplan.stability.duality import best_end
from steadyplan.stability.envelope import Line, Optimum, Probe
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.reach import reach

# Of the largest margin: a step that the solver's tolerance cannot overlook.
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices(LineDirection):
    """Along it, a plan is known by what it finishes of each product."""

    meanings: ClassVar[tuple[Keeps, ...]] = (Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE)

    amounts: Floats
    """[product]: each margin's rise for one more of the input."""

    def guaranteed(self, today: Baseline, keeps: Keeps, side: int) -> End:
        plan = self._line(today, side, today.plan.made)
        found = reach(keeps, self._known(today, side), plan, today.policy)
        return self.end(side, self.base + side * found.step, exact=False)

    def exact(self, today: Baseline, keeps: Keeps, side: int, known: End) -> End:
        optimum, plan = self._known(today, side), self._line(today, side, today.plan.made)
        found = reach(
            keeps, optimum, plan, today.policy, partial(self._solve, today, side, optimum)
        )
        beyond = None
        if found.rival is not None and found.rival.plan is not None:
            beyond = today.takeover(found.rival.plan)
        return self.end(side, self.base + side * found.step, exact=found.exact, beyond=beyond)

    def breakpoints(self, today: Baseline, side: int) -> Iterator[Breakpoint]:
        optimum, best = self._known(today, side), self._line(today, side, today.best.made)
        solve = partial(self._solve, today, side, optimum)
        for step, before, after in optimum.breakpoints(best, solve):
            if after.plan is not None:
                change = today.takeover(after.plan, before.plan)
                yield Breakpoint(self.input, self.base + side * step, after.at(step), change)

    def _line(self, today: Baseline, side: int, made: Floats) -> Line[Floats]:
        return Line(float(today.network.margin @ made), float(side * self.amounts @ made), made)

    def _known(self, today: Baseline, side: int) -> Optimum[Floats]:
        """By the duals, a unit of a product adds at most its demand's price plus its best reduced
        cost. While that and the shift sum to a loss, the product counts at its least output, and
        otherwise at its most. The resulting bound is linear between the steps where one turns."""
        network, shift, best = today.network, side * self.amounts, today.best.earned
        slope = float(np.abs(shift) @ today.best.made) or float(np.abs(shift).max())
        optimum: Optimum[Floats] = Optimum(Line(max(abs(best), 1e-3 * today.scale) / 2, slope))
        for activity in (today.plan, today.best):
            optimum.add_line(self._line(today, side, activity.made))
        least, most = network.least.clip(min=0), today.most_made
        gain = today.duals[today.formulation.demand]
        if network.shortfall:  # A minimum is then no floor on the product's own output.
            least, gain = 0 * least, 0 * gain
        gain = gain + today.reduced_costs[:, network.products].max(axis=0)
        turning = gain * shift < 0
        for step in (0.0, *(-gain[turning] / shift[turning]).tolist()):
            rise = best_end(gain + step * shift, least, most) - best_end(gain, least, most)
            optimum.add_bound(step, best + float(rise.sum()))
        optimum.add_bound(math.inf, float(best_end(shift, least, most).sum()))
        return optimum

    def _solve(
        self, today: Baseline, side: int, optimum: Optimum[Floats], step: float, _: Floats | None
    ) -> Probe[Floats]:
        def best_at(at: float) -> Line[Floats]:
            shift = side * self.amounts
            margin = shift if math.isinf(at) else today.network.margin + at * shift
            return self._line(today, side, today.with_margins(margin).made)

        if math.isfinite(step):
            # Just past a tie the solver may return either plan, so look a little further too.
            optimum.add_line(best_at(step + _NUDGE * max(self.size, step)))
        line = best_at(step)
        return Probe(line, max(line.at(step), optimum.reached_at(step)))
