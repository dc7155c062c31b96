"""The choice of the pipes that are laid in two sizes."""

import numpy as np
import pytest

from opus_water.benchmarks.cases import hanoi
from opus_water.solver import api
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.optimise.splitting import hydraulics, limits
from opus_water.solver.optimise.splitting.laying import judge_shares
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.schemes import Scheme
from opus_water.tests.helpers.small_models import SIZES, model, warned

INCHES = {1: 2, 2: 5, 3: 8, 4: 11, 6: 16, 8: 23, 10: 32, 12: 50, 14: 60, 16: 90, 18: 130, 20: 170, 22: 300, 24: 550}
TWO_LOOP_SIZES = [{"diameter_mm": inches * 25.4, "cost_per_m": price} for inches, price in INCHES.items()]
TWO_LOOP = model(
    "Units CMH",
    junctions="2 150 100; 3 160 100; 4 155 120; 5 150 270; 6 165 330; 7 160 200",
    reservoirs="1 210",
    pipes="; ".join(f"P{a}{b} {a} {b} 1000 600 130" for a, b in ("12", "23", "24", "45", "46", "67", "35", "57")),
)
EVALUATIONS = 500
MAIN = model(junctions="A 0 10", reservoirs="R 40", pipes="1 A R 1000 300 130")


def two_loop(write, **more):
    return api.design(write("two_loop.inp", TWO_LOOP), TWO_LOOP_SIZES, 30, split=True, **more)


def looped(seed, *features):
    """A seeded scheme with two more pipes, which close loops."""
    scheme = Scheme(seed, pipes=7)
    scheme.pipes["Pa"] = ["J1", "J6", 450, 70, 130, 0]
    scheme.pipes["Pb"] = ["R", "J4", 900, 70, 130, 0]
    for values in scheme.junctions.values():
        values[1] *= 2
    for feature in features:
        getattr(scheme, feature)()
    return scheme


def assert_is_well_split(result):
    """Each split has pieces that are long enough, and the wider one is upstream in the first load case."""
    problem = result.problem
    shortest = max(problem.limits.builder.min_run, 0.01)
    flow = result.verdict.scenarios[0].flow
    for first, second in problem.pieces.items():
        assert problem.network.length[[first, second]].min() > shortest * (1 - 1e-5)
        narrowing = result.pipework.diameter[first] - result.pipework.diameter[second]
        assert narrowing * flow[first] > -1e-9 or len(problem.cases) > 1 or problem.period


def test_two_loop_reaches_the_best_known_split_design(write):
    result = two_loop(write, evaluations=1200)
    assert result.cost < 403_600
    assert_is_well_split(result)
    assert result.run.history[-1][1] == result.cost
    assert result.run.history[-1][0] <= result.run.evaluations <= 1200
    assert min(result.pressures_m[node] for node in "234567") == pytest.approx(30, abs=5e-4)


def test_hanoi_is_cheaper_than_with_any_one_size_a_pipe(tmp_path):
    case = hanoi().without_sizes(tmp_path)
    result = api.design(case.inp, case.catalogue, 30, split=True, evaluations=500)
    assert result.cost < 6_081_000
    assert_is_well_split(result)


@pytest.mark.parametrize(
    ("seed", "features"),
    [
        (3, "darcy_weisbach minor_losses"),
        (55, "pipe_limits load_cases outages"),
        (3, "classes max_pressure"),
        (3, "fires outages"),
        (3, "hours well"),
        (3, "reducing_valve booster"),
        (45, "max_pressure renewal no_widening"),
        (71, "darcy_weisbach reducing_valve min_run"),
        (35, "load_cases reducing_valve change_cost"),
        (33, "fires hours max_sizes"),
        (79, "load_cases booster groups"),
    ],
)
def test_splits_save_money_on_loops_with_every_other_criterion(seed, features, tmp_path):
    scheme = looped(seed, *features.split())
    result = api.design(scheme.write(tmp_path / "scheme.inp"), split=True, evaluations=EVALUATIONS, **scheme.criteria)
    assert result.feasible
    assert result.problem.pieces
    assert result.cost < result.run.history[-2][1]
    assert result.run.evaluations <= EVALUATIONS
    assert_is_well_split(result)


def test_rows_that_are_made_in_blocks_give_the_design_of_those_made_at_once(write, monkeypatch):
    at_once = two_loop(write, evaluations=60, max_velocity=2)
    monkeypatch.setattr(limits, "_CELLS_AT_ONCE", 10)
    assert at_once.problem.pieces
    assert two_loop(write, evaluations=60, max_velocity=2).cost == pytest.approx(at_once.cost, rel=1e-7)


