"""The solver's formulation as a second opinion on ``check``."""

import datetime as dt
import random

import pytest

from steadyplan.inquiry.replay import Gated
from steadyplan.models.protocol import Night
from steadyplan.models.shop import Sequences, ShopModel
from steadyplan.models.shop.floor import Floor
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.shop import oracle

MODEL = ShopModel()


def test_the_formulation_admits_just_the_sequences_that_can_be_worked():
    verdicts = []
    for seed in range(40):
        rng, shop = (
            random.Random(seed),
            (oracle.timed_shop if seed % 2 else oracle.random_shop)(seed),
        )
        facts, machines = oracle.facts(shop), {}
        for o in sorted(shop.operations, key=lambda o: facts.get(o.key, (1e9 + rng.random(),))):
            machines[o.machine] = (*machines.get(o.machine, ()), o.key)
        verdicts.append(MODEL.admits(Floor(shop, Policy()), Sequences(machines)))
        assert verdicts[-1] == (oracle.timed(shop, machines) is not None), seed
    assert 5 < sum(verdicts) < 35


@pytest.mark.parametrize(
    "machines", [{"m": "A"}, {"m": "BA"}, {"m": "ABB"}, {"m": "A", "n": "B"}], ids=str
)
def test_it_refuses_work_that_is_missing_misplaced_or_ahead_of_a_fact(machines):
    shop = oracle.Shop((*oracle.route("A", ("m", 5, 0)), *oracle.route("B", ("m", 5))))
    plan = Sequences({name: tuple((job, 1) for job in jobs) for name, jobs in machines.items()})
    assert not MODEL.admits(Floor(shop, Policy()), plan)


def test_a_back_test_sees_through_a_broken_check(monkeypatch):
    def play(shop):
        night = Night(dt.date(2026, 3, 2), "Works", Policy())
        gated.play(tables_of(MODEL, **oracle.tables(shop)), night, None)

    gated = Gated(MODEL, "Works", None)
    first = *oracle.route("A", ("m", 5)), *oracle.route("Long", ("n", 9))
    play(oracle.Shop((*first, *oracle.route("B", ("m", 1)))))
    monkeypatch.setattr(ShopModel, "check", lambda *_: [])
    play(oracle.Shop((*first, *oracle.route("B", ("m", 1, 0)))))
    assert gated.tally.wrong_keeps == gated.tally.keeps == 1
