"""An input, or a group of inputs, that moves while the rest stay put."""

import math
from dataclasses import dataclass

from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End, Keeps, Margin

DOWN, UP = SIDES = -1, 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Direction:
    """A model's subclass adds what the input moves in its problem."""

    input: Input
    base: float
    """Today's value: 1 for a common factor, and 0 for a common amount."""
    lowest: float = 0.0
    highest: float = math.inf
    """Of the input's valid values."""

    def edge(self, side: int) -> End:
        """The end of the input's valid values, which is exact: nothing lies beyond it."""
        return End(float(self.highest if side == UP else self.lowest), exact=True)

    def room(self, side: int) -> float:
        """The step from the base to the edge."""
        return side * (self.edge(side).value - self.base)

    def end(self, side: int, value: float, *, exact: bool, beyond: str | None = None) -> End:
        """``value``, or the edge if that comes first. It never lies on the base's other side."""
        edge = self.edge(side)
        if side * value >= side * edge.value:
            return edge
        return End(float(value if side * value > side * self.base else self.base), exact, beyond)

    def after(self, side: int, step: float, *, exact: bool, beyond: str | None = None) -> End:
        """The end that is ``step`` away from the base."""
        return self.end(side, self.base + side * step, exact=exact, beyond=beyond)

    def margin(self, keeps: Keeps, lower: End, upper: End) -> Margin:
        return Margin(self.input, keeps, float(self.base), lower, upper)
