from dataclasses import replace

import numpy as np
import pytest

from steadyplan.models.closure.formulation import baseline, loans
from steadyplan.models.closure.simulation import run_bridge, run_donor, simulate
from steadyplan.models.closure.stretch import Stretch
from tests.models.closure import oracles
from tests.models.closure.cases import random_closure, scaled


@pytest.mark.parametrize("seed", range(6))
def test_a_crowded_plan_agrees_with_riders_followed_one_by_one(seed):
    closure = scaled(random_closure(seed, routes=2), 5)
    released = [donor.spare for donor in closure.donors]
    outcome = simulate(closure, loans(closure, np.array(released)))
    assert max(left for _, left in outcome.bridge.departures) > 5
    waiting, carried = min(oracles.bridge(closure, *s) for s in oracles.services(closure, released))
    assert outcome.bridge.waiting == pytest.approx(waiting, rel=0.005)
    assert outcome.bridge.carried == pytest.approx(carried, rel=0.005)
    assert outcome.unbridged == pytest.approx(oracles.bridge(closure, [], [])[0], rel=0.002)
    for donor, count, run in zip(closure.donors, released, outcome.donors, strict=True):
        assert run.caused == pytest.approx(oracles.caused(closure, donor, count), rel=0.01)


def test_riders_are_conserved():
    for seed in range(20):
        closure = random_closure(seed)
        stranded = closure.retention * sum(
            j.riders_per_hour
            / 60
            * max(0, min(j.end, closure.reopening) - max(j.start, closure.start))
            for j in closure.journeys
        )
        for service in baseline(closure).pools.services[::3]:
            run = run_bridge(closure, service)
            assert run.carried + run.to_metro == pytest.approx(stranded)
            assert closure.start <= run.clears_at <= closure.reopening


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("width", [0.02, 0.6])
def test_the_lines_of_a_stretch_enclose_every_simulation_on_it(seed, width):
    closure, ends = random_closure(seed), (1 + width, 1 - width)
    known = baseline(closure)
    for flow, length in (ends, (1.0, 1.0)), ((1.0, 1.0), ends):
        stretch = Stretch(known, flow, length)
        stretch.enclose(range(len(known.pools.services)))
        for part in np.linspace(0, 1, 5):
            weights = np.array([1 - part, part])
            moved = replace(
                scaled(closure, weights @ flow), minutes=closure.minutes * (weights @ length)
            )
            below, above = stretch.below, stretch.above
            whole = moved.unbridged_waiting(moved.minutes)
            triples = [(below.unbridged, whole, above.unbridged)]
            triples += [
                (above.saved[:, n], whole - run_bridge(moved, service).waiting, below.saved[:, n])
                for n, service in list(enumerate(known.pools.services))[::2]
            ]
            triples += [
                (
                    below.caused[:, row, n],
                    run_donor(moved, donor, n).caused,
                    above.caused[:, row, n],
                )
                for row, donor in enumerate(moved.donors)
                for n in range(donor.spare + 1)
            ]
            for low, truth, high in triples:
                assert weights @ low - 1e-6 <= truth <= weights @ high + 1e-6
