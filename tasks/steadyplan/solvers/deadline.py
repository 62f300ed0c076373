"""A time budget shared by several solves."""

import math
import time

from steadyplan.errors import SolverError


class OutOfTimeError(SolverError):
    """The budget is spent. Whatever was proved before still is."""


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.seconds_left == 0

    def check(self) -> None:
        if self.passed:
            raise OutOfTimeError

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after ``fraction`` of the time that is left."""
        return Deadline(self.seconds_left * fraction)
