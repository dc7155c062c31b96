"""What the user should know of the pumps' duties, where they are priced."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.errors import Caveat
from ...model.network import Network
from ...model.problem import Problem
from ...model.scheme.economics import PumpDuty
from ...text import listing, numeral, tr
from .lifted_water import fed_from

_CLEARLY_MORE = 1.01  # times some hours
_WHOLE_DAY = 24 * _CLEARLY_MORE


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
    if bypassed := [duty.id for duty in duties if duty.daily_volume and _has_switched_bypass(problem.network, duty.id)]:
        message = (
            "Controls may let water bypass the pumps {ids}. All of it is priced as lifted, so their energy may be far "
            "too high, and their mains too wide."
        )
        warnings.append(tr(message, ids=listing(bypassed)))
    if "refill_hours" not in problem.limits.numbers:  # or else the verdict holds them to those hours
        warnings += _of_long_hours(duties, economics.pump_hours)
    return warnings


def _has_switched_bypass(network: Network, name: str) -> bool:
    """Tell whether water gets round a pump only by a link that controls open and close."""
    pump = network.link_index.get(name)
    if pump is None or not network.is_pump[pump]:  # it is a pumped source
        return False
    inlet = network.start[pump]
    outlet = network.end[pump]
    always_open = ~network.is_pump & network.initially_open & ~network.is_controlled
    switched = ~network.is_pump & network.is_controlled
    has_bypass = fed_from(network, inlet, always_open | switched)[outlet]
    return bool(has_bypass and not fed_from(network, inlet, always_open)[outlet])


def _of_long_hours(duties: Sequence[PumpDuty], pump_hours: float) -> list[str]:
    warnings: list[str] = []
    if too_weak := [duty.id for duty in duties if duty.hours > _WHOLE_DAY]:
        message = (
            "The pumps {ids} CANNOT lift a day's demand in a day. Give the hours in which the tanks must be refilled, "
            "so that the pipes are held to them."
        )
        warnings.append(Caveat(tr(message, ids=listing(too_weak))))
    if slow := [duty for duty in duties if pump_hours * _CLEARLY_MORE < duty.hours <= _WHOLE_DAY]:
        message = (
            "The pumps {pumps} take more than the {hours:g} h of the economics to lift a day's demand. All their "
            "energy is priced. To hold them to those hours, give these as the hours in which to refill the tanks."
        )
        named = (f"{duty.id} ({numeral(duty.hours, '.1f')} h)" for duty in slow)
        warnings.append(tr(message, pumps=listing(named), hours=pump_hours))
    return warnings
