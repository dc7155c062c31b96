"""The new pipes of a design, laid out line after line, so that a run is a range of places."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.graph import NONE, parts
from ...model.pipes.builder_rules import RUN_TOLERANCE, BuilderRules
from ...model.pipes.options import PipeOptions
from ...model.pipes.patchwork import Patchwork


class Flaws(NamedTuple):
    """By place."""

    is_change: Bools
    """Whether the next pipe of the line has another size."""
    is_broken: Bools
    """Whether the pipe widens or lies in a short run, where that is forbidden."""


class Chains:
    """Arrays are by place. Along a branch the places go upstream, and a line comes after all that it feeds.

    A line is a longest chain of new pipes through joints. A tree is a set of lines that the rules tie together, and its
    places are next to each other.
    """

    def __init__(self, patchwork: Patchwork, pipes: PipeOptions, rules: BuilderRules) -> None:
        is_new = patchwork.pipework.is_new
        feeder = patchwork.lines.feeder
        feeder = np.where(rules.no_widening & (feeder != NONE) & is_new & is_new[feeder], feeder, NONE)
        fed = np.flatnonzero(feeder != NONE)
        _, one, other = patchwork.joints.T
        tree = parts(len(is_new), np.concatenate([one, fed]), np.concatenate([other, feeder[fed]]))
        lines = sorted(_lines_from_downstream(patchwork), key=lambda line: tree[line[0]])
        links = np.array([link for line in lines for link in line], dtype=np.int64)

        decision_of_link = np.full(len(is_new), NONE)
        decision_of_link[pipes.links] = pipes.decision
        self.decision: Ints = decision_of_link[links]
        self.line_starts: Ints = np.cumsum([0, *map(len, lines)])
        """The first place of each line, and then the count of places."""
        self.is_joined = np.ones(len(links), dtype=bool)
        """Whether the next place is in the same line."""
        self.is_joined[self.line_starts[1:] - 1] = False
        self.tree: Ints = tree[links]
        self.chainage = np.concatenate([[0.0], np.cumsum(patchwork.network.length[links])])
        """At the start of each place, and then at the end of the last."""
        self.least_run = rules.min_run - RUN_TOLERANCE

        place_of_link = np.full(len(is_new), NONE)
        place_of_link[links] = np.arange(len(links))
        self.feeder: Ints = np.where(feeder[links] == NONE, NONE, place_of_link[feeder[links]])
        """The place of the pipe that this one must be no wider than, or `NONE`."""

    def trees_of(self, places: Ints) -> slice:
        """Give the places from the first to the last of the trees that these lie in."""
        trees = self.tree[places]
        return slice(self.tree.searchsorted(trees.min()), self.tree.searchsorted(trees.max(), "right"))

    def runs(self, bore: Ints, within: slice = slice(None)) -> tuple[Ints, Ints]:
        """Give the first and the last place of the run of each place `within` some whole lines."""
        offset = within.start or 0
        bore = bore[within]
        is_last = ~self.is_joined[within]
        is_last[:-1] |= bore[:-1] != bore[1:]
        bounds = np.concatenate([[0], np.flatnonzero(is_last) + 1]) + offset
        run = is_last.cumsum() - is_last
        return bounds[run], bounds[run + 1] - 1

    def flaws(self, bore: Ints, within: slice = slice(None)) -> Flaws:
        """Look at the places `within` some whole trees."""
        first, last = self.runs(bore, within)
        # Before the first place of all comes the last, which is joined to nothing.
        ends_in_change = self.is_joined[first - 1] | self.is_joined[last]
        is_short = ends_in_change & (self.chainage[last + 1] - self.chainage[first] < self.least_run)
        feeder = self.feeder[within]
        widens = (feeder != NONE) & (bore[within] > bore[feeder])
        is_last = last == np.arange(len(last)) + (within.start or 0)
        return Flaws(is_last & self.is_joined[within], is_short | widens)


def _lines_from_downstream(patchwork: Patchwork) -> list[list[int]]:
    """List the links of each line. The branches come from their far ends inward."""
    neighbours = defaultdict(list)
    for _, one, other in patchwork.joints.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    order, _, link_to = patchwork.lines.spanning_tree
    is_new = patchwork.pipework.is_new
    inward = np.concatenate([link_to[order[::-1]], np.flatnonzero(is_new)])
    # A line is walked from one of its ends. Only a ring that no source reaches has none.
    starts = sorted(inward[is_new[inward]].tolist(), key=lambda link: len(neighbours[link]) > 1)
    lines = []
    seen = set()
    for start in starts:
        line = []
        ahead = [start]
        while ahead := [link for link in ahead if link not in seen]:
            line.append(ahead[0])
            seen.add(ahead[0])
            ahead = neighbours[ahead[0]]
        if line:
            lines.append(line)
    return lines
