"""The units in which nodes are built and demands allocated. The nodes state them, for the steps that follow."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import Findings
from ...model.records import Table
from ...model.units import Formula
from ...text import tr
from ..conventions import Conventions, conventions_of
from ..features.provenance import model_of
from ..schema import result_fields
from ..schema.layers import PLUGINS, Layers, Reading
from ..schema.result_fields import ResultField


def units_field() -> ResultField:
    """Declare the field in which built and allocated nodes state their units."""
    return ResultField(result_fields.UNITS, str, tr("Units of these values"))


def settled_reading(layers: Layers, findings: Findings) -> Reading:
    """Settle the units and the field names that a design would read these layers by.

    Raises `InputError` if they cannot be settled.
    """
    reading = layers.reading
    pipes = layers.tables["pipes"]
    of_model = Findings()
    model = model_of(layers, of_model)
    if of_model.faults and reading.units is None:
        message = "These pipes come from a model whose units are not with them. Choose the unit of its demands (UNITS)."
        findings.fault(tr(message), pipes.name, field="model_id")
    elif model and reading.units not in (None, model.units):
        message = "The model is in {units}, and so must its new values be. Leave UNITS on auto."
        findings.fault(tr(message, units=model.units.flow_name), pipes.name)
    findings.raise_faults()
    conventions = _conventions_before_design(layers, has_model=model is not None)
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


def _conventions_before_design(layers: Layers, has_model: bool) -> Conventions:
    """Settle the conventions with stand-ins for the formula, the pumps and the valves, which do not matter yet."""
    pipe_mapping = dict(layers.reading.fields.get("pipes", {}))
    if not has_model:  # a missing model is no fault once the units are chosen
        pipe_mapping["model_id"] = ""
    fields = {**layers.reading.fields, "pipes": pipe_mapping}
    reading = replace(layers.reading, formula=Formula.HAZEN_WILLIAMS, fields=fields)
    tables = {"pumps": Table("pumps", [], []), "valves": Table("valves", [], []), **layers.tables}
    tables.pop("consumers", None)
    findings = Findings()
    conventions = conventions_of(replace(layers, tables=tables, reading=reading), findings)
    findings.raise_faults()
    return conventions
