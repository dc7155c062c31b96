"""What the dock shows for the names of fields and actions, which are English in every table and command."""

from __future__ import annotations

import re

from ...solver.text import tr


def field_title(name: str) -> str:
    """Translate the name of a standard field. Each is written out, so that the extraction of messages finds it."""
    return {
        "type": tr("type"),
        "elevation": tr("elevation"),
        "demand": tr("demand"),
        "head": tr("head"),
        "min_press": tr("min_press"),
        "max_press": tr("max_press"),
        "hydrant": tr("hydrant"),
        "fire_flow": tr("fire_flow"),
        "pattern": tr("pattern"),
        "emitter": tr("emitter"),
        "init_level": tr("init_level"),
        "min_level": tr("min_level"),
        "max_level": tr("max_level"),
        "tank_diam": tr("tank_diam"),
        "min_volume": tr("min_volume"),
        "vol_curve": tr("vol_curve"),
        "overflow": tr("overflow"),
        "inlet": tr("inlet"),
        "inlet_lvl": tr("inlet_lvl"),
        "inlet_pipe": tr("inlet_pipe"),
        "fill_hours": tr("fill_hours"),
        "fill_start": tr("fill_start"),
        "fire_res": tr("fire_res"),
        "emerg_hrs": tr("emerg_hrs"),
        "size_tank": tr("size_tank"),
        "min_head": tr("min_head"),
        "max_head": tr("max_head"),
        "min_height": tr("min_height"),
        "max_height": tr("max_height"),
        "min_lift": tr("min_lift"),
        "max_lift": tr("max_lift"),
        "head_cost": tr("head_cost"),
        "pumped": tr("pumped"),
        "duty_flow": tr("duty_flow"),
        "static_p": tr("static_p"),
        "resid_p": tr("resid_p"),
        "test_flow": tr("test_flow"),
        "from_node": tr("from_node"),
        "to_node": tr("to_node"),
        "length": tr("length"),
        "diameter": tr("diameter"),
        "roughness": tr("roughness"),
        "minor_loss": tr("minor_loss"),
        "status": tr("status"),
        "action": tr("action"),
        "group_id": tr("group_id"),
        "new_mat": tr("new_mat"),
        "min_size": tr("min_size"),
        "max_size": tr("max_size"),
        "cost_fact": tr("cost_fact"),
        "curve": tr("curve"),
        "power": tr("power"),
        "speed": tr("speed"),
        "valve_type": tr("valve_type"),
        "setting": tr("setting"),
    }.get(name, name)


def column_title(name: str) -> str:
    """Name a table's column with no unit. The catalogue's, which come from suppliers, are put in words."""
    return {
        "inner_diameter_mm": tr("Inner diameter"),
        "outer_diameter_mm": tr("Outer diameter"),
        "sdr": "SDR",
        "wall_mm": tr("Wall thickness"),
        "nominal_mm": tr("Nominal size"),
        "cost_per_m": tr("Price"),
        "length_m": tr("Length of a pipe or coil"),
        "name": tr("Name"),
        "material": tr("Material"),
        "pressure_class": tr("Pressure class"),
        "roughness_c": f"{tr('Roughness')} (C)",
        "roughness_mm": f"{tr('Roughness')} (mm)",
        "roughness_n": f"{tr('Roughness')} (n)",
        "unit": tr("Unit"),
    }.get(name) or re.sub(r"_(m|mm|lps|m_s|m_km)$", "", name)


def glossed(keyword: str) -> str:
    """Translate an action or another choice, and keep its keyword in sight, since tables and messages use that."""
    word = {
        "size": tr("size"),
        "keep": tr("keep"),
        "optional": tr("optional"),
        "replace": tr("replace"),
        "parallel": tr("parallel"),
        "marked": tr("marked"),
        "all": tr("all"),
    }.get(keyword, keyword)
    return keyword if word == keyword else f"{word} ({keyword})"
