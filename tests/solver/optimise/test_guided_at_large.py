"""`guided` on every kind of link, on a fine catalogue, and on more nodes than a move table can watch."""

from contextlib import closing

import numpy as np
import pytest

from opus_water.solver.api import Catalogue, Item, Watcher, design
from opus_water.solver.formulation.loading import load
from opus_water.solver.gis.frames import tables_of
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.model.errors import OpusError
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.local import plan
from opus_water.solver.optimise.local.sweep import repair_by_sweep
from opus_water.solver.optimise.local.table import Tabulator
from opus_water.tests.helpers.support import by_wntr, loop_frames, pressures_by_wntr
from opus_water.tests.solver.hydraulics.test_sensitivity import CASES, NETWORK

DEVICES = [name for name in CASES if name.endswith(", active")]
DEVICES += ["GPV", "check valve, open", "pump, five points", "pump, constant power", "emitters"]


def catalogue(sizes):
    return Catalogue(tuple(Item(size / 1000, 8 + 0.004 * size**1.75) for size in sizes))


USUAL = catalogue([57, 81, 99, 145, 181, 226, 285, 362, 452, 582])


def streets(side):
    """Avenues from one main, tied by a cross street at every sixth junction."""
    random = np.random.default_rng(side)
    cells = [(x, y) for x in range(side) for y in range(side)]
    junctions = [f"J{x}_{y} {random.uniform(0, 8):.1f} {random.uniform(0.1, 0.6):.2f}" for x, y in cells]
    ends = [f"J{x}_{y - 1} J{x}_{y}" for x, y in cells if y]
    ends += [f"J{x - 1}_{y} J{x}_{y}" for x, y in cells if x and y % 6 == 0]
    pipes = [f"P{n} {nodes} {random.uniform(80, 160):.0f} 300 140" for n, nodes in enumerate(["R J0_0", *ends])]
    return "\n".join(["[JUNCTIONS]", *junctions, "[RESERVOIRS]", "R 60", "[PIPES]", *pipes, "[OPTIONS]", "Units LPS"])


@pytest.mark.parametrize("device", DEVICES)
def test_every_kind_of_link_gets_a_design_that_holds_and_is_no_costlier_than_by_opus(device, write, tmp_path):
    path = write("in.inp", NETWORK.format(**CASES[device]._asdict()))
    result = design(path, USUAL, 35, evaluations=250)
    result.save(tmp_path / "out.inp")
    assert min(pressures_by_wntr(tmp_path / "out.inp").values()) > 34.99
    assert result.cost <= design(path, USUAL, 35, method="opus").cost + 1e-6


def test_close_sizes_under_a_tight_velocity_limit_cost_less_than_a_third_of_them(write, tmp_path):
    path = write("in.inp", streets(12))
    sizes = np.geomspace(40, 400, 28).round()
    fine, coarse = (
        design(path, catalogue(offered), 20, max_velocity=1, evaluations=250) for offered in (sizes, sizes[::3])
    )
    assert fine.cost < coarse.cost
    fine.save(tmp_path / "out.inp")
    assert by_wntr(tmp_path / "out.inp")[1].link["velocity"].loc[0].max() < 1.001


def test_sweeps_repair_hundreds_of_nodes_in_a_few_solves_and_spare_frozen_pipes(write):
    path = write("in.inp", streets(30))
    result = design(path, USUAL, 20, evaluations=110)
    assert result.cost < result.run.opus_cost

    problem = load(path, Criteria(catalogue=USUAL, min_pressure=28), designing=True).problem
    diameters = np.array([result.diameters_mm[name] for name in problem.network.link_ids]) / 1000
    start = np.abs(problem.decisions.pipes.diameter - diameters[problem.decisions.pipes.links, None]).argmin(axis=1)
    sizes = start
    frozen = np.arange(len(start)) % 10 == 5
    scores = []
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        for _ in range(4):
            score, states = evaluator.states(sizes)
            sizes = repair_by_sweep(evaluator, sizes, states, frozen)
            scores = [*scores, score]
    assert scores[0].misses > 300
    assert scores[-1].violation < 0.001 * scores[0].violation
    assert scores[-1].cost < 1.03 * design(path, USUAL, 28, evaluations=110).cost
    assert (sizes == start)[frozen].all()


def test_swaps_that_are_paired_in_blocks_are_those_paired_at_once(write, monkeypatch):
    problem = load(write("in.inp", streets(12)), Criteria(catalogue=USUAL, min_pressure=20), designing=True).problem
    sizes = np.minimum(problem.decisions.largest, 6)
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        table = Tabulator(evaluator).table(sizes, evaluator.states(sizes)[1])

    def swapped():
        chosen = plan.Plan(table, sizes, np.zeros(len(sizes), dtype=bool), most_moves=100)
        assert chosen.swap()
        return problem.decisions.cost(chosen.sizes)

    at_once = swapped()
    monkeypatch.setattr(plan, "_PAIRED_AT_ONCE", 200)
    assert swapped() == pytest.approx(at_once)
    assert at_once < problem.decisions.cost(sizes)


def test_a_run_can_be_stopped_while_its_layers_are_converted():
    with pytest.raises(OpusError, match="stopped before it began"):
        load(Layers(tables_of(loop_frames())[0]), Criteria(), designing=False, cancelled=lambda: True)
