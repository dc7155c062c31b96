"""Each rising main beside the next narrower and the next wider one, each of which is judged in full."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...formulation.scheme.heads import with_heads
from ...hydraulics.head_loss import ExactPipes
from ...model.arrays import Ints
from ...model.catalogue import NO_ITEM, Catalogue
from ...model.pipes.pipework import Pipework
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.scheme.economics import PumpDuty
from ...model.scheme.heads import HeadKind
from ...model.units import Unit
from ...optimise.scheme.energy.plain_mains import line_from_pump
from ...text import listing, numeral, tr
from ...verification.verdict import judge
from ..table import ReportTable, flow_column, number_column, text_column, verdict_column

# Each main takes two verdicts, which must not hold up the report.
_MOST_MAINS = 4
_MOST_WORK = 20_000  # scenarios times links
_SPARE_LIFT = 1e-4  # metres, against round-off


class _Row(NamedTuple):
    name: str
    links: Ints
    result: Result
    pump: PumpDuty


def rising_main_table(result: Result) -> ReportTable | None:
    """Compare the costs of the pipes from each pump that fills tanks, as far as the first branch or tank."""
    problem = result.problem
    is_quick = len(problem.scenarios) * len(problem.network.link_ids) <= _MOST_WORK
    if problem.scheme.economics is None or result.cost is None or not is_quick:
        return None
    filling = [at for at, pump in enumerate(result.plant.pumps) if pump.fills_tanks and pump.flow]
    rows = [row for at in filling[:_MOST_MAINS] for row in _rows_of(result, at)]
    if not rows:
        return None
    units = problem.network.units
    currency = Unit(problem.currency, 1.0)
    failing = [not row.result.feasible for row in rows]
    columns = [
        text_column(tr("Pump"), (row.pump.id for row in rows)),
        text_column(tr("Rising main"), (row.name for row in rows)),
        text_column(tr("Inner diameter"), map(_bores, rows)),
        flow_column(tr("Flow"), [row.pump.flow for row in rows], units.flow),
        number_column(tr("Lift"), [row.pump.lift for row in rows], units.length),
        number_column(tr("Pipes"), [row.result.pipework.cost[row.links].sum() for row in rows], currency, 0),
        number_column(tr("Pumps"), [row.pump.capital_cost for row in rows], currency, 0),
        number_column(tr("Energy"), [row.pump.energy_cost for row in rows], currency, 0),
        number_column(tr("Whole design"), [row.result.cost for row in rows], currency, 0),
        verdict_column(failing),
    ]
    message = (
        "A main runs from its pump to the first branch or tank. All its new pipes change by one size, in their own "
        "material and class. A lift that is chosen changes with their loss."
    )
    return ReportTable(tr("Rising mains, and the sizes beside them"), columns, tr(message))


def _bores(row: _Row) -> str:
    unit = row.result.problem.network.units.diameter
    bores = np.unique(row.result.pipework.diameter[row.links]).tolist()
    return listing((f"{numeral(bore / unit.si, '.4g')} {unit.symbol}" for bore in bores), most=3)


def _rows_of(result: Result, place: int) -> list[_Row]:
    problem = result.problem
    pump = result.plant.pumps[place]
    line = np.array(line_from_pump(problem, pump.id, pump.is_source), dtype=np.int64)
    links = line[result.pipework.item[line] != NO_ITEM]
    if not len(links) or problem.catalogue is None:
        return []
    rows = []
    for step, name in ((-1, tr("one size narrower")), (0, tr("as designed")), (1, tr("one size wider"))):
        pipework = _stepped(problem, problem.catalogue, result.pipework, links, step)
        if step and np.array_equal(pipework.item, result.pipework.item):
            continue  # the catalogue ends here
        other = judge(_with_lift_for(result, pump, links, pipework), pipework) if step else result
        rows.append(_Row(name, links, other, other.plant.pumps[place]))
    return rows if len(rows) > 1 else []


def _stepped(problem: Problem, catalogue: Catalogue, pipework: Pipework, links: Ints, step: int) -> Pipework:
    """Give these pipes the next size of their own series, where there is one."""
    item = pipework.item.copy()
    next_of = {own: _next_item(catalogue, own, step) for own in set(item[links].tolist())}
    item[links] = [next_of[own] for own in item[links].tolist()]
    is_changed = item != pipework.item
    factor = np.array([problem.rule(link).cost_factor for link in range(len(item))])
    roughness = pipework.roughness if catalogue.roughnesses is None else catalogue.roughnesses[item]
    return replace(
        pipework,
        item=item,
        diameter=np.where(is_changed, catalogue.diameters[item], pipework.diameter),
        roughness=np.where(is_changed, roughness, pipework.roughness),
        cost=np.where(is_changed, catalogue.prices[item] * problem.network.length * factor, pipework.cost),
    )


def _next_item(catalogue: Catalogue, item: int, step: int) -> int:
    own = catalogue.items[item]
    is_alike = [(one.material, one.pressure_class) == (own.material, own.pressure_class) for one in catalogue.items]
    further = (catalogue.diameters - catalogue.diameters[item]) * step
    distance = np.where(np.array(is_alike) & (further > 0), further, np.inf)
    return int(distance.argmin()) if np.isfinite(distance).any() else item


def _with_lift_for(result: Result, pump: PumpDuty, links: Ints, pipework: Pipework) -> Problem:
    """Change a lift that is chosen by what the other pipes lose more, so that the flow stays."""
    problem = result.problem
    own = [head for head in result.plant.heads if head.range.id == pump.id]
    chosen = next((head for head in own if (head.range.kind is HeadKind.PUMP) != pump.is_source), None)
    case = next((case for case in result.verdict.scenarios if case.name == pump.load_case), None)
    if chosen is None or case is None:
        return problem

    def loss(pipes: Pipework) -> float:
        law = ExactPipes.of(problem.network, links, pipes.roughness[links])
        return float(law.loss(case.flow[links], pipes.diameter[links]).sum())

    head = chosen.head + loss(pipework) - loss(result.pipework) + _SPARE_LIFT
    return with_heads(problem, {pump.id: max(head, chosen.range.lowest)}) if np.isfinite(head) else problem
