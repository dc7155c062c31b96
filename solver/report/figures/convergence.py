"""The cost of the best design so far, against evaluations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.result import Run
from ...text import money, numeral, tr
from .drawing import PAPER, Colours, dress


def opus_point(run: Run) -> tuple[int, float] | None:
    """The evaluation at which OPUS had its design, and the cost of that."""
    return next((point for point in run.history if point[1] == run.opus_cost), None)


def draw_convergence(
    axes: Any,
    history: Sequence[tuple[int, float]],
    evaluations: int,
    opus: tuple[int, float] | None = None,
    colours: Colours = PAPER,
) -> None:
    """On matplotlib axes. `history` is that of a `Run`, or as much of it as there is after so many `evaluations`."""
    dress(axes, colours, tr("Evaluations"), tr("Cost"))
    if not history:
        return
    counts, costs = np.array([*history, (max(evaluations, history[-1][0]), history[-1][1])]).T
    counts, best = np.maximum(counts, 1), costs[-1]
    label = tr("Best design: {cost}", cost=money(best))
    axes.step(counts, costs, where="post", color=colours.water, lw=1.8, label=label)
    if opus is not None:
        axes.axhline(opus[1], color=colours.opus, lw=0.8, ls=":")
        axes.plot(max(opus[0], 1), opus[1], "o", color=colours.opus, label=tr("OPUS: {cost}", cost=money(opus[1])))
    # The first designs can cost many times the last, and would flatten all that is of interest.
    start = opus[1] if opus and opus[1] > best else min(costs[0], 2 * best)
    room = max(start - best, 0.002 * best, 0.01)
    axes.set_ylim(best - 0.15 * room, start + 0.6 * room)
    if counts[-1] > 30 * counts[0]:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter("")
    else:
        axes.set_xlim(0, 1.03 * counts[-1])
        axes.locator_params("x", integer=True)
    axes.xaxis.set_major_formatter(lambda count, _: numeral(count, ",.0f"))
    axes.yaxis.set_major_formatter(lambda cost, _: numeral(cost, ",.0f" if room >= 10 else ",.3f"))
    axes.legend(frameon=False, fontsize="small", labelcolor=colours.text, loc="best")
