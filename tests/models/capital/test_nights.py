"""Money from night to night: the past stays, the rest is adjusted, and the line keeps flowing."""

import copy
import random
from pathlib import Path

import pandas as pd
import pytest
from pydantic import TypeAdapter

from steadyplan.models import capital
from steadyplan.models.capital import check
from steadyplan.pipeline.gate import InForce
from tests.models.capital import cases
from tests.models.capital.cases import MODEL, aiming, stall
from tests.models.conveyor import oracle
from tests.models.conveyor.floor import WEEKEND, Nights, flowing_line, is_quiet, kind, read, worked
from tests.models.conveyor.lines import MONDAY
from tests.models.conveyor.test_adjusting import departure, ends_of
from tests.models.equipment.moves import moved
from tests.sweeps import swept


def bakery():
    folder = Path(__file__).parents[3] / "examples" / "bakery"
    return {path.stem: pd.read_csv(path).to_dict("records") for path in folder.glob("*.csv")}


def spend(rows, plan, days):
    prices = {row["operation"]: row["price"] for row in rows["line_material_prices"]}
    return sum(each.quantity * prices[each.operation] for each in plan.arrivals if each.day in days)


def test_a_price_rise_leaves_the_past_days_as_they_were():
    rows, nights = bakery(), Nights(MODEL)
    nights.run(rows, 1)
    first, before = nights.plan, spend(rows, nights.plan, range(1, 5))
    oracle.table(rows, "line_material_prices", operation="Mix cakes")[0]["price"] = 3.5
    assert kind(nights.run(rows, 5)) in ("keep", "adjusted")
    reported = MODEL.rows(nights.problem, nights.plan)
    assert set(reported["report_capital_purchase"]["day"]) <= {5, 6}
    assert reported["report_capital"]["spent_before"][0] == pytest.approx(before)
    assert before + spend(rows, nights.plan, (5, 6)) <= 3500 + 1e-6
    done = [
        sum(n for (d, op, _), n in oracle.work_of(first.loads).items() if d < 5 and op == p.name)
        for p in nights.problem.line.products
    ]
    assert nights.problem.completed == pytest.approx(done)


@pytest.mark.parametrize("goal", [{}, {"risk_cap": 0.04}, {"income_floor": 7000}])
def test_going_to_plan_is_kept_with_no_solver_and_a_new_period_is_routine(goal):
    rows, nights = aiming(bakery(), **goal), Nights(MODEL)
    nights.run(rows, 1)
    whole = check.income(nights.problem, nights.plan), check.risk(nights.problem, nights.plan)
    for day in (2, 4, 6):
        verdict = nights.run(rows, day)
        assert (verdict.decision, verdict.evidence) == ("keep", "region")
        now = check.income(nights.problem, nights.plan), check.risk(nights.problem, nights.plan)
        assert now == pytest.approx(whole)
    assert (nights.run(rows, 7).routine, nights.problem.spent) == (True, 0)


def test_a_blocked_day_buys_nothing_and_its_money_is_still_there():
    rows, nights = stall(), Nights(MODEL)
    nights.run(rows, 1)
    nights.block(1)
    nights.run(rows, 2)
    assert nights.problem.spent == 0
    assert nights.plan.purchases == {"ices": pytest.approx((100,))}


def test_a_plan_of_the_first_release_is_taken_to_have_run_from_the_first_day():
    rows, nights = stall(), Nights(MODEL)
    rows["lines"][0]["start_date"] = MONDAY
    nights.run(rows, 1)
    bare = TypeAdapter(capital.Plan).dump_json(
        capital.Plan(nights.plan.purchases, nights.plan.loads)
    )
    old = TypeAdapter(MODEL.plan_type).validate_json(bare)
    nights.in_force = InForce(old, nights.in_force.certificate, nights.in_force.basis)
    assert nights.run(rows, 2).decision == "keep"
    assert (nights.problem.spent, nights.problem.completed[0]) == pytest.approx((100, 50))


def test_each_scenario_of_the_money_gets_its_own_plan():
    """100 comes with a chance of 0.99, and 10 otherwise. Every unit of money is doubled."""
    flows = {"plenty": (0.99, 100), "drought": (0.01, 10)}
    rows = {
        "lines": [{"days": 1}],
        "line_operations": [{"operation": "make", "margin": 2}],
        "line_resources": [{"resource": "hand", "count": 1}],
        "line_rates": [{"resource": "hand", "operation": "make", "rate": 1000}],
        "line_material_prices": [{"operation": "make", "price": 1}],
        "line_scenarios": [{"scenario": s, "probability": p} for s, (p, _) in flows.items()],
        "line_money": [{"scenario": s, "amount": money} for s, (_, money) in flows.items()],
    }
    nights = Nights(MODEL)
    nights.run(rows, 1)
    reported = MODEL.rows(nights.problem, nights.plan)
    (summary,) = reported["report_capital"].to_dict("records")
    assert (summary["income"], summary["foreseen_income"]) == pytest.approx((20, 198.2))
    bought = reported["report_capital_scenario_purchase"].set_index("scenario")["quantity"]
    assert bought.to_dict() == pytest.approx({"plenty": 100, "drought": 10})
    remarks = MODEL.explain(nights.problem, nights.plan, nights.policy)
    assert any("would give 198.20" in remark.text for remark in remarks)


