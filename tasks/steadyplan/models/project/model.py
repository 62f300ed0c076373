"""A project as the pipeline sees it. ``projects.preemptive`` chooses between two models."""

import math
from collections.abc import Sequence
from typing import Any, cast

from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.project import inspection, report_tables, tables
from steadyplan.models.project.building import Dossier
from steadyplan.models.project.certificate import Proof
from steadyplan.models.project.interruptible import InterruptibleModel, Layout, TimePrices, Workload
from steadyplan.models.project.interruptible import inspection as interruptible_inspection
from steadyplan.models.project.interruptible import tables as interruptible_tables
from steadyplan.models.project.ordered import OrderedModel
from steadyplan.models.project.problem import Order
from steadyplan.models.protocol import Change, Difference, Night, Remark, Solution, Value
from steadyplan.models.scheduling.tables import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.policy import Policy
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.tables import Finding, Tables

Problem = Dossier | Workload
Plan = Order | Layout
Certificate = Proof | TimePrices

_ORDERED, _INTERRUPTIBLE = OrderedModel(), InterruptibleModel()


def _model_of(thing: Problem | Plan | Certificate) -> protocol.Model[Any, Any, Any]:
    return _ORDERED if isinstance(thing, Dossier | Order | Proof) else _INTERRUPTIBLE


def _is_preemptive(unit: Tables) -> bool:
    return bool(unit[tables.PROJECTS.name]["preemptive"].any())


class ProjectModel(protocol.Model[Problem, Plan, Certificate]):
    name = "project"
    unit_column = "project"
    objective_name = "completion time"
    sense = protocol.Sense.MINIMISE
    inputs = (*tables.INPUTS, *interruptible_tables.INPUTS)
    reports = (SCHEDULE, SCHEDULE_NIGHT, *report_tables.REPORTS, *interruptible_tables.REPORTS)
    plan_type = cast(type[Plan], Plan)
    certificate_type = cast(type[Certificate], Certificate)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        if _is_preemptive(tables):
            return [*inspection.misplaced(tables), *_INTERRUPTIBLE.inspect(tables, night)]
        return [*interruptible_inspection.misplaced(tables), *_ORDERED.inspect(tables, night)]

    def build(self, tables: Tables, night: Night, standing: Plan | None) -> Problem:
        model = _INTERRUPTIBLE if _is_preemptive(tables) else _ORDERED
        return model.build(tables, night, None)

    def readings(self, problem: Problem) -> Readings:
        return _model_of(problem).readings(problem)

    def carry(self, problem: Problem, plan: Plan) -> Plan:
        if _model_of(plan) is not _model_of(problem):
            raise protocol.OutdatedPlanError(_flip(isinstance(problem, Workload)))
        return cast(Plan, _model_of(problem).carry(problem, plan))

    def check(self, problem: Problem, plan: Plan) -> list[str]:
        return _model_of(problem).check(problem, plan)

    def value(self, problem: Problem, plan: Plan) -> Value:
        return _model_of(problem).value(problem, plan)

    def bound(self, problem: Problem, certificate: Certificate) -> float:
        if _model_of(certificate) is not _model_of(problem):
            return -math.inf
        return _model_of(problem).bound(problem, certificate)

    def blame(
        self, problem: Problem, plan: Plan, certificate: Certificate, moves: Sequence[Move]
    ) -> list[float]:
        return _model_of(problem).blame(problem, plan, certificate, moves)

    def relax(self, problem: Problem, certificate: Certificate, policy: Policy) -> Certificate:
        return cast(Certificate, _model_of(problem).relax(problem, certificate, policy))

    def solve(self, problem: Problem, policy: Policy, start: Plan | None = None) -> Solution[Plan]:
        return _model_of(problem).solve(problem, policy, start)

    def steady(
        self,
        problem: Problem,
        best: Solution[Plan],
        old: Plan,
        allowance: float,
        policy: Policy,
        history: Sequence[Readings] = (),
    ) -> Plan:
        return cast(Plan, _model_of(problem).steady(problem, best, old, allowance, policy, history))

    def certify(self, problem: Problem, solution: Solution[Plan], policy: Policy) -> Certificate:
        return cast(Certificate, _model_of(problem).certify(problem, solution, policy))

    def rows(self, problem: Problem, plan: Plan) -> Tables:
        return _model_of(problem).rows(problem, plan)

    def nightly_rows(self, problem: Problem, plan: Plan) -> Tables:
        return _model_of(problem).nightly_rows(problem, plan)

    def difference(self, old: Plan, new: Plan) -> Difference:
        if _model_of(old) is _model_of(new):
            return _model_of(new).difference(old, new)
        now = isinstance(new, Layout)
        return Difference((Change("preemptive", float(not now), float(now), _flip(now)),), 1.0)

    def analyse(
        self, problem: Problem, solution: Solution[Plan], certificate: Certificate, policy: Policy
    ) -> Analysis:
        return _model_of(problem).analyse(problem, solution, certificate, policy)

    def explain(self, problem: Problem, plan: Plan, policy: Policy) -> list[Remark]:
        return _model_of(problem).explain(problem, plan, policy)

    def page(self, problem: Problem, plan: Plan, nightly: Tables) -> Sequence[Section]:
        return _model_of(problem).page(problem, plan, nightly)


def _flip(preemptive: bool) -> str:
    return f"jobs may {'now' if preemptive else 'no longer'} be interrupted"
