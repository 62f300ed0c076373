"""The inputs of a line's money by name, each with the problem that another value would give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from steadyplan.models.capital.problem import Money, Problem
from steadyplan.models.conveyor import core
from steadyplan.stability.direction import DOWN, UP, Direction
from steadyplan.stability.inputs import ALL, Input, Move, common_factor


@dataclass(frozen=True, eq=False, kw_only=True)
class Funding(Direction):
    """Money, a price, a margin or the goal's limit."""

    at: Callable[[float], Problem]
    loosens: int | None
    """The side on which more plans fit. None for a margin, which limits no plan."""
    common: bool = True
    """False for the money of one scenario."""


def directions(problem: Problem) -> Iterator[Funding]:
    """Groups and the goal's limit come first."""

    def moving(
        name: Input, base: float, loosens: int | None, move: Callable[..., Problem], *which: object
    ) -> Funding:
        at, lowest = partial(move, problem, *which), 0 if loosens else -math.inf
        return Funding(input=name, base=base, lowest=lowest, at=at, loosens=loosens)

    prices = problem.material_prices
    yield moving(Input("money", ALL), 1.0, UP, _all_money)
    yield moving(common_factor("material_price", prices), 1.0, DOWN, _prices, prices)
    for limit, side in (("income_floor", DOWN), ("risk_cap", UP)):
        if (value := getattr(problem, limit)) is not None:
            yield moving(Input(limit, "the line"), value, side, _goal, limit)
    for item, price in prices.items():
        yield moving(Input("material_price", item), price, DOWN, _prices, {item: 1})
    for index, scenario in enumerate(problem.scenarios):
        for product, margin in scenario.margins.items():
            name = Input("scenario_margin", core.paired(scenario.name, product))
            yield moving(name, margin, None, _scenario_margin, index, product)
    for each in problem.line.products:
        yield moving(Input("margin", each.name), each.margin, None, _margin, each.name)
    for index, money in enumerate(problem.money):
        own = moving(Input("money", _item(money)), money.amount, UP, _money, index)
        yield replace(own, common=money.scenario is None)


def worded(problem: Problem, move: Move) -> Move:
    """With the date and the scenario spelt out."""
    subjects = {}
    for money in problem.money:
        when = "each day" if money.day is None else f"on {problem.line.on_days([money.day])}"
        where = f" in the scenario {money.scenario}" if money.scenario else ""
        subjects[Input("money", _item(money))] = f"the money arriving {when}{where}"
    for scenario in problem.scenarios:
        for product in scenario.margins:
            name = Input("scenario_margin", core.paired(scenario.name, product))
            subjects[name] = f"the margin of {product} in the scenario {scenario.name}"
    if move.input not in subjects:
        return move
    return replace(move, words=str(move).replace(str(move.input), subjects[move.input], 1))


def _goal(problem: Problem, limit: str, value: Any) -> Problem:
    return replace(problem, **{limit: value})


def _item(money: Money) -> str:
    day = "every day" if money.day is None else f"day {money.day}"
    return day if money.scenario is None else core.paired(money.scenario, day)


def _all_money(problem: Problem, factor: float) -> Problem:
    return replace(problem, money=[replace(m, amount=factor * m.amount) for m in problem.money])


def _money(problem: Problem, index: int, amount: float) -> Problem:
    money = list(problem.money)
    money[index] = replace(money[index], amount=amount)
    return replace(problem, money=money)


def _prices(problem: Problem, weights: dict[str, float], value: float) -> Problem:
    prices = {name: weight * value for name, weight in weights.items()}
    return replace(problem, material_prices={**problem.material_prices, **prices})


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
