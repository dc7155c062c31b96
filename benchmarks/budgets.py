"""Renewal within a budget, and in phases, beside the shortfalls that plain annealing left."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..solver.cli.command import MET, NOT_MET
from .commands import measured
from .folders import flags_in
from .pages import publish, table

_SEEDS = (1, 2, 3)
_DESIGN_SECONDS = 10
_PLAN_SECONDS = 30
_AGREEMENT = 0.001  # m; the referee has another version of EPANET, and gives four decimals

_BY_ANNEALING = {
    "new-york": {10_000_000: 2.429, 20_000_000: 0.537, 30_000_000: 0.040},
    "modena-growth": {100_000: 4.623, 200_000: 3.185, 400_000: 0.900},
}
"""For each case, the shortfall in metres by budget."""


def main(cases: Path, only: Sequence[str]) -> None:
    """Run the parts that are named, or both: `designs` and `plans`."""
    parts = {"designs": _designs, "plans": _plans}
    for name in only or parts:
        parts[name](cases)


def _designs(cases: Path) -> None:
    rows = []
    for case, by_budget in _BY_ANNEALING.items():
        for budget, annealed in by_budget.items():
            flags = ["--budget", budget, "--seconds", _DESIGN_SECONDS]
            rows.append(_row(cases / case, "design", flags, [budget], annealed))
    publish("benchmarks.md", "budgets", table(("Case", "Budget", "Annealing (m)", "Median (m)", "Worst (m)"), rows))


def _plans(cases: Path) -> None:
    rows = []
    for case, by_budget in _BY_ANNEALING.items():
        so_far = list(by_budget)
        of_phases = [total - earlier for earlier, total in zip([0, *so_far], so_far)]
        flags = ["--budgets", *of_phases, "--seconds", _PLAN_SECONDS]
        rows.append(_row(cases / case, "plan", flags, so_far, sum(by_budget.values())))
    heads = ("Case", "Money by each phase", "Annealing, summed (m)", "Median (m)", "Worst (m)")
    publish("benchmarks.md", "plans", table(heads, rows))


def _row(folder: Path, command: str, flags: Sequence[object], funds: Sequence[int], annealed: float) -> list[str]:
    """Run a command with each seed, and lay out its shortfalls."""
    found = [_refereed(folder, command, [*flags, "--seed", seed], funds) for seed in _SEEDS]
    figures = (annealed, statistics.median(found), max(found))
    row = [folder.name, "; ".join(f"{amount:,}" for amount in funds), *(f"{figure:.3f}" for figure in figures)]
    print(*row, sep="  ", flush=True)
    return row


def _refereed(folder: Path, command: str, flags: Sequence[object], funds: Sequence[int]) -> float:
    """Sum the shortfalls that the referee finds. `funds` is the most that may have been spent by each phase."""
    with tempfile.TemporaryDirectory() as scratch:
        design = Path(scratch, "design.csv")
        run = measured([command, folder / "network.inp", *flags_in(folder), *flags, "--out", design], (MET, NOT_MET))
        referee = [sys.executable, str(folder.parent / "budget_referee.py"), str(folder), str(design)]
        phases = json.loads(subprocess.run(referee, capture_output=True, cwd=scratch, check=True).stdout)["phases"]
    phases += phases[-1:] * (len(funds) - len(phases))  # the referee leaves out last phases that build nothing
    if any(phase["faults"] or phase["cost"] > most for phase, most in zip(phases, funds)):
        raise RuntimeError(f"The referee finds a fault in {folder.name}, or more spent than {funds}: {phases}")
    total = float(sum(phase["shortfall_m"] for phase in phases))
    if command == "design" and abs(total - run.printed["shortfall_m"]) > _AGREEMENT:
        raise RuntimeError(f"The referee finds {total} m in {folder.name}, and not {run.printed['shortfall_m']} m.")
    return total
