"""The parameters of `opus:design`, sorted into the dock's sections. The dock's inputs are made from these alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ...solver.gis.schema.layers import FIELDS
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.options import OPTIONS
from ...solver.model.inputs.report_options import REPORT_OPTIONS
from .store import Values

METHOD = "method"
"""The section whose values decide how a design is found, and not what it must meet."""
_NOT_ASKED = ("selected_action", "repair")
"""The dock does these by editing a table, or the layers themselves."""


def design_algorithm() -> Any:
    return QgsApplication.processingRegistry().algorithmById("opus:design")


def definition(name: str) -> Any:
    return design_algorithm().parameterDefinition(name)


def sections() -> dict[str, list[Any]]:
    """Sort the parameters into `layers`, `reading`, the criteria's pages, and `method`.

    A preset is left out, since it is chosen with its table. So are the report's options, which the box "Hand in" has.
    """
    found: dict[str, list[Any]] = {}
    # The algorithm declares how layers are read before the criteria, and the method's options after them.
    other_section = "reading"
    for parameter in design_algorithm().parameterDefinitions():
        name = parameter.name().lower()
        if parameter.isDestination() or name.endswith("_preset") or name in (*_NOT_ASKED, *REPORT_OPTIONS):
            continue
        if name in CRITERIA:
            section = CRITERIA[name].page
            other_section = METHOD
        else:
            section = "layers" if name in FIELDS else other_section
        found.setdefault(section, []).append(parameter)
    return found


def asked_parameters(with_method: bool = False) -> list[Any]:
    """List the parameters that a verdict rests on, but for the layers; and on request, those of the method."""
    skipped = ("layers",) if with_method else ("layers", METHOD)
    return [parameter for section, listed in sections().items() if section not in skipped for parameter in listed]


def is_table(name: str) -> bool:
    return name.lower() in CRITERIA and CRITERIA[name.lower()].kind == "table"


def drawn_shape(name: str) -> str:
    """Name the shape of the layers that may stand for a table: `point`, `polygon`, or blank if none may."""
    criterion = CRITERIA.get(name.lower())
    if criterion is None or not criterion.may_be_drawn:
        return ""
    return "point" if criterion.may_be_points else "polygon"


def applies(name: str, values: Values) -> bool:
    """Tell whether a parameter has any effect. An option of another method than the chosen one has none."""
    option = OPTIONS.get(name.lower())
    return option is None or method_of(values) in option.methods


def method_of(values: Values) -> str:
    return values.get("METHOD") or definition("METHOD").defaultValue()
