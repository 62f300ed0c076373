"""The production programme behind the pipeline's protocol."""

from dataclasses import replace

from steadyplan.models import shortfall
from steadyplan.models.exhibits import Section
from steadyplan.models.production import (
    building,
    certificate,
    check,
    explanation,
    formulation,
    inspection,
    margins,
    page,
    replanning,
    solving,
    tables,
    tree,
)
from steadyplan.models.production.certificate import Certificate
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.readings import blame, prompts, readings
from steadyplan.models.production.reports import rows
from steadyplan.models.production.shortfall import shortfalls, with_least_cut
from steadyplan.models.protocol import Model, Night, Sense, Solution, Value
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Finding, Tables


class ProductionModel(Model[Problem, Programme, Certificate]):
    name = "production"
    unit_column = "plant"
    objective_name = "profit"
    sense = Sense.MAXIMISE
    inputs = tables.INPUTS
    reports = (*tables.REPORTS, shortfall.SHORTFALL)
    plan_type = Programme
    certificate_type = Certificate

    readings = staticmethod(readings)
    blame = staticmethod(blame)
    check = staticmethod(check.check)
    admits = staticmethod(formulation.admits)
    bound = staticmethod(certificate.bound)
    certify = staticmethod(tree.certify)
    carry = staticmethod(replanning.carry)
    adjust = staticmethod(replanning.adjust)
    prompts = staticmethod(prompts)
    nearest = staticmethod(replanning.nearest)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    analyse = staticmethod(margins.analyse)
    explain = staticmethod(explanation.explain)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables)

    def build(self, tables: Tables, night: Night, standing: Programme | None) -> Problem:
        return with_least_cut(building.build(tables), night.policy, standing)

    def value(self, problem: Problem, plan: Programme) -> Value:
        accounts = check.accounts_of(problem, problem.quantities(plan))
        return Value(accounts.profit, accounts.contribution)

    def relax(self, problem: Problem, certificate: Certificate, policy: BasePolicy) -> Certificate:
        if problem.cut_bound is not None or not check.is_feasible(problem):
            return certificate
        return replace(certificate, leaves=tree.grow(problem, policy, problem.least))

    def solve(
        self, problem: Problem, policy: BasePolicy, start: Programme | None = None
    ) -> Solution[Programme]:
        return solving.solve(problem, policy, start)

    def notices(self, problem: Problem, plan: Programme) -> list[Notice]:
        return shortfall.notices(shortfalls(problem, plan))

    def page(self, problem: Problem, plan: Programme, nightly: Tables) -> list[Section]:
        return page.page(problem, plan)
