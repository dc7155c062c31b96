"""EPANET 2.3 as the referee of EPANET files. It runs in a separate process, since its wrapper cannot share wntr's.

It shares no code with the solver, and reads nothing but the file.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_ACCURACIES = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)  # tried in turn, until one converges
_TRIALS = 200

Instant = dict[str, Any]
"""`seconds` and `converged`; by junction, `pressure` in metres and `demand`; by link, `flow`, in the file's unit."""


def refereed(paths: Sequence[Path], seconds: int = 0, fire: Mapping[str, float] | None = None) -> list[list[Instant]]:
    """Simulate each file for so many seconds, tightly and at full demand. Return every instant of each run.

    The `fire` flows are drawn at the last instant alone. A run that EPANET refuses or breaks off is empty.
    """
    job = json.dumps({"paths": list(map(str, paths)), "seconds": seconds, "fire": fire or {}})
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, __file__, job], check=True, cwd=folder, stdout=subprocess.DEVNULL)
        return json.loads(Path(folder, "runs.json").read_text())


def _run(path: str, seconds: int, fire: Mapping[str, float]) -> list[Instant]:
    from epanet import toolkit

    project = toolkit.createproject()
    toolkit.open(project, path, "report.txt", "")
    toolkit.setdemandmodel(project, toolkit.DDA, 0, 1, 0.5)
    toolkit.setoption(project, toolkit.TRIALS, _TRIALS)
    toolkit.setoption(project, toolkit.UNBALANCED, 0)
    toolkit.settimeparam(project, toolkit.DURATION, seconds)
    is_us = toolkit.getflowunits(project) < toolkit.LPS  # EPANET numbers the US units first
    metres = 0.3048 if is_us else 1.0
    nodes = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
    junctions = {toolkit.getnodeid(project, n): n for n in nodes if toolkit.getnodetype(project, n) == toolkit.JUNCTION}
    links = {toolkit.getlinkid(project, n): n for n in range(1, toolkit.getcount(project, toolkit.LINKCOUNT) + 1)}
    toolkit.addpattern(project, "fire")  # a flat one, so that the default pattern does not scale a fire
    toolkit.openH(project)
    toolkit.initH(project, 0)
    accuracies = _ACCURACIES[1:] if seconds else _ACCURACIES
    instants = []
    now = 0
    while True:
        if now == seconds:
            for name, flow in fire.items():
                base_demand = flow / toolkit.getoption(project, toolkit.DEMANDMULT)  # EPANET will multiply it
                toolkit.adddemand(project, junctions[name], base_demand, "fire", "")
        # EPANET settles the statuses only once it has converged, so an accuracy that it cannot reach gives nonsense.
        for accuracy in accuracies:
            toolkit.setoption(project, toolkit.ACCURACY, accuracy)
            toolkit.runH(project)
            converged = toolkit.getstatistic(project, toolkit.ITERATIONS) <= _TRIALS
            if converged:
                break
        at_nodes = {
            code: {name: toolkit.getnodevalue(project, node, code) for name, node in junctions.items()}
            for code in (toolkit.HEAD, toolkit.ELEVATION, toolkit.DEMAND)
        }
        ground = at_nodes[toolkit.ELEVATION]
        pressure = {name: (head - ground[name]) * metres for name, head in at_nodes[toolkit.HEAD].items()}
        flows = {name: toolkit.getlinkvalue(project, link, toolkit.FLOW) for name, link in links.items()}
        figures = {"pressure": pressure, "demand": at_nodes[toolkit.DEMAND], "flow": flows}
        instants.append({"seconds": now, "converged": converged, **figures})
        step = toolkit.nextH(project)
        now += step
        if not step:
            toolkit.closeH(project)
            toolkit.close(project)
            return instants


def lowest_pressures(instants: Sequence[Instant]) -> dict[str, float]:
    """Find the lowest pressure of each junction that ever draws water."""
    drawing = {name for instant in instants for name, demand in instant["demand"].items() if demand > 0}
    return {name: min(instant["pressure"][name] for instant in instants) for name in drawing}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    job = json.loads(sys.argv[1])
    runs = []
    for file in job["paths"]:
        try:
            runs.append(_run(file, job["seconds"], job["fire"]))
        except Exception:  # the wrapper raises nothing narrower
            runs.append([])
    Path("runs.json").write_text(json.dumps(runs))
