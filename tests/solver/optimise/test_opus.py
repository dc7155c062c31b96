"""The steps of OPUS, each against what it is defined to give."""

from contextlib import closing

import numpy as np
import pytest

from opus_water.benchmarks.cases import balerma
from opus_water.solver.api import Catalogue, Item, Watcher
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.evaluator import Evaluator
from opus_water.solver.optimise.opus import method
from opus_water.solver.optimise.opus.layout import layouts_of
from opus_water.solver.optimise.opus.rounding import nearest_sizes
from opus_water.solver.optimise.opus.surface import target_heads
from opus_water.solver.optimise.opus.tree import NONE, shortest_path_tree

LINE = b"""
[JUNCTIONS]
A 0 5
B 0 5
C 0 5
D 0 5
[RESERVOIRS]
R 60
[PIPES]
1 R A 100 100 130
2 A B 100 100 130
3 B C 100 100 130
4 C D 100 100 130
[OPTIONS]
Units LPS
"""
SIZES = Catalogue((Item(0.1, 10), Item(0.2, 30), Item(0.4, 90)))


def layout(source, catalogue=SIZES, min_pressure=20):
    problem = load(source, Criteria(catalogue, min_pressure), designing=True).problem
    with closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator:
        return layouts_of(evaluator)[0]


def test_the_grade_line_sags_by_wus_rule():
    line = layout(parse_inp(LINE, "line"))
    straight, sagging = target_heads(line, shortest_path_tree(line), np.array([0, 0.15]))
    assert straight == pytest.approx([50, 40, 30, 20, 60], abs=1e-3)
    assert sagging == pytest.approx([45.5, 34, 25.5, 20, 60], abs=1e-3)


def test_high_ground_holds_the_grade_line_up():
    line = layout(parse_inp(LINE.replace(b"C 0 5", b"C 25 5"), "line"))
    assert target_heads(line, shortest_path_tree(line), np.array([0]))[0] == pytest.approx(
        [55, 50, 45, 20, 60], abs=1e-3
    )


def test_rounding_goes_by_the_flow_that_a_size_carries():
    decisions = layout(parse_inp(LINE, "line")).problem.decisions
    assert nearest_sizes(decisions, np.array([0.01, 0.16, 0.17, 9])).tolist() == [0, 0, 1, 2]


def test_every_draft_spans_the_network_and_conserves_flow():
    case = balerma()
    whole = layout(case.inp, case.catalogue)
    network = whole.problem.network
    links = whole.problem.decisions.pipes.links
    for draft in method.draft(whole, None, False, Budget(None, None, Watcher())):
        assert ((draft.tree.parent == NONE) == ~network.is_junction).all()
        assert (draft.head >= whole.least_head - 0.01).all()
        forward = np.where(draft.head[network.start] > draft.head[network.end], draft.flow, -draft.flow)
        arriving = np.bincount(network.end, forward, len(draft.head)) - np.bincount(
            network.start, forward, len(draft.head)
        )
        assert arriving[network.is_junction] == pytest.approx(whole.demand[network.is_junction], abs=1e-9)
        flowing = draft.flow[links] > 1e-4
        loss = whole.sized_pipes.loss(draft.flow[links], np.where(flowing, draft.diameter, 1))
        assert loss[flowing] == pytest.approx(draft.loss[flowing], rel=0.01)
