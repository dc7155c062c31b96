"""Seeded models with pumps, tanks, each kind of valve and altitudes to 4,000 m, against EPANET 2.3."""

from contextlib import suppress

import pytest

from opus_water.benchmarks.referee import lowest_pressures
from opus_water.solver.api import Catalogue, Item, NoDesignError, check, design
from opus_water.tests.helpers.made_up import SIZES, made_up_model
from opus_water.tests.helpers.small_models import runs_in_2_3

LEAST = 15
RATED = Catalogue(tuple(Item(size / 1000, 5 + size**1.5 / 50, pressure_class=400) for size in SIZES))
IN_DOUBT = ("EPANET 2.3", "no single solution", "are uncertain")
"""In the warnings by which a pass says that 2.3 may give other figures."""
WAYS = {
    "at the start": ({"max_static_pressure": 400}, 0),
    "at the peak": ({"at": "peak"}, 6 * 3600),
    "over a day": ({"hours": 24}, 24 * 3600),
}


def passes(seeds, criteria, folder):
    """Each result that passes, of the existing sizes or of a design, with its file."""
    for seed in seeds:
        path = folder / f"{seed}.inp"
        path.write_text(made_up_model(seed))
        existing = check(path, RATED, LEAST, **criteria)
        designed = None
        with suppress(NoDesignError):
            designed = design(path, RATED, LEAST, evaluations=60, **criteria)
        if existing.feasible:
            assert designed is not None, seed
            assert designed.cost <= existing.cost * (1 + 1e-9), seed
            yield existing, path
        if designed is not None:
            designed.save(folder / f"{seed} designed.inp")
            yield designed, folder / f"{seed} designed.inp"


@pytest.mark.parametrize(
    ("way", "seeds"),
    [
        ("at the start", range(35)),
        ("at the start", range(35, 70)),
        ("at the peak", range(70, 105)),
        ("over a day", range(35)),
    ],
)
def test_a_pass_is_confirmed_and_existing_sizes_that_pass_are_never_beaten(tmp_path, way, seeds):
    criteria, seconds = WAYS[way]
    results, paths = zip(*passes(seeds, criteria, tmp_path))
    confirmed = 0
    for result, path, run in zip(results, paths, runs_in_2_3(paths, seconds)):
        if any(words in caveat for words in IN_DOUBT for caveat in result.caveats):
            continue
        # Round-off in a pressure-breaker valve makes either version's heads uncertain, the more so at altitude.
        tolerance = 0.3 if " PBV " in path.read_text() else 0.02
        expected = lowest_pressures(run if "hours" in criteria else run[-1:])
        assert min(expected.values()) >= LEAST - tolerance, path.name
        assert {name: result.pressures_m[name] for name in expected} == pytest.approx(expected, abs=tolerance), (
            path.name
        )
        confirmed += 1
    assert confirmed >= len(seeds)


@pytest.mark.parametrize("first", [0, 100])
def test_every_model_has_a_static_pressure(tmp_path, first):
    for seed in range(first, first + 100):
        path = tmp_path / "model.inp"
        path.write_text(made_up_model(seed))
        static = check(path, max_static_pressure=1000).verdict.scenarios[-1]
        assert not static.violations, seed