def shaken(rows, rng):
    rows = copy.deepcopy(rows)
    for table, column in (
        ("line_money", "amount"),
        ("line_material_prices", "price"),
        ("line_scenario_margins", "scenario_margin"),
        ("line_rates", "rate"),
    ):
        for row in rows[table]:
            row[column] *= rng.uniform(0.98, 1.02)
    return rows


@pytest.mark.parametrize("goal", ["most_income", "income_floor", "risk_cap"])
@pytest.mark.parametrize("seed", swept([0, 2], quick=1))
def test_with_every_input_moving_each_answer_is_true(seed, goal):
    base, rng, nights, kinds = cases.chains(seed), random.Random(seed), Nights(MODEL), []
    richest, announced = cases.Oracle(base), None
    limits = {
        "income_floor": 0.9 * richest.most_income,
        "risk_cap": (richest.least_risk(0.7 * richest.most_income) + richest.risk(richest.richest))
        / 2
        + 0.01,
    }
    base = aiming(base, **{name: limit for name, limit in limits.items() if name == goal})
    for rows in (base, *(shaken(base, rng) for _ in range(3))):
        verdict, truth = nights.run(rows, 1), cases.Oracle(rows)
        kinds.append(kind(verdict))
        work = oracle.work_of(nights.plan.loads)
        announced = announced if kinds[-1] in ("keep", "adjusted") else work
        assert departure(announced, work, 1) <= 0.1
        point, bound = truth.point(nights.plan), verdict.regret.bound
        assert (truth.matrix @ point <= truth.limits + 1e-6).all()
        assert verdict.regret.tolerated
        if goal == "income_floor":
            assert truth.income @ point >= limits[goal] - 1e-6
            assert truth.risk(point) - truth.least_risk(limits[goal]) <= bound + 1e-7
        elif (more := truth.income @ point + bound + 1e-3) < truth.most_income:
            assert goal == "risk_cap"
            assert truth.least_risk(more) > limits[goal] >= truth.risk(point) - 1e-7
    assert "adjusted" in kinds or set(kinds[1:]) == {"keep"}


@pytest.mark.parametrize(
    ("amount", "share", "decided"), [(97, 0.1, "adjusted"), (97, 0, "replan"), (50, 0.1, "replan")]
)
def test_less_money_is_adjusted_to_unless_it_is_a_shock(amount, share, decided):
    nights = Nights(MODEL, adjust_share=share)
    nights.run(stall(), 1)
    assert kind(nights.run(stall() | {"line_money": [{"amount": amount}]}, 1)) == decided
    assert nights.plan.purchases == {"ices": pytest.approx((amount / 2,) * 2)}


@pytest.mark.parametrize(("seed", "day"), swept([(1, 1), (0, 2), (3, 2)], quick=1))
def test_the_gate_keeps_or_adjusts_at_the_ends_of_adjustable_ranges(seed, day):
    rows, nights = cases.chains(seed), Nights(MODEL, margin_seconds=0)
    rows["lines"][0]["start_date"] = MONDAY
    nights.run(rows, day)
    ends = list(ends_of(nights.margins()))
    assert ends
    for name, value in ends:
        assert hasattr(nights.gate(moved(rows, name, value), day).screen(), "verdict"), (
            name,
            value,
        )


def funded_line(seed):
    """What arrived by itself must now be bought, with more than enough money."""
    rows = flowing_line(seed, days=7) | {"line_calendar": [WEEKEND]}
    prices = [{"operation": row["operation"], "price": 1} for row in rows.pop("line_arrivals")]
    return rows | {"line_material_prices": prices, "line_money": [{"amount": 150}]}


@pytest.mark.parametrize("errors", swept([False, True], quick=1))
def test_twenty_days_with_weekends_a_missed_night_and_a_blocked_one(errors):
    rng, nights, truth = random.Random(0) if errors else None, Nights(MODEL), funded_line(0)
    spent = 0
    for night in range(1, 21):
        day = (night - 1) % 7 + 1
        spent *= day > 1
        if night == 11 and errors:
            nights.block(night)
            continue
        if night != 3:
            verdict = nights.run(read(truth, night, rng), night)
            plan = nights.plan
            assert all(day <= when <= 5 for when, _, _ in oracle.work_of(plan.loads))
            assert all(day <= each.day <= 5 for each in plan.arrivals)
            assert nights.problem.spent == pytest.approx(spent)
            assert errors or (is_quiet(verdict) and not verdict.adjusted), verdict.reason
        spent += spend(truth, plan, [day])
        assert spent <= 150 * day + 1e-6
        truth = worked(
            truth | {"line_arrivals": list(map(vars, plan.arrivals))},
            oracle.work_of(plan.loads),
            day,
            rng,
        )
        del truth["line_arrivals"]


def test_a_line_with_money_keeps_flowing_into_the_next_period():
    rows, nights = cases.lines.workshop(), Nights(MODEL)
    rows["line_operations"][0]["queue"] = 0
    rows |= {
        "line_material_prices": [{"operation": "cut", "price": 1}],
        "line_money": [{"amount": 10}],
    }
    # The packer does 6 a day at 2 each, from the second day of the first period on.
    assert [nights.run(rows, day).regret.objective for day in (1, 5, 9)] == pytest.approx(
        [36, 48, 48]
    )
    assert spend(rows, nights.plan, range(1, 5)) == pytest.approx(24)


def test_nothing_is_prepared_of_a_product_that_the_risk_rules_out():
    rows, nights = aiming(cases.chains(1), risk_cap=0.1), Nights(MODEL)
    assert nights.run(rows, 1).regret.objective == 0
    assert nights.plan.purchases == {}
