"""Reading the values that links of every kind have."""

from __future__ import annotations

import math

from ...model.plausible import diameter_problem
from ...model.units import ONE, Unit
from ...text import tr
from ..conventions import Conventions
from ..features.elements import Link


def diameter_of(link: Link, field: str, conventions: Conventions) -> float | None:
    """Read a diameter in metres. Returns None where the link has none yet, which a shapefile gives as 0."""
    diameter = link.cells.number(link.row, field, "diameter", conventions.units.diameter)
    if diameter and not math.isnan(diameter) and (problem := diameter_problem(diameter, conventions.units)):
        refuse_implausible(link, field, problem, conventions)
    return diameter or None


def refuse_implausible(link: Link, field: str, problem: str, conventions: Conventions) -> None:
    """Note an implausible value as a fault; or only as a warning, if the imported model has it on purpose."""
    if conventions.model and link.row.values[link.cells.field(field) or ""] in conventions.model.odd_values:
        message = "The {field} of link {id} is implausible. It is used as the imported model has it."
        link.cells.findings.warn(tr(message, field=field, id=link.id))
    else:
        link.fault(field, problem)


def not_negative(link: Link, field: str, quantity: str = "", unit: Unit = ONE) -> float | None:
    """Read a number in `unit`, and note a fault if it is negative."""
    value = link.cells.in_unit(link.row, field, quantity, unit)
    if value is not None and value < 0:
        link.fault(field, tr("The value cannot be negative."))
    return value
