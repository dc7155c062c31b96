"""The cost of the best design so far, against evaluations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.results.run import Run
from ...text import money, numeral, tr, with_unit
from .drawing import PAPER, Colours, as_label, style_axes

_LOG_SCALE_RATIO = 30
"""Of the last evaluation to the first. Over a wider range, a linear axis would crowd the early gains at its left."""
_LONGEST_COST = 40  # letters, with its currency


def opus_point(run: Run) -> tuple[int, float] | None:
    """Find the evaluation at which OPUS had its design, and the cost of that."""
    return next(((count, cost) for count, cost in run.history if cost == run.opus_cost), None)


def draw_convergence(
    axes: Any,
    history: Sequence[tuple[int, float]],
    evaluations: int,
    opus: tuple[int, float] | None = None,
    colours: Colours = PAPER,
    currency: str = "",
) -> None:
    """Draw a `Run`'s history on matplotlib axes, or as much of it as there is after so many `evaluations`."""
    style_axes(axes, colours, tr("Evaluations"), with_unit(tr("Cost"), as_label(currency)))
    if not history:
        return
    last_count, best_cost = history[-1]
    end = (max(evaluations, last_count), best_cost)  # the line runs on to the last evaluation
    counts, costs = np.array([*history, end]).T
    counts = np.maximum(counts, 1)  # a logarithmic axis has no 0
    label = tr("Best design: {cost}", cost=as_label(money(best_cost, currency), _LONGEST_COST))
    axes.step(counts, costs, where="post", color=colours.water, lw=1.8, label=label)

    # The first designs can cost many times the last, and would flatten all that is of interest.
    highest_cost = min(costs[0], 2 * best_cost)
    if opus is not None:
        opus_count, opus_cost = opus
        label = tr("OPUS: {cost}", cost=as_label(money(opus_cost, currency), _LONGEST_COST))
        axes.axhline(opus_cost, color=colours.opus, lw=0.8, ls=":")
        axes.plot(max(opus_count, 1), opus_cost, "o", color=colours.opus, label=label)
        if opus_cost > best_cost:
            highest_cost = opus_cost
    _scale_costs(axes, best_cost, highest_cost)
    _scale_evaluations(axes, counts[0], counts[-1])
    axes.legend(frameon=False, fontsize="small", labelcolor=colours.text, loc="best")


def _scale_costs(axes: Any, best: float, highest: float) -> None:
    span = max(highest - best, 0.002 * best, 0.01)  # a run that gained nothing still needs an axis
    axes.set_ylim(best - 0.15 * span, highest + 0.6 * span)  # with room for the legend above
    form = ",.0f" if span >= 10 else ",.3f"  # so that the ticks differ
    axes.yaxis.set_major_formatter(lambda cost, _: numeral(cost, form))


def _scale_evaluations(axes: Any, first: float, last: float) -> None:
    if last > _LOG_SCALE_RATIO * first:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter("")
    else:
        axes.set_xlim(0, 1.03 * last)
        axes.locator_params("x", integer=True)
    axes.xaxis.set_major_formatter(lambda count, _: numeral(count, ",.0f"))
