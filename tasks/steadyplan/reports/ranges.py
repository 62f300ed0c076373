"""A plan's margins as ranges to draw, with today's value in each, tightest first."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from steadyplan import prose
from steadyplan.reports.morning import PlanInForce
from steadyplan.reports.wording import input_name, percent
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End, Keeps
from steadyplan.warehouse.report_tables import MARGIN

_OF_EACH_KIND = 2
_OF_EACH_MEANING = 7
_OWN = Keeps.TOLERANCE, Keeps.FEASIBLE
_MOMENTS = ("release",)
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

    @cached_property
    def rooms(self) -> tuple[float, float]:
        """Downwards and upwards, as shares of the value; negative once an end is passed."""
        if self.value == 0 or math.isinf(self.value):  # no share of it means anything
            down = -1 if self.value < self.lower.value else math.inf
            if self.value == self.upper.value == 0:
                return down, 0
            return down, -1 if self.value > self.upper.value else math.inf
        down, up = self.value - self.lower.value, self.upper.value - self.value
        if self.lower == End(0, exact=True) and down > 0:  # it may fall as far as it can
            down = math.inf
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
        return self.lower if down < up else self.upper

    @property
    def verdict(self) -> str:
        down, up = self.rooms
        if self.is_outside:
            return "below its range" if down < up else "above its range"
        surely = "" if self.nearest.exact else "at least "
        if math.isinf(self.room):
            limited = self.value < self.upper.value < math.inf
            return f"can rise {surely}to {self.spell(self.upper.value)}" if limited else ""
        way = "move" if abs(down - up) <= _NOISE else "fall" if down < up else "rise"
        if self.is_at_end:
            return f"cannot {way}" if self.nearest.exact else f"no room proved to {way}"
        how = ", if adjusted" if self.keeps == Keeps.ADJUSTABLE else ""
        if self.input.parameter in _MOMENTS:  # whose zero is arbitrary
            by = prose.rounded_towards(abs(self.nearest.value - self.value), 0)
            return f"can {way} {surely}by {by}{how}"
        return f"can {way} {surely}{percent(self.room, guaranteed=True)}{how}"

    def spell(self, end: float) -> str:
        """Rounded into the range, so that what is shown is guaranteed too."""
        if math.isinf(end):
            return "no limit"
        if self.is_factor:
            return percent(end - 1, signed=True, guaranteed=True)
        return prose.rounded_towards(end, self.base)

    def position(self, value: float) -> float:
        """Along the drawing, in percent, with today's value in the middle. All ranges share one
        scale, that of the move as a share; its square root keeps a narrow range visible."""
        if value == self.value:
            return 50
        if math.isinf(value) or math.isinf(self.value):
            return 0 if value < self.value else 100
        ends = [abs(end.value) for end in (self.lower, self.upper) if math.isfinite(end.value)]
        share = (value - self.value) / (abs(self.value) or max([*ends, abs(value)]))
        return round(50 + math.copysign(45 * math.sqrt(min(abs(share), 1)), share), 1)


def ranges(plan: PlanInForce) -> list[Range]:
    found = {(margin.input, margin.keeps): margin for margin in _margins(plan)}
    chosen = []
    for (name, keeps), margin in found.items():
        if keeps == Keeps.PLAN or (keeps == Keeps.FEASIBLE and (name, Keeps.TOLERANCE) in found):
            continue
        # Past the end of a limit's own range, what matters is how far an adjustment reaches.
        wider = found.get((name, Keeps.ADJUSTABLE))
        if keeps == Keeps.ADJUSTABLE and found.keys() & {(name, k) for k in _OWN}:
            continue
        best = found.get((name, Keeps.PLAN))
        # A group's factor may share its name with an input: then the values differ.
        read = math.isclose(plan.basis.get(name, math.nan), margin.base, rel_tol=1e-9)
        today = plan.readings.get(name) if read else None
        optimal = (best.lower.value, best.upper.value) if best else None
        shown = replace(margin, today=today, optimal=optimal)
        if wider is not None and replace(wider, today=today).room > max(shown.room, _NOISE):
            shown = replace(wider, today=today, optimal=optimal)
        chosen.append(shown)
    return sorted(chosen, key=lambda each: (0 if each.is_at_end else each.room, each.input))


def varied(tightest_first: Sequence[Range]) -> list[Range]:
    """The tightest few of each kind of input, lest one kind crowd out the rest. Likewise limits,
    which are tight in any good plan, leave room for prices and demand."""
    of_kind, of_meaning, kept = Counter[str](), Counter[str](), []
    for margin in tightest_first:
        kind = margin.input.parameter
        if of_kind[kind] < _OF_EACH_KIND and of_meaning[margin.keeps] < _OF_EACH_MEANING:
            of_kind[kind] += 1
            of_meaning[margin.keeps] += 1
            kept.append(margin)
    return kept


def _margins(plan: PlanInForce) -> Iterator[Range]:
    rows = plan.tables[MARGIN.name]
    rows = rows[rows["keeps"] != Keeps.OBJECTIVE]
    rows = rows.fillna({"base": math.inf, "lower": -math.inf, "upper": math.inf})
    columns = ("parameter", "item", "keeps", "base")
    lower, upper = ("lower", "lower_exact", "below"), ("upper", "upper_exact", "above")
    for row in zip(*(rows[name].tolist() for name in (*columns, *lower, *upper)), strict=True):
        yield Range(Input(*row[:2]), row[2], row[3], End(*row[4:7]), End(*row[7:]))
