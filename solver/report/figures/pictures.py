"""The report's figures. No pyplot and no global setting is used, so they can be drawn in any thread."""

from __future__ import annotations

import io
import math
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...model.results.result import Result
from ...text import tr
from ..governing import critical_node
from ..series.turns import parting_turns
from .convergence import draw_convergence, opus_point
from .network_map import NetworkMap
from .plan import draw_changes, draw_pressures, draw_sizes
from .profile import Profile, draw_profile, profile_to

# Sizes are in inches.
_WIDTH = 9.0  # on the page it is about 7, which makes the letters as small as the tables'
_LOWEST_PLAN = 4.5  # leaves room for the legend beside a long, flat network
_TALLEST_PLAN = 7.0
_TALLEST_DENSE_PLAN = 9.0
_DENSE_PLAN_LINKS = 500
_TALLEST_PRESSURE_PLAN = 5.6  # to share a page with the profile
_PROFILE_HEIGHT = 4.4
_CONVERGENCE_HEIGHT = 3.3

_DOTS_PER_INCH = 200
_MOST_VECTOR_POINTS = 20_000
"""An SVG is sharp at any size, but grows with the network. A plan with more points than this is a PNG."""
_POINTS_PER_NODE = 4  # a node's dot takes more of an SVG than a point of a line does
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


@dataclass(frozen=True)
class Picture:
    """A figure as a file in memory, with its heading and caption."""

    title: str
    caption: str
    data: bytes = b""
    """Empty where there is nothing to draw, and the caption says why."""
    media_type: str = ""

    @property
    def data_url(self) -> str:
        return f"data:{self.media_type};base64,{b64encode(self.data).decode()}"


def pictures(result: Result, network_map: NetworkMap | None) -> list[Picture]:
    """Draw the plans, the profile to the critical node and, for a design, the convergence."""
    critical = critical_node(result)
    profile = profile_to(result, *critical) if critical else None
    return [*_plans(result, network_map, profile), _profile(result, profile), *_convergence(result)]


def whole_network_pictures(result: Result, network_map: NetworkMap | None) -> list[Picture]:
    """Draw, for a report on the new works that fails, where it fails and the profile to the critical node."""
    critical = critical_node(result)
    profile = profile_to(result, *critical) if critical else None
    if network_map is None:
        return [_profile(result, profile)]
    axes = plan_axes(network_map, _TALLEST_PRESSURE_PLAN)
    draw_sizes(axes, result, network_map, profile)
    caption = tr("Every node and pipe that fails is marked.")
    return [saved_plan(axes, network_map, tr("Plan of the whole network"), [caption]), _profile(result, profile)]


def _plans(result: Result, network_map: NetworkMap | None, profile: Profile | None) -> list[Picture]:
    if network_map is None:
        return [no_plan()]
    axes = plan_axes(network_map)
    draw_sizes(axes, result, network_map, profile)
    sizes = saved_plan(axes, network_map, tr("Plan"), [tr("Pipes by inner diameter.")])

    axes = plan_axes(network_map, _TALLEST_PRESSURE_PLAN)
    draw_pressures(axes, result, network_map, profile)
    notes = [tr("The lowest pressure of each node, over all cases.")]
    if parting_turns(result):
        notes.append(tr("Outages that cut a node off, and leave it NO water, do not count."))
    return [sizes, saved_plan(axes, network_map, tr("Pressures"), notes)]


def change_plans(result: Result, network_map: NetworkMap | None) -> list[Picture]:
    """Draw the plan of where sizes change, if they do anywhere. A change or a widening always has a reducer."""
    if network_map is None or not len(result.patchwork.reducers):
        return []
    axes = plan_axes(network_map)
    draw_changes(axes, result, network_map)
    caption = tr("Wider pipes are drawn thicker. Every change of size and every widening has a reducer too.")
    return [saved_plan(axes, network_map, tr("Changes of size, widenings and reducers"), [caption])]


def no_plan() -> Picture:
    return Picture(tr("Plan"), tr("The network has no coordinates, so no plan is drawn."))


