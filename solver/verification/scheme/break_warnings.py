"""Warnings of pressure breaks that are not priced, or are not where the user has asked."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.errors import Caveat
from ...model.problem import Problem
from ...model.scheme.breaks import BuiltBreak
from ...model.units import shown
from ...text import listing, tr


def break_warnings(problem: Problem, breaks: Sequence[BuiltBreak]) -> list[str]:
    """Hold the breaks that are built against the rules for them."""
    rules = problem.scheme.breaks
    if rules is None:
        message = "The cost leaves out the pressure breaks {valves}, since no price of a break is given."
        return [tr(message, valves=listing(one.id for one in breaks))] if breaks and problem.catalogue else []
    warnings: list[str] = []
    unit = problem.network.units.length
    if missing := [place for place in rules.fixed if not any(place.is_near(one.place) for one in breaks)]:
        places = listing(f"{place.pipe} ({shown(place.distance, unit)})" for place in missing)
        warnings.append(Caveat(tr("There is NO pressure break at these fixed places: {places}.", places=places)))
    banned = [one.id for one in breaks if one.place.pipe in rules.forbidden_pipes or one.node in rules.forbidden_nodes]
    if banned:
        warnings.append(Caveat(tr("These pressure breaks are at FORBIDDEN places: {valves}.", valves=listing(banned))))
    return warnings
