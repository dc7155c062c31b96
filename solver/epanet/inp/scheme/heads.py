"""The heads of reservoirs and towers in an EPANET file, and the lifts of pumps: writing them, and reading them back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ....model.network import Network
from ....model.scheme.heads import ChosenHead, HeadKind, HeadRange
from ..read import RAISED_FROM, edited_network
from ..text import InpRow, InpText
from .pump_curves import give_duty_point, lift_at
from .rows import node_rows

_LEVEL = 1  # the position of a reservoir's head, and of any other node's elevation


def network_with_heads(network: Network, heads: Mapping[HeadRange, float]) -> Network:
    """Put these heads in the network's file, and read it afresh. Its nodes and links keep their numbers."""
    text = InpText.of_network(network)
    for chosen, head in heads.items():
        if chosen.kind is HeadKind.PUMP:
            give_duty_point(text, network, network.link_index[chosen.id], chosen.flow, head)
            text = InpText(text.to_bytes(), network.encoding)  # so that the next pump sees the curve that was added
        else:
            _set_level(text, network, chosen, head)
    return edited_network(text, network)


def _set_level(text: InpText, network: Network, chosen: HeadRange, head: float) -> None:
    node = network.node_index[chosen.id]
    rows = node_rows(text)
    row = rows[node]
    if node not in network.raised and (chosen.is_by_height or chosen.kind is HeadKind.TOWER):
        text.mark(row, height_mark(row.number(_LEVEL)), True)
    rise = head - head_of(network, node)
    valve = network.float_valves.get(node)
    for rising in (node,) if valve is None else (node, valve.foot, valve.spout):
        text.set_word(rows[rising], _LEVEL, f"{(network.elevation[rising] + rise) / network.units.length.si:.12g}")


def heads_in(network: Network, ranges: Iterable[HeadRange]) -> tuple[ChosenHead, ...]:
    """Read the heads that a network has."""
    text = InpText.of_network(network)
    heads = []
    for chosen in ranges:
        if chosen.kind is HeadKind.PUMP:
            heads.append(ChosenHead(chosen, lift_at(text, network, network.link_index[chosen.id], chosen.flow)))
            continue
        node = network.node_index[chosen.id]
        is_tower = chosen.kind is HeadKind.TOWER
        floor = float(network.elevation[node]) if is_tower else None
        height = network.raised.get(node, 0.0) if is_tower or chosen.is_by_height else None
        heads.append(ChosenHead(chosen, head_of(network, node), floor, height))
    return tuple(heads)


def head_of(network: Network, node: int) -> float:
    """Give the level of a source's water at the start."""
    return float(network.elevation[node] + network.level[node])


def height_mark(level: float) -> str:
    """Write the comment of a source that is raised from this level, which is in the model's units."""
    return f"{RAISED_FROM}{level:.12g}"


def head_multipliers(text: InpText, row: InpRow) -> set[float]:
    """Gather the multipliers of the pattern of a reservoir's head; none if it has no pattern."""
    pattern = row.word(2) if len(row.words) == 3 else ""  # a longer row is that of a tank with no diameter
    lines = [line for line in text.rows("PATTERNS") if line.words[0] == pattern]
    return {line.number(position) for line in lines for position in range(1, len(line.words))}
