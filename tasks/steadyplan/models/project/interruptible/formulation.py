"""The linear programme for machines of different speeds, and the bound that its prices give.

minimise T, where w[i, j] is the work of job i on machine j:
    Σ_i w[i, j] / speed[i, j] ≤ T               for each machine
    Σ_j w[i, j] / speed[i, j] ≤ width[i] · T    for each job
    Σ_j w[i, j] = duration[i]
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.project.interruptible.matching import loads
from steadyplan.models.project.interruptible.problem import TimePrices, Workload
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Result, Stop

_SIZE = 1e3
"""The makespan is scaled to about this, far above the solver's absolute tolerances."""


@dataclass(frozen=True, eq=False)
class Split:
    """The best shares for some durations."""

    shares: Floats
    makespan: float
    prices: TimePrices


def unit_costs(workload: Workload, prices: TimePrices) -> Floats:
    """No schedule is shorter than these times the durations, whatever the prices came from.

    Weigh each machine's and job's limit by its price and add them up. Each unit of work then
    costs at least what it would on its cheapest machine.
    """
    machines = np.array([prices.machines.get(name, 0.0) for name in workload.speeds])
    jobs = np.array([prices.jobs.get(name, 0.0) for name in workload.names])
    rates, total = workload.rates, machines.sum() + jobs @ workload.widths
    costs = np.full(rates.shape, np.inf)
    np.divide(jobs[:, None] + machines, rates, out=costs, where=rates > 0)
    cheapest = np.where(rates.any(axis=1), costs.min(axis=1), 0.0)
    return np.asarray(cheapest / total if total else np.zeros(len(jobs)))


class Splitter:
    """Solves one workload for one set of durations after another. Every job needs a machine.

    Its columns are the times w / speed of the pairs that can run, and then T.
    """

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._pairs = jobs, machines = np.nonzero(workload.rates)
        self._fastest = workload.rates.max(axis=1)
        self._paces = workload.rates[self._pairs] / self._fastest[jobs]
        (count, pool), column = workload.rates.shape, np.arange(len(jobs))
        self._limits = limits = pool + count
        widths = np.minimum(workload.widths, pool)
        entries = [np.ones(2 * len(jobs)), self._paces, -np.ones(pool), -widths]
        rows = [machines, pool + jobs, limits + jobs, np.arange(limits)]
        columns = [column, column, column, np.full(limits, len(jobs))]
        self._matrix = sparse.csr_array(
            (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns)))
        )
        self._too_wide = workload.widths >= pool
        self._highs = Highs(self._program(workload.durations))

    def solve(self, durations: Floats, seconds: float = math.inf) -> Split:
        """Raises SolverError if ``seconds`` run out."""
        work = durations / self._fastest * self._scale(durations)
        self._highs.set_row_limits(self._limits + np.arange(len(work)), work, work)
        result = self._highs.solve(seconds)
        if result.stop is not Stop.OPTIMAL or result.values is None:
            raise SolverError("The jobs were not split between the machines in the time allowed.")
        shares = self._shares(result.values)
        makespan = float(loads(self._workload, shares, durations).max())
        return Split(shares, makespan, self._prices(result))

    def nearest(self, old: Floats, makespan: float, seconds: float) -> Floats | None:
        """Shares that end by ``makespan`` and move the least work from where ``old`` has it."""
        durations = self._workload.durations
        scale, plain = self._scale(durations), self._program(durations)
        stays = (old * durations[:, None])[self._pairs] / self._workload.rates[self._pairs] * scale
        # A second column for each pair is rewarded, as far as the old plan's time there.
        program = Program(
            cost=np.concatenate([np.zeros(len(plain.cost)), self._workload.rates[self._pairs]]),
            matrix=sparse.csr_array(sparse.hstack([self._matrix, self._matrix[:, :-1]])),
            row_lower=plain.row_lower,
            row_upper=plain.row_upper,
            lower=np.zeros(2 * len(stays) + 1),
            upper=np.concatenate([plain.upper[:-1], [makespan * scale], stays]),
            integer=np.zeros(2 * len(stays) + 1, dtype=bool),
        )
        values = Highs(program).solve(seconds).values
        if values is None:
            return None
        return self._shares(values[: len(stays)] + values[len(stays) + 1 :])

    def admits(self, shares: Floats) -> bool:
        """Whether the programme is feasible with each job's work held to these shares."""
        durations = self._workload.durations
        work = (shares * durations[:, None])[self._pairs] * self._scale(durations)
        most = np.append(work / self._workload.rates[self._pairs] * (1 + 1e-9), np.inf)
        return Highs(replace(self._program(durations), upper=most)).solve().stop is Stop.OPTIMAL

    def _scale(self, durations: Floats) -> float:
        return _SIZE / (float((durations / self._fastest).max()) or 1.0)

    def _program(self, durations: Floats) -> Program:
        work, size = durations / self._fastest * self._scale(durations), len(self._paces) + 1
        job_limits = np.where(self._too_wide, np.inf, 0.0)  # the machines' limits imply those
        return Program(
            cost=np.append(np.zeros(size - 1), -1.0),
            matrix=self._matrix,
            row_lower=np.concatenate([np.full(self._limits, -np.inf), work]),
            row_upper=np.concatenate([np.zeros(len(self._workload.speeds)), job_limits, work]),
            lower=np.zeros(size),
            upper=np.full(size, np.inf),
            integer=np.zeros(size, dtype=bool),
        )

    def _shares(self, values: Floats) -> Floats:
        """A job with no work goes to its fastest machine, in case it gets some."""
        rates = self._workload.rates
        work = np.zeros(rates.shape)
        work[self._pairs] = values[: len(self._paces)] * self._paces
        work[work < 1e-14 * _SIZE] = 0
        idle = np.flatnonzero(~work.any(axis=1))
        work[idle, rates[idle].argmax(axis=1)] = 1
        return np.asarray(work / work.sum(axis=1, keepdims=True))

    def _prices(self, result: Result) -> TimePrices:
        assert result.duals is not None
        duals, pool = result.duals[: self._limits].tolist(), len(self._workload.speeds)
        machines = zip(self._workload.speeds, duals[:pool], strict=True)
        jobs = zip(self._workload.names, duals[pool:], strict=True)
        return TimePrices({m: p for m, p in machines if p > 0}, {j: p for j, p in jobs if p > 0})
