"""The charts of the tanks: their mass curves, and their levels in the run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...model.network import Network
from ...model.scheme.tanks import JudgedTank, MassCurve, TankRun
from ...model.units import HOUR, Unit, Units, shown
from ...text import tr
from ..figures.drawing import PAPER, as_label, style_axes
from ..figures.pictures import Picture, new_figure, picture_of

_MOST_PANELS = 10  # tanks, which then fill a printed page
_PANEL_HEIGHT = 2.1  # inches
_LONE_HEIGHT = 3.0


def mass_curve_chart(run: TankRun, units: Units) -> Picture:
    """Draw what has entered each tank and what has left it, with the two gaps that make its balancing volume."""
    tanks = _shown_tanks(run)
    unit = units.volume
    panels = _panels(len(tanks), tanks[0].need.curve.seconds[-1], tr("Volume ({unit})", unit=unit.symbol))
    for axes, tank in zip(panels, tanks):
        curve = tank.need.curve
        hours = curve.seconds / HOUR.si
        axes.plot(hours, curve.inflow / unit.si, color=PAPER.water, lw=1.8, label=tr("Volume in"))
        axes.plot(hours, curve.outflow / unit.si, color=PAPER.text, lw=1.4, ls="--", label=tr("Volume out"))
        _draw_gaps(axes, curve, unit)
        balancing = shown(curve.balancing, unit, ",.0f" if units.us else ",.1f")
        axes.set_title(f"{as_label(tank.need.id)}: {balancing}", fontsize="medium")
    panels[0].legend(frameon=False, fontsize="small")
    caption = tr(
        "The water that has entered each tank and left it. The bars are the greatest surplus and the greatest deficit, "
        "which add up to the balancing volume."
    )
    return picture_of(panels[0], tr("Mass curves of the tanks"), _with_count(caption, tanks, run))


def _draw_gaps(axes: Any, curve: MassCurve, unit: Unit) -> None:
    places = [curve.surplus.argmax(), curve.surplus.argmin()]
    ends = (curve.inflow[places] / unit.si, curve.outflow[places] / unit.si)
    axes.vlines(curve.seconds[places] / HOUR.si, *ends, color=PAPER.limit, lw=2.5, zorder=3)


def level_chart(run: TankRun, network: Network) -> Picture:
    """Draw each tank's level through the run, above the band of its reserves."""
    tanks = _shown_tanks(run)
    unit = network.units.length
    panels = _panels(len(tanks), run.seconds[-1], tr("Water level ({unit})", unit=unit.symbol))
    for axes, tank in zip(panels, tanks):
        node = network.node_index[tank.need.id]
        lowest, highest = np.array([network.min_level[node], network.max_level[node]]) / unit.si
        axes.plot(run.seconds / HOUR.si, tank.levels / unit.si, color=PAPER.water, lw=1.6, zorder=3)
        axes.axhspan(lowest, tank.reserve_level / unit.si, color=PAPER.limit, alpha=0.18, lw=0)
        axes.axhline(highest, color=PAPER.ceiling, lw=1.1, ls="-.")
        axes.axhline(lowest, color=PAPER.limit, lw=1.1, ls="--")
        fails = tank.dips or tank.daily_loss
        title = f"{as_label(tank.need.id)}: {tr('FAILS')}" if fails else as_label(tank.need.id)
        axes.set_title(title, fontsize="medium", color=PAPER.limit if fails else PAPER.text)
    sentences = [
        tr("The water above each tank's floor. The broken lines are its lowest and its highest level."),
        tr("Any reserves are shaded."),
    ]
    title = tr("Tank levels in the run of {hours:.0f} hours", hours=run.seconds[-1] / HOUR.si)
    return picture_of(panels[0], title, _with_count(" ".join(sentences), tanks, run))


def _shown_tanks(run: TankRun) -> list[JudgedTank]:
    """Choose those that fail, and then the largest, and keep their order."""
    chosen = sorted(run.tanks, key=lambda tank: (not tank.fails, -tank.volume))[:_MOST_PANELS]
    return [tank for tank in run.tanks if tank in chosen]


def _with_count(caption: str, tanks: Sequence[JudgedTank], run: TankRun) -> str:
    if len(tanks) == len(run.tanks):
        return caption
    message = "These are {shown} of the {count} tanks: any that fail, and the largest."
    return f"{caption} {tr(message, shown=len(tanks), count=len(run.tanks))}"


def _panels(count: int, seconds: float, y_label: str) -> list[Any]:
    """Make so many axes against time in one figure, two to a row."""
    across = min(count, 2)
    rows = math.ceil(count / across)
    figure = new_figure(max(_PANEL_HEIGHT * rows, _LONE_HEIGHT))
    panels = [figure.add_subplot(rows, across, number) for number in range(1, count + 1)]
    for axes in panels:
        style_axes(axes, PAPER, tr("Hours from the start of the run"), y_label)
        axes.set_xlim(0, seconds / HOUR.si or 1.0)  # a run may stop at its first step
        axes.xaxis.set_major_locator(MaxNLocator(nbins=8, steps=[1, 1.2, 2.4, 3, 6, 10], integer=True))
        axes.ticklabel_format(useOffset=False, style="plain")
    return panels
