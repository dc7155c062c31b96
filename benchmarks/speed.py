"""Evaluations a second on Balerma: ours, and those of wntr's EpanetSimulator, on the same designs in one run."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import wntr

from ..solver.formulation.loading import load
from ..solver.model.decision import Sizes
from ..solver.model.inputs.criteria import Criteria
from ..solver.model.inputs.progress import Watcher
from ..solver.optimise.budget import Budget
from ..solver.optimise.evaluator import Evaluator
from ..solver.optimise.opus.method import opus
from .cases import balerma

_ROUNDS = 7
# Designs in each round. wntr gets fewer, since each takes it far longer.
_OURS = 600
_THEIRS = 15
_PIPES_CHANGED = 10


def main() -> None:
    case = balerma()
    problem = load(case.inp, Criteria(case.catalogue, case.min_pressure), designing=True).problem
    network = problem.network
    decisions = problem.decisions
    random = np.random.default_rng(1)
    model = wntr.network.WaterNetworkModel(str(case.inp))
    with (
        closing(Evaluator(problem, Budget(None, None, Watcher()))) as evaluator,
        tempfile.TemporaryDirectory() as folder,
    ):

        def by_wntr(sizes: Sizes) -> None:
            for name, diameter in zip(network.link_ids, decisions.pipes.diameters(sizes).tolist()):
                model.get_link(name).diameter = diameter
            wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder, "run")))

        opus(evaluator)
        designs = np.tile(evaluator.leader.sizes, (_OURS * _ROUNDS, 1))
        for sizes in designs:
            pipes = random.choice(len(sizes), _PIPES_CHANGED, replace=False)
            sizes[pipes] += np.where(sizes[pipes] == decisions.largest[pipes], -1, 1)
        # In turns, so that whatever else the machine is doing weighs on both alike.
        rounds = [
            (_rate(evaluator.score, list(batch)), _rate(by_wntr, list(batch[:_THEIRS])))
            for batch in np.split(designs, _ROUNDS)
        ]
    ours, theirs = np.median(rounds, axis=0)
    print(f"Balerma, evaluations a CPU second: {ours:,.0f} in memory, {theirs:.1f} by wntr: {ours / theirs:.0f} times")


def _rate(evaluate: Callable[[Sizes], object], designs: Sequence[Sizes]) -> float:
    """Measure evaluations a CPU second."""
    started = time.process_time()
    for sizes in designs:
        evaluate(sizes)
    return len(designs) / (time.process_time() - started)
