import itertools
import math

import numpy as np
import pytest

from benchmarks.plants import plant
from steadyplan.models.protocol import Solution, Status
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.margin import End, Keeps
from tests.frames import tables_of
from tests.models.production import published
from tests.models.production.plants import (
    MODEL,
    NIGHT,
    POLICY,
    analysed,
    feasible_rows,
    oracle_of,
    plan,
    problem_of,
    random_rows,
    with_cell,
    workshop,
)
from tests.sweeps import swept

POLICIES = [POLICY, Policy(tolerance=0.2), Policy(tolerance_amount=3), Policy(tolerance=0)]
OF_LIMITS = Keeps.FEASIBLE, Keeps.ADJUSTABLE


class Market:
    """Every plan's stake as a linear function of the prices, read off the oracle."""

    def __init__(self, rows, made, policy):
        oracle, self.policy = oracle_of(rows), policy
        self.fixed_cost = oracle.fixed_cost()
        self.names = [("product", n) for n in oracle.prices] + [
            ("material", n) for n in oracle.costs
        ]
        self.prices = np.array([*oracle.prices.values(), *oracle.costs.values()])
        plans, extra = [made, *oracle.plans()], 1 + oracle.plant["procurement_rate"]
        self.stakes = np.array([oracle.stake(each) for each in plans])
        self.exposure = np.array(
            [
                [each[name] for name in oracle.prices]
                + [-extra * oracle.used(each, name) for name in oracle.costs]
                for each in plans
            ]
        )

    def moves(self, name, value):
        """The changes of all prices that an input's value stands for."""
        parameter, item = name
        if parameter == "price_radius":
            corners = itertools.product([-1, 1], repeat=len(self.prices))
            return np.array(list(corners)) * self.prices * abs(value - 1)
        kind = parameter.split("_")[0]
        chosen = np.array([kind in (k, "price") and item in (n, "*") for k, n in self.names])
        if parameter.endswith("_shift"):
            return [chosen * value]
        return [chosen * (self.prices * (value - 1) if item == "*" else value - self.prices)]

    def excess(self, margin, value):
        """Above 0 where the margin's promise is broken."""
        worst = -math.inf
        for move in self.moves(margin.input, value):
            stakes = self.stakes + self.exposure @ move
            regret, drift = stakes.max() - stakes[0], abs(stakes.max() - self.stakes.max())
            excess = {
                Keeps.PLAN: regret,
                Keeps.TOLERANCE: regret - self.policy.tolerated(stakes[0]),
                Keeps.OBJECTIVE: drift - self.policy.tolerated(self.stakes[0]),
            }
            worst = max(worst, excess[margin.keeps] / (1 + np.abs(stakes).max()))
        return worst


def assert_true(margins, market):
    for margin in margins:
        assert margin.lower.value <= margin.base <= margin.upper.value
        for sign, end in ((-1, margin.lower), (1, margin.upper)):
            far = margin.base + sign * 1e5 if math.isinf(end.value) else end.value
            for share in (0.01, 0.5, 1):
                inside = margin.base + share * (far - margin.base)
                assert market.excess(margin, inside) <= 1e-9, margin
            if end.exact and math.isfinite(end.value):
                outside = end.value + sign * 1e-4 * max(1, abs(end.value))
                assert market.excess(margin, outside) > 1e-11, margin
                assert end.beyond, margin


def of_prices(analysis):
    return [margin for margin in analysis.margins if margin.keeps not in OF_LIMITS]


def margin_of(analysis, parameter, item, keeps):
    (found,) = [m for m in analysis.margins if (m.input, m.keeps) == ((parameter, item), keeps)]
    return found


