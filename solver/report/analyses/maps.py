"""The maps of the analyses, in the classes and colours that their layers have in QGIS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...gis.schema.analysis_fields import FLOW_CLASSES, UNSOLVED_COLOUR, cut_off_classes, flow_class, short_classes
from ...gis.writing.cut_off_shares import cut_off_shares
from ...model.results.criticality import Criticality, OutageEffect, OutageStatus
from ...model.results.fire_flow import FireFlows
from ...text import tr
from ..figures import pictures, plan
from ..figures.drawing import PAPER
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


def analysis_map(result: FireFlows | Criticality) -> pictures.Picture:
    """Draw the hydrants by their flow, or the pipes by the harm of their outage."""
    network_map = map_of(result.problem)
    if network_map is None:
        return pictures.Picture(tr("Plan"), tr("The network has no coordinates, so no plan is drawn."))
    axes = pictures._new_axes(pictures._plan_height(network_map))
    if isinstance(result, FireFlows):
        _draw_hydrants(axes, result, network_map)
        notes = [tr("Hydrants by their available flow.")]
    else:
        _draw_outages(axes, result, network_map)
        notes = [tr("Pipes by what happens when they are out.")]

    network = result.problem.network
    plan._draw_sources_and_devices(axes, network, network_map)
    axes.margins(0.05, 0.08)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", labelspacing=0.75)
    if network_map.scale is None:
        notes.append(tr("Not to scale."))
    else:
        plan._draw_scale_bar(axes, network.units.length, network_map.scale)
    if missing := int(np.isnan(network_map.points[:, 0]).sum()):
        notes.append(tr("Nodes with no coordinates ({count}) and their pipes are not drawn.", count=missing))
    return pictures._saved(axes, tr("Plan"), " ".join(notes), pictures._plan_format(network_map))


def _draw_hydrants(axes: Any, result: FireFlows, network_map: NetworkMap) -> None:
    network = result.problem.network
    built = np.flatnonzero(network.is_pipe & (result.pipework.built_diameter > 0))
    plan._draw_links(axes, network_map, built, "", color=_PIPE_COLOUR, lw=plan._line_weight(network_map))
    size = float(np.clip(60 / len(result.hydrants) ** 0.5, 3.5, 8))  # in points; smaller where there are many
    nodes = {hydrant: network.node_index[hydrant.id] for hydrant in result.hydrants}
    for known in reversed(FLOW_CLASSES):  # the weakest on top
        points = network_map.points[[node for hydrant, node in nodes.items() if flow_class(hydrant.available) is known]]
        look = {"mfc": known.colour, "ms": size, "mew": 0.4, "zorder": _Z_HYDRANTS}
        plan._draw_markers(axes, points, known.label(network.units.flow), _CLASS_MARKERS[known.name], **look)
    failing = [nodes[hydrant] for hydrant in result.failing]
    ring = {"mfc": "none", "mec": PAPER.text, "ms": 1.9 * size, "mew": size / 5, "zorder": _Z_HYDRANTS}
    plan._draw_markers(axes, network_map.points[failing], tr("FAILS its required flow"), "o", **ring)
    for labelled in (list(nodes.values()), failing):
        if len(labelled) <= _MOST_LABELLED_HYDRANTS:
            plan._label_nodes(axes, network, network_map, labelled)
            break


def _draw_outages(axes: Any, result: Criticality, network_map: NetworkMap) -> None:
    link_index = result.problem.network.link_index
    weight = plan._line_weight(network_map)

    def draw(effects: list[OutageEffect], label: str, colour: str, width: float, **more: Any) -> None:
        chosen = set(effects)
        links = [link_index[pipe] for pipe, effect in result.pipes.items() if effect in chosen]
        plan._draw_links(axes, network_map, links, label, color=colour, lw=width * _POINTS_PER_MM * weight, **more)

    def having(status: OutageStatus) -> list[OutageEffect]:
        return [effect for effect in result.outages if effect.status is status]

    unsolved = having(OutageStatus.UNSOLVED)
    draw(unsolved, tr("NOT solved: its harm is not known"), UNSOLVED_COLOUR, 1.7, ls=":", zorder=_Z_UNSOLVED)
    for harm in short_classes():
        effects = [effect for effect in having(OutageStatus.SHORT) if harm.low <= len(effect.short) < harm.high]
        draw(effects, harm.label, harm.colour, harm.width, zorder=_Z_SHORT)
    shares = cut_off_shares(result)
    cutting = having(OutageStatus.CUTS_OFF) + [effect for effect in having(OutageStatus.SHORT) if shares[effect] > 0]
    for harm in cut_off_classes():
        effects = [effect for effect in cutting if harm.low <= shares[effect] < harm.high]
        draw(effects, harm.label, harm.colour, harm.width, zorder=_Z_CUT_OFF)
    draw(having(OutageStatus.HARMLESS), tr("No one suffers"), _PIPE_COLOUR, 0.35)
    draw(having(OutageStatus.CLOSED), tr("Already closed"), _PIPE_COLOUR, 0.35, ls=":")
