"""The units in which nodes are built and demands allocated. The nodes state them, for the steps that follow."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import Findings
from ...model.records import Table
from ...model.units import Formula
from ...text import tr
from ..conventions import conventions_of
from ..features.provenance import model_of
from ..schema import result_fields
from ..schema.layers import PLUGINS, Layers, Reading
from ..schema.result_fields import ResultField


def units_field() -> ResultField:
    return ResultField(result_fields.UNITS, str, tr("Units of these values"))


def settled_reading(layers: Layers, findings: Findings) -> Reading:
    """With the units and the field names that a design would read these layers by. Raises `InputError` in doubt."""
    reading, pipes, told = layers.reading, layers.tables["pipes"], Findings()
    model = model_of(layers, told)
    if told.faults and reading.units is None:
        message = "These pipes come from a model whose units are not with them. Choose the unit of its demands (UNITS)."
        findings.fault(tr(message), pipes.name, field="model_id")
    elif model and reading.units not in (None, model.units):
        message = "The model is in {units}, and so must its new values be. Leave UNITS on auto."
        findings.fault(tr(message, units=model.units.flow_name), pipes.name)
    findings.raise_faults()
    # The formula, the pumps and the valves do not matter yet.
    fields = {**reading.fields, "pipes": {**reading.fields.get("pipes", {}), **({} if model else {"model_id": ""})}}
    tables = {**{role: Table(role, [], []) for role in ("pumps", "valves")}, **layers.tables}
    tables.pop("consumers", None)
    asked, told = replace(reading, formula=Formula.HAZEN_WILLIAMS, fields=fields), Findings()
    conventions = conventions_of(replace(layers, tables=tables, reading=asked), told)
    told.raise_faults()
    if model:
        findings.warn(
            tr("The model's default pattern and demand multiplier, if it has them, apply to new demands too.")
        )
    elif conventions.model and conventions.tool in PLUGINS:
        message = (
            "{tool}'s options, patterns and further demands are NOT copied into the new layers. A design applies them "
            "if it finds them, and warns if it does not."
        )
        findings.warn(tr(message, tool=conventions.tool))
    return conventions.reading
