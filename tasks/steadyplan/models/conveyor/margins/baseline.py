"""A plan beside the optimum, and the solves that show what happens when an input moves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.formulation import Formulation, cost_of, formulate, most_output
from steadyplan.models.conveyor.network import Network
from steadyplan.models.conveyor.problem import Plan
from steadyplan.models.conveyor.solving import Optimum, cost_scale, rounding
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Result, Stop
from steadyplan.stability.parametric import padded
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True, eq=False)
class Activity:
    """What a feasible plan does, and the room that it leaves."""

    work: Floats
    """[day, lane]"""
    output: Floats
    """[day, operation]"""
    spare: Floats
    """[day, resource]: unused resource-days."""
    held: Floats
    """[day, buffer]"""
    made: Floats
    """[product]"""
    earned: float

    @classmethod
    def of(cls, formulation: Formulation, work: Floats) -> Self:
        network = formulation.network
        output = work @ network.performs.T
        made = output.sum(axis=0)[network.products]
        spare = (network.capacity - work @ network.times).clip(min=0)
        held = formulation.point(work)[formulation.held].clip(min=0)
        return cls(work, output, spare, held, made, float(network.margin @ made))


@dataclass(frozen=True, eq=False)
class Probe:
    """The optimum of moved data; -inf where the plan minimums cannot be met."""

    objective: float
    made: Floats
    """[product]"""
    duals: Floats

    @property
    def outcome(self) -> Floats | None:
        return self.made if self.objective > -math.inf else None


class Baseline:
    def __init__(self, optimum: Optimum, plan: Plan, policy: BasePolicy) -> None:
        self.policy, self.deadline = policy, Deadline(0)
        self.formulation, self.duals = optimum.formulation, optimum.duals
        self.network, self.program = self.formulation.network, self.formulation.program
        self.plan = Activity.of(self.formulation, self.network.work_of(plan))
        self.best = self.plan
        if optimum.proved and optimum.earned > self.plan.earned + rounding(optimum.earned) / 20:
            self.best = Activity.of(self.formulation, optimum.work)
        self.tolerance = policy.tolerated(self.plan.earned)
        self.noise = rounding(self.best.earned) / 2
        self.scale = float(np.abs(self.network.margin).max()) or 1.0
        """The size of a unit margin."""

    def until(self, deadline: Deadline) -> Self:
        """Gives the solves that follow their time."""
        self.deadline = deadline
        return self

    @cached_property
    def shrunk(self) -> Activity:
        """The best plan scaled down as far as the tolerance and the plan minimums allow. While it
        stays feasible, the optimum has not fallen by more than the tolerance."""
        best, needed = self.best, self.network.least > 0
        by_value = 1 - self.tolerance / best.earned if best.earned > 0 else 0.0
        by_minimum = self.network.least[needed] / best.made[needed].clip(min=1e-300)
        return Activity.of(
            self.formulation, best.work * min(1.0, float(by_minimum.max(initial=max(by_value, 0))))
        )

    @cached_property
    def most_made(self) -> Floats:
        """[product]: no plan finishes more."""
        return most_output(self.network)[self.network.products]

    @cached_property
    def reduced_costs(self) -> Floats:
        """[day, operation]: what forcing in one more unit by its best lane gains; 0 or less."""
        by_lane = (self.program.cost - self.program.matrix.T @ self.duals)[self.formulation.work]
        best = np.full(self.plan.output.shape[::-1], -np.inf)
        np.maximum.at(best, self.network.lanes[0], by_lane.T)
        return best.T.clip(max=0)

    @cached_property
    def unit_gains(self) -> Floats:
        """[day, operation]: what one more unit would gain if no alternative resource were spent."""
        network, formulation, duals = self.network, self.formulation, self.duals
        waiting = duals[formulation.balance]
        passed_on = waiting
        if not network.problem.same_day_transfer:
            passed_on = np.vstack([waiting[1:], np.zeros_like(waiting[:1])])
        gains: Floats = passed_on @ network.buffers.feeds - waiting @ network.buffers.takes
        gains -= duals[formulation.capacity] @ network.usage.T
        gains[:, network.products] += network.margin - duals[formulation.demand]
        return gains

    @cached_property
    def lane_at(self) -> Ints:
        """[operation, resource]: the lane of that alternative, or -1."""
        operation, resource = self.network.lanes
        chosen = np.flatnonzero(resource >= 0)
        lanes = np.full(self.network.rates.shape, -1)
        lanes[operation[chosen], resource[chosen]] = chosen
        return lanes

    def with_limits(self, rows: Ints, lower: Floats, upper: Floats) -> Probe:
        solver, program = self._live, self.program
        scale = cost_scale(program.cost)
        solver.set_cost(program.cost / scale)
        solver.set_row_limits(rows, lower, upper)
        try:
            return self._probe(self.run(solver), self.network, self.network.margin, scale)
        finally:
            solver.set_row_limits(rows, program.row_lower[rows], program.row_upper[rows])

    def with_margins(self, margin: Floats) -> Probe:
        scale = cost_scale(margin)
        self._live.set_cost(padded(cost_of(self.network, margin / scale), self.program))
        return self._probe(self.run(self._live), self.network, margin, scale)

    def with_speeds(self, network: Network) -> Probe:
        program, scale = formulate(network).program, cost_scale(network.margin)
        result = self.solve(replace(program, cost=program.cost / scale))
        return self._probe(result, network, network.margin, scale)

    def solve(self, program: Program) -> Result:
        return self.run(Highs(program))

    def run(self, solver: Highs) -> Result:
        self.deadline.check()
        result = solver.solve(self.deadline.seconds_left)
        if result.stop is Stop.LIMIT:
            raise OutOfTimeError
        return result

    def takeover(self, made: Floats | None, before: Floats | None = None) -> str:
        """How a plan that finishes ``made`` differs from ours, or from another's ``before``."""
        if made is None:
            return "the plan minimums cannot be met"
        before = self.plan.made if before is None else before
        change, size = made - before, float(np.maximum(made, before).sum())
        # Where the best plan starts to drift, the amounts only say how far past the end we looked.
        drifting = np.abs(change).max() < 1e-3 * size or np.abs(change).max() < 1e-3
        words = [
            ("" if drifting else f"{prose.number(abs(change[k]))} ")
            + f"{'more' if change[k] > 0 else 'fewer'} {self.network.problem.products[k].name}"
            for k in np.argsort(-np.abs(change), kind="stable").tolist()
            if abs(change[k]) > 1e-6 * np.abs(change).max() and abs(change[k]) > 1e-12 * size
        ]
        if not words:
            return "the same output is best, but its earnings have moved too far"
        return f"finish {prose.listed(words, most=4)}"

    @cached_property
    def _live(self) -> Highs:
        return Highs(self.program)

    def _probe(self, result: Result, network: Network, margin: Floats, scale: float) -> Probe:
        if result.stop is Stop.INFEASIBLE:
            return Probe(-math.inf, np.zeros(len(margin)), np.zeros(len(self.duals)))
        if result.values is None or result.duals is None:
            raise SolverError("The solver found no optimum for a line with moved inputs.")
        work = result.values[: network.days * len(network.times)].reshape(network.days, -1)
        made = (network.performs @ work.sum(axis=0))[network.products]
        return Probe(float(margin @ made), made, result.duals * scale)
