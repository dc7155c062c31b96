"""Cases that are kept in folders, with a referee beside them (see docs/benchmarks.md)."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..solver.formulation.loading import load
from ..solver.model.inputs.criteria import Criteria
from ..solver.model.problem import Problem
from ..solver.model.results.result import Result
from ..solver.tables.design import design_csv


def criteria_in(folder: Path) -> dict[str, Any]:
    """Read a case's criteria, as keywords of `api.design`."""
    import tomllib

    limits = tomllib.loads((folder / "case.toml").read_text())
    tables = {"node_limits": "nodes.csv", "pipe_actions": "pipes.csv", "load_cases": "load_cases.csv"}
    return {
        "catalogue": folder / "catalogue.csv",
        "min_pressure": limits["min_pressure_m"],
        "max_velocity": limits.get("max_velocity_m_s"),
        **{name: folder / file for name, file in tables.items() if (folder / file).exists()},
    }


def flags_in(folder: Path) -> list[object]:
    """Read a case's criteria, as flags of the command line."""
    criteria = {name: value for name, value in criteria_in(folder).items() if value is not None}
    return [word for name, value in criteria.items() for word in ("--" + name.replace("_", "-"), value)]


def problem_in(folder: Path) -> Problem:
    """Load a case for a design."""
    return load(folder / "network.inp", Criteria(**criteria_in(folder)), designing=True).problem


def have_refereed(result: Result, folder: Path, referee: Path) -> None:
    """End the benchmark unless the referee passes the design, at its cost."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "design.csv")
        path.write_bytes(design_csv(result))
        done = subprocess.run(
            [sys.executable, referee, folder, path], capture_output=True, text=True, cwd=scratch, check=False
        )
    if done.returncode or abs(json.loads(done.stdout)["cost"] / (result.cost or 1) - 1) > 1e-6:
        raise RuntimeError(f"The referee does not pass the design of {folder.name}: {done.stdout}{done.stderr}")


def make_city(cases: Path, pipes: int, folder: Path) -> Path:
    """Write a made-up town of about so many pipes to a folder, as a case."""
    subprocess.run([sys.executable, cases / "make_city.py", str(pipes), folder], check=True, capture_output=True)
    return folder
