"""The heads along the way from the source to a node."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.units import Units
from ...text import numeral, tr
from ..governing import governing_cases, instants, one_scenario
from ..supply import supply_path
from .breaks import BreakSteps, draw_steps, steps_along
from .drawing import PAPER, SPLIT_MARK, Colours, as_label, style_axes

_MOST_LABELS = 14  # about as many slanted ids as fit along the top
_MOST_SPLIT_LABELS = 7  # about as many pairs of sizes as fit across
_MOST_MARKED_NODES = 60  # more markers would run together and hide their line


@dataclass(frozen=True, eq=False)
class Profile:
    """One instant, at each node from the source on, in metres. What does not apply is NaN."""

    case: int
    """Its index in `Verdict.scenarios`."""
    case_name: str
    """The load case, the fire or the outage of a series, or the hour of a run over time."""
    node_ids: tuple[str, ...]
    link_ids: tuple[str, ...]
    distance: Floats
    ground: Floats
    """NaN at a reservoir, which has a water level only."""
    required_head: Floats
    head: Floats
    """The hydraulic grade line."""
    target_head: Floats | None
    """OPUS's, where it worked on this load case."""
    allowed_head: Floats
    """By the maximum pressure."""
    is_split_point: Bools
    diameter: Floats
    """Of each link on the way."""
    is_at_break: Bools
    """The junctions that were added for a pressure break."""
    steps: BreakSteps | None


def profile_to(result: Result, node: int, case: int | None = None) -> Profile:
    """Trace the heads from the source to a node.

    `case` is an index into `result.verdict.scenarios`; by default that in which the node is nearest to a limit.
    """
    network = result.problem.network
    scenarios = result.verdict.scenarios
    if case is None:
        case = int(governing_cases(result)[node])
    scenario = scenarios[case]
    case %= len(scenarios)  # a negative index counts from the end
    instant = worst_instant(result, case, node)
    limits = scenario if scenario.series is None else instant
    nodes, links = supply_path(result, instant, node)
    if len(links) and links[0] in network.flow_tests:  # it begins at the tested hydrant, with the head that is left
        nodes = nodes[1:]
        links = links[1:]
    ground = network.ground[nodes]
    lengths = np.where(network.is_pipe, network.length, 0.0)[links]
    return Profile(
        case=case,
        case_name=instant.name,
        node_ids=tuple(network.node_ids[index] for index in nodes),
        link_ids=tuple(network.link_ids[link] for link in links),
        distance=np.concatenate([[0.0], np.cumsum(lengths)]),
        ground=ground,
        required_head=_finite(ground + limits.pressure_floor[nodes]),
        head=instant.head[nodes],
        target_head=_target_head(result, case, instant.name, nodes),
        allowed_head=_finite(ground + limits.pressure_ceiling[nodes]),
        is_split_point=network.is_split_point[nodes],
        diameter=result.pipework.diameter[links],
        is_at_break=network.breaks.is_added[nodes],
        steps=steps_along(result, nodes, links),
    )


def worst_instant(result: Result, case: int, node: int) -> ScenarioResult:
    """Give the state of the whole network at the node's worst time, or in its worst scenario, of this case.

    The result of a run over time has each node at a different time, which makes no grade line. So the run is made
    again up to this node's time.
    """
    scenario = result.verdict.scenarios[case]
    if scenario.node_seconds is None:
        return one_scenario(result, scenario, scenario.name_at(node))
    with closing(instants(result, case)) as replay:
        return next(instant for seconds, instant in replay if seconds >= scenario.node_seconds[node])


def _target_head(result: Result, case: int, name: str, nodes: list[int]) -> Floats | None:
    """Give OPUS's target at these nodes, if it had one in the scenario of this name."""
    if result.run is None or case >= len(result.problem.cases):  # after those come the results of the extended period
        return None
    trace = next((trace for trace in result.run.traces if trace.scenario.name == name), None)
    if trace is None:
        return None
    places = (trace.network.node_index.get(result.problem.network.node_ids[node]) for node in nodes)
    target = np.array([np.nan if place is None else trace.target_head[place] for place in places])
    return _finite(target) if np.isfinite(target).any() else None


def _finite(values: Floats) -> Floats:
    """Put NaN in place of the infinities that stand for no limit."""
    return np.where(np.isfinite(values), values, np.nan)


