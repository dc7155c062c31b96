"""The pipes that are open to choice, as trees: each hangs from the last such pipe on its way from the sources."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...epanet.inp.commands import goes_by_pressures
from ...epanet.inp.text import InpText
from ...hydraulics.head_loss import ExactPipes
from ...model.arrays import Bools, Floats, Ints
from ...model.catalogue import NO_ITEM
from ...model.decision import Sizes
from ...model.graph import NONE, parts
from ...model.network import LinkKind
from ...model.pipes.action import Action
from ...model.pipes.lines import Lines
from ...model.problem import Problem
from .preorder import Preorder


class Branches:
    """Arrays are by pipe, in the order of `tree`, and tables have a column for each option.

    Whatever lies between two of the pipes, such as kept loops or a pump, loses the same head in every design.
    """

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        options = problem.decisions.pipes
        self.problem = problem
        self.may_carry = _may_carry(problem)
        self.lines = Lines(network, self.may_carry)

        # A pipe that is no branch has no pipes and no junctions below it.
        row_of_link = np.full(len(network.link_ids) + 1, NONE)  # the last is for `NONE`
        row_of_link[options.links] = np.arange(len(options.links))
        order, node_parent, node_link = self.lines.spanning_tree
        last_row = np.full(len(node_parent), NONE)
        parent = np.full(len(options.links), NONE)
        for node in order.tolist():
            row = row_of_link[node_link[node]]
            last_row[node] = last_row[node_parent[node]]
            if row != NONE and self.lines.fed_node[node_link[node]] == node:
                parent[row] = last_row[node]
                last_row[node] = row

        self.tree = Preorder(parent)
        self.pipe_above = self.tree.place[last_row[:-1]]
        """By node, the last of the pipes on its way from the sources, or `NONE`."""
        rows = self.tree.order
        self.links = options.links[rows]
        self.decision = options.decision[rows]
        self.cost = options.cost[rows]
        self.item = options.item[rows]
        self.diameter = options.diameter[rows]
        self._roughness = options.roughness[rows]
        fed_node = self.lines.fed_node[self.links]
        self.direction = np.where(fed_node == network.start[self.links], -1.0, 1.0)
        """1 where a pipe is drawn away from the sources, and else -1."""
        self.is_head = np.zeros(len(rows), dtype=bool)
        """Marks the members that are no pipes, but heads to choose. `closing` tells of those."""
        exists = np.arange(self.cost.shape[1]) < problem.decisions.count[self.decision, None]
        # Without its branch, a junction has no water.
        self.is_option = exists & ((self.diameter > 0) | (fed_node == NONE)[:, None])

    @property
    def have_fixed_flows(self) -> bool:
        """Whether no choice of sizes changes a flow: each is on a branch, and nothing below it answers to its head."""
        network = self.problem.network
        has_choice = self.problem.decisions.count[self.decision[~self.is_head]] > 1
        is_wet = network.supplied(self.may_carry)[network.start]  # behind a closed pipe, nothing flows in any design
        on_loop = self.may_carry & is_wet & (self.lines.fed_node == NONE)
        is_below = self.pipe_above != NONE
        # A reducing valve on a branch passes what is drawn behind it, whatever the head.
        is_reducer = (network.link_kind == LinkKind.PRV) & (self.lines.fed_node == network.end)
        regulates = network.is_regulator & ~is_reducer & ~network.is_throttled_inlet & self.may_carry
        return not (
            on_loop[self.links[~self.is_head][has_choice]].any()
            or network.emitter[is_below].any()
            # Over time, nothing holds an inlet to its flow.
            or (network.is_throttled_inlet.any() and self.problem.period is not None)
            or (is_below[network.start[regulates]] | is_below[network.end[regulates]]).any()
            or (network.is_controlled.any() and goes_by_pressures(InpText.of_network(network)))
        )

    def law(self, pipes: Ints, options: Ints) -> tuple[ExactPipes, Floats]:
        """Give the loss law and the diameter of each of these pipes in one of its options."""
        diameter = self.diameter[pipes, options]
        law = ExactPipes.of(self.problem.network, self.links[pipes], self._roughness[pipes, options])
        return law, np.where(diameter > 0, diameter, 1.0)  # one that is not built has no flow, and any width will do

    def loss(self, pipes: Ints, options: Ints, flow: Floats) -> Floats:
        """Compute the head lost away from the sources. The three arrays are broadcast against each other."""
        law, diameter = self.law(pipes, options)
        return np.sign(flow) * law.loss(flow, diameter)

    def sizes(self, options: Ints) -> Sizes:
        """Turn an option for each pipe into a design."""
        return self.problem.decisions.largest_of_each_group(options[self.tree.place[:-1]])

    @cached_property
    def bore(self) -> Ints:
        """For each option, the rank of its diameter among all that may be bought; `NONE` where nothing is."""
        rank = np.unique(self.diameter.round(7), return_inverse=True)[1].reshape(self.diameter.shape)
        return np.where(self.item == NO_ITEM, NONE, rank)

    @cached_property
    def bundle(self) -> Ints:
        """By pipe, a number that it shares with the pipes of its group that hang together with it."""
        parent = self.tree.parent
        tied = np.flatnonzero((parent != NONE) & (self.decision == self.decision[parent]))
        return parts(len(parent), tied, parent[tied])

    @cached_property
    def neighbours(self) -> tuple[Bools, Bools]:
        """Mark the pipes that their parent feeds directly, and those of them that meet it at a joint."""
        problem = self.problem
        lines = problem.patchwork(problem.decisions.pipework(problem.decisions.largest)).lines
        parent = self.tree.parent
        is_fed = (parent != NONE) & (lines.feeder[self.links] == self.links[parent])
        is_only_child = np.bincount(parent + 1)[parent + 1] == 1
        return is_fed, is_fed & is_only_child & np.isin(lines.fed_node[self.links[parent]], lines.joints[:, 0])


def _may_carry(problem: Problem) -> Bools:
    """Mark the links that are open in some scenario."""
    network = problem.network
    # An optional pipe may be left out where even a closed link joins its junctions to the rest.
    has_optional = problem.pipes_with(Action.OPTIONAL).any()
    may_carry = network.initially_open | network.is_controlled | ~network.is_pipe | has_optional
    for load in {scenario.load for scenario in problem.scenarios}:
        may_carry[[network.link_index[name] for name, is_open in load.links_open.items() if is_open]] = True
    return may_carry
