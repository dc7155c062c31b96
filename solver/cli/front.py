"""The command `front`: its flags, its files, and the object that `--json` prints."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import api
from ..model.errors import Caveat, InputError
from ..model.inputs.choices import INDEXES, KNEE, NETWORK_RESILIENCE, parse_adoption
from ..model.inputs.progress import Watcher
from ..report.summary import json_object
from ..text import tr
from .translated_parser import TranslatedParser


def add_front_flags(command: TranslatedParser) -> None:
    """Add what a front takes besides the criteria and the limits of a search."""
    add = command.options.add_argument
    add("--out", type=Path, required=True, metavar="FILE", help=tr("a .gpkg or a .csv"))
    add("--index", choices=INDEXES, default=NETWORK_RESILIENCE, help=tr("default: %(default)s"))
    add("--max-cost", metavar="C", help=tr("list no design that costs more"))
    add("--survival-pressure", metavar="N", help=tr("what junctions must keep for an outage or a fire to be survived"))
    add("--survival-fire-flow", metavar="N", help=tr("the flow of those fires"))
    hint = tr("the design to adopt: knee, cheapest, its number, or a margin such as +10%")
    add("--adopt", metavar="WHICH", help=hint.replace("%", "%%"))  # argparse takes help for a %-format
    add("--adopted", type=Path, metavar="FILE", help=tr("write that design: an .inp, a .gpkg or a .csv"))


def find_front(flags: argparse.Namespace, keywords: dict[str, Any], watcher: Watcher) -> api.Front:
    """Run the search. Under a time limit, survival is counted only if a file shows it."""
    if flags.adopt is not None:
        parse_adoption(flags.adopt)  # for its error, before any time is spent
    if flags.adopted and flags.adopted.resolve() == flags.out.resolve():
        raise InputError(tr("--out and --adopted name the same file. Choose another name."))
    survival = flags.seconds is None or flags.out.suffix.lower() != ".csv" or bool(flags.report or flags.tables)
    names = ("index", "max_cost", "survival_pressure", "survival_fire_flow", "seed", "evaluations", "seconds")
    asked = {name: getattr(flags, name) for name in names}
    return api.front(flags.network, **keywords, **asked, survival=survival, watcher=watcher)


def adopted_design(front: api.Front, flags: argparse.Namespace) -> api.Result | None:
    return front.adopt(KNEE if flags.adopt is None else flags.adopt) if _adopts(flags) else None


def front_object(front: api.Front, adopted: api.Result | None, warnings: list[str]) -> dict[str, Any]:
    """Make the object that `--json` prints. Its keys are public."""
    curve = front.curve
    figures = zip(curve.cost.tolist(), curve.resilience.tolist())
    designs = [
        {"design": number, "cost": round(cost, 2), "resilience": resilience}
        for number, (cost, resilience) in enumerate(figures, 1)
    ]
    counted = adopted.place.survival if adopted and adopted.place else front.survival
    for number, survival in counted.items():
        designs[number - 1]["survival"] = asdict(survival)
    return {
        "feasible": True,
        "index": curve.index,
        "currency": front.problem.currency or None,
        "designs": designs,
        "knee": curve.knee,
        "dozen": list(front.dozen),
        "adopted": adopted and adopted.place and {"design": adopted.place.number, **json_object(adopted)},
        "evaluations": front.run.evaluations,
        "seconds": front.run.seconds,
        "seed": front.run.seed,
        "warnings": warnings,
        "caveats": [warning for warning in warnings if isinstance(warning, Caveat)],
    }


def _adopts(flags: argparse.Namespace) -> bool:
    return flags.adopt is not None or flags.adopted is not None
