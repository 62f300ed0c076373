"""A line's money in the morning report."""

from steadyplan.models.capital import check, reports
from steadyplan.models.capital.explanation import achieved, money_limit
from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core
from steadyplan.models.exhibits import Chart, Curve, Place, Point, Section, Series, Shape, Table
from steadyplan.tables import Tables


def page(problem: Problem, plan: Plan, nightly: Tables) -> list[Section]:
    products = Table(
        "",
        ("Final operation", "Units", "Materials in one", "Share", "Expected income"),
        [
            (name, units, cost, f"{share:.0%}", income)
            for name, units, cost, share, income in reports.products(problem, plan)
        ],
    )
    purchases = Table("", ("Day", "Operation", "Units", "Spend"), reports.purchases(problem, plan))
    return [
        Section("The plan", [products], summary=achieved(problem, plan)),
        *_risk(problem, plan),
        Section("Money", [_money(problem, plan)], summary=money_limit(problem, plan)),
        Section("Purchases by day", [purchases], place=Place.FOLDED),
        core.bottlenecks(problem.line, core.replay(check.supplied(problem, plan), plan.loads)),
    ]


def _money(problem: Problem, plan: Plan) -> Chart:
    return Chart(
        "",
        range(1, problem.line.days + 1),
        [Series("Spent", check.spent(problem, plan).tolist())],
        x_name="Day",
        y_name="Money so far",
        shape=Shape.STEPS,
        limit=Series("Sure to have arrived", problem.received.min(axis=0).tolist()),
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