@pytest.mark.parametrize("seed", swept(range(16), quick=8))
def test_price_ranges_hold_just_inside_and_fail_just_outside(seed):
    rows, policy = feasible_rows(seed), POLICIES[seed // 2 % 4]
    best, analysis = analysed(problem_of(rows), policy)
    market = Market(rows, best.plan.quantities, policy)
    assert_true(of_prices(analysis), market)
    searched = [m for m in analysis.margins if m.keeps is not Keeps.ADJUSTABLE]
    assert all(m.exact for m in searched if m.input.parameter != "price_radius")
    for point in analysis.breakpoints:
        stakes = [
            (market.stakes + market.exposure @ market.moves(point.input, point.value + h)[0]).max()
            for h in (-1e-3, 0, 1e-3)
        ]
        assert stakes[1] - market.fixed_cost == pytest.approx(point.objective, abs=1e-6)
        assert stakes[0] + stakes[2] > 2 * stakes[1] + 1e-9


@pytest.mark.parametrize("seconds", [0, 0.03])
@pytest.mark.parametrize("seed", swept(range(20, 28), quick=3))
def test_a_short_budget_only_narrows_ranges(seed, seconds):
    rows, policy = feasible_rows(seed), Policy(tolerance=0.05, margin_seconds=seconds)
    best, analysis = analysed(problem_of(rows), policy)
    market = Market(rows, best.plan.quantities, policy)
    assert_true(of_prices(analysis), market)
    for (kind, name), keeps in itertools.product(market.names, ("plan", "tolerance", "objective")):
        margin_of(analysis, f"{kind}_price", name, keeps)


@pytest.mark.parametrize("seconds", [0, 60])
@pytest.mark.parametrize("seed", range(30, 34))
def test_ranges_of_a_plan_short_of_a_loose_bound(seed, seconds):
    rows, policy = feasible_rows(seed), Policy(tolerance_amount=40, margin_seconds=seconds)
    problem, oracle = problem_of(rows), oracle_of(rows)
    made = sorted(oracle.plans(), key=oracle.profit)[-2]
    second = Solution(plan(**made), Status.FEASIBLE, oracle.profit(made), oracle.optimum() + 1)
    analysis = MODEL.analyse(problem, second, MODEL.certify(problem, second, policy), policy)
    assert_true(of_prices(analysis), Market(rows, made, policy))
    assert Keeps.PLAN not in {margin.keeps for margin in analysis.margins}


def test_a_plan_not_proved_within_tolerance_gets_no_such_range():
    poor = Solution(plan(Lathe=1, Drill=1), Status.FEASIBLE, 125, 590)
    analysis = MODEL.analyse(workshop(), poor, MODEL.certify(workshop(), poor, POLICY), POLICY)
    assert {margin.keeps for margin in analysis.margins} == {Keeps.OBJECTIVE, Keeps.FEASIBLE}


def test_published_optima_and_price_ranges(public_data):
    cases = published.textbook_programmes(public_data)
    assert len(cases) == 5
    for case in cases:
        best, analysis = analysed(MODEL.build(tables_of(MODEL, **case.tables), NIGHT, None))
        assert best.objective == pytest.approx(case.optimum)
        assert best.plan.quantities == pytest.approx(case.quantities)
        for product, ends in case.price_ranges.items():
            margin = margin_of(analysis, "product_price", product, Keeps.PLAN)
            assert margin.exact
            assert (margin.lower.value, margin.upper.value) == pytest.approx(
                ends, rel=1e-5, abs=1e-9
            )
        gains = {worth.input.item: worth.gain for worth in analysis.worths}
        assert gains == pytest.approx(case.shadow_prices, abs=1e-4)


def test_an_exact_end_names_the_plan_that_takes_over():
    # 5 lathes and 2 drills win once a lathe's margin passes that of 4 drills, 180.
    margin = margin_of(analysed(workshop())[1], "product_price", "Lathe", Keeps.PLAN)
    assert margin.upper == End(200, True, "make 4 fewer Drill and 1 more Lathe")
    assert margin.lower == End(65, True, "make 4 more Drill and 4 fewer Lathe")


def test_a_range_ends_where_an_unlimited_product_starts_to_pay():
    problem = workshop(
        products="product\nLathe\nDrill\n*",
        product_prices="product,price\nLathe,100\nDrill,50\n*,-3",
    )
    analysis = analysed(problem)[1]
    for keeps in (Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE):
        margin = margin_of(analysis, "product_price", "*", keeps)
        assert (margin.base, margin.lower.value) == (-3, -math.inf)
        assert margin.upper == End(0, True, "* earns a profit, and nothing limits it")
        assert margin_of(analysis, "product_price_factor", "*", keeps).base == 1


@pytest.mark.parametrize("seed", swept(range(40, 46), quick=2))
def test_feasible_ranges_hold_at_their_ends_and_fail_beyond(seed):
    rows = feasible_rows(seed)
    best, analysis = analysed(problem_of(rows), Policy(margin_seconds=0))
    readings = MODEL.readings(problem_of(rows))

    def feasible(margin, value):
        moved = with_cell(rows, margin.input, lambda _: value)
        return oracle_of(moved).feasible(best.plan.quantities)

    for margin in [m for m in analysis.margins if m.keeps is Keeps.FEASIBLE]:
        step = 1 if margin.input.parameter in ("machines", "workers") else 1e-5
        assert margin.exact
        assert margin.base == readings[margin.input]
        assert feasible(margin, margin.lower.value)
        assert margin.lower.value == 0 or not feasible(margin, margin.lower.value - step)
        if math.isfinite(margin.upper.value):
            assert feasible(margin, margin.upper.value)
            assert not feasible(margin, margin.upper.value + step)


@pytest.mark.parametrize("seed", swept(range(50, 56), quick=3))
def test_worths_equal_enumeration_and_enclose_it_without_a_budget(seed):
    rows = feasible_rows(seed)
    pinned = min(oracle_of(rows).plans(), key=oracle_of(rows).profit).popitem()
    rows["production_pins"] = [{"product": pinned[0], "quantity": pinned[1]}]
    problem, optimum = problem_of(rows), oracle_of(rows).optimum()
    solved, bounded = (analysed(problem, Policy(margin_seconds=s))[1].worths for s in (60, 0))
    assert solved[0].input == ("pin", pinned[0])
    for worth, rough in zip(solved, bounded, strict=True):
        eased = with_cell(rows, worth.input, lambda value: value + 1)
        eased = rows | {"production_pins": []} if worth.input.parameter == "pin" else eased
        gain = oracle_of(eased).optimum() - optimum
        assert worth.gain == worth.gain_bound == pytest.approx(gain, abs=1e-6)
        assert rough.gain - 1e-6 <= gain <= rough.gain_bound + 1e-6


def test_a_large_plant_gets_a_range_for_every_price_with_no_solver():
    problem = MODEL.build(plant(300), NIGHT, None)
    policy = Policy(tolerance=0.03, solve_seconds=0.5, margin_seconds=0)
    best = MODEL.solve(problem, policy)
    certificate = MODEL.certify(problem, best, policy)
    with metered() as meter:
        analysis = MODEL.analyse(problem, best, certificate, policy)
    assert meter.integer_solves == meter.linear_solves == 0
    ranges = {m.input: m for m in analysis.margins if m.keeps is Keeps.TOLERANCE}
    prices = [name for name in MODEL.readings(problem) if name.parameter.endswith("_price")]
    assert len(prices) > 300
    assert all(ranges[p].lower.value < ranges[p].base < ranges[p].upper.value for p in prices)


def in_currency(rows, factor):
    money = ("price", "launch_cost", "wage", "upkeep_cost", "tooling_cost")
    return {
        table: [row | {key: row[key] * factor for key in money if key in row} for row in own]
        for table, own in rows.items()
    }


@pytest.mark.parametrize("seed", [7013, 7025, 7066])
def test_the_joint_radius_is_the_same_in_any_currency(seed):
    def radii(factor):
        analysis = analysed(problem_of(in_currency(random_rows(seed), factor)))[1]
        return [margin_of(analysis, "price_radius", "*", k).upper for k in ("plan", "tolerance")]

    for plain, large in zip(radii(1), radii(1e9), strict=True):
        assert (large.value, large.exact) == (pytest.approx(plain.value), plain.exact)


@pytest.mark.parametrize("seed", swept([6016, 6036, 6175, 6190, 6215], quick=2))
@pytest.mark.parametrize("loss", ["launch_cost", "price"])
def test_a_prohibitive_loss_on_one_product_does_not_drown_the_others(seed, loss):
    rows = random_rows(seed) | {"orders": [], "production_pins": []}
    table, value = ("products", 1e12) if loss == "launch_cost" else ("product_prices", -1e12)
    rows[table][-1][loss] = value
    best, analysis = analysed(problem_of(rows))
    assert best.objective == pytest.approx(oracle_of(rows).optimum())
    others = {row["product"] for row in rows["products"][:-1]}
    margins = [margin for margin in of_prices(analysis) if margin.input.item in others]
    market = Market(rows, best.plan.quantities, POLICY)
    sane = market.stakes > -1e6
    market.stakes, market.exposure = market.stakes[sane], market.exposure[sane]
    finite = [m for m in margins if not 1e6 < m.upper.value < math.inf]
    assert finite
    assert_true(finite, market)
