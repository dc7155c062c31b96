"""A front and its designs, in the few words that the dock has room for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...solver.model.units import shown
from ...solver.text import money, numeral, tr, with_unit
from ..widgets.banner import PASSES, WARNS
from .preview import Preview, count_differences

if TYPE_CHECKING:
    from ...solver.model.choices.front import Front


def front_verdict(front: Front) -> tuple[str, str, str]:
    """Give the tone, the title and the detail for the front as a whole."""
    from ...solver import api

    has_reservations = any(api.Summary(result).reservations() for result in front.dozen.values())
    lines = [tr("The search was stopped.")] if front.run.cancelled else []
    if not front.run.opus_finished:  # design 1 may then have the largest size in every pipe
        lines.append(tr("Even design 1 may cost far more than it needs to."))
    if front.warnings:
        lines.append(tr("Warnings to read below: {count}", count=len(front.warnings)))
    title = tr("Designs that meet every limit: {count:,}", count=len(front.curve))
    return WARNS if has_reservations or not front.run.opus_finished else PASSES, title, " ".join(lines)


def design_name(front: Front, number: int) -> str:
    if number == 1:
        return tr("Design 1, the cheapest")
    if number == front.curve.knee:
        return tr("Design {number}, the knee", number=number)
    return tr("Design {number}", number=number)


def design_verdict(front: Front, preview: Preview) -> tuple[str, str, str]:
    """Give the tone, the title and the detail for one design. It passes, or it would have no preview."""
    from ...solver import api

    result = preview.result
    reservations = api.Summary(result).reservations()
    verdict = " ".join(["✓", tr("Every limit is met."), *reservations])
    lines = [verdict, *_against_cheapest(front, preview)]
    if lowest := result.lowest_service_pressure:
        node, pressure = lowest
        value = shown(pressure, result.problem.network.units.pressure)
        lines.append(tr("Lowest pressure: {pressure} at {node}", pressure=value, node=node))
    if preview.number in front.survival:
        outages, hydrants = _survived(front, preview.number)
        lines.append(tr("Survives outages: {outages}; hydrants: {hydrants}", outages=outages, hydrants=hydrants))
    return WARNS if reservations else PASSES, design_name(front, preview.number), "\n".join(lines)


def _against_cheapest(front: Front, preview: Preview) -> list[str]:
    curve = front.curve
    currency = front.problem.currency
    cost = curve.cost[preview.number - 1]
    resilience = curve.resilience[preview.number - 1]
    if preview.number == 1:
        return [tr("Cost: {cost}", cost=money(cost, currency)), tr("Resilience: {value:.3f}", value=resilience)]
    extra = _extra_cost(front, preview.number)
    return [
        tr("Cost: {cost}, {extra} on the cheapest", cost=money(cost, currency), extra=extra),
        tr("Resilience: {value:.3f}, against {other:.3f}", value=resilience, other=curve.resilience[0]),
        tr("Pipes that differ: {counts}", counts=", ".join(count_differences(preview).values())),
    ]


def _extra_cost(front: Front, number: int) -> str:
    """Write what a design costs above the cheapest: in per cent, unless the cheapest buys nothing."""
    cheapest = front.curve.cost[0]
    extra = front.curve.cost[number - 1] - cheapest
    return f"{numeral(100 * extra / cheapest, '+,.1f')} %" if cheapest else "+" + money(extra, front.problem.currency)


def _survived(front: Front, number: int) -> list[str]:
    """Write the outages and then the hydrants that a design survives, each out of those that were tried."""
    survival = front.survival[number]
    counts = ((survival.outages, survival.outages_tried), (survival.hydrants, survival.hydrants_tried))
    return [f"{numeral(count, ',')}/{numeral(tried, ',')}" if tried else "—" for count, tried in counts]


def dozen_headers(front: Front) -> list[str]:
    headers = ["#", with_unit(tr("Cost"), front.problem.currency), tr("Resilience")]
    return [*headers, tr("Outages"), tr("Hydrants")] if front.survival else headers


def dozen_row(front: Front, number: int) -> list[str]:
    row = [str(number), money(front.curve.cost[number - 1]), numeral(front.curve.resilience[number - 1], ".3f")]
    return [*row, *_survived(front, number)] if front.survival else row
