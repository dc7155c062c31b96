"""What a plan sheet shows. QGIS draws it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..gis.schema.layers import Layers
from ..model.drawings.paper import Paper
from ..model.drawings.works import BillLine, Works
from ..model.errors import Findings
from ..model.results.result import Result

if TYPE_CHECKING:
    from ..report.plan_sheet.planning import Planner


def read_works(layers: Layers, findings: Findings) -> Works:
    """Read the design that layers hold. Raises `InputError`."""
    from ..report.plan_sheet import reading

    return reading.read_works(layers, findings)


def bill_of_result(result: Result) -> tuple[BillLine, ...]:
    """Give the report's bill of quantities, as a plan sheet lists it."""
    from ..report.plan_sheet import bill

    return bill.bill_of_result(result)


def planner_of(
    works: Works, paper: Paper, metres_per_unit: float, is_whole: bool, measure: Callable[[str], float]
) -> Planner:
    """Make what divides the works among sheets, and places their labels."""
    from ..report.plan_sheet.planning import Planner

    return Planner(works, paper, metres_per_unit, is_whole, measure)
