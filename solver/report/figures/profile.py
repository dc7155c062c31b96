"""The heads along the way from the source to a node."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.result import Result, ScenarioResult
from ...model.units import Units
from ...text import tr
from ..cases import governing_cases, instants
from ..supply import supply_path
from .drawing import PAPER, Colours, as_label, style_axes

_MOST_LABELS = 14


@dataclass(frozen=True, eq=False)
class Profile:
    """One instant, at each node from the source on, in metres. What does not apply is NaN."""

    case: int
    """Its place in `Design.cases`."""
    case_name: str
    """The load case, or the hour of a run over time."""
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


def profile_to(design: Result, node: int, case: int | None = None) -> Profile:
    """`case` is a place in `design.verdict.scenarios`; by default that in which the node is nearest to a limit.

    The results of a run over time give each node at its own worst moment, which makes no grade line. So the run is
    made again up to this node's moment, and that one instant is shown.
    """
    network = design.problem.network
    case = int(governing_cases(design)[node]) if case is None else range(len(design.verdict.scenarios))[case]
    result = _instant(design, case, node)
    nodes, links = supply_path(design, result, node)
    working = design.run.traces[: len(design.problem.scenarios)] if design.run else ()
    target = working[case].target_head[nodes] if case < len(working) else None
    ground = np.where(network.is_reservoir, np.nan, network.elevation)[nodes]
    return Profile(
        case=case,
        case_name=result.name,
        node_ids=tuple(network.node_ids[each] for each in nodes),
        link_ids=tuple(network.link_ids[link] for link in links),
        distance=np.concatenate([[0.0], np.cumsum((network.length * network.is_pipe)[links])]),
        ground=ground,
        required_head=_finite(ground + design.verdict.scenarios[case].pressure_floor[nodes]),
        head=result.head[nodes],
        target_head=_finite(target) if target is not None and np.isfinite(target).any() else None,
        allowed_head=_finite(ground + design.verdict.scenarios[case].pressure_ceiling[nodes]),
    )


def _instant(design: Result, case: int, node: int) -> ScenarioResult:
    result = design.verdict.scenarios[case]
    if result.node_seconds is None:
        return result
    with closing(instants(design, case)) as run:
        return next(own for seconds, own in run if seconds >= result.node_seconds[node])


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def draw_profile(axes: Any, profile: Profile, units: Units, colours: Colours = PAPER) -> None:
    """On matplotlib axes."""
    metre = units.length.si
    x = profile.distance / metre
    dots = 3.5 if len(x) <= 60 else 0
    lines = (
        (profile.head, tr("Hydraulic grade line"), {"color": colours.water, "lw": 2, "marker": "o", "zorder": 4}),
        (profile.target_head, tr("OPUS's target"), {"color": colours.opus, "ls": ":", "lw": 1.6, "zorder": 5}),
        (profile.allowed_head, tr("Highest head allowed"), {"color": colours.ceiling, "ls": "-.", "marker": "_"}),
        (profile.required_head, tr("Required head"), {"color": colours.limit, "ls": "--", "marker": "_"}),
        (profile.ground, tr("Ground"), {"color": colours.ground, "marker": "."}),
    )
    for values, label, look in lines:
        if values is not None and np.isfinite(values).any():
            axes.plot(
                x,
                values / metre,
                label=label,
                markersize=dots * (3 if look.get("marker") == "_" else 1),
                **{"lw": 1.3, **look},
            )
    bottom, top = axes.get_ylim()
    axes.fill_between(x, bottom, profile.ground / metre, color=colours.ground, alpha=0.15, lw=0)
    axes.set_ylim(bottom, top)
    unit = units.length.symbol
    style_axes(axes, colours, tr("Distance from the source ({unit})", unit=unit), tr("Level ({unit})", unit=unit))
    axes.ticklabel_format(useOffset=False, style="plain")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, fontsize="small", labelcolor=colours.text)
    _name_nodes(axes, x, profile.node_ids, colours)


def _name_nodes(axes: Any, x: Floats, names: tuple[str, ...], colours: Colours) -> None:
    """Along the top: both ends, and as many between them as have room."""
    room, named = max(x[-1], 1e-9) / _MOST_LABELS, [0]
    for place in range(1, len(x) - 1):
        if x[place] - x[named[-1]] >= room <= x[-1] - x[place]:
            named.append(place)
    named = [*named, len(x) - 1] if x[-1] > 0 else [len(x) - 1]
    top = axes.secondary_xaxis("top")
    top.set_xticks(x[named])
    labels = [as_label(names[place]) for place in named]
    top.set_xticklabels(labels, rotation=45, ha="left", rotation_mode="anchor", fontsize="small")
    top.tick_params(colors=colours.text)
