"""Where a design lies on its front, in words: the caption of its figure, which the log gives too."""

from __future__ import annotations

from ...model.curve import Curve
from ...model.inputs.choices import TODINI
from ...model.results.result import Result
from ...text import money, numeral, tr


def index_title(index: str) -> str:
    return tr("Todini's resilience index") if index == TODINI else tr("Network resilience")


def describe_design(curve: Curve, number: int, currency: str) -> str:
    """Give a design's cost, what that adds to the cheapest's, and its resilience."""
    cost = money(curve.cost[number - 1], currency)
    if number > 1 and curve.cost[0] > 0:  # the cheapest may be to build nothing
        cost += f" (+{numeral(curve.extra_percent[number - 1], ',.1f')} %)"
    resilience = numeral(curve.resilience[number - 1], ".3f")
    return tr("design {number}, cost {cost}, resilience {index}", number=number, cost=cost, index=resilience)


def describe_place(result: Result) -> list[str]:
    """Set an adopted design beside the cheapest of its front. Give nothing for any other result."""
    if result.place is None:
        return []
    curve = result.place.curve
    currency = result.problem.currency
    sentences = [
        tr(
            "Adopted from a front of {count:,} designs ({index}): {design}.",
            count=len(curve),
            index=index_title(curve.index),
            design=describe_design(curve, result.place.number, currency),
        )
    ]
    if result.place.number > 1:
        sentences.append(tr("The cheapest is {design}.", design=describe_design(curve, 1, currency)))
    return [" ".join(sentences)]
