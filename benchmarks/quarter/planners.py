"""Three ways to plan a world for a quarter: by the gate, by solving nightly, and by neither."""

import datetime as dt
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pulp

from benchmarks.quarter.world import World
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.inquiry.replay import Gated, Tally
from steadyplan.models.protocol import Night, OutdatedPlanError
from steadyplan.pipeline import preparation, reasons
from steadyplan.quality.case import Case
from steadyplan.settings import Settings
from steadyplan.solvers.program import Program
from steadyplan.stability.verdict import Verdict

Standing = tuple[Any, Any]
"""A problem and its plan."""


@dataclass
class Planner:
    world: World
    tally: Tally = field(init=False)
    mornings: list[str] = field(default_factory=list)
    """For each day: quiet, adjusted, routine or person."""
    _standing: dict[str, Standing] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.tally = Tally(self.world.model.name, self.world.title, type(self).__name__)

    def live(self, days: int, tell: Callable[[str], object] = lambda line: None) -> None:
        world, accepted, track = self.world, {}, ""
        for day in range(days):
            night = Night(world.first + dt.timedelta(day), world.title, world.policy)
            inputs = Case(world.model, night, world.tables(day), earlier=accepted)
            case = preparation.estimated(*preparation.validated([inputs], Settings.read({})))
            if case.sound:
                accepted, track = inputs.tables, world.model.track(case.tables, night)
            morning, standing, told = self.plan(day, case, self._standing.get(track))
            self.mornings.append(morning)
            tell(f"{day:2} {night.plan_date:%a %d %b} {morning:8} {told}")
            if standing is not None:
                self._standing[track] = standing
            world.work(day, *self._standing[track])

    def plan(self, day: int, case: Case, old: Standing | None) -> tuple[str, Standing | None, str]:
        """The kind of morning, what to work to if that is new, and what the planner is told."""
        raise NotImplementedError


class ByGate(Planner):
    """As a real night does. A person is needed whenever an alert is more than ``info``."""

    def __post_init__(self) -> None:
        self._gated = Gated(self.world.model, self.world.title, None)
        self.tally = self._gated.tally

    def plan(self, day: int, case: Case, old: Standing | None) -> tuple[str, Standing | None, str]:
        gated, warned, standing = self._gated, self.tally.warnings, None
        if case.sound:
            standing = gated.play(case.tables, case.night, None, case.findings)
        else:
            gated.tell(case.night, Verdict.blocked(reasons.bad_data(case.findings)))
        now = gated.decided[-1]
        if self.tally.warnings > warned or standing is None:
            return "person", standing, f"{now.reason} {now.instability or ''}"
        calm = "adjusted" if now.adjusted else "quiet" if now.decision == "keep" else "routine"
        return calm, standing, now.reason


@dataclass
class Nightly(Planner):
    """The product's own solver, started from the plan in force whenever that still fits. A person
    is needed whenever the plan changes, but for a new period on its due day."""

    cbc_seconds: float | None = None
    """If it starts at 0, what CBC needs for the same problems is added."""

    def plan(self, day: int, case: Case, old: Standing | None) -> tuple[str, Standing | None, str]:
        if not case.sound:
            return "person", None, reasons.bad_data(case.findings)
        model, plan = self.world.model.variant_for(case.tables), old[1] if old else None
        start, routine = None, old is None
        try:
            with self.tally.timing():
                problem = model.build(case.tables, case.night, plan)
                try:
                    plan = plan and model.carry(problem, plan)
                    start = plan if plan and not model.check(problem, plan) else None
                except OutdatedPlanError as outdated:
                    routine = outdated.routine
                best = model.solve(problem, case.night.policy, start).plan
        except (InfeasibleError, SolverError) as error:
            return "person", None, str(error)
        if self.cbc_seconds is not None and (program := self.world.program(problem)):
            self.cbc_seconds += _cbc_seconds(program, case.night.policy.solve_seconds)
        changed = False
        if plan is not None:
            self.tally.count_replan(difference := model.difference(plan, best))
            changed = bool(difference.changes)
        return "routine" if routine else "person" if changed else "quiet", (problem, best), ""


class Never(Nightly):
    """Plans only when the last plan has run out, and looks at nothing in between."""

    def plan(self, day: int, case: Case, old: Standing | None) -> tuple[str, Standing | None, str]:
        if old is not None and not self.world.has_run_out(day, *old):
            return "quiet", None, ""
        return "routine", *super().plan(day, case, old)[1:]


def _cbc_seconds(program: Program, seconds: float) -> float:
    """Processor time to a gap of 0.01%, with CBC's start and its reading of the file."""
    model, matrix = pulp.LpProblem("night", pulp.LpMaximize), program.matrix
    columns = [
        model.add_variable(
            f"x{k}",
            *(float(end) if math.isfinite(end) else None for end in ends),
            cat=pulp.LpInteger if whole else pulp.LpContinuous,
        )
        for k, (*ends, whole) in enumerate(
            zip(program.lower, program.upper, program.integer, strict=True)
        )
    ]
    model += pulp.LpAffineExpression(zip(columns, program.cost, strict=True))
    for row, span in enumerate(map(slice, matrix.indptr, matrix.indptr[1:])):
        terms = [
            (columns[k], a) for k, a in zip(matrix.indices[span], matrix.data[span], strict=True)
        ]
        for sense, limit in (
            (pulp.LpConstraintGE, program.row_lower[row]),
            (pulp.LpConstraintLE, program.row_upper[row]),
        ):
            if math.isfinite(limit):
                model += pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=limit)
    began = sum(os.times()[2:4])
    model.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=1e-4, timeLimit=seconds, timeMode="cpu"))
    return sum(os.times()[2:4]) - began
