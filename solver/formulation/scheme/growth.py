"""Raising a problem's demands to the design year."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...epanet.inp.growth import grown_network
from ...model.errors import Caveat, Findings
from ...model.inputs.criteria import Criteria
from ...model.problem import Problem
from ...model.scheme.growth import Growth
from ...text import tr

_MOST_FACTOR = 100  # far beyond any real town, so it only catches a slip
_LEAST_LIKELY_PERCENT = 0.1  # a smaller rate was probably meant as a fraction


def growth_of(criteria: Criteria, numbers: Mapping[str, float], findings: Findings) -> Growth | None:
    """Read the growth that is asked for. The years alone may be the life of the pumps."""
    if "growth" not in numbers:
        if "years" in numbers and criteria.economics is None:
            message = "The years to the design year are given, and no growth of demand. Enter one, or leave them out."
            findings.fault(tr(message))
        return None
    if "years" not in numbers:
        findings.fault(tr("A growth of demand is given, and no years to the design year. Enter them."))
        return None
    percent = numbers["growth"]
    growth = Growth(percent / 100, numbers["years"])
    # In logarithms, since a slip may be too great to raise to a power.
    if growth.years * math.log1p(growth.rate) > math.log(_MOST_FACTOR):
        message = "{percent:g} % a year for {years:g} years makes over {most} times today's demand. Check both."
        findings.fault(tr(message, percent=percent, years=growth.years, most=_MOST_FACTOR))
    elif 0 < percent < _LEAST_LIKELY_PERCENT:
        message = "The growth of demand is ONLY {percent:g} % a year. If {meant:g} % is meant, enter {meant:g}."
        findings.warn(Caveat(tr(message, percent=percent, meant=100 * percent)))
    return growth


def with_growth(problem: Problem, growth: Growth | None) -> Problem:
    """State the problem in the design year of this growth, or with None in today's. It never grows twice."""
    if growth is problem.scheme.growth:
        return problem
    network = grown_network(problem.network, 1.0 if growth is None else growth.factor)
    return replace(problem, network=network, scheme=replace(problem.scheme, growth=growth))


def note_growth(problem: Problem, numbers: Mapping[str, float], findings: Findings) -> None:
    """Say what has grown, and in which year the existing network is taken."""
    factor = problem.network.demand_growth
    if factor == 1:
        return
    message = (
        "The design year has {factor:.3f} times today's demands, in every load case. Fire flows, emitters and wells do "
        "not grow. The first year is judged too, without fires and outages. The files that are written keep today's "
        "demands."
    )
    findings.assume(tr(message, factor=factor))
    if "no_worse" in numbers or "hours" in numbers:
        findings.assume(tr("What need only be no worse than in the existing network is compared at today's demands."))
    if problem.study_area is not None:
        message = (
            'Outside the study area, "today" is the network without the new works, in the same year as with them. So '
            "what growth alone does there is NOT checked."
        )
        findings.warn(tr(message))
