"""The dynamic programme: the cheapest way to share buses among rows of costs.

``costs[row, n]`` is what a row costs with n buses, and infinite where it may not have n. Costs
are not negative, and nothing else is assumed of their shape.
"""

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.compiled import compiled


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
def _wanted(costs: Floats, price: float, least: Floats) -> int:
    """The buses that the rows take at a price. Each one's cost with them goes to ``least``."""
    wanted = 0
    for row in range(len(costs)):
        best, taken = np.inf, 0
        for count in range(costs.shape[1]):
            if price * count >= best:
                break
            if costs[row, count] + price * count < best:
                best, taken = costs[row, count] + price * count, count
        least[row] = best
        wanted += taken
    return wanted


@compiled
def least_price(costs: Floats, buses: int, precision: float) -> float:
    """Just above the least price of a bus at which the rows take at most ``buses``."""
    least = np.empty(len(costs))
    if _wanted(costs, 0.0, least) <= buses:
        return 0.0
    # At twice the greatest cost no bus is worth having, so every row takes its fewest.
    low, high = 0.0, 0.0
    for cost in costs.flat:
        if cost < np.inf:
            high = max(high, 2 * cost)
    while high - low > precision * high > 1e-300:
        middle = (low + high) / 2
        low, high = (low, middle) if _wanted(costs, middle, least) <= buses else (middle, high)
    return high * (1 + precision)  # clear of the tie, which rounding could tip either way


@compiled
def _pruned(costs: Floats, buses: int) -> Floats:
    """Without the counts that are in no cheapest choice.

    What the rows take at a price is a choice that loses only the price of its spare buses. A count
    that loses more than that by itself can be left out.
    """
    price, least = least_price(costs, buses, 1e-3), np.empty(len(costs))
    loss = price * (buses - _wanted(costs, price, least)) + 1e-9 * least.sum()
    kept = costs.copy()
    for row in range(len(costs)):
        for count in range(costs.shape[1]):
            if costs[row, count] + price * count > least[row] + loss:
                kept[row, count] = np.inf
    return kept


@compiled
def cheapest(costs: Floats, buses: int) -> Ints:
    """Each row's count in a cheapest choice that uses at most ``buses``; one must exist.

    Among equals, the last row gets the fewest, then the one before it, and so on.
    """
    rows, width = costs.shape
    if rows > 2:  # two rows take one pass anyway
        costs = _pruned(costs, buses)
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
