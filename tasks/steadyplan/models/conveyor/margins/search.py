"""What a line's directions have in common, and the search for their ends."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

from steadyplan.models.conveyor.margins.baseline import Activity, Baseline, Probe
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import ALL
from steadyplan.stability.margin import Breakpoint, End, Keeps

PRECISION = 1e-6
"""A bracketed end is exact once it is known to this share of its value."""
MOST_SOLVES = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class LineDirection(Direction, ABC):
    meanings: ClassVar[tuple[Keeps, ...]] = tuple(Keeps)
    slow: ClassVar[bool] = False
    """Whether each of its ends takes many fresh solves."""

    size: float
    """A typical value, above 0: the scale of a search."""
    has_breakpoints: bool = False

    @abstractmethod
    def guaranteed(self, today: Baseline, keeps: Keeps, side: int) -> End:
        """With no solve."""

    @abstractmethod
    def exact(self, today: Baseline, keeps: Keeps, side: int, known: End) -> End:
        """The widest end, given the guaranteed one. Raises OutOfTimeError."""

    def needs_solves(self, keeps: Keeps, side: int) -> bool:
        return True

    def question(self, today: Baseline, keeps: Keeps, side: int) -> object:
        """Equal for two meanings of ``keeps`` that have the same end."""
        return keeps

    def breakpoints(self, today: Baseline, side: int) -> Iterable[Breakpoint]:
        return ()


class LineSearch(Search):
    def __init__(self, today: Baseline, direction: LineDirection, holding: Sequence[Keeps]) -> None:
        self.today, self.most_breakpoints = today, 12 * direction.has_breakpoints
        self.direction: LineDirection = direction
        self.meanings = [keeps for keeps in holding if keeps in direction.meanings]
        self.ends = {
            end: direction.guaranteed(today, *end) for end in product(self.meanings, SIDES)
        }
        self._answered: dict[tuple[object, int], End] = {}

    def end(self, keeps: Keeps, side: int) -> End:
        return self.ends[keeps, side]

    def urgency(self) -> tuple[float, ...]:
        """Groups first, then inputs that exist, then those whose guaranteed range is narrowest."""
        direction = self.direction
        steps = [
            abs(end.value - direction.base)
            for (keeps, _), end in self.ends.items()
            if keeps is Keeps.OBJECTIVE and not end.exact
        ]
        narrowest = min(steps, default=math.inf) / direction.size
        return direction.slow, direction.input.item != ALL, direction.base == 0, narrowest

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        direction, known = self.direction, self.ends[keeps, side]
        if known != direction.edge(side) and direction.needs_solves(keeps, side):
            question = direction.question(self.today, keeps, side), side
            if question not in self._answered:
                today = self.today.until(deadline)
                self._answered[question] = direction.exact(today, keeps, side, known)
            self.ends[keeps, side] = self._answered[question]

    def breakpoints(self, side: int, deadline: Deadline) -> Iterable[Breakpoint]:
        return self.direction.breakpoints(self.today.until(deadline), side)


@dataclass(frozen=True, eq=False, kw_only=True)
class Monotone(LineDirection):
    """Moved one way it only admits more plans, and the other way only fewer.

    The plan's earnings do not depend on it. So a loosening can only raise the optimum past a
    ceiling, and a tightening can only break the plan or take the optimum below a floor.
    """

    loosens: int

    @abstractmethod
    def probe(self, today: Baseline, value: float) -> Probe: ...

    @abstractmethod
    def breaks_at(self, today: Baseline, activity: Activity) -> End:
        """The tightest value at which ``activity`` can be carried out."""

    @abstractmethod
    def rises_at(self, today: Baseline, room: float) -> float:
        """A looser value up to which the duals prove that the optimum gains at most ``room``."""

    def guaranteed(self, today: Baseline, keeps: Keeps, side: int) -> End:
        if side == self.loosens and keeps is Keeps.FEASIBLE:
            return self.edge(side)
        if side == self.loosens:
            room = max(0.0, self.threshold(today, keeps, side) - today.best.earned)
            return self.end(side, self.rises_at(today, room), exact=False)
        if keeps is not Keeps.OBJECTIVE:
            return self.breaks_at(today, today.plan)
        values = [side * self.breaks_at(today, c).value for c in (today.best, today.shrunk)]
        return self.end(side, side * max(values), exact=False)

    def needs_solves(self, keeps: Keeps, side: int) -> bool:
        return side == self.loosens or keeps is Keeps.OBJECTIVE

    def threshold(self, today: Baseline, keeps: Keeps, side: int) -> float:
        """The ceiling or floor of the optimum."""
        if keeps is Keeps.OBJECTIVE:
            return today.best.earned + side * self.loosens * today.tolerance
        return today.plan.earned + (today.tolerance if keeps is Keeps.TOLERANCE else 0)

    def question(self, today: Baseline, keeps: Keeps, side: int) -> object:
        return self.threshold(today, keeps, side)

    def exact(self, today: Baseline, keeps: Keeps, side: int, known: End) -> End:
        threshold, edge = self.threshold(today, keeps, side), self.edge(side)
        probes: dict[float, Probe] = {}

        def excess(position: float) -> float:
            probes[position] = self.probe(today, side * position)
            return side * self.loosens * (probes[position].objective - threshold) - today.noise

        start = side * known.value
        inside, outside = _bracket(excess, start, side * edge.value, self.size, today.noise)
        if outside is None:
            return self.end(side, side * inside, exact=False)
        # The guaranteed end owes nothing to the solver's rounding, so it is preferred.
        close = inside - start <= 10 * _resolution(start, self.size)
        found = known if close else End(side * inside, exact=True)
        return replace(found, exact=True, beyond=today.takeover(probes[outside].outcome))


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
