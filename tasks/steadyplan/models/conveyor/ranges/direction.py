"""An input, or a group of inputs, that moves while the rest stay put."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

from steadyplan.models.conveyor.ranges.study import Course, Probe, Study
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End, Keeps

UP, DOWN = 1, -1
PRECISION = 1e-6
"""A bracketed end is exact once it is known to this share of its value."""
MOST_SOLVES = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Direction(ABC):
    keeps: ClassVar[tuple[Keeps, ...]] = tuple(Keeps)

    input: Input
    base: float
    size: float
    """A typical value, above 0: the scale of a search."""
    lowest: float = 0.0
    highest: float = math.inf
    has_breakpoints: bool = False

    def edge(self, side: int) -> End:
        """The end of the input's valid values."""
        return End(self.highest if side == UP else self.lowest, exact=True)

    def end(self, side: int, value: float, *, exact: bool, beyond: str | None = None) -> End:
        """``value``, or the edge if that comes first."""
        edge = self.edge(side)
        if side * value >= side * edge.value:
            return edge
        return End(float(value if side * value > side * self.base else self.base), exact, beyond)

    @abstractmethod
    def guaranteed(self, study: Study, keeps: Keeps, side: int) -> End:
        """With no solve."""

    @abstractmethod
    def exact(self, study: Study, keeps: Keeps, side: int, known: End) -> End:
        """The widest end, given the guaranteed one. Raises OutOfTimeError."""

    def question(self, study: Study, keeps: Keeps, side: int) -> object:
        """Equal for two meanings of ``keeps`` that have the same end."""
        return keeps


@dataclass(frozen=True, eq=False, kw_only=True)
class Monotone(Direction):
    """Moved one way it only admits more plans, and the other way only fewer.

    The plan's earnings do not depend on it. So a loosening can only raise the optimum past a
    ceiling, and a tightening can only break the plan or take the optimum below a floor.
    """

    loosens: int

    @abstractmethod
    def probe(self, study: Study, value: float) -> Probe: ...

    @abstractmethod
    def breaks_at(self, study: Study, course: Course) -> End:
        """The tightest value at which ``course`` can be carried out."""

    @abstractmethod
    def rises_at(self, study: Study, room: float) -> float:
        """A looser value up to which the duals prove that the optimum gains at most ``room``."""

    def guaranteed(self, study: Study, keeps: Keeps, side: int) -> End:
        if side == self.loosens and keeps is Keeps.FEASIBLE:
            return self.edge(side)
        if side == self.loosens:
            room = max(0.0, self.threshold(study, keeps, side) - study.best.earned)
            return self.end(side, self.rises_at(study, room), exact=False)
        if keeps is not Keeps.OBJECTIVE:
            return self.breaks_at(study, study.plan)
        values = [side * self.breaks_at(study, c).value for c in (study.best, study.shrunk)]
        return self.end(side, side * max(values), exact=False)

    def threshold(self, study: Study, keeps: Keeps, side: int) -> float:
        """The ceiling or floor of the optimum."""
        if keeps is Keeps.OBJECTIVE:
            return study.best.earned + side * self.loosens * study.tolerance
        return study.plan.earned + (study.tolerance if keeps is Keeps.TOLERANCE else 0)

    def question(self, study: Study, keeps: Keeps, side: int) -> object:
        return self.threshold(study, keeps, side)

    def exact(self, study: Study, keeps: Keeps, side: int, known: End) -> End:
        threshold, edge = self.threshold(study, keeps, side), self.edge(side)
        probes: dict[float, Probe] = {}

        def excess(position: float) -> float:
            probes[position] = self.probe(study, side * position)
            return side * self.loosens * (probes[position].objective - threshold) - study.noise

        start = side * known.value
        inside, outside = _bracket(excess, start, side * edge.value, self.size, study.noise)
        if outside is None:
            return self.end(side, side * inside, exact=False)
        # The guaranteed end owes nothing to the solver's rounding, so it is preferred.
        close = inside - start <= 10 * _resolution(start, self.size)
        found = known if close else End(side * inside, exact=True)
        return replace(found, exact=True, beyond=study.takeover(probes[outside].outcome))


def _bracket(
    excess: Callable[[float], float], inside: float, edge: float, size: float, noise: float
) -> tuple[float, float | None]:
    """Closes in on where a rising ``excess`` passes 0, from a point at which it has not.

    Gives the last point that holds, and the first that fails if it was reached.
    """
    near = min(edge, inside + 10 * _resolution(inside, size))
    seen = [(near, excess(near))]
    if seen[0][1] > 0:
        return inside, near
    at_edge = excess(edge)
    if at_edge <= 0:
        return edge, None
    inside, outside, widths = near, edge, [math.inf] * 3
    seen.insert(0, (edge, at_edge))
    for _ in range(MOST_SOLVES):
        resolution = _resolution(inside, size)
        if outside - inside <= 2 * resolution:
            return inside, outside
        if abs(inside) > size / PRECISION:
            break
        reach = inside + 3 * max(abs(inside), size)
        guess = _secant(seen, noise)
        if not inside - resolution <= guess <= min(outside, reach) or widths[-1] > widths[-3] / 2:
            guess = min((inside + outside) / 2, reach)
        guess = min(max(guess, inside + resolution), outside - resolution)
        seen.append((guess, excess(guess)))
        inside, outside = (guess, outside) if seen[-1][1] <= 0 else (inside, guess)
        widths.append(outside - inside)
    return inside, None


def _secant(seen: list[tuple[float, float]], noise: float) -> float:
    """Through the last two points that show a slope: those on a flat at the threshold do not."""
    sloped = [(x, y) for x, y in seen if math.isfinite(x + y) and not -2 * noise <= y <= 0]
    if len(sloped) < 2 or sloped[-1][1] == sloped[-2][1]:
        return math.nan
    (x0, y0), (x1, y1) = sloped[-2:]
    return x1 - y1 * (x1 - x0) / (y1 - y0)


def _resolution(value: float, size: float) -> float:
    return PRECISION * max(abs(value), size / 100) / 10
