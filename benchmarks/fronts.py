"""The fronts of cost against network resilience that the command finds in 10 s, beside the best known."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..solver.report.figures.drawing import PAPER, style_axes
from .cases import ROOT
from .commands import Measured, measured
from .folders import flags_in
from .pages import publish, table

_CASES = ("two-loop", "new-york", "hanoi", "pescara", "modena", "balerma")
_SEEDS = (1, 2, 3)
_SECONDS = 10
_HEADS = ("Case", "Designs", "Hypervolume ratio", "Its worst", "Best-known points equalled or beaten", "Seconds")
_MILLION = 1e6


class Refereed(NamedTuple):
    """One run of the command, and what the referee printed of its `.csv`."""

    run: Measured
    scores: dict[str, Any]


def main(cases: Path, only: list[str]) -> None:
    """Run the cases named in `only`, or else all. Only a run of all writes the manual's table and its picture."""
    figure = Figure(figsize=(10, 5.6), dpi=100, constrained_layout=True)
    rows = []
    for name, axes in zip(_CASES, figure.subplots(2, 3).flat):
        if only and name not in only:
            continue
        runs = [_refereed(cases / name, seed) for seed in _SEEDS]
        rows.append(_row(name, runs))
        print(*rows[-1], sep="  ", flush=True)
        _draw(axes, cases / name, runs[0].run.printed["designs"])
    if not only:
        publish("benchmarks.md", "fronts", table(_HEADS, rows))
        figure.axes[0].legend(frameon=False, loc="lower right")
        figure.savefig(ROOT / "docs" / "images" / "fronts.png")


def _refereed(folder: Path, seed: int) -> Refereed:
    """Find a front. End the benchmark unless the referee passes every design."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "front.csv")
        search = ["--seconds", _SECONDS, "--seed", seed]
        run = measured(["front", folder / "network.inp", *flags_in(folder), *search, "--out", path])
        command = [sys.executable, str(folder.parent / "front_referee.py"), str(folder), str(path)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=scratch, check=False)
    if done.returncode:
        raise SystemExit(f"The referee does not pass the front of {folder.name}: {done.stdout}{done.stderr}")
    return Refereed(run, json.loads(done.stdout))


def _row(name: str, runs: list[Refereed]) -> list[str]:
    designs = median(one.scores["designs"] for one in runs)
    ratios = [one.scores["hypervolume_ratio"] for one in runs]
    share = median(one.scores["share_dominated_percent"] for one in runs)
    seconds = max(one.run.seconds for one in runs)
    return [name, f"{designs:,.0f}", f"{median(ratios):.4f}", f"{min(ratios):.4f}", f"{share:.0f} %", f"{seconds:.1f}"]


def _draw(axes: Any, folder: Path, designs: list[dict[str, Any]]) -> None:
    style_axes(axes, PAPER, "Cost (millions)", "Network resilience")
    axes.set_title(folder.name)
    known = np.genfromtxt(folder / "front.csv", delimiter=",", names=True)
    axes.plot(known["cost"] / _MILLION, known["resilience"], "o", color="#bbbbbb", ms=4, label="Wang et al. 2014")
    costs = [design["cost"] / _MILLION for design in designs]
    indexes = [design["resilience"] for design in designs]
    axes.step(costs, indexes, where="post", color=PAPER.water, lw=1.2, label=f"opus-water front, {_SECONDS} s")
