"""Designs that hold with every pipe out, or a fire at every junction: on public cases, a city, and the sample town."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .cases import ROOT
from .commands import Measured, measured
from .folders import flags_in, make_city
from .pages import publish, table

_SEEDS = (1, 2, 3)
_OUTAGES = ("--outage-pressure", "10", "--outage-factor", "0.8")
_FIRES = ("--fire-flow", "16", "--fire-pressure", "10")
_EVERYWHERE = ("--hydrants", "all")


class _Job(NamedTuple):
    case: str
    title: str
    flags: tuple[str, ...]
    """Those that the referee takes too."""
    seconds: int


_JOBS = (
    _Job("two-loop", "outages, 30 m, factor 1", ("--outage-pressure", "30"), 10),
    _Job("hanoi", "outages", _OUTAGES, 10),
    _Job("taichung", "outages", _OUTAGES, 10),
    _Job("r28", "outages", _OUTAGES, 20),
    _Job("pescara", "outages", _OUTAGES, 20),
    _Job("modena", "outages", _OUTAGES, 20),
    _Job("balerma", "outages", _OUTAGES, 30),
    _Job("kl", "outages, 25 m, factor 1", ("--outage-pressure", "25"), 30),
    _Job("modena", "fires of 32 L/s", ("--fire-flow", "32", "--fire-pressure", "10"), 30),
    _Job("town of 1,000 pipes", "fires of 16 L/s", _FIRES, 60),
)


def main(cases: Path, only: Sequence[str]) -> None:
    """Run the parts that are named, or all: `costs`, `city` and `town`."""
    parts = {"costs": _costs, "city": _city, "town": _sample_town}
    with tempfile.TemporaryDirectory() as scratch:
        for name in only or parts:
            parts[name](cases, Path(scratch))


def _costs(cases: Path, scratch: Path) -> None:
    rows = []
    for job in _JOBS:
        folder = cases / job.case if (cases / job.case).is_dir() else make_city(cases, 1_000, scratch / "town")
        runs = [_refereed(cases, folder, job.flags, ["--seconds", job.seconds, "--seed", seed]) for seed in _SEEDS]
        costs = [run.printed["cost"] for run in runs]
        figures = [runs[0].printed["scenarios"], statistics.median(costs), max(costs), job.seconds]
        longest = max(run.seconds for run in runs)
        rows.append([f"{job.case}, {job.title}", *(f"{figure:,.0f}" for figure in figures), f"{longest:.1f}"])
        print(*rows[-1], sep="  ", flush=True)
    heads = ("Case", "Scenarios", "Median cost", "Worst cost", "Time limit (s)", "Longest run (s)")
    publish("benchmarks.md", "safety", table(heads, rows))


def _city(cases: Path, scratch: Path) -> None:
    rows = []
    for pipes in (1_000, 10_000):
        run = _refereed(cases, make_city(cases, pipes, scratch / "city"), _FIRES, [])
        figures = (pipes, run.printed["scenarios"], run.printed["cost"], run.cpu_seconds, run.megabytes)
        rows.append([f"{figure:,.0f}" for figure in figures])
        print(*rows[-1], f"{run.seconds:.0f} s", sep="  ", flush=True)
    heads = ("Pipes", "Scenarios", "Cost", "CPU seconds", "Peak memory (MB)")
    publish("benchmarks.md", "safety-city", table(heads, rows))


def _sample_town(_: Path, scratch: Path) -> None:
    data = ROOT / "sample_data"
    degrees: dict[str, Sequence[object]] = {
        "An ordinary day": (),
        "A fire at each of six hydrants": (*_FIRES, "--node-limits", data / "town_hydrants.csv"),
        "A fire at every junction": (*_FIRES, *_EVERYWHERE),
        "Every segment out": (
            *_OUTAGES,
            "--isolation-valves",
            f"{data / 'town_fittings.gpkg'}|layername=isolation_valves",
        ),
        "Every pipe out": _OUTAGES,
        "Every fire, and every pipe out": (*_FIRES, *_EVERYWHERE, *_OUTAGES),
    }
    town = ["design", data / "town.gpkg", "--catalogue", data / "catalogue.csv", "--min-pressure", 20]
    results = [measured([*town, *flags, "--out", scratch / "town.csv"]).printed for flags in degrees.values()]
    rows = [
        [title, f"{result['scenarios']:,}", f"{result['cost']:,.0f}", f"{result['cost'] / results[0]['cost'] - 1:.1%}"]
        for title, result in zip(degrees, results)
    ]
    publish("safety.md", "safety-town", table(("It holds on", "Scenarios", "Cost", "More"), rows))


def _refereed(cases: Path, folder: Path, flags: Sequence[str], settings: Sequence[object]) -> Measured:
    """Design a case, and end the benchmark unless the referee passes that design in every scenario, at its cost."""
    arguments = flags_in(folder)
    if "--fire-flow" in flags:
        arguments += [*_EVERYWHERE, *(("--fire-velocity", 100) if "--max-velocity" in arguments else ())]
    with tempfile.TemporaryDirectory() as scratch:
        design = Path(scratch, "design.csv")
        run = measured(["design", folder / "network.inp", *arguments, *flags, *settings, "--out", design])
        referee = [sys.executable, str(cases / "safety_referee.py"), str(folder), str(design), *flags]
        done = subprocess.run(referee, capture_output=True, text=True, cwd=scratch, check=False)
    if done.returncode or abs(json.loads(done.stdout)["cost"] / run.printed["cost"] - 1) > 1e-6:
        raise RuntimeError(f"The referee does not pass the design of {folder.name}: {done.stdout}{done.stderr}")
    return run
