"""The table of places at which a pressure break must stand, or may not."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...model.errors import Findings
from ...model.network import Network
from ...model.records import Row
from ...model.units import METRIC
from ...text import tr
from ..cells.reading import Cells, simplified
from ..criteria import id_in
from ..layouts import BREAK_PLACES
from ..opening import TableSource, open_table
from ..table_cells import TableCells

_FIX = ("fix", "fixed", "fijar", "fijo", "fija", "fixar", "fixo", "fixa")
_FORBID = ("forbid", "forbidden", "prohibir", "prohibido", "prohibida", "proibir", "proibido", "proibida")


class StatedPlace(NamedTuple):
    """One row, or one point: a junction, a pipe, or a distance along a pipe."""

    is_fixed: bool
    """If not, it is forbidden."""
    refuse: Callable[[str], None]
    """Notes a fault in its row."""
    node: str = ""
    pipe: str = ""
    distance: float | None = None


def read_break_places(source: TableSource, network: Network, findings: Findings) -> list[StatedPlace]:
    """Read the rows. Those that are faulty are noted in the `findings`, and left out."""
    cells = open_table(source, BREAK_PLACES, findings, network.junction_ids | network.pipe_ids)
    if not cells.table.rows:
        findings.warn(tr('"{name}" has no rows, so it has no effect.', name=cells.table.name))
    if not (cells.field("place") and (cells.field("node") or cells.field("pipe"))):
        if not findings.faults:
            message = 'It needs the column "place", with fix or forbid in it, and "node" or "pipe".'
            findings.fault(tr(message), cells.table.name)
        return []
    places = []
    for row in cells.table.rows:
        faults = len(findings.faults)
        place = _place(cells, row, network)
        if len(findings.faults) == faults:
            places.append(place)
    return places


def is_fixed(cells: Cells, row: Row) -> bool:
    """Read whether a place is fixed or forbidden. Notes a fault for any other word."""
    word = cells.text(row, "place")
    if not word:
        cells.fault(row, "place", tr("The value is missing. Enter fix or forbid."))
    elif simplified(word) not in (*_FIX, *_FORBID):
        cells.refuse_unknown(row, "place", word, (_FIX[0], _FORBID[0]))
    return simplified(word) in _FIX


def _place(cells: TableCells, row: Row, network: Network) -> StatedPlace:
    has_node = bool(cells.text(row, "node"))
    column = "node" if has_node else "pipe"
    place = StatedPlace(is_fixed(cells, row), partial(cells.fault, row, column))
    distance = cells.number(row, "distance_m", "length", METRIC.length)
    if has_node == bool(cells.text(row, "pipe")):
        place.refuse(tr("A row is for one junction or for one pipe. Enter one of the two."))
        return place
    if not has_node:
        return place._replace(pipe=id_in(cells, row, "pipe", network.pipe_ids, tr("pipe")), distance=distance)
    if distance is not None:
        cells.fault(row, "distance_m", tr("A distance is along a pipe. Clear it, or name the pipe and no junction."))
    return place._replace(node=id_in(cells, row, "node", network.junction_ids, tr("junction")))
