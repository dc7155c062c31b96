"""Where a design breaks the builder's rules, whatever the load."""

from __future__ import annotations

import numpy as np

from ..model.constraints.violation import Breach, Violation
from ..model.pipes.patchwork import Patchwork
from ..model.pipes.pipework import Pipework
from ..model.problem import Problem


def broken_builder_rules(problem: Problem, pipework: Pipework) -> list[Violation]:
    """List the widenings, the pipes of short runs, and any excess of sizes, as far as each is forbidden."""
    rules = problem.limits.builder
    patchwork = problem.patchwork(pipework)
    violations = []
    if rules.no_widening:
        violations += _widenings(patchwork)
    if rules.min_run:
        violations += _short_runs(patchwork, rules.min_run)
    if rules.max_sizes is not None and patchwork.sizes_used > rules.max_sizes:
        violations.append(_too_many_sizes(patchwork, rules.max_sizes))
    return violations


def _widenings(patchwork: Patchwork) -> list[Violation]:
    ids = patchwork.network.link_ids
    diameter = patchwork.pipework.diameter
    feeder = patchwork.lines.feeder
    return [
        Violation(Breach.WIDENING, "", ids[link], float(diameter[link]), float(diameter[feeder[link]]))
        for link in patchwork.widenings.tolist()
    ]


def _short_runs(patchwork: Patchwork, min_run: float) -> list[Violation]:
    ids = patchwork.network.link_ids
    return [
        Violation(Breach.SHORT_RUN, "", ids[link], float(patchwork.runs.length[link]), min_run)
        for link in patchwork.in_runs_below(min_run).tolist()
    ]


def _too_many_sizes(patchwork: Patchwork, most: int) -> Violation:
    """Name a pipe of the size of which least is laid, since that is mostly the easiest to do without."""
    links = np.flatnonzero(patchwork.pipework.is_new)
    kinds = patchwork.kinds[links]
    laid = np.bincount(kinds, patchwork.network.length[links])
    link = links[laid[kinds].argmin()]
    return Violation(Breach.TOO_MANY_SIZES, "", patchwork.network.link_ids[link], patchwork.sizes_used, most)