def plan_axes(network_map: NetworkMap, tallest: float = np.inf) -> Any:
    """Make the axes for a plan of this network, at most so many inches tall."""
    return _new_axes(min(_plan_height(network_map), tallest))


def saved_plan(axes: Any, network_map: NetworkMap, title: str, sentences: list[str]) -> Picture:
    """Make the picture of a plan. Its caption has these sentences, and says what the plan cannot show."""
    notes = [] if network_map.scale else [tr("Not to scale.")]
    if missing := int(np.isnan(network_map.points[:, 0]).sum()):
        notes.append(tr("Nodes with no coordinates ({count}) and their pipes are not drawn.", count=missing))
    return picture_of(axes, title, " ".join([*sentences, *notes]), _plan_format(network_map))


def _plan_height(network_map: NetworkMap) -> float:
    """Follow the network's shape, within what suits a page."""
    vertices = np.concatenate(list(network_map.lines.values()))
    across, up = np.ptp(vertices, axis=0)
    in_proportion = _WIDTH * up / (across or up or 1)  # a network along one line has no width, or no height
    tallest = _TALLEST_PLAN if len(network_map.lines) < _DENSE_PLAN_LINKS else _TALLEST_DENSE_PLAN
    return float(np.clip(in_proportion, _LOWEST_PLAN, tallest))


def _plan_format(network_map: NetworkMap) -> str:
    vertex_count = sum(len(line) for line in network_map.lines.values())
    point_count = vertex_count + _POINTS_PER_NODE * len(network_map.points)
    return "svg" if point_count <= _MOST_VECTOR_POINTS else "png"


def _profile(result: Result, profile: Profile | None) -> Picture:
    title = tr("Profile to the critical node")
    if profile is None:
        return Picture(title, tr("No node has a pressure, so no profile is drawn."))
    caption = tr(
        'From {source} to {node}, the way that most of its water takes, in the case "{case}".',
        source=profile.node_ids[0],
        node=profile.node_ids[-1],
        case=result.problem.case_title(profile.case_name),
    )
    axes = _new_axes(_PROFILE_HEIGHT)
    draw_profile(axes, profile, result.problem.network.units)
    return picture_of(axes, title, caption)


def _convergence(result: Result) -> list[Picture]:
    run = result.run
    if run is None or result.is_best_within_budget or result.place is not None:
        return []
    title = tr("Convergence")
    if result.cost is None or not result.feasible:
        return [Picture(title, tr("No design met the limits, in {count:,} evaluations.", count=run.evaluations))]
    # The verdict may overturn the last designs of a search, so those cheaper than the result are left out.
    least_cost = result.cost * (1 - 1e-9)  # the slack is for rounding
    history = [(count, cost) for count, cost in run.history if cost >= least_cost]
    if not history or not math.isclose(history[-1][1], result.cost):  # as where pipes were split after the search
        history.append((run.evaluations, result.cost))
    caption = tr("The cost of the cheapest design so far that meets the limits. An evaluation is one hydraulic solve.")
    if result.is_proved_cheapest:
        caption += " " + tr("The exact method, which took the place of a search, needs hardly any evaluations.")
    axes = _new_axes(_CONVERGENCE_HEIGHT)
    draw_convergence(axes, history, run.evaluations, opus_point(run), currency=result.problem.currency)
    return [picture_of(axes, title, caption)]


def new_figure(height: float, is_laid_out: bool = True) -> Any:
    """Make a figure as wide as the page, and so many inches tall. Its axes are placed for it if it `is_laid_out`."""
    return Figure(figsize=(_WIDTH, height), dpi=_DOTS_PER_INCH, constrained_layout=is_laid_out)


def _new_axes(height: float) -> Any:
    return new_figure(height).subplots()


def picture_of(axes: Any, title: str, caption: str, file_format: str = "svg") -> Picture:
    """Make the picture of the figure that these axes are in."""
    data = io.BytesIO()
    axes.figure.savefig(data, format=file_format, dpi=_DOTS_PER_INCH, facecolor="white")
    return Picture(title, caption, data.getvalue(), _MEDIA_TYPES[file_format])
