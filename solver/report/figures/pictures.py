"""The report's figures. No pyplot and no global setting is used, so they can be drawn in any thread."""

from __future__ import annotations

import io
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...model.result import Result
from ...text import tr
from ..cases import critical_node
from .convergence import draw_convergence, opus_point
from .layout import layout_of
from .plan import draw_pressures, draw_sizes
from .profile import Profile, draw_profile, profile_to

_WIDTH = 9.0  # inches; on the page it is about 7, which makes the letters as small as the tables'
_MOST_AS_VECTORS = 20_000  # points of a plan


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    data: bytes = b""
    """Empty where there is nothing to draw, and the caption says why."""
    media_type: str = ""

    @property
    def data_url(self) -> str:
        return f"data:{self.media_type};base64,{b64encode(self.data).decode()}"


def pictures(design: Result) -> list[Picture]:
    critical = critical_node(design)
    profile = profile_to(design, *critical) if critical else None
    return [*_plans(design, profile), _profile(design, profile), *_convergence(design)]


def _plans(design: Result, profile: Profile | None) -> list[Picture]:
    layout = layout_of(design.problem)
    if layout is None:
        return [Picture(tr("Plan"), tr("The network has no coordinates, so no plan is drawn."))]
    notes = [] if layout.scale else [tr("Not to scale.")]
    if missing := int(np.isnan(layout.places[:, 0]).sum()):
        notes.append(tr("Nodes with no coordinates ({count}) and their pipes are not drawn.", count=missing))
    points = np.concatenate(list(layout.lines.values()))
    wide, high = np.ptp(points, axis=0)
    height = float(np.clip(_WIDTH * high / (wide or high or 1), 4.5, 7.0 if len(layout.lines) < 500 else 9.0))
    lower = min(height, 5.6)  # to share a page with the profile
    kind = "svg" if len(points) + 4 * len(layout.places) <= _MOST_AS_VECTORS else "png"
    sizes = " ".join([tr("Pipes by inner diameter."), *notes])
    pressures = " ".join([tr("The lowest pressure of each node, over all cases."), *notes])
    return [
        _drawn(tr("Plan"), sizes, lambda axes: draw_sizes(axes, design, layout, profile), height, kind),
        _drawn(tr("Pressures"), pressures, lambda axes: draw_pressures(axes, design, layout, profile), lower, kind),
    ]


def _profile(design: Result, profile: Profile | None) -> Picture:
    title = tr("Profile to the critical node")
    if profile is None:
        return Picture(title, tr("No node has a pressure, so no profile is drawn."))
    values = {
        "source": profile.node_ids[0],
        "node": profile.node_ids[-1],
        "case": design.problem.case_title(profile.case_name),
    }
    caption = tr('From {source} to {node}, the way that most of its water takes, in the case "{case}".', **values)
    return _drawn(title, caption, lambda axes: draw_profile(axes, profile, design.problem.network.units), 4.4)


def _convergence(design: Result) -> list[Picture]:
    run, title = design.run, tr("Convergence")
    if run is None:
        return []
    if not run.history or not design.feasible:
        return [Picture(title, tr("No design met the limits, in {count:,} evaluations.", count=run.evaluations))]
    # The verdict may overturn the last designs of a search.
    history = [point for point in run.history if point[1] >= (design.cost or 0) * (1 - 1e-9)]
    caption = tr("The cost of the cheapest design so far that meets the limits. An evaluation is one hydraulic solve.")
    return [_drawn(title, caption, lambda axes: draw_convergence(axes, history, run.evaluations, opus_point(run)), 3.3)]


def _drawn(title: str, caption: str, draw: Callable[[Any], None], height: float, kind: str = "svg") -> Picture:
    figure, data = Figure(figsize=(_WIDTH, height), dpi=200, constrained_layout=True), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(data, format=kind, dpi=200, facecolor="white")
    return Picture(title, caption, data.getvalue(), "image/svg+xml" if kind == "svg" else "image/png")
