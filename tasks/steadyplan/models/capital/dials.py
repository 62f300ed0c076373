"""The inputs of a line's money by name, each with the problem that another value would give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from steadyplan.models.capital.problem import Money, Problem
from steadyplan.models.conveyor.ranges.direction import DOWN, UP
from steadyplan.models.conveyor.readings import paired
from steadyplan.stability.inputs import ALL, Input, common_factor


@dataclass(frozen=True, eq=False)
class Dial:
    input: Input
    base: float
    at: Callable[[float], Problem]
    loosens: int | None
    """The side on which more plans fit. None for a margin, which limits no plan."""
    positive: bool = False
    """It may not be 0."""


def dials(problem: Problem) -> Iterator[Dial]:
    """Groups and the goal's limit come first."""
    yield Dial(Input("money", ALL), 1.0, partial(_all_money, problem), UP)
    factor = common_factor("material_price", problem.material_prices)
    yield Dial(factor, 1.0, partial(_all_prices, problem), DOWN, True)
    if (floor := problem.income_floor) is not None:
        name = Input("income_floor", "the line")
        yield Dial(name, floor, lambda value: replace(problem, income_floor=value), DOWN, True)
    if (cap := problem.risk_cap) is not None:
        name = Input("risk_cap", "the line")
        yield Dial(name, cap, lambda value: replace(problem, risk_cap=value), UP)
    for item, price in problem.material_prices.items():
        yield Dial(Input("material_price", item), price, partial(_price, problem, item), DOWN, True)
    for index, scenario in enumerate(problem.scenarios):
        for product, margin in scenario.margins.items():
            name = Input("scenario_margin", paired(scenario.name, product))
            yield Dial(name, margin, partial(_scenario_margin, problem, index, product), None)
    for each in problem.line.products:
        yield Dial(
            Input("margin", each.name), each.margin, partial(_margin, problem, each.name), None
        )
    for index, money in enumerate(problem.money):
        yield Dial(Input("money", _item(money)), money.amount, partial(_money, problem, index), UP)


def _item(money: Money) -> str:
    day = "every day" if money.day is None else f"day {money.day}"
    return day if money.scenario is None else paired(money.scenario, day)


def _all_money(problem: Problem, factor: float) -> Problem:
    return replace(problem, money=[replace(m, amount=factor * m.amount) for m in problem.money])


def _money(problem: Problem, index: int, amount: float) -> Problem:
    money = list(problem.money)
    money[index] = replace(money[index], amount=amount)
    return replace(problem, money=money)


def _all_prices(problem: Problem, factor: float) -> Problem:
    prices = {name: factor * price for name, price in problem.material_prices.items()}
    return replace(problem, material_prices=prices)


def _price(problem: Problem, name: str, price: float) -> Problem:
    return replace(problem, material_prices={**problem.material_prices, name: price})


def _scenario_margin(problem: Problem, index: int, product: str, margin: float) -> Problem:
    scenarios = list(problem.scenarios)
    scenarios[index] = replace(
        scenarios[index], margins={**scenarios[index].margins, product: margin}
    )
    return replace(problem, scenarios=scenarios)


def _margin(problem: Problem, product: str, margin: float) -> Problem:
    operations = [
        replace(each, margin=margin) if each.name == product else each
        for each in problem.line.operations
    ]
    return replace(problem, line=replace(problem.line, operations=operations))
