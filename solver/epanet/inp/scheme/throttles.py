"""Throttled inlets in an EPANET file: a float valve whose riser is a flow-control valve."""

from __future__ import annotations

from collections.abc import Mapping

from ....model.network import Network
from ..read import edited_network
from ..text import InpText
from .rows import link_rows

_TYPE = 4  # the position in a row of [VALVES]
_SETTING = 5


def with_throttles(network: Network, flows: Mapping[int, float]) -> Network:
    """Let the float valve of each of these tanks pass no more than its flow."""
    text = InpText.of_network(network)
    rows = link_rows(text)
    for tank, flow in flows.items():
        row = rows[network.float_valves[tank].riser]
        text.set_word(row, _TYPE, "FCV")
        text.set_word(row, _SETTING, f"{flow / network.units.flow.si:.12g}")
    return edited_network(text, network, has_lines=False)
