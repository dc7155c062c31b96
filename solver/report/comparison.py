"""A comparison of methods as a table and as a plot."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from ..model.results.comparison import ComparedRun
from ..model.units import METRIC
from ..text import local_digits, money, numeral, tr, with_unit
from .figures.drawing import as_label

PLOT_SUFFIXES = (".png", ".svg", ".pdf")

_CSV_COLUMNS: dict[str, type] = {
    "method": str,
    "seed": int,
    "feasible": int,
    "cost": float,
    "evaluations": int,
    "lowest_pressure_m": float,
    "resilience": float,
    "from_opus_percent": float,
    "seconds": float,
}
"""Attributes of a `ComparedRun`, and the type that each is written as."""

# Okabe and Ito's palette, with dashes so that colour is not all.
_LINE_STYLES = (
    ("#0072b2", "-"),
    ("#d55e00", "--"),
    ("#009e73", "-."),
    ("#cc79a7", ":"),
    ("#e69f00", "-"),
    ("#000000", "--"),
)
_MOST_DECIMALS = 12


def as_csv(runs: Sequence[ComparedRun]) -> bytes:
    """Make a CSV file with a row for each run, for programs to read."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_COLUMNS)
    for run in runs:
        writer.writerow(_csv_cell(getattr(run, name), kind) for name, kind in _CSV_COLUMNS.items())
    return text.getvalue().encode()


def _csv_cell(value: Any, kind: type) -> Any:
    if value is None:
        return None
    return round(value, 4) if kind is float else kind(value)


def as_lines(runs: Sequence[ComparedRun]) -> list[str]:
    """Make a table for the log, aligned with spaces."""
    heads = [
        tr("Method"),
        tr("Seed"),
        tr("Cost"),
        tr("Evaluations"),
        tr("Lowest ({unit})", unit=(runs[0].units if runs else METRIC).pressure.symbol),
        tr("Resilience"),
        tr("From OPUS"),
    ]
    rows = [heads, *map(_log_row, runs)]
    method_width, *figure_widths = (max(map(len, column)) for column in zip(*rows))
    lines = []
    for method, *figures in rows:
        aligned = [figure.rjust(width) for figure, width in zip(figures, figure_widths)]
        lines.append("  ".join([method.ljust(method_width), *aligned]))
    return lines


def _log_row(run: ComparedRun) -> list[str]:
    lowest = None if run.lowest_pressure_m is None else run.lowest_pressure_m / run.units.pressure.si
    return [
        run.method,
        _log_cell(run.seed, "{}"),
        money(run.cost or 0, run.currency) if run.feasible else tr("FAILS"),
        numeral(run.evaluations, ","),
        _log_cell(lowest, "{:.2f}"),
        _log_cell(run.resilience, "{:.3f}"),
        _log_cell(run.from_opus_percent, "{:+.2f} %"),
    ]


def _log_cell(value: float | None, form: str) -> str:
    return "" if value is None else local_digits(form.format(value))


def plot(runs: Sequence[ComparedRun], suffix: str) -> bytes:
    """Plot the cost of the best design so far against evaluations, with a line for each run."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), dpi=130, constrained_layout=True)
    axes = figure.subplots()
    passing = [run for run in runs if run.feasible and run.cost]
    _draw_searches(axes, [run for run in passing if run.method != "opus"])
    for run in passing:
        if run.method == "opus":
            axes.axhline(run.cost or 0, color="#999999", lw=0.8, zorder=0)
            axes.plot([run.evaluations], [run.cost or 0], "o", color="#222222", label=tr("OPUS alone"))
    if passing:
        _zoom_to(axes, [run.cost or 0 for run in passing])
        axes.legend(frameon=False, loc="upper right")
    title = with_unit(tr("Cost of the best design so far"), as_label(runs[0].currency) if runs else "")
    axes.set(xscale="log", xlabel=tr("Evaluations"), ylabel=title)
    decimals = _decimals_for(axes.get_yticks())
    axes.yaxis.set_major_formatter(lambda cost, _: numeral(cost, f",.{decimals}f"))
    if failures := Counter(run.method for run in runs if not run.feasible):
        counts = ", ".join(f"{method} ({count})" for method, count in failures.items())
        axes.set_title(tr("Not drawn, as they fail the limits: {runs}", runs=counts), fontsize="small", wrap=True)
    axes.grid(color="#eeeeee")
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix.lower().lstrip("."))
    return picture.getvalue()


def _draw_searches(axes: Any, runs: Sequence[ComparedRun]) -> None:
    """Draw a line for each run. The runs of one method share a style, and an entry in the legend."""
    methods = dict.fromkeys(run.method for run in runs)
    for method, (colour, dashes) in zip(methods, cycle(_LINE_STYLES)):
        for number, run in enumerate(run for run in runs if run.method == method):
            counts, costs = zip(*run.history, (run.evaluations, run.cost))
            label = method if number == 0 else None
            axes.step(counts, costs, where="post", color=colour, linestyle=dashes, lw=1.2, label=label)


def _zoom_to(axes: Any, final_costs: Sequence[float]) -> None:
    """Fit the axis to the final costs. The first designs cost many times those, and would flatten all of interest."""
    least = min(final_costs)
    most = max(final_costs)
    span = max(most - least, 0.002 * most)  # runs that all end at one cost still need an axis
    axes.set_ylim(least - 0.1 * span, most + 0.8 * span)  # with room for the legend above


def _decimals_for(ticks: Any) -> int:
    """Count the decimals that show every tick exactly."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(ticks, np.round(ticks, decimals), rtol=1e-9, atol=0):
            return decimals
    return _MOST_DECIMALS
