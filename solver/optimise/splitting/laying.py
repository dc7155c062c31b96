"""From shares of sizes to pieces of pipe, and the verdict on those."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...formulation.pipes.splitting import split_problem, splittable
from ...model.arrays import Bools, Floats
from ...model.catalogue import NO_ITEM
from ...model.pipes.splits import Split
from ...model.problem import Problem
from ...model.results.result import Result
from ...verification.verdict import judge
from .blend import SHORTEST_PIECE, Blend, picked


def judge_shares(problem: Problem, share: Floats, direction: Floats, check: Callable[[], None]) -> Result:
    """Judge a design that is given as each pipe's share in each option, of which at most two are above 0.

    Rows are those of `decisions.pipes`. `direction` is positive where the water enters by a pipe's first node. The
    wider size takes the place of a sliver, and the whole of a pipe that cannot be split, which costs a little more.
    """
    pipes = problem.decisions.pipes
    options = np.argsort(-share, axis=1, kind="stable")[:, :2]
    blend = Blend.of(pipes, options[:, 0], options[:, -1], picked(share, options[:, 0]))
    least = SHORTEST_PIECE / problem.network.length[pipes.links]
    wide_share = np.maximum(blend.share, least)
    may_split = splittable(problem)[pipes.links] & (picked(pipes.item, blend.narrow) != NO_ITEM)
    wide_share[(wide_share > 1 - least) | ~may_split] = 1.0
    return judge_blend(problem, Blend.of(pipes, blend.wide, blend.narrow, wide_share), direction > 0, check)


def judge_blend(problem: Problem, blend: Blend, runs_forward: Bools, check: Callable[[], None]) -> Result:
    """Lay each wide piece upstream, which is at the first node of the pipes that run forward, and judge the design."""
    pipes = problem.decisions.pipes
    first = picked(pipes.item, np.where(runs_forward, blend.wide, blend.narrow))
    second = picked(pipes.item, np.where(runs_forward, blend.narrow, blend.wide))
    first_length = np.where(runs_forward, blend.share, 1 - blend.share) * problem.network.length[pipes.links]
    splits = {
        int(pipes.links[row]): Split(int(first[row]), int(second[row]), float(first_length[row]))
        for row in np.flatnonzero(blend.is_split)
    }
    pipework = problem.decisions.pipework(problem.decisions.largest_of_each_group(blend.wide))
    return judge(*split_problem(problem, pipework, splits), check)
