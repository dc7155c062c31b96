"""The cost that `guided` reaches in a given time, beside `annealing` in the same time and the best published."""

from __future__ import annotations

import re
import resource
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from ..solver.model.inputs.options import Options
from ..solver.model.inputs.settings import Settings
from ..solver.model.problem import Problem
from ..solver.pipeline import solve
from .folders import have_refereed, make_city, problem_in
from .pages import publish, table

_SEEDS = range(1, 6)
_CITY = "city-10000"
_CLOSE = "-close"  # ends the name of a case that gets a made-up catalogue of closely spaced sizes

_TEN = Settings(seconds=10)
# Each case's name, its budget, and the best published cost that we found.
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


class Runs(NamedTuple):
    """What one method and budget gave with each seed."""

    costs: list[float]
    evaluations: list[int]


def main(cases: Path, only: list[str]) -> None:
    """Run the cases named in `only`, or else all. Only a run of all writes the manual's table."""
    rows = []
    for name, settings, published in _CASES:
        if only and name not in only:
            continue
        pipes, (guided, annealing) = _run_case(cases, name, settings, replace(settings, method="annealing"))
        budget = f"{settings.seconds} s" if settings.seconds else f"{settings.evaluations} evaluations"
        costs = (published, median(guided.costs), min(guided.costs), max(guided.costs), median(annealing.costs))
        rows.append([name, f"{pipes:,}", budget, *("" if cost is None else f"{cost:,.0f}" for cost in costs)])
        print(*rows[-1], sep="  ", flush=True)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    if not only:
        publish("benchmarks.md", "costs", table(_HEADS, rows))


def cores(cases: Path) -> None:
    """Measure what a second worker gains in the same time."""
    settings = [Settings(seconds=5, options=Options(workers=count)) for count in (1, 2)]
    rows = []
    for name in _ON_TWO_CORES:
        _, (one, two) = _run_case(cases, name, *settings)
        gain = median(two.evaluations) / median(one.evaluations)
        rows.append([name, f"{median(one.costs):,.0f}", f"{median(two.costs):,.0f}", f"{gain:.2f}"])
    publish("benchmarks.md", "cores", table(["Case", "One worker", "Two", "Times the evaluations"], rows))


def _run_case(cases: Path, name: str, *variants: Settings) -> tuple[int, list[Runs]]:
    """Design a case with each of the settings. Return its number of pipes, and the runs of each."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = _folder(cases, name, Path(scratch, name))
        problem = problem_in(folder)
        runs = [_run_seeds(problem, settings, folder, cases / "referee.py") for settings in variants]
    return int(problem.network.is_pipe.sum()), runs


def _run_seeds(problem: Problem, settings: Settings, folder: Path, referee: Path) -> Runs:
    runs = Runs([], [])
    for seed in _SEEDS:
        # Some files hold a published design, which the search must not be handed.
        result = solve(problem, replace(settings, seed=seed), tries_existing=False)
        have_refereed(result, folder, referee)
        runs.costs.append(result.cost or 0.0)
        runs.evaluations.append(result.run.evaluations if result.run else 0)
    return runs


def _folder(cases: Path, name: str, scratch: Path) -> Path:
    """Return a case's folder. A made-up case is first written to `scratch`."""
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
