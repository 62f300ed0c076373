"""Every model's margins: the order in which the budget is spent, and the assembly of ends.

A model supplies a ``Search`` for each direction. What a search knows is true at every moment, so
the budget may end anywhere: that narrows a range, and never makes it wrong.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

from steadyplan.errors import SolverError
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.inputs import ALL
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin, Worth

_WORTHS, _WIDENING, _SHARPENING = 0.25, 0.4, 0.9
"""Each stage's share of the time that is left when it starts. Breakpoints get the rest."""
_TURNS = 1 / 20, 1 / 2
"""Of the time for sharpening, the most for one end. A hard end must not starve the rest, so it
gets its long turn once all have had a short one."""


class Search(ABC):
    """One model's way of proving how far each meaning holds along one direction.

    Methods that take a deadline may raise SolverError, and what was proved until then stands.
    """

    direction: Direction
    meanings: Sequence[Keeps]
    """They must hold today."""
    most_breakpoints = 0
    """On each side."""

    @abstractmethod
    def end(self, keeps: Keeps, side: int) -> End:
        """What is proved so far. It spends none of the budget."""

    def urgency(self) -> tuple[float, ...]:
        """The lowest is worked on first; by default groups, and then the order given."""
        return (self.direction.input.item != ALL,)

    def widen(self, deadline: Deadline) -> None:  # noqa: B027
        """Cheap work on all the ends, such as a relaxation."""

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:  # noqa: B027
        """Works towards an exact end. If that is not reached, it is called once more."""

    def breakpoints(self, side: int, deadline: Deadline) -> Iterable[Breakpoint]:
        """Nearest first, each found when it is asked for."""
        return ()

    def margins(self) -> Iterator[Margin]:
        for keeps in self.meanings:
            yield self.direction.margin(keeps, *(self.end(keeps, side) for side in SIDES))


def analyse(
    searches: Sequence[Search],
    deadline: Deadline,
    *,
    settled: Iterable[Margin] = (),
    worths: Callable[[Deadline], Iterable[Worth]] = lambda deadline: (),
) -> Analysis:
    """Worths, then wider ranges, then exact ends, then breakpoints.

    ``settled`` are margins that need no search. It is read last, so it may be a generator that
    draws on what the searches found.
    """
    gains = tuple(worths(deadline.share(_WORTHS)))
    queue = sorted(searches, key=lambda search: search.urgency())
    widening = deadline.share(_WIDENING)
    for search in queue:
        if not widening.passed:
            with suppress(SolverError):
                search.widen(widening)
    _sharpen(queue, deadline.share(_SHARPENING))
    points = _breakpoints(queue, deadline)
    margins = (margin for search in searches for margin in search.margins())
    return Analysis((*margins, *settled), points, gains)


def _sharpen(queue: Sequence[Search], deadline: Deadline) -> None:
    ends = [(search, *end) for search in queue for end in product(search.meanings, SIDES)]
    for turn in [share * deadline.seconds_left for share in _TURNS]:
        cut_short = []
        for search, keeps, side in ends:
            if deadline.passed:
                return
            if not search.end(keeps, side).exact:
                own = Deadline(min(turn, deadline.seconds_left))
                with suppress(SolverError):
                    search.sharpen(keeps, side, own)
                cut_short.append((search, keeps, side))
        ends = cut_short


def _breakpoints(queue: Sequence[Search], deadline: Deadline) -> tuple[Breakpoint, ...]:
    """One from each side in turn, so that a short budget finds the nearest of all."""

    def traced(search: Search, side: int) -> Iterator[Breakpoint]:
        with suppress(SolverError):
            yield from islice(search.breakpoints(side, deadline), search.most_breakpoints)

    traces: dict[Iterator[Breakpoint], list[Breakpoint]] = {
        traced(search, side): [] for search in queue if search.most_breakpoints for side in SIDES
    }
    for _ in range(max((search.most_breakpoints for search in queue), default=0)):
        for trace, found in traces.items():
            found += islice(trace, 1)
    return tuple(point for found in traces.values() for point in found)
