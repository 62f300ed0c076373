"""Ranges of prices. The plan's profit is linear in a price, and the bound is convex."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.master_plan.formulation import ABSENT
from steadyplan.models.master_plan.margins.baseline import Baseline
from steadyplan.models.master_plan.plant import entries
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.inputs import Input, common_factor
from steadyplan.stability.margin import Keeps, Margin
from steadyplan.stability.parametric import hinge_reach


def price_margins(baseline: Baseline) -> Iterator[Margin]:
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
    )

    size, own, paid = (
        len(materials.names),
        np.arange(len(materials.names)),
        1 + problem.works.procurement_rate,
    )
    costs = _spread(own, formulation.buy, -paid, (size, columns))
    shift = _spread(own, baseline.rows("material", size), paid, (size, rows))
    bought = paid * quantities.buy.sum(axis=1)
    yield from _margins(
        baseline, "material_price", materials.names, materials.price, costs, shift, -bought, bought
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
        return max(steps)

    for number, direction in enumerate(directions):
        if direction.base >= 0:
            ends = (direction.after(side, reach(number, side), exact=False) for side in SIDES)
            yield direction.margin(Keeps.TOLERANCE, *ends)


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
