"""The production programme behind the pipeline's protocol."""

from dataclasses import replace

from steadyplan.models.exhibits import Section
from steadyplan.models.production import (
    building,
    certificate,
    check,
    conflicts,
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
from steadyplan.models.production.readings import blame, readings
from steadyplan.models.production.reports import rows
from steadyplan.models.protocol import Model, Night, Sense, Value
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

    readings = staticmethod(readings)
    blame = staticmethod(blame)
    check = staticmethod(check.check)
    admits = staticmethod(formulation.admits)
    bound = staticmethod(certificate.bound)
    certify = staticmethod(tree.certify)
    solve = staticmethod(solving.solve)
    carry = staticmethod(replanning.carry)
    nearest = staticmethod(replanning.nearest)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    analyse = staticmethod(margins.analyse)
    explain = staticmethod(explanation.explain)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables)

    def build(self, tables: Tables, night: Night, standing: Programme | None) -> Problem:
        return building.build(tables)

    def value(self, problem: Problem, plan: Programme) -> Value:
        accounts = check.accounts_of(problem, problem.quantities(plan))
        return Value(accounts.profit, accounts.contribution)

    def relax(self, problem: Problem, certificate: Certificate, policy: BasePolicy) -> Certificate:
        if not conflicts.is_feasible(problem):
            return certificate
        return replace(certificate, leaves=tree.grow(problem, policy, problem.least))

    def page(self, problem: Problem, plan: Programme, nightly: Tables) -> list[Section]:
        return page.page(problem, plan)
