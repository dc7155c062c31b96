"""The designed EPANET file: the user's file, with only the sized pipes changed."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.plausible import NO_DIAMETER
from ...model.problem import Problem
from ...storage.encoding import fitted
from .break_marks import size_break_valves
from .read import edited_network
from .text import LONGEST_ID, InpRow, InpText

REPLACED = "opus:replaced"
"""The comment on a pipe that could have been kept. The file would not otherwise show that it is bought."""

# The positions in a row of [PIPES], after the id and the two nodes.
_LENGTH = 3
_DIAMETER = 4
_ROUGHNESS = 5
_MINOR_LOSS = 6
_STATUS = 7

_UNCHANGED = 1e-9  # relative; a value that differs only by the round-off of its units keeps its bytes


def pipe_rows(text: InpText, network: Network) -> dict[int, InpRow]:
    """Give each pipe's row, by link. EPANET numbers the pipes in the order of their rows."""
    return dict(zip(np.flatnonzero(network.is_pipe).tolist(), text.rows("PIPES")))


def built_network(
    network: Network, pipework: Pipework, opened: Collection[int] = (), replaceable: Collection[int] = ()
) -> Network:
    """Put this pipework in the network's file, and read it afresh. The `opened` pipes are open if they are built."""
    text = InpText.of_network(network)
    diameter_unit = network.units.diameter.si
    roughness_unit = network.units.roughness(network.formula).si
    resized = np.abs(pipework.diameter - network.diameter) > _UNCHANGED * network.diameter
    statuses = {}
    for link, row in pipe_rows(text, network).items():
        diameter = pipework.diameter[link]  # 0 for a pipe that is not built
        roughness = pipework.roughness[link]
        if diameter and resized[link]:
            text.set_word(row, _DIAMETER, f"{diameter / diameter_unit:.10g}")
        if abs(roughness - network.roughness[link]) > _UNCHANGED * roughness:
            text.set_word(row, _ROUGHNESS, f"{roughness / roughness_unit:.10g}")
        if (link in opened or not diameter) and bool(diameter) != network.initially_open[link]:
            statuses[row.words[0]] = "Open" if diameter else "Closed"
            _set_status(text, row, statuses[row.words[0]])
        if link in replaceable:
            text.mark(row, REPLACED, bool(pipework.is_new[link]))
    for row in text.rows("STATUS"):  # these override the status in a pipe's row
        if row.words[0] in statuses and len(row.words) == 2:
            text.set_word(row, 1, statuses[row.words[0]])
    size_break_valves(text, network, pipework.diameter)
    return edited_network(text, network)


def designed_network(problem: Problem, pipework: Pipework) -> Network:
    """Give the problem's network with this pipework. Optional pipes that are built are open."""
    optional = set(np.flatnonzero(problem.pipes_with(Action.OPTIONAL)).tolist())
    replaceable = set(np.flatnonzero(problem.pipes_with(Action.REPLACE)).tolist())
    return built_network(problem.network, pipework, optional, replaceable)


def designed_file(problem: Problem, pipework: Pipework, built: Network) -> bytes:
    """Give the file of the `built` network, without the parallel pipes that were offered and not chosen."""
    unbuilt_twins = np.flatnonzero(problem.is_twin & ~pipework.is_new).tolist()
    return without_pipes(built, unbuilt_twins)


def with_twins(network: Network, links: list[int], suffix: str) -> bytes:
    """Give the file with a closed pipe of no size beside each of these, after the last pipe."""
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    taken = text.ids("PIPES") | text.ids("PUMPS") | text.ids("VALVES")
    diameter = f"{NO_DIAMETER / network.units.diameter.si:.6g}"
    lines = []
    for link in links:
        row = rows[link]
        name = _twin_id(row.words[0], suffix, taken, text.epanet_encoding)
        taken.add(name)
        ends = [f'"{node}"' if " " in node else node for node in row.words[1:3]]
        minor_loss = f"{network.minor_loss[link]:.6g}"
        words = [name, *ends, row.words[_LENGTH], diameter, row.words[_ROUGHNESS], minor_loss, "Closed"]
        lines.append(" " + " ".join(words))
    text.insert_after(rows[max(rows)], lines)
    return text.to_bytes()


def _twin_id(pipe: str, suffix: str, taken: Collection[str], encoding: str) -> str:
    """Name a twin after its pipe, or by a number if that id is taken, is too long, or has a space."""
    name = pipe + suffix
    number = 0
    while name in taken or len(name.encode(encoding)) > LONGEST_ID or re.search(r"\s", name):
        number += 1
        name = f"{number}{suffix}"
    return name


def without_pipes(network: Network, links: Collection[int]) -> bytes:
    """Give the network's file without the rows of these pipes."""
    if not links:
        return network.original
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    for link in links:
        text.lines[rows[link].line] = ""
    return text.to_bytes()


def titled(inp: bytes, line: str, encoding: str) -> bytes:
    """Give the file with this as the first line of its title."""
    text = InpText(inp, encoding)
    text.lines.insert(0, f"[TITLE]{text.line_end}{fitted(line, text.encoding)}{text.line_end}")
    return text.to_bytes()


def _set_status(text: InpText, row: InpRow, status: str) -> None:
    """Set a pipe's status. It may stand in the place of the minor loss; only EPANET reads that, so a 0 is put in."""
    if row.word(_MINOR_LOSS, "Open").isalpha():
        text.set_word(row, _MINOR_LOSS, f"0 {status}")
    else:
        text.set_word(row, _STATUS, status)
