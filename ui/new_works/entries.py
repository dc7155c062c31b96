"""What is entered in the box, as the parameters of `opus:extend`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ...solver.gis.extending.options import AS_THEY_ARE
from ...solver.gis.schema.layers import FIELDS
from ...solver.model.errors import InputError, OpusError
from ...solver.text import tr
from ..state.definitions import sections
from ..state.parameters import parameters_of
from ..state.store import Store
from ..state.tables import code_settings

NO_HYDRANTS = "none"
ALL_HYDRANTS = "all"
SPACED_HYDRANTS = "spacing"
HYDRANT_WORDS = (NO_HYDRANTS, ALL_HYDRANTS, SPACED_HYDRANTS)
"""The entry `HYDRANTS` is one of these, or the id of a layer of points."""


def hydrant_choice(store: Store) -> str:
    """Give the user's choice of hydrants. By default every new junction is one, if the criteria have a fire flow."""
    return store.new_works.get("HYDRANTS") or (ALL_HYDRANTS if _asks_for_fire(store) else NO_HYDRANTS)


def _asks_for_fire(store: Store) -> bool:
    """Tell whether a fire flow is entered, or comes with the design code."""
    try:
        return bool(store.values.get("FIRE_FLOW")) or "fire_flow" in code_settings(store.values, store.project)
    except OpusError:  # the run will say what is wrong with the code
        return False


def single_use_entries(store: Store) -> dict[str, str]:
    """Pick the entries that are cleared once they are in the model, since to add them again would count them twice."""
    names = ["LINES", "LOTS", "DEMAND_FIELD"] if "LOTS" in store.new_works else ["LINES", "TOTAL_DEMAND"]
    if hydrant_choice(store) not in HYDRANT_WORDS:
        names.append("HYDRANTS")
    return {name: value for name, value in store.new_works.items() if name in names}


def lasting_entries(store: Store) -> tuple[str, ...]:
    """List the entries that stay in the box, and that can add to new works which are in the model already."""
    entries = store.new_works
    return entries.get("DEM", ""), hydrant_choice(store), entries.get("HYDRANT_SPACING", "")


def chosen_entries(store: Store) -> tuple[str, ...]:
    """List those of the lasting entries that the user has chosen, with none that follows from the criteria."""
    return tuple(store.new_works.get(name, "") for name in ("DEM", "HYDRANTS", "HYDRANT_SPACING"))


def extend_parameters(store: Store) -> dict[str, Any]:
    """Turn the layers, the way they are read and the box's entries into parameters. Raises `InputError`."""
    entries = store.new_works
    of_demand = ("LOT_DEMAND", "DEMAND_FIELD") if "LOTS" in entries else ("TOTAL_DEMAND",)
    names: list[str] = ["SNAP", "HEIGHT_UNIT", "PATTERN", *of_demand]
    texts = {name: entries[name] for name in names if name in entries}
    layers: dict[str, str] = {
        name: _present(entries[name], store.project) for name in ("LINES", "DEM", "LOTS") if name in entries
    }
    parameters: dict[str, Any] = {**_model_parameters(store), **texts, **layers, **_hydrant_parameters(store)}
    if store.values.get("DEFAULT_ACTION"):  # the user has said what becomes of pipes that have no action
        parameters["EXISTING_ACTION"] = AS_THEY_ARE
    return parameters


def _model_parameters(store: Store) -> dict[str, Any]:
    """Give the layers and how they are read. The criteria are left out, since they need not be entered yet."""
    names = {*map(str.upper, FIELDS), *(parameter.name() for parameter in sections()["reading"])}
    values = {name: value for name, value in store.values.items() if name in names}
    return parameters_of(values, store.project, Path(), designing=False)  # with no table, nothing goes to the folder


def _hydrant_parameters(store: Store) -> dict[str, str]:
    choice = hydrant_choice(store)
    if choice not in HYDRANT_WORDS:
        return {"HYDRANT_POINTS": _present(choice, store.project)}
    if choice != SPACED_HYDRANTS:
        return {"HYDRANTS": choice}
    if "HYDRANT_SPACING" not in store.new_works:
        raise InputError(tr('Enter the spacing of the hydrants, in the box "New works".'))
    return {"HYDRANT_SPACING": store.new_works["HYDRANT_SPACING"]}


def _present(layer_id: str, project: QgsProject) -> str:
    if project.mapLayer(layer_id) is None:
        raise InputError(tr('A layer of the box "New works" is no longer in the project. Choose another.'))
    return layer_id
