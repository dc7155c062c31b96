"""Saying in a written EPANET file that it was judged at greater demands than its own."""

from __future__ import annotations

from ...epanet.inp.text import InpText
from ...epanet.inp.write import titled
from ...model.network import Network
from ...text import tr

_MARK = "opus:growth"
"""It ends the line, so that a later run can take it out."""


def with_growth_title(inp: bytes, network: Network) -> bytes:
    """Put the design year's factor in the file's title, in place of an earlier run's."""
    if network.demand_growth == 1:
        return inp
    text = InpText(inp, network.encoding)
    for row in text.rows("TITLE"):
        if _MARK in row.comment:
            text.lines[row.line] = ""
    line = tr("TODAY'S demands. The design year has {factor:.4f} times these.", factor=network.demand_growth)
    return titled(text.to_bytes(), f"{line} ;{_MARK}", network.encoding)
