"""The drawing of each main's or path's profile."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...model.arrays import Floats
from ...model.results.result import Result
from ...text import tr
from ..figures.breaks import draw_steps, steps_along
from ..figures.drawing import PAPER, as_label, style_axes
from ..figures.pictures import Picture, new_figure, picture_of
from ..figures.profile import spaced_out
from ..table import format_cell
from .long_sections import LongSection, size_label, station

_HEIGHT = 3.1  # inches: three to a printed page
_BAND = 0.1  # of the axes' height: the strip at the foot, which has the sizes
_LETTERS_ACROSS = 80  # of the strip's type, beside the widest legend
_MOST_MARKED_NODES = 60  # more markers would run together and hide their line
_LONGEST_ID = 12  # letters
_FIRE_COLOUR = "#c1272d"
_NEW_COLOUR = "#dbe9f5"
_EXISTING_COLOUR = "#e6e6e6"


def section_picture(result: Result, section: LongSection) -> Picture:
    """Draw the ground, the grade lines and the required heads over a strip of sizes."""
    network = result.problem.network
    unit = network.units.length
    axes = new_figure(_HEIGHT).subplots()
    x = section.chainage / unit.si
    _draw_levels(axes, result, section, x)
    _scale_levels(axes, x, section.ground / unit.si)
    _draw_sizes(axes, result, section, x)
    _label_nodes(axes, result, section, x)
    style_axes(axes, PAPER, tr("Station"), tr("Level ({unit})", unit=unit.symbol))
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(lambda along, _: station(along * unit.si, network.units))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return picture_of(axes, tr("Profile: {name}", name=section.route.name), _caption(result, section))


def _caption(result: Result, section: LongSection) -> str:
    network = result.problem.network
    first, *_, last = (network.node_ids[node] for node in section.route.nodes)
    unit = network.units.length
    length = f"{format_cell(section.chainage[-1] / unit.si, 0)} {unit.symbol}"
    sentences = [tr("From {first} to {last}, {length}.", first=first, last=last, length=length)]
    if section.ordinary:
        sentences.append(tr('The grade line is that of the case "{case}".', case=section.ordinary.case_title))
    if section.fire:
        sentences.append(tr('The worst fire for it is "{case}".', case=section.fire.case_title))
    return " ".join(sentences)


def _draw_levels(axes: Any, result: Result, section: LongSection, x: Floats) -> None:
    network = result.problem.network
    is_added = (network.is_split_point | network.breaks.is_added)[section.route.nodes]
    dot = 3.5 if len(x) <= _MOST_MARKED_NODES else 0

    def draw(levels: Floats, label: str, colour: str, **style: Any) -> None:
        drawn = np.isfinite(levels) | ~is_added  # a split point or a break may have no limit; that line runs on
        if np.isfinite(levels).any():
            axes.plot(x[drawn], levels[drawn] / network.units.length.si, label=label, color=colour, **style)

    for line, colour, marker, label, required_label in (
        (section.ordinary, PAPER.water, "o", tr("Grade line"), tr("Required head")),
        (section.fire, _FIRE_COLOUR, "s", tr("Grade line, worst fire"), tr("Required head in a fire")),
    ):
        if line is not None:
            draw(line.head, label, colour, lw=1.8, marker=marker, ms=dot, zorder=4)
            draw(line.required_head, required_label, colour, lw=1, ls="--", marker="_", ms=2 * dot)
    draw(section.ground, tr("Ground at the nodes"), PAPER.ground, lw=1.3, marker=".", ms=dot)
    steps = steps_along(result, section.route.nodes, section.route.links)
    draw_steps(axes, steps, x, section.ground, 1 / network.units.length.si, PAPER.ground)


def _scale_levels(axes: Any, x: Floats, ground: Floats) -> None:
    """Leave room for the strip under the lowest line, and shade the ground down to it."""
    bottom, top = axes.get_ylim()
    bottom -= 0.05 * (top - bottom)
    axes.fill_between(x, bottom, ground, color=PAPER.ground, alpha=0.15, lw=0)
    axes.set_ylim(top - (top - bottom) / (1 - _BAND), top)
    axes.set_yticks([level for level in axes.get_yticks() if bottom <= level <= top])
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    span = x[-1] or 1.0  # a path through a pump alone has no length
    axes.set_xlim(-0.015 * span, 1.015 * span)


def _draw_sizes(axes: Any, result: Result, section: LongSection, x: Floats) -> None:
    """Give each stretch of one size a box in the strip, with the longest of its names that fits."""
    links = section.route.links

    def kind(place: int) -> tuple[str, str, bool]:
        link = links[place]
        return size_label(result, link), result.item_name(link), bool(result.pipework.is_new[link])

    for (size, item, is_new), stretch in groupby(range(len(links)), kind):
        places = list(stretch)
        start = x[places[0]]
        end = x[places[-1] + 1]
        colour = _NEW_COLOUR if is_new else _EXISTING_COLOUR
        axes.axvspan(start, end, 0, _BAND, facecolor=colour, edgecolor=PAPER.grid, lw=0.6, zorder=3)
        room = _LETTERS_ACROSS * (end - start) / (x[-1] or 1.0)
        names = (item if is_new else tr("{size}, existing", size=size), size, size.partition(" ")[0])
        if name := next((name for name in names if name and len(name) + 0.5 <= room), ""):
            style = {"ha": "center", "va": "center", "fontsize": 8, "transform": axes.get_xaxis_transform()}
            axes.text((start + end) / 2, _BAND / 2, as_label(name, _LETTERS_ACROSS), **style)


def _label_nodes(axes: Any, result: Result, section: LongSection, x: Floats) -> None:
    """Write the ids of the nodes along the top, each over its station, as far as there is room."""
    network = result.problem.network
    nodes = section.route.nodes
    named = np.flatnonzero(~(network.is_split_point | network.breaks.is_added)[nodes])
    if not len(named):
        return
    places = named[spaced_out(x[named])]
    ids = [as_label(network.node_ids[nodes[place]], _LONGEST_ID) for place in places]
    stations = [station(section.chainage[place], network.units) for place in places]
    top = axes.secondary_xaxis("top")
    top.set_xticks(x[places])
    slant = {"rotation": 30, "ha": "left", "rotation_mode": "anchor"} if max(map(len, ids)) > 7 else {}
    top.set_xticklabels([f"{name}\n{along}" for name, along in zip(ids, stations)], fontsize=8, **slant)
    for along in x[places]:
        axes.axvline(along, _BAND, color=PAPER.grid, lw=0.5, ls=":")
