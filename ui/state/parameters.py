"""The stored values as the parameters of an algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ...plugin import compat
from ...solver.model.errors import Findings
from ...solver.text import tr
from .definitions import applies, asked
from .layers import REQUIRED, layers_by_role
from .store import Values
from .tables import write_cells


def parameters_of(values: Values, project: QgsProject, folder: Path, designing: bool = True) -> dict[str, Any]:
    """Layers go by their ids, and tables that were edited in the dock are written to the `folder`.

    Raises `InputError` for what an algorithm would not be told of.
    """
    findings, layers = Findings(), layers_by_role(project, values)
    parameters: dict[str, Any] = {role.upper(): layer.id() for role, layer in layers.items()}
    if not all(role in layers for role in REQUIRED):
        findings.fault(tr("Choose a layer of pipes and one of nodes, on the tab Network."))
    for own in asked(with_method=designing):
        name, value = own.name(), values.get(own.name())
        if not value or not applies(name, values):
            continue
        if isinstance(value, dict):
            parameters.update(_table(own, value, project, folder, findings))
        else:
            parameters[name] = _number(own, value, findings) if own.type() == "number" else value
    findings.raise_faults()
    return parameters


def _table(definition: Any, value: Values, project: QgsProject, folder: Path, findings: Findings) -> dict[str, str]:
    name, use = definition.name(), value.get("use")
    if use == "cells":
        return {name: str(write_cells(value["cells"], name, folder))}
    if use == "layer" and project.mapLayer(value["layer"]) is None:
        findings.fault(
            tr("{name}: its layer is no longer in the project. Choose another.", name=definition.description())
        )
    return {f"{name}_PRESET" if use == "preset" else name: value[use]} if use else {}


def _number(definition: Any, text: str, findings: Findings) -> str:
    """Processing would take 1.000 evaluations as one, and its default in place of what is no number."""
    number = text.replace(",", ".")
    if definition.dataType() == compat.INTEGER and not number.isdecimal():
        findings.fault(
            tr('{name}: "{value}" must be a whole number, in digits alone.', name=definition.description(), value=text)
        )
    elif not definition.checkValueIsAcceptable(number):
        findings.fault(
            tr('{name}: "{value}" is no number that it can take.', name=definition.description(), value=text)
        )
    return number
