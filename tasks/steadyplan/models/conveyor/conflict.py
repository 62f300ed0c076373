"""Why a line cannot meet its plan minimums, and the least change that would let it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Result
from steadyplan.stability.parametric import with_columns

_NEGLIGIBLE = 1e-9


def describe_conflict(formulation: Formulation, deadline: Deadline) -> str:
    """Doing nothing breaks no other limit, so a plan minimum is always part of the conflict."""
    problem = formulation.network.problem
    products = problem.products
    result = least_short(formulation, deadline)
    if result.values is None or result.duals is None:
        return "The plan minimums cannot all be met. Time ran out before the cause was found."
    at_fault = np.flatnonzero(result.duals[formulation.demand] < -_NEGLIGIBLE)
    minimums = [f"{products[k].name} ({prose.number(products[k].plan_minimum)})" for k in at_fault]
    limits = binding_limits(formulation, result.duals)
    shortfalls = zip(products, result.values[-len(products) :], strict=True)
    lowered = [
        f"of {product.name} to {_mending(product.plan_minimum - short, product.plan_minimum)}"
        for product, short in shortfalls
        if short > _NEGLIGIBLE
    ]
    return (
        f"The plan minimum{'s' * (len(minimums) > 1)} of {prose.listed(minimums, most=10)} cannot "
        f"be met in {prose.counted(problem.days_left, 'day')}, given "
        f"{prose.listed(limits, most=10)}. The least relaxation is to "
        f"lower the minimum {prose.listed(lowered, most=len(lowered))}."
        f"{_more_resources(formulation, deadline)}"
    )


def least_short(formulation: Formulation, deadline: Deadline) -> Result:
    """The fewest units by which the plan minimums are missed: a last column for each product."""
    rows = formulation.demand
    return _least_relief(formulation, rows[None, :], np.ones(len(rows)), deadline)


def _least_relief(
    formulation: Formulation, rows: Ints, relief: Floats, deadline: Deadline
) -> Result:
    """Minimises the sum of new columns; the k-th has the entry relief[k] in rows[:, k]."""
    program, count = formulation.program, len(relief)
    entries = sparse.csr_array(
        (np.tile(relief, len(rows)), (rows.ravel(), np.tile(np.arange(count), len(rows)))),
        shape=(len(program.row_lower), count),
    )
    elastic = with_columns(program, entries, np.zeros(count), np.full(count, np.inf))
    cost = np.append(np.zeros(len(program.cost)), -np.ones(count))
    return Highs(replace(elastic, cost=cost)).solve(deadline.seconds_left)


def binding_limits(formulation: Formulation, duals: Floats) -> list[str]:
    """The capacities and supplies of work that have a price."""
    network = formulation.network
    scarce = np.flatnonzero(duals[formulation.capacity].max(axis=0) > _NEGLIGIBLE).tolist()
    limits = [
        f"the capacity of {network.problem.resources[r].name} "
        f"({prose.number(network.capacity[r])} a day)"
        for r in scarce
    ]
    wanted = duals[formulation.balance] > _NEGLIGIBLE
    supplied = (wanted & (network.supply > 0)).any(axis=0)
    # With nothing scarce and nothing supplied, the empty queues are the cause.
    short = supplied if limits or supplied.any() else wanted.any(axis=0)
    names = list(dict.fromkeys(network.buffers.names[b][0] for b in np.flatnonzero(short)))
    return limits + [f"the supply of work to {name}" for name in names]


def _more_resources(formulation: Formulation, deadline: Deadline) -> str:
    resources = formulation.network.problem.resources
    relief = -np.array([resource.availability for resource in resources], float)
    result = _least_relief(formulation, formulation.capacity, relief, deadline)
    if result.values is None or result.duals is None:
        return ""
    raised = [
        f"of {resource.name} to {_mending(resource.count + extra, resource.count)}"
        for resource, extra in zip(resources, result.values[-len(resources) :], strict=True)
        if extra > _NEGLIGIBLE
    ]
    return f" Or raise the count {prose.listed(raised, most=len(raised))}." if raised else ""


def _mending(needed: float, now: float) -> str:
    """``needed`` rounded away from ``now``, so that typing it in does mend the conflict."""
    if needed <= _NEGLIGIBLE:
        return "0"
    step = min(0.01, 10.0 ** (np.floor(np.log10(needed)) - 2))
    steps = round(needed / step, 7)
    return f"{(np.ceil(steps) if needed > now else np.floor(steps)) * step:,.15g}"
