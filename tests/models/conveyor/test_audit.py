"""The programmes, with a plan's decisions fixed, agree with the arithmetic of the checks."""

from dataclasses import replace

import pytest

from steadyplan.models.conveyor import Work
from steadyplan.policy import Policy
from tests.models.capital import cases as capital
from tests.models.conveyor.lines import MODEL, build, random_line, workshop
from tests.models.conveyor.published import on_line
from tests.models.conveyor.test_ages import desk
from tests.models.equipment import cases as equipment


def scaled(plan, factor):
    work = [
        replace(each, quantities=tuple(factor * units for units in each.quantities))
        for each in plan.loads.work
    ]
    return replace(plan, loads=replace(plan.loads, work=tuple(work)))


@pytest.mark.parametrize("seed", range(6))
def test_a_line_admits_what_its_check_passes(seed):
    problem = build(random_line(seed))
    best = MODEL.solve(problem, Policy()).plan
    assert MODEL.admits(problem, best)
    for plan in (scaled(best, 0.5), scaled(best, 1.01)):
        assert MODEL.admits(problem, plan) == (not MODEL.check(problem, plan))


def test_a_line_refuses_overloads_lost_skills_and_avoidable_old_work():
    problem = build(workshop())
    best = MODEL.solve(problem, Policy()).plan
    unskilled = replace(best.loads, work=(Work("cut", "packer", (1, 0, 0, 0)),))
    assert not MODEL.admits(problem, scaled(best, 1.001))
    assert not MODEL.admits(problem, replace(best, loads=unskilled))
    heedless = MODEL.solve(build(desk(max_age_days=4)), Policy()).plan
    assert not MODEL.admits(build(desk()), heedless)


def test_a_set_must_carry_its_loads():
    today = equipment.gate(equipment.workshop())
    best = today.best.plan
    fewer = replace(best, counts=best.counts | {"packer": 1})
    admitted = [equipment.MODEL.admits(today.problem, p) for p in (best, fewer, scaled(best, 0.9))]
    assert admitted == [True, False, False]


@pytest.mark.parametrize(
    "change",
    [
        {"line_money": [{"amount": 99}]},
        capital.aiming({}, risk_cap=0.15),
        capital.aiming({}, income_floor=121),
    ],
)
def test_purchases_must_fit_the_money_and_the_goal(change):
    today = capital.gate(capital.stall())
    assert capital.MODEL.admits(today.problem, today.best.plan)
    assert not capital.MODEL.admits(today.problem, replace(today.best.plan, purchases={}))
    assert not capital.MODEL.admits(capital.gate(capital.stall() | change).problem, today.best.plan)


@pytest.mark.parametrize(
    ("model", "rows", "move"),
    [
        (MODEL, workshop(), {"line_resources": [{"resource": "cutter", "count": 0.5}]}),
        (capital.MODEL, capital.stall(), {"line_resources": [{"resource": "cook", "count": 0.1}]}),
        (
            equipment.MODEL,
            equipment.workshop(18),
            {"line_operations": [{"operation": "pack", "plan_minimum": 18.01}]},
        ),
    ],
)
@pytest.mark.sweep
def test_a_back_test_catches_a_blind_check(site, monkeypatch, model, rows, move):
    site.load(**on_line("L", **rows))
    site.load("2026-03-03", **on_line("L", **move))
    monkeypatch.setattr(type(model), "check", lambda *_: [])
    flags = ("--from", "2026-03-02", "--to", "2026-03-03", "--model", model.name, "--json")
    assert site.command("backtest", *flags).json[1]["wrong_keeps"] == 1
