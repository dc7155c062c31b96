"""The memory that a fire at every junction of a town takes, beside that of one fire."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ..solver.epanet.inp.text import InpText
from .folders import make_city
from .pages import publish, table

_PIPES = 1_000
_FIRE = ("--min-pressure", "20", "--fire-flow", "15", "--fire-pressure", "10")
_HEADS = ("Job", "Fires", "Peak memory (MB)", "CPU seconds", "Cost")


def main(cases: Path) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        town = make_city(cases, _PIPES, Path(scratch, "town"))
        junctions = [row.words[0] for row in InpText((town / "network.inp").read_bytes()).rows("JUNCTIONS")]
        designed = town / "designed.inp"
        for hydrants in (junctions[-1:], junctions):
            criteria: list[str | Path] = [
                "--catalogue",
                town / "catalogue.csv",
                "--node-limits",
                _marked(town, hydrants),
                *_FIRE,
            ]
            jobs: dict[str, list[str | Path]] = {
                "design": [town / "network.inp", "--out", designed],
                "check": [designed],
            }
            for job, files in jobs.items():
                rows.append([job, str(len(hydrants)), *_measure([job, *files, *criteria])])
                print(*rows[-1], sep="  ", flush=True)
    publish("benchmarks.md", "fires", table(_HEADS, rows))


def _marked(town: Path, hydrants: list[str]) -> Path:
    """Write a table of node limits that marks these hydrants."""
    path = town / "hydrants.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("id", "hydrant"), *((name, 1) for name in hydrants)])
    return path


def _measure(arguments: list[str | Path]) -> list[str]:
    """Run the command line in a process of its own, so that its peak memory is that of this job alone."""
    command = [sys.executable, "-m", "opus_water.solver.cli", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"This did not pass: {' '.join(command)}")
        output.seek(0)
        cost = json.load(output)["cost"]
    return [f"{usage.ru_maxrss / 1024:.0f}", f"{usage.ru_utime + usage.ru_stime:.0f}", f"{cost:,.0f}"]
