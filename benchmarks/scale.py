"""How time and memory grow with the network and its fires, and how soon a large run can be stopped."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np

from ..solver.model.inputs.progress import Watcher
from ..solver.model.inputs.settings import Settings
from ..solver.model.problem import Problem
from ..solver.pipeline import solve
from .folders import make_city, problem_in
from .pages import publish, table
from .process import run_algorithm

_JOBS = ((1_000, 0), (10_000, 0), (100_000, 0), (1_000, 100), (10_000, 100))  # pipes, fires
_FIRE = {"FIRE_FLOW": 16, "FIRE_PRESSURE": 10}
_STOPS = (1, 2, 3, 5, 7, 9, 12)  # seconds into a run


def main(cases: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        towns = {pipes: make_city(cases, pipes, Path(scratch, str(pipes))) for pipes in dict(_JOBS)}
        for town in towns.values():
            run_algorithm("importinp", INP=town / "network.inp", CRS="EPSG:32618", OUTPUT=town / "layers.gpkg")
        rows = [_whole_job(towns[pipes], pipes, fires) for pipes, fires in _JOBS]
        publish("benchmarks.md", "scale", table(["Pipes", "Fires", "Seconds", "Peak MB", "Evaluations"], rows))
        problem = problem_in(towns[10_000])
        rows = []
        for name, stopped_run in (("Cancelled", _cancelled), ("Time limit", _timed_out)):
            delays = [stopped_run(problem, seconds) - seconds for seconds in _STOPS]
            rows.append([name, f"{np.median(delays):.2f}", f"{max(delays):.2f}"])
        publish("benchmarks.md", "stopping", table(["Seconds until the verdict", "Median", "Longest"], rows))


def _whole_job(town: Path, pipes: int, fires: int) -> list[str]:
    """Design a town through `qgis_process`, and return its row of the table."""
    layers = {role.upper(): f"{town / 'layers.gpkg'}|layername={role}" for role in ("pipes", "nodes")}
    outputs = {f"OUTPUT_{role}": town / f"design-{fires}.gpkg" for role in layers}
    fire = {**_FIRE, "NODE_LIMITS": _hydrants(town, fires)} if fires else {}
    done = run_algorithm("design", **layers, **outputs, **fire, CATALOGUE=town / "catalogue.csv", MIN_PRESSURE=20)
    figures = pipes, fires, done.seconds, done.megabytes, done.results["EVALUATIONS_USED"]
    print(*figures, done.results["COST"], flush=True)
    return [f"{figure:,.0f}" for figure in figures]


def _hydrants(town: Path, count: int) -> Path:
    """Write a table that marks so many random junctions as hydrants."""
    network = problem_in(town).network
    path = town / "hydrants.csv"
    chosen = np.random.default_rng(1).choice(np.array(network.node_ids)[network.is_junction], count, replace=False)
    path.write_text("id,hydrant\n" + "".join(f"{node},1\n" for node in chosen))
    return path


def _cancelled(problem: Problem, seconds: float) -> float:
    """Time a run that is cancelled after so many seconds."""
    started = time.monotonic()
    solve(problem, Settings(seconds=1000), Watcher(cancelled=lambda: time.monotonic() - started >= seconds))
    return time.monotonic() - started


def _timed_out(problem: Problem, seconds: float) -> float:
    """Time a run that has a limit of so many seconds."""
    started = time.monotonic()
    solve(problem, Settings(seconds=seconds))
    return time.monotonic() - started
