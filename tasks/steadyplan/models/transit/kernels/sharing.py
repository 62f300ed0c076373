"""The dynamic programme: the cheapest way to share buses among rows of costs.

``costs[row, n]`` is what a row costs with n buses, and infinite where it may not have n. Nothing
is assumed of its shape.
"""

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.kernels.compiled import compiled


@compiled
def add_row(least: Floats, costs: Floats) -> Floats:
    """From the least cost of some rows for each number of buses, that of one row more."""
    size = len(least)
    result = np.full(size, np.inf)
    for count in range(min(size, len(costs))):
        cost = costs[count]
        if cost < np.inf:
            shifted = result[count:]
            for rest in range(size - count):
                total = least[rest] + cost
                shifted[rest] = total if total < shifted[rest] else shifted[rest]
    return result


@compiled
def cheapest(costs: Floats, buses: int) -> Ints:
    """Each row's count in a cheapest choice that uses at most ``buses``; one must exist.

    Among equals, the last row gets the fewest, then the one before it, and so on.
    """
    rows, width = costs.shape
    # before[row][k]: the least cost of the rows before it, with at most k buses.
    before = [np.zeros(buses + 1)]
    if rows > 1:
        first, least = np.empty(buses + 1), np.inf
        for count in range(buses + 1):
            if count < width:
                least = min(least, costs[0, count])
            first[count] = least
        before.append(first)
    for row in range(1, rows - 1):
        before.append(add_row(before[row], costs[row]))
    counts = np.zeros(rows, dtype=np.int64)
    for row in range(rows - 1, -1, -1):
        least, earlier = np.inf, before[row]
        for count in range(min(width, buses + 1)):
            total = earlier[buses - count] + costs[row, count]
            if total < least:
                least, counts[row] = total, count
        buses -= counts[row]
    return counts
