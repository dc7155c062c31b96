"""The designed EPANET file: the problem's own, with only the sized pipes changed."""

from __future__ import annotations

import numpy as np

from ..model.choices import Pipework
from ..model.network import Network
from .inp_text import InpRow, InpText

_DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = 4, 5, 6, 7


def designed_inp(network: Network, pipework: Pipework, is_open: dict[int, bool]) -> bytes:
    """`is_open` gives the status of the pipes for which the design decides it, by link index."""
    text = InpText(network.original)
    diameter_unit, roughness_unit = network.units.diameter.si, network.units.roughness(network.formula).si
    statuses = {}
    # EPANET numbers the pipes in the order of their rows.
    for row, link in zip(list(text.rows("PIPES")), np.flatnonzero(network.is_pipe).tolist()):
        diameter, roughness = pipework.diameter[link], pipework.roughness[link]
        if diameter and not np.isclose(diameter, network.diameter[link], rtol=1e-9, atol=0):
            text.set_word(row, _DIAMETER, f"{diameter / diameter_unit:.10g}")
        if roughness != network.roughness[link]:
            text.set_word(row, _ROUGHNESS, f"{roughness / roughness_unit:.10g}")
        if link in is_open and is_open[link] != network.initially_open[link]:
            statuses[row.words[0]] = "Open" if is_open[link] else "Closed"
            text.set_word(row, _status_position(row), statuses[row.words[0]])
    for row in text.rows("STATUS"):
        if row.words[0] in statuses:
            text.set_word(row, 1, statuses[row.words[0]])
    return text.to_bytes()


def _status_position(row: InpRow) -> int:
    """A row may leave the minor loss out, and then the status stands in its place."""
    return _MINOR_LOSS if row.word(_MINOR_LOSS, "Open").isalpha() else _STATUS
