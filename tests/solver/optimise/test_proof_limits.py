"""Where the options or the guards of a search leave out a design that `check` passes, no bound is above its cost."""

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.optimise.budget import BudgetSpent
from opus_water.solver.optimise.exact import fronts
from opus_water.solver.optimise.exact.ties import TiedSearch
from opus_water.tests.helpers.schemes import Scheme, least_cost


def one_pipe(demand, diameter, roughness=130, formula="H-W"):
    return (
        f"[JUNCTIONS]\nJ 0 {demand}\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 1000 {diameter} {roughness}\n"
        f"[OPTIONS]\nUnits LPS\nHeadloss {formula}\n"
    )


def test_a_well_that_a_narrow_pipe_of_a_stronger_class_would_serve_has_no_false_proof(write):
    catalogue = [
        {"diameter_mm": 80, "cost_per_m": 10, "pressure_class_m": 60},
        {"diameter_mm": 150, "cost_per_m": 30, "pressure_class_m": 60},
        {"diameter_mm": 75, "cost_per_m": 14, "pressure_class_m": 160},
    ]
    strong = api.check(write("strong.inp", one_pipe(-8, 75)), catalogue, 20)
    result = api.design(write("well.inp", one_pipe(-8, 150)), catalogue, 20)
    assert strong.feasible
    assert result.lower_bound is None or result.lower_bound <= strong.cost


def test_a_smooth_pipe_that_beats_a_wider_rough_one_only_at_speed_is_on_offer(write):
    catalogue = [
        {"diameter_mm": 100, "cost_per_m": 21, "material": "PE", "roughness": 0.007},
        {"diameter_mm": 150, "cost_per_m": 45, "material": "PE", "roughness": 0.007},
        {"diameter_mm": 105, "cost_per_m": 20, "material": "Steel", "roughness": 0.1},
    ]
    smooth = api.check(write("smooth.inp", one_pipe(18, 100, 0.007, "D-W")), catalogue, 6.5)
    result = api.design(write("model.inp", one_pipe(18, 150, 0.007, "D-W")), catalogue, 6.5)
    assert smooth.feasible
    assert result.cost == smooth.cost
    assert result.is_proved_cheapest


@pytest.mark.parametrize(
    ("rule", "is_proved"),
    [
        (["IF VALVE V STATUS IS ACTIVE", "THEN VALVE V SETTING IS 45"], False),
        (["IF SYSTEM TIME > 1", "THEN VALVE V SETTING IS 45", "AND VALVE V STATUS IS OPEN"], True),
    ],
)
def test_a_rule_that_asks_whether_a_valve_reduces_goes_by_pressure(rule, is_proved, tmp_path):
    scheme = Scheme(1, pipes=5)
    scheme.reducing_valve()
    scheme.hours()
    scheme.sections["RULES"] = ["RULE 1", *rule]
    result = api.design(scheme.write(tmp_path / "scheme.inp"), **scheme.criteria, evaluations=200)
    assert result.is_proved_cheapest == is_proved


def test_a_search_of_groups_that_is_cut_short_does_not_tell_what_the_rules_cost(tmp_path, monkeypatch):
    def stopped(*_):
        raise BudgetSpent

    monkeypatch.setattr(TiedSearch, "_with_whole_groups", stopped)
    scheme = Scheme(7, pipes=6)
    scheme.actions = {name: {"group_id": "ends"} for name in ("P0", "P5")}
    path = scheme.write(tmp_path / "scheme.inp")
    result = api.design(path, **scheme.criteria, min_run=400)
    monkeypatch.undo()
    free = api.design(path, **scheme.criteria)
    assert result.run.cost_without_rules == pytest.approx(free.cost)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rules", [{"no_widening": True, "min_run": 200}, {"min_run": 300, "split": True}])
def test_a_pipe_that_a_control_opens_gets_the_design_of_one_that_is_open(seed, rules, tmp_path):
    scheme = Scheme(seed, pipes=9)
    expected = api.design(scheme.write(tmp_path / "open.inp"), **scheme.criteria, **rules)
    name = list(scheme.pipes)[seed]
    scheme.pipes[name] = [*scheme.pipes[name][:6], "Closed"]
    scheme.sections["CONTROLS"] = [f"LINK {name} OPEN AT TIME 0"]
    result = api.design(scheme.write(tmp_path / "timed.inp"), **scheme.criteria, **rules)
    assert result.cost == pytest.approx(expected.cost)
    assert (result.size_changes, result.widenings) == (expected.size_changes, expected.widenings)
    assert result.is_proved_cheapest == expected.is_proved_cheapest


def test_pipes_behind_a_closed_one_do_not_prevent_a_proof(tmp_path):
    scheme = Scheme(1, pipes=3)
    scheme.junctions.update(Idle=[5, 0], End=[5, 0])
    scheme.pipes.update(Shut=["J2", "Idle", 60, 70, 130, 0, "Closed"], Dry=["Idle", "End", 200, 70, 130, 0])
    path = scheme.write(tmp_path / "scheme.inp")
    result = api.design(path, **scheme.criteria)
    assert result.is_proved_cheapest
    assert result.cost == pytest.approx(least_cost(path, scheme.criteria))


def test_too_many_pairs_that_are_equally_good_leave_no_room(monkeypatch):
    monkeypatch.setattr(fronts, "_MOST_PAIRS", 1)
    need = np.array([[0.0, 1, 2], [2, 1, 0]])
    front = fronts.Front(np.zeros(3), need, np.zeros(3, dtype=int), [], np.array([0.0, 0, 1]), 0.0, fronts.Step())
    ones, _, room = fronts.pairs_of(front, front, np.inf)
    assert (len(ones), room) == (0, 0)
