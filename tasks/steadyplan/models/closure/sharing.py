"""The dynamic programme: the least that a pool's routes lose by lending so many buses in all."""

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.closure.pools import Pools
from steadyplan.models.transit.kernels.sharing import add_row


class Sharing:
    """``costs`` are by donor and buses released, and infinite where it may not release so many.

    With ``moves``, the buses by which each such loan differs from an old plan, a state also counts
    those, up to ``most_moves``: it is moves · (spare buses + 1) + buses.
    """

    def __init__(
        self, pools: Pools, costs: Floats, moves: Ints | None = None, most_moves: int = 0
    ) -> None:
        width = pools.service_of.shape[1]
        self._members, self._costs = pools.members, costs
        self._steps = np.indices(costs.shape)[1] + (0 if moves is None else width * moves)
        nothing = np.full(width * (most_moves + 1), np.inf)
        nothing[0] = 0.0
        # Pools that begin with the same routes share that much of the work.
        self._known: dict[tuple[int, ...], Floats] = {(): nothing}
        self.least: Floats = np.array([self._least(rows) for rows in pools.members])
        """By pool and state."""

    def released(self, pool: int, state: int) -> Ints:
        """Each donor's loan, in a cheapest way to that state."""
        rows, released = self._members[pool], np.zeros(len(self._costs), dtype=np.int64)
        for place, row in reversed(list(enumerate(rows))):
            rest = state - self._steps[row]
            before = np.where(rest >= 0, self._known[rows[:place]][np.maximum(rest, 0)], np.inf)
            released[row] = (before + self._costs[row]).argmin()
            state = int(rest[released[row]])
        return released

    def _least(self, rows: tuple[int, ...]) -> Floats:
        known = next(size for size in range(len(rows), -1, -1) if rows[:size] in self._known)
        for place, row in enumerate(rows[known:], known):
            costs = np.full(self._steps[row].max() + 1, np.inf)
            costs[self._steps[row]] = self._costs[row]
            self._known[rows[: place + 1]] = add_row(self._known[rows[:place]], costs)
        return self._known[rows]