def draw_profile(axes: Any, profile: Profile, units: Units, colours: Colours = PAPER) -> None:
    """Draw a profile on matplotlib axes."""
    unit = units.length
    x = profile.distance / unit.si
    dot_size = 3.5 if len(x) <= _MOST_MARKED_NODES else 0
    dash_size = 3 * dot_size
    is_added = profile.is_split_point | profile.is_at_break

    def draw(levels: Floats | None, label: str, colour: str, lw: float = 1.3, **style: Any) -> None:
        if levels is not None and np.isfinite(levels).any():
            # A split point or a break may have no limit and no target, and their lines run on past it.
            drawn = np.isfinite(levels) | ~is_added
            marked = np.flatnonzero(~is_added[drawn]).tolist()
            axes.plot(x[drawn], levels[drawn] / unit.si, label=label, color=colour, lw=lw, markevery=marked, **style)

    draw(profile.head, tr("Hydraulic grade line"), colours.water, lw=2, marker="o", ms=dot_size, zorder=4)
    draw(profile.target_head, tr("OPUS's target"), colours.opus, lw=1.6, ls=":", zorder=5)
    draw(profile.allowed_head, tr("Highest head allowed"), colours.ceiling, ls="-.", marker="_", ms=dash_size)
    draw(profile.required_head, tr("Required head"), colours.limit, ls="--", marker="_", ms=dash_size)
    draw(profile.ground, tr("Ground"), colours.ground, marker=".", ms=dot_size)
    _mark_splits(axes, x, profile, units, colours)
    draw_steps(axes, profile.steps, x, profile.ground, 1 / unit.si, colours.ground)

    bottom, top = axes.get_ylim()
    axes.fill_between(x, bottom, profile.ground / unit.si, color=colours.ground, alpha=0.15, lw=0)
    axes.set_ylim(bottom, top)  # or matplotlib adds a margin under the shading
    x_label = tr("Distance from the source ({unit})", unit=unit.symbol)
    style_axes(axes, colours, x_label, tr("Level ({unit})", unit=unit.symbol))
    axes.ticklabel_format(useOffset=False, style="plain")
    legend_entries, _ = axes.get_legend_handles_labels()
    if legend_entries:
        axes.legend(frameon=False, fontsize="small", labelcolor=colours.text)
    named = np.flatnonzero(~is_added)
    _label_nodes(axes, x[named], [profile.node_ids[index] for index in named], colours)


def _mark_splits(axes: Any, x: Floats, profile: Profile, units: Units, colours: Colours) -> None:
    """Mark the split points on the grade line and, where there is room, write the sizes before and after."""
    places = np.flatnonzero(profile.is_split_point & np.isfinite(profile.head))
    if not len(places):
        return
    head = profile.head / units.length.si
    axes.plot(x[places], head[places], ls="", ms=5, mew=0.7, label=tr("Split point"), zorder=6, **SPLIT_MARK)
    axes.margins(y=0.1)  # or a label near the source runs into the frame
    free_from = -np.inf
    for place in places.tolist():
        sizes = profile.diameter[place - 1 : place + 1] / units.diameter.si
        if x[place] >= free_from:
            text = " \N{RIGHTWARDS ARROW} ".join(numeral(size, ".4g") for size in sizes) + f" {units.diameter.symbol}"
            style = {"textcoords": "offset points", "ha": "center", "fontsize": "x-small", "color": colours.text}
            axes.annotate(text, (x[place], head[place]), (0, 7), zorder=6, **style)
            free_from = x[place] + x[-1] / _MOST_SPLIT_LABELS


def _label_nodes(axes: Any, x: Floats, node_ids: list[str], colours: Colours) -> None:
    """Write the ids of nodes along the top."""
    labelled = spaced_out(x)
    top = axes.secondary_xaxis("top")
    top.set_xticks(x[labelled])
    labels = [as_label(node_ids[index]) for index in labelled]
    top.set_xticklabels(labels, rotation=45, ha="left", rotation_mode="anchor", fontsize="small")
    top.tick_params(colors=colours.text)


def spaced_out(x: Floats) -> list[int]:
    """Choose both ends, and as many points between them as have room for a label."""
    last = len(x) - 1
    if not x[last] > 0:  # the way has no pipe, so all its nodes are at one point
        return [last]
    room = x[last] / _MOST_LABELS
    chosen = [0]
    for index in range(1, last):
        if x[index] - x[chosen[-1]] >= room and x[last] - x[index] >= room:
            chosen.append(index)
    return [*chosen, last]
