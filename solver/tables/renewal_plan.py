"""A renewal plan as a table of its works."""

from __future__ import annotations

import csv
import io

from ..model.choices.renewal_plan import RenewalPlan
from .design import inert

_COLUMNS = ("id", "diameter_mm", "phase", "rank", "item", "work", "length_m", "cost", "gain_m", "plan")


def plan_csv(plan: RenewalPlan) -> bytes:
    """Write a row for each pipe that is bought, in the order of building.

    Every row has the verdict on the last phase. The gain of a group is in its first row, so that the column adds up.
    """
    result = plan.phases[-1].result
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for rank, work in enumerate(plan.works, start=1):
        for link in work.links:
            row = {
                "id": inert(result.problem.network.link_ids[link]),
                "diameter_mm": f"{result.pipework.diameter[link] * 1000:.10g}",
                "phase": work.phase,
                "rank": rank,
                "item": inert(result.item_name(link)),
                "work": result.work_for_new(link).value,
                "length_m": f"{result.problem.network.length[link]:.2f}",
                "cost": f"{result.pipework.cost[link]:.2f}",
                "gain_m": f"{work.gain:.4f}" if link == work.links[0] else "",
                "plan": "passes" if result.feasible else "FAILS",
            }
            writer.writerow(row)
    return text.getvalue().encode()
