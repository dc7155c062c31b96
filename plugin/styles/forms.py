"""The forms of a network's layers: aliases with units, lists to choose from, and what QGIS's split tool does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.core import QgsDefaultValue, QgsEditorWidgetSetup, QgsExpression, QgsValueMapFieldFormatter, QgsVectorLayer

from ...solver.gis.schema.model_tables import ModelTables
from ...solver.gis.schema.recognition import QUANTITIES
from ...solver.model.units import Formula, Units
from ...solver.text import tr
from .. import compat

_HIDDEN = ("fid", "model_id", "model_len", "model_line")
_SHARED_BY_LENGTH = ("length", "minor_loss", "model_len", "model_line")
_SECTION_OF_FIELD = {"pattern": "PATTERNS", "curve": "CURVES", "vol_curve": "CURVES"}

_Choices = Mapping[str, str]
"""What each value is shown as."""


def set_form(
    layer: QgsVectorLayer, role: str, fields: Mapping[str, str], model: ModelTables | None, units: Units | None
) -> None:
    """Set up a layer's form. `fields` has the layer's name for each standard field that it has."""
    index = layer.fields().lookupField
    titles = _titles(role)
    for name, field in {"comment": "comment", "tag": "tag", **fields}.items():
        # Under another name a field may have a unit or words of its own.
        if name in titles and field.lower() == name and index(field) >= 0:
            symbol = _unit_symbol(name, units, model.formula if model else None)
            layer.setFieldAlias(index(field), f"{titles[name]} ({symbol})" if symbol else titles[name])
    for name, choices in _keywords(role).items():
        _set_choices(layer, name, choices)
    list_series(layer, model)
    for name in _HIDDEN:
        if index(name) >= 0:
            layer.setEditorWidgetSetup(index(name), QgsEditorWidgetSetup("Hidden", {}))
    if "id" in fields:
        layer.setDisplayExpression(QgsExpression.quotedColumnRef(fields["id"]))
    if role == "nodes" and index("type") >= 0:
        layer.setDefaultValueDefinition(index("type"), QgsDefaultValue("'junction'"))
    if role == "pipes":
        _suppress_form(layer)
        _set_split_policies(layer)


def list_series(layer: QgsVectorLayer, model: ModelTables | None) -> None:
    """Have the layer's fields of patterns and curves offer those of the model."""
    for name, section in _SECTION_OF_FIELD.items():
        names: Iterable[str] = model.names(section) if model else ()
        _set_choices(layer, name, {series: series for series in names})


def _set_choices(layer: QgsVectorLayer, name: str, choices: _Choices) -> None:
    """Make a field a list, if the layer has it. The first entry is blank, or a form would fill in one by itself."""
    index = layer.fields().lookupField(name)
    if index < 0 or layer.fields()[index].isNumeric():
        return
    entries = [{" ": QgsValueMapFieldFormatter.NULL_VALUE}, *({shown: value} for value, shown in choices.items())]
    if layer.editorWidgetSetup(index).config().get("map") != entries:
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": entries}))


def _suppress_form(layer: QgsVectorLayer) -> None:
    """Let one line be drawn after another. A new pipe needs no value, so no form opens for it."""
    config = layer.editFormConfig()
    config.setSuppress(compat.SUPPRESS_FORM)
    layer.setEditFormConfig(config)


def _set_split_policies(layer: QgsVectorLayer) -> None:
    """Have the split tool share out a pipe's length, and leave its id to one piece."""
    if compat.SplitPolicy is None:
        return
    policies = {
        "id": compat.SplitPolicy.DefaultValue,
        **dict.fromkeys(_SHARED_BY_LENGTH, compat.SplitPolicy.GeometryRatio),
    }
    for name, policy in policies.items():
        if (index := layer.fields().lookupField(name)) >= 0:
            layer.setFieldSplitPolicy(index, policy)


