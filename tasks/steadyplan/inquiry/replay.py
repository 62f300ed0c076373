"""One unit's nights replayed in memory, under the gate or by solving afresh each night."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.protocol import Night, OutdatedPlanError, Solution
from steadyplan.models.registry import AnyModel
from steadyplan.pipeline.gate import Gate, InForce
from steadyplan.pipeline.recall import STURDY_NIGHTS
from steadyplan.solvers.meter import metered
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Readings
from steadyplan.stability.verdict import Decision, Regret
from steadyplan.tables import Tables

_NOISE = 1e-7
"""Of the stake: two solves of one problem may differ by this."""


@dataclass
class Tally:
    """How one way of planning fared with one unit."""

    model: str
    unit: str
    strategy: str
    """``gate``, or ``nightly`` for solving afresh."""
    tolerance: float | None = None
    """The gate's, as a share; None where the unit's setting is an amount."""
    nights: int = 0
    blocked: int = 0
    keeps: int = 0
    replans: int = 0
    """New plans after the first."""
    plan_changes: int = 0
    """Replans that differ from the plan before."""
    plan_changed: float = 0
    """The shares of the plan that they changed, summed."""
    nights_solved: int = 0
    """Nights that needed a full solve."""
    integer_solves: int = 0
    solver_seconds: float = 0
    seconds: float = 0
    """Of the processor, like ``solver_seconds``, for building, judging and solving.
    Validation and margins are left out."""
    total_regret: float = 0
    """True regret summed over the nights, in the objective's unit."""
    worst_regret: float = 0
    """On any night, as a share of the objective without fixed costs."""
    wrong_keeps: int = 0
    """Kept plans that were infeasible, or lost more than the bound or the tolerance said."""

    def count_replan(self, difference: Difference) -> None:
        self.replans += 1
        self.plan_changes += bool(difference.changes)
        self.plan_changed += difference.share

    @contextmanager
    def timing(self) -> Iterator[None]:
        began = time.process_time()
        with metered() as meter:
            try:
                yield
            finally:
                self.seconds += time.process_time() - began
                self.solver_seconds += meter.seconds
                self.integer_solves += meter.integer_solves


@dataclass(frozen=True)
class Optimum:
    """A night's best plan, and the inputs that it is best for."""

    readings: Readings
    solution: Solution[Any]


class Nightly:
    """Solves every night from nothing, as a planner without a gate would."""

    def __init__(self, model: AnyModel, unit: str) -> None:
        self.tally = Tally(model.name, unit, "nightly")
        self._model = model
        self._plan: Any = None

    def play(self, tables: Tables, night: Night) -> Optimum | None:
        model, tally = self._model.variant_for(tables), self.tally
        standing = self._plan if isinstance(self._plan, model.plan_type) else None
        tally.nights_solved += 1
        try:
            with tally.timing():
                problem = model.build(tables, night, standing)
                best = model.solve(problem, night.policy)
        except (InfeasibleError, SolverError):
            tally.blocked += 1
            return None
        if standing is not None:
            with suppress(OutdatedPlanError):
                standing = model.carry(problem, standing)
            tally.count_replan(model.difference(standing, best.plan))
        elif self._plan is not None and model.switch is not None:
            tally.count_replan(Difference((model.switch,), 1.0))
        self._plan = best.plan
        return Optimum(model.readings(problem), best)


class Gated:
    """Plans as a real night does, with ``tolerance`` in place of the unit's own if given."""

    def __init__(self, model: AnyModel, unit: str, tolerance: float | None) -> None:
        self.tally = Tally(model.name, unit, "gate")
        self._model = model
        self._override = (
            {} if tolerance is None else {"tolerance": tolerance, "tolerance_amount": None}
        )
        self._in_force: InForce | None = None
        self._history: deque[Readings] = deque(maxlen=STURDY_NIGHTS)

    def play(self, tables: Tables, night: Night, optimum: Optimum | None) -> None:
        tally, policy = self.tally, night.policy.model_copy(update=self._override)
        tally.tolerance = policy.tolerance if policy.tolerance_amount is None else None
        model = self._model.variant_for(tables)
        try:
            with tally.timing():
                gate = Gate(model, tables, replace(night, policy=policy), self._in_force)
                ruling = gate.decide(list(self._history) if policy.sturdy else ())
        except (InfeasibleError, SolverError):
            tally.blocked += 1
            return
        self._in_force = ruling.in_force
        self._history.append(gate.readings)
        tally.nights_solved += ruling.verdict.evidence == "solve"
        if ruling.new is not None and ruling.new.difference is not None:
            tally.count_replan(ruling.new.difference)
        # A line's queues follow its own earlier plans, so its problem need not be the baseline's.
        same = optimum is not None and optimum.readings == gate.readings
        best = optimum.solution if optimum and same and not self._model.rolls_on else gate.best
        assert ruling.verdict.regret is not None
        self._audit(model, gate.problem, best, ruling.verdict.regret, ruling.verdict.decision)

    def _audit(
        self, model: AnyModel, problem: Any, best: Solution[Any], said: Regret, decision: Decision
    ) -> None:
        assert self._in_force is not None
        tally, plan = self.tally, self._in_force.plan
        value = model.value(problem, plan)
        regret = max(0.0, model.sense * (best.objective - value.objective))
        tally.total_regret += regret
        tally.worst_regret = max(
            tally.worst_regret, regret / abs(value.stake) if value.stake else 0
        )
        if decision is Decision.KEEP:
            tally.keeps += 1
            promised = min(said.bound, said.tolerance) + _NOISE * max(1.0, abs(value.stake))
            tally.wrong_keeps += not model.admits(problem, plan) or regret > promised
