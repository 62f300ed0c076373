"""The order in which a budget is spent, and that any budget leaves whole margins."""

import math

from steadyplan.errors import SolverError
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import Breakpoint, End, Keeps


class Scripted(driver.Search):
    """Guaranteed for a step of 1 from 10, and exact at 20 after ``turns`` calls on a side."""

    meanings, most_breakpoints = (Keeps.PLAN,), 2

    def __init__(self, item, log, turns=1):
        self.direction = Direction(input=Input("price", item), base=10)
        self._item, self._log, self._left = item, log, dict.fromkeys(SIDES, turns)

    def end(self, keeps, side):
        return self.direction.after(side, 1 if self._left[side] else 20, exact=not self._left[side])

    def widen(self, deadline):
        self._log.append(f"widen {self._item}")

    def sharpen(self, keeps, side, deadline):
        self._log.append(f"sharpen {self._item}")
        self._left[side] -= 1
        if self._left[side]:
            raise SolverError

    def breakpoints(self, side, deadline):
        for step in range(1, 9):
            deadline.check()
            yield Breakpoint(self.direction.input, 10 + side * step, 0, "")


def test_groups_come_first_and_a_hard_end_waits_until_all_have_had_a_turn():
    log = []
    found = driver.analyse([Scripted("a", log), Scripted(ALL, log, turns=2)], Deadline(math.inf))
    assert log == ["widen *", "widen a", *(f"sharpen {item}" for item in "**aa**")]
    assert [(m.input.item, m.lower, m.upper) for m in found.margins] == [
        (item, End(0, exact=True), End(30, exact=True)) for item in ("a", ALL)
    ]
    assert [point.value for point in found.breakpoints] == [9, 8, 11, 12] * 2


def test_no_budget_gives_the_guaranteed_ends():
    log = []
    found = driver.analyse([Scripted("a", log)], Deadline(0))
    assert (log, found.breakpoints) == ([], ())
    assert [(m.lower, m.upper) for m in found.margins] == [(End(9, False), End(11, False))]
