"""Running the command line in a process of its own, so that its time and its peak memory are those of one job."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Container, Sequence
from typing import Any, NamedTuple


class Measured(NamedTuple):
    printed: dict[str, Any]
    seconds: float
    cpu_seconds: float
    megabytes: float


def measured(arguments: Sequence[object], statuses: Container[int] = (0,)) -> Measured:
    """Run a command with `--json`. End the benchmark unless it exits with one of these `statuses`."""
    command = [sys.executable, "-m", "opus_water.solver.cli", *map(str, arguments), "--json"]
    started = time.monotonic()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)  # unlike Popen.wait, this gives the time and the memory
        seconds = time.monotonic() - started
        if os.waitstatus_to_exitcode(status) not in statuses:
            raise SystemExit(f"This did not pass: {' '.join(command)}")
        output.seek(0)
        return Measured(json.load(output), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
