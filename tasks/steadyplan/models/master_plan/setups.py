"""Which set-ups of a large plant are worth trying to add or drop."""

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.master_plan.formulation import ABSENT, Formulation, at


def gains(formulation: Formulation, lots: Bools, values: Floats, duals: Floats) -> Floats:
    """About what each set-up would gain by being added or dropped, at the prices ``duals``."""
    problem, program, duals = formulation.problem, formulation.program, np.append(duals, 0)
    for kind in ("setup", "lot"):
        if kind in formulation.rows:
            duals[formulation.rows[kind].numbers] = 0
    reduced = program.cost - program.matrix.T @ duals[:-1]
    make, each, once = (
        at(values, formulation.make),
        at(reduced, formulation.make),
        -at(reduced, formulation.setup),
    )
    used = problem.at_start(problem.parts @ make + problem.market + problem.due)
    cost = problem.at_start(at(duals, formulation.rows["product"].numbers)) - each
    earlier = np.full(problem.shape, 1e12)  # a unit from the lot before, held until then
    for t in range(1, problem.horizon.periods):
        last = np.where(make[:, t - 1] > 0, cost[:, t - 1], earlier[:, t - 1])
        earlier[:, t] = last + problem.products.holding_cost
    gain = np.where(lots, once - make * (earlier - cost), each * used - once)
    return np.where(formulation.setup == ABSENT, -np.inf, gain)
