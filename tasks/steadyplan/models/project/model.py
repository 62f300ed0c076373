"""A project of uninterrupted jobs as the pipeline sees it."""

from collections.abc import Iterator, Sequence

from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.project import certificate as certificates
from steadyplan.models.project import formulation, inspection, replanning, reports, solving, tables
from steadyplan.models.project.building import build
from steadyplan.models.project.certificate import Proof
from steadyplan.models.project.check import check, value
from steadyplan.models.project.explanation import explain
from steadyplan.models.project.interruptible import InterruptibleModel
from steadyplan.models.project.interruptible import tables as interruptible_tables
from steadyplan.models.project.interruptible.inspection import misplaced
from steadyplan.models.project.margins import analyse
from steadyplan.models.project.notices import notices
from steadyplan.models.project.orders import spent
from steadyplan.models.project.page import page
from steadyplan.models.project.problem import Order, Project, ProjectProblem
from steadyplan.models.project.readings import blame, readings, restated, stated
from steadyplan.models.protocol import Night, Remark, Solution, Value
from steadyplan.models.scheduling.core import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.stability.difference import Change
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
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
    difference = staticmethod(replanning.difference)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return [*misplaced(tables), *inspection.inspect(tables, night)]

    def build(self, tables: Tables, night: Night, standing: Order | None) -> ProjectProblem:
        return build(tables, night, standing)

    def readings(self, problem: Project) -> Readings:
        return readings(problem)

    def restated(self, problem: Project, moves: list[Move]) -> list[Move]:
        return restated(problem.clock, moves)

    def objective_unit(self, problem: Project) -> str:
        return ("weighted days" if problem.weighted else "days") if problem.clock.zero else ""

    def stated(self, problem: ProjectProblem, objective: float) -> str:
        if problem.weighted:
            return super().stated(problem, objective)
        return stated(problem.clock, objective, problem.now)

    def carry(self, problem: Project, plan: Order) -> Order:
        return replanning.carry(problem, plan)

    def check(self, problem: Project, plan: Order) -> list[str]:
        return check(problem, plan)

    def value(self, problem: Project, plan: Order) -> Value:
        objective = value(problem, plan)
        return Value(objective, max(0.0, objective - spent(problem.network, problem.now)[0]))

    def bound(self, problem: Project, certificate: Proof) -> float:
        return certificates.bound(problem, certificate)

    def blame(
        self, problem: Project, plan: Order, certificate: Proof, moves: Sequence[Move]
    ) -> list[float]:
        return blame(problem, plan, moves)

    def adjust(
        self, problem: Project, old: Order, announced: Order, certificate: Proof, policy: BasePolicy
    ) -> Iterator[Order]:
        bound = self.bound(problem, certificate)
        stake = bound - spent(problem.network, problem.now)[0]
        return replanning.patches(problem, old, bound + policy.tolerated(stake) / 2)

    def departure(self, problem: Project, announced: Order, plan: Order) -> float:
        return replanning.departure(problem, announced, plan)

    def relax(self, problem: Project, certificate: Proof, policy: BasePolicy) -> Proof:
        return certificates.refreshed(problem, certificate)

    def solve(
        self, problem: Project, policy: BasePolicy, start: Order | None = None
    ) -> Solution[Order]:
        return solving.solve(problem, policy.solve_seconds, start)

    def nearest(
        self,
        problem: Project,
        best: Solution[Order],
        old: Order,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Order:
        return replanning.nearest(problem, best, old, allowance, policy.solve_seconds / 4)

    def admits(self, problem: Project, plan: Order) -> bool:
        return formulation.admits(problem, plan)

    def certify(self, problem: Project, solution: Solution[Order], policy: BasePolicy) -> Proof:
        return certificates.certify(problem, solution.plan, solution.bound)

    def rows(self, problem: ProjectProblem, plan: Order) -> Tables:
        return reports.rows(problem, plan)

    def nightly_rows(self, problem: Project, plan: Order) -> Tables:
        return {SCHEDULE_NIGHT.name: reports.times(problem, plan)}

    def notices(self, problem: ProjectProblem, plan: Order) -> list[Notice]:
        return notices(problem, plan)

    def analyse(
        self,
        problem: ProjectProblem,
        solution: Solution[Order],
        certificate: Proof,
        policy: BasePolicy,
    ) -> Analysis:
        left = max(0.0, policy.margin_seconds - reports.study_seconds(problem))
        return analyse(problem, solution, policy.model_copy(update={"margin_seconds": left}))

    def explain(self, problem: Project, plan: Order, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan)

    def page(self, problem: Project, plan: Order, nightly: Tables) -> Sequence[Section]:
        return page(problem, plan)
