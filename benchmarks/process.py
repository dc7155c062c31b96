"""Running an algorithm in a separate `qgis_process`, as a batch would."""

from __future__ import annotations

import json
import os
import subprocess
import time
from typing import Any, NamedTuple

from .cases import ROOT


class Finished(NamedTuple):
    """An algorithm's outputs, and what its process used."""

    results: dict[str, Any]
    seconds: float
    cpu_seconds: float
    megabytes: float
    """At the peak."""


def run_algorithm(algorithm: str, **parameters: object) -> Finished:
    """Run `opus:ALGORITHM`, and raise `RuntimeError` if it fails."""
    command = [str(ROOT / "run"), "process", "run", f"opus:{algorithm}", "--json"]
    command += [f"--{name}={value}" for name, value in parameters.items()]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)  # unlike Popen.wait, this gives the time and the memory
    if status:
        raise RuntimeError(f"opus:{algorithm} failed: {output.decode()[-2000:]}")
    seconds = time.perf_counter() - started
    return Finished(json.loads(output)["results"], seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
