"""A programme held live in HiGHS, so that a changed cost or limit re-solves from the last basis."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.solvers import meter
from steadyplan.solvers.program import GoodEnough, Program, Result, Stop

_Status = highspy.HighsModelStatus
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_CONCLUSIVE = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kInfeasible)
_LARGE = 5000
_SIGNALS = [n for n in signal.Signals if n.name in ("SIGINT", "SIGTERM", "SIGALRM")]
_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    # A second thread doubles the processor time of these solves and does not shorten them.
    "threads": 1,
    # HiGHS would call a point within 0.01% "optimal". Here the word means proved.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    # At the default of 1e-6, a launch flag of 0.000001 buys whole units of a large product.
    "mip_feasibility_tolerance": 1e-8,
}
_WITHOUT_HEURISTICS: dict[str, bool | int | float | str] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}
_WITHOUT_CUTS: dict[str, bool | int | float | str] = {
    "mip_allow_restart": False,
    "mip_lp_age_limit": 0,
    "mip_pool_age_limit": 0,
    "mip_pool_soft_limit": 1,
    "presolve": "off",
}


class Highs:
    """Solves ``program``, or its linear relaxation when ``relaxed``.

    Given a good start on a small integer programme, searching costs less than preparing to: it is
    several times faster without ``heuristics``, and without ``cuts`` if its relaxation is tight.
    """

    def __init__(
        self, program: Program, *, relaxed: bool = False, heuristics: bool = True, cuts: bool = True
    ) -> None:
        self._integer = program.integer & (not relaxed)
        self._cost = program.cost
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        spared = ({} if heuristics else _WITHOUT_HEURISTICS) | ({} if cuts else _WITHOUT_CUTS)
        for name, value in (_OPTIONS | spared).items():
            self._highs.setOptionValue(name, value)
        rows, columns = program.matrix.shape
        accepted = self._highs.passModel(
            columns,
            rows,
            program.matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            program.matrix.indptr.astype(np.int32),
            program.matrix.indices.astype(np.int32),
            program.matrix.data,
            self._integer.astype(np.int32),
        )
        if accepted == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the problem: its numbers are too large or too small.")

    def set_cost(self, cost: Floats) -> None:
        self._cost = cost
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def add_rows(self, entries: sparse.csr_array, upper: Floats) -> None:
        """Requires entries·x ≤ upper from now on. The basis is kept."""
        starts, columns = entries.indptr.astype(np.int32), entries.indices.astype(np.int32)
        lower = np.full(len(upper), -np.inf)
        self._highs.addRows(len(upper), lower, upper, entries.nnz, starts, columns, entries.data)

    def solve(
        self,
        seconds: float = math.inf,
        *,
        start: Floats | None = None,
        good_enough: GoodEnough | None = None,
    ) -> Result:
        """An integer solve improves on the feasible point ``start``, and stops as at a time
        limit once ``good_enough`` says so."""
        integer = bool(self._integer.any())
        # HiGHS times a linear solve on a clock that runs on from one call to the next.
        spent = 0.0 if integer else self._highs.getRunTime()
        self._highs.setOptionValue("time_limit", spent + max(seconds, 1e-6))
        if not integer and len(self._cost) > _LARGE:
            self._suit_a_large_programme()
        if start is not None and integer:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        began = time.process_time()
        with self._stopping_when(good_enough) if integer else nullcontext():
            status = self._run()
        meter.record(time.process_time() - began, integer=integer)
        match status:
            case _Status.kOptimal:
                return self._result(Stop.OPTIMAL, integer)
            case _Status.kTimeLimit | _Status.kInterrupt:
                return self._result(Stop.LIMIT, integer)
            case _Status.kInfeasible:
                return Result(Stop.INFEASIBLE, None, -math.inf, -math.inf)
            case _Status.kUnbounded:
                return Result(Stop.UNBOUNDED, None, -math.inf, math.inf)
        raise SolverError(f"HiGHS stopped with status {self._highs.modelStatusToString(status)}.")

    @contextmanager
    def _stopping_when(self, good_enough: GoodEnough | None) -> Iterator[None]:
        """Or when a signal's handler raises, as at Ctrl-C. Handlers run only within ``ask``."""

        def ask(event: Any) -> None:
            if raised or good_enough is None:
                event.interrupt(bool(raised))
                return
            state = event.data_out
            objective, bound = state.mip_primal_bound, state.mip_dual_bound
            known = math.isfinite(objective) and math.isfinite(bound)
            event.interrupt(known and good_enough(objective, bound, state.mip_node_count))

        with _raising_afterwards() as raised:
            self._highs.cbMipInterrupt.subscribe(ask)
            try:
                yield
            finally:
                self._highs.cbMipInterrupt.unsubscribe(ask)

    def _suit_a_large_programme(self) -> None:
        # From no basis, interior point is many times quicker than simplex on a long period.
        self._highs.setOptionValue("solver", "simplex" if self._highs.getBasis().valid else "ipm")
        # Asked for more than ten digits of the largest cost, simplex chases rounding for minutes.
        tolerance = max(1e-7, 1e-10 * float(np.abs(self._cost).max()))
        self._highs.setOptionValue("dual_feasibility_tolerance", tolerance)

    def _run(self) -> highspy.HighsModelStatus:
        self._highs.run()
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        if status not in _CONCLUSIVE:
            # Presolve cannot tell unbounded from infeasible, and an old basis can stall.
            self._highs.clearSolver()
            # If other code has started HiGHS in this process, its number of threads must stand.
            self._highs.setOptionValue("threads", 0)
            self._highs.setOptionValue("presolve", "off")
            self._highs.run()
            status = self._highs.getModelStatus()
            self._highs.setOptionValue("presolve", "choose")
        return status

    def _result(self, stop: Stop, integer: bool) -> Result:
        info, solution = self._highs.getInfo(), self._highs.getSolution()
        values, objective = None, -math.inf
        if stop is Stop.OPTIMAL or info.primal_solution_status == _FEASIBLE:
            values = np.array(solution.col_value)
            values[self._integer] = values[self._integer].round()
            objective = float(self._cost @ values)
        if integer:
            bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else math.inf
            return Result(stop, values, objective, max(bound, objective))
        if stop is Stop.OPTIMAL:
            return Result(stop, values, objective, objective, np.array(solution.row_dual))
        return Result(stop, values, objective, math.inf)


@contextmanager
def _raising_afterwards() -> Iterator[list[BaseException]]:
    """Holds back what signal handlers raise. HiGHS would swallow it, and report an error."""
    raised: list[BaseException] = []

    def hold(handler: Callable[..., object], *arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            raised.append(error)

    in_main = threading.current_thread() is threading.main_thread()
    handlers = {n: own for n in _SIGNALS if in_main and callable(own := signal.getsignal(n))}
    for number, handler in handlers.items():
        signal.signal(number, partial(hold, handler))
    try:
        yield raised
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if raised:
        raise raised[0]
