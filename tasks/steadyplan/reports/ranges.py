"""A plan's margins as ranges to draw, with today's value in each, tightest first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from steadyplan import prose
from steadyplan.reports.morning import PlanInForce
from steadyplan.reports.wording import input_name, percent
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End, Keeps
from steadyplan.warehouse.report_tables import MARGIN

_NOISE = 1e-6
"""An end this near, as a share of the value, leaves no room."""


@dataclass(frozen=True)
class Range:
    """The values of one input for which the plan stays good or, failing that, feasible."""

    input: Input
    keeps: str
    base: float
    lower: End
    upper: End
    today: float | None = None
    """None where the input is a group, or is not one that is read each night."""
    optimal: tuple[float, float] | None = None
    """The part in which the plan is still the very best."""

    @property
    def name(self) -> str:
        return input_name(self.input)

    @property
    def value(self) -> float:
        return self.base if self.today is None else self.today

    @property
    def is_factor(self) -> bool:
        return self.input.item == ALL and self.base == 1 and self.today is None

    @property
    def rooms(self) -> tuple[float, float]:
        """Downwards and upwards, as shares of the value; negative once an end is passed."""
        if self.value == 0 or math.isinf(self.value):  # no share of it means anything
            outside = (self.value < self.lower.value, self.value > self.upper.value)
            return (-1 if outside[0] else math.inf), (-1 if outside[1] else math.inf)
        down, up = self.value - self.lower.value, self.upper.value - self.value
        return down / abs(self.value), up / abs(self.value)

    @property
    def room(self) -> float:
        return min(self.rooms)

    @property
    def is_outside(self) -> bool:
        return self.room < -_NOISE

    @property
    def is_at_end(self) -> bool:
        return abs(self.room) <= _NOISE

    @property
    def nearest(self) -> End:
        down, up = self.rooms
        return self.lower if down <= up else self.upper

    @property
    def verdict(self) -> str:
        down, up = self.rooms
        if self.is_outside:
            return "below its range" if down < up else "above its range"
        if math.isinf(self.room):
            return (
                "no limit" if math.isinf(self.lower.value) and math.isinf(self.upper.value) else ""
            )
        way = "move" if max(down, up) <= _NOISE else "fall" if down <= up else "rise"
        if self.is_at_end:
            return f"cannot {way}" if self.nearest.exact else f"no room proved to {way}"
        return f"can {way} {'' if self.nearest.exact else 'at least '}{percent(self.room)}"

    def spell(self, value: float) -> str:
        if math.isinf(value):
            return "no limit"
        if self.is_factor:
            return percent(value - 1, signed=True)
        return prose.apart(value, self.value)[0] if self._is_near(value) else prose.number(value)

    def position(self, value: float) -> float:
        """Along the drawing, in percent. The finite ends and marks span its middle."""
        marks = (self.lower.value, self.upper.value, self.base, self.value)
        finite = [mark for mark in marks if math.isfinite(mark)] or [0.0]
        low, high = min(finite), max(finite)
        if math.isinf(value):
            return 0 if value < 0 else 100
        if low == high:
            return 50 if value == low else 0 if value < low else 100
        # An open side takes room too, lest a value there look as if it were at an end.
        start = 40 if math.isinf(self.lower.value) else 8
        stop = 60 if math.isinf(self.upper.value) else 92
        return min(100, max(0, start + (stop - start) * (value - low) / (high - low)))

    def _is_near(self, value: float) -> bool:
        return abs(value - self.value) > _NOISE * abs(self.value)


def ranges(plan: PlanInForce) -> list[Range]:
    found = {(margin.input, margin.keeps): margin for margin in _margins(plan)}
    chosen = []
    for (name, keeps), margin in found.items():
        if keeps == Keeps.PLAN or (keeps == Keeps.FEASIBLE and (name, Keeps.TOLERANCE) in found):
            continue
        best = found.get((name, Keeps.PLAN))
        # A group's factor may share its name with an input: then the values differ.
        read = math.isclose(plan.basis.get(name, math.nan), margin.base, rel_tol=1e-9)
        chosen.append(
            replace(
                margin,
                today=plan.readings.get(name) if read else None,
                optimal=(best.lower.value, best.upper.value) if best else None,
            )
        )
    return sorted(chosen, key=lambda each: (0 if each.is_at_end else each.room, each.input))


def _margins(plan: PlanInForce) -> Iterator[Range]:
    rows = plan.tables[MARGIN.name]
    rows = rows[rows["keeps"] != Keeps.OBJECTIVE]
    rows = rows.fillna({"base": math.inf, "lower": -math.inf, "upper": math.inf})
    columns = ("parameter", "item", "keeps", "base")
    lower, upper = ("lower", "lower_exact", "below"), ("upper", "upper_exact", "above")
    for row in zip(*(rows[name].tolist() for name in (*columns, *lower, *upper)), strict=True):
        yield Range(Input(*row[:2]), row[2], row[3], End(*row[4:7]), End(*row[7:]))
