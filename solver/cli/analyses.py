"""What the command line shows of an analysis: its progress, and the object that `--json` prints."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from ..model.errors import Caveat
from ..model.inputs.progress import Progress, Watcher
from ..model.results.criticality import Criticality, OutageEffect
from ..model.results.fire_flow import FireFlows, HydrantFlow
from ..model.units import METRIC


@contextmanager
def progress_line(stream: TextIO) -> Iterator[Watcher]:
    """Show the progress on one line of a terminal, and wipe it at the end. A log file gets none."""
    width = 0

    def show(progress: Progress) -> None:
        nonlocal width
        line = f"{progress.stage}: {progress.fraction:.0%}"
        width = len(line)
        stream.write(f"\r{line}")
        stream.flush()

    try:
        yield Watcher(progress=show) if stream.isatty() else Watcher()
    finally:
        if width:
            stream.write(f"\r{' ' * width}\r")


def analysis_warnings(result: FireFlows | Criticality) -> list[str]:
    """List the warnings, with those that could overturn a pass first."""
    return sorted(result.warnings, key=lambda warning: not isinstance(warning, Caveat))


def analysis_object(result: FireFlows | Criticality, warnings: list[str]) -> dict[str, Any]:
    """Make the object that `--json` prints. Its keys are public, and its figures metric whatever the model's units."""
    return {
        "feasible": result.passes,
        **(_fire_flows(result) if isinstance(result, FireFlows) else _criticality(result)),
        "at": result.problem.at,
        "seconds": result.seconds,
        "warnings": warnings,
        "caveats": list(result.caveats),
    }


def _fire_flows(result: FireFlows) -> dict[str, Any]:
    by_key: dict[str, dict[str, Any]] = {}
    for hydrant in result.hydrants:
        for key, value in _hydrant(hydrant).items():
            by_key.setdefault(key, {})[hydrant.id] = value
    return {**by_key, "low_without_fire": list(result.low_without_fire)}


def _hydrant(hydrant: HydrantFlow) -> dict[str, Any]:
    return {
        "available_lps": hydrant.available / METRIC.flow.si,
        "limited_by": hydrant.limited_by,
        "limit": hydrant.limit.value,
        "static_pressure_m": hydrant.static_pressure,
        "residual_pressure_m": hydrant.residual_pressure,
        "required_lps": None if hydrant.required is None else hydrant.required / METRIC.flow.si,
        "pressure_at_required_m": hydrant.required_pressure,
        "passes": hydrant.passes,
    }


def _criticality(result: Criticality) -> dict[str, Any]:
    return {
        "pipes": {pipe: _outage(effect) for pipe, effect in result.pipes.items()},
        "short_without_outage": result.short_without_outage,
    }


def _outage(effect: OutageEffect) -> dict[str, Any]:
    return {
        "cut_off_lps": effect.cut_off_demand / METRIC.flow.si,
        "short_nodes": effect.short_count,
        "lowest_pressure_m": effect.lowest_pressure,
        "lowest_node": effect.lowest_node,
        "cut_off_nodes": len(effect.cut_off),
        "status": effect.status.value,
        "segment": effect.outage.name if effect.outage.is_segment else None,
    }
