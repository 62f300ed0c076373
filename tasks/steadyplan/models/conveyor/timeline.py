"""A line run at its greatest rate of margin, phase by phase, in continuous time.

It shows what is worth doing first and when each queue runs out. It is not the plan: with several
resources, the greatest rate at every moment can earn less in all than the optimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.formulation import Formulation, formulate
from steadyplan.models.conveyor.network import Network, network_of
from steadyplan.models.conveyor.problem import COMMON, Problem
from steadyplan.models.conveyor.solving import cost_scale, effort, only_optimal
from steadyplan.solvers.highs import Highs

MOST_LANES = 100
MOST_STEPS = 100
_SECONDS = 1.0
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Phase:
    start: float
    finish: float
    """Both in shifts, that is days, from the start of the period."""
    rate: float
    """Margin for each shift."""
    output: dict[str, float]
    """Units a shift, by operation at work."""
    ending: str

    @property
    def margin(self) -> float:
        return self.rate * (self.finish - self.start)


def timeline(problem: Problem) -> list[Phase] | None:
    """Until nothing more can be earned or the period ends. None if it is too long to work out."""
    network = network_of(problem)
    if len(network.times) > MOST_LANES:
        return None
    try:
        return _phases(network)
    except SolverError:
        return None


def _phases(network: Network) -> list[Phase] | None:
    problem, buffers = network.problem, network.buffers
    waiting = buffers.takes @ np.array([op.queue for op in problem.operations]) + buffers.stock
    inflow = network.supply.copy()
    inflow[0] = (inflow[0] - waiting).clip(min=0)
    daily = np.hstack([inflow, network.capacity])
    changes = np.flatnonzero(~np.isclose(daily[1:], daily[:-1], 1e-9, 1e-9).all(axis=1)) + 1
    flowing = replace(network, problem=replace(problem, same_day_transfer=True), shortfall=0)
    wanted, now, offset = network.most.clip(min=0), 0.0, problem.first_day - 1
    names = [operation.name for operation in problem.operations]
    endings = [
        *(_running_out(*name) for name in buffers.names),
        *(f"{product.name} reaches its demand limit" for product in problem.products),
    ]
    phases: list[Phase] = []
    for _ in range(MOST_STEPS):
        day = [int(now)]
        shift = formulate(replace(flowing, supply=inflow[day], capacity=network.capacity[day]))
        values = _fastest(shift, waiting > 0, wanted > 0)
        output = network.performs @ shift.work_in(values)[0]
        left = np.append(waiting, wanted)
        falls = np.append(-values[shift.held[0]], output[network.products])
        falls[abs(falls) < 1e-11] = 0
        draining = (left > 0) & (falls > 0)
        lasts = np.divide(left, falls, out=np.full(len(left), np.inf), where=draining)
        horizon = float(changes[changes > now].min(initial=network.days))
        finish = min(now + float(lasts.min()), horizon)
        finish = horizon if finish > horizon - _ROUNDING else finish
        over = lasts <= finish - now + _ROUNDING
        otherwise = "the period ends"
        if finish < network.days:
            alike = (network.capacity[int(finish)] == network.capacity[int(now)]).all()
            otherwise = "the arrivals change" if alike else "the open capacity changes"
        phase = Phase(
            offset + now,
            offset + finish,
            float(network.margin @ output[network.products]),
            {name: units for name, units in zip(names, output.tolist(), strict=True) if units},
            prose.listed([endings[k] for k in np.flatnonzero(over)]) if over.any() else otherwise,
        )
        if phases and _same_work(phases[-1], phase):
            phase = replace(phase, start=phases.pop().start)
        phases.append(phase)
        left = np.where(over, 0, left - falls * (finish - now))
        waiting, wanted = np.split(left.clip(min=0), [len(waiting)])
        now = finish
        if now == network.days:
            return phases if phases[-1].output else phases[:-1]
    return None


def _fastest(shift: Formulation, waiting: Bools, wanted: Bools) -> Floats:
    """The least work that earns at the greatest rate. In a programme of one day, what a buffer
    holds is its rate of change, which may be negative while work is waiting there."""
    program = shift.program
    lower, least, most = program.lower.copy(), program.row_lower.copy(), program.row_upper.copy()
    lower[shift.held[0, waiting]] = -np.inf
    least[shift.demand], most[shift.demand] = 0, np.where(wanted, np.inf, 0)
    cost = program.cost / cost_scale(program.cost)
    program = replace(program, cost=cost, lower=lower, row_lower=least, row_upper=most)
    best = Highs(program).solve(_SECONDS)
    if best.values is None or best.duals is None:
        raise SolverError("The line has no greatest rate: some work takes no time.")
    optimal = only_optimal(program, best.values, best.duals)
    tidy = Highs(replace(optimal, cost=-effort(shift))).solve(_SECONDS).values
    return best.values if tidy is None else tidy


def _running_out(operation: str, source: str | None) -> str:
    if source is None:
        return f"the queue of {operation} runs out"
    if operation == COMMON:
        return f"the shared parts from {source} run out"
    return f"{operation} runs out of parts from {source}"


def _same_work(first: Phase, second: Phase) -> bool:
    return first.output.keys() == second.output.keys() and np.allclose(
        list(first.output.values()), list(second.output.values()), rtol=1e-9, atol=0
    )
