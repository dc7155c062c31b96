"""The figures of a renewal plan: the shortfall against the money spent, and the map of the works by phase."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from ...gis.schema.plan_fields import phase_look
from ...model.choices.renewal_plan import RenewalPlan
from ...text import numeral, tr, with_unit
from ..figures import pictures
from ..figures import plan as plans
from ..figures.drawing import PAPER, Colours, as_label, money_ticks, style_axes
from ..figures.network_map import NetworkMap, map_of, segment_lengths
from .words import has_growth, links_of, phase_labels, phase_title, shortfalls_left, works_of

_CHART_HEIGHT = 3.8  # inches
_MOST_NAMED_PHASES = 8  # the legend of more would hide the chart
_MOST_RANKS_SHOWN = 80  # on the map; more would hide the works
_LONGEST_LABEL = 48  # letters, with a currency
_POINTS_PER_MM = 72 / 25.4
_KEPT_COLOUR = "#a6a6a6"
_Z_WORKS = 3
_Z_RANKS = 10


def plan_pictures(plan: RenewalPlan) -> list[pictures.Picture]:
    """Draw the chart and the map."""
    axes = pictures.new_figure(_CHART_HEIGHT).subplots()
    draw_shortfall(axes, plan)
    caption = tr("A dot is one work, and a ring is the end of a phase.")
    if has_growth(plan):
        caption += " " + tr("A dotted rise is the growth of demand.")
    return [pictures.picture_of(axes, tr("Shortfall against money spent"), caption), _works_map(plan)]


def draw_shortfall(axes: Any, plan: RenewalPlan, colours: Colours = PAPER) -> None:
    """Draw the shortfall after each work against all that is spent by then, in the colour of its phase."""
    unit = plan.problem.network.units.pressure
    spent_label = with_unit(tr("Spent"), as_label(plan.problem.currency))
    style_axes(axes, colours, spent_label, with_unit(tr("Shortfall"), unit.symbol))
    spent = 0.0
    left = plan.phases[0].shortfall_before
    for phase in plan.phases:
        colour, _ = phase_look(phase.number, len(plan.phases))
        axes.plot([spent, spent], np.array([left, phase.shortfall_before]) / unit.si, ":", color=colours.grid)
        totals = np.cumsum([spent, *(work.cost for work in works_of(plan, phase).values())])
        shortfalls = np.array([phase.shortfall_before, *shortfalls_left(plan, phase)]) / unit.si
        axes.plot(totals, shortfalls, ".-", color=colour, label=phase_title(plan, phase), clip_on=False)
        spent = totals[-1]
        left = phase.shortfall_after
        axes.plot(spent, left / unit.si, "o", ms=9, mfc="none", mec=colour, mew=1.5, clip_on=False)
    # A plan that spends nothing, or has no shortfall, still needs axes.
    axes.set_xlim(0, 1.03 * spent or 1)
    axes.set_ylim(0, 1.08 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)
    money_ticks(axes, spent)
    axes.yaxis.set_major_formatter(lambda shortfall, _: numeral(shortfall, ",g"))
    if len(plan.phases) <= _MOST_NAMED_PHASES:
        axes.legend(frameon=False, fontsize="small", labelcolor=colours.text, loc="best")


def _works_map(plan: RenewalPlan) -> pictures.Picture:
    network_map = map_of(plan.problem)
    if network_map is None:
        return pictures.no_plan()
    result = plan.phases[-1].result
    network = plan.problem.network
    axes = pictures.plan_axes(network_map)
    weight = plans.line_weight(network_map)
    for phase, label in zip(plan.phases, phase_labels(plan)):
        colour, width = phase_look(phase.number, len(plan.phases))
        look: dict[str, Any] = {"color": colour, "lw": width * _POINTS_PER_MM * weight, "zorder": _Z_WORKS}
        plans.draw_links(axes, network_map, links_of(plan, phase), as_label(label, _LONGEST_LABEL), **look)
    kept = np.flatnonzero(network.is_pipe & (result.pipework.built_diameter > 0) & ~result.pipework.is_new)
    plans.draw_links(axes, network_map, kept, tr("Kept"), color=_KEPT_COLOUR, lw=weight)
    plans.draw_sources_and_devices(axes, network, network_map)
    plans.draw_failures(axes, result, network_map)
    sentences = [] if result.feasible else [tr("What is marked as failing still fails after the last phase.")]
    if len(plan.works) <= _MOST_RANKS_SHOWN:
        _label_ranks(axes, plan, network_map)
        sentences.insert(0, tr("The numbers are the ranks of the works."))
    plans.frame_plan(axes, network, network_map)
    return pictures.saved_plan(axes, network_map, tr("Works by phase"), sentences)


def _label_ranks(axes: Any, plan: RenewalPlan, network_map: NetworkMap) -> None:
    """Write each work's rank beside the longest stretch of its first pipe."""
    look = {"textcoords": "offset points", "fontsize": 7.5, "weight": "bold", "zorder": _Z_RANKS}
    look["path_effects"] = [withStroke(linewidth=2.2, foreground="white")]
    for rank, work in enumerate(plan.works, start=1):
        if (line := network_map.lines.get(work.links[0])) is not None:
            start = segment_lengths(line).argmax()
            axes.annotate(str(rank), line[start : start + 2].mean(axis=0), (3, 3), **look)
