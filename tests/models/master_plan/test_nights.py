"""Rolling nights: keeps and adjustments are true, and going to plan is no news."""

import random
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from steadyplan.models.master_plan.relaxation import Relaxation
from steadyplan.stability.verdict import Decision, Evidence
from tests.models.master_plan import oracle
from tests.models.master_plan.plants import (
    MODEL,
    day,
    gate,
    joinery,
    random_order,
    random_plant,
    worked,
)
from tests.sweeps import swept

WEEKEND = [{"entry": "weekend", "weekdays": "sat sun", "share": 0}]


def disturbed(rows, rng, night):
    def moved(table, column, by):
        return [row | {column: row[column] * rng.uniform(1 - by, 1 + by)} for row in rows[table]]

    return rows | {
        "product_prices": moved("product_prices", "price", 0.01),
        "material_prices": moved("material_prices", "price", 0.05),
        "machine_groups": moved("machine_groups", "hours", 0.02),
        "stocks": [
            row | {"quantity": max(0, row["quantity"] + rng.choice([-1, 0, 0, 1]))}
            for row in rows["stocks"]
        ],
        "orders": [*rows["orders"], random_order(rng, f"N{night}", night + rng.randrange(4))],
    }


def stored(ruling):
    """As it comes back from the warehouse."""
    plan, certificate = (
        TypeAdapter(type(each)).validate_json(TypeAdapter(type(each)).dump_json(each))
        for each in (ruling.in_force.plan, ruling.in_force.certificate)
    )
    return replace(ruling, in_force=replace(ruling.in_force, plan=plan, certificate=certificate))


@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_every_night_is_feasible_and_true_by_an_independent_formulation(seed):
    rng, old, unsolved = random.Random(seed), None, 0
    rows = random_plant(seed + 40, setups=seed % 2 == 1, whole=seed % 4 == 2)
    for night in range(5):
        judged = gate(rows, day(night), old, tolerance=0.03)
        ruling = judged.decide()
        plan, verdict = ruling.in_force.plan, ruling.verdict
        assert plan.position.stock == pytest.approx(
            {row["item"]: row["quantity"] for row in rows["stocks"] if row["quantity"] > 1e-9}
        )
        given = {"charges": plan.charges, "launched": plan.position.launched}
        best = oracle.best_profit(rows, day(night), **given)
        completed = oracle.best_profit(rows, day(night), firm=plan.make, **given)
        noise = 1e-5 * abs(best)
        assert verdict.regret.objective <= completed + noise
        assert best - verdict.regret.objective <= verdict.regret.bound + noise
        assert verdict.regret.tolerated
        assert MODEL.admits(judged.problem, plan)
        if old and verdict.evidence is not Evidence.SOLVE:
            unsolved += 1
            lots = [
                (old.in_force.plan.make.get(name, [0] * 5)[t + 1], plan.make.get(name, [0] * 5)[t])
                for name in judged.problem.products.names
                for t in range(plan.firm_periods)
            ]
            moved = sum(abs(after - before) for before, after in lots) / sum(map(max, lots))
            assert moved <= (0.2 if verdict.adjusted else 1e-9)
            assert verdict.band_used <= 1
        old, rows = stored(ruling), disturbed(worked(rows, plan, day(night)), rng, night + 1)
    assert unsolved


@pytest.mark.parametrize("seed", swept(range(4), quick=1))
def test_the_projection_is_what_a_floor_that_follows_the_plan_would_count(seed):
    rows = random_plant(seed + 60, setups=False, whole=seed % 2 == 1)
    counted, old = rows, None
    for night in range(5):
        old = gate(rows | {"orders": counted["orders"]}, day(night), old, solve_seconds=1).decide()
        stock = {
            row["item"]: row["quantity"] for row in counted["stocks"] if row["quantity"] > 1e-6
        }
        projected = {
            item: units for item, units in old.in_force.plan.position.stock.items() if units > 1e-6
        }
        assert projected == pytest.approx(stock, abs=1e-5)
        counted = worked(counted, old.in_force.plan, day(night))


def nights(rows, numbers, **settings):
    rulings = [None]
    for number in numbers:
        rulings.append(gate(rows, day(number), rulings[-1], **settings).decide())
    return rulings[1:]


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("calendar", [[], WEEKEND], ids=["open", "weekends"])
def test_a_plant_that_is_on_plan_is_kept_through_its_periods(whole, calendar):
    chair = {"product": "Chair", "demand_limit": 40, "holding_cost": 1, "setup_cost": 30}
    rows = joinery(
        products=[chair | {"whole_units": whole, "min_lot": 30}],
        routings=[{"product": "Chair", "machine_group": "Saw", "hours": 0.95, "setup_hours": 2}],
        materials=[{"material": "Wood", "available": 80}],
        plant_calendar=calendar,
    )
    _, *later = nights(rows, range(10))
    assert [ruling.verdict.decision for ruling in later] == [Decision.KEEP] * 9
    assert "projected from the plan" in later[0].verdict.reason
    if calendar:
        left = [ruling.in_force.plan.make["Chair"][0] for ruling in later]
        assert left == pytest.approx([32, 24, 16, 8, 0, 0, 40, 32, 24])


