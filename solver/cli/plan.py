"""The command `plan`: its flags, and the object that `--json` prints."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from ..model.choices.renewal_plan import Phase, PlannedWork, RenewalPlan
from ..model.errors import Caveat
from ..report.summary import json_object
from ..text import tr
from .translated_parser import TranslatedParser


def add_plan_flags(command: TranslatedParser) -> None:
    """Add what a plan takes besides the criteria and the limits of a search."""
    add = command.options.add_argument
    hint = tr("each phase's own; what is unspent is carried forward")
    add("--budgets", nargs="+", required=True, metavar="C", help=hint)
    add("--out", type=Path, required=True, metavar="FILE", help=tr("a .gpkg or a .csv"))


def plan_object(plan: RenewalPlan, warnings: list[str]) -> dict[str, Any]:
    """Make the object that `--json` prints. Its keys are public, and its figures metric whatever the model's units."""
    last = plan.phases[-1].result
    return {
        "feasible": last.feasible,
        "cost": round(last.cost or 0.0, 2),
        "currency": plan.problem.currency or None,
        "shortfall_m": last.shortfall_m,
        "shortfall_sum_m": _known(sum(phase.shortfall_after for phase in plan.phases)),
        "phases": [_phase(phase) for phase in plan.phases],
        "works": [_work(plan, rank, work) for rank, work in enumerate(plan.works, start=1)],
        "violations": json_object(last)["violations"],
        "evaluations": plan.run.evaluations,
        "seconds": plan.run.seconds,
        "seed": plan.run.seed,
        "warnings": warnings,
        "caveats": [warning for warning in warnings if isinstance(warning, Caveat)],
    }


def _phase(phase: Phase) -> dict[str, Any]:
    return {
        "phase": phase.number,
        "year": phase.year,
        "budget": phase.budget,
        "spent": round(phase.spent, 2),
        "carried": round(phase.carried, 2),
        "cost": round(phase.result.cost or 0.0, 2),
        "shortfall_before_m": _known(phase.shortfall_before),
        "shortfall_m": phase.result.shortfall_m,
        "feasible": phase.result.feasible,
    }


def _work(plan: RenewalPlan, rank: int, work: PlannedWork) -> dict[str, Any]:
    last = plan.phases[-1].result
    ids = [plan.problem.network.link_ids[link] for link in work.links]
    return {
        "rank": rank,
        "phase": work.phase,
        "pipes": ids,
        "diameter_mm": round(float(last.pipework.diameter[work.links[0]]) * 1000, 6),  # rid of round-off
        "cost": round(work.cost, 2),
        "gain_m": _known(work.gain),
    }


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
