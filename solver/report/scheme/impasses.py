"""What would help where the water stands too high: pressure breaks, or why they cannot do it."""

from __future__ import annotations

from ...model.constraints.violation import Breach, Violation
from ...model.results.result import Result
from ...model.scheme.impasses import Cause, Impasse, Landmark
from ...model.units import Units, shown
from ...text import listing, tr

_MOST_TOLD = 5  # impasses; the rest are often put right with them
_MOST_FORBIDDEN = 4  # places that are named, from the nearest


def for_too_high(result: Result, violation: Violation, usual: list[str]) -> list[str]:
    """Give the remedies for a maximum pressure or a class that is passed, where `usual` know nothing of breaks."""
    run = result.run
    if run is None:
        return usual
    if result.problem.scheme.breaks is None:
        is_static = any(case.is_static and violation in case.violations for case in result.verdict.scenarios)
        hint = tr("A price for a pressure break (--break-cost): the design then places and sets them on the branches.")
        return [*usual, hint] if is_static or violation.breach is Breach.WEAK_CLASS else usual
    lines = [_worded(impasse, result.problem.network.units) for impasse in run.impasses[:_MOST_TOLD]]
    if len(run.impasses) > _MOST_TOLD:
        lines.append(tr("The like holds in {count} more places.", count=len(run.impasses) - _MOST_TOLD))
    return lines or usual


def _worded(impasse: Impasse, units: Units) -> str:
    values = {
        "valley": _named(impasse.valley, units),
        "pressure": shown(impasse.pressure, units.pressure),
        "limit": shown(impasse.limit, units.pressure),
    }
    if impasse.is_class:
        fault = tr("The strongest class stands {limit}, but {valley} is left with {pressure} at rest.", **values)
        remedy = tr("Or offer pipe of a class that stands {pressure}.", **values)
    else:
        fault = tr("The limit is {limit}, but {valley} is left with {pressure} at rest.", **values)
        remedy = tr("Or give the junctions there a maximum of their own, above {pressure}, and pipe to suit.", **values)
    return " ".join([fault, _cause(impasse, units), remedy])


def _cause(impasse: Impasse, units: Units) -> str:
    if impasse.cause is Cause.FORBIDDEN:
        message = (
            "A pressure break would serve, but these places on its way are forbidden: {places}. Allow one of them."
        )
        return tr(message, places=listing(impasse.forbidden, _MOST_FORBIDDEN))
    if impasse.hill is None:
        return tr(
            "It lies on a loop, between sources, or on a pipe that is doubled or optional, where no pressure break "
            "can go. Close pipes so that one alone feeds the low ground, or draw a valve in each that does."
        )
    hill = _named(impasse.hill, units)
    if impasse.tank is not None:
        message = (
            "Each place for a break-pressure tank that is low enough for it is too low for what lies beyond. The best "
            "is at {tank}, which is {short} too low to serve {hill}. Use valves."
        )
        short = shown(impasse.needed - impasse.tank.ground, units.length)
        return tr(message, tank=_named(impasse.tank, units), short=short, hill=hill)
    if impasse.cause is Cause.TANKS:
        message = "No place for a break-pressure tank is low enough for it, and high enough for {hill}. Use valves."
        return tr(message, hill=hill)
    message = (
        "No pressure break can help: its water must still rise to the hill at {hill}, which takes a head of {head} in "
        "the valley. Feed the hill by a higher route or a pump."
    )
    return tr(message, hill=hill, head=shown(impasse.needed, units.length))


def _named(landmark: Landmark, units: Units) -> str:
    ground = shown(landmark.ground, units.length)
    if landmark.distance is None:
        return tr("node {id} (ground {ground})", id=landmark.id, ground=ground)
    distance = shown(landmark.distance, units.length, ".0f")
    return tr("pipe {id}, {distance} along it (ground {ground})", id=landmark.id, distance=distance, ground=ground)
