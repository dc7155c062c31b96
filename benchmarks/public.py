"""The main job on the public models that epyt and wntr ship, with each design checked against EPANET 2.3."""

from __future__ import annotations

import csv
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..solver import api
from ..solver.epanet.inp.read import read_inp
from .cases import ROOT, from_epyt
from .pages import publish, table
from .process import run_algorithm
from .referee import lowest_pressures, refereed

_CRITERIA: dict[str, Any] = {"min_pressure": 20, "no_worse": 1, "max_static_pressure": 1000}
_SECONDS = 5
_AGREEMENT = 0.02  # metres by which the two versions may differ, and a confirmed design may miss its limit
_CUT_OFF = -1000.0  # metres; EPANET 2.3 gives a junction that is cut off a pressure of kilometres below 0
_OVER_A_DAY = ("ky5", "ky10", "Net6")
_FROM_LAYERS = ("ky4", "C-Town")
_FAILURES = ("NO DESIGN", "NOT CONFIRMED")
_HEADS = ("Model", "Pipes", "Kept", "Cost", "Seconds", "From 2.3.5 (m)", "Least margin (m)", "Result")


class Outcome(NamedTuple):
    """What our design of a model gave. Pressures are in metres, by junction."""

    cost: float
    seconds: float
    pressures: dict[str, float | None]
    is_ambiguous: bool = False
    """Whether it warns that EPANET 2.3 may find another solution."""


def models() -> dict[str, Path]:
    """Find the models' files, by name."""
    files = {name: f"{name}.inp" for name in ("Net1", "Net2", "Net3", "Net6", *(f"ky{n}" for n in range(1, 16)))}
    files.update({"BWSN 1": "BWSN_Network_1.inp", "exnet": "exnet-3.inp", "Micropolis": "MICROPOLIS_v1.inp"})
    files["C-Town"] = "Battle of the Calibration Networks System.inp"
    paths = {name: from_epyt(f"asce-tf-wdst/{file}") for name, file in files.items()}
    if (c_town := ROOT.parent / "shared" / "inputs" / "networks" / "c-town.inp").exists():
        paths["C-Town"] = c_town  # epyt's copy has no demands
    wntr = find_spec("wntr")
    paths["Net6"] = Path(str(wntr and wntr.origin)).parent / "library" / "networks" / "Net6.inp"
    return {
        **paths,
        "Richmond": from_epyt("exeter-benchmarks/Richmond_standard.inp"),
        "L-Town": from_epyt("L-TOWN.inp"),
    }


def main(only: list[str]) -> None:
    """Run the jobs named in `only`, or else all. Only a run of all writes the manual's table."""
    paths = models()
    jobs = [(name, name, 0, False) for name in paths]
    jobs += [(f"{name}, 24 h", name, 24, False) for name in _OVER_A_DAY]
    jobs += [(f"{name}, layers", name, 0, True) for name in _FROM_LAYERS]
    rows = []
    for title, name, hours, from_layers in jobs:
        if title in only or not only:
            with tempfile.TemporaryDirectory() as folder:
                rows.append([title, *_row(paths[name], hours, from_layers, Path(folder))])
            print(*rows[-1], sep="  ", flush=True)
    if not only:
        publish("benchmarks.md", "public", table(_HEADS, rows))
    if failed := [row[0] for row in rows if row[-1] in _FAILURES]:
        raise SystemExit(f"No confirmed design for {', '.join(failed)}.")


