"""The table of all the designs of a front, for its GeoPackage."""

from __future__ import annotations

from dataclasses import astuple

from ...model.choices.front import Front
from ...model.records import Row, Table
from ...text import tr
from ..schema.front_layers import DESIGNS, layer_prefix
from ..schema.result_fields import COST, ResultField
from ..writing.made_layers import MadeLayer
from ..writing.results import rounded


def designs_table(front: Front) -> MadeLayer:
    """Make the table with a row for each design. It has no geometry."""
    fields = (
        ResultField("design", int, tr("Design no.")),
        ResultField(COST, float, tr("Cost (catalogue's currency)")),
        ResultField("opus_extra", float, tr("Extra cost (%)")),
        ResultField("opus_resil", float, tr("Resilience")),
        ResultField("opus_index", str, tr("Index of resilience")),
        ResultField("opus_knee", int, tr("Knee")),
        ResultField("opus_layer", str, tr("Layer of pipes")),
        ResultField("opus_outok", int, tr("Outages survived")),
        ResultField("opus_outs", int, tr("Outages")),
        ResultField("opus_hydok", int, tr("Hydrants served")),
        ResultField("opus_hyds", int, tr("Hydrants")),
    )
    names = [field.name for field in fields]
    curve = front.curve
    knee = curve.knee
    rows = []
    for number, figures in enumerate(zip(curve.cost, curve.extra_percent, curve.resilience), start=1):
        layer = layer_prefix(number, len(curve)) + "pipes" if number in front.dozen else None
        survival = astuple(front.survival[number]) if number in front.survival else (None,) * 4
        values = (number, *map(rounded, figures), curve.index, int(number == knee), layer, *survival)
        rows.append(Row(number, dict(zip(names, values))))
    return MadeLayer(Table(DESIGNS, names, rows), fields)
