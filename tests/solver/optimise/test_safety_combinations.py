"""Designs for every fire and outage, together with pumps, valves, actions, times and short budgets."""

import itertools

import pytest

from opus_water.solver import api
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.outages import RING, RING_PARTS, pressures_without, with_rows
from opus_water.tests.helpers.small_models import SIZES, model
from opus_water.tests.helpers.support import loop_frames

FIRES = {"hydrants": "all", "fire_flow": 8, "fire_pressure": 10}
SAFE = {**FIRES, "outage_pressure": 5, "exempt_no_demand": True}
RING_PIPES = [row.split() for row in RING["pipes"].split("; ")]
SCENARIOS = 12  # of the ring: its load case, five fires and six outages

# Two rows of junctions, half of which draw nothing, between two reservoirs.
LADDER = {
    "junctions": "A 4.8 2.4; B 10.4 1.2; C 9 0; D 6 0; E 10.6 0; F 12 0; G 8.5 2.4; H 1.8 0.6",
    "reservoirs": "R 55; S 50",
    "pipes": "0 R A 451 80 120; 1 A B 294 80 120; 2 B C 365 80 120; 3 C D 529 100 120; 4 E F 457 80 120; "
    "5 F G 130 100 120; 6 G H 443 80 120; 7 A E 449 150 120; 8 B F 497 150 120; 9 C G 150 100 120; 10 S H 166 150 120",
}


@pytest.fixture
def ring(write):
    return write("ring.inp", model(**RING))


def ring_with(diameters_mm):
    rows = [" ".join([*row[:4], f"{diameters_mm[row[0]]:g}", row[5]]) for row in RING_PIPES]
    return RING | {"pipes": "; ".join(rows)}


@pytest.mark.parametrize(("seed", "cost"), [(46, 33_930), (58, 61_350)])
def test_pumps_and_valves_do_not_mislead_the_design(write, seed, cost):
    """The costs are those of OPUS on all scenarios at once. Cuts alone give about twice as much."""
    result = api.design(write("town.inp", made_up_model(seed)), SIZES, 15, method="opus", **SAFE)
    assert result.cost < 1.1 * cost


@pytest.mark.parametrize("method", ["opus", "guided", "annealing", "harmony", "ga-elitist"])
def test_every_method_holds_in_each_outage_within_its_budget_and_repeats(ring, method):
    first, second = (api.design(ring, SIZES, 20, method=method, evaluations=600, **SAFE) for _ in range(2))
    assert first.run.evaluations <= 600
    assert (first.diameters_mm, first.run.history) == (second.diameters_mm, second.run.history)
    for pipe, parted in RING_PARTS.items():
        pressures = pressures_without(ring_with(first.diameters_mm), pipe, parted)
        assert min(pressures.values()) > 5 - 0.01, pipe


@pytest.mark.parametrize(
    "more",
    [
        {"default_action": "replace", "fire_flow": 30},
        {"default_action": "parallel", "fire_flow": 30},
        {"pipe_actions": {"id": ["1", "2", "3"], "action": ["size", "size", "optional"], "group_id": ["g", "g", None]}},
        {"isolation_valves": {"pipe": ["1", "2", "4", "5"], "node": ["R", "B", "C", "C"]}},
        {"fires_at_once": 2, "fire_velocity": 2},
        {"load_cases": {"case": ["day", "night"], "factor": [1.5, 0.3]}, "max_pressure": 55},
        {"no_worse": 1, "at": "peak"},
        {"hours": 2},
        {"options": api.Options(start="present")},
        {"options": api.Options(start="random")},
    ],
    ids=lambda more: "+".join(more),
)
def test_other_criteria_combine_with_fires_and_outages(ring, more):
    result = api.design(ring, SIZES, 20, evaluations=800, **{**SAFE, **more})
    decisions = result.problem.decisions
    assert result.feasible
    assert result.run.evaluations <= 800
    assert result.cost < 0.45 * decisions.cost(decisions.largest)


def test_a_catalogue_of_one_size(ring):
    result = api.design(ring, api.Catalogue((api.Item(0.2, 62),)), 20, **SAFE)
    assert set(result.diameters_mm.values()) == {200}


def test_with_no_pipe_to_size_the_network_is_judged(ring):
    assert api.design(ring, SIZES, 20, default_action="keep", **SAFE).cost == 0
    with pytest.raises(api.NoDesignError) as failure:
        api.design(ring, SIZES, 20, default_action="keep", outage_pressure=35)
    assert {violation.load_case for violation in failure.value.closest.violations} == {"pipe 1 out"}


@pytest.mark.parametrize("more", [{}, {"at": "peak"}], ids=["start", "peak"])
@pytest.mark.parametrize("evaluations", [2 * SCENARIOS, 3 * SCENARIOS + 1, 8 * SCENARIOS])
def test_the_least_budgets_are_kept_and_give_a_design(ring, evaluations, more):
    result = api.design(ring, SIZES, 20, evaluations=evaluations, **SAFE, **more)
    assert result.feasible
    assert result.run.evaluations <= evaluations


@pytest.mark.parametrize("calls", [10, 100, 400])
def test_a_cancelled_run_gives_a_design_that_holds(ring, calls):
    count = itertools.count()
    result = api.design(ring, SIZES, 20, watcher=api.Watcher(cancelled=lambda: next(count) > calls), **SAFE)
    assert result.run.cancelled
    assert result.feasible


def test_a_locked_pipe_stays():
    frames = loop_frames()
    frames["pipes"]["opus_diam"] = [None, None, 250.0, None]
    frames["pipes"]["opus_lock"] = [None, None, 1, None]
    assert api.design(frames, SIZES, 20, evaluations=400, **SAFE).diameters_mm["3"] == 250


@pytest.mark.parametrize("more", [{"hours": 2}, {"at": "01:00"}], ids=["hours", "at"])
def test_a_run_that_ends_after_failing_existing_sizes_gives_the_largest(write, more):
    narrow = with_rows(ring_with(dict.fromkeys(RING_PARTS, 50)), pipes="7 T B 300 50 130")
    town = write("town.inp", model(tanks="T 50 3 0 6 15 0", **narrow))
    for evaluations in range(30, 70, 13):
        result = api.design(town, SIZES, 20, evaluations=evaluations, **SAFE, **more)
        assert result.feasible
        assert result.run.evaluations <= evaluations


def test_where_opus_falls_back_on_the_largest_sizes_cuts_still_design(write):
    town = write("town.inp", model(**LADDER))
    more = {"fire_flow": 16, "exempt_no_demand": True}
    result = api.design(town, SIZES, 15, method="opus", default_action="optional", **FIRES | more)
    decisions = result.problem.decisions
    assert result.cost < 0.25 * decisions.cost(decisions.largest)
