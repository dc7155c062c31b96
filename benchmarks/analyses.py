"""The time and the memory of both analyses on ky4, each as a whole command."""

from __future__ import annotations

from pathlib import Path

from .commands import measured
from .pages import publish, table

# Each command, its flags, and the key of the JSON that lists what it has analysed.
_RUNS = (
    ("fireflow", ("--fire-pressure", "20psi", "--hydrants", "all", "--exempt-no-demand"), "available_lps"),
    ("criticality", ("--outage-pressure", "20psi"), "pipes"),
)
_HEADS = ("Command", "Hydrants or pipes", "CPU seconds", "Peak memory (MB)")


def main(cases: Path) -> None:
    rows = []
    for name, flags, key in _RUNS:
        run = measured([name, cases / "ky4-fire" / "network.inp", *flags])
        rows.append([f"`{name}`", f"{len(run.printed[key]):,}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"])
    publish("benchmarks.md", "analyses", table(_HEADS, rows))
