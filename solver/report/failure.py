"""Why a run ends without a design, and what would help."""

from __future__ import annotations

import numpy as np

from ..hydraulics.head_loss import LOSS_EXPONENT
from ..model.arrays import Bools
from ..model.design import Breach, CaseResult, Design, Violation
from ..model.network import LinkKind
from ..model.units import shown
from ..text import listing, numeral, tr
from .summary import describe_violations
from .supply import supply_path

_WORTH_NAMING = 0.1  # of the shortfall


def describe_failure(closest: Design, is_cut_short: bool) -> str:
    if is_cut_short:
        opening = tr("The run was stopped before any design met the limits. In the closest one:")
        advice = tr("Let it run for longer. If there is still no design, this would help:")
    else:
        opening, advice = tr("No design was found that meets the limits. In the closest one:"), tr("What would help:")
    return "\n".join([opening, *describe_violations(closest), advice, *remedies(closest)])


def remedies(design: Design) -> list[str]:
    """For the worst violation of each kind."""
    worst: dict[Breach, Violation] = {}
    for violation in sorted(design.violations, key=lambda violation: -violation.amount):
        worst.setdefault(violation.breach, violation)
    lines = [line for violation in worst.values() for line in _remedies(design, violation)]
    return ["- " + line for line in dict.fromkeys(lines)]


def _remedies(design: Design, violation: Violation) -> list[str]:
    units, name = design.problem.network.units, violation.element
    amount = shown(violation.amount, units.pressure)
    if violation.breach is Breach.LOW_PRESSURE:
        return _for_low_pressure(design, violation)
    if violation.breach in (Breach.HIGH_VELOCITY, Breach.HIGH_LOSS):
        return [_for_full_pipe(design, violation)]
    high = "A pressure-reducing valve (PRV) that takes {amount} off the head at node {id}, or a lower source."
    weak = "An item of a higher class for pipe {id}, or a pressure-reducing valve (PRV) that takes {amount} off it."
    return [
        {
            Breach.HIGH_PRESSURE: tr(high, amount=amount, id=name),
            Breach.WEAK_CLASS: tr(weak, amount=amount, id=name),
            Breach.EMPTY_TANK: tr("More water for tank {id}: keep the mains that fill it, or pump more.", id=name),
            Breach.CUT_OFF: tr("A way for water to reach node {id}: check statuses, controls and tanks.", id=name),
        }.get(violation.breach, tr("Check the pumps, valves and controls."))
    ]


def _for_full_pipe(design: Design, violation: Violation) -> str:
    network = design.problem.network
    link, unit = network.link_index[violation.element], network.units.diameter
    exponent = 2 if violation.breach is Breach.HIGH_VELOCITY else LOSS_EXPONENT
    needed = design.pipework.diameter[link] * (violation.value / violation.limit) ** (1 / exponent)
    values = {"id": violation.element, "size": f"{numeral(needed / unit.si, '.4g')} {unit.symbol}"}
    if link not in design.problem.choices.links:
        return tr('Pipe {id} is kept, and would need {size} for its flow: give it the action "replace".', **values)
    return tr(
        "A larger size for pipe {id}, which would need {size} for its flow, or a second pipe beside it.", **values
    )


def _for_low_pressure(design: Design, violation: Violation) -> list[str]:
    network, choices = design.problem.network, design.problem.choices
    units, node = network.units, network.node_index[violation.element]
    values = {"id": violation.element, "amount": shown(violation.amount, units.length)}
    case = next(case for case in design.cases if violation in case.violations)
    if case.node_seconds is not None:
        return [
            tr("At least {amount} more head for node {id}: a higher source, more storage or larger sizes.", **values)
        ]
    path, feeder = _fed_by(design, case, node)
    lines = [tr("At least {amount} more head at {feeder}, which supplies node {id}.", feeder=feeder, **values)]
    if case.head_loss[path].sum() < violation.amount:
        return [*lines, tr("Larger pipes on its way cannot make that up. Check its elevation, or add a pump.")]
    is_largest, is_kept = np.zeros(len(path), dtype=bool), network.is_pipe.copy()
    is_largest[choices.links] = design.pipework.item[choices.links] == choices.item[:, -1]
    is_kept[choices.links] = False
    for links in (is_largest, is_kept):
        steepest = [link for link in np.argsort(-case.head_loss) if path[link] and links[link]][:6]
        if (loss := case.head_loss[steepest].sum()) > _WORTH_NAMING * violation.amount:
            pipes = listing(network.link_ids[link] for link in steepest)
            if links is is_largest:
                message = "A larger size on offer: the pipes {pipes} have their largest, and lose {loss} on the way."
            else:
                message = 'The action "replace" or "parallel" for the kept pipes {pipes}, which lose {loss} on the way.'
            lines.append(tr(message, pipes=pipes, loss=shown(loss, units.length)))
    return lines


def _fed_by(design: Design, case: CaseResult, node: int) -> tuple[Bools, str]:
    """The links by which most of a node's water comes, and the source, pump or valve that gives it its head."""
    network = design.problem.network
    nodes, links = supply_path(design, case, node)
    path = np.zeros(len(network.link_ids), dtype=bool)
    for link in reversed(links):
        if network.link_kind[link] in (LinkKind.PUMP, LinkKind.PRV):
            name, is_pump = network.link_ids[link], network.link_kind[link] == LinkKind.PUMP
            return path, tr("pump {id}", id=name) if is_pump else tr("valve {id}", id=name)
        path[link] = True
    return path, tr("source {id}", id=network.node_ids[nodes[0]])
