"""Why a line cannot meet its plan minimums, and the least change that would let it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.conveyor.formulation import Formulation, formulate
from steadyplan.models.conveyor.network import each_gives, network_of
from steadyplan.models.conveyor.parts import Resource
from steadyplan.models.conveyor.problem import COMMON, Problem
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Result
from steadyplan.stability.parametric import with_columns

_NEGLIGIBLE = 1e-9


def conflict(
    formulation: Formulation, deadline: Deadline, *, before: str = "", after: str = ""
) -> InfeasibleError:
    """Doing nothing breaks no other limit, so a plan minimum is always part of the conflict."""
    problem = formulation.network.problem
    products = problem.products
    result = least_short(formulation, deadline)
    if result.values is None or result.duals is None:
        text = "The plan minimums cannot all be met. Time ran out before the cause was found."
        return InfeasibleError(f"{before} {text} {after}".strip())
    at_fault = np.flatnonzero(result.duals[formulation.demand] < -_NEGLIGIBLE)
    minimums = [f"{products[k].name} ({prose.number(products[k].plan_minimum)})" for k in at_fault]
    limits = binding_limits(formulation, result.duals)
    shortfalls = zip(products, result.values[-len(products) :], strict=True)
    lowered = [
        f"of {product.name} to {_mending(product.plan_minimum - short, product.plan_minimum)}"
        for product, short in shortfalls
        if short > _NEGLIGIBLE
    ]
    text = (
        f"The plan minimum{'s' * (len(minimums) > 1)} of {prose.listed(minimums, most=10)} cannot "
        f"be met in {prose.counted(problem.days_left, 'day')}, given "
        f"{prose.listed(limits, most=10)}. The least change is to "
        f"lower the minimum {prose.listed(lowered, most=len(lowered))}."
        f"{_more_resources(formulation, deadline)}"
    )
    return InfeasibleError(f"{before} {text} {after}".strip(), size=-result.objective)


def least_cut(problem: Problem, seconds: float) -> tuple[Problem, str]:
    """The problem with the least shortfall that lets a plan exist, and a clause for its cause."""
    formulation = formulate(network_of(problem))
    result = least_short(formulation, Deadline(seconds))
    if result.duals is None:
        raise SolverError("The least shortfall was not found in time. Raise solve_seconds.")
    if -result.objective < 1e-7:
        return problem, ""
    cause = f"it is limited by {prose.listed(binding_limits(formulation, result.duals), most=10)}"
    return replace(problem, shortfall=problem.shortfall - result.objective), cause


def least_short(formulation: Formulation, deadline: Deadline) -> Result:
    """The fewest units by which the plan minimums are missed: a last column for each product."""
    rows = formulation.demand
    return _least_relief(formulation, rows[None, :], np.ones((1, len(rows))), deadline)


def _least_relief(
    formulation: Formulation, rows: Ints, relief: Floats, deadline: Deadline
) -> Result:
    """Minimises the sum of new columns; the k-th has the entries relief[:, k] in rows[:, k]."""
    program, count = formulation.program, rows.shape[1]
    entries = sparse.csr_array(
        (relief.ravel(), (rows.ravel(), np.tile(np.arange(count), len(rows)))),
        shape=(len(program.row_lower), count),
    )
    elastic = with_columns(program, entries, np.zeros(count), np.full(count, np.inf))
    cost = np.append(np.zeros(len(program.cost)), -np.ones(count))
    return Highs(replace(elastic, cost=cost)).solve(deadline.seconds_left)


def binding_limits(formulation: Formulation, duals: Floats) -> list[str]:
    """The capacities and supplies of work that have a price."""
    network = formulation.network
    scarce = np.flatnonzero(duals[formulation.capacity].max(axis=0) > _NEGLIGIBLE).tolist()
    limits = [_capacity(network.problem, network.problem.resources[r]) for r in scarce]
    wanted = duals[formulation.balance] > _NEGLIGIBLE
    supplied = (wanted & (network.supply > 0)).any(axis=0)
    # With nothing scarce and nothing supplied, the empty queues are the cause.
    short = supplied if limits or supplied.any() else wanted.any(axis=0)
    supplies = (
        f"the stock of parts from {source}" if name == COMMON else f"the supply of work to {name}"
        for name, source in (network.buffers.names[b] for b in np.flatnonzero(short))
    )
    return limits + list(dict.fromkeys(supplies))


def _capacity(problem: Problem, resource: Resource) -> str:
    shares = resource.shares_on(problem.remaining)
    days = {"closed": int((shares == 0).sum()), "reduced": int(((shares > 0) & (shares < 1)).sum())}
    notes = "".join(f", {how} on {prose.counted(n, 'day')}" for how, n in days.items() if n)
    daily = prose.number(resource.count * resource.availability)
    return f"the capacity of {resource.name} ({daily} a day{notes})"


def _more_resources(formulation: Formulation, deadline: Deadline) -> str:
    problem = formulation.network.problem
    resources = problem.resources
    result = _least_relief(formulation, formulation.capacity, -each_gives(problem), deadline)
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
