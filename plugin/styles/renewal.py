"""The map of a renewal plan: its works by phase, among the kept pipes in grey."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsVectorLayer

from ...solver.gis.schema import plan_fields as names
from ...solver.gis.schema.result_fields import ITEM, ResultField
from ...solver.text import tr
from .design import set_aliases
from .symbols import GREY, Rule, label_rule, line_symbol, set_labels, set_rules


def style_works(layer: QgsVectorLayer, fields: Sequence[ResultField], phases: Sequence[str]) -> None:
    """Draw the works by the `phases` that the legend names. Label each with its rank, and close up its item too."""
    set_aliases(layer, fields)
    rules: list[Rule] = []
    for number, title in enumerate(phases, start=1):
        rules.append((line_symbol(*names.phase_look(number, len(phases))), f'"{names.PHASE}" = {number}', title))
    rules.append((line_symbol(GREY, 0.3), f'"{names.PHASE}" IS NULL', tr("Kept")))
    set_rules(layer, rules)
    is_work = f'"{names.RANK}" IS NOT NULL'
    item = f'coalesce("{ITEM}", round("{names.SIZE}", 2))'
    near = label_rule(f"\"{names.RANK}\" || ': ' || {item}", is_work, along_line=True)
    far = label_rule(f'"{names.RANK}"', is_work, along_line=True)
    far.setMaximumScale(near.minimumScale())
    far.setMinimumScale(0)
    set_labels(layer, [near, far])
    layer.setDisplayExpression(f'"{names.ID}"')
