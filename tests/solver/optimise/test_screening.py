"""With very many scenarios the search works on those that bind, and its design holds in all."""

import random

import pytest

from opus_water.solver import api
from opus_water.solver.optimise import scale
from opus_water.tests.helpers.support import pressures_by_wntr

SIDE = 5
JUNCTIONS = [f"J{row}{column}" for row in range(SIDE) for column in range(SIDE)]
CATALOGUE = api.Catalogue(tuple(api.Item(size / 1000, size**1.4 / 20) for size in (50, 80, 100, 150, 200, 300)))
FIRES = {"node_limits": {"id": JUNCTIONS, "hydrant": [1] * len(JUNCTIONS)}, "fire_flow": 12, "fire_pressure": 10}


def grid(fire_at=None, diameter=0.0001):
    draw = random.Random(0)
    junctions = [f"{name} {draw.uniform(0, 12):.1f} {1 + 12 * (name == fire_at)}" for name in JUNCTIONS]
    ends = [("R", "J00")]
    for row in range(SIDE):
        for column in range(SIDE - 1):
            ends += [(f"J{row}{column}", f"J{row}{column + 1}"), (f"J{column}{row}", f"J{column + 1}{row}")]
    pipes = [f"P{start}{end} {start} {end} {draw.randrange(100, 300)} {diameter} 130" for start, end in ends]
    lines = ["[JUNCTIONS]", *junctions, "[RESERVOIRS]", "R 45", "[PIPES]", *pipes, "[OPTIONS]", "Units LPS", "[END]"]
    return "\n".join(lines)


@pytest.fixture
def screen(monkeypatch):
    """Call it to have even this small town's fires screened."""
    return lambda: monkeypatch.setattr(scale, "MOST_UNSCREENED", 5)


@pytest.mark.parametrize("method", ["opus", "guided", "annealing"])
def test_the_design_holds_in_every_fire_and_costs_about_the_same(write, screen, method):
    town = write("town.inp", grid())
    unscreened = api.design(town, CATALOGUE, 20, method=method, evaluations=2500, **FIRES)
    screen()
    result = api.design(town, CATALOGUE, 20, method=method, evaluations=2500, **FIRES)
    assert result.run.evaluations <= 2500
    assert result.cost < 1.1 * unscreened.cost
    assert [trace.scenario.name for trace in result.run.traces] == ["design"]
    if method == "guided":
        for junction in JUNCTIONS:
            pressures = pressures_by_wntr(write("fire.inp", grid(junction, 100)), result.diameters_mm)
            assert min(pressures.values()) > 10 - 0.01, junction


def test_a_fire_that_no_sizes_can_serve_is_named(write, screen):
    screen()
    flows = {"id": JUNCTIONS, "fire_lps": [2000 if name == "J44" else 12 for name in JUNCTIONS]}
    with pytest.raises(api.NoDesignError, match="No design was found") as failure:
        api.design(write("town.inp", grid()), CATALOGUE, 20, node_limits=flows, fire_pressure=10, method="opus")
    assert {violation.load_case for violation in failure.value.closest.violations} == {"fire at J44"}


def test_the_closest_design_has_no_size_that_brings_it_no_closer(write, screen):
    screen()
    limits = {**FIRES["node_limits"], "min_pressure_m": [100 if name == "J00" else None for name in JUNCTIONS]}
    with pytest.raises(api.NoDesignError) as failure:
        api.design(write("town.inp", grid()), CATALOGUE, 20, **{**FIRES, "node_limits": limits})
    closest = failure.value.closest
    assert [(violation.load_case, violation.element) for violation in closest.violations] == [("design", "J00")]
    assert closest.cost < 0.3 * api.check(write("largest.inp", grid(diameter=300)), CATALOGUE).cost


@pytest.mark.parametrize("evaluations", [52, 90, 130])
def test_a_short_run_still_gives_a_design_that_holds(write, screen, evaluations):
    screen()
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, evaluations=evaluations, **FIRES)
    assert result.feasible
    assert result.run.evaluations <= evaluations
    is_largest = set(result.diameters_mm.values()) == {300}
    assert result.run.opus_finished != is_largest  # or a district would keep the largest sizes for good
    assert len(result.verdict.scenarios) == 1 + len(JUNCTIONS)


def test_existing_sizes_that_fail_are_a_start(write, screen):
    screen()
    town = write("town.inp", grid(diameter=80))
    assert not api.check(town, CATALOGUE, 20, **FIRES).feasible
    result = api.design(town, CATALOGUE, 20, options=api.Options(start="present"), evaluations=1500, **FIRES)
    assert result.cost < 2 * api.check(town, CATALOGUE).cost


def test_a_run_that_ends_in_the_repairs_has_better_than_the_largest_sizes(write, screen):
    screen()
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, evaluations=170, **FIRES)
    assert result.cost < 0.6 * api.check(write("largest.inp", grid(diameter=300)), CATALOGUE).cost
