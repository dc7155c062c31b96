"""Holding what a design buys to the budget."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.constraints.funds import pays_for
from ..model.constraints.violation import Breach, Violation
from ..model.errors import Caveat
from ..model.results.result import Result
from ..text import tr


def with_funds_judged(result: Result) -> Result:
    """Fail a design whose works cost more than the budget. The energy of later years is not paid from it."""
    funds = result.problem.funds
    if funds is None:
        return result
    priced = float(np.nansum(result.pipework.cost)) + result.plant.capital_cost
    if not pays_for(funds, priced):
        excess = Violation(Breach.OVER_BUDGET, "", "", priced, funds)
        return replace(result, verdict=replace(result.verdict, misfits=(excess, *result.verdict.misfits)))
    if result.capital_cost is None:
        message = "The budget is NOT checked, since the catalogue has no price for some new pipes. Add their sizes."
        return result.with_warnings([Caveat(tr(message))])
    return result
