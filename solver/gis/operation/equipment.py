"""The tanks and pumps of a network, and what uses each pattern and curve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.inputs.operation import CurveKind, Equipment, Pump, Tank
from ...model.units import Units
from ...text import tr
from ..features.elements import Element, Link, Node
from ..schema.model_tables import ModelTables
from .levels import level_rows
from .section import Section

_DECIMALS = 9  # levels come back from metres, with round-off


def equipment_of(nodes: Sequence[Node], devices: Sequence[Link], model: ModelTables, units: Units) -> Equipment:
    """Gather it from the layers and the model. A pump or a tank with no id is left out: no control can name it."""
    tanks = {}
    for node in filter(_has_id, nodes):
        if node.storage is not None:
            levels = (node.storage.min_level, node.storage.max_level)
            low, high = (round(level / units.length.si, _DECIMALS) for level in levels)
            tanks[node.id] = Tank(low, high, _cell(node, "vol_curve"))
    pumps = {
        pump.id: Pump(pump.speed, _cell(pump, "pattern"), _count_other_commands(pump.id, model, list(tanks)))
        for pump in filter(_has_id, devices)
        if pump.role == "pumps"
    }
    pattern_users: dict[str, list[str]] = {}
    for name, user in dict.fromkeys(_pattern_uses([*nodes, *devices], model)):
        if name:
            pattern_users.setdefault(name, []).append(user)
    curve_users: dict[str, list[str]] = {}
    curve_kinds: dict[str, CurveKind] = {}
    for name, user, kind in _curve_uses(nodes, devices, model):
        if name:
            curve_users.setdefault(name, []).append(user)
            curve_kinds.setdefault(name, kind)
    return Equipment(tanks, pumps, pattern_users, curve_users, curve_kinds)


def _cell(element: Element, name: str) -> str:
    return element.cells.text(element.row, name)


def _has_id(element: Element) -> bool:
    return bool(_cell(element, "id"))


def _count_other_commands(pump: str, model: ModelTables, tanks: Sequence[str]) -> int:
    controls = Section(model, "CONTROLS")
    of_levels = level_rows(controls, pump, tanks)
    count = sum(row.word(1) == pump and row not in of_levels for row in controls.rows)
    is_action = False
    for row in Section(model, "RULES").rows:
        is_action = row.starts("THEN") or row.starts("ELSE") or (is_action and row.starts("AND"))
        count += is_action and row.word(2) == pump  # THEN PUMP id STATUS IS value
    return count


def _pattern_uses(elements: Sequence[Element], model: ModelTables) -> Iterator[tuple[str, str]]:
    """Yield each pattern's id with something that names it."""
    yield from ((_cell(element, "pattern"), element.id) for element in elements if element.role != "valves")
    for node, categories in model.demands.items():
        if len(categories) > 1:  # a sole one has the layer's pattern
            yield from ((category.pattern, node) for category in categories)
    for row in Section(model, "SOURCES").rows:  # node type strength pattern, where the type may be left out
        yield row.word(3 if row.word(1).isalpha() else 2), tr("the water quality at {node}", node=row.words[0])
    for row in Section(model, "ENERGY").rows:  # GLOBAL PATTERN id, or PUMP id PATTERN id
        if len(row.words) > 2 and row.words[-2].upper().startswith("PATT"):
            yield row.words[-1], tr("the price of energy")


def _curve_uses(
    nodes: Sequence[Node], devices: Sequence[Link], model: ModelTables
) -> Iterator[tuple[str, str, CurveKind]]:
    yield from ((_cell(node, "vol_curve"), node.id, CurveKind.VOLUME) for node in nodes)
    for device in devices:
        yield _cell(device, "curve"), device.id, CurveKind.PUMP if device.role == "pumps" else CurveKind.HEAD_LOSS
    for row in Section(model, "ENERGY").rows:
        if row.starts("PUMP", "", "EFFI"):
            yield row.word(3), row.word(1), CurveKind.EFFICIENCY
