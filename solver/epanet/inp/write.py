"""The designed EPANET file: the problem's own, with only the sized pipes changed."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...model.action import Action
from ...model.decision import Pipework
from ...model.network import Network
from ...model.plausible import NO_DIAMETER
from ...model.problem import Problem
from ...storage.encoding import fitted
from .read import reparse_inp
from .text import LONGEST_ID, InpRow, InpText

REPLACED = "opus:replaced"
"""The comment on a pipe that could have been kept. The file would not otherwise show that it is bought."""

_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = 3, 4, 5, 6, 7


def pipe_rows(text: InpText, network: Network) -> dict[int, InpRow]:
    """By link. EPANET numbers the pipes in the order of their rows."""
    return dict(zip(np.flatnonzero(network.is_pipe).tolist(), text.rows("PIPES")))


def built_network(
    network: Network, pipework: Pipework, opened: Collection[int] = (), replaceable: Collection[int] = ()
) -> Network:
    """The network's file with this pipework, read afresh. Those of the `opened` pipes that are built are open."""
    text = InpText.of_network(network)
    diameter_unit, roughness_unit = network.units.diameter.si, network.units.roughness(network.formula).si
    resized = np.abs(pipework.diameter - network.diameter) > 1e-9 * network.diameter
    statuses = {}
    for link, row in pipe_rows(text, network).items():
        diameter, roughness = pipework.diameter[link], pipework.roughness[link]
        if diameter and resized[link]:
            text.set_word(row, _DIAMETER, f"{diameter / diameter_unit:.10g}")
        if abs(roughness - network.roughness[link]) > 1e-9 * roughness:
            text.set_word(row, _ROUGHNESS, f"{roughness / roughness_unit:.10g}")
        if (link in opened or not diameter) and bool(diameter) != network.initially_open[link]:
            statuses[row.words[0]] = "Open" if diameter else "Closed"
            _set_status(text, row, statuses[row.words[0]])
        if link in replaceable:
            text.mark(row, REPLACED, bool(pipework.is_new[link]))
    for row in text.rows("STATUS"):
        if row.words[0] in statuses and len(row.words) == 2:
            text.set_word(row, 1, statuses[row.words[0]])
    return replace(reparse_inp(text.to_bytes(), network), node_ids=network.node_ids, link_ids=network.link_ids)


def designed_network(problem: Problem, pipework: Pipework) -> Network:
    optional, replaceable = (
        set(np.flatnonzero(problem.pipes_with(action)).tolist()) for action in (Action.OPTIONAL, Action.REPLACE)
    )
    return built_network(problem.network, pipework, optional, replaceable)


def file_of(problem: Problem, pipework: Pipework, built: Network) -> bytes:
    return without_pipes(built, np.flatnonzero(problem.is_twin & ~pipework.is_new).tolist())


def with_twins(network: Network, links: list[int], suffix: str) -> bytes:
    """The file with a closed pipe of no size beside each of these, after the last pipe."""
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    taken = {row.words[0] for section in ("PIPES", "PUMPS", "VALVES") for row in text.rows(section)}
    lines = []
    for link in links:
        row = rows[link]
        name, number = row.words[0] + suffix, 0
        while name in taken or len(name.encode(text.epanet_encoding)) > LONGEST_ID or re.search(r"\s", name):
            number += 1
            name = f"{number}{suffix}"
        taken.add(name)
        ends = (f'"{node}"' if " " in node else node for node in row.words[1:3])
        sizes = (
            f"{NO_DIAMETER / network.units.diameter.si:.6g}",
            row.words[_ROUGHNESS],
            f"{network.minor_loss[link]:.6g}",
        )
        lines.append(" ".join(["", name, *ends, row.words[_LENGTH], *sizes, "Closed"]))
    text.insert_after(rows[max(rows)], lines)
    return text.to_bytes()


def without_pipes(network: Network, links: Collection[int]) -> bytes:
    if not links:
        return network.original
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    for link in links:
        text.lines[rows[link].line] = ""
    return text.to_bytes()


def titled(inp: bytes, line: str, encoding: str) -> bytes:
    """With this as the first line of its title."""
    text = InpText(inp, encoding)
    text.lines.insert(0, f"[TITLE]{text.line_end}{fitted(line, text.encoding)}{text.line_end}")
    return text.to_bytes()


def _set_status(text: InpText, row: InpRow, status: str) -> None:
    """A row may have its status in the place of the minor loss. Only EPANET reads that, so a 0 is put in."""
    if row.word(_MINOR_LOSS, "Open").isalpha():
        text.set_word(row, _MINOR_LOSS, f"0 {status}")
    else:
        text.set_word(row, _STATUS, status)