def test_a_day_that_was_blocked_or_closed_is_not_credited():
    rows = joinery(plant_calendar=WEEKEND, products=[{"product": "Chair"}])
    rows["orders"] = [{"order_id": "O", "product": "Chair", "quantity": 40, "due_date": day(4)}]
    (first,) = nights(rows, [0])
    broken = {"entry": "breakdown", "first_day": day(1), "last_day": day(1), "share": 0}
    for judged in (
        gate(rows, day(2), first, blocked=(day(1),)),
        gate(rows | {"plant_calendar": [*WEEKEND, broken]}, day(2), first),
    ):
        assert judged.problem.position.stock == {"Chair": 8, "Wood": 64}  # the week's 80, less 16
        verdict = judged.decide().verdict
        assert verdict.decision is Decision.REPLAN
        assert ("late_orders", 8) in [(n.kind, n.size) for n in verdict.notices]
        assert "Saw is full in the week of Mon 2 Mar" in verdict.reason


def test_lots_that_are_worked_one_after_the_other_are_on_plan():
    names = "Chair", "Stool"
    rows = joinery(
        products=[{"product": name, "holding_cost": 1} for name in names],
        product_prices=[{"product": name, "price": 50} for name in names],
        routings=[{"product": name, "machine_group": "Saw", "hours": 1} for name in names],
        orders=[
            {"order_id": "O", "product": name, "quantity": 20, "due_date": day(4)} for name in names
        ],
        plant_calendar=WEEKEND,
    )
    (first,) = nights(rows, [0])
    counted = rows | {"stocks": [{"item": "Chair", "quantity": 16, "valid_from": day(2)}]}
    ruling = gate(counted, day(2), first).decide()
    assert ruling.verdict.decision is Decision.KEEP
    assert ruling.in_force.plan.make == {"Chair": [4, 0, 0], "Stool": [20, 0, 0]}


def test_nothing_more_is_made_when_the_last_order_ends():
    order = {"order_id": "O", "product": "Chair", "quantity": 35, "valid_to": day(0)}
    first, second = nights(joinery(products=[{"product": "Chair"}], orders=[order]), [0, 1])
    assert (first.in_force.plan.make, second.in_force.plan.make) == ({"Chair": [35, 0, 0]}, {})


def test_a_small_loss_of_hours_is_adjusted_for_and_a_large_one_is_replanned():
    (first,) = nights(joinery(), [0])

    def with_hours(hours, **settings):
        rows = joinery(machine_groups=[{"machine_group": "Saw", "machines": 1, "hours": hours}])
        return gate(rows, day(0), first, **settings).decide()

    small = with_hours(38)
    assert small.verdict.adjusted
    assert str(small.new.difference) == "2 fewer Chair in the week of Mon 2 Mar"
    assert "machine hours of Saw fell from 40 to 38" in small.new.difference.changes[0].cause
    for ruling in (with_hours(20), with_hours(38, adjust_share=0)):
        assert (ruling.verdict.decision, ruling.verdict.evidence) == (
            Decision.REPLAN,
            Evidence.SOLVE,
        )


def test_small_adjustments_cannot_add_up_past_the_band():
    ruling, adjusted = None, []
    for hours in (40, 38, 36, 34):
        rows = joinery(machine_groups=[{"machine_group": "Saw", "machines": 1, "hours": hours}])
        ruling = gate(rows, day(0), ruling).decide()
        adjusted.append(ruling.verdict.adjusted)
    assert adjusted == [False, True, True, False]


def test_what_the_plan_started_is_counted_once_whether_or_not_receipts_lists_it():
    rows = joinery(
        plant_horizons=[{"periods": 4, "period_days": 1}],
        materials=[{"material": "Wood", "lead_days": 2}],
    )
    (first,) = nights(rows, [0])
    listed = [{"receipt_id": "PO", "item": "Wood", "date": day(2), "quantity": 80}]
    for tomorrow in (rows, rows | {"receipts": listed}):
        assert gate(tomorrow, day(1), first).problem.material_supply.tolist() == [[0, 80, 0, 0]]


def test_a_plan_whose_periods_have_changed_or_run_out_is_replaced():
    (first,) = nights(joinery(), [0])
    daily = joinery(plant_horizons=[{"periods": 3, "period_days": 1}])
    assert "periods are no longer" in gate(daily, day(1), first).decide().verdict.reason
    assert "last period has ended" in gate(joinery(), day(30), first).decide().verdict.reason


def test_a_large_plants_rounded_setups_are_feasible_and_true(monkeypatch):
    monkeypatch.setattr(Relaxation, "is_small", False)
    rng, old, rows = random.Random(0), None, random_plant(47, setups=True, whole=False)
    for night in range(3):
        judged = gate(rows, day(night), old, tolerance=0.05)
        old = judged.decide()
        plan, regret = old.in_force.plan, old.verdict.regret
        best = oracle.best_profit(
            rows, day(night), charges=plan.charges, launched=plan.position.launched
        )
        assert -1e-5 * best <= best - regret.objective <= regret.bound + 1e-5 * best
        assert regret.tolerated
        assert MODEL.admits(judged.problem, plan)
        rows = disturbed(worked(rows, plan, day(night)), rng, night + 1)


def test_a_rush_order_that_will_be_late_is_told_once_beside_a_known_backlog():
    backlog = {"order_id": "Old", "product": "Chair", "quantity": 110, "due_date": day(4)}
    rush = backlog | {"order_id": "Rush", "quantity": 8, "due_date": day(5)}
    rows = joinery(products=[{"product": "Chair"}], orders=[backlog])
    (ruling,), told = nights(rows, [0]), []
    for number in 1, 2:
        ruling = gate(rows | {"orders": [backlog, rush]}, day(number), ruling).decide()
        told.append([n.topic for n in ruling.verdict.notices if n.severity == "warning"])
    assert told == [["late_orders", "late_orders Rush / Chair"], ["late_orders"]]
