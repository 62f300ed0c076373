"""The gate distrusts its models: what it does when a solver is slow, wrong or broken."""

import datetime as dt
from dataclasses import replace

import pytest

from steadyplan.errors import SolverError
from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night, Status
from steadyplan.pipeline.gate import Gate, NeedsSolve
from steadyplan.pipeline.instability import instability
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.workshop import prices, wood, workshop

MODEL = ProductionModel()


def gate(old=None, model=MODEL, policy=None, **changes):
    night = Night(dt.date(2026, 3, 2), "North", policy or Policy())
    return Gate(model, tables_of(model, **workshop() | changes), night, old)


@pytest.fixture(scope="module")
def old():
    return gate().decide().in_force


def test_evidence_is_the_cheapest_that_proves_the_keep(old):
    assert gate(old).decide().verdict.evidence == "region"
    # The same plan is optimal, but at quite other shadow prices.
    ruling = gate(old, product_prices=prices(chair=80, table=230)).decide()
    assert (ruling.verdict.decision, ruling.verdict.evidence) == ("keep", "bound")
    again = gate(ruling.in_force, product_prices=prices(chair=80, table=230)).decide()
    assert again.verdict.evidence == "region"


def test_a_solve_may_keep_the_plan_after_all(old):
    class Unprovable(ProductionModel):
        def bound(self, problem, certificate):
            return float("inf")

    doubtful = gate(old, Unprovable())
    assert isinstance(doubtful.screen(), NeedsSolve)
    verdict = doubtful.settle().verdict
    assert (verdict.decision, verdict.evidence, verdict.regret.bound) == ("keep", "solve", 0)


def test_a_bound_that_the_plan_itself_beats_proves_nothing(old):
    class Wrong(ProductionModel):
        def bound(self, problem, certificate):
            return 0.0

    assert isinstance(gate(old, Wrong()).screen(), NeedsSolve)


def test_an_open_question_is_never_a_keep(old):
    class OutOfTime(ProductionModel):
        def bound(self, problem, certificate):
            return 1400.0

        def solve(self, problem, policy, start=None):
            return replace(super().solve(problem, policy), status=Status.FEASIBLE, bound=1400.0)

    ruling = gate(old, OutOfTime()).decide()
    assert (ruling.verdict.decision, ruling.verdict.trigger) == ("replan", "unproved")
    assert (ruling.new, ruling.in_force.plan) == (None, old.plan)
    assert ruling.verdict.regret.bound == pytest.approx(100)
    assert "time limit" in ruling.verdict.reason
    assert "not proved" in instability(ruling.verdict, Policy(), [])


def test_a_plan_that_fails_the_independent_check_is_not_published(old):
    class Careless(ProductionModel):
        def solve(self, problem, policy, start=None):
            return gate().best

    with pytest.raises(SolverError, match=r"independent check.*Wood"):
        gate(old, Careless(), materials=wood(90)).decide()
    with pytest.raises(SolverError, match=r"independent check.*2,000, not 1,300"):
        gate(old, Careless(), product_prices=prices(table=200)).decide()


def test_a_replan_gives_up_a_little_to_stay_near_the_old_plan(old):
    # 11 tables are ordered. Each further one now gains 0.1, so the best plan has 16.
    changes = {
        "product_prices": prices(table=150.1),
        "orders": [{"plant": "North", "order_id": "1", "product": "Table", "quantity": 11}],
    }
    ruling = gate(old, **changes).decide()
    assert {c.item: c.after for c in ruling.new.difference.changes} == {"Chair": 17, "Table": 11}
    assert ruling.new.solution.status == "feasible"
    assert ruling.verdict.regret.bound == pytest.approx(0.5)


def test_no_tolerance_keeps_a_plan_that_is_still_optimal():
    strict = Policy(tolerance=0)
    first = gate(policy=strict).decide().in_force
    assert gate(first, policy=strict).decide().verdict.evidence == "region"
    moved = gate(first, policy=strict, product_prices=prices(table=150.01))
    assert moved.decide().verdict.decision == "replan"
