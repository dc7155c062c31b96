"""Where a design lies on its front, in words: the caption of its figure, which the log gives too."""

from __future__ import annotations

from ...model.curve import Curve, Survival
from ...model.inputs.choices import TODINI
from ...model.results.result import Result
from ...text import money, numeral, tr


def index_title(index: str) -> str:
    return tr("Todini's resilience index") if index == TODINI else tr("Network resilience")


def describe_design(curve: Curve, number: int, currency: str, survival: Survival | None = None) -> str:
    """Give a design's cost, what that adds to the cheapest's, its resilience, and what it survives."""
    cost = money(curve.cost[number - 1], currency)
    if number > 1 and curve.cost[0] > 0:  # the cheapest may be to build nothing
        cost += f" (+{numeral(curve.extra_percent[number - 1], ',.1f')} %)"
    resilience = numeral(curve.resilience[number - 1], ".3f")
    parts = [tr("design {number}, cost {cost}, resilience {index}", number=number, cost=cost, index=resilience)]
    if survival and survival.outages_tried:
        parts.append(
            tr("survives {count:,} of {total:,} outages", count=survival.outages, total=survival.outages_tried)
        )
    if survival and survival.hydrants_tried:
        parts.append(
            tr("serves {count:,} of {total:,} hydrants", count=survival.hydrants, total=survival.hydrants_tried)
        )
    return "; ".join(parts)


def describe_place(result: Result) -> list[str]:
    """Set an adopted design beside the cheapest of its front. Give nothing for any other result."""
    if result.place is None:
        return []
    curve = result.place.curve
    number = result.place.number
    survival = result.place.survival
    currency = result.problem.currency
    sentences = [
        tr(
            "Adopted from a front of {count:,} designs ({index}): {design}.",
            count=len(curve),
            index=index_title(curve.index),
            design=describe_design(curve, number, currency, survival.get(number)),
        )
    ]
    if number > 1:
        sentences.append(tr("The cheapest is {design}.", design=describe_design(curve, 1, currency, survival.get(1))))
    return [" ".join(sentences)]
