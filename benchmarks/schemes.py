"""Designs under the builder's rules, split pipes and proofs: on public cases, and on a made-up tree of 20,000 pipes."""

from __future__ import annotations

import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .commands import Measured, measured
from .folders import flags_in
from .pages import publish, table

_SEEDS = (1, 2, 3)
_TREES = ("mokhada", "umbarpada", "tree-1000", "rwanda-gravity")
_BUILDABLE = "--no-widening --min-run 100"
_ON_TREES = ("", "--split", "--no-widening", _BUILDABLE, f"--split {_BUILDABLE}")
_ON_LOOPS = (
    ("two-loop", "--split"),
    ("hanoi", "--split"),
    ("taichung", "--split"),
    ("balerma", "--no-widening --min-run 150"),
    ("modena", "--max-sizes 4"),
    ("modena", _BUILDABLE),
    ("kl", _BUILDABLE),
)
_LARGE = 20_000
_WITH_HEADS = (  # a case, its tables by flag, its other flags, and the seeds
    ("umbarpada-pumped", {"--source-heads": "sources.csv"}, "", (1,)),
    ("umbarpada-pumped", {"--source-heads": "sources-pumped.csv", "--economics": "economics.csv"}, "", (1,)),
    ("umbarpada-pumped", {"--source-heads": "sources.csv"}, "--split", (1,)),
    ("umbarpada-pumped", {"--source-heads": "sources.csv"}, "--no-widening", (1,)),
    ("hanoi-tower", {"--source-heads": "sources.csv"}, "", (1, 2, 3, 4, 5)),
    ("hanoi-tower", {"--source-heads": "sources.csv"}, "--seconds 20", (1, 2, 3, 4, 5)),
)


def main(cases: Path, only: Sequence[str]) -> None:
    """Run the parts that are named, or all: `trees`, `loops`, `large` and `heads`."""
    parts = {"trees": _trees, "loops": _loops, "large": _large, "heads": _heads}
    for name in only or parts:
        parts[name](cases)


def _trees(cases: Path) -> None:
    rows = []
    for case in _TREES:
        for flags in _ON_TREES:
            run = _refereed(cases, cases / case, flags)
            counts = [str(run.printed[key]) for key in ("size_changes", "widenings")]
            rows.append([case, _code(flags), *_cost_and_gap(run), *counts, f"{run.cpu_seconds:.1f}"])
            print(*rows[-1], f"{run.printed['seconds']:.2f} s", sep="  ", flush=True)
    heads = ("Case", "Flags", "Cost", "Gap", "Changes", "Widenings", "CPU seconds")
    publish("benchmarks.md", "schemes-trees", table(heads, rows))


def _loops(cases: Path) -> None:
    rows = []
    for case, flags in _ON_LOOPS:
        runs = [_refereed(cases, cases / case, flags, seed) for seed in _SEEDS]
        costs = sorted(run.printed["cost"] for run in runs)
        longest = max(run.cpu_seconds for run in runs)
        rows.append([case, _code(flags), f"{costs[0]:,.0f}", f"{costs[-1]:,.0f}", f"{longest:.1f}"])
        print(*rows[-1], sep="  ", flush=True)
    heads = ("Case", "Flags", "Best cost", "Worst cost", "Most CPU seconds")
    publish("benchmarks.md", "schemes-loops", table(heads, rows))


def _large(cases: Path) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(cases / "tree-1000" / "catalogue.csv", folder)
        (folder / "case.toml").write_text("min_pressure_m = 12\nmax_velocity_m_s = 2.5\n")
        for shape, chance_to_go_on, flags in (
            ("bushy", 0.7, ""),
            ("bushy", 0.7, "--split"),
            ("bushy", 0.7, _BUILDABLE),
            ("bushy", 0.7, f"--split {_BUILDABLE}"),
            ("long lines", 0.97, ""),
        ):
            (folder / "network.inp").write_text(_tree(_LARGE, chance_to_go_on))
            run = _refereed(cases, folder, flags)
            rows.append([shape, _code(flags), *_cost_and_gap(run), f"{run.cpu_seconds:.0f}", f"{run.megabytes:.0f}"])
            print(*rows[-1], f"{run.seconds:.0f} s", sep="  ", flush=True)
    heads = ("Tree", "Flags", "Cost", "Gap", "CPU seconds", "Peak memory (MB)")
    publish("benchmarks.md", "schemes-large", table(heads, rows))


