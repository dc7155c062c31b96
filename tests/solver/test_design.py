import itertools
from contextlib import closing

import numpy as np
import pytest
import wntr

from opus_water.benchmarks.cases import balerma, from_epyt, hanoi, r28
from opus_water.solver.api import Catalogue, InputError, Item, NoDesignError, Watcher, check, design
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.tests.helpers.support import LOOP, pressures_by_wntr, referee, shared


@pytest.mark.parametrize(("case", "most"), [(hanoi, 6_250_000), (balerma, 2_040_000), (r28, 14_978_000)])
def test_opus_alone_gives_a_cheap_design_that_holds(case, most, tmp_path):
    case = case().without_sizes(tmp_path)
    result = design(case.inp, case.catalogue, case.min_pressure, method="opus")
    independent = pressures_by_wntr(case.inp, result.diameters_mm)
    assert result.cost <= most
    assert min(independent.values()) >= case.min_pressure - 0.001
    assert result.pressures_m == pytest.approx(independent, abs=0.01)


@pytest.mark.parametrize("name", ["two-loop", "two-reservoir", "new-york", "taichung", "pescara", "c-town"])
def test_the_referee_passes_the_design(name, tmp_path):
    folder = shared("benchmarks", name)
    limits = pytest.importorskip("tomllib").loads((folder / "case.toml").read_text())
    tables = {"node_limits": "nodes.csv", "pipe_actions": "pipes.csv", "load_cases": "load_cases.csv"}
    result = design(
        folder / "network.inp",
        folder / "catalogue.csv",
        limits["min_pressure_m"],
        max_velocity=limits.get("max_velocity_m_s"),
        evaluations=500,
        **{key: folder / file for key, file in tables.items() if (folder / file).exists()},
    )
    verdict = referee(name, result.diameters_mm, tmp_path)
    assert verdict["feasible"], verdict
    assert verdict["cost"] == pytest.approx(result.cost, abs=1)


def test_the_search_finds_the_cheapest_of_all_designs_of_a_small_network(write, catalogue):
    result = design(write("loop.inp", LOOP), catalogue, 30, max_velocity=1.5)
    decisions = result.problem.decisions
    with closing(Evaluator(result.problem, Budget(None, None, Watcher()))) as evaluator:
        everything = sorted(map(np.array, itertools.product(range(10), repeat=4)), key=decisions.cost)
        cheapest = next(sizes for sizes in everything if evaluator.score(sizes).feasible)
    assert result.cost == pytest.approx(decisions.cost(cheapest))
    assert result.verdict.scenarios[0].velocity.max() <= 1.5


def test_a_model_in_us_units_is_designed():
    inches = Catalogue(tuple(Item(size * 0.0254, size**1.5) for size in (6, 8, 12, 16, 24, 36)))
    result = design(from_epyt("asce-tf-wdst/KL.inp"), inches, "40psi", method="opus", evaluations=400)
    independent = pressures_by_wntr(from_epyt("asce-tf-wdst/KL.inp"), result.diameters_mm)
    assert min(independent.values()) >= 28.122


def test_a_seed_repeats_its_design_and_keeps_its_budget():
    case = hanoi()
    first, again, other = (design(case.inp, case.catalogue, 30, seed=seed, evaluations=600) for seed in (1, 1, 2))
    assert first.inp == again.inp
    assert first.run.history == again.run.history != other.run.history
    assert first.run.evaluations <= 600
    assert first.cost <= first.run.opus_cost


def test_cancelling_keeps_the_best_design_so_far():
    case, seen = hanoi(), []
    watcher = Watcher(seen.append, lambda: any(p.stage == "guided" and p.evaluations > 500 for p in seen))
    result = design(case.inp, case.catalogue, 30, evaluations=10**9, watcher=watcher)
    assert result.run.cancelled
    assert result.feasible
    assert result.cost == pytest.approx(min(p.best_cost for p in seen if p.best_cost))


def test_a_run_that_is_cancelled_at_once_says_that_its_design_is_dear(write, catalogue):
    result = design(write("loop.inp", LOOP), catalogue, 20, watcher=Watcher(cancelled=lambda: True))
    assert result.feasible
    assert not result.run.opus_finished


def test_where_no_design_works_the_short_nodes_are_named(write, catalogue):
    with pytest.raises(NoDesignError, match=r"node B is 1\.\d\d m short.*needs 49\.00 m") as caught:
        design(write("loop.inp", LOOP), catalogue, 49)
    assert not caught.value.closest.feasible
    assert "node C" not in str(caught.value)


def test_actions_limits_and_load_cases_hold_together(write, catalogue):
    inp = write("loop.inp", LOOP)
    result = design(
        inp,
        catalogue,
        20,
        pipe_actions=write("pipes.csv", "id,action\n1,keep\n"),
        node_limits=write("nodes.csv", "id,min_pressure_m\nB,32\n"),
        load_cases=write("cases.csv", "case,node,demand_lps,min_pressure_m\nday,A,20,\nfire,C,40,10\n"),
    )
    assert (result.diameters_mm["1"], result.pipework.cost[0]) == (200, 0)
    fire = pressures_by_wntr(write("fire.inp", result.inp.replace(b"C 8 10", b"C 8 40")))
    assert fire["B"] >= 32
    assert 10 <= fire["C"] == pytest.approx(result.pressures_m["C"], abs=0.01)


def test_optional_pipes_are_built_only_where_they_are_needed(write, catalogue):
    actions = write("pipes.csv", "id,action\n3,optional\n4,optional\n")
    result = design(write("loop.inp", LOOP), catalogue, 20, pipe_actions=actions)
    assert [result.diameters_mm[pipe] > 0 for pipe in "34"].count(True) == 1
    assert result.pressures_m == pytest.approx(pressures_by_wntr(write("out.inp", result.inp)), abs=0.01)


def test_a_check_prices_a_design_as_the_design_did(write, catalogue):
    result = design(write("loop.inp", LOOP), catalogue, 20, method="opus")
    assert check(write("designed.inp", result.inp), catalogue, 20).cost == pytest.approx(result.cost)
    unpriced = check(write("loop.inp", LOOP), catalogue, 20)
    assert unpriced.cost is None
    assert "pipes 1, 2, 3, 4, since the catalogue lacks" in unpriced.warnings[0]


def test_a_wntr_model_is_designed_and_left_alone(write, catalogue):
    path = write("loop.inp", LOOP)
    model = wntr.network.WaterNetworkModel(str(path))
    assert design(model, catalogue, 20, method="opus").cost == pytest.approx(
        design(path, catalogue, 20, method="opus").cost
    )
    assert model.get_link("1").diameter == 0.2


def test_a_design_with_tanks_comes_with_a_warning(write, catalogue):
    tank = "[TANKS]\nT 50 3 1 5 10 0\n[PIPES]\n9 T C 100 200 130\n[OPTIONS]"
    result = design(write("tank.inp", LOOP.replace("[OPTIONS]", tank)), catalogue, 20, method="opus")
    assert "tanks (T) never run dry" in " ".join(result.warnings)


@pytest.mark.parametrize(
    "setting", [{"method": "magic"}, {"seed": -1}, {"evaluations": 1}, {"seconds": 0}, {"max_velocity": 0}]
)
def test_a_bad_setting_is_refused(write, catalogue, setting):
    with pytest.raises(InputError):
        design(write("loop.inp", LOOP), catalogue, 20, **setting)
