"""A renewal plan as a layer of its works and a table of its phases, in the model's units."""

from __future__ import annotations

import numpy as np

from ...model.choices.renewal_plan import Phase, PlannedWork, RenewalPlan
from ...model.errors import Findings
from ...model.pipes.action import Work
from ...model.results.result import Result
from ...model.units import Units
from ..reading.convert import Converted
from ..schema import plan_fields as names
from ..schema.result_fields import COST, ITEM, MEETS_LIMITS, UNITS, WORK
from ..writing.analysis_layers import made_layer, pipe_lines
from ..writing.made_layers import MadeLayer
from ..writing.results import Values, rounded


def works_layer(plan: RenewalPlan, converted: Converted | None, findings: Findings) -> MadeLayer:
    """Make a feature for each pipe that is bought, by rank. The kept pipes follow, so that the map is whole."""
    result = plan.phases[-1].result
    network = plan.problem.network
    rows = []
    for rank, work in enumerate(plan.works, start=1):
        rows += [_bought_values(result, link, work, rank) for link in work.links]
    is_kept = network.is_pipe & (result.pipework.built_diameter > 0) & ~result.pipework.is_new
    rows += [_pipe_values(result, link) for link in np.flatnonzero(is_kept).tolist()]
    fields = names.work_fields(network.units, plan.problem.currency)
    return made_layer(names.WORKS, fields, rows, pipe_lines(plan.problem, converted, findings))


def _pipe_values(result: Result, link: int) -> Values:
    """Give the values of a pipe that is kept."""
    network = result.problem.network
    return {
        **dict.fromkeys((names.PHASE, names.RANK, ITEM, COST, names.GAIN)),
        names.ID: network.link_ids[link],
        WORK: Work.KEEP.value,
        names.SIZE: rounded(result.pipework.built_diameter[link] / network.units.diameter.si),
        names.LENGTH: rounded(network.length[link] / network.units.length.si),
        UNITS: network.units.flow_name,
    }


def _bought_values(result: Result, link: int, work: PlannedWork, rank: int) -> Values:
    """Give the values of a new pipe. Only the first of a group has its gain, so that the field adds up."""
    pressure = result.problem.network.units.pressure
    return {
        **_pipe_values(result, link),
        names.PHASE: work.phase,
        names.RANK: rank,
        WORK: result.work_for_new(link).value,
        ITEM: result.item_name(link) or None,
        COST: rounded(result.pipework.cost[link]),
        names.GAIN: rounded(work.gain / pressure.si) if link == work.links[0] else None,
    }


def phases_layer(plan: RenewalPlan) -> MadeLayer:
    """Make a row for each phase, with no geometry."""
    units = plan.problem.network.units
    rows = [_phase_values(phase, units) for phase in plan.phases]
    return made_layer(names.PHASES, names.phase_fields(units, plan.problem.currency), rows, {})


def _phase_values(phase: Phase, units: Units) -> Values:
    return {
        names.PHASE: phase.number,
        names.YEAR: rounded(phase.year),
        names.BUDGET: rounded(phase.budget),
        COST: rounded(phase.spent),
        names.CARRIED: rounded(phase.carried),
        names.SHORTFALL_BEFORE: rounded(phase.shortfall_before / units.pressure.si),
        names.SHORTFALL_AFTER: rounded(phase.shortfall_after / units.pressure.si),
        MEETS_LIMITS: int(phase.result.feasible),
        UNITS: units.flow_name,
    }
