"""Inputs in the matrix: rates, new skills and times per unit. Their exact ends are bracketed."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor.margins.baseline import Activity, Baseline, Probe
from steadyplan.models.conveyor.margins.search import Monotone
from steadyplan.stability.direction import DOWN, UP
from steadyplan.stability.margin import End
from steadyplan.stability.parametric import hinge_reach


@dataclass(frozen=True, eq=False, kw_only=True)
class Speeds(Monotone):
    """Cells of the table of rates or of usage, each equal to its weight times the input."""

    slow = True

    cells: Ints
    """A row for each: its operation and its resource."""
    weights: Floats

    @abstractmethod
    def _tightest(self, today: Baseline, activity: Activity) -> Floats:
        """[day, resource]: the value of the input at which the resource is full."""

    def breaks_at(self, today: Baseline, activity: Activity) -> End:
        side = -self.loosens
        if not len(self.weights):
            return self.edge(side)
        values = self._tightest(today, activity)
        day, resource = (int(i) for i in np.unravel_index((side * values).argmin(), values.shape))
        name = today.network.problem.resources[resource].name
        line = today.network.problem
        beyond = f"{name} is overloaded on {line.when(line.first_day + day)}"
        return self.end(side, float(values[day, resource]), exact=True, beyond=beyond)

    def _by_resource(self, today: Baseline, cells: Floats, combine: np.ufunc) -> Floats:
        """From [day, cell] to [day, resource], starting from 0."""
        combined = np.zeros(today.plan.spare.shape[::-1])
        combine.at(combined, self.cells[:, 1], cells.T)
        return combined.T

    def _safe_speed(self, today: Baseline, earns: Floats, room: float) -> float:
        """The greatest speed s that gains at most ``room``, if a resource-day spent on a cell then
        earns s·earns[day, cell].

        Raising each resource-day's price to the most that it can earn keeps the duals feasible,
        and raises their bound by that much for all of the capacity.
        """
        most = self._by_resource(today, earns, np.maximum)
        price = today.duals[today.formulation.capacity].clip(min=0)
        weights = most * today.network.capacity
        paying = weights > 0
        return hinge_reach(room, price[paying] / most[paying], weights[paying])


@dataclass(frozen=True, eq=False, kw_only=True)
class Rates(Speeds):
    loosens: int = UP

    def probe(self, today: Baseline, value: float) -> Probe:
        rates = today.network.rates.copy()
        rates[*self.cells.T] = self.weights * value
        return today.with_speeds(replace(today.network, rates=rates))

    def rises_at(self, today: Baseline, room: float) -> float:
        gains = _above_rounding(today, today.unit_gains[:, self.cells[:, 0]])
        return self._safe_speed(today, gains * self.weights, room)

    def _tightest(self, today: Baseline, activity: Activity) -> Floats:
        lanes = today.lane_at[*self.cells.T]
        # The cells take time / value, which may grow by the spare time.
        time = self._by_resource(
            today, activity.work[:, lanes] * (lanes >= 0) / self.weights, np.add
        )
        allowed = time / (self.base or 1) + activity.spare
        return np.divide(time, allowed, out=np.zeros(time.shape), where=time > 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Times(Speeds):
    loosens: int = DOWN
    stalled: bool = False
    """Some work waits for a resource that is absent or closed. It is freed at exactly 0, and at
    no other value, so a range stops short of 0."""

    def edge(self, side: int) -> End:
        if self.stalled and side == DOWN:
            return End(self.base * 1e-6, exact=False)
        return super().edge(side)

    def probe(self, today: Baseline, value: float) -> Probe:
        network = today.network
        if value == math.inf:  # In the limit the operations cannot be done at all.
            rates, rated = network.rates.copy(), network.rated.copy()
            rates[self.cells[:, 0]], rated[self.cells[:, 0]] = 0, True
            return today.with_speeds(replace(network, rates=rates, rated=rated))
        usage = network.usage.copy()
        usage[*self.cells.T] = self.weights * value
        return today.with_speeds(replace(network, usage=usage))

    def rises_at(self, today: Baseline, room: float) -> float:
        # A unit can pay for a cell what it pays today, less its part of the reduced cost.
        paid = (
            today.duals[today.formulation.capacity][:, self.cells[:, 1]] * self.weights * self.base
        )
        cells_of_operation = np.bincount(self.cells[:, 0])[self.cells[:, 0]]
        gains = paid + today.reduced_costs[:, self.cells[:, 0]] / cells_of_operation
        speed = self._safe_speed(today, _above_rounding(today, gains) / self.weights, room)
        return 1 / speed if speed else self.base

    def _tightest(self, today: Baseline, activity: Activity) -> Floats:
        units = self._by_resource(
            today, activity.output[:, self.cells[:, 0]] * self.weights, np.add
        )
        rise = np.divide(activity.spare, units, out=np.full(units.shape, np.inf), where=units > 0)
        return np.asarray(self.base + rise)


def _above_rounding(today: Baseline, gains: Floats) -> Floats:
    return np.where(gains > 1e-12 * today.scale, gains, 0.0)
