"""The plans of the new works, with the existing mains in grey around them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from ...model.arrays import Bools, Floats
from ...model.results.result import Result
from ...text import numeral, tr
from ..figures import plan
from ..figures.drawing import PAPER, as_label
from ..figures.network_map import NetworkMap, segment_lengths
from ..figures.pictures import Picture, new_figure, no_plan, saved_plan
from .long_sections import size_label
from .new_works import NewWorks, is_built
from .routes import leaving_direction

_SURROUNDINGS = 0.14  # of the works' extent, on each side
# In inches. Two plans share a printed page.
_MAP_WIDTH = 7.2
_LEAST_HEIGHT = 3.6
_MOST_HEIGHT = 5.0
_LETTER_WIDTH = 0.062
_LINE_HEIGHT = 0.135
_NODE_WIDTH = 0.1
_LABEL_GAP = 0.14  # between a node and its label

_DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)  # in which a node's label may lie from it

_MOST_LABELLED_NODES = 80  # with more, the labels would hide the works
_LONGEST_ID = 16  # letters
_EXISTING_TEXT = "#6b6b6b"
_NEW_TEXT = "#14507a"
_HYDRANT_COLOUR = "#c1272d"
_TAP_COLOUR = "#f0e442"
# What is drawn over what, in step with figures/plan.py.
_Z_NEW = 3
_Z_TAPS = 3.5
_Z_NODES = 4
_Z_LABELS = 10
_HALO = [withStroke(linewidth=2.2, foreground="white")]


@dataclass(frozen=True, eq=False)
class _View:
    """The rectangle of the map that a plan shows."""

    low: Floats
    high: Floats
    network_map: NetworkMap
    """With only the nodes in it, and the links that may cross it."""

    @property
    def inch(self) -> float:
        """How much of the map an inch of the figure covers."""
        return float(self.high[0] - self.low[0]) / _MAP_WIDTH

    def holds(self, points: Floats, inset: float = 0.0) -> Bools:
        return np.asarray(((points >= self.low + inset) & (points <= self.high - inset)).all(axis=-1))


def works_plans(result: Result, works: NewWorks, network_map: NetworkMap | None) -> list[Picture]:
    """Draw the works by size, and by lowest pressure."""
    drawn = [] if network_map is None else [line for link, line in network_map.lines.items() if works.pipes[link]]
    if network_map is None or not drawn or not np.ptp(np.concatenate(drawn), axis=0).any():
        return [replace(no_plan(), caption=tr("The new works have no coordinates, so no plan of them is drawn."))]
    view = _view_of(network_map, np.concatenate(drawn))
    sizes = tr("New pipes by inner diameter, labelled with their nominal size. Existing mains are grey.")
    pressures = tr("The lowest pressure of each node, over all cases.")
    return [
        saved_plan(_size_plan(result, works, view), network_map, tr("Plan of the new works"), [sizes]),
        saved_plan(_pressure_plan(result, works, view), network_map, tr("Pressures in the new works"), [pressures]),
    ]


def _view_of(network_map: NetworkMap, vertices: Floats) -> _View:
    """Frame these points and their surroundings, in a shape that suits the page."""
    extent = np.ptp(vertices, axis=0)
    across, up = extent + 2 * _SURROUNDINGS * extent.max()
    across = max(across, up * _MAP_WIDTH / _MOST_HEIGHT)
    up = max(up, across * _LEAST_HEIGHT / _MAP_WIDTH)
    size = np.array([across, up])
    low = vertices.min(axis=0) + (extent - size) / 2
    whole = _View(low, low + size, network_map)
    points = np.where(whole.holds(network_map.points)[:, None], network_map.points, np.nan)
    lines = {
        link: line
        for link, line in network_map.lines.items()
        if (line.max(axis=0) >= whole.low).all() and (line.min(axis=0) <= whole.high).all()
    }
    return replace(whole, network_map=NetworkMap(points, lines, network_map.scale))


def _size_plan(result: Result, works: NewWorks, view: _View) -> Any:
    network = result.problem.network
    network_map = view.network_map
    unit = network.units.diameter
    axes = _axes_for(view)
    size = np.round(result.pipework.diameter / unit.si, 2 if network.units.us else 1)
    plan.draw_size_classes(axes, network_map, size, works.pipes, unit, thinnest=2.2)
    _draw_existing(axes, result, works, network_map)
    plan.draw_split_points(axes, network, network_map)
    weight = plan.line_weight(network_map)
    is_hydrant = np.isin(network.node_ids, [name for fire in result.problem.scenarios for name in fire.fire])
    junctions = network_map.points[works.nodes & network.has_limits & ~is_hydrant]
    plan.draw_markers(axes, junctions, tr("Junction"), "o", ms=4.5 * weight, mew=0.7, zorder=_Z_NODES)
    style = {"mfc": _HYDRANT_COLOUR, "mec": "white", "mew": 0.6, "ms": 6.5 * weight, "zorder": _Z_NODES}
    plan.draw_markers(axes, network_map.points[is_hydrant & works.nodes], tr("Hydrant"), "o", **style)
    if works.nodes.sum() <= _MOST_LABELLED_NODES:
        _label_pipes(axes, result, works, view)
        named = np.flatnonzero(works.nodes & ~network.is_split_point & ~network.breaks.is_added).tolist()
        _label_nodes(axes, result, view, {node: as_label(network.node_ids[node], _LONGEST_ID) for node in named})
    _finish(axes, result, works, view)
    return axes


def _pressure_plan(result: Result, works: NewWorks, view: _View) -> Any:
    network = result.problem.network
    network_map = view.network_map
    unit = network.units.pressure
    weight = plan.line_weight(network_map)
    axes = _axes_for(view)
    plan.draw_links(axes, network_map, np.flatnonzero(works.pipes), tr("New"), _Z_NEW, color=_NEW_TEXT, lw=1.6 * weight)
    _draw_existing(axes, result, works, network_map)
    lowest = result.lowest_pressures / unit.si
    is_known = np.isfinite(lowest) & np.isfinite(network_map.points[:, 0])
    nodes = np.flatnonzero(works.nodes & network.has_limits & is_known)
    if len(nodes):
        nodes = nodes[np.argsort(-lowest[nodes])]  # the lowest on top
        dots = axes.scatter(*network_map.points[nodes].T, c=lowest[nodes], s=48 * weight**2, lw=0, zorder=_Z_NODES)
        dots.set_clim(np.floor(lowest[nodes].min()), np.floor(lowest[nodes].max()) + 1)
        label = tr("Lowest pressure ({unit})", unit=unit.symbol)
        bar = axes.figure.colorbar(dots, cax=axes.inset_axes([1.04, 0.14, 0.025, 0.38]), label=label)
        bar.formatter.set_useOffset(False)
    if len(nodes) <= _MOST_LABELLED_NODES:
        ids = {node: as_label(network.node_ids[node], _LONGEST_ID) for node in nodes.tolist()}
        labels = {node: f"{name}\n{numeral(lowest[node], '.1f')} {unit.symbol}" for node, name in ids.items()}
        _label_nodes(axes, result, view, labels)
    _finish(axes, result, works, view)
    return axes


def _axes_for(view: _View) -> Any:
    """Make axes whose inches are those of the view, with room for a legend on their right."""
    height = float(view.high[1] - view.low[1]) / view.inch
    figure = new_figure(height, is_laid_out=False)
    return figure.add_axes([0.002, 0.004, _MAP_WIDTH / figure.get_figwidth(), 0.992])


def _draw_existing(axes: Any, result: Result, works: NewWorks, network_map: NetworkMap) -> None:
    is_kept = result.problem.network.is_pipe & is_built(result) & ~works.pipes
    plan.draw_kept_pipes(axes, result, network_map, is_kept)


def _finish(axes: Any, result: Result, works: NewWorks, view: _View) -> None:
    """Add the taps, sources, pumps and valves, all that fails, the frame, the scale and the legend."""
    network = result.problem.network
    network_map = view.network_map
    style = {"mfc": _TAP_COLOUR, "mew": 1.1, "ms": 13 * plan.line_weight(network_map), "zorder": _Z_TAPS}
    plan.draw_markers(axes, network_map.points[works.taps], tr("Tap"), "o", **style)
    plan.draw_sources_and_devices(axes, network, network_map)
    plan.draw_failures(axes, result, network_map)
    axes.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1], view.high[1]), xticks=[], yticks=[], aspect="equal")
    for spine in axes.spines.values():
        spine.set_color(PAPER.grid)
    if network_map.scale is not None:
        plan.draw_scale_bar(axes, network.units.length, network_map.scale, view.inch * _MAP_WIDTH)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", labelspacing=0.75)


def _label_pipes(axes: Any, result: Result, works: NewWorks, view: _View) -> None:
    """Write the size along each new pipe and each main that it taps, and where there is room the new pipe's id."""
    network = result.problem.network
    is_tapped = is_built(result) & (works.taps[network.start] | works.taps[network.end])
    paralleled = {link for link, twin in result.problem.twins.items() if works.pipes[twin]}
    for link, line in view.network_map.lines.items():
        if not (works.pipes[link] or is_tapped[link]) or link in paralleled:
            continue
        size = size_label(result, link)
        texts = [f"{as_label(network.link_ids[link], _LONGEST_ID)} · {size}", size] if works.pipes[link] else [size]
        room = segment_lengths(line).sum() / view.inch / _LETTER_WIDTH - 3  # letters, clear of the nodes
        middle, angle = _middle_of(line)
        text = next((text for text in texts if len(text) <= room), "")
        if text and view.holds(middle, inset=0.2 * view.inch):
            axes.annotate(
                text,
                middle,
                (-7 * np.sin(angle), 7 * np.cos(angle)),
                textcoords="offset points",
                rotation=np.degrees(angle),
                ha="center",
                va="center",
                fontsize=7.5,
                color=_NEW_TEXT if works.pipes[link] else _EXISTING_TEXT,
                zorder=_Z_LABELS,
                path_effects=_HALO,
            )


