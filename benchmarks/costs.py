"""The cost that the default method reaches on the published networks."""

from __future__ import annotations

from ..solver.api import design
from .cases import balerma, hanoi, r28


def main() -> None:
    print("| Network | OPUS alone | `ga-window` | Seconds |\n|---|--:|--:|--:|")
    for case in (hanoi(), balerma(), r28()):
        result = design(case.inp, case.catalogue, case.min_pressure, method="ga-window", evaluations=5000)
        if result.run is not None:
            print(f"| {case.name} | {result.run.opus_cost:,.0f} | {result.cost:,.0f} | {result.run.seconds:.1f} |")