def _heads(cases: Path) -> None:
    rows = []
    for case, tables, flags, seeds in _WITH_HEADS:
        folder = cases / case
        given = [word for flag, name in tables.items() for word in (flag, folder / name)]
        runs = [_refereed(cases, folder, flags, seed, given) for seed in seeds]
        worst = max(runs, key=lambda run: run.printed["cost"])
        (head,) = worst.printed["source_heads_m"].values()
        cost = f"{worst.printed['cost']:,.0f}"
        is_proved = worst.printed["lower_bound"] == worst.printed["cost"]
        longest = max(run.cpu_seconds for run in runs)
        names = ", ".join(f"`{name}`" for name in tables.values())
        rows.append([case, names, _code(flags), cost, f"{head:.3f}", "yes" if is_proved else "no", f"{longest:.1f}"])
        print(*rows[-1], sep="  ", flush=True)
    heads = ("Case", "Tables", "Flags", "Worst cost", "Head (m)", "Proved", "Most CPU seconds")
    publish("benchmarks.md", "schemes-heads", table(heads, rows))


def _tree(pipes: int, chance_to_go_on: float) -> str:
    """Make up a scheme of 300 L/s on rolling ground. Each pipe goes on from the last, or else from any junction."""
    rng = random.Random(1)
    ground = [60.0]
    lines = ["[RESERVOIRS]", "N0 140", "[OPTIONS]", "Units LPS", "[JUNCTIONS]"]
    pipe_lines = ["[PIPES]"]
    for number in range(1, pipes + 1):
        above = number - 1 if rng.random() < chance_to_go_on else rng.randrange(number)
        ground.append(min(max(ground[above] + rng.gauss(0, 3), 20), 75))
        lines.append(f"N{number} {ground[-1]:.1f} {rng.uniform(0, 600 / pipes):.4f}")
        pipe_lines.append(f"P{number} N{above} N{number} {rng.randint(30, 260)} 100 140")
    return "\n".join([*lines, *pipe_lines, ""])


def _code(flags: str) -> str:
    return f"`{flags}`" if flags else "none"


def _cost_and_gap(run: Measured) -> tuple[str, str]:
    cost = run.printed["cost"]
    bound = run.printed["lower_bound"]
    return f"{cost:,.0f}", "proved" if bound == cost else f"{1 - bound / cost:.3%}"


def _refereed(cases: Path, folder: Path, flags: str, seed: int = 1, tables: Sequence[object] = ()) -> Measured:
    """Design a case, and end the benchmark unless the referee passes that design, with its cost and its counts."""
    with tempfile.TemporaryDirectory() as scratch:
        design = Path(scratch, "design.csv")
        settings = ["--seed", seed, "--out", design]
        run = measured(["design", folder / "network.inp", *flags_in(folder), *tables, *flags.split(), *settings])
        rules = re.sub(r"--split|--seconds \S+", "", flags).split()
        rules += [f"--head={name}={head}" for name, head in (run.printed.get("source_heads_m") or {}).items()]
        referee = [sys.executable, str(cases / "build_referee.py"), str(folder), str(design), *rules]
        done = subprocess.run(referee, capture_output=True, text=True, cwd=scratch, check=False)
    found = {} if done.returncode else json.loads(done.stdout)
    agrees = all(found.get(key) == run.printed[key] for key in ("size_changes", "widenings", "sizes_used"))
    if not agrees or abs(found["cost"] / run.printed["cost"] - 1) > 1e-6:
        raise RuntimeError(f"The referee does not pass the design of {folder.name}: {done.stdout}{done.stderr}")
    return run
