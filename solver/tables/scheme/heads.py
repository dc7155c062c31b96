"""The heads to choose, as a table or the fields of a layer state them. They differ only in the fields' names."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...model.errors import Findings
from ...model.records import Row
from ...model.scheme.heads import HeadKind
from ...model.units import METRIC, Unit, Units
from ...text import tr
from ..cells.reading import Cells, simplified
from ..cells.rules import yes_or_no
from ..criteria import id_in, refuse_repeat
from ..layouts import SOURCE_HEADS
from ..opening import TableSource, open_table

_MOST_RANGE = 5000.0  # metres. No range is so wide, so it can only be a slip.
_KIND_WORDS = {
    HeadKind.RESERVOIR: "reservoir source embalse fuente reservatorio fonte",
    HeadKind.TOWER: "tank tower tanque deposito torre",
    HeadKind.PUMP: "pump bomba",
}
_KIND_OF = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()}


class HeadFields(NamedTuple):
    """What a table or a layer calls each thing that it may say of a head. A range is its least and its greatest."""

    heads: tuple[str, str]
    heights: tuple[str, str]
    lifts: tuple[str, str]
    price: str
    pumped: str
    flow: str


_COLUMNS = HeadFields(
    heads=("min_head_m", "max_head_m"),
    heights=("min_height_m", "max_height_m"),
    lifts=("min_lift_m", "max_lift_m"),
    price="cost_per_m",
    pumped="pumped",
    flow="flow_lps",
)


@dataclass(frozen=True)
class StatedHead:
    """One row's range and price, in SI units."""

    kind: HeadKind
    lowest: float
    highest: float
    is_by_height: bool
    """Whether the range counts from the level in the model."""
    price: float | None
    is_pumped: bool
    flow: float | None
    source: str
    """The table or the layer, for messages."""


class HeadIds(NamedTuple):
    """The ids of a network that a table of heads may name, and those that it may be mistaken about."""

    by_kind: Mapping[HeadKind, Collection[str]]
    flow_tests: Collection[str] = ()
    junctions: Collection[str] = ()
    others: Collection[str] = ()
    """Those of other districts. Their rows are passed over."""


def read_source_heads(source: TableSource, ids: HeadIds | None, findings: Findings) -> dict[str, StatedHead]:
    """Read the heads to choose, by id. `ids` is None where the network could not be read."""
    known = None if ids is None else set(ids.others).union(*ids.by_kind.values())
    cells = open_table(source, SOURCE_HEADS, findings, known or ())
    if not cells.table.rows:
        findings.warn(tr('"{name}" has no rows, so it has no effect.', name=cells.table.name))
    heads = {}
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        if ids is not None and _refuse_unchoosable(cells, row, ids):
            continue
        name = id_in(cells, row, "id", known, tr("reservoir, tank or pump"))
        refuse_repeat(cells, row, "id", name, seen)
        kind = _kind(cells, row, name, ids)
        # A row of no known kind is read as a pump's, of which least is asked, so that no fault follows from the first.
        stated = stated_head(cells, row, _COLUMNS, kind or HeadKind.PUMP, METRIC)
        if stated is not None and kind is not None:
            heads[name] = stated
    return heads


def head_ids_in(source: TableSource, known: Collection[str], findings: Findings) -> frozenset[str]:
    """Read which ids a table names, for many networks that have these between them."""
    cells = open_table(source, SOURCE_HEADS, findings, known)
    names = {id_in(cells, row, "id", known, tr("reservoir, tank or pump")) for row in cells.table.rows}
    return frozenset(names - {""})


def stated_head(cells: Cells, row: Row, fields: HeadFields, kind: HeadKind, units: Units) -> StatedHead | None:
    """Read a row's range and price. Give None if it is faulty."""
    faults = len(cells.findings.faults)
    names = _range_fields(cells, row, fields)
    is_level = names == fields.heads and kind is not HeadKind.PUMP
    lowest, highest = _range(cells, row, names, is_level, units) if names else (0.0, 0.0)
    price = cells.number(row, fields.price, "price", Unit(f"/{units.length.symbol}", 1 / units.length.si))
    if price is not None and price < 0:
        cells.fault(row, fields.price, tr("The value cannot be negative."))
    is_pumped = bool(yes_or_no(cells, row, fields.pumped)) or kind is HeadKind.PUMP
    if price is None and not is_pumped:
        message = 'A head needs a price. Enter that of a metre, which may be 0, or put 1 in "{pumped}".'
        cells.fault(row, fields.price, tr(message, pumped=fields.pumped))
    is_by_height = not is_level and kind is not HeadKind.PUMP
    flow = _flow(cells, row, fields.flow, kind, units)
    stated = StatedHead(kind, lowest, highest, is_by_height, price, is_pumped, flow, cells.table.name)
    return stated if names and len(cells.findings.faults) == faults else None


