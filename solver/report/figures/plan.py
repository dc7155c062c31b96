"""The network from above: its sizes, where they change, and its pressures."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ...model.arrays import Bools, Floats
from ...model.network import Network
from ...model.results.result import Result
from ...model.units import Unit
from ...text import numeral, tr
from ..buildability import widening_rows
from .breaks import break_mark
from .drawing import PAPER, SPLIT_MARK, as_label
from .network_map import NetworkMap, segment_lengths
from .profile import Profile

_MOST_LABELLED_NODES = 60  # with more, ids and sizes would hide the network
_MOST_SIZES = 14  # in the legend; more are put in classes
_LONGEST_NODE_LABEL = 16  # letters
_LABEL_SHARE = 0.06  # of the network's extent: about what the label of a size covers
_LIGHTEST_SHADE = 0.76  # of viridis, whose yellow end is faint on white and like the route's colour

_EXISTING_COLOUR = "#a6a6a6"
_PARALLELED_COLOUR = "#d0d0d0"
_ROUTE_COLOUR = "#ffe08a"
_WIDENING_COLOUR = "#e69f00"  # not the colour of what fails, since a widening may be allowed
_SIZE_LABEL_COLOUR = "#14507a"

# What is drawn over what, from the bottom.
_Z_ROUTE = 1
_Z_LINKS = 2
_Z_FAILING_PIPES = 2.5  # a halo under the pipe, so that its size still shows
_Z_SIZED_PIPES = 3
_Z_JUNCTIONS = 4
_Z_SIZE_LABELS = 5
_Z_CHANGES = 5.5
_Z_DEVICES = 6
_Z_SOURCES = 7
_Z_FAILING_NODES = 8
_Z_CRITICAL_NODE = 9
_Z_NODE_LABELS = 10


def draw_sizes(axes: Any, result: Result, network_map: NetworkMap, profile: Profile | None) -> None:
    """Draw the pipes by inner diameter, with those that are kept or left out, and the route of the profile."""
    network = result.problem.network
    pipework = result.pipework
    weight = line_weight(network_map)
    size = np.round(pipework.diameter / network.units.diameter.si, 2 if network.units.us else 1)
    is_built = network.is_pipe & (pipework.built_diameter > 0)
    # Where nothing is new, it is the sizes in the ground that are of interest.
    is_sized = pipework.is_new if pipework.is_new.any() else is_built
    is_kept = is_built & ~is_sized
    thinnest = 2 if is_kept.any() else 1  # so that new pipes stand out
    draw_size_classes(axes, network_map, size, is_sized, network.units.diameter, thinnest)
    draw_kept_pipes(axes, result, network_map, is_kept)
    left_out = np.flatnonzero(network.is_pipe & ~is_built & ~result.absent_twins)
    draw_links(axes, network_map, left_out, tr("Left out"), color=_EXISTING_COLOUR, lw=weight, linestyle=":")
    if profile is not None:
        route = [network.link_index[link_id] for link_id in profile.link_ids]
        label = tr("Route of the profile")
        draw_links(axes, network_map, route, label, color=_ROUTE_COLOUR, lw=4 + 5 * weight, zorder=_Z_ROUTE)
    draw_split_points(axes, network, network_map)
    if _has_room_for_labels(network):
        junctions = network_map.points[network.has_limits]
        axes.plot(*junctions.T, "o", ms=3.5, mfc="white", mec=PAPER.text, mew=0.7, zorder=_Z_JUNCTIONS)
        _label_sizes(axes, network, network_map, size, is_sized)
    _finish_plan(axes, result, network_map, profile)


def draw_pressures(axes: Any, result: Result, network_map: NetworkMap, profile: Profile | None) -> None:
    """Draw each junction in the colour of its lowest pressure."""
    network = result.problem.network
    weight = line_weight(network_map)
    built = np.flatnonzero(network.is_pipe & (result.pipework.built_diameter > 0))
    draw_links(axes, network_map, built, "", color=_EXISTING_COLOUR, lw=0.7 * weight)
    lowest = result.lowest_pressures / network.units.pressure.si
    nodes = np.flatnonzero(network.has_limits & np.isfinite(lowest) & np.isfinite(network_map.points[:, 0]))
    if len(nodes):
        nodes = nodes[np.argsort(-lowest[nodes])]  # the lowest on top
        pressure = lowest[nodes]
        x, y = network_map.points[nodes].T
        dots = axes.scatter(x, y, c=pressure, s=34 * weight**2, cmap="viridis", lw=0, zorder=_Z_JUNCTIONS)
        dots.set_clim(np.floor(pressure.min()), np.floor(pressure.max()) + 1)  # whole numbers, and never an empty range
        label = tr("Lowest pressure ({unit})", unit=network.units.pressure.symbol)
        bar = axes.figure.colorbar(dots, ax=axes, location="bottom", shrink=0.5, aspect=35, pad=0.01, label=label)
        bar.formatter.set_useOffset(False)
    _finish_plan(axes, result, network_map, profile)


def draw_changes(axes: Any, result: Result, network_map: NetworkMap) -> None:
    """Mark the reducers, the changes of size and the widenings, on grey pipes whose widths show their sizes."""
    network = result.problem.network
    patchwork = result.patchwork
    weight = line_weight(network_map)
    diameter = result.pipework.built_diameter
    built = [link for link in network_map.lines if network.is_pipe[link] and diameter[link] > 0]
    sizes, rank = np.unique(diameter[built], return_inverse=True)
    widths = weight * (1 + 3 * rank / max(len(sizes) - 1, 1))
    draw_links(axes, network_map, built, "", color=_EXISTING_COLOUR, lw=widths)

    # The marks are of three sizes, the largest lowest, so that all show where they share a junction.
    marks = (
        (widening_rows(patchwork), tr("Widening"), "^", _WIDENING_COLOUR, 19),
        (patchwork.changes, tr("Change of size"), "o", PAPER.water, 10),
        (patchwork.reducers, tr("Reducer"), "o", PAPER.text, 5.5),
    )
    for rows, name, marker, colour, size in marks:
        points = network_map.points[np.unique(rows[:, 0])]
        label = f"{name} ({numeral(len(rows), ',')})"
        style = {"mfc": colour, "mec": "white", "mew": 0.5 * weight, "ms": size * weight, "zorder": _Z_CHANGES}
        draw_markers(axes, points, label, marker, **style)
    draw_split_points(axes, network, network_map)
    draw_sources_and_devices(axes, network, network_map)
    if _has_room_for_labels(network):
        _label_nodes(axes, network, network_map, np.unique(patchwork.reducers[:, 0]).tolist())
    frame_plan(axes, network, network_map)


def draw_split_points(axes: Any, network: Network, network_map: NetworkMap) -> None:
    weight = line_weight(network_map)
    points = network_map.points[network.is_split_point]
    draw_markers(axes, points, tr("Split point"), ms=5.5 * weight, mew=0.7 * weight, zorder=_Z_CHANGES, **SPLIT_MARK)


def draw_size_classes(
    axes: Any, network_map: NetworkMap, size: Floats, is_sized: Bools, unit: Unit, thinnest: float
) -> None:
    """Draw larger sizes thicker and darker, with an entry in the legend for each size or class of sizes."""
    sizes = np.unique(size[is_sized])
    if len(sizes) == 0:
        return
    size_classes = np.array_split(sizes, min(len(sizes), _MOST_SIZES))
    ranks = np.linspace(0, 1, len(size_classes)) if len(size_classes) > 1 else [0.5]
    for size_class, rank in zip(size_classes, ranks):
        ends = sorted({size_class[0], size_class[-1]})
        label = " \N{EN DASH} ".join(map(numeral, ends)) + f" {unit.symbol}"
        links = np.flatnonzero(is_sized & np.isin(size, size_class))
        colour = colormaps["viridis"](_LIGHTEST_SHADE * (1 - rank))
        width = line_weight(network_map) * (thinnest + 2.6 * rank)
        draw_links(axes, network_map, links, label, color=colour, lw=width, zorder=_Z_SIZED_PIPES)


def draw_kept_pipes(axes: Any, result: Result, network_map: NetworkMap, is_kept: Bools) -> None:
    """Draw kept pipes in grey. A new parallel pipe lies on the same line, so the kept one is wide enough to show."""
    weight = line_weight(network_map)
    has_parallel = np.zeros_like(is_kept)
    for link, twin in result.problem.twins.items():
        has_parallel[link] = result.pipework.built_diameter[twin] > 0
    alone = np.flatnonzero(is_kept & ~has_parallel)
    paralleled = np.flatnonzero(is_kept & has_parallel)
    draw_links(axes, network_map, alone, tr("Kept"), color=_EXISTING_COLOUR, lw=weight)
    draw_links(axes, network_map, paralleled, tr("Kept, beside a new pipe"), color=_PARALLELED_COLOUR, lw=8 * weight)


def _label_sizes(axes: Any, network: Network, network_map: NetworkMap, size: Floats, is_sized: Bools) -> None:
    """Write each pipe's size at the middle of its longest stretch. A short piece's would hide its split point."""
    extent = np.ptp(np.concatenate(list(network_map.lines.values())), axis=0).max()
    pieces = {*network.pieces, *network.pieces.values(), *network.breaks.first_piece} & network_map.lines.keys()
    too_short = {link for link in pieces if segment_lengths(network_map.lines[link]).max() < _LABEL_SHARE * extent}
    for link, line in network_map.lines.items():
        if is_sized[link] and link not in too_short:
            start = segment_lengths(line).argmax()
            axes.text(
                *line[start : start + 2].mean(axis=0),
                numeral(size[link]),
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8},
                fontsize=7,
                color=_SIZE_LABEL_COLOUR,
                style="italic",
                ha="center",
                va="center",
                zorder=_Z_SIZE_LABELS,
            )


def _finish_plan(axes: Any, result: Result, network_map: NetworkMap, profile: Profile | None) -> None:
    """Add what both plans have: sources, pumps and valves, all that fails, ids, the scale and the legend."""
    network = result.problem.network
    draw_sources_and_devices(axes, network, network_map)
    draw_failures(axes, result, network_map)
    labelled = set(range(len(network.node_ids))) if _has_room_for_labels(network) else set()
    if profile is not None:
        source = network.node_index[profile.node_ids[0]]
        critical = network.node_index[profile.node_ids[-1]]
        point = network_map.points[[critical]]
        draw_markers(axes, point, tr("Critical node"), "o", mfc="none", ms=12, mew=1.3, zorder=_Z_CRITICAL_NODE)
        labelled |= {source, critical}
    _label_nodes(axes, network, network_map, sorted(labelled))
    frame_plan(axes, network, network_map)


def frame_plan(axes: Any, network: Network, network_map: NetworkMap) -> None:
    """Fit the axes to all that is drawn, and add the scale and the legend."""
    axes.margins(0.05, 0.08)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if network_map.scale is not None:
        draw_scale_bar(axes, network.units.length, network_map.scale, max(axes.dataLim.size))
    legend_entries, _ = axes.get_legend_handles_labels()
    if legend_entries:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", labelspacing=0.75)


def draw_sources_and_devices(axes: Any, network: Network, network_map: NetworkMap) -> None:
    points = network_map.points
    devices = np.flatnonzero(network.is_device)
    draw_links(axes, network_map, devices, "", color=PAPER.text, lw=line_weight(network_map))
    draw_markers(axes, points[network.is_reservoir], tr("Reservoir"), "s", mfc=PAPER.water, zorder=_Z_SOURCES)
    draw_markers(axes, points[network.is_tank], tr("Tank"), "s", zorder=_Z_SOURCES)
    middles = (points[network.start] + points[network.end]) / 2
    is_valve = network.is_device & ~network.is_pump & ~network.is_in_float_valve[network.end]
    for is_tank in (False, True):
        breaks = [valve.link for valve in network.breaks.valves if valve.is_tank == is_tank]
        is_valve[breaks] = False
        draw_markers(axes, middles[breaks], ms=6.5 * line_weight(network_map) ** 0.5, **break_mark(is_tank))
    draw_markers(axes, middles[network.is_pump], tr("Pump"), "^")
    draw_markers(axes, middles[is_valve], tr("Valve"), "d", ms=5)


def draw_failures(axes: Any, result: Result, network_map: NetworkMap) -> None:
    """Mark the pipes and nodes that fail in any scenario, and the pipes whose item breaks a rule."""
    network = result.problem.network
    scenarios = result.verdict.scenarios
    weight = line_weight(network_map)

    link_fails = ~np.all([scenario.link_ok for scenario in scenarios], axis=0)
    pipe_fails = link_fails & network.is_pipe & ~result.absent_twins
    pipe_fails[[network.link_index[link_id] for link_id in result.verdict.misfit_ids]] = True
    pipes = np.flatnonzero(pipe_fails)
    label = tr("Pipe that FAILS")
    draw_links(axes, network_map, pipes, label, color=PAPER.limit, lw=7 * weight, zorder=_Z_FAILING_PIPES)

    node_fails = ~np.all([scenario.node_ok for scenario in scenarios], axis=0)
    cross = {"mfc": "none", "mec": PAPER.limit, "mew": 1.6 * weight, "ms": 9 * weight, "zorder": _Z_FAILING_NODES}
    node_fails[[network.node_index[tank.need.id] for tank in result.plant.tanks if tank.fails]] = True
    draw_markers(axes, network_map.points[node_fails], tr("Node that FAILS"), "x", **cross)


def _has_room_for_labels(network: Network) -> bool:
    return len(network.node_ids) - len(network.pieces) - int(network.breaks.is_added.sum()) <= _MOST_LABELLED_NODES


def _label_nodes(axes: Any, network: Network, network_map: NetworkMap, nodes: Iterable[int]) -> None:
    points = network_map.points
    centre = (np.nanmin(points[:, 0]) + np.nanmax(points[:, 0])) / 2
    is_unnamed = network.is_split_point | network.is_static_head | network.is_in_float_valve | network.breaks.is_added
    for node in nodes:
        if is_unnamed[node] or not np.isfinite(points[node]).all():
            continue
        label = as_label(network.node_ids[node], _LONGEST_NODE_LABEL)
        goes_left = len(label) > 5 and points[node, 0] > centre  # on the right, a long one would run into the legend
        axes.annotate(
            label,
            points[node],
            (-5 if goes_left else 5, 5),
            textcoords="offset points",
            ha="right" if goes_left else "left",
            fontsize=7.5,
            zorder=_Z_NODE_LABELS,
            path_effects=[withStroke(linewidth=2.2, foreground="white")],
        )


def draw_scale_bar(axes: Any, unit: Unit, scale: float, extent: float) -> None:
    """Draw a bar of 1, 2 or 5 times a power of ten, at most a fifth as long as the map's `extent`, under the legend."""
    longest = extent * scale / unit.si / 5
    power = 10 ** np.floor(np.log10(longest))
    length = power * max((step for step in (2, 5) if step * power <= longest), default=1)
    bar = AnchoredSizeBar(
        axes.transData,
        length * unit.si / scale,
        f"{numeral(length, ',g')} {unit.symbol}",
        frameon=False,
        fontproperties={"size": "small"},
        loc="lower left",
        bbox_to_anchor=(1.02, 0),
        bbox_transform=axes.transAxes,
    )
    axes.add_artist(bar)


def line_weight(network_map: NetworkMap) -> float:
    """Give a factor for lines and dots: 1 up to 150 links, and down to 0.4 for more, so that they do not merge."""
    return float(np.clip((150 / len(network_map.lines)) ** 0.3, 0.4, 1.0))


def draw_links(
    axes: Any, network_map: NetworkMap, links: Iterable[int], label: str, zorder: float = _Z_LINKS, **style: Any
) -> None:
    """Draw those of the links that have coordinates. With none, the legend gets no entry."""
    if lines := [network_map.lines[link] for link in links if link in network_map.lines]:
        axes.add_collection(LineCollection(lines, label=label, capstyle="round", zorder=zorder, **style))


def draw_markers(axes: Any, points: Floats, label: str, marker: str, **style: Any) -> None:
    """Draw a marker at each point that is known. With none, the legend gets no entry."""
    if np.isfinite(points).any():
        defaults = {"ms": 6.5, "mfc": "white", "mec": PAPER.text, "zorder": _Z_DEVICES}
        axes.plot(*points.T, ls="", marker=marker, label=label, **(defaults | style))
