"""A project of interruptible jobs as the pipeline sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.project import tables as project_tables
from steadyplan.models.project.interruptible import inspection, readings, replanning, solving
from steadyplan.models.project.interruptible.building import build
from steadyplan.models.project.interruptible.check import check
from steadyplan.models.project.interruptible.explanation import explain
from steadyplan.models.project.interruptible.margins import equal, speeds
from steadyplan.models.project.interruptible.page import page
from steadyplan.models.project.interruptible.problem import Layout, TimePrices, Workload
from steadyplan.models.project.interruptible.reports import headroom_rows, schedule_rows
from steadyplan.models.project.interruptible.tables import HEADROOM, INPUTS
from steadyplan.models.project.readings import restated, stated
from steadyplan.models.protocol import Night, OutdatedPlanError, Remark, Solution, Value
from steadyplan.models.scheduling.core import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.stability.difference import Change
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables


class InterruptibleModel(protocol.Model[Workload, Layout, TimePrices]):
    name = "project"
    unit_column = "project"
    objective_name = "completion time"
    sense = protocol.Sense.MINIMISE
    inputs = (*project_tables.INPUTS, *INPUTS)
    reports = (SCHEDULE, SCHEDULE_NIGHT, HEADROOM)
    switch = Change("preemptive", 0.0, 1.0, "jobs may now be interrupted")
    plan_type = Layout
    certificate_type = TimePrices
    difference = staticmethod(replanning.difference)

    def claims(self, tables: Tables) -> bool:
        return bool(tables["projects"]["preemptive"].any())

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables, night)

    def build(self, tables: Tables, night: Night, standing: Layout | None) -> Workload:
        return build(tables, night)

    def readings(self, problem: Workload) -> Readings:
        return readings.readings(problem)

    def restated(self, problem: Workload, moves: list[Move]) -> list[Move]:
        return [readings.dated(problem, move) for move in restated(problem.clock, moves)]

    def objective_unit(self, problem: Workload) -> str:
        return "days" if problem.clock.zero else ""

    def stated(self, problem: Workload, objective: float) -> str:
        return stated(problem.clock, objective, problem.now)

    def carry(self, problem: Workload, plan: Layout) -> Layout:
        return replanning.carry(problem, plan)

    def check(self, problem: Workload, plan: Layout) -> list[str]:
        try:
            return check(problem, solving.schedule(problem, plan))
        except OutdatedPlanError as misfit:
            return [str(misfit)]

    def value(self, problem: Workload, plan: Layout) -> Value:
        makespan = solving.makespan(solving.schedule(problem, plan))
        return Value(problem.now + makespan, makespan)

    def bound(self, problem: Workload, certificate: TimePrices) -> float:
        return problem.now + solving.bound(problem, certificate)

    def blame(
        self, problem: Workload, plan: Layout, certificate: TimePrices, moves: Sequence[Move]
    ) -> list[float]:
        return readings.blame(problem, moves)

    def adjust(
        self,
        problem: Workload,
        old: Layout,
        announced: Layout,
        certificate: TimePrices,
        policy: BasePolicy,
    ) -> Iterator[Layout]:
        least = solving.bound(problem, certificate)
        longest = least * (1 + 1e-10) + policy.tolerated(least) / 2
        return replanning.patches(problem, old, longest, policy.solve_seconds)

    def departure(self, problem: Workload, announced: Layout, plan: Layout) -> float:
        return replanning.departure(problem, announced, plan)

    def relax(self, problem: Workload, certificate: TimePrices, policy: BasePolicy) -> TimePrices:
        if problem.speeds and solving.stranded_jobs(problem):
            return certificate
        return solving.certify(problem, policy.solve_seconds)

    def solve(
        self, problem: Workload, policy: BasePolicy, start: Layout | None = None
    ) -> Solution[Layout]:
        best = solving.solve(problem, policy.solve_seconds)
        return replace(best, objective=problem.now + best.objective, bound=problem.now + best.bound)

    def nearest(
        self,
        problem: Workload,
        best: Solution[Layout],
        old: Layout,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Layout:
        longest = best.objective - problem.now + allowance
        return next(replanning.patches(problem, old, longest, policy.solve_seconds), best.plan)

    def admits(self, problem: Workload, plan: Layout) -> bool:
        return solving.admits(problem, plan)

    def certify(
        self, problem: Workload, solution: Solution[Layout], policy: BasePolicy
    ) -> TimePrices:
        return solving.certify(problem, policy.solve_seconds)

    def rows(self, problem: Workload, plan: Layout) -> Tables:
        return {SCHEDULE.name: schedule_rows(problem, plan), HEADROOM.name: headroom_rows(problem)}

    def nightly_rows(self, problem: Workload, plan: Layout) -> Tables:
        return {SCHEDULE_NIGHT.name: schedule_rows(problem, plan)}

    def analyse(
        self,
        problem: Workload,
        solution: Solution[Layout],
        certificate: TimePrices,
        policy: BasePolicy,
    ) -> Analysis:
        if problem.speeds:
            return speeds.analyse(problem, solution, certificate, policy)
        return equal.analyse(problem, solution.plan, policy)

    def explain(self, problem: Workload, plan: Layout, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan)

    def page(self, problem: Workload, plan: Layout, nightly: Tables) -> Sequence[Section]:
        return page(problem, plan)
