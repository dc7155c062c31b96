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
            _set_status(text, row, statuses[row.words[0]])
    for row in text.rows("STATUS"):
        if row.words[0] in statuses:
            text.set_word(row, 1, statuses[row.words[0]])
    return text.to_bytes()


def _set_status(text: InpText, row: InpRow, status: str) -> None:
    """A row may have its status in the place of the minor loss. Only EPANET reads that, so a 0 is put in."""
    if row.word(_MINOR_LOSS, "Open").isalpha():
        text.set_word(row, _MINOR_LOSS, f"0 {status}")
    else:
        text.set_word(row, _STATUS, status)
