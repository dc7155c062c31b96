"""Each pipe names a scenario that would fail if it were one size smaller, as a check of that smaller design shows."""

from dataclasses import replace

import pytest

from opus_water.solver import api
from opus_water.solver.optimise.sized_by import allowance, naming
from opus_water.solver.optimise.sized_by.trial import Trial
from opus_water.solver.verification.verdict import judge
from opus_water.tests.solver.optimise.test_screening import CATALOGUE, grid

SIZES = [item.diameter for item in CATALOGUE.items]
SAFETY = {"hydrants": "all", "fire_flow": 8, "fire_pressure": 10, "outage_pressure": 12, "outage_factor": 1}


def branches(main=100, side=80, rest=""):
    """A main from R to A, and from there one pipe to B and one to C."""
    return f"""
        [JUNCTIONS]
        A 0 5
        B 0 5
        C 0 0.1
        [RESERVOIRS]
        R 40
        [PIPES]
        RA R A 500 {main} 130
        AB A B 500 {side} 130
        AC A C 500 {side} 130
        {rest}
        [OPTIONS]
        Units LPS
        [END]"""


def names(result):
    return {result.problem.network.link_ids[link]: name for link, name in result.sized_by.items()}


def violations_if_smaller(result, link):
    diameter = result.pipework.diameter.copy()
    diameter[link] = max(size for size in SIZES if size < diameter[link] - 1e-6)
    return judge(result.problem, replace(result.pipework, diameter=diameter)).violations


def reducible(result):
    return [link for link, diameter in enumerate(result.pipework.diameter) if diameter > SIZES[0] + 1e-6]


@pytest.mark.parametrize("criteria", [{}, {"max_velocity": 0.8}, {"max_loss": 6}, SAFETY])
def test_the_names_are_those_that_trying_every_pipe_finds(write, criteria):
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, method="opus", **criteria)
    assert result.sized_by
    assert set(result.sized_by) <= set(reducible(result))
    for link in reducible(result):
        failing = {violation.load_case for violation in violations_if_smaller(result, link)}
        assert result.sized_by.get(link) in ({"design"} & failing or failing or {None})


@pytest.mark.parametrize("column", [naming.COLUMN, 6], ids=["pipe by pipe", "node by node, as in a city"])
def test_a_clear_estimate_is_true_without_epanet(write, monkeypatch, column):
    monkeypatch.setattr(naming, "COLUMN", column)
    monkeypatch.setattr(naming, "_CELLS", 0)
    monkeypatch.setattr(naming._Naming, "_confirm", lambda _: None)
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, method="opus")
    assert len(result.sized_by) > len(reducible(result)) / 3
    assert all(violations_if_smaller(result, link) for link in result.sized_by)


def test_an_ordinary_load_case_comes_before_a_fire_that_is_missed_by_more(write):
    fire = {"node_limits": {"id": ["B", "C"], "hydrant": [1, 1]}, "fire_flow": 3, "fire_pressure": 10}
    result = api.check(write("town.inp", branches(main=150)), CATALOGUE, 20, **fire)
    worst = max(violations_if_smaller(result, 1), key=lambda violation: violation.amount)
    assert worst.load_case == "fire at B"
    assert names(result) == {"RA": "fire at B", "AB": "design", "AC": "fire at C"}


def test_a_pipe_with_room_to_spare_or_of_a_failing_design_has_no_name(write):
    assert api.check(write("wide.inp", branches(300, 300)), CATALOGUE, 20).sized_by == {}
    failing = api.check(write("town.inp", branches()), CATALOGUE, 39)
    assert not failing.feasible
    assert failing.sized_by == {}


def test_a_group_is_named_as_one_and_a_kept_pipe_not_at_all(write):
    rules = {"id": ["RA", "AB", "AC"], "action": ["keep", "size", "size"], "group_id": [None, "sides", "sides"]}
    result = api.design(write("town.inp", branches()), CATALOGUE, 25, method="opus", pipe_actions=rules)
    assert names(result) == {"AB": "design", "AC": "design"}


def test_a_pipe_at_the_least_size_of_its_rule_has_no_name(write):
    result = api.design(write("town.inp", branches()), CATALOGUE, 25, method="opus", min_diameter=100)
    assert set(result.diameters_mm.values()) == {100}
    assert result.sized_by == {}


def test_a_check_valve_that_would_open_is_foreseen(write):
    standby = "[RESERVOIRS]\nS 22\n[PIPES]\nSB S B 10 300 130 0 CV"
    rules = {"id": ["SB"], "action": ["keep"]}
    assert names(api.check(write("alone.inp", branches()), CATALOGUE, 20)) == {"RA": "design", "AB": "design"}
    assert names(api.check(write("helped.inp", branches(rest=standby)), CATALOGUE, 20, pipe_actions=rules)) == {}


def test_over_time_a_pipe_that_keeps_a_tank_from_emptying_names_the_hour(write):
    town = """
        [JUNCTIONS]
        A 0 0
        B 0 4
        [RESERVOIRS]
        R 50
        [TANKS]
        T 30 2 0 4 6 0
        [PIPES]
        RA R A 10 50 130
        AT A T 1500 80 130
        TB T B 10 50 130
        [OPTIONS]
        Units LPS
        [END]"""
    result = api.check(write("town.inp", town), CATALOGUE, 10, hours=24)
    assert result.feasible
    emptied = violations_if_smaller(result, 1)[0]
    assert emptied.element == "T"
    assert names(result) == {"AT": emptied.load_case}


def test_naming_changes_no_design_and_counts_no_evaluation(write, monkeypatch):
    town = write("town.inp", grid())
    named = api.design(town, CATALOGUE, 20, evaluations=200)
    monkeypatch.setattr(allowance, "_FOR_ANY_DESIGN", 0)
    unnamed = api.design(town, CATALOGUE, 20, evaluations=200)
    assert named.sized_by
    assert not unnamed.sized_by
    assert (named.diameters_mm, named.run.evaluations) == (unnamed.diameters_mm, unnamed.run.evaluations)
    (warning,) = set(unnamed.warnings) - set(named.warnings)
    assert f"pipes that have none ({len(reducible(unnamed))})" in warning


def test_a_cancel_stops_the_naming_at_once(write, monkeypatch):
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, method="opus")
    tried = []
    miss = Trial.miss
    monkeypatch.setattr(Trial, "miss", lambda *arguments: tried.append(1) or miss(*arguments))
    naming.with_sized_by(result, lambda: bool(tried))
    assert len(tried) == 1
