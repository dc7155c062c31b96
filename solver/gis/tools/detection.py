"""Detection of the other tool that wrote the layers, and of the units and formula that their values suggest."""

from __future__ import annotations

from ...model.errors import Caveat, Findings
from ...model.units import METRIC, Formula, Units
from ...text import tr
from ..features.layer_cells import usual_value
from ..features.provenance import values_of
from ..schema import result_fields
from ..schema.layers import PLUGINS, Layers
from ..schema.recognition import recognise, tool_in_names

_MOST_IN_METRES = 1.4  # a network's median pipe is narrower than this in metres, and wider in inches
_LEAST_IN_MM = 19  # and it is narrower than this in inches, and wider in mm
_MANNING = (0.008, 0.03)  # Manning's n of pipes, which would also do for Darcy-Weisbach's roughness in mm
_LEAST_C = 5  # a smaller roughness is no Hazen-Williams C


def tool_of(layers: Layers, findings: Findings) -> str:
    """Name the other tool that wrote the layers, or return "". Notes a fault where names and sizes disagree.

    wntr and Gusnet share their names. wntr's pipes name their ends, and its diameters are in metres.
    """
    fields = [field for table in layers.tables.values() for field in table.fields]
    tool = tool_in_names(fields)
    built_from = values_of(layers.tables["nodes"], result_fields.TOOL) if "nodes" in layers.tables else set()
    if named := built_from & set(PLUGINS):
        return min(named)
    size = _usual(layers, "diameter")
    pipes = layers.tables["pipes"].name
    # Where wntr's metres are in question, the layers are read as Gusnet's: the same names, in EPANET's units.
    if tool == "wntr" and size > _MOST_IN_METRES:
        if layers.reading.units is None:
            message = (
                "The fields are wntr's, which are in m and m³/s, but a typical diameter here is {size:g}. If ALL "
                "values are in EPANET's units, choose the unit of the demands (UNITS). Otherwise export from wntr "
                "again."
            )
            findings.fault(tr(message, size=size), pipes)
        return "Gusnet"
    if tool == "wntr" and not size and not any(field.lower().startswith("demand_cat") for field in fields):
        if layers.reading.units is None:
            message = (
                "The fields are named as wntr's, which are in m and m³/s, but no diameters in metres confirm it. "
                "Choose the unit of the demands (UNITS). If they are in m³/s, also name their field demand_m3s."
            )
            findings.fault(tr(message), pipes)
        return "Gusnet"
    if tool == "Gusnet" and 0 < size < _MOST_IN_METRES and layers.reading.units is None:
        message = (
            "The fields are Gusnet's, but a typical diameter here is {size:g}, as in wntr's metres. If the layers are "
            "wntr's, in m and m³/s, give the pipes their start_node_name and end_node_name. If not, choose UNITS."
        )
        findings.fault(tr(message, size=size), pipes)
    return tool


def units_of(tool: str, layers: Layers, findings: Findings) -> Units:
    """Assume the units of a tool's layers where nothing states them. Diameters that suggest inches are a fault."""
    size = _usual(layers, "diameter")
    if tool != "wntr" and _MOST_IN_METRES <= size < _LEAST_IN_MM:
        message = (
            "{tool} keeps the units apart from the layers, and a typical diameter of {size:g} suggests inches. Choose "
            "the unit of the demands (UNITS), such as GPM."
        )
        findings.fault(tr(message, tool=tool, size=size), layers.tables["pipes"].name)
        return Units("GPM")  # so that each diameter is not a fault as well
    if tool != "wntr":
        message = (
            "{tool} keeps the units and any demand multiplier apart from the layers, and they were not found. Demands "
            "are read as L/s, as they stand. If they are in another unit, choose it (UNITS)."
        )
        findings.warn(tr(message, tool=tool))
    return METRIC


def formula_of(tool: str, layers: Layers, findings: Findings) -> Formula:
    """Choose the formula that the roughness fits, for a tool's layers where nothing states it."""
    roughness = _usual(layers, "roughness")
    formula = Formula.DARCY_WEISBACH if 0 < roughness < _LEAST_C else Formula.HAZEN_WILLIAMS
    if _MANNING[0] <= roughness <= _MANNING[1]:
        message = "A roughness of {value:g} may be Darcy-Weisbach's or Manning's n. Choose the formula (HEADLOSS)."
        findings.fault(tr(message, value=roughness), layers.tables["pipes"].name)
    elif roughness:
        message = "{tool}'s layers do not state the formula. It is {formula}, since a typical roughness is {value:g}."
        findings.assume(tr(message, tool=tool, formula=formula.label, value=roughness))
    return formula


def warn_of_inches(layers: Layers, units: Units, findings: Findings) -> None:
    """Warn of diameters that look like inches. One by one, 8, 10 and 12 would pass for millimetres."""
    if not units.us and _MOST_IN_METRES <= (size := _usual(layers, "diameter")) < _LEAST_IN_MM:
        message = "The typical diameter, {size:g}, is read as mm. If it is in inches, end the field's name in _in."
        findings.warn(tr(message, size=size))


def explain_tool(tool: str, units: Units, findings: Findings) -> None:
    """Log whose layers these are and in what units they are read, and warn of what wntr's lack."""
    if tool == "wntr":
        message = "The layers are wntr's, by their fields and sizes, so they are read in m, m³/s and W."
        findings.assume(tr(message))
        message = (
            "wntr's layers lack the model's controls, its options (such as a demand multiplier or a default pattern) "
            "and all but a junction's first demand. If the model has any, give its .inp instead."
        )
        findings.warn(Caveat(tr(message)))
    else:
        message = "The layers are {tool}'s, by their fields, and are read in {flow}, {length} and {diameter}."
        symbols = {name: units.of(name).symbol for name in ("flow", "length", "diameter")}
        findings.assume(tr(message, tool=tool, **symbols))


def _usual(layers: Layers, name: str) -> float:
    """Compute the pipes' median of a field. Returns 0 if they have no values, or its name gives their unit."""
    pipes = layers.tables["pipes"]
    found = recognise("pipes", pipes.fields, layers.reading.fields.get("pipes"))
    return usual_value(pipes, found.fields[name]) if name in found.fields and name not in found.units else 0.0