def _row(inp: Path, hours: int, from_layers: bool, folder: Path) -> list[str]:
    """Design one model, and have EPANET 2.3 confirm the design."""
    network = read_inp(inp)
    criteria = {**_CRITERIA, "hours": hours or None, "catalogue": "iron-us" if network.units.us else "iron-metric"}
    kept = _beyond_catalogue(inp, criteria)
    if kept:
        criteria["pipe_actions"] = folder / "kept.csv"
        with criteria["pipe_actions"].open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("id", "action"), *((name, "keep") for name in kept)])
    counts = [f"{network.is_pipe.sum():,}", f"{len(kept):,}"]
    designed = folder / "designed.inp"
    design = _through_qgis if from_layers else _in_python
    try:
        outcome = design(inp, criteria, designed)
    except (api.OpusError, RuntimeError) as error:
        print(str(error)[:1500])
        return [*counts, "", "", "", "", "NO DESIGN"]
    gap, margin = _compare_with_referee(outcome, inp, designed, hours)
    status = _status(gap, margin, outcome.is_ambiguous)
    return [*counts, f"{outcome.cost:,.0f}", f"{outcome.seconds:.1f}", f"{gap:.4f}", f"{margin:.3f}", status]


def _compare_with_referee(outcome: Outcome, inp: Path, designed: Path, hours: int) -> tuple[float, float]:
    """Return our greatest difference from EPANET 2.3's pressures, and their smallest margin over the limit, in m."""
    existing, found = map(lowest_pressures, refereed([inp, designed], hours * 3600))
    gaps = []
    margins = []
    for name, pressure in found.items():
        if existing.get(name, 0) <= _CUT_OFF:  # it may stay cut off, and we give it no pressure to compare
            continue
        ours = np.float64(outcome.pressures[name])  # None becomes NaN, which confirms nothing
        limit = min(_CRITERIA["min_pressure"], existing.get(name, np.inf) - _CRITERIA["no_worse"])
        gaps.append(abs(pressure - ours))
        margins.append(pressure - limit)
    return np.max(gaps, initial=0), min(margins, default=np.inf)


def _status(gap: float, margin: float, is_ambiguous: bool) -> str:
    if not (margin >= -_AGREEMENT and (gap <= _AGREEMENT or is_ambiguous)):
        return "NOT CONFIRMED"
    if gap > _AGREEMENT:
        return "holds, but differs as the warning says"
    return "confirmed, with a warning of other solutions" if is_ambiguous else "confirmed"


def _beyond_catalogue(inp: Path, criteria: dict[str, Any]) -> list[str]:
    """List the pipes that are wider than any item, or under more pressure than any item that is as wide withstands."""
    checked = api.check(inp, **criteria)
    network = checked.problem.network
    catalogue = checked.problem.catalogue
    if catalogue is None or checked.verdict.class_pressure is None:
        raise ValueError("the presets have classes")
    as_wide = catalogue.diameters >= network.diameter[:, None] - 1e-4  # 0.1 mm, for round-off
    as_strong = catalogue.classes >= checked.verdict.class_pressure[:, None]
    return network.links_named(network.is_pipe & ~(as_wide & as_strong).any(axis=1))


def _in_python(inp: Path, criteria: dict[str, Any], designed: Path) -> Outcome:
    started = time.monotonic()
    result = api.design(inp, **criteria, seconds=_SECONDS)
    result.save(designed)
    is_ambiguous = any("no single solution" in caveat or "EPANET 2.3" in caveat for caveat in result.caveats)
    return Outcome(result.cost or 0.0, time.monotonic() - started, result.pressures_m, is_ambiguous)


def _through_qgis(inp: Path, criteria: dict[str, Any], designed: Path) -> Outcome:
    import geopandas

    imported = designed.with_name("imported.gpkg")
    nodes = designed.with_name("nodes.gpkg")
    run_algorithm("importinp", INP=inp, OUTPUT=imported)
    parameters = {name.upper(): value for name, value in criteria.items() if value is not None}
    parameters["CATALOGUE_PRESET"] = parameters.pop("CATALOGUE")
    layers = {role.upper(): f"{imported}|layername={role}" for role in ("pipes", "nodes")}
    done = run_algorithm("design", **layers, **parameters, SECONDS=_SECONDS, OUTPUT_INP=designed, OUTPUT_NODES=nodes)
    frame = geopandas.read_file(nodes, layer="nodes")
    pressures = dict(zip(frame["id"], frame["opus_press"] * read_inp(inp).units.pressure.si))
    return Outcome(done.results["COST"], done.seconds, pressures)
