"""Heads and pipes chosen together where the sizes change the flows."""

import itertools
from contextlib import closing

import numpy as np
import pytest

from opus_water.solver import api, pipeline
from opus_water.solver.formulation.scheme.heads import with_heads
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.scheme.heads.trading import Terms, traded
from opus_water.tests.helpers.open_heads import RISING_MAIN, checked, inputs, problem_of
from opus_water.tests.helpers.support import LOOP

SIZES = "diameter_mm,cost_per_m\n100,22\n150,40\n200,65\n"
HEADS = "id,min_head_m,max_head_m,cost_per_m\nR,15,90,1200\n"
BRIEF = Settings(evaluations=100)


def least_by_sweep(problem, heads):
    """Have EPANET solve every design at each of these heads."""
    designs = [np.array(options) for options in itertools.product(*map(range, problem.decisions.count))]
    least = np.inf
    for chosen in heads:
        of_heads = sum(head.price * (chosen[head.id] - head.lowest) for head in problem.scheme.heads)
        with closing(Evaluator(with_heads(problem, chosen), Budget(None, None, Watcher()))) as evaluator:
            for sizes in designs:
                if of_heads + problem.decisions.cost(sizes) < least:
                    evaluator.score(sizes)
            least = min(least, of_heads + evaluator.best_cost)
    return least


def test_it_beats_a_fine_sweep_claims_no_proof_and_its_file_checks_the_same(tmp_path):
    problem = problem_of(tmp_path, LOOP, HEADS, catalogue=SIZES)
    seen = []
    result = pipeline.solve(problem, Settings(), Watcher(progress=seen.append))
    assert result.cost <= least_by_sweep(problem, [{"R": head} for head in np.arange(24, 50, 0.5)])
    assert result.lowest_pressure_m == pytest.approx(10, abs=1e-4)
    assert result.lower_bound is None
    assert checked(tmp_path, result.inp, HEADS, catalogue=SIZES).cost == pytest.approx(result.cost)

    history = [cost for _, cost in result.run.history]
    assert history == sorted(history, reverse=True)
    assert history[-1] == result.cost
    assert {progress.best_cost for progress in seen} <= {None, *history}
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)


def test_two_sources_that_share_a_zone_are_chosen_together(tmp_path):
    network = LOOP.replace("R 60", "R 60\nS 20").replace("4 C A 700", "4 C S 700")
    problem = problem_of(tmp_path, network, HEADS + "S,15,90,500\n", catalogue=SIZES)
    result = pipeline.solve(problem, Settings())
    grid = [{"R": one, "S": other} for one in range(21, 40, 3) for other in range(21, 40, 3)]
    assert result.feasible
    assert result.cost <= least_by_sweep(problem, grid)


def test_it_finds_the_few_metres_between_the_least_and_the_static_pressure(tmp_path):
    heads = "id,min_head_m,max_head_m,cost_per_m\nR,0,400,100\n"
    problem = problem_of(tmp_path, LOOP, heads, catalogue=SIZES, max_static_pressure=22)
    result = pipeline.solve(problem, BRIEF)
    assert result.feasible
    assert 22 < result.plant.heads[0].head <= 30.001


def test_a_lift_is_chosen_for_the_refill_of_a_tank(tmp_path):
    heads = "id,min_head_m,max_head_m,cost_per_m\nP,10,150,2000\n"
    problem = problem_of(tmp_path, RISING_MAIN, heads, refill_hours=8)
    result = pipeline.solve(problem, Settings(evaluations=300))
    (refill,) = [
        place for case in result.verdict.scenarios for place in case.tightest if place.breach.value == "refill"
    ]
    assert refill.value == pytest.approx(refill.limit, rel=1e-3)
    assert result.cost <= least_by_sweep(problem, [{"P": lift} for lift in np.arange(52, 70, 1.0)])


def test_with_too_low_a_range_the_closest_design_has_the_highest_head(tmp_path):
    path, keywords = inputs(tmp_path, LOOP, "id,min_head_m,max_head_m,cost_per_m\nR,10,23,100\n", catalogue=SIZES)
    with pytest.raises(api.NoDesignError) as raised:
        api.design(path, **keywords, evaluations=150)
    closest = raised.value.closest
    assert closest.plant.heads[0].head == pytest.approx(23)
    assert closest.diameters_mm["1"] == 200


@pytest.mark.parametrize("evaluations", [2, 3, 7, 20, 60])
def test_it_keeps_to_its_evaluations(tmp_path, evaluations):
    result = pipeline.solve(problem_of(tmp_path, LOOP, HEADS), Settings(evaluations=evaluations))
    assert result.run.evaluations <= evaluations
    if evaluations >= 20:
        assert result.lowest_pressure_m == pytest.approx(10, abs=1e-3)


def test_a_seed_repeats(tmp_path):
    problem = problem_of(tmp_path, LOOP, HEADS)
    assert pipeline.solve(problem, BRIEF).inp == pipeline.solve(problem, BRIEF).inp


def test_a_run_that_is_stopped_gives_the_best_so_far(tmp_path):
    seen = []
    watcher = Watcher(seen.append, cancelled=lambda: any(progress.best_cost for progress in seen))
    result = pipeline.solve(problem_of(tmp_path, LOOP, HEADS), Settings(), watcher)
    assert result.run.cancelled
    assert result.feasible
    assert result.cost == result.run.history[-1][1]


@pytest.mark.parametrize("method", ["opus", "harmony"])
def test_the_methods_of_the_paper_choose_heads_too(tmp_path, method):
    problem = problem_of(tmp_path, LOOP, HEADS, catalogue=SIZES)
    result = pipeline.solve(problem, Settings(method, evaluations=150))
    assert result.run.method == method
    assert result.cost < least_by_sweep(problem, [{"R": 60}])


def test_a_trade_narrows_the_pipes_below_a_tower_and_not_the_main_that_refills_it(tmp_path):
    heads = "id,max_lift_m,max_height_m,cost_per_m\nP,150,,100\nT,,60,100\n"
    given = problem_of(tmp_path, RISING_MAIN, heads, refill_hours=4)
    problem = with_heads(given, {"P": 53.5})
    trade = traded(problem, problem.decisions.largest, Terms(200, 0, 60), Budget(None, None, Watcher()))
    assert problem.decisions.pipework(trade.sizes).diameter[:2] == pytest.approx([0.2, 0.05])
