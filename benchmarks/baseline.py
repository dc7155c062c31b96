"""Sizes and costs at a fixed seed and evaluation budget, to show that a change of the code changes no design.

The first run records them in a file, and a later run compares with it. Only the public API is used, so any commit
can make the record. Round-off differs between machines and libraries, so a record holds only where it was made.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..solver import api
from ..solver.model.results.result import Result
from .cases import from_epyt
from .folders import criteria_in

_METHODS = ("opus", "guided", "annealing", "harmony", "ga-roulette", "ga-elitist", "ga-window")
_FOR_EVERY_METHOD = (
    "two-loop",
    "two-reservoir",
    "new-york",
    "hanoi",
    "taichung",
    "r28",
    "pescara",
    "modena",
    "balerma",
)
_FOR_GUIDED = ("kl", "l-town", "c-town", "ky4-fire", "rwanda-gravity", "umbarpada")
_EVALUATIONS = 1_000

# The benchmark cases have few of our criteria, so public models with pumps, tanks and valves stand in for the rest.
_UTILITY: dict[str, Any] = {"catalogue": "iron-us", "min_pressure": 20, "no_worse": 1}
_OTHER_CRITERIA: dict[str, tuple[str, dict[str, Any]]] = {
    "static limit": ("Net3", {"max_static_pressure": 1000, "max_velocity": 3}),
    "over time": ("Net1", {"hours": 24}),
    "over time, two sources": ("Net3", {"hours": 12}),
    "at the peak": ("Net3", {"at": "peak"}),
    "refill": ("Net3", {"refill_hours": 12}),
    "head loss": ("Net2", {"max_loss": 3, "max_pressure": 90}),
    "no design": ("Net2", {"no_worse": None, "min_pressure": 45}),
    "valves": ("ky10", {}),
    "power pumps": ("ky3", {}),
}


def main(cases: Path, record: Path, only: list[str]) -> None:
    """Write the record if there is none yet. Otherwise compare with it, and fail if any job differs."""
    recorded = json.loads(record.read_text()) if record.exists() else None
    outcomes = {}
    for name, network, arguments in _jobs(cases):
        if only and not any(word in name for word in only):
            continue
        started = time.process_time()
        outcomes[name] = outcome_of(network, arguments)
        seconds = time.process_time() - started
        is_same = recorded is None or recorded[name] == outcomes[name]
        print(f"{name}: {outcomes[name]['cost']}, {seconds:.1f} s", "" if is_same else "DIFFERS", flush=True)
    if recorded is None:
        record.write_text(json.dumps(outcomes, indent=1))
    elif differing := [name for name in outcomes if outcomes[name] != recorded[name]]:
        raise SystemExit(f"These differ from {record}: {'; '.join(differing)}.")


def _jobs(cases: Path) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    for name in (*_FOR_EVERY_METHOD, *_FOR_GUIDED):
        folder = cases / name
        for method in _METHODS if name in _FOR_EVERY_METHOD else ["guided"]:
            yield f"{name}, {method}", folder / "network.inp", {**criteria_in(folder), "method": method}
    for title, (model, criteria) in _OTHER_CRITERIA.items():
        yield f"{model}, {title}", from_epyt(f"asce-tf-wdst/{model}.inp"), {**_UTILITY, **criteria}


def outcome_of(network: Path, arguments: dict[str, Any]) -> dict[str, Any]:
    """Design, and give what must not change. Messages are left out, since their wording is no promise."""
    result: Result
    try:
        result = api.design(network, seed=1, evaluations=_EVALUATIONS, **arguments)
    except api.NoDesignError as error:
        result = error.closest
    missed = [(violation.breach.value, violation.load_case, violation.element) for violation in result.violations]
    return {
        "cost": result.cost,
        "evaluations": result.run and result.run.evaluations,
        "sizes": _digest(result.diameters_mm),
        "pressures": _digest(result.pressures_m),
        "violations": _digest(missed),
        "warnings": len(result.warnings),
    }


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:12]
