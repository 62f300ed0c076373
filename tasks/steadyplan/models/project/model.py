"""A project of uninterrupted jobs as the pipeline sees it."""

from collections.abc import Sequence

from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.project import certificate as certificates
from steadyplan.models.project import (
    formulation,
    inspection,
    readings,
    replanning,
    reports,
    solving,
    tables,
)
from steadyplan.models.project.building import build
from steadyplan.models.project.certificate import Proof
from steadyplan.models.project.check import check, value
from steadyplan.models.project.explanation import explain
from steadyplan.models.project.interruptible import InterruptibleModel
from steadyplan.models.project.interruptible import inspection as interruptible_inspection
from steadyplan.models.project.interruptible import tables as interruptible_tables
from steadyplan.models.project.margins import analyse
from steadyplan.models.project.page import page
from steadyplan.models.project.problem import Order, ProjectProblem
from steadyplan.models.protocol import Night, Remark, Solution, Value
from steadyplan.models.scheduling.core import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables


class ProjectModel(protocol.Model[ProjectProblem, Order, Proof]):
    name = "project"
    unit_column = "project"
    objective_name = "completion time"
    sense = protocol.Sense.MINIMISE
    inputs = (*tables.INPUTS, *interruptible_tables.INPUTS)
    reports = (SCHEDULE, SCHEDULE_NIGHT, *tables.REPORTS, *interruptible_tables.REPORTS)
    variants = (InterruptibleModel(),)
    switch = Change("preemptive", 1.0, 0.0, "jobs may no longer be interrupted")
    plan_type = Order
    certificate_type = Proof

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return [*interruptible_inspection.misplaced(tables), *inspection.inspect(tables)]

    def build(self, tables: Tables, night: Night, standing: Order | None) -> ProjectProblem:
        return build(tables, night.policy)

    def readings(self, problem: ProjectProblem) -> Readings:
        return readings.readings(problem.project)

    def carry(self, problem: ProjectProblem, plan: Order) -> Order:
        return replanning.carry(problem.project, plan)

    def check(self, problem: ProjectProblem, plan: Order) -> list[str]:
        return check(problem.project, plan)

    def value(self, problem: ProjectProblem, plan: Order) -> Value:
        objective = value(problem.project, plan)
        return Value(objective, objective)

    def bound(self, problem: ProjectProblem, certificate: Proof) -> float:
        return certificates.bound(problem.project, certificate)

    def blame(
        self, problem: ProjectProblem, plan: Order, certificate: Proof, moves: Sequence[Move]
    ) -> list[float]:
        return readings.blame(problem.project, plan, moves)

    def relax(self, problem: ProjectProblem, certificate: Proof, policy: BasePolicy) -> Proof:
        return certificates.refreshed(problem.project, certificate)

    def solve(
        self, problem: ProjectProblem, policy: BasePolicy, start: Order | None = None
    ) -> Solution[Order]:
        return solving.solve(problem.project, policy.solve_seconds, start)

    def nearest(
        self,
        problem: ProjectProblem,
        best: Solution[Order],
        old: Order,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Order:
        return replanning.nearest(problem.project, best, old, allowance, policy.solve_seconds / 4)

    def admits(self, problem: ProjectProblem, plan: Order) -> bool:
        return formulation.admits(problem.project, plan)

    def certify(
        self, problem: ProjectProblem, solution: Solution[Order], policy: BasePolicy
    ) -> Proof:
        return certificates.certify(problem.project, solution.bound)

    def rows(self, problem: ProjectProblem, plan: Order) -> Tables:
        return reports.rows(problem, plan)

    def nightly_rows(self, problem: ProjectProblem, plan: Order) -> Tables:
        return {SCHEDULE_NIGHT.name: reports.times(problem.project, plan)}

    def difference(self, old: Order, new: Order) -> Difference:
        return replanning.difference(old, new)

    def analyse(
        self,
        problem: ProjectProblem,
        solution: Solution[Order],
        certificate: Proof,
        policy: BasePolicy,
    ) -> Analysis:
        left = max(0.0, policy.margin_seconds - reports.study_seconds(problem))
        return analyse(
            problem.project, solution, policy.model_copy(update={"margin_seconds": left})
        )

    def explain(self, problem: ProjectProblem, plan: Order, policy: BasePolicy) -> list[Remark]:
        return explain(problem.project, plan)

    def page(self, problem: ProjectProblem, plan: Order, nightly: Tables) -> Sequence[Section]:
        return page(problem.project, plan)
