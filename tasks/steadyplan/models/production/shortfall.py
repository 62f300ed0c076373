"""The fewest promised units to give up when orders and pins do not fit a plant's limits."""

from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import Optimiser
from steadyplan.models.production.problem import Problem
from steadyplan.solvers.deadline import Deadline


def least_shortfall(problem: Problem, deadline: Deadline) -> Floats:
    """By product. What is left always fits; it is the most that does if time allows the proof."""
    promised = problem.least
    optional = replace(
        problem,
        products=replace(
            problem.products, demand_limit=promised, pin=np.full(len(promised), np.nan)
        ),
        orders=replace(
            problem.orders,
            quantity=np.zeros_like(problem.orders.quantity),
            fixed=np.zeros_like(problem.orders.fixed),
        ),
    )
    formulation = Formulation(optional)
    optimiser = Optimiser(formulation)
    found = optimiser.maximise(
        formulation.cost(np.ones(len(promised)), launches=False),
        deadline,
        good_enough=lambda _objective, _bound, nodes: nodes > optimiser.patience(),
    )
    short = promised if found.quantities is None else promised - found.quantities
    return np.where(short > 1e-12 * promised, short, 0.0)
