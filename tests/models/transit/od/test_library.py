import numpy as np
import pytest

from steadyplan.models.transit.od import Counts
from tests.models.transit.od import oracles
from tests.models.transit.od.counting import OFF, ON


def test_the_five_stop_example():
    counts = Counts(ON, OFF)
    assert counts.bounds().lower[0].tolist() == [0, 3, 3, 0, 0]
    assert counts.bounds().upper[0].tolist() == [0, 3, 7, 2, 4]
    assert counts.estimate()[0] == pytest.approx([0, 3, 4.846, 0.538, 1.615], abs=5e-4)


@pytest.mark.parametrize("seed", range(24))
def test_bounds_equal_two_linear_programmes_for_each_cell(seed):
    rng = np.random.default_rng(seed)
    journeys = oracles.random_journeys(rng, 1, rng.integers(2, 8), mean=rng.choice([0.3, 2]))[0]
    on, off = oracles.counts_of(journeys * rng.choice([1, 0.1]))
    lower, upper = oracles.bounds_by_lp(on, off)
    assert Counts(on, off).bounds().lower == pytest.approx(lower, abs=1e-9)
    assert Counts(on, off).bounds().upper == pytest.approx(upper, abs=1e-9)


def test_bounds_of_many_trips_are_summed_and_tighter_than_those_of_their_sum():
    on, off = oracles.counts_of(oracles.random_journeys(np.random.default_rng(1), 4, 5))
    lower, upper = np.sum([oracles.bounds_by_lp(*trip) for trip in zip(on, off, strict=True)], 0)
    bounds, pooled = Counts(on, off).bounds(), Counts(on.sum(0), off.sum(0)).bounds()
    assert bounds.lower == pytest.approx(lower)
    assert bounds.upper == pytest.approx(upper)
    assert (bounds.upper - bounds.lower).sum() < (pooled.upper - pooled.lower).sum()


@pytest.mark.parametrize("seed", range(8))
def test_one_trip_or_many_alike_get_the_proportional_fit(seed):
    rng = np.random.default_rng(seed)
    journeys = oracles.random_journeys(rng, 1, 9)[0]
    journeys[0, -1] += 1  # fitting converges only if the bus never empties
    on, off = oracles.counts_of(journeys)
    fit = oracles.proportional_fit(on, off)
    assert Counts(on, off).maximum_entropy() == pytest.approx(fit, abs=1e-6)
    assert Counts(on, off).estimate() == pytest.approx(fit, abs=1e-6)
    assert Counts([on] * 6, [off] * 6).estimate() == pytest.approx(6 * fit, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_learned_estimate_matches_the_counts_within_the_bounds(seed):
    rng = np.random.default_rng(seed)
    trips, stops, mean = rng.integers(2, 40), rng.integers(2, 30), rng.choice([0.01, 0.2, 50])
    on, off = oracles.counts_of(oracles.random_journeys(rng, trips, stops, mean) * 0.7)
    counts = Counts(on, off)
    estimate = counts.estimate(rng.uniform(400, 600, trips))
    assert estimate.sum(axis=1) == pytest.approx(on.sum(axis=0))
    assert estimate.sum(axis=0) == pytest.approx(off.sum(axis=0))
    assert (counts.bounds().lower - 1e-7 <= estimate).all()
    assert (estimate <= counts.bounds().upper + 1e-7).all()


def test_a_long_route_whose_bus_all_but_empties_at_every_stop_stays_finite():
    journeys = np.array([np.eye(150, k=1) * riders for riders in (1000, 700, 900)])
    journeys[:, 0, -1] = 0.01
    on, off = oracles.counts_of(journeys)
    assert Counts(on, off).estimate() == pytest.approx(journeys.sum(axis=0), abs=0.05)


def test_many_trips_reveal_where_riders_go():
    journeys = oracles.random_journeys(np.random.default_rng(0), 400, 12, mean=0.5)
    counts, truth = Counts(*oracles.counts_of(journeys)), journeys.sum(axis=0)
    unlearned = oracles.error(counts.maximum_entropy(), truth)
    assert oracles.error(counts.estimate(), truth) < 0.8 * unlearned


@pytest.mark.parametrize("seed", range(10))
def test_balancing_makes_the_least_change_and_keeps_the_mean_total(seed):
    rng = np.random.default_rng(seed)
    on, off = rng.poisson(rng.choice([0.4, 5]), (2, 12, rng.integers(2, 9)))
    on[:, -1] = off[:, 0] = 0
    mended = Counts.balanced(on, off)
    change = np.abs(mended.boardings - on) + np.abs(mended.alightings - off)
    least = [oracles.least_change_by_lp(*trip) for trip in zip(on, off, strict=True)]
    assert change.sum(axis=1) == pytest.approx(least, abs=1e-8)
    assert mended.boardings.sum(axis=1) == pytest.approx((on + off).sum(axis=1) / 2)


@pytest.mark.parametrize(
    ("on", "off", "cause"),
    [
        ((5, 0), (0, 4), "do not balance"),
        ((1, 4, 0), (0, 3, 2), "more riders alight than are aboard"),
        ((5, 0), (0, 2, 3), "same shape"),
        ((0,), (0,), "at least two stops"),
        ((-1, 0), (0, -1), "0 or more"),
        ((np.nan, 0), (0, 1), "finite"),
    ],
)
def test_impossible_counts_are_refused(on, off, cause):
    with pytest.raises(ValueError, match=cause):
        Counts(on, off)


def test_departures_must_match_the_trips():
    with pytest.raises(ValueError, match="one finite time for each trip"):
        Counts([ON, ON], [OFF, OFF]).estimate([420])