def _range_fields(cells: Cells, row: Row, fields: HeadFields) -> tuple[str, str] | None:
    """Find the one pair of fields in which a row gives its range."""
    pairs = [pair for pair in (fields.heads, fields.heights, fields.lifts) if all(pair)]
    texts = {pair: {cells.text(row, name) for name in pair} for pair in pairs}
    filled = [pair for pair in pairs if texts[pair] - {"", "0"}]  # a shapefile has 0 for none
    filled = filled or [pair for pair in pairs if any(texts[pair])]
    if len(filled) == 1:
        return filled[0]
    if filled:
        cells.fault(row, filled[1][1], tr("Give the range in one way only: as heads, as heights or as lifts."))
    elif tops := [top for _, top in pairs if cells.field(top)]:  # a table that has no such column has its own fault
        cells.fault(row, tops[0], tr("The top of the range is missing. Enter it."))
    return None


def _range(cells: Cells, row: Row, names: tuple[str, str], is_level: bool, units: Units) -> tuple[float, float]:
    """Read the ends of a range. One of heights or of lifts begins at 0, unless it says otherwise."""
    least, greatest = names
    lowest = cells.number(row, least, "length", units.length)
    highest = cells.number(row, greatest, "length", units.length)
    if lowest is None and is_level:
        cells.fault(row, least, tr("The lowest head is missing. Enter the level from which each metre is paid."))
    if highest is None:
        cells.fault(row, greatest, tr("The top of the range is missing. Enter it."))
        return math.nan, math.nan
    lowest = lowest or 0.0
    if lowest < 0 and not is_level:
        cells.fault(row, least, tr("The value cannot be negative."))
    elif highest < lowest:
        cells.fault(row, greatest, tr("The top of the range is below its bottom. Correct one of them."))
    elif highest - lowest > _MOST_RANGE:
        cells.fault(row, greatest, tr("The range is implausibly wide. Check its ends and their unit."))
    return lowest, highest


def _flow(cells: Cells, row: Row, name: str, kind: HeadKind, units: Units) -> float | None:
    """Read a pump's duty flow. One of 0 is none, as a shapefile has it."""
    flow = cells.number(row, name, "flow", units.flow) or None
    if flow is not None and flow < 0:
        cells.fault(row, name, tr("The value cannot be negative."))
    elif flow is not None and kind is not HeadKind.PUMP:
        cells.fault(row, name, tr("Only a pump has a duty flow. Clear the value."))
    return flow


def _refuse_unchoosable(cells: Cells, row: Row, ids: HeadIds) -> bool:
    """Note a fault if a row names a node whose head cannot be chosen, and tell whether it does."""
    name = cells.text(row, "id")
    if name in ids.others or any(name in of_kind for of_kind in ids.by_kind.values()):
        return False
    if name in ids.flow_tests:
        message = 'The source "{id}" follows a flow test, so its head cannot be chosen. Add a pump after it.'
    elif name in ids.junctions:
        message = '"{id}" is a junction. Only a reservoir, a tank or a pump has a head to choose.'
    else:
        return False
    cells.fault(row, "id", tr(message, id=name))
    return True


def _kind(cells: Cells, row: Row, name: str, ids: HeadIds | None) -> HeadKind | None:
    """Find what a row is for. A node and a pump may have the same id, and then the row must tell which it means."""
    word = cells.text(row, "kind")
    stated = _KIND_OF.get(simplified(word))
    if word and stated is None:
        cells.refuse_unknown(row, "kind", word, ("reservoir", "tank", "pump"))
        return None
    kinds = [kind for kind, names in ids.by_kind.items() if name in names] if ids else []
    if not kinds:
        return None
    if stated is not None and stated not in kinds:
        cells.fault(row, "kind", tr('"{id}" is not of this kind in the network. Correct the kind or the id.', id=name))
        return None
    if stated is None and len(kinds) > 1:
        message = 'Both a node and a pump have the id "{id}". Add a column "kind", with reservoir, tank or pump.'
        cells.fault(row, "id", tr(message, id=name))
        return None
    return stated or kinds[0]
