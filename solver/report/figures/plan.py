"""The network from above: its sizes, and its pressures."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from ...model.arrays import Floats
from ...model.network import LinkKind
from ...model.result import Result
from ...text import numeral, tr
from .drawing import PAPER, literal
from .layout import NetworkMap
from .profile import Profile

_MOST_NAMED = 60  # nodes
_MOST_SIZES = 14  # in the legend; more are put in classes
_OLD, _ROUTE = "#a6a6a6", "#ffe08a"
_BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}


def draw_sizes(axes: Any, design: Result, layout: NetworkMap, profile: Profile | None) -> None:
    network, pipework = design.problem.network, design.pipework
    weight, unit = _weight(layout), network.units.diameter
    is_built = pipework.built_diameter > 0
    size = np.round(pipework.diameter / unit.si, 2 if network.units.us else 1)
    # Where nothing is new, it is the sizes in the ground that are of interest.
    is_sized = pipework.is_new if pipework.is_new.any() else network.is_pipe & is_built
    kept = network.is_pipe & is_built & ~is_sized
    thinnest = 2 if kept.any() else 1  # so that new pipes stand out
    sizes = np.unique(size[is_sized])
    classes = np.array_split(sizes, min(len(sizes), _MOST_SIZES)) if len(sizes) else []
    for own, share in zip(classes, np.linspace(0, 1, len(classes)) if len(classes) > 1 else [0.5]):
        label = " \N{EN DASH} ".join(map(numeral, sorted({own[0], own[-1]}))) + f" {unit.symbol}"
        look = {"color": colormaps["viridis"](0.76 * (1 - share)), "lw": weight * (thinnest + 2.6 * share), "zorder": 3}
        _lines(axes, layout, np.flatnonzero(is_sized & np.isin(size, own)), label, **look)
    doubled = np.isin(np.arange(len(kept)), [own for own, twin in design.problem.twins.items() if is_built[twin]])
    _lines(axes, layout, np.flatnonzero(kept & ~doubled), tr("Kept"), color=_OLD, lw=weight)
    _lines(axes, layout, np.flatnonzero(kept & doubled), tr("Kept, beside a new pipe"), color="#d0d0d0", lw=8 * weight)
    unbuilt = np.flatnonzero(network.is_pipe & ~is_built & ~design.absent_twins)
    _lines(axes, layout, unbuilt, tr("Left out"), color=_OLD, lw=weight, linestyle=":")
    if profile is not None:
        route = [network.link_index[name] for name in profile.link_ids]
        _lines(axes, layout, route, tr("Route of the profile"), color=_ROUTE, lw=4 + 5 * weight, zorder=1)
    if len(network.node_ids) <= _MOST_NAMED:
        axes.plot(*layout.places[network.is_junction].T, "o", ms=3.5, mfc="white", mec=PAPER.text, mew=0.7, zorder=4)
        look = {"fontsize": 7, "color": "#14507a", "style": "italic", "ha": "center", "va": "center", "zorder": 5}
        for link in set(np.flatnonzero(is_sized).tolist()) & set(layout.lines):
            axes.text(*_middle(layout.lines[link]), numeral(size[link]), bbox=_BLANK, **look)
    _finish(axes, design, layout, profile)


def draw_pressures(axes: Any, design: Result, layout: NetworkMap, profile: Profile | None) -> None:
    network, weight = design.problem.network, _weight(layout)
    built = np.flatnonzero(network.is_pipe & (design.pipework.built_diameter > 0))
    _lines(axes, layout, built, "", color=_OLD, lw=0.7 * weight)
    lowest = design.lowest_pressures / network.units.pressure.si
    nodes = np.flatnonzero(network.is_junction & np.isfinite(lowest + layout.places[:, 0]))
    if len(nodes):
        nodes = nodes[np.argsort(-lowest[nodes])]  # the lowest on top
        look = {"s": 34 * weight**2, "cmap": "viridis", "lw": 0, "zorder": 4}
        dots = axes.scatter(*layout.places[nodes].T, c=lowest[nodes], **look)
        dots.set_clim(np.floor(lowest[nodes].min()), np.floor(lowest[nodes].max()) + 1)
        label = tr("Lowest pressure ({unit})", unit=network.units.pressure.symbol)
        bar = axes.figure.colorbar(dots, ax=axes, location="bottom", shrink=0.5, aspect=35, pad=0.01, label=label)
        bar.formatter.set_useOffset(False)
    _finish(axes, design, layout, profile)


def _middle(line: Floats) -> Floats:
    """Of its longest stretch."""
    start = np.hypot(*np.diff(line, axis=0).T).argmax()
    return line[start : start + 2].mean(axis=0)


def _weight(layout: NetworkMap) -> float:
    return float(np.clip((150 / len(layout.lines)) ** 0.3, 0.4, 1.0))


def _lines(axes: Any, layout: NetworkMap, links: Iterable[int], label: str, **look: Any) -> None:
    if lines := [layout.lines[link] for link in links if link in layout.lines]:
        axes.add_collection(LineCollection(lines, label=label, capstyle="round", **{"zorder": 2, **look}))


def _marks(axes: Any, places: Floats, label: str, marker: str, **look: Any) -> None:
    if np.isfinite(places).any():
        usual = {"ms": 6.5, "mfc": "white", "mec": PAPER.text, "zorder": 6}
        axes.plot(*places.T, ls="", marker=marker, label=label, **{**usual, **look})


def _finish(axes: Any, design: Result, layout: NetworkMap, profile: Profile | None) -> None:
    """What both plans have: sources, pumps and valves, all that fails, names, the scale and the legend."""
    network, places, weight = design.problem.network, layout.places, _weight(layout)
    _lines(axes, layout, np.flatnonzero(~network.is_pipe), "", color=PAPER.text, lw=weight)
    _marks(axes, places[network.is_reservoir], tr("Reservoir"), "s", mfc=PAPER.water, zorder=7)
    _marks(axes, places[network.is_tank], tr("Tank"), "s", zorder=7)
    middles = (places[network.start] + places[network.end]) / 2
    _marks(axes, middles[network.is_pump], tr("Pump"), "^")
    _marks(axes, middles[network.link_kind > LinkKind.PUMP], tr("Valve"), "d", ms=5)
    bad_nodes = ~np.all([case.node_ok for case in design.verdict.scenarios], axis=0)
    bad_links = (
        ~np.all([case.link_ok for case in design.verdict.scenarios], axis=0) & network.is_pipe & ~design.absent_twins
    )
    bad_links[[network.link_index[name] for name in design.verdict.misfit_ids]] = True
    look = {"color": PAPER.limit, "lw": 7 * weight, "zorder": 2.5}
    _lines(axes, layout, np.flatnonzero(bad_links), tr("Pipe that FAILS"), **look)
    look = {"mfc": "none", "mec": PAPER.limit, "mew": 1.6 * weight, "ms": 9 * weight, "zorder": 8}
    _marks(axes, places[bad_nodes], tr("Node that FAILS"), "x", **look)
    named = set(range(len(places))) if len(places) <= _MOST_NAMED else set()
    if profile is not None:
        first, last = (network.node_index[profile.node_ids[end]] for end in (0, -1))
        _marks(axes, places[[last]], tr("Critical node"), "o", mfc="none", ms=12, mew=1.3, zorder=9)
        named |= {first, last}
    look = {"fontsize": 7.5, "zorder": 10, "path_effects": [withStroke(linewidth=2.2, foreground="white")]}
    centre = (np.nanmin(places[:, 0]) + np.nanmax(places[:, 0])) / 2
    for node in sorted(named):
        if np.isfinite(places[node]).all():
            name = literal(network.node_ids[node], 16)
            # A long name on the right would run into the legend.
            side, align = (-5, "right") if len(name) > 5 and places[node, 0] > centre else (5, "left")
            axes.annotate(name, places[node], (side, 5), textcoords="offset points", ha=align, **look)
    axes.margins(0.05, 0.08)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if layout.scale is not None:
        _scale_bar(axes, design, layout.scale)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", labelspacing=0.75)


def _scale_bar(axes: Any, design: Result, scale: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    unit = design.problem.network.units.length
    most = max(axes.dataLim.width, axes.dataLim.height) * scale / unit.si / 5
    power = 10 ** np.floor(np.log10(most))
    length = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    label, font = f"{numeral(length, ',g')} {unit.symbol}", {"size": "small"}
    place = {"loc": "lower left", "bbox_to_anchor": (1.02, 0), "bbox_transform": axes.transAxes}
    axes.add_artist(
        AnchoredSizeBar(axes.transData, length * unit.si / scale, label, frameon=False, fontproperties=font, **place)
    )