def test_runs_repeat(write):
    first, second = (two_loop(write, evaluations=40, min_run=200, seed=3) for _ in range(2))
    assert (first.inp, first.run.history) == (second.inp, second.run.history)
    assert_is_well_split(first)


def test_the_cost_without_the_rules_is_that_of_a_split_design(write):
    result = two_loop(write, evaluations=250, min_run=400)
    assert result.run.cost_without_rules < 419_000  # the least with one size a pipe
    assert result.run.cost_without_rules < result.cost
    assert_is_well_split(result)


def test_a_split_must_save_more_than_the_change_of_size_costs(write):
    main = write("main.inp", MAIN)
    saving = api.design(main, SIZES, 30).cost - api.design(main, SIZES, 30, split=True).cost
    assert api.design(main, SIZES, 30, split=True, change_cost=0.9 * saving).size_changes == 1
    assert api.design(main, SIZES, 30, split=True, change_cost=1.1 * saving).size_changes == 0


def test_a_piece_is_no_shorter_than_the_minimum_run_though_its_run_would_be(write):
    line = model(junctions="A 0 0; B 0 10", reservoirs="R 40", pipes="1 R A 500 300 130; 2 A B 500 300 130")
    free = api.design(write("line.inp", line), SIZES, 30, split=True)
    shortest = free.problem.network.length.min()
    result = api.design(write("line.inp", line), SIZES, 30, split=True, min_run=shortest + 20)
    assert result.problem.network.length.min() == pytest.approx(shortest + 20, abs=1e-3)


def test_a_warning_says_why_no_pipe_is_split(write):
    main = write("main.inp", MAIN)
    assert "none is long enough" in warned(api.design(main, SIZES, 30, split=True, min_run=600))
    grouped = {"id": ["1"], "action": ["size"], "group_id": ["g"]}
    assert "of a group, or has one size" in warned(api.design(main, SIZES, 30, split=True, pipe_actions=grouped))


@pytest.mark.parametrize("evaluations", [2, 3, 5, 8, 20])
def test_a_short_budget_is_kept_to(write, evaluations):
    result = two_loop(write, evaluations=evaluations)
    assert result.feasible
    assert result.run.evaluations <= evaluations
    assert result.problem.pieces or "ended before any pipe was split" in warned(result)


def test_a_run_that_is_stopped_as_it_splits_gives_the_one_size_design(write):
    stages = []
    watcher = Watcher(lambda progress: stages.append(progress.stage), lambda: "splitting" in stages)
    result = two_loop(write, evaluations=200, watcher=watcher)
    assert result.feasible
    assert result.run.cancelled
    assert not result.problem.pieces
    assert "ended before any pipe was split" in warned(result)


def mislead(monkeypatch, metres):
    """Let the splitting see so much more pressure than there is."""
    monkeypatch.setattr(
        hydraulics, "constraints_to_watch", lambda limits, _: limits.with_min_pressure(limits.min_pressure - metres)
    )


def test_a_design_that_the_verdict_fails_is_repaired(write, monkeypatch):
    mislead(monkeypatch, 0.05)
    result = two_loop(write, evaluations=300)
    assert result.feasible
    assert result.cost < 415_000


def test_where_no_repair_passes_the_one_size_design_stands(write, monkeypatch):
    mislead(monkeypatch, np.inf)
    result = two_loop(write, evaluations=1000)
    assert result.feasible
    assert not result.problem.pieces
    assert "passes the verdict, so each pipe has one size" in warned(result)


def test_a_tank_stays_filled_over_time(write):
    town = write("town.inp", made_up_model(3))
    result = api.design(town, SIZES, 15, hours=12, split=True, evaluations=500)
    assert result.problem.network.is_tank.any()
    assert result.cost < result.run.history[-2][1]
    assert result.problem.pieces


@pytest.mark.parametrize(("narrow_share", "lengths"), [(0.25, [250, 750]), (1e-6, [1000]), (1 - 1e-6, [999.99, 0.01])])
def test_shares_are_laid_with_the_wider_piece_upstream_and_no_sliver(write, narrow_share, lengths):
    problem = api.design(write("main.inp", MAIN), SIZES, 20).problem
    share = np.zeros(problem.decisions.pipes.cost.shape)
    share[0, 2:4] = narrow_share, 1 - narrow_share
    result = judge_shares(problem, share, np.array([-1.0]), lambda: None)
    assert result.problem.network.length == pytest.approx(lengths)
    assert result.pipework.diameter[-1] == pytest.approx(0.15)
