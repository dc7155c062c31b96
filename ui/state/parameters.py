"""The stored values as the parameters of an algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ...plugin import compat
from ...solver.model.errors import Findings
from ...solver.text import tr
from .definitions import applies, asked_parameters
from .layers import REQUIRED, layers_by_role
from .store import Values
from .tables import write_cells


def parameters_of(values: Values, project: QgsProject, folder: Path, designing: bool = True) -> dict[str, Any]:
    """Turn the stored values into parameters. Layers go by their ids, and edited tables are written to `folder`.

    Raise `InputError` for the faults that an algorithm would never get to see.
    """
    findings = Findings()
    layers = layers_by_role(project, values)
    parameters: dict[str, Any] = {role.upper(): layer.id() for role, layer in layers.items()}
    if not all(role in layers for role in REQUIRED):
        findings.fault(tr("Choose a layer of pipes and one of nodes, on the tab Network."))
    for parameter in asked_parameters(with_method=designing):
        name = parameter.name()
        value = values.get(parameter.name())
        if not value or not applies(name, values):
            continue
        if isinstance(value, dict):
            parameters.update(_table(parameter, value, project, folder, findings))
        else:
            parameters[name] = _number(parameter, value, findings) if parameter.type() == "number" else value
    findings.raise_faults()
    return parameters


def _table(definition: Any, value: Values, project: QgsProject, folder: Path, findings: Findings) -> dict[str, str]:
    name = definition.name()
    use = value.get("use")
    if use == "cells":
        return {name: str(write_cells(value["cells"], name, folder))}
    if use == "layer" and project.mapLayer(value["layer"]) is None:
        findings.fault(
            tr("{name}: its layer is no longer in the project. Choose another.", name=definition.description())
        )
    if use == "preset":
        return {f"{name}_PRESET": value[use]}
    return {name: value[use]} if use else {}


def _number(definition: Any, text: str, findings: Findings) -> str:
    """Check a number's text. Processing would take 1.000 evaluations as one, and its default for what is no number."""
    number = text.replace(",", ".")
    if definition.dataType() == compat.INTEGER and not number.isdecimal():
        findings.fault(
            tr('{name}: "{value}" must be a whole number, in digits alone.', name=definition.description(), value=text)
        )
    elif not definition.checkValueIsAcceptable(number):
        findings.fault(
            tr('{name}: "{value}" is not a number that it accepts.', name=definition.description(), value=text)
        )
    return number