def _unit_symbol(name: str, units: Units | None, formula: Formula | None) -> str:
    if units is None:
        return ""
    if name == "roughness":
        letters = {Formula.HAZEN_WILLIAMS: "C", Formula.CHEZY_MANNING: "n"}
        return "" if formula is None else letters.get(formula, units.roughness(formula).symbol)
    special = {
        "min_size": units.diameter.symbol,
        "max_size": units.diameter.symbol,
        "min_volume": f"{units.length.symbol}³",
        "emitter": f"{units.flow.symbol}/√{units.pressure.symbol}",
        "setting": f"PRV, PSV, PBV: {units.pressure.symbol}; FCV: {units.flow.symbol}",
    }
    return special.get(name) or units.of(QUANTITIES.get(name, "")).symbol


def _titles(role: str) -> dict[str, str]:
    return {
        "id": tr("Id"),
        "type": tr("Type"),
        "elevation": tr("Elevation"),
        "demand": tr("Demand of a junction"),
        "head": tr("Water level of a reservoir"),
        "min_press": tr("Minimum pressure"),
        "max_press": tr("Maximum pressure"),
        "hydrant": tr("Hydrant"),
        "fire_flow": tr("Fire flow of a hydrant"),
        "pattern": tr("Pattern"),
        "emitter": tr("Emitter coefficient"),
        "init_level": tr("Initial level of a tank"),
        "min_level": tr("Minimum level of a tank"),
        "max_level": tr("Maximum level of a tank"),
        "tank_diam": tr("Diameter of a tank"),
        "min_volume": tr("Minimum volume of a tank"),
        "vol_curve": tr("Volume curve of a tank"),
        "overflow": tr("The tank may overflow"),
        "static_p": tr("Static pressure of a flow test"),
        "resid_p": tr("Residual pressure of a flow test"),
        "test_flow": tr("Flow of a flow test"),
        "from_node": tr("From node"),
        "to_node": tr("To node"),
        "length": tr("Length"),
        "diameter": tr("Inner diameter of an existing pipe") if role == "pipes" else tr("Inner diameter"),
        "roughness": tr("Roughness"),
        "minor_loss": tr("Minor loss coefficient"),
        "status": tr("Status"),
        "action": tr("Action"),
        "group_id": tr("Group of one size"),
        "new_mat": tr("Material of a new pipe"),
        "min_size": tr("Minimum nominal size"),
        "max_size": tr("Maximum nominal size"),
        "cost_fact": tr("Cost factor"),
        "curve": tr("Curve"),
        "power": tr("Power, if it has no curve"),
        "speed": tr("Relative speed"),
        "valve_type": tr("Type"),
        "setting": tr("Setting"),
        "comment": tr("Description"),
        "tag": tr("Tag"),
    }


def _keywords(role: str) -> dict[str, _Choices]:
    """Give the choices of each field that holds a keyword."""
    statuses = {"open": tr("Open"), "closed": tr("Closed")}
    yes_or_no = {"yes": tr("Yes"), "no": tr("No")}
    if role == "pipes":
        actions = {
            "size": tr("size: lay a new pipe"),
            "keep": tr("keep: leave it as it is"),
            "optional": tr("optional: lay a new pipe, or none"),
            "replace": tr("replace: keep it, or replace it"),
            "parallel": tr("parallel: keep it, or add one beside it"),
        }
        return {"status": {**statuses, "cv": tr("Check valve")}, "action": actions}
    if role == "pumps":
        return {"status": statuses}
    if role == "valves":
        kinds = {
            "PRV": tr("PRV: pressure reducing"),
            "PSV": tr("PSV: pressure sustaining"),
            "PBV": tr("PBV: pressure breaker"),
            "FCV": tr("FCV: flow control"),
            "TCV": tr("TCV: throttle control"),
            "GPV": tr("GPV: general purpose"),
        }
        return {"status": {"active": tr("Active"), **statuses}, "valve_type": kinds}
    kinds = {"junction": tr("Junction"), "reservoir": tr("Reservoir"), "tank": tr("Tank")}
    return {"type": kinds, "hydrant": yes_or_no, "overflow": yes_or_no}
