"""The charts of a run over time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...model.results.result import Result
from ...model.units import HOUR, Unit
from ...text import tr
from ..figures.drawing import PAPER, as_label, style_axes
from ..figures.pictures import Picture, new_figure, picture_of
from .time_series import Lowest, TimeSeries, drained_tanks

_MOST_PANELS = 8  # tanks or pumps, which then fill a printed page
_PANEL_HEIGHT = 2.2  # inches
_PRESSURE_HEIGHT = 2.8


def time_charts(result: Result, series: TimeSeries | None) -> list[Picture]:
    """Chart the tanks and the pumps, if there are any, and the lowest pressure."""
    if series is None:
        return []
    tanks = [_tank_chart(result, series)] if len(series.tanks) else []
    pumps = [_pump_chart(result, series)] if len(series.pumps) else []
    return [*tanks, *pumps, _pressure_chart(result, series)]


def _tank_chart(result: Result, series: TimeSeries) -> Picture:
    network = result.problem.network
    unit = network.units.length
    drained = drained_tanks(result)
    least = network.min_level[series.tanks]
    most = network.max_level[series.tanks]
    reserve = np.fmin.reduce(series.levels) - least
    ids = [network.node_ids[tank] for tank in series.tanks]
    emptiest = sorted(range(len(ids)), key=lambda place: (ids[place] not in drained, reserve[place]))
    places = sorted(emptiest[:_MOST_PANELS])
    panels = _panels(series, len(places), tr("Water level ({unit})", unit=unit.symbol))
    for axes, place in zip(panels, places):
        axes.plot(series.seconds / HOUR.si, series.levels[:, place] / unit.si, color=PAPER.water, lw=1.8, zorder=3)
        axes.axhline(most[place] / unit.si, color=PAPER.ceiling, lw=1.1, ls="-.")
        axes.axhline(least[place] / unit.si, color=PAPER.limit, lw=1.1, ls="--")
        fails = ids[place] in drained
        title = f"{as_label(ids[place])}: {tr('FAILS')}" if fails else as_label(ids[place])
        axes.set_title(title, fontsize="medium", color=PAPER.limit if fails else PAPER.text)
    sentences = [tr("The water above each tank's floor. The broken lines are its lowest and its highest level.")]
    if len(places) < len(ids):
        message = "These are the {shown} of {count} that come nearest to empty. The spreadsheet has them all."
        sentences.append(tr(message, shown=len(places), count=len(ids)))
    return picture_of(panels[0], tr("Tank levels over time"), " ".join(sentences))


def _pump_chart(result: Result, series: TimeSeries) -> Picture:
    network = result.problem.network
    unit = network.units.flow
    hours = series.seconds / HOUR.si
    volume = np.diff(series.seconds) @ np.nan_to_num(series.flows[:-1])
    places = sorted(np.argsort(-volume, kind="stable")[:_MOST_PANELS].tolist())
    panels = _panels(series, len(places), tr("Flow ({unit})", unit=unit.symbol))
    for axes, place in zip(panels, places):
        flow = series.flows[:, place] / unit.si
        axes.step(hours, flow, where="post", color=PAPER.water, lw=1.6)
        axes.fill_between(hours, flow, step="post", color=PAPER.water, alpha=0.12, lw=0)
        most = np.nan_to_num(flow).max() or 1.0  # a pump that never runs still needs an axis
        axes.set_ylim(-0.03 * most, 1.1 * most)
        axes.set_title(as_label(network.link_ids[series.pumps[place]]), fontsize="medium")
    sentences = [tr("The flow of each pump. It is 0 while the pump is off.")]
    if len(places) < len(series.pumps):
        message = "These are the {shown} of {count} that pump most. The spreadsheet has them all."
        sentences.append(tr(message, shown=len(places), count=len(series.pumps)))
    return picture_of(panels[0], tr("Pumps over time"), " ".join(sentences))


def _pressure_chart(result: Result, series: TimeSeries) -> Picture:
    unit = result.problem.network.units.pressure
    (axes,) = _panels(series, 1, tr("Pressure ({unit})", unit=unit.symbol), _PRESSURE_HEIGHT)
    _draw_lowest(axes, series, series.lowest_in_works, unit, tr("Lowest in the works"), PAPER.opus)
    _draw_lowest(axes, series, series.lowest, unit, tr("Lowest in the network"), PAPER.water)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    caption = tr("At each time step, the junction with the lowest pressure, and the minimum that holds there.")
    return picture_of(axes, tr("Lowest pressure over time"), caption)


def _draw_lowest(axes: Any, series: TimeSeries, steps: list[Lowest], unit: Unit, label: str, colour: str) -> None:
    if not steps:
        return
    hours = series.seconds / HOUR.si
    axes.step(hours, [step.pressure / unit.si for step in steps], where="post", color=colour, lw=1.8, label=label)
    minimum = np.array([step.minimum / unit.si for step in steps])
    if np.isfinite(minimum).any():
        minimum[np.isinf(minimum)] = np.nan
        axes.step(hours, minimum, where="post", color=colour, lw=1.1, ls="--", label=tr("Its minimum"))


def _panels(series: TimeSeries, count: int, y_label: str, height: float = _PANEL_HEIGHT) -> list[Any]:
    """Make so many axes against time in one figure, two to a row."""
    across = min(count, 2)
    rows = math.ceil(count / across)
    figure = new_figure(height * rows)
    panels = [figure.add_subplot(rows, across, number) for number in range(1, count + 1)]
    for axes in panels:
        style_axes(axes, PAPER, tr("Hours from the start of the run"), y_label)
        axes.set_xlim(0, series.seconds[-1] / HOUR.si or 1.0)  # a run may stop at its first step
        axes.xaxis.set_major_locator(MaxNLocator(nbins=8, steps=[1, 1.2, 2, 2.4, 3, 6, 10], integer=True))
        axes.ticklabel_format(useOffset=False, style="plain")
    return panels
