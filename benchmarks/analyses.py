"""The time and the memory of both analyses on ky4, each as a whole command."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .pages import publish, table

# Each command, its flags, the key of the JSON that lists what it has analysed, and its target in seconds.
_RUNS = (
    ("fireflow", ("--fire-pressure", "20psi", "--hydrants", "all", "--exempt-no-demand"), "available_lps", 15),
    ("criticality", ("--outage-pressure", "20psi"), "pipes", 5),
)
_HEADS = ("Command", "Hydrants or pipes", "CPU seconds", "Target", "Peak memory (MB)")


def main(cases: Path) -> None:
    rows = []
    for name, flags, key, target in _RUNS:
        command = [sys.executable, "-m", "opus_water.solver.cli", name, str(cases / "ky4-fire" / "network.inp")]
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen([*command, *flags, "--json"], stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)  # unlike Popen.wait, this gives the time and the memory
            if status:
                raise SystemExit(f"This did not pass: {' '.join([*command, *flags])}")
            output.seek(0)
            count = len(json.load(output)[key])
        seconds = usage.ru_utime + usage.ru_stime
        rows.append([f"`{name}`", f"{count:,}", f"{seconds:.1f}", str(target), f"{usage.ru_maxrss / 1024:.0f}"])
    publish("benchmarks.md", "analyses", table(_HEADS, rows))
