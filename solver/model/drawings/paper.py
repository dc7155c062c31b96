"""Sizes of paper, and the scales that plans are drawn at. Light to import."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...text import numeral, tr
from ..errors import InputError
from ..units import Units

# These are in millimetres on A3. `Paper.zoom` enlarges them for the others.
MARGIN = 8.0
PANEL_WIDTH = 76.0
"""Of the strip on the right, which has the legend, the quantities and the title block."""
GUTTER = 4.5
"""Between the map and the border, for the words of the match lines."""
TEXT_SIZE = 2.3
"""The em of the labels: 6.5 points on A3, and 9 on A1."""

_INCHES_IN_FOOT = 12


@dataclass(frozen=True)
class Paper:
    """A sheet in landscape, in millimetres."""

    width: float
    height: float
    zoom: float
    """The size of its text and symbols, against those on A3. A large sheet must stay legible at half size."""

    @property
    def map_size(self) -> tuple[float, float]:
        """The width and the height of its map."""
        around = 2 * (MARGIN + GUTTER) * self.zoom
        return self.width - around - PANEL_WIDTH * self.zoom, self.height - around


PAPERS = {
    "ANSI A": Paper(279.4, 215.9, 0.85),
    "ANSI B": Paper(431.8, 279.4, 1.0),
    "ANSI C": Paper(558.8, 431.8, 1.2),
    "ANSI D": Paper(863.6, 558.8, 1.5),
    "ANSI E": Paper(1117.6, 863.6, 1.7),
    "ARCH B": Paper(457.2, 304.8, 1.0),
    "ARCH C": Paper(609.6, 457.2, 1.2),
    "ARCH D": Paper(914.4, 609.6, 1.5),
    "ARCH E": Paper(1219.2, 914.4, 1.7),
    "A4": Paper(297, 210, 0.85),
    "A3": Paper(420, 297, 1.0),
    "A2": Paper(594, 420, 1.2),
    "A1": Paper(841, 594, 1.5),
    "A0": Paper(1189, 841, 1.7),
}


def usual_paper(units: Units) -> Paper:
    return PAPERS["ARCH D" if units.us else "A1"]


def round_scales(units: Units) -> list[int]:
    """List the denominators of the usual scales, from the closest view to the widest."""
    if units.us:
        return [feet * _INCHES_IN_FOOT for feet in (20, 30, 40, 50, 60, 100, 200, 300, 400, 500, 1000, 2000)]
    return [200, 250, 500, 1000, 2000, 2500, 5000, 10000, 20000, 25000]


def scale_name(scale: float, units: Units) -> str:
    """Write a scale as engineers do in these units."""
    if units.us and scale % _INCHES_IN_FOOT == 0:
        return f"1\" = {numeral(scale / _INCHES_IN_FOOT, ',.0f')}'"
    return f"1:{numeral(scale, ',.0f')}"


def parse_scale(text: str) -> int:
    """Read the denominator of a scale. Raises `InputError`.

    >>> [parse_scale(text) for text in ("1:2,000", "500", "1in=50ft", "1\\" = 100'")]
    [2000, 500, 600, 1200]
    """
    number = r"([1-9]\d{0,2}(?:[.,]\d{3})?|[1-9]\d{3,5})"
    bare = "".join(text.lower().split())
    for pattern, factor in (
        (rf"(?:1[:/])?{number}", 1),
        (rf"1(?:\"|”|″|in)[=:]{number}(?:'|\u2019|\u2032|ft)", _INCHES_IN_FOOT),
    ):
        if found := re.fullmatch(pattern, bare):
            return int(re.sub(r"\D", "", found[1])) * factor
    raise InputError(tr('"{text}" is not a scale. Write it as 1:1000 or as 1in=50ft, or leave it blank.', text=text))


def length_format(units: Units) -> str:
    """Give the format of a main's length on a plan: whole feet, or tenths of a metre."""
    return ",.0f" if units.us else ",.1f"
