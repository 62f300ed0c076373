"""Ranges of a limit: first by its stages, and then, in the time allowed, by linear programmes."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.models.master_plan.formulation import ABSENT
from steadyplan.models.master_plan.margins.baseline import SAFE, Baseline
from steadyplan.models.master_plan.margins.directions import Limit, Squeeze
from steadyplan.models.master_plan.replanning import LAST_RESORT
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.stability.direction import DOWN, SIDES, UP
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import End, Keeps
from steadyplan.stability.parametric import nearest_to, with_floor, with_rows, with_step

_FAR = 1e9


class LimitSearch(Search):
    direction: Limit

    def __init__(self, baseline: Baseline, limit: Limit) -> None:
        self._baseline, self.direction = baseline, limit
        proved = [Keeps.TOLERANCE, *[Keeps.ADJUSTABLE] * (baseline.band > 0)]
        self.meanings = [*(proved if baseline.room >= 0 else ()), Keeps.FEASIBLE]
        self._steps: dict[tuple[Keeps, int], float] = {}
        for side in SIDES:
            followed = sum(max(0.0, stage.length) for stage in limit.stages[side])
            self._steps[Keeps.FEASIBLE, side] = max(followed, limit.feasible * (side == DOWN))
            self._steps[Keeps.TOLERANCE, side] = self._steps[Keeps.ADJUSTABLE, side] = self._walk(
                side
            )

    def end(self, keeps: Keeps, side: int) -> End:
        implied = {
            Keeps.TOLERANCE: [Keeps.TOLERANCE],
            Keeps.ADJUSTABLE: [Keeps.TOLERANCE, Keeps.ADJUSTABLE],
            Keeps.FEASIBLE: [Keeps.TOLERANCE, Keeps.FEASIBLE],
        }[keeps]
        step = max(self._steps[each, side] for each in implied)
        step = float(np.floor(step + 1e-10)) if self.direction.whole else step
        return self.direction.after(side, step, exact=False)

    def _walk(self, side: int) -> float:
        room, step = self._baseline.room - self.direction.jump * (side == UP), 0.0
        for length, gain, loss in self.direction.stages[side] if room >= 0 else ():
            slope = gain + loss + self._baseline.tolerance.share * abs(loss)
            if length <= 0:
                continue
            if math.isinf(length) and slope <= 1e-12:
                return math.inf
            if slope * length > room:
                return step + room / slope
            room, step = room - slope * length, step + length
        return step

    def widen(self, deadline: Deadline) -> None:
        if squeeze := self.direction.squeeze:
            for keeps in self.meanings:
                if not self.end(keeps, squeeze.side).exact:
                    found = self._furthest(keeps, squeeze, deadline) * (1 - 1e-6)
                    self._steps[keeps, squeeze.side] = max(self._steps[keeps, squeeze.side], found)

    def _furthest(self, keeps: Keeps, squeeze: Squeeze, deadline: Deadline) -> float:
        """The plans that the gate is sure to find form a convex set, so if one of them is good
        enough at the far end, some mix of it and today's plan is at every step on the way."""
        baseline, formulation = self._baseline, self._baseline.formulation
        relaxation, problem, make = baseline.relaxation, baseline.problem, baseline.quantities.make
        firm = np.broadcast_to(np.arange(make.shape[1]) < problem.horizon.firm, make.shape)
        adjusting = keeps is Keeps.ADJUSTABLE
        if adjusting and relaxation.rounds_lots:
            return 0.0
        fixed = (firm & (not adjusting)) | relaxation.rounds_lots
        lots = make > 0 if relaxation.has_setups else None
        bounds = relaxation.bounds(make * fixed, np.where(fixed, make, np.inf), lots)
        if bounds is None:
            return 0.0
        program = replace(formulation.program, lower=bounds[0], upper=bounds[1])
        rows, shifts, added = squeeze.rows, squeeze.shifts, len(squeeze.capped)
        limits, size = program.upper[squeeze.capped], len(program.cost)
        capping = sparse.eye_array(size, format="csr")[squeeze.capped]
        rows = np.append(rows, len(program.row_upper) + np.arange(added))
        shifts = np.append(shifts, -np.ones(added))
        program = with_rows(program, capping, limits - np.inf, limits)
        if keeps is not Keeps.FEASIBLE:
            # The stake is at least the profit before fixed costs, so this floor is enough.
            part = SAFE * (LAST_RESORT if adjusting else 1.0)
            share, amount = part * baseline.tolerance.share, part * baseline.tolerance.amount
            bound = baseline.bound + self.direction.jump
            floor = (bound - share * problem.fixed_cost - amount) / (1 + share)
            if floor > baseline.profit:
                return 0.0
            scale = float(np.abs(program.cost).max()) or 1.0
            rows = np.append(rows, len(program.row_upper))
            slope = squeeze.bound_gain / (1 + share) + squeeze.plan_loss
            shifts = np.append(shifts, slope / scale)
            program = with_floor(program, floor - formulation.constant)
        if adjusting:
            cells = firm & (formulation.make != ABSENT)
            near = nearest_to(program, formulation.make[cells], make[cells])
            program = with_floor(near, (1 - SAFE * baseline.band) * make[cells].sum())
        most = min(squeeze.most, self.direction.room(squeeze.side), _FAR)
        stepped = with_step(program, rows, shifts, most)
        return max(0.0, Highs(stepped, relaxed=True).solve(deadline.seconds_left).objective)
