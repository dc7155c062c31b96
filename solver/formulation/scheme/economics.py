"""The economics of pumping: reading them, and what they make a metre of head cost."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...hydraulics.operation.existing import Existing
from ...model.errors import Findings
from ...model.inputs.criteria import Criteria
from ...model.problem import Problem
from ...model.scheme.economics import HOUR, Economics
from ...model.scheme.growth import Growth
from ...model.scheme.heads import HeadKind, HeadRange
from ...tables.scheme.economics import problem_with, read_economics
from ...text import tr
from ...verification.scheme.pump_layout import PumpLayout
from ...verification.scheme.pumps import Pumping
from ..values import table_of

# The criterion that stands in for a setting that the table leaves out.
_STAND_INS = {"years": "years", "pump_hours": "refill_hours"}


def economics_of(criteria: Criteria, numbers: Mapping[str, float], findings: Findings) -> Economics | None:
    """Read the economics, if they are given. Their faults go in `findings`, and there are then none."""
    settings = {}
    faults = len(findings.faults)
    with findings.collecting():
        if (table := table_of(criteria, "economics")) is not None:
            settings = read_economics(table, findings, [name for name in _STAND_INS if _STAND_INS[name] in numbers])
    if not settings or len(findings.faults) > faults:
        return None
    if "years" not in settings:
        settings["years"] = _years_of_life(numbers["years"], findings)
    if "pump_hours" not in settings:
        settings["pump_hours"] = numbers["refill_hours"]
        findings.assume(tr("The economics have no pump_hours, so the hours of the refill are taken."))
    if any(map(math.isnan, settings.values())):
        return None
    grows = numbers.get("growth", 0) > 0 and numbers.get("years", 0) > 0
    return Economics(
        pump_hours=settings["pump_hours"],
        efficiency=settings["efficiency_percent"] / 100,
        price_per_kw=settings["pump_cost_per_kw"],
        price_per_kwh=settings["energy_cost_per_kwh"],
        years=int(settings["years"]),
        discount=settings["discount_percent"] / 100,
        inflation=settings["inflation_percent"] / 100,
        growth=Growth(numbers["growth"] / 100, numbers["years"]) if grows else None,
    )


def _years_of_life(years: float, findings: Findings) -> float:
    """Take the years to the design year for those over which energy is paid."""
    if not math.isnan(years) and (problem := problem_with("years", years)):
        message = "The economics have no years, so those to the design year are taken. {problem}"
        findings.fault(tr(message, problem=problem))
        return math.nan
    findings.assume(tr("The economics have no years, so those to the design year are taken."))
    return years


def with_economics(problem: Problem, economics: Economics | None) -> Problem:
    """Have the pumps and their energy join the problem's cost."""
    return problem if economics is None else replace(problem, scheme=replace(problem.scheme, economics=economics))


def prices_of_head(problem: Problem) -> dict[str, float]:
    """Give the whole price of a metre of each head that is to be chosen, by id: its own, the pump's and the energy's.

    It is exact where the demand fixes the flow. Where sources share the demand, it is that of the largest sizes.
    """
    heads = problem.scheme.heads
    prices = {head.id: head.price for head in heads}
    economics = problem.scheme.economics
    if economics is None:
        return prices
    layout = PumpLayout(problem, Existing(problem).completed)
    pumping = Pumping(layout)
    lifters = {(lifter.id, lifter.link is not None): lifter for lifter in layout.lifters}
    refill_seconds = problem.limits.numbers.get("refill_hours", economics.pump_hours) * HOUR
    for head in filter(_is_lifted, heads):
        duty = pumping.duty(lifters[head.id, head.kind is HeadKind.PUMP])
        flow = duty.flow
        if duty.fills_tanks:  # it is to give no more than is asked, whatever the largest sizes let it give
            flow = head.flow or duty.daily_volume / refill_seconds
        prices[head.id] += economics.price_of_lift(flow, duty.daily_volume)
    return prices


def _is_lifted(head: HeadRange) -> bool:
    return head.is_pumped or head.kind is HeadKind.PUMP
