"""The tick box "Easy to build", and the builder's rules that it sets where nothing else does."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsProject

from ...solver.model.errors import OpusError
from ...solver.model.units import FOOT, Units
from .definitions import method_of
from .store import EASY_TO_BUILD, Values
from .tables import code_settings

BOX_RULES = ("NO_WIDENING", "MIN_RUN")
_MIN_RUN_METRES = 100
_MIN_RUN_FEET = 300
"""Each is about a block of a town, or a coil of pipe."""
KEEPS_RULES = "guided"
"""The one method that searches within the builder's rules."""


def is_ticked(values: Values) -> bool:
    return bool(values.get(EASY_TO_BUILD))


def method_keeps_rules(values: Values) -> bool:
    return method_of(values) == KEEPS_RULES


def min_run(units: Units) -> float:
    """Give the box's minimum run in metres. It is a round length in these units."""
    return _MIN_RUN_FEET * FOOT if units.us else _MIN_RUN_METRES


def box_rules(values: Values, project: QgsProject, units: Units) -> dict[str, str]:
    """Give the parameters that the box sets: those of its rules that neither the user nor the design code states."""
    if not is_ticked(values):
        return {}
    usual = {"NO_WIDENING": "true", "MIN_RUN": f"{_MIN_RUN_FEET} ft" if units.us else str(_MIN_RUN_METRES)}
    rules = {name: value for name, value in usual.items() if not values.get(name)}
    if "MIN_RUN" in rules and min_run_in_code(values, project) is not None:
        del rules["MIN_RUN"]
    return rules


def design_rules(values: Values, project: QgsProject, units: Units) -> dict[str, str]:
    """Give the parameters that the box sets for a design. There are none for a method that would refuse them."""
    return box_rules(values, project, units) if method_keeps_rules(values) else {}


def min_run_in_code(values: Values, project: QgsProject) -> float | None:
    """Give the design code's minimum run, in metres, if it has one."""
    with suppress(OpusError):  # the run will name the code's faults
        return code_settings(values, project).get("min_run")
    return None
