"""The search on cuts: what a cut says is true, and its designs hold in every scenario at the least cost."""

import itertools

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.optimise import scale
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.cuts.covering import Covering
from opus_water.solver.optimise.cuts.linearise import resistance
from opus_water.solver.optimise.cuts.pool import CutPool, Cuts
from opus_water.solver.optimise.cuts.renewal import Renewal
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.guided.widths import Widths
from opus_water.tests.helpers.support import pressures_by_wntr
from opus_water.tests.solver.optimise.test_screening import CATALOGUE, JUNCTIONS, grid

FIRES = {"hydrants": "all", "fire_flow": 12, "fire_pressure": 10}
OUTAGES = {"outage_pressure": 10, "outage_factor": 0.8}
BRANCH = """[JUNCTIONS]
A 5 4
B 8 6
C 3 2
[RESERVOIRS]
R 50
[PIPES]
1 R A 400 100 130
2 A B 300 100 130
3 A C 500 100 130
[OPTIONS]
Units LPS
"""
RING = BRANCH.replace("[OPTIONS]", "4 B C 350 100 130\n5 R B 900 100 130\n[OPTIONS]")


@pytest.fixture
def evaluator_of(write):
    opened = []

    def open_one(text, **criteria):
        stated = criteria_of({"catalogue": CATALOGUE, "min_pressure": 20, **criteria})
        problem = api.load(write("model.inp", text), stated, True).problem
        opened.append(Evaluator(problem, Budget(None, None, Watcher())))
        return opened[-1]

    yield open_one
    for evaluator in opened:
        evaluator.close()


def cuts_of(evaluator, sizes, how="solve"):
    widths = Widths(evaluator.decisions)
    pool = CutPool(len(sizes))
    renewal = Renewal(evaluator, widths, pool, widths.of(sizes), sizes)
    getattr(renewal, how)(range(len(evaluator.problem.scenarios)), skips_ample=False)
    return pool.cuts, widths


def least_slacks(evaluator, sizes):
    _, states = evaluator.states(sizes)
    floors = (constraints.pressure_floor for constraints in evaluator.problem.constraints)
    return np.array([(state.pressure - floor).min() for state, floor in zip(states, floors)])


@pytest.mark.parametrize("how", ["solve", "estimate"])
def test_on_a_tree_a_cut_gives_the_pressure_of_other_sizes(evaluator_of, how):
    evaluator = evaluator_of(BRANCH, **{**FIRES, "fire_flow": 30})
    cuts, widths = cuts_of(evaluator, np.array([3, 2, 2]), how)
    other = np.array([4, 1, 1])
    at_ends = np.isin(cuts.scenario, [2, 3])  # the fires at B and C, where the burning node is the lowest
    assert at_ends.sum() == 2
    assert cuts.slack(widths.of(other))[at_ends] == pytest.approx(least_slacks(evaluator, other)[2:], rel=1e-3)


def test_in_loops_an_estimate_is_near_and_on_the_safe_side(evaluator_of):
    evaluator = evaluator_of(grid(), **FIRES)
    sizes = np.random.default_rng(0).integers(1, 4, len(evaluator.decisions.count))
    cuts, widths = cuts_of(evaluator, sizes, "estimate")
    _, (calm, *fires) = evaluator.states(sizes)
    true = np.array([state.pressure[node] for node, state in enumerate(fires)])
    estimated = cuts.slack(widths.of(sizes))[cuts.scenario > 0] + 10
    fall = calm.pressure[: len(JUNCTIONS)] - true
    assert (estimated <= true + 0.02 * fall + 0.01).all()
    assert np.median((true - estimated) / fall) < 0.1


def test_covering_finds_the_cheapest_sizes_that_meet_small_cuts(evaluator_of):
    decisions = evaluator_of(RING).decisions
    widths = Widths(decisions)
    designs = np.array(list(itertools.product(range(6), repeat=5)))
    losses = resistance(widths.table[np.arange(5), designs])
    costs = decisions.option_cost[np.arange(5), designs].sum(axis=1)
    gaps = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(0.2, 1, (4, 5)) * (rng.random((4, 5)) < 0.7) * 1e-4
        none = np.zeros(5, dtype=int)
        cuts = Cuts(csr_matrix(weights), np.full(4, 12.0), np.arange(4), np.ones(4), np.full(5, -np.inf), none)
        covering = Covering(cuts, decisions, widths, none, none, margin=0.0)
        covering.repair()
        covering.reduce(none == 0)
        for _ in range(3):
            covering.kick_all(none == 0, 100.0, 0.0, rng, lambda: None)
        assert cuts.slack(widths.of(covering.sizes)).min() >= 0
        gaps.append(decisions.cost(covering.sizes) / costs[(losses @ weights.T <= 12).all(axis=1)].min())
    assert np.median(gaps) == pytest.approx(1)
    assert max(gaps) < 1.1


@pytest.mark.parametrize("criteria", [FIRES, OUTAGES, {**FIRES, **OUTAGES}, {**OUTAGES, "max_velocity": 0.6}])
def test_a_ring_gets_within_a_hundredth_of_what_enumeration_finds(evaluator_of, write, criteria):
    evaluator = evaluator_of(RING, **criteria)
    designs = sorted(map(np.array, itertools.product(range(6), repeat=5)), key=evaluator.decisions.cost)
    cheapest = next(sizes for sizes in designs if evaluator.score(sizes).feasible)
    result = api.design(write("ring.inp", RING), CATALOGUE, 20, evaluations=2000, **criteria)
    assert 1 - 1e-9 <= result.cost / evaluator.decisions.cost(cheapest) < 1.01


def test_a_grid_holds_with_each_pipe_out_by_another_solver_and_repeats(write):
    result = api.design(write("town.inp", grid()), CATALOGUE, 20, evaluations=1500, outage_pressure=15)
    again = api.design(write("town.inp", grid()), CATALOGUE, 20, evaluations=1500, outage_pressure=15)
    assert again.diameters_mm == result.diameters_mm
    assert result.run.evaluations <= 1500
    lowest = []
    for out in list(result.diameters_mm)[1:]:  # the first is the only feed
        lines = [line for line in grid(diameter=100).splitlines() if line.split()[0] != out]
        others = {pipe: size for pipe, size in result.diameters_mm.items() if pipe != out}
        lowest.append(min(pressures_by_wntr(write("out.inp", "\n".join(lines)), others).values()))
    assert 15 - 0.01 < min(lowest) < 16


def test_a_city_that_is_stopped_before_its_first_design_does_not_wait_for_a_verdict(write, monkeypatch):
    monkeypatch.setattr(scale, "_QUICK", 10)
    town = write("town.inp", grid())
    with pytest.raises(api.OpusError, match="stopped before any design held"):
        api.design(town, CATALOGUE, 20, watcher=api.Watcher(cancelled=lambda: True), **FIRES)
    assert api.design(town, CATALOGUE, 20, method="opus", **FIRES).run.opus_finished