def _middle_of(line: Floats) -> tuple[Floats, float]:
    """Find the point half way along a line, and the line's slope there, at which a text is not upside down."""
    along = np.concatenate([[0.0], np.cumsum(segment_lengths(line))])
    middle = np.array([np.interp(along[-1] / 2, along, coordinate) for coordinate in line.T])
    stretch = max(int(np.searchsorted(along, along[-1] / 2)), 1)
    across, up = line[stretch] - line[stretch - 1]
    return middle, float(np.pi / 2 - (np.pi / 2 - np.arctan2(up, across)) % np.pi)


def _label_nodes(axes: Any, result: Result, view: _View, labels: dict[int, str]) -> None:
    """Put each label beside its node, where it covers no other label or node, and lies furthest from the pipes."""
    in_inches = (view.network_map.points @ np.array([1, 1j])) / view.inch
    drawn = {node: label for node, label in labels.items() if np.isfinite(in_inches[node])}
    taken = [_box_at(in_inches[node], _NODE_WIDTH * (1 + 1j)) for node in drawn]
    for node, label in drawn.items():
        lines = label.splitlines()
        size = complex(_LETTER_WIDTH * max(map(len, lines)), _LINE_HEIGHT * len(lines))
        # From the label's corner or side that faces the node to its middle.
        reach = (np.round(_DIRECTIONS.real) * size.real + 1j * np.round(_DIRECTIONS.imag) * size.imag) / 2
        middles = in_inches[node] + _LABEL_GAP * _DIRECTIONS + reach
        overlaps = [_box_at(middle, size).count_overlaps(taken) for middle in middles]
        clearance = _clearances(result, view.network_map, node)
        # To cover something is worse than to lie at any angle to a pipe.
        middle = middles[np.argmin(np.pi * np.array(overlaps) - clearance)]
        taken.append(_box_at(middle, size))
        style = {"ha": "center", "va": "center", "fontsize": 8, "zorder": _Z_LABELS, "path_effects": _HALO}
        axes.text(middle.real * view.inch, middle.imag * view.inch, label, **style)


def _box_at(middle: complex, size: complex) -> Bbox:
    corner = middle - size / 2
    return Bbox.from_bounds(corner.real, corner.imag, size.real, size.imag)


def _clearances(result: Result, network_map: NetworkMap, node: int) -> Floats:
    """Measure the angle from each of `_DIRECTIONS` to the nearest link at a node."""
    network = result.problem.network
    links = np.flatnonzero((network.start == node) | (network.end == node)).tolist()
    leaving = [leaving_direction(result, network_map, node, link) for link in links if link in network_map.lines]
    return np.abs(np.angle(np.outer(np.conjugate(leaving or [-1]), _DIRECTIONS))).min(axis=0)
