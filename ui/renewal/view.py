"""All that the dock shows of a renewal plan. It is worked out in the task, since for a city that takes seconds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ...plugin.styles.design import STYLES
from ...plugin.styles.renewal import style_works
from ...solver.gis.schema.plan_fields import WORKS
from ...solver.gis.schema.result_fields import node_fields
from ...solver.model.errors import Findings
from ...solver.model.records import Table
from ...solver.text import tr
from ..choices.on_map import memory_layer

if TYPE_CHECKING:
    from ...solver.api import Converted, MadeLayer
    from ...solver.model.choices.renewal_plan import RenewalPlan


@dataclass(frozen=True, eq=False)
class PlanView:
    plan: RenewalPlan
    works: MadeLayer
    nodes: Table
    """After the last phase."""

    @staticmethod
    def of(plan: RenewalPlan, converted: Converted | None) -> PlanView:
        from ...solver import api

        works = api.plan_layers(plan, converted, Findings())[WORKS]
        result = api.without_unsolved(plan.phases[-1].result)
        return PlanView(plan, works, api.result_layers(result, converted).tables["nodes"])

    def layers(self, crs: Any) -> list[QgsVectorLayer]:
        """Make the layers, from the bottom up."""
        from ...solver import api

        units = self.plan.problem.network.units
        nodes = memory_layer(tr("Node pressures after the last phase"), self.nodes, node_fields(units), False, crs)
        STYLES["nodes"](nodes, units)
        nodes.setLabelsEnabled(False)  # where the money does not reach, the pressures of failing nodes hide the works
        works = memory_layer(tr("Works by phase"), self.works.table, self.works.fields, True, crs)
        style_works(works, self.works.fields, api.phase_labels(self.plan))
        return [nodes, works]
