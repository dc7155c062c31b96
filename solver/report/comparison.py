"""A comparison of methods as a table and as a plot."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.comparison import ComparedRun
from ..text import local_digits, money, numeral, tr

COLUMNS: dict[str, type] = {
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
PLOT_SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's palette, with dashes so that colour is not all.
_LOOKS = (("#0072b2", "-"), ("#d55e00", "--"), ("#009e73", "-."), ("#cc79a7", ":"), ("#e69f00", "-"), ("#000000", "--"))


def _rows_of(outcomes: Sequence[ComparedRun]) -> list[dict[str, Any]]:
    return [{name: _cell(getattr(outcome, name), kind) for name, kind in COLUMNS.items()} for outcome in outcomes]


def _cell(value: Any, kind: type) -> Any:
    return None if value is None else round(value, 4) if kind is float else kind(value)


def as_csv(outcomes: Sequence[ComparedRun]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(COLUMNS), lineterminator="\n")
    writer.writeheader()
    writer.writerows(_rows_of(outcomes))
    return text.getvalue().encode()


def as_lines(outcomes: Sequence[ComparedRun]) -> list[str]:
    heads = (
        tr("Method"),
        tr("Seed"),
        tr("Cost"),
        tr("Evaluations"),
        tr("Lowest (m)"),
        tr("Resilience"),
        tr("From OPUS"),
    )
    table = [heads] + [
        (
            outcome.method,
            _shown(outcome.seed, "{}"),
            money(outcome.cost or 0) if outcome.feasible else tr("FAILS"),
            numeral(outcome.evaluations, ","),
            _shown(outcome.lowest_pressure_m, "{:.2f}"),
            _shown(outcome.resilience, "{:.3f}"),
            _shown(outcome.from_opus_percent, "{:+.2f} %"),
        )
        for outcome in outcomes
    ]
    widths = [max(map(len, column)) for column in zip(*table)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else local_digits(form.format(value))


def plot(outcomes: Sequence[ComparedRun], suffix: str) -> bytes:
    """The cost of the best design so far against evaluations, with a line for each run."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), dpi=130, constrained_layout=True)
    axes = figure.subplots()
    found = [outcome for outcome in outcomes if outcome.feasible and outcome.cost]
    methods = list(dict.fromkeys(outcome.method for outcome in found if outcome.method != "opus"))
    for place, method in enumerate(methods):
        colour, dashes = _LOOKS[place % len(_LOOKS)]
        for number, run in enumerate(outcome for outcome in found if outcome.method == method):
            counts, costs = zip(*run.history, (run.evaluations, run.cost))
            axes.step(
                counts, costs, where="post", color=colour, linestyle=dashes, lw=1.2, label=None if number else method
            )
    for opus in (outcome for outcome in found if outcome.method == "opus"):
        axes.axhline(opus.cost or 0, color="#999999", lw=0.8, zorder=0)
        axes.plot([opus.evaluations], [opus.cost or 0], "o", color="#222222", label=tr("OPUS alone"))
    if found:
        # The first designs cost many times the last, and would flatten all that is of interest.
        least, most = min(run.cost or 0 for run in found), max(run.cost or 0 for run in found)
        room = max(most - least, 0.002 * most)
        axes.set_ylim(least - 0.1 * room, most + 0.8 * room)
        axes.legend(frameon=False, loc="upper right")
    axes.set(xscale="log", xlabel=tr("Evaluations"), ylabel=tr("Cost of the best design so far"))
    ticks = axes.get_yticks()
    decimals = next((count for count in range(12) if np.allclose(ticks, np.round(ticks, count), 1e-9, 0)), 12)
    axes.yaxis.set_major_formatter(lambda cost, _: numeral(cost, f",.{decimals}f"))
    if failed := Counter(outcome.method for outcome in outcomes if not outcome.feasible):
        runs = ", ".join(f"{method} ({count})" for method, count in failed.items())
        axes.set_title(tr("Not drawn, as they fail the limits: {runs}", runs=runs), fontsize="small", wrap=True)
    axes.grid(color="#eeeeee")
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix.lower().lstrip("."))
    return picture.getvalue()
