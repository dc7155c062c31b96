"""The cost that `guided` reaches in a given time, beside `annealing` in the same time and the best published."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from ..solver.model.problem import Problem
from ..solver.pipeline import solve
from ..solver.search.methods import Settings
from .folders import have_refereed, problem_in
from .pages import publish, table

_SEEDS = range(1, 6)
_CITY = "city-10000"

# Seconds, and the best published cost that we found.
_CASES = {
    "two-loop": (10, 419_000),
    "two-reservoir": (10, 1_750_103),
    "new-york": (10, 38_643_523),
    "hanoi": (10, 6_081_128),
    "taichung": (10, 8_774_000),
    "r28": (10, 14_792_000),
    "pescara": (10, 1_812_564),
    "modena": (10, 2_539_438),
    "balerma": (10, 1_920_500),
    "kl": (10, None),
    "l-town": (10, None),
    "c-town": (10, None),
    "ky4-fire": (60, None),
    _CITY: (15, None),
}
_HEADS = ("Case", "Pipes", "Seconds", "Best published", "`guided`", "Its best", "Its worst", "`annealing`")


def main(cases: Path, only: list[str]) -> None:
    """The manual's table is written only by a run of every case."""
    rows, referee = [], cases / "referee.py"
    with tempfile.TemporaryDirectory() as scratch:
        city = Path(scratch, _CITY)
        subprocess.run([sys.executable, cases / "make_city.py", "10000", city], check=True, capture_output=True)
        for name in only or _CASES:
            (seconds, published), folder = _CASES[name], city if name == _CITY else cases / name
            problem = problem_in(folder)
            guided, annealing = (_costs(problem, way, seconds, folder, referee) for way in ("guided", "annealing"))
            figures = problem.network.is_pipe.sum(), seconds, published, median(guided), min(guided), max(guided)
            rows.append([name, *("" if each is None else f"{each:,.0f}" for each in (*figures, median(annealing)))])
            print(*rows[-1], sep="  ", flush=True)
    if not only:
        publish("benchmarks.md", "costs", table(_HEADS, rows))


def _costs(problem: Problem, method: str, seconds: int, folder: Path, referee: Path) -> list[float]:
    designs = [solve(problem, Settings(method, seed, seconds=seconds)) for seed in _SEEDS]
    for design in designs:
        have_refereed(design, folder, referee)
    return [design.cost for design in designs if design.cost is not None]
