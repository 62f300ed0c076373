"""Continuous, piecewise linear functions of a step that runs from 0 without end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats

Line = tuple[float, float]
"""A slope, and the value at step 0."""

NOISE = 1e-11
"""Values that differ by less than this share are taken for equal."""


def upper_hull(lines: Iterable[Line]) -> list[Line]:
    """The lines that are highest at some step, in the order in which they take over."""
    hull: list[Line] = []
    for line in sorted(lines):
        while hull and (
            line[1] >= hull[-1][1]
            or (len(hull) > 1 and _meet(hull[-2], line) <= _meet(hull[-2], hull[-1]))
        ):
            hull.pop()
        hull.append(line)
    return hull


def _meet(flatter: Line, steeper: Line) -> float:
    return (flatter[1] - steeper[1]) / (steeper[0] - flatter[0])


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight between its corners, and on from the last one with ``last_slope``."""

    steps: Floats
    """Rising, from 0."""
    values: Floats
    last_slope: float = 0.0

    @classmethod
    def line(cls, value: float, slope: float = 0.0) -> "Curve":
        return cls(np.zeros(1), np.array([value], dtype=float), slope)

    @classmethod
    def highest(cls, lines: Iterable[Line]) -> "Curve":
        hull = upper_hull(lines)
        steps = np.array([0.0, *map(_meet, hull, hull[1:])])
        slopes, values = np.array(hull).T
        return cls(steps, values + steps * slopes, hull[-1][0])

    @classmethod
    def total(cls, curves: Sequence["Curve"], weights: Iterable[float]) -> "Curve":
        steps = np.unique(np.concatenate([np.zeros(1), *(curve.steps for curve in curves)]))
        values, slope = np.zeros(len(steps)), 0.0
        for curve, weight in zip(curves, weights, strict=True):
            values += weight * curve._over(steps)
            slope += weight * curve.last_slope
        return cls(steps, values, float(slope))

    def at(self, step: float) -> float:
        return float(self._over(np.array([step]))[0])

    def scaled(self, factor: float, plus: float = 0.0) -> "Curve":
        return Curve(self.steps, factor * self.values + plus, factor * self.last_slope)

    def after(self, step: float) -> "Curve":
        """The same curve, with its steps counted from ``step``."""
        steps = np.append(step, self.steps[self.steps > step])
        return Curve(steps - step, self._over(steps), self.last_slope)

    def until(self, step: float, slope: float) -> "Curve":
        """The same curve up to ``step``, and straight on from there."""
        steps = np.append(self.steps[self.steps < step], step)
        return Curve(steps, self._over(steps), slope)

    def maximum(self, other: "Curve") -> "Curve":
        steps, lead, gain = self._lead_over(other)
        turns = np.flatnonzero(lead[:-1] * lead[1:] < 0)
        shares = lead[turns] / (lead[turns] - lead[turns + 1])
        meetings = steps[turns] + shares * (steps[turns + 1] - steps[turns])
        if lead[-1] * gain < 0:
            meetings = np.append(meetings, steps[-1] - lead[-1] / gain)
        # A corner of the lower curve is no corner of the result.
        own = np.isin(steps, self.steps) & (lead >= 0) | np.isin(steps, other.steps) & (lead <= 0)
        steps = np.union1d(steps[own | (lead == 0)], meetings)
        values = np.maximum(self._over(steps), other._over(steps))
        return Curve(steps, values, max(self.last_slope, other.last_slope))

    def minimum(self, other: "Curve") -> "Curve":
        return self.scaled(-1).maximum(other.scaled(-1)).scaled(-1)

    def stays_over(self, floor: "Curve") -> float:
        """The step up to which this is never under ``floor``; 0 also if it starts under it."""
        steps, lead, gain = self._lead_over(floor)
        under = np.flatnonzero(lead < 0)
        if not len(under):
            return float(steps[-1] - lead[-1] / gain) if gain < 0 else math.inf
        if (far := under[0]) == 0:
            return 0.0
        share = lead[far - 1] / (lead[far - 1] - lead[far])
        return float(steps[far - 1] + share * (steps[far] - steps[far - 1]))

    def stays_under(self, ceiling: float) -> float:
        """The step up to which this never exceeds a level."""
        return Curve.line(ceiling).stays_over(self)

    def _over(self, steps: Floats) -> Floats:
        beyond = np.maximum(steps - self.steps[-1], 0)
        return np.asarray(np.interp(steps, self.steps, self.values) + beyond * self.last_slope)

    def _lead_over(self, other: "Curve") -> tuple[Floats, Floats, float]:
        """The difference at the corners of both, and its last slope, with ties made exact."""
        steps = np.union1d(self.steps, other.steps)
        own, others = self._over(steps), other._over(steps)
        size = np.maximum(np.abs(own), max(abs(own[0]), abs(others[0])))
        lead = np.where(np.abs(own - others) <= NOISE * size, 0.0, own - others)
        gain = self.last_slope - other.last_slope
        return steps, lead, 0.0 if abs(gain) <= NOISE * abs(self.last_slope) else gain
