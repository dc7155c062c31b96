"""The resilience of a front's designs, against their cost."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ...model.curve import Curve
from ...model.results.result import Result
from ...text import numeral, tr, with_unit
from .drawing import PAPER, Colours, as_label, money_ticks, style_axes
from .pictures import Picture, new_figure, picture_of
from .place import describe_place, index_title

_HEIGHT = 4.2  # inches
_MOST_DOTS = 300
"""The dots of more designs would run into one line, and only make the figure slow and its file large."""


def draw_front(
    axes: Any,
    curve: Curve,
    currency: str = "",
    number: int | None = None,
    dozen: Collection[int] = (),
    colours: Colours = PAPER,
) -> None:
    """Draw a front on matplotlib axes. The knee is marked, the design of this `number` ringed, the `dozen` numbered."""
    style_axes(axes, colours, with_unit(tr("Cost"), as_label(currency)), index_title(curve.index))
    if not len(curve):
        return

    def point(design: int) -> tuple[float, float]:
        return curve.cost[design - 1], curve.resilience[design - 1]

    # In steps, since money between two designs' costs buys no more than the cheaper one.
    marker = "." if len(curve) <= _MOST_DOTS else None
    axes.step(curve.cost, curve.resilience, where="post", color=colours.water, lw=1.2, marker=marker)
    for design in dozen:
        axes.plot(*point(design), "o", color=colours.water, ms=5)
        below_right = {"xytext": (5, -10), "textcoords": "offset points"}  # no design lies there
        axes.annotate(str(design), point(design), fontsize="small", color=colours.text, **below_right)
    axes.plot(*point(curve.knee), "D", color=colours.opus, ms=7, label=tr("Knee"))
    if number is not None:
        label = tr("Design {number}", number=number)
        axes.plot(*point(number), "o", mfc="none", mec=colours.limit, mew=2, ms=13, label=label)
    money_ticks(axes, curve.cost[-1])
    axes.yaxis.set_major_formatter(lambda index, _: numeral(round(index, 6) + 0.0))  # rid of round-off, and of -0
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}  # inside, a sample looks like a design
    axes.legend(frameon=False, fontsize="small", labelcolor=colours.text, ncol=2, **above)


def front_picture(
    curve: Curve, currency: str, sentences: list[str], number: int | None = None, dozen: Collection[int] = ()
) -> Picture:
    """Make the picture of a front for a report. Its caption begins with these sentences."""
    axes = new_figure(_HEIGHT).subplots()
    draw_front(axes, curve, currency, number, dozen)
    knee = tr("Beyond the knee, money buys less resilience than it does on average.")
    return picture_of(axes, tr("Cost against resilience"), " ".join([*sentences, knee]))


def place_pictures(result: Result) -> list[Picture]:
    """Draw where a design lies on its front, if it was adopted from one."""
    if result.place is None:
        return []
    return [front_picture(result.place.curve, result.problem.currency, describe_place(result), result.place.number)]
