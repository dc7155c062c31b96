"""What the figures share. They are drawn on matplotlib axes, for the report and for the dock."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..characters import printable


@dataclass(frozen=True)
class Colours:
    """Okabe and Ito's, which read on a light and on a dark ground. For a dark one, set `text`."""

    text: str = "#222222"
    grid: str = "#888888"
    water: str = "#1f83c6"
    opus: str = "#009e73"
    limit: str = "#d55e00"
    ceiling: str = "#cc79a7"
    ground: str = "#9a7b4f"


PAPER = Colours()


def literal(text: str, most: int = 24) -> str:
    """A user's text as a label: short, no formula to matplotlib, and with a box for a letter that the font lacks."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    text = "".join(own if font.get_char_index(ord(own)) else "□" for own in " ".join(printable(text).split()))
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def dress(axes: Any, colours: Colours, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, color=colours.text)
    axes.set_ylabel(y_label, color=colours.text)
    axes.tick_params(colors=colours.text, which="both")
    axes.grid(color=colours.grid, alpha=0.2)  # older matplotlib ignores an alpha in the colour
    for spine in axes.spines.values():
        spine.set_color("#888888")
