"""All that the report and the spreadsheet say of a renewal plan."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.choices.renewal_plan import RenewalPlan
from ...text import money, tr
from ..analyses.account import Account
from ..funds import shortfall_decimals
from ..overview import Headline
from ..tables.bill import bill_table
from ..tables.compliance import criteria_table, limit_table
from .tables import money_decimals, phase_table, work_table
from .words import has_growth, plan_verdict


def plan_account(plan: RenewalPlan) -> Account:
    """Put the phases first, then the works of each, and then how the network stands at the end."""
    result = plan.phases[-1].result
    tables = [
        *(work_table(plan, phase) for phase in plan.phases),
        replace(limit_table(result), title=tr("Limits after the last phase")),
        bill_table(result),
    ]
    gains = tr(
        "A work's gain is the shortfall that it removes once those of earlier ranks are built. One that gains little "
        "may be needed by a later one. The plan is the best that was found, and is not known to be optimal."
    )
    return Account(
        replace(plan, assumptions=(*plan.assumptions, gains)),
        tr("Renewal plan"),
        *plan_verdict(plan),
        _headlines(plan),
        criteria_table(result),
        tables,
        lead=[phase_table(plan)],
        run=plan.run,
        flags=["--budgets", *(f"{phase.budget:.15g}" for phase in plan.phases)],
    )


def _headlines(plan: RenewalPlan) -> list[Headline]:
    network = plan.problem.network
    currency = plan.problem.currency
    length = network.units.length
    spent = sum(phase.spent for phase in plan.phases)
    of_budget = tr("of {budget}", budget=money(sum(phase.budget for phase in plan.phases), currency))
    laid = float(network.length[plan.phases[-1].result.pipework.is_new].sum())
    first = plan.phases[0]
    last = plan.phases[-1]

    def shortfall(name: str, metres: float, year: float) -> Headline:
        unit = network.units.pressure
        remark = tr("in year {year:.3g}", year=year) if has_growth(plan) else ""
        if not math.isfinite(metres):
            return Headline(name, None, 0, remark=remark)
        return Headline(name, metres / unit.si, shortfall_decimals(metres, unit), unit.symbol, remark)

    return [
        Headline(tr("Spent"), spent, money_decimals(plan), currency, of_budget, is_cost=True),
        Headline(tr("Pipe to lay"), laid / length.si, 0, length.symbol, tr("Works: {count:,}", count=len(plan.works))),
        shortfall(tr("Shortfall before"), first.shortfall_before, first.year),
        shortfall(tr("Shortfall after"), last.shortfall_after, last.year),
    ]
