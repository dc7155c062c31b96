"""The maps of the analyses, in the classes and colours that their layers have in QGIS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...epanet.inp.text import InpText
from ...gis.schema.analysis_fields import FLOW_CLASSES, UNSOLVED_COLOUR, cut_off_classes, flow_class, short_classes
from ...model.arrays import Floats
from ...model.results.criticality import Criticality, OutageEffect, OutageStatus
from ...model.results.fire_flow import FireFlows
from ...text import tr
from ..figures import pictures, plan
from ..figures.drawing import PAPER, as_label
from ..figures.network_map import NetworkMap, map_of

_PIPE_COLOUR = "#a6a6a6"
_CLASS_MARKERS = {"C": "v", "B": "D", "A": "p", "AA": "o"}  # since the colour-blind cannot tell the red from the green
_MOST_LABELLED_HYDRANTS = 40  # with more, their ids would hide the network
_POINTS_PER_MM = 72 / 25.4

# What is drawn over what, from the bottom. Other pipes lie at 2, and pumps and sources from 6.
_Z_SHORT = 2.5
_Z_CUT_OFF = 3
_Z_UNSOLVED = 4
_Z_HYDRANTS = 5
_Z_LABELS = 10


def analysis_map(result: FireFlows | Criticality) -> pictures.Picture:
    """Draw the hydrants by their flow, or the pipes by the harm of their outage."""
    network_map = map_of(result.problem)
    if network_map is None:
        return pictures.no_plan()
    axes = pictures.plan_axes(network_map)
    if isinstance(result, FireFlows):
        _draw_hydrants(axes, result, network_map)
        caption = tr("Hydrants by their available flow.")
    else:
        _draw_outages(axes, result, network_map)
        caption = tr("Pipes by what happens when they are out.")
    plan.draw_sources_and_devices(axes, result.problem.network, network_map)
    plan.frame_plan(axes, result.problem.network, network_map)
    return pictures.saved_plan(axes, network_map, tr("Plan"), [caption])


def _draw_hydrants(axes: Any, result: FireFlows, network_map: NetworkMap) -> None:
    network = result.problem.network
    built = np.flatnonzero(network.is_pipe & (result.pipework.built_diameter > 0))
    plan.draw_links(axes, network_map, built, "", color=_PIPE_COLOUR, lw=plan.line_weight(network_map))
    size = float(np.clip(60 / len(result.hydrants) ** 0.5, 3.5, 8))  # in points; smaller where there are many
    points = _hydrant_points(result, network_map)
    classes = np.array([flow_class(hydrant.available).name for hydrant in result.hydrants])
    for known in reversed(FLOW_CLASSES):  # the weakest on top
        look = {"mfc": known.colour, "ms": size, "mew": 0.4, "zorder": _Z_HYDRANTS}
        label = known.label(network.units.flow)
        plan.draw_markers(axes, points[classes == known.name], label, _CLASS_MARKERS[known.name], **look)
    fails = np.array([hydrant.passes is False for hydrant in result.hydrants])
    ring = {"mfc": "none", "mec": PAPER.text, "ms": 1.9 * size, "mew": size / 6, "zorder": _Z_HYDRANTS}
    plan.draw_markers(axes, points[fails], tr("FAILS its required flow"), "o", **ring)

    labelled = np.flatnonzero((fails | (len(points) <= _MOST_LABELLED_HYDRANTS)) & np.isfinite(points[:, 0]))
    if len(labelled) <= _MOST_LABELLED_HYDRANTS:
        look = {"textcoords": "offset points", "fontsize": 7.5, "zorder": _Z_LABELS}
        for place in labelled:
            axes.annotate(as_label(result.hydrants[place].id), points[place], (size, size), **look)


def _hydrant_points(result: FireFlows, network_map: NetworkMap) -> Floats:
    """Find each hydrant's place on the plan; NaN where it has none."""
    network = result.problem.network
    own = [hydrant.point.point for hydrant in result.hydrants if hydrant.point]
    if not own:
        return network_map.points[[network.node_index[hydrant.id] for hydrant in result.hydrants]]
    # A plan in degrees is narrowed by the cosine of its latitude, and then its nodes are not where the file has them.
    in_file = {place for _, place in InpText.of_network(network).points("COORDINATES")}
    nodes = network_map.points[np.isfinite(network_map.points[:, 0])]
    is_narrowed = not in_file.issuperset(map(tuple, nodes.tolist()))
    return np.array(own) * [np.cos(np.radians(nodes[:, 1].mean())) if is_narrowed else 1.0, 1.0]


def _draw_outages(axes: Any, result: Criticality, network_map: NetworkMap) -> None:
    link_index = result.problem.network.link_index
    weight = plan.line_weight(network_map)

    def draw(effects: list[OutageEffect], label: str, colour: str, width: float, **more: Any) -> None:
        chosen = set(effects)
        links = [link_index[pipe] for pipe, effect in result.pipes.items() if effect in chosen]
        plan.draw_links(axes, network_map, links, label, color=colour, lw=width * _POINTS_PER_MM * weight, **more)

    unsolved = result.with_status(OutageStatus.UNSOLVED)
    draw(unsolved, tr("NOT solved: its harm is not known"), UNSOLVED_COLOUR, 1.7, ls=":", zorder=_Z_UNSOLVED)
    short = result.with_status(OutageStatus.SHORT)
    for harm in short_classes():
        effects = [effect for effect in short if harm.low <= len(effect.short) < harm.high]
        draw(effects, harm.label, harm.colour, harm.width, zorder=_Z_SHORT)
    cutting = [effect for effect in result.cutting_off if effect.status is not OutageStatus.UNSOLVED]
    for harm in cut_off_classes():
        effects = [effect for effect in cutting if harm.low <= result.cut_off_share(effect) < harm.high]
        draw(effects, harm.label, harm.colour, harm.width, zorder=_Z_CUT_OFF)
    draw(result.with_status(OutageStatus.HARMLESS), tr("No one suffers"), _PIPE_COLOUR, 0.35)
    draw(result.with_status(OutageStatus.CLOSED), tr("Already closed"), _PIPE_COLOUR, 0.35, ls=":")
