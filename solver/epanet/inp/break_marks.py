"""The comments by which an EPANET file shows the pressure breaks of a design."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Floats
from ...model.network import LinkKind, Network
from ...model.plausible import lacks_diameter
from ...model.scheme.break_valves import BreakMarks, MarkedValve
from ...model.units import FOOT
from ..codes import LinkValue
from ..project import Epanet
from .dialect import dialect_of
from .text import InpText

BREAK = "opus:break"
"""The comment on a break's valve, and on the junctions that were added for it."""
BREAK_TANK = f"{BREAK}tank"
"""That on a valve which stands for a break-pressure tank."""

_DIAMETER = 3  # its position in a row of [VALVES]


def setting_unit(text: InpText) -> float:
    """Give a metre of head in the unit of the file's valve settings."""
    return dialect_of(text).pressure / FOOT


def break_marks(text: InpText, project: Epanet, node_ids: Sequence[str], link_ids: Sequence[str]) -> BreakMarks:
    """Find the marked valves and junctions. `project` has the `text` open, and the ids are as it spells them."""
    comments = {row.words[0]: row.comment for row in text.rows("VALVES") if BREAK in row.comment}
    if not comments:
        return BreakMarks()
    settings = project.link_values(LinkValue.INITIAL_SETTING) / setting_unit(text)
    valves = {}
    for link, name in enumerate(link_ids):
        if name in comments and project.get_int("getlinktype", link + 1) == LinkKind.PRV:
            # A tank holds no pressure, so one that has been given a setting is a valve.
            is_tank = BREAK_TANK in comments[name] and settings[link] == 0
            valves[link] = MarkedValve(float(settings[link]), bool(is_tank))
    junctions = {row.words[0] for row in text.rows("JUNCTIONS") if BREAK in row.comment}
    return BreakMarks(valves, tuple(node for node, name in enumerate(node_ids) if name in junctions))


def size_break_valves(text: InpText, network: Network, diameter: Floats) -> None:
    """Give each break's valve the new diameter of its pipe, unless it has a loss that goes by its own."""
    if not network.breaks.valves:
        return
    rows = dict(zip(np.flatnonzero(network.link_kind > LinkKind.PUMP).tolist(), text.rows("VALVES")))
    for valve in network.breaks.valves:
        size = diameter[valve.pipe]
        is_resized = not np.isclose(size, network.diameter[valve.link])
        if is_resized and not lacks_diameter(size) and not network.minor_loss[valve.link]:
            text.set_word(rows[valve.link], _DIAMETER, f"{size / network.units.diameter.si:.10g}")
