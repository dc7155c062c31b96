"""The forms of a network's layers: aliases with units, lists to choose from, and what QGIS's split tool does."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsDefaultValue, QgsEditorWidgetSetup, QgsExpression, QgsValueMapFieldFormatter, QgsVectorLayer

from ...solver.gis.schema.layers import ASSET_FIELDS, FIELDS
from ...solver.gis.schema.model_tables import ModelTables
from ...solver.gis.schema.recognition import QUANTITIES
from ...solver.model.units import Formula, Units
from ...solver.text import tr, with_unit
from .. import compat

SCHEME_UNITS = "opus_water/alias_units"
"""The property that marks a layer of a new scheme, whose units may yet change. It holds those that the aliases name."""

_HIDDEN = ("fid", "model_id", "model_len", "model_line")
_SHARED_BY_LENGTH = ("length", "minor_loss", "model_len", "model_line")
_SECTION_OF_FIELD = {"pattern": "PATTERNS", "curve": "CURVES", "vol_curve": "CURVES"}
_MARK = "opus_water"  # the key by which a list is known as ours

_Choices = Mapping[str, str]
"""What each value is shown as."""


def set_form(
    layer: QgsVectorLayer, role: str, fields: Mapping[str, str], model: ModelTables | None, units: Units | None
) -> None:
    """Set up a layer's form. `fields` has the layer's name for each standard field that it has."""
    index = layer.fields().lookupField
    set_aliases(layer, role, units, model.formula if model else None)
    for name, choices in _keywords(role).items():
        _set_choices(layer, name, choices)
    for name in _SECTION_OF_FIELD:
        _set_choices(layer, name, {})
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


def set_aliases(layer: QgsVectorLayer, role: str, units: Units | None, formula: Formula | None) -> None:
    """Give the standard fields their titles and units. A field under another name may have a unit of its own."""
    standard = (*FIELDS[role], *ASSET_FIELDS, "comment", "tag")
    for name, title in _titles(role).items():
        if name in standard and (index := layer.fields().lookupField(name)) >= 0:
            symbol = _unit_symbol(name, units, formula)
            layer.setFieldAlias(index, with_unit(title, symbol))


def has_series_lists(layer: QgsVectorLayer) -> bool:
    return any(_is_our_list(layer, name) for name in _SECTION_OF_FIELD)


def list_series(layer: QgsVectorLayer, model: ModelTables | None) -> None:
    """Have the form's lists of patterns and curves offer those of the model. A widget of the user's stays."""
    for name, section in _SECTION_OF_FIELD.items():
        if _is_our_list(layer, name):
            names = model.names(section) if model else []
            _set_choices(layer, name, dict(zip(names, names)))


def _is_our_list(layer: QgsVectorLayer, name: str) -> bool:
    index = layer.fields().lookupField(name)
    return index >= 0 and _MARK in layer.editorWidgetSetup(index).config()


def _set_choices(layer: QgsVectorLayer, name: str, choices: _Choices) -> None:
    """Make a field a list, if the layer has it. The first entry is blank, or a form would fill in one by itself."""
    index = layer.fields().lookupField(name)
    if index < 0 or layer.fields()[index].isNumeric():
        return
    entries = [{" ": QgsValueMapFieldFormatter.NULL_VALUE}, *({shown: value} for value, shown in choices.items())]
    config = {"map": entries, _MARK: True}
    if layer.editorWidgetSetup(index).config() != config:  # a change counts as an edit, after which this is called
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", config))


def _suppress_form(layer: QgsVectorLayer) -> None:
    """Let one line be drawn after another. A new pipe needs no value, so no form opens for it."""
    config = layer.editFormConfig()
    config.setSuppress(compat.SUPPRESS_FORM)
    layer.setEditFormConfig(config)


def _set_split_policies(layer: QgsVectorLayer) -> None:
    """Have the split tool share out a pipe's length, and leave its id to one piece.

    No policy can correct the ends of the piece that stays. So all pieces keep those of the whole, by which a repair
    knows that they belong together.
    """
    if compat.SplitPolicy is None:
        return
    policies = {"id": compat.SplitPolicy.DefaultValue}
    # The tool shares out NULL as 0, and only by `model_len` can a run tell that from a length of 0.
    if layer.fields().lookupField("model_len") >= 0:
        policies.update(dict.fromkeys(_SHARED_BY_LENGTH, compat.SplitPolicy.GeometryRatio))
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
        "nom_size": units.diameter.symbol,
        "min_volume": f"{units.length.symbol}³",
        "head_cost": f"/{units.length.symbol}",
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
        "inlet": tr("Inlet of a tank"),
        "inlet_lvl": tr("Level of a float valve"),
        "inlet_pipe": tr("Pipes into a float valve"),
        "fill_hours": tr("Hours of inflow of a tank"),
        "fill_start": tr("Start of a tank's inflow"),
        "fire_res": tr("Fire reserve of a tank"),
        "emerg_hrs": tr("Emergency reserve of a tank, in hours"),
        "size_tank": tr("Size this tank"),
        "min_head": tr("Lowest head to choose"),
        "max_head": tr("Highest head to choose"),
        "min_height": tr("Least height to choose"),
        "max_height": tr("Greatest height to choose"),
        "min_lift": tr("Least lift to choose"),
        "max_lift": tr("Greatest lift to choose"),
        "head_cost": tr("Price of head"),
        "pumped": tr("The source's water is pumped"),
        "duty_flow": tr("Duty flow"),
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
        "nom_size": tr("Nominal size"),
        "material": tr("Material"),
        "pipe_class": tr("Pressure class"),
        "lifecycle": tr("Status of the works"),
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
    inlets = {"float": tr("From above, through a float valve"), "bottom": tr("At the bottom")}
    return {
        "type": kinds,
        "hydrant": yes_or_no,
        "pumped": yes_or_no,
        "overflow": yes_or_no,
        "inlet": inlets,
        "size_tank": yes_or_no,
    }
