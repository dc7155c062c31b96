"""Putting pressure breaks into an EPANET file, as pressure-reducing valves that a comment marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from ....model.network import LinkKind, Network
from ....model.plausible import lacks_diameter
from ....model.scheme.break_valves import STUB
from ....model.scheme.breaks import Break
from ..break_marks import BREAK, BREAK_TANK, setting_unit
from ..cutting import Cutter, Stretch, numbered
from .damping import damp_valves

_AT_END = 1e-3  # metres from an end of its pipe, within which a break is at that junction
_ANY_DIAMETER = 0.1  # metres, until its pipe has a size. The valve has no minor loss, so no head depends on this.


def with_break_valves(network: Network, breaks: Sequence[Break]) -> Network:
    """Give the network with these breaks. Raises `ValueError` for two in one place, or one that is off its pipe."""
    cutter = Cutter(network)
    unit = setting_unit(cutter.text)

    def link_of(one: Break) -> int:
        return network.link_index[one.place.pipe]

    ordered = sorted(_as_epanet_allows(network, breaks), key=lambda one: (link_of(one), one.place.distance))
    for link, in_pipe in groupby(ordered, link_of):
        _cut(cutter, network, link, list(in_pipe), unit)
    damp_valves(cutter.text)
    return cutter.network()


def suffix_of(one: Break) -> str:
    """Give what follows the id of its pipe in a break's own."""
    return "_bpt" if one.is_tank else "_prv"


def _cut(cutter: Cutter, network: Network, link: int, breaks: Sequence[Break], unit: float) -> None:
    """Put one pipe's breaks into it, in order from its start."""
    if len({one.place.distance for one in breaks}) < len(breaks):
        raise ValueError(f"Pipe {network.link_ids[link]} has two breaks in one place.")
    length = network.length[link]
    diameter = _ANY_DIAMETER if lacks_diameter(network.diameter[link]) else network.diameter[link]
    size = f"{diameter / network.units.diameter.si:.10g}"
    start, end = cutter.ends(link)
    stretches = []
    for number, one in enumerate(breaks, start=1):
        distance = one.place.distance
        suffix = numbered(suffix_of(one), number)
        near_side, far_side = ("_out", "_in") if one.is_reversed else ("_in", "_out")
        # At an end of the pipe, the junction that is there is one side of the valve.
        near = start
        if distance > 0:
            near = cutter.add_junction(link, distance, one.elevation, suffix + near_side, BREAK)
            stretches.append(Stretch(start, near, distance))
        far = end
        if distance < length:
            far = cutter.add_junction(link, distance, one.elevation, suffix + far_side, BREAK)
        ends = f"{far} {near}" if one.is_reversed else f"{near} {far}"
        mark = BREAK_TANK if one.is_tank else BREAK
        cutter.add_valve(link, suffix, f"{ends} {size} PRV {one.setting * unit:.12g} 0 ;{mark}")
        start = far
    if breaks[-1].place.distance < length:
        stretches.append(Stretch(start, end, length))
    cutter.lay(link, stretches)


def _as_epanet_allows(network: Network, breaks: Sequence[Break]) -> list[Break]:
    """Move a break a stub's length into its pipe, where it may not be joined to the node at the end.

    EPANET takes no such valve at a tank or a reservoir. Nor may it follow, precede or share an outlet with another
    that regulates, though several reducing valves may share an inlet.
    """
    is_reducing = network.link_kind == LinkKind.PRV
    inlets = set(network.start[is_reducing].tolist())
    barred = {*network.end[network.is_regulator].tolist(), *network.start[network.is_regulator & ~is_reducing].tolist()}
    allowed = []
    for one in sorted(breaks, key=lambda one: one.place):
        link = network.link_index[one.place.pipe]
        length = float(network.length[link])
        distance = one.place.distance
        if not -_AT_END <= distance <= length + _AT_END:
            raise ValueError(f"A break lies beyond the ends of pipe {one.place.pipe}.")
        is_at_start = distance < min(_AT_END, length / 2)
        if is_at_start or distance > length - _AT_END:
            node = int(network.start[link] if is_at_start else network.end[link])
            is_outlet = is_at_start == one.is_reversed
            is_barred = not network.is_junction[node] or node in barred or (is_outlet and node in inlets)
            gap = min(STUB, length / 4) if is_barred else 0.0
            if not is_barred:
                (barred if is_outlet else inlets).add(node)
            distance = gap if is_at_start else length - gap
        allowed.append(replace(one, place=replace(one.place, distance=distance)))
    return allowed
