"""Each margin is put to the gate at its ends."""

import math
import random

import pytest

from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Decision, Evidence
from tests.models.master_plan.plants import MODEL, MONDAY, gate, joinery, random_plant
from tests.sweeps import swept

CELLS = {
    "product_price": ("product_prices", ["product"], "price"),
    "material_price": ("material_prices", ["material"], "price"),
    "machine_hours": ("machine_groups", ["machine_group"], "hours"),
    "available_quantity": ("materials", ["material"], "available"),
    "order_quantity": ("orders", ["order_id", "product"], "quantity"),
    "stock": ("stocks", ["item"], "quantity"),
}


def analysed(rows, seconds):
    judged = gate(rows)
    first = judged.decide()
    policy = BasePolicy(margin_seconds=seconds)
    return first, MODEL.analyse(
        judged.problem, first.new.solution, first.in_force.certificate, policy
    ).margins


def moved(rows, name, value):
    table, key, column = CELLS[name.parameter]

    def cell(row):
        if name.item == "*":
            return row[column] * value
        return value if " / ".join(row[each] for each in key) == name.item else row[column]

    return rows | {table: [row | {column: cell(row)} for row in rows[table]]}


@pytest.mark.parametrize("seed", swept(range(4), quick=0))
def test_the_gate_does_at_each_end_what_the_margin_says(seed):
    rows = random_plant(seed + 20, setups=seed % 2 == 1, whole=seed % 4 == 2)
    first, margins = analysed(rows, 60)
    ends = [
        (margin, end.value if math.isfinite(end.value) else 20 * margin.base + 100)
        for margin in margins
        for end in (margin.lower, margin.upper)
        if end.value != margin.base
    ]
    assert {margin.input.parameter for margin, _ in ends} >= {
        "order_quantity",
        "stock",
        "machine_hours",
    }
    for margin, value in random.Random(seed).sample(ends, 30):
        judged = gate(moved(rows, margin.input, value), MONDAY, first)
        if margin.keeps is Keeps.FEASIBLE:
            assert judged.old_objective is not None, (margin, value)
            continue
        verdict = judged.decide().verdict
        if margin.keeps is Keeps.TOLERANCE:
            assert verdict.decision is Decision.KEEP, (margin, value)
        else:
            assert verdict.evidence is not Evidence.SOLVE, (margin, value)


def test_a_full_machine_has_no_room_for_the_plan_but_some_for_an_adjustment():
    rows = joinery(products=[{"product": "Chair", "demand_limit": 50, "whole_units": False}])
    saw = {m.keeps: m for m in analysed(rows, 60)[1] if m.input == ("machine_hours", "Saw")}
    assert saw[Keeps.FEASIBLE].lower.value == saw[Keeps.TOLERANCE].lower.value == 40
    assert saw[Keeps.ADJUSTABLE].lower.value == pytest.approx(36, abs=0.1)
    assert 40.1 < saw[Keeps.TOLERANCE].upper.value < 41.3


@pytest.mark.parametrize("seed", swept(range(8), quick=2))
def test_widened_price_ranges_hold_against_a_full_solve(seed):
    rows = random_plant(seed + 40, setups=False, whole=seed % 2 == 1)
    at_once = {m.input: m for m in analysed(rows, 0)[1] if m.input.parameter.endswith("price")}
    first, margins = analysed(rows, 60)
    wider = [
        (margin.input, end.value)
        for margin in margins
        if (old := at_once.get(margin.input))
        for end, before in ((margin.lower, old.lower), (margin.upper, old.upper))
        if end.value != before.value
    ]
    assert wider
    for name, value in random.Random(seed).sample(wider, min(4, len(wider))):
        judged = gate(moved(rows, name, value), MONDAY, first)
        tolerance = judged.decide().verdict.regret.tolerance
        assert judged.best.objective - judged.old_objective <= tolerance
