"""What the figures share. They are drawn on matplotlib axes, for the report and for the dock."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...text import cost_decimals, numeral
from ..characters import printable


@dataclass(frozen=True)
class Colours:
    """A palette after Okabe and Ito's, which reads on a light and on a dark ground. For a dark one, set `text`."""

    text: str = "#222222"
    grid: str = "#888888"
    water: str = "#1f83c6"
    opus: str = "#009e73"
    limit: str = "#d55e00"
    ceiling: str = "#cc79a7"
    ground: str = "#9a7b4f"


PAPER = Colours()

SPLIT_MARK: dict[str, Any] = {"marker": "D", "mfc": "#f0e442", "mec": PAPER.text}
"""Of the point between the two sizes of a pipe, on plans and profiles alike."""

_MOST_MONEY_STEPS = 8
_DIGITS_PER_INCH = 9  # of a figure's width, less its margins and the gaps between labels


def as_label(text: str, most_letters: int = 24) -> str:
    """Make a user's text a label: one short line, no formula to matplotlib, and a box for a letter the font lacks."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    one_line = " ".join(printable(text).split())
    label = "".join(char if font.get_char_index(ord(char)) else "□" for char in one_line)
    if len(label) > most_letters:
        label = label[: most_letters - 1] + "…"
    return label.replace("$", r"\$")


def style_axes(axes: Any, colours: Colours, x_label: str, y_label: str) -> None:
    """Label a chart's axes, and colour its ticks, grid and frame."""
    axes.set_xlabel(x_label, color=colours.text)
    axes.set_ylabel(y_label, color=colours.text)
    axes.tick_params(colors=colours.text, which="both")
    axes.grid(color=colours.grid, alpha=0.2)  # older matplotlib ignores an alpha in the colour
    for spine in axes.spines.values():
        spine.set_color(colours.grid)


def money_ticks(axes: Any, greatest: float) -> None:
    """Label the x axis with sums up to the `greatest`: as many as fit, since sums are long and the dock is narrow."""
    is_whole = not cost_decimals(greatest)
    form = ",.0f" if is_whole else ",.2f"
    steps = int(_DIGITS_PER_INCH * axes.figure.get_figwidth() / len(numeral(greatest, form)))
    axes.locator_params("x", nbins=min(max(steps, 2), _MOST_MONEY_STEPS), integer=is_whole)
    axes.xaxis.set_major_formatter(lambda amount, _: numeral(amount, form))
