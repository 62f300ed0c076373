"""The set in force in the morning report."""

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.explanation import shopping
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.reports import to_buy
from steadyplan.models.exhibits import Bar, Bars, Section
from steadyplan.tables import Tables


def page(problem: Problem, plan: Plan, nightly: Tables) -> list[Section]:
    purchases, line = to_buy(problem, plan), problem.equipped(plan.counts)
    bars = [
        Bar(
            name,
            plan.counts[name],
            mark=problem.installed[name],
            details=(purchases.get(name, 0), cost, cost * plan.counts[name]),
        )
        for name, cost in problem.costs.items()
    ]
    chosen = Bars(
        "",
        bars,
        label_name="Resource",
        value_name="Count",
        mark_name="Installed",
        detail_names=("To buy", "Cost of one", "Cost"),
    )
    run = core.replay(line, plan.loads)
    return [
        Section("The set", [chosen], summary=shopping(problem, plan)),
        core.bottlenecks(line, run),
        core.daily_loads(line, run, range(1, line.days + 1)),
    ]
