"""One unit's nights replayed in memory, under the gate or by solving afresh each night."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.protocol import Night, OutdatedPlanError, Solution
from steadyplan.models.registry import AnyModel
from steadyplan.pipeline.alerting import alert_for, told_sizes, with_findings
from steadyplan.pipeline.gate import Gate, InForce, Ruling
from steadyplan.pipeline.instability import WINDOW, instability
from steadyplan.pipeline.recall import STURDY_NIGHTS
from steadyplan.solvers.meter import metered
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Readings
from steadyplan.stability.verdict import Decision, Verdict
from steadyplan.tables import Finding, Tables
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Unit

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
    adjustments: int = 0
    replans: int = 0
    """New plans from a solve, after the first."""
    held: int = 0
    """Nights on which the plan stayed, though no solve proved it."""
    plan_changes: int = 0
    """Replans that differ from the plan before."""
    plan_changed: float = 0
    """The shares of the plan that replans and adjustments changed, summed."""
    lines_touched: int = 0
    """The decisions that they changed, summed."""
    warnings: int = 0
    """Alerts that are more than ``info``. When solving nightly, each changed plan is one."""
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
    mean_regret: float = 0
    """The same share, over all nights with a plan."""
    wrong_keeps: int = 0
    """Kept plans that were infeasible, or lost more than the bound or the tolerance said."""
    wrong_adjustments: int = 0
    """The same of adjustments, and those that left their band."""

    def count_replan(self, difference: Difference) -> None:
        self.replans += 1
        self.plan_changes += bool(difference.changes)
        self.count_movement(difference)

    def count_movement(self, difference: Difference) -> None:
        self.plan_changed += difference.share
        self.lines_touched += len(difference.changes)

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
        self._plans: dict[str, Any] = {}

    def play(self, tables: Tables, night: Night) -> Optimum | None:
        model, tally = self._model.variant_for(tables), self.tally
        track = model.track(tables, night)
        old = self._plans.get(track)
        standing = old if isinstance(old, model.plan_type) else None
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
        elif old is not None and model.switch is not None:
            tally.count_replan(Difference((model.switch,), 1.0))
        tally.warnings = tally.plan_changes
        self._plans[track] = best.plan
        return Optimum(model.readings(problem), best)


class Gated:
    """Plans as a real night does, with ``tolerance`` in place of the unit's own if given."""

    def __init__(self, model: AnyModel, unit: str, tolerance: float | None) -> None:
        self.tally = Tally(model.name, unit, "gate")
        self.decided: list[Decided] = []
        self._model = model
        self._override = (
            {} if tolerance is None else {"tolerance": tolerance, "tolerance_amount": None}
        )
        self._in_force: dict[str, InForce] = {}
        self._history: deque[Readings] = deque(maxlen=STURDY_NIGHTS)
        self._told: dict[str, float] = {}
        self._told_of_track: dict[str, dict[str, float]] = {}
        self._audited = 0

    def play(
        self,
        tables: Tables,
        night: Night,
        optimum: Optimum | None,
        findings: Sequence[Finding] = (),
    ) -> tuple[Any, Any] | None:
        """Returns the night's problem and the plan in force, unless the unit is blocked."""
        tally, policy = self.tally, night.policy.model_copy(update=self._override)
        tally.tolerance = policy.tolerance if policy.tolerance_amount is None else None
        blocked = takewhile(lambda d: d.decision == Decision.BLOCKED, reversed(self.decided))
        night = replace(night, policy=policy, blocked=tuple(sorted(d.plan_date for d in blocked)))
        model = self._model.variant_for(tables)
        track = model.track(tables, night)
        try:
            with tally.timing():
                gate = Gate(model, tables, night, self._in_force.get(track))
                ruling = gate.decide(list(self._history) if policy.sturdy else ())
        except (InfeasibleError, SolverError) as error:
            tally.blocked += 1
            self.tell(night, Verdict.blocked(str(error), getattr(error, "size", 0.0)))
            return None
        self._in_force[track] = ruling.in_force
        verdict = replace(ruling.verdict, notices=with_findings(ruling.verdict.notices, findings))
        self._history.append(gate.readings)
        tally.nights_solved += verdict.evidence == "solve"
        tally.keeps += verdict.decision is Decision.KEEP
        tally.adjustments += verdict.adjusted
        self._told = self._told_of_track.get(track, {}) | self._told
        tally.held += self.tell(night, verdict).held
        self._told_of_track[track] = self._told if track else {}
        if ruling.new is not None and ruling.new.difference is not None:
            count = tally.count_movement if verdict.adjusted else tally.count_replan
            count(ruling.new.difference)
        # A line's queues follow its own earlier plans, so its problem need not be the baseline's.
        same = optimum is not None and optimum.readings == gate.readings
        best = optimum.solution if optimum and same and not model.rolls_on else gate.best
        self._audit(model, gate.problem, best, ruling, policy.adjust_share)
        return gate.problem, ruling.in_force.plan

    def tell(self, night: Night, verdict: Verdict) -> Decided:
        """Counts the warning that a real night would send."""
        earlier = [
            d for d in self.decided[-WINDOW.days :] if d.plan_date > night.plan_date - WINDOW
        ]
        unstable = instability(verdict, night.policy, earlier)
        now = Decided.of(night.plan_date, Unit(self._model.name, night.unit), verdict, unstable)
        alert = alert_for(now, verdict, self.decided[-1] if self.decided else None, self._told)
        self.tally.warnings += alert is not None and alert.severity != "info"
        self.decided.append(now)
        self._told = told_sizes([n for n in verdict.notices if n.severity != "info"], self._told)
        return now

    def _audit(
        self, model: AnyModel, problem: Any, best: Solution[Any], ruling: Ruling, band: float
    ) -> None:
        """Against the solver's optimum and its formulation, in which the gate had no part."""
        tally, plan, said = self.tally, ruling.in_force.plan, ruling.verdict.regret
        assert said is not None
        value = model.value(problem, plan)
        regret = max(0.0, model.sense * (best.objective - value.objective))
        share = regret / abs(value.stake) if value.stake else 0
        self._audited += 1
        tally.total_regret += regret
        tally.worst_regret = max(tally.worst_regret, share)
        tally.mean_regret += (share - tally.mean_regret) / self._audited
        promised = min(said.bound, said.tolerance) + _NOISE * max(1.0, abs(value.stake))
        if ruling.verdict.decision is Decision.KEEP:
            tally.wrong_keeps += regret > promised or not model.admits(problem, plan)
        elif ruling.verdict.adjusted:
            astray = model.departure(problem, ruling.in_force.announced, plan) > band + _NOISE
            tally.wrong_adjustments += (
                regret > promised or astray or not model.admits(problem, plan)
            )
