"""Ranges of prices. The plan's profit is linear in a price, and the bound is convex."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.master_plan.formulation import ABSENT
from steadyplan.models.master_plan.margins.baseline import Baseline
from steadyplan.models.master_plan.plant import entries
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.inputs import Input, common_factor
from steadyplan.stability.margin import Keeps, Margin
from steadyplan.stability.parametric import hinge_reach

_SHARES = 0.01, 0.03, 0.1, 0.3, 1, 3, 10
"""Of a price: the steps at which the relaxation is solved again."""
_HALVINGS = 4


def price_margins(baseline: Baseline, deadline: Deadline) -> Iterator[Margin]:
    if max(baseline.room, baseline.searched_room) < 0:
        return
    problem, formulation, quantities = baseline.problem, baseline.formulation, baseline.quantities
    products, materials, book = problem.products, problem.works.materials, problem.book
    columns, rows = formulation.program.matrix.shape[::-1]
    size, own, queued = len(products.names), np.arange(len(products.names)), formulation.queued
    follows = np.isnan(products.late_cost)  # the late cost is the price

    priority = np.zeros(len(queued))
    priority[formulation.queue] = book.priority
    costs = _spread(own, formulation.sell, 1.0, (size, columns))
    costs = costs + _spread(queued, formulation.serve, 1.0, (size, columns))
    costs = costs + _spread(
        queued, formulation.late, -(priority * follows[queued])[:, None], (size, columns)
    )
    shift = _spread(queued, baseline.rows("orders", len(queued)), 1.0, (size, rows))
    shipped = (quantities.serve + quantities.sell).sum(axis=1)
    lateness = np.bincount(book.product, book.priority * baseline.late.sum(axis=1), size)
    yield from _margins(
        baseline,
        "product_price",
        products.names,
        products.price,
        costs,
        shift,
        shipped - follows * lateness,
        shipped,
        deadline.share(0.5),
    )

    size, own, paid = (
        len(materials.names),
        np.arange(len(materials.names)),
        1 + problem.works.procurement_rate,
    )
    costs = _spread(own, formulation.buy, -paid, (size, columns))
    shift = _spread(own, baseline.rows("material", size), paid, (size, rows))
    bought = paid * quantities.buy.sum(axis=1)
    names, prices = materials.names, materials.price
    yield from _margins(
        baseline, "material_price", names, prices, costs, shift, -bought, bought, deadline
    )


def _spread(
    owners: Ints, numbers: Ints, amounts: Floats | float, shape: tuple[int, int]
) -> sparse.csr_array:
    present = numbers != ABSENT
    cells = np.broadcast_to(owners[:, None], numbers.shape)[present], numbers[present]
    return sparse.csr_array((np.broadcast_to(amounts, numbers.shape)[present], cells), shape)


def _margins(
    baseline: Baseline,
    parameter: str,
    names: tuple[str, ...],
    prices: Floats,
    costs: sparse.csr_array,
    shift: sparse.csr_array,
    gains: Floats,
    stakes: Floats,
    deadline: Deadline,
) -> Iterator[Margin]:
    """Per unit of each price, the columns' ``costs`` move, the plan ``gains``, and its stake moves
    by ``stakes``. Moving the multipliers of some equations by ``shift`` may tighten the bound."""
    directions = [
        Direction(input=Input(parameter, n), base=p) for n, p in zip(names, prices, strict=True)
    ]
    mix = sparse.eye_array(len(names), format="csr")
    if len(names) > 1 and (prices >= 0).all():
        directions.append(Direction(input=common_factor(parameter, names), base=1.0))
        mix = sparse.vstack([mix, sparse.csr_array(prices[None, :])], format="csr")
    program, gains = baseline.formulation.program, np.asarray(mix @ gains)
    drift = baseline.tolerance.share * np.asarray(mix @ stakes)
    ways = [
        (sparse.csr_array(mix @ costs), -gains),
        (
            sparse.csr_array(mix @ (costs - shift @ program.matrix)),
            np.asarray(mix @ (shift @ program.row_upper)) - gains,
        ),
    ]

    def reach(number: int, side: int) -> float:
        steps = [0.0]
        for changes, slopes in ways:
            columns, change = entries(changes, number)
            upper, slope = program.upper[columns], side * slopes[number] + drift[number]
            reduced = baseline.terms.reduced_costs[columns]
            steps.append(_reach(baseline.room, slope, reduced, side * change, upper))
            steps.append(_reach(baseline.searched_room, slope, 0 * reduced, side * change, upper))
        known, direction = max(steps), directions[number]
        if baseline.room < 0 or deadline.passed:
            return known
        change = side * ways[0][0][[number]].toarray()[0]
        slope = drift[number] - side * gains[number]

        def excess(step: float) -> float:
            if deadline.passed:
                return np.inf
            return float(baseline.rise(step * change, deadline) + step * slope - baseline.room)

        tries = {min(share * direction.base, direction.room(side)) for share in _SHARES}
        return max(known, _last_root(excess, -baseline.room, sorted(t for t in tries if t > known)))

    for number, direction in reversed(list(enumerate(directions))):  # all together comes first
        if direction.base >= 0:
            ends = (direction.after(side, reach(number, side), exact=False) for side in SIDES)
            yield direction.margin(Keeps.TOLERANCE, *ends)


def _last_root(excess: Callable[[float], float], at_zero: float, tries: list[float]) -> float:
    """A step up to which a convex function is at most 0. Its chords lie above it."""
    good, below = 0.0, at_zero
    for step in tries:
        if (above := excess(step)) <= 0:
            good, below = step, above
            continue
        for _ in range(_HALVINGS):
            middle = (good + step) / 2
            if (found := excess(middle)) <= 0:
                good, below = middle, found
            else:
                step, above = middle, found
        return good + (step - good) * below / (below - above)
    return good


def _reach(room: float, slope: float, reduced: Floats, change: Floats, upper: Floats) -> float:
    """The largest t at which slope·t + Σ upper·(reduced + t·change)⁺ has risen by only ``room``."""
    if room < 0:
        return 0.0
    active = (reduced > 0) | ((reduced == 0) & (change > 0))
    turning = np.where(active, change < 0, change > 0)
    slope += float(change[active] @ upper[active])
    knots, weights = -reduced[turning] / change[turning], np.abs(change * upper)[turning]
    # A falling start only adds room, so it is left out.
    if slope > 0:
        knots, weights = np.append(knots, 0.0), np.append(weights, slope)
    return hinge_reach(room, knots, weights)
