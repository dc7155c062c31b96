"""The parameters of `opus:design`, sorted into the dock's sections. The dock's inputs are made from these alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ...solver.gis.schema.layers import FIELDS
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.options import OPTIONS
from .store import Values

METHOD = "method"
"""The section whose values decide how a design is found, and not what it must meet."""
_NOT_ASKED = ("selected_action", "repair")
"""The dock does these by editing a table, or the layers themselves."""


def definition(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById("opus:design").parameterDefinition(name)


def sections() -> dict[str, list[Any]]:
    """`layers`, `reading`, the criteria's own pages, and `method`. A preset goes with its table."""
    found: dict[str, list[Any]] = {}
    usual = "reading"
    for own in QgsApplication.processingRegistry().algorithmById("opus:design").parameterDefinitions():
        name = own.name().lower()
        if own.isDestination() or name.endswith("_preset") or name in _NOT_ASKED:
            continue
        if name in CRITERIA:
            section, usual = CRITERIA[name].page, METHOD
        else:
            section = "layers" if name in FIELDS else usual
        found.setdefault(section, []).append(own)
    return found


def asked(with_method: bool = False) -> list[Any]:
    """Those that a verdict rests on, but for the layers."""
    skipped = ("layers",) if with_method else ("layers", METHOD)
    return [own for section, listed in sections().items() if section not in skipped for own in listed]


def is_table(name: str) -> bool:
    return name.lower() in CRITERIA and CRITERIA[name.lower()].kind == "table"


def applies(name: str, values: Values) -> bool:
    """False for an option of another method than the chosen one."""
    option = OPTIONS.get(name.lower())
    return option is None or (values.get("METHOD") or definition("METHOD").defaultValue()) in option.methods
