"""A line's money in the morning report."""

from steadyplan.models.capital import check, reports
from steadyplan.models.capital.building import DatedProblem
from steadyplan.models.capital.explanation import achieved, foresight, money_limit
from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core
from steadyplan.models.exhibits import Chart, Curve, Place, Point, Section, Series, Shape, Table
from steadyplan.tables import Tables


def page(problem: DatedProblem, plan: Plan, nightly: Tables) -> list[Section]:
    products = Table(
        "",
        ("Final operation", "Units", "Materials in one", "Share", "Expected income"),
        [
            (name, units, cost, f"{share:.0%}", income)
            for name, units, cost, share, income in reports.products(problem, plan)
        ],
    )
    purchases = Table(
        "",
        ("Date", "Operation", "Units", "Spend"),
        [(date, name, n, spend) for _, name, n, spend, date in reports.purchases(problem, plan)],
    )
    return [
        Section("The plan", [products], summary=achieved(problem, plan)),
        *_risk(problem, plan),
        Section("Money", [_money(problem, plan)], summary=money_limit(problem, plan)),
        *_foresight(problem, plan),
        Section("Purchases by day", [purchases], place=Place.FOLDED),
        core.bottlenecks(problem.line, core.replay(check.supplied(problem, plan), plan.loads)),
    ]


def _foresight(problem: Problem, plan: Plan) -> list[Section]:
    rows = reports.scenarios(problem)
    table = Table("", ("Scenario", "Probability", "Money", "Spend", "Income", "Risk"), rows)
    title, summary = "If the money were known", foresight(problem, plan)
    return [Section(title, [table], summary=summary)] if rows else []


def _money(problem: Problem, plan: Plan) -> Chart:
    return Chart(
        "",
        problem.line.remaining,
        [Series("Spent", check.spent(problem, plan).tolist())],
        x_name="Day",
        y_name="Money so far",
        shape=Shape.STEPS,
        limit=Series("Sure to be there", problem.sure.tolist()),
    )


def _risk(problem: Problem, plan: Plan) -> list[Section]:
    if len(problem.scenarios) == 1:
        return []
    incomes = (problem.margins @ check.output(problem, plan)).tolist()
    outcomes = Table(
        "",
        ("Scenario", "Probability", "Income", "Money"),
        [
            (scenario.name, scenario.probability, income, float(received[-1]))
            for scenario, income, received in zip(
                problem.scenarios, incomes, problem.received, strict=True
            )
        ],
    )
    points = [Point(point.risk, point.income) for point in frontier(problem)]
    if len(points) < 2:
        return [Section("Risk", [outcomes])]
    curve = Curve(
        "The most income at each risk",
        points,
        x_name="Risk",
        y_name="Expected income",
        chosen=Point(check.risk(problem, plan), check.income(problem, plan)),
    )
    return [Section("Risk", [curve, outcomes])]
