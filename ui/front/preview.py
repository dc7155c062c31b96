"""One design of a front, judged and set beside the cheapest, and the layers that show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ...plugin.styles.design import STYLES
from ...plugin.styles.symbols import line_symbol, set_rules
from ...solver.gis.schema.result_fields import DIAMETER, ITEM, PARALLEL_DIAMETER, RESULT_FIELDS, WORK
from ...solver.model.records import Row, Table
from ...solver.text import numeral, tr
from ..choices.on_map import memory_layer

if TYPE_CHECKING:
    from ...solver.api import Converted
    from ...solver.model.choices.front import Front
    from ...solver.model.results.result import Result

WIDER = "wider"
NARROWER = "narrower"
OTHER = "other"
"""Another item or another work, at the same diameter."""

_HALOS = {WIDER: "#ee6cc5", NARROWER: "#fba93d", OTHER: "#b3b3b3"}
_HALO_OPACITY = 0.4  # so that none is taken for a failure, or hides the user's hydrants
_HALO_WIDTH = 4.6  # mm: it shows on both sides of the widest pipe


@dataclass(frozen=True)
class Difference:
    """A pipe that is not as in the cheapest design. Its sizes are in words."""

    id: str
    kind: str
    cheapest: str
    chosen: str
    line: Any


@dataclass(frozen=True, eq=False)
class Preview:
    number: int
    result: Result
    warnings: list[str]
    differences: list[Difference]
    tables: Mapping[str, Table]
    """Of its layers, by role."""


def preview_of(front: Front, number: int, converted: Converted) -> Preview:
    """Judge a design, and work out all that shows it. Raises `OpusError` if it fails its verdict."""
    from ...solver import api

    result = api.without_unsolved(front.dozen.get(number) or api.result_of(front, number))
    differences = []
    for before, after in zip(api.drawn_pipes(front.dozen[1], converted), api.drawn_pipes(result, converted)):
        if kind := _change(before.values, after.values):
            differences.append(Difference(after.id, kind, _size(before.values), _size(after.values), after.line))
    warnings = api.Summary(result).warnings()
    return Preview(number, result, warnings, differences, api.result_layers(result, converted).tables)


def _change(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    """Say how a pipe differs. Give "" if it does not."""
    if _bore(after) != _bore(before):
        return WIDER if _bore(after) > _bore(before) else NARROWER
    return OTHER if any(before[name] != after[name] for name in (ITEM, WORK)) else ""


def _bore(values: Mapping[str, Any]) -> float:
    """Give a measure of the cross-section of a pipe and of any new one beside it."""
    return sum((values[name] or 0) ** 2 for name in (DIAMETER, PARALLEL_DIAMETER))


def _size(values: Mapping[str, Any]) -> str:
    if not values[DIAMETER]:
        return tr("Not built")
    diameter = numeral(values[DIAMETER], ".4g")
    if values[PARALLEL_DIAMETER]:
        return f"{diameter} + {values[ITEM] or numeral(values[PARALLEL_DIAMETER], '.4g')}"
    return values[ITEM] or diameter


def count_differences(preview: Preview) -> dict[str, str]:
    """Give, for each kind of difference that there is, its name and its count."""
    names = {WIDER: tr("Wider"), NARROWER: tr("Narrower"), OTHER: tr("Another item")}
    counts = Counter(difference.kind for difference in preview.differences)
    return {kind: f"{name} ({numeral(counts[kind], ',')})" for kind, name in names.items() if counts[kind]}


def layers_of(preview: Preview, crs: Any) -> list[QgsVectorLayer]:
    """Make the layers, from the bottom up, in the style of any design."""
    units = preview.result.problem.network.units
    names = {"pipes": tr("Sized pipes"), "nodes": tr("Node pressures"), "breaks": tr("Pressure breaks")}
    layers = [_halos(preview, crs)] if preview.differences else []
    for role, name in names.items():
        if role in preview.tables:
            title = tr("{layer}: design {number} of the front", layer=name, number=preview.number)
            layer = memory_layer(title, preview.tables[role], RESULT_FIELDS[role](units), role == "pipes", crs)
            STYLES[role](layer, units)
            layers.append(layer)
    return layers


def _halos(preview: Preview, crs: Any) -> QgsVectorLayer:
    fields = ["id", "change", "cheapest", "chosen"]
    rows = []
    for key, pipe in enumerate(preview.differences):
        values = dict(zip(fields, (pipe.id, pipe.kind, pipe.cheapest, pipe.chosen)))
        rows.append(Row(key, values, pipe.line))
    layer = memory_layer(tr("Against the cheapest"), Table("differences", fields, rows), (), True, crs)
    layer.setOpacity(_HALO_OPACITY)
    titles = count_differences(preview)
    set_rules(layer, [(line_symbol(_HALOS[kind], _HALO_WIDTH), f"change = '{kind}'", titles[kind]) for kind in titles])
    return layer
