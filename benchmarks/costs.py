"""The cost that `guided` reaches in a given time, beside `annealing` in the same time and the best published."""

from __future__ import annotations

import re
import resource
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from ..solver.model.inputs.options import Options
from ..solver.model.inputs.settings import Settings
from ..solver.pipeline import solve
from .folders import have_refereed, make_city, problem_in
from .pages import publish, table

_SEEDS = range(1, 6)
_CITY = "city-10000"
_CLOSE = "-close"

# The budget, and the best published cost that we found.
_TEN = Settings(seconds=10)
_CASES = (
    ("two-loop", _TEN, 419_000),
    ("two-reservoir", _TEN, 1_750_103),
    ("new-york", _TEN, 38_643_523),
    ("hanoi", _TEN, 6_081_128),
    ("taichung", _TEN, 8_774_000),
    ("r28", _TEN, 14_792_000),
    ("pescara", _TEN, 1_812_564),
    ("modena", _TEN, 2_539_438),
    ("balerma", _TEN, 1_920_500),
    ("balerma", Settings(evaluations=200), None),
    ("kl", _TEN, None),
    ("l-town", _TEN, None),
    ("c-town", _TEN, None),
    ("ky4-fire", Settings(seconds=60), None),
    (_CITY, Settings(seconds=15), None),
    ("modena" + _CLOSE, _TEN, None),
    ("balerma" + _CLOSE, _TEN, None),
)
_HEADS = ("Case", "Pipes", "Budget", "Best published", "`guided`", "Its best", "Its worst", "`annealing`")
_ON_TWO_CORES = ("r28", "modena", "balerma" + _CLOSE)


def main(cases: Path, only: list[str]) -> None:
    """The manual's table is written only by a run of every case."""
    rows = []
    for name, settings, published in _CASES:
        if name in only or not only:
            pipes, runs = _runs(cases, name, settings, replace(settings, method="annealing"))
            (guided, _), (annealing, _) = runs
            budget = f"{settings.seconds} s" if settings.seconds else f"{settings.evaluations} evaluations"
            costs = published, median(guided), min(guided), max(guided), median(annealing)
            rows.append([name, f"{pipes:,}", budget, *("" if cost is None else f"{cost:,.0f}" for cost in costs)])
            print(*rows[-1], sep="  ", flush=True)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    if not only:
        publish("benchmarks.md", "costs", table(_HEADS, rows))


def cores(cases: Path) -> None:
    """What a second worker gains in the same time."""
    rows = []
    for name in _ON_TWO_CORES:
        one, two = _runs(cases, name, *(Settings(seconds=5, options=Options(workers=count)) for count in (1, 2)))[1]
        costs = (f"{median(run[0]):,.0f}" for run in (one, two))
        rows.append([name, *costs, f"{median(two[1]) / median(one[1]):.2f}"])
    publish("benchmarks.md", "cores", table(["Case", "One worker", "Two", "Times the evaluations"], rows))


def _runs(cases: Path, name: str, *ways: Settings) -> tuple[int, list[tuple[list[float], list[int]]]]:
    """The count of pipes; and for each way, each seed's cost and evaluations."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = _folder(cases, name, Path(scratch, name))
        problem, runs = problem_in(folder), []
        for way in ways:
            costs, evaluations = [], []
            for seed in _SEEDS:
                design = solve(problem, replace(way, seed=seed), tries_existing=False)
                have_refereed(design, folder, cases / "referee.py")
                costs.append(design.cost or 0.0)
                evaluations.append(design.run.evaluations if design.run else 0)
            runs.append((costs, evaluations))
    return int(problem.network.is_pipe.sum()), runs


def _folder(cases: Path, name: str, scratch: Path) -> Path:
    if name == _CITY:
        return make_city(cases, 10_000, scratch)
    if not name.endswith(_CLOSE):
        return cases / name
    shutil.copytree(cases / name.removesuffix(_CLOSE), scratch, copy_function=shutil.copyfile)
    prices = (f"{size},{8 + 0.004 * size**1.75:.2f}\n" for size in np.geomspace(60, 900, 28).round(1))
    (scratch / "catalogue.csv").write_text("diameter_mm,cost_per_m\n" + "".join(prices))
    limits = re.sub(r"(?m)^max_velocity.*$", "", (scratch / "case.toml").read_text())
    (scratch / "case.toml").write_text("max_velocity_m_s = 1.0\n" + limits)
    return scratch
