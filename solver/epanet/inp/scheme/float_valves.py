"""Float valves in an EPANET file. Each is two junctions and two valves, which a comment marks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....model.network import Network
from ....model.scheme.float_valves import FloatInlet
from ....model.units import FOOT
from ..dialect import dialect_of
from ..read import FLOAT_VALVE, reparse_inp
from ..split import quoted, restored_ids
from ..text import InpRow, InpText
from .rows import add_section, ids_in_use, link_rows, new_id, node_rows

_VALVE_DIAMETER = 0.1  # m. It only sets EPANET's first guess of the flow, since neither valve has a loss.
_OVERFLOW = 8  # the position in a row of [TANKS]


def with_float_valves(network: Network, inlets: Mapping[int, FloatInlet]) -> Network:
    """Lead the links of each inlet, which must be named, through a float valve into its tank."""
    if not inlets:
        return network
    writer = _Writer(network)
    for tank, inlet in inlets.items():
        writer.add(tank, inlet)
    return writer.network()


class _Writer:
    """Adds float valves to the lines of one file."""

    def __init__(self, network: Network) -> None:
        text = InpText.of_network(network)
        self._network = network
        self._text = text
        self._node_rows = node_rows(text)
        self._link_rows = link_rows(text)
        self._taken = ids_in_use(text, network)
        self._places = dict(text.points("COORDINATES"))
        self._lines: dict[str, list[str]] = {"JUNCTIONS": [], "VALVES": [], "COORDINATES": []}
        self._added: dict[str, str] = {}

    def add(self, tank: int, inlet: FloatInlet) -> None:
        network = self._network
        row = self._node_rows[tank]
        name = row.words[0]
        foot, spout, riser, drop = (self._new_id(name, suffix) for suffix in ("_inlet", "_spout", "_float", "_drop"))
        for link in inlet.links:
            link_row = self._link_rows[network.link_index[link]]
            self._text.set_word(link_row, link_row.words.index(name, 1), foot)
        if row.word(_OVERFLOW).upper().startswith("YES"):  # EPANET would never close the inlet
            self._text.set_word(row, _OVERFLOW, "NO")

        level = network.max_level[tank] if inlet.level is None else inlet.level
        floor = network.elevation[tank]
        metre = 1 / network.units.length.si
        setting = level / FOOT * dialect_of(self._text).pressure
        diameter = f"{_VALVE_DIAMETER / network.units.diameter.si:.4g}"
        self._lines["JUNCTIONS"] += [
            f" {foot} {floor * metre:.12g} 0 ;{FLOAT_VALVE}",
            f" {spout} {(floor + level) * metre:.12g} 0 ;{FLOAT_VALVE}",
        ]
        self._lines["VALVES"] += [
            f" {riser} {foot} {spout} {diameter} PSV {setting:.12g} 0 ;{FLOAT_VALVE}",
            f" {drop} {spout} {quoted(name)} {diameter} TCV 0 0 ;{FLOAT_VALVE}",
        ]
        if name in self._places:
            x, y = self._places[name]
            self._lines["COORDINATES"] += [f" {node} {x:.15g} {y:.15g}" for node in (foot, spout)]

    def _new_id(self, tank: str, suffix: str) -> str:
        name = new_id(tank, suffix, self._taken, self._text.epanet_encoding)
        self._added[name] = name
        return name

    def network(self) -> Network:
        for section, lines in self._lines.items():
            add_section(self._text, section, lines)
        changed = reparse_inp(self._text.to_bytes(), self._network, has_lines=False)
        return replace(
            changed,
            node_ids=restored_ids(changed.node_ids, self._network.node_ids, self._added),
            link_ids=restored_ids(changed.link_ids, self._network.link_ids, self._added),
        )


def as_drawn(network: Network) -> tuple[Network, dict[str, FloatInlet]]:
    """Take the float valves' elements out of a network, and give each tank's inlet by its id.

    Those that a control names stay, since the control needs them.
    """
    valves = {
        tank: valve
        for tank, valve in network.float_valves.items()
        if not network.is_controlled[[valve.riser, valve.drop]].any()
    }
    if not valves:
        return network, {}
    text = InpText.of_network(network)
    nodes = node_rows(text)
    links = link_rows(text)
    inlets = {}
    for tank, valve in valves.items():
        at_foot = np.flatnonzero((network.start == valve.foot) | (network.end == valve.foot)).tolist()
        mains = [link for link in at_foot if link != valve.riser]
        for link in mains:
            position = links[link].words.index(nodes[valve.foot].words[0], 1)
            text.set_word(links[link], position, quoted(nodes[tank].words[0]))
        _remove(text, [nodes[valve.foot], nodes[valve.spout]], "COORDINATES")
        _remove(text, [links[valve.riser], links[valve.drop]], "STATUS")
        names = tuple(network.link_ids[link] for link in mains)
        inlets[network.node_ids[tank]] = FloatInlet(network.inlet_level(tank), names)
    return reparse_inp(text.to_bytes(), network, has_lines=False), inlets


def _remove(text: InpText, elements: Sequence[InpRow], section: str) -> None:
    """Take out the rows of these elements, and theirs in a further section."""
    names = {row.words[0] for row in elements}
    further = [row for row in text.rows(section) if row.words[0] in names]
    for row in (*elements, *further):
        text.blank(row.line)
