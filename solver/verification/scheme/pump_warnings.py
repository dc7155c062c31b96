"""What the user should know of the pumps' duties, where they are priced."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...model.errors import Caveat
from ...model.problem import Problem
from ...model.scheme.economics import PumpDuty
from ...text import listing, tr

_CLEARLY_MORE = 1.01  # times some hours


def pump_warnings(problem: Problem, duties: Sequence[PumpDuty]) -> list[str]:
    """Warn of economics that price nothing, of pumps that they leave out, and of hours that cannot be kept."""
    economics = problem.scheme.economics
    if economics is None:
        return []
    if not duties:
        message = (
            "The economics are NOT used, since nothing is pumped. Add a pump, or mark a source as pumped in the heads "
            "to choose."
        )
        return [tr(message)]
    warnings = []
    if idle := [duty.id for duty in duties if not duty.daily_volume]:
        message = "The pumps {ids} lift no water on an ordinary day, so neither they nor their energy are priced."
        warnings.append(tr(message, ids=listing(idle)))
    if unknown := [duty.id for duty in duties if duty.is_volume_assumed]:
        message = (
            "No demand lies beyond the pumps {ids}, so each is taken to lift its rated flow for {hours:g} h a day. "
            "Give the demand that they supply."
        )
        warnings.append(tr(message, ids=listing(unknown), hours=economics.pump_hours))
    if "refill_hours" not in problem.limits.numbers:  # or else the verdict holds them to those hours
        slow = [duty for duty in duties if duty.hours > economics.pump_hours * _CLEARLY_MORE]
        warnings += [_too_slow(duty, economics.pump_hours) for duty in slow]
    return warnings


def _too_slow(duty: PumpDuty, pump_hours: float) -> str:
    if math.isinf(duty.hours) or duty.hours > 24 * _CLEARLY_MORE:
        message = (
            "The pump {id} CANNOT lift a day's demand in a day. Give the hours in which the tanks must be refilled, "
            "so that the pipes are held to them."
        )
        return Caveat(tr(message, id=duty.id))
    message = (
        "The pump {id} takes {hours:.1f} h to lift a day's demand, and the economics say {stated:g} h. All its energy "
        "is priced. To hold it to those hours, give them as the hours in which the tanks must be refilled."
    )
    return tr(message, id=duty.id, hours=duty.hours, stated=pump_hours)
