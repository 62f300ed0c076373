"""The master plan behind the pipeline's protocol."""

from collections.abc import Callable, Mapping

from steadyplan.models.exhibits import Section
from steadyplan.models.master_plan import (
    building,
    certificate,
    check,
    explanation,
    formulation,
    inspection,
    margins,
    page,
    replanning,
    reports,
    solving,
    tables,
)
from steadyplan.models.master_plan.certificate import Certificate
from steadyplan.models.master_plan.news import restated
from steadyplan.models.master_plan.notices import notices
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.readings import blame, readings
from steadyplan.models.protocol import Model, Night, Sense
from steadyplan.tables import Finding, Tables


class MasterPlanModel(Model[Problem, MasterPlan, Certificate]):
    """Production over a rolling horizon, for the plants that have a row in ``plant_horizons``."""

    name = "master_plan"
    unit_column = "plant"
    objective_name = "profit"
    sense = Sense.MAXIMISE
    inputs = tables.INPUTS
    supplants = ("production",)
    rolls_on = True
    plan_type = MasterPlan
    certificate_type = Certificate

    build = staticmethod(building.build)
    readings = staticmethod(readings)
    restated = staticmethod(restated)
    blame = staticmethod(blame)
    value = staticmethod(check.value)
    check = staticmethod(check.check)
    admits = staticmethod(formulation.admits)
    bound = staticmethod(certificate.bound)
    relax = staticmethod(certificate.relax)
    certify = staticmethod(certificate.certify)
    solve = staticmethod(solving.solve)
    carry = staticmethod(replanning.carry)
    adjust = staticmethod(replanning.adjust)
    departure = staticmethod(replanning.departure)
    nearest = staticmethod(replanning.nearest)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(reports.rows)
    nightly_rows = staticmethod(reports.nightly_rows)
    notices = staticmethod(notices)
    analyse = staticmethod(margins.analyse)
    explain = staticmethod(explanation.explain)
    consequences = staticmethod(explanation.consequences)
    reports = tables.REPORTS

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        plants = super().split(tables, night_of) if len(tables["plant_horizons"]) else {}
        return {name: own for name, own in plants.items() if len(own["plant_horizons"])}

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables, night.plan_date)

    def page(self, problem: Problem, plan: MasterPlan, nightly: Tables) -> list[Section]:
        return page.page(problem, plan)
