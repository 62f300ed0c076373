"""The production programme behind the pipeline's protocol."""

from collections.abc import Sequence
from dataclasses import replace

from steadyplan.models.exhibits import Section
from steadyplan.models.production import reports, tables
from steadyplan.models.production.blame import blame
from steadyplan.models.production.build import build
from steadyplan.models.production.certificate import Certificate, bound
from steadyplan.models.production.check import accounts_of, check
from steadyplan.models.production.conflicts import is_feasible
from steadyplan.models.production.explain import explain
from steadyplan.models.production.inspection import inspect
from steadyplan.models.production.margins import analyse
from steadyplan.models.production.page import page
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.readings import readings
from steadyplan.models.production.solving import solve
from steadyplan.models.production.steady import steady
from steadyplan.models.production.tree import certify, grow
from steadyplan.models.protocol import Model, Night, Remark, Sense, Solution, Value
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables


class ProductionModel(Model[Problem, Programme, Certificate]):
    name = "production"
    unit_column = "plant"
    objective_name = "profit"
    sense = Sense.MAXIMISE
    inputs = tables.INPUTS
    reports = tables.REPORTS
    plan_type = Programme
    certificate_type = Certificate

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspect(tables)

    def build(self, tables: Tables, night: Night, standing: Programme | None) -> Problem:
        return build(tables)

    def readings(self, problem: Problem) -> Readings:
        return readings(problem)

    def carry(self, problem: Problem, plan: Programme) -> Programme:
        """New products are not made. One that is gone stays in the plan if any was to be made:
        the check then names it, and the replan can still stay near the rest."""
        made = {name: quantity for name, quantity in plan.quantities.items() if quantity != 0}
        return Programme(dict.fromkeys(problem.products.names, 0.0) | made)

    def check(self, problem: Problem, plan: Programme) -> list[str]:
        return check(problem, plan)

    def value(self, problem: Problem, plan: Programme) -> Value:
        accounts = accounts_of(problem, problem.quantities(plan))
        return Value(accounts.profit, accounts.contribution)

    def bound(self, problem: Problem, certificate: Certificate) -> float:
        return bound(problem, certificate)

    def blame(
        self, problem: Problem, plan: Programme, certificate: Certificate, moves: Sequence[Move]
    ) -> list[float]:
        return blame(problem, plan, certificate, moves)

    def relax(self, problem: Problem, certificate: Certificate, policy: BasePolicy) -> Certificate:
        if not is_feasible(problem):
            return certificate
        return replace(certificate, leaves=grow(problem, policy, problem.least))

    def solve(
        self, problem: Problem, policy: BasePolicy, start: Programme | None = None
    ) -> Solution[Programme]:
        return solve(problem, policy, start)

    def nearest(
        self,
        problem: Problem,
        best: Solution[Programme],
        old: Programme,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Programme:
        return steady(problem, best, old, allowance, policy, history)

    def certify(
        self, problem: Problem, solution: Solution[Programme], policy: BasePolicy
    ) -> Certificate:
        return certify(problem, solution, policy)

    def rows(self, problem: Problem, plan: Programme) -> Tables:
        return reports.rows(problem, plan)

    def difference(self, old: Programme, new: Programme) -> Difference:
        return reports.difference(old, new)

    def analyse(
        self,
        problem: Problem,
        solution: Solution[Programme],
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Analysis:
        return analyse(problem, solution, certificate, policy)

    def explain(self, problem: Problem, plan: Programme, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan, policy)

    def page(self, problem: Problem, plan: Programme, nightly: Tables) -> list[Section]:
        return page(problem, plan)
