"""A line with a flow of money and uncertain margins, and a plan of purchases and work for it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models import conveyor


@dataclass(frozen=True)
class Money:
    """It can be spent from its day on."""

    amount: float
    day: int | None = None
    """None for every day."""
    scenario: str | None = None
    """None for every scenario."""


@dataclass(frozen=True)
class Scenario:
    """One way in which margins and money may turn out."""

    name: str
    probability: float
    margins: Mapping[str, float] = field(default_factory=dict)
    """By final operation. Any other keeps the line's margin."""


def sum_to_one(probabilities: Sequence[float]) -> bool:
    return abs(math.fsum(probabilities) - 1) <= 1.0001e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """The goal is the most expected income or, given ``income_floor``, the least risk.
    The floor and the risk are those of the whole period, with what is completed.

    Raises ValueError, with every fault, unless its parts fit together.
    """

    line: conveyor.Problem
    money: Sequence[Money]
    material_prices: Mapping[str, float]
    """By operation: of one unit that joins its queue on the day it is bought."""
    _: KW_ONLY
    scenarios: Sequence[Scenario] = ()
    income_floor: float | None = None
    risk_cap: float | None = None
    spent: float = 0
    """On the period's days before the line's ``first_day``."""

    def __post_init__(self) -> None:
        # Results are cached by problem, so a caller's list must not change under them.
        object.__setattr__(self, "money", tuple(self.money))
        object.__setattr__(self, "material_prices", dict(self.material_prices))
        object.__setattr__(self, "scenarios", tuple(self.scenarios) or (Scenario("", 1),))
        if faults := [*self._money_faults(), *self._scenario_faults(), *self._goal_faults()]:
            raise ValueError(" ".join(faults))

    @property
    def goal(self) -> str:
        if self.income_floor is not None:
            return "least_risk"
        return "most_income" if self.risk_cap is None else "capped_risk"

    @cached_property
    def probabilities(self) -> Floats:
        given = np.array([scenario.probability for scenario in self.scenarios], float)
        return np.asarray(given / given.sum())

    @cached_property
    def margins(self) -> Floats:
        """[scenario, product]"""
        products = self.line.products
        return np.array(
            [[s.margins.get(p.name, p.margin) for p in products] for s in self.scenarios], float
        )

    @cached_property
    def material_costs(self) -> Floats:
        """[product]: of the materials in one unit; 0 where nothing bought goes into it."""
        costs = material_costs(self.line, self.material_prices)
        return np.array([costs.get(product.name, 0.0) for product in self.line.products])

    @cached_property
    def received(self) -> Floats:
        """[scenario, day]: all the money that has arrived by then."""
        names = [scenario.name for scenario in self.scenarios]
        daily = np.zeros((len(names), self.line.days))
        for money in self.money:
            scenarios = slice(None) if money.scenario is None else names.index(money.scenario)
            daily[scenarios, slice(None) if money.day is None else money.day - 1] += money.amount
        return daily.cumsum(axis=1)

    @cached_property
    def left(self) -> Floats:
        """[scenario, remaining day]: the money that has arrived by then, less what was spent on
        earlier days. It is negative where more was spent than has turned out to arrive."""
        return self.received[:, self.line.first_day - 1 :] - self.spent

    @cached_property
    def sure(self) -> Floats:
        """[remaining day]: what a plan may have spent by then, whatever the scenario."""
        return np.asarray(self.left.min(axis=0).clip(min=0))

    @cached_property
    def completed(self) -> Floats:
        """[product]"""
        return np.array([product.completed for product in self.line.products], float)

    @property
    def earned(self) -> float:
        """The expected income of what is completed."""
        return float(self.probabilities @ self.margins @ self.completed)

    def _money_faults(self) -> Iterator[str]:
        if not 0 <= self.spent < math.inf:
            yield "spent must be finite and 0 or more."
        if self.line.shortfall:
            yield "A line with money cannot have a shortfall."
        for money in self.money:
            if not 0 <= money.amount < math.inf:
                yield f"The amount must be finite and 0 or more: {money}."
            if money.day is not None and not 1 <= money.day <= self.line.days:
                yield f"Day {money.day} is not in a period of {self.line.days} days."
        if not self.material_prices:
            yield "No operation has a material price."
        operations = {operation.name for operation in self.line.operations}
        for name, price in self.material_prices.items():
            if name not in operations:
                yield f"There is no operation {name!r}."
            if not 0 < price < math.inf:
                yield f"The material price of {name!r} must be finite and above 0."

    def _scenario_faults(self) -> Iterator[str]:
        names = [scenario.name for scenario in self.scenarios]
        if len(set(names)) < len(names):
            yield "A scenario is given twice."
        for name in {money.scenario for money in self.money} - {None, *names}:
            yield f"There is no scenario {name!r}."
        probabilities = [scenario.probability for scenario in self.scenarios]
        if not (min(probabilities) >= 0 and sum_to_one(probabilities)):
            yield "The probabilities must be 0 or more and sum to 1."
        products = {product.name for product in self.line.products}
        for name, margin in (pair for s in self.scenarios for pair in s.margins.items()):
            if name not in products:
                yield f"There is no final operation {name!r}."
            if not math.isfinite(margin):
                yield f"A margin of {name!r} is not finite."

    def _goal_faults(self) -> Iterator[str]:
        if self.income_floor is not None and self.risk_cap is not None:
            yield "Give income_floor or risk_cap, not both."
        if self.income_floor is not None and not 0 < self.income_floor < math.inf:
            yield "income_floor must be finite and above 0."
        if self.risk_cap is not None and not 0 <= self.risk_cap < math.inf:
            yield "risk_cap must be finite and 0 or more."


@dataclass(frozen=True)
class Plan:
    """What the money buys, and the loads that use it."""

    purchases: dict[str, tuple[float, ...]]
    """By operation: the units bought on each day, from the loads' first to the period's last."""
    loads: conveyor.Plan

    def covers(self, problem: Problem) -> bool:
        """Whether it is for just the days that remain."""
        lengths = {len(daily) for daily in self.purchases.values()}
        return self.loads.covers(problem.line) and lengths <= {problem.line.days_left}

    @property
    def arrivals(self) -> list[conveyor.Arrival]:
        """The purchases, as they join the queues."""
        return [
            conveyor.Arrival(name, quantity, day)
            for name, quantities in self.purchases.items()
            for day, quantity in enumerate(quantities, self.loads.first_day)
            if quantity
        ]


def material_costs(line: conveyor.Problem, prices: Mapping[str, float]) -> dict[str, float]:
    """Of one unit of each operation's output, by the cheapest way from a purchase, if it has one.

    The output that goes on bears the cost of the scrap, and an assembly that of all its parts.
    """
    passed_on: dict[str, float] = defaultdict(float)
    for flow in line.flows:
        passed_on[flow.source] += flow.share
    costs: dict[str, float] = {}
    for _ in line.operations:  # Each round follows the flows one operation further.
        ways = defaultdict(list, {name: [price] for name, price in prices.items()})
        kits: dict[str, float] = defaultdict(float)
        for flow in line.flows:
            if flow.share and flow.source in costs:
                each = costs[flow.source] / min(1.0, passed_on[flow.source])
                if flow.per_unit is None:
                    ways[flow.target].append(each)
                else:
                    kits[flow.target] += flow.per_unit * each
        for name, cost in kits.items():
            ways[name].append(cost)
        before, costs = costs, {name: min(options) for name, options in ways.items()}
        if costs == before:
            break
    return costs
