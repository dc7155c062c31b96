"""Pressure breaks that are chosen with the pipes. wntr reads and solves each written file."""

from __future__ import annotations

import tempfile
from pathlib import Path

from .commands import Measured, measured
from .folders import criteria_in, flags_in
from .pages import publish, table

_BREAKS = (("tree-1000", 80, 5000), ("mokhada", 110, 300_000))  # the static limit, and the price of a break
_TOLERANCE = 0.01  # metres


def main(cases: Path) -> None:
    """Design each case, and publish the table."""
    rows = [_with_breaks(cases / case, limit, price) for case, limit, price in _BREAKS]
    heads = ("Case", "Static limit (m)", "Price", "Breaks", "Highest static (m)", "Cost", "Gap", "CPU seconds")
    publish("benchmarks.md", "breaks", table(heads, rows))


def _with_breaks(folder: Path, limit: float, price: float) -> list[str]:
    """Design a case, and end the benchmark unless the written file keeps the least and the static pressure."""
    with tempfile.TemporaryDirectory() as scratch:
        design = Path(scratch, "design.inp")
        breaks = ["--max-static-pressure", limit, "--break-cost", price]
        run = measured(["design", folder / "network.inp", *flags_in(folder), *breaks, "--out", design])
        lowest = min(_pressures(design, folder / "network.inp", factor=1))
        highest = max(_pressures(design, folder / "network.inp", factor=0))
    if lowest < criteria_in(folder)["min_pressure"] - _TOLERANCE or highest > limit + _TOLERANCE:
        raise RuntimeError(f"The pressures of {folder.name} run from {lowest} in service to {highest} at rest.")
    count = len(run.printed["pressure_breaks"])
    return [folder.name, f"{limit:g}", f"{price:,}", str(count), f"{highest:.2f}", *_figures(run)]


def _pressures(design: Path, given: Path, factor: float) -> list[float]:
    """Solve a design with wntr, and give the pressures at the junctions of the network as it was given."""
    import wntr

    model = wntr.network.WaterNetworkModel(str(design))
    # With no flow at all, EPANET shuts a reducing valve and loses the head behind it.
    model.options.hydraulic.demand_multiplier = max(factor, 1e-4)
    solved = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(design.with_name("solved")))
    junctions = wntr.network.WaterNetworkModel(str(given)).junction_name_list
    return list(solved.node["pressure"].iloc[0][junctions])


def _figures(run: Measured) -> list[str]:
    cost = run.printed["cost"]
    bound = run.printed["lower_bound"]
    gap = "no bound" if bound is None else f"{1 - bound / cost:.3%}"
    return [f"{cost:,.0f}", "proved" if bound == cost else gap, f"{run.cpu_seconds:.1f}"]
