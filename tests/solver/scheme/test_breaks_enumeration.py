"""On small trees, the places and the cost of the pressure breaks are those of trying everything."""

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.optimise.scheme.breaks.fronts import Front, Sieve, Trail
from opus_water.tests.helpers.break_enumeration import Hillside


@pytest.mark.parametrize("tanks", [False, True], ids=["valves", "tanks"])
@pytest.mark.parametrize(
    ("seed", "classes", "fires"),
    [(0, False, False), (5, False, False), (2, False, True), (1, True, False), (14, True, False), (4, True, True)],
)
def test_the_places_and_the_cost_are_those_of_enumeration(tmp_path, seed, classes, fires, tanks):
    hillside = Hillside(seed, pipes=4 if fires else 5, tanks=tanks, classes=classes, fires=fires)
    least, best_places = hillside.cheapest()

    result = api.design(hillside.write(tmp_path / "hillside.inp"), **hillside.criteria)

    assert result.plant.breaks
    assert frozenset(map(hillside.place_of, result.plant.breaks)) in best_places
    assert result.cost == pytest.approx(least, abs=1e-6)
    assert result.is_proved_cheapest


def _random_front(rng, count, reaches):
    need = rng.integers(0, 12, (reaches, count)).astype(float)
    return Front(rng.uniform(0, 40, count), need, rng.integers(0, 6, count).astype(float), Trail())


def _points(front):
    return {(cost, -bears, *need) for cost, bears, need in zip(front.cost, front.bears, front.need.T)}


def _unbeaten(points):
    return {one for one in points if not any(other != one and min(np.subtract(one, other)) >= 0 for other in points)}


@pytest.mark.parametrize("reaches", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_two_branches_join_into_just_the_designs_that_none_beats(seed, reaches):
    rng = np.random.default_rng(seed)
    sieve = Sieve(10_000)
    whole = _random_front(rng, 50, reaches)
    one = sieve.sifted(whole)
    other = sieve.sifted(_random_front(rng, 50, reaches))
    pairs = {(a[0] + b[0], *np.maximum(a[1:], b[1:])) for a in _points(one) for b in _points(other)}

    assert _points(one) == _unbeaten(_points(whole))
    assert _points(sieve.joined(one, other)) == _unbeaten(pairs)
    assert not sieve.has_thinned


def test_a_thinned_front_keeps_its_cheapest_design_and_its_safest():
    need = np.linspace(0, 50, 1000)
    sieve = Sieve(20)

    thinned = sieve.sifted(Front(100 - need, need[None], np.zeros(1000), Trail()))

    assert sieve.has_thinned
    assert len(thinned.cost) <= 21
    assert (thinned.cost.min(), thinned.need.min()) == (50, 0)
