"""The heads of a design: their table, their lines in the log, and what would help where a range is too narrow."""

from __future__ import annotations

from ...model.constraints.listed import REQUIREMENTS
from ...model.constraints.violation import Breach
from ...model.results.result import Result
from ...model.scheme.heads import ChosenHead, HeadKind
from ...model.units import Unit, Units, shown
from ...text import tr
from ...verification.scheme.lifted_water import fed_from
from ..table import ReportTable, flow_column, number_column, text_column

_OF_TOO_LITTLE = (Breach.LOW_PRESSURE, Breach.REFILL, Breach.EMPTY_TANK)
_OF_FILLING = (Breach.REFILL, Breach.EMPTY_TANK)
_FAR_DOWN_THE_CURVE = 1.25  # times the duty flow, where a curve of one point has lost a fifth of its lift


def head_table(result: Result) -> ReportTable | None:
    """List each head that was open, with its range and its price."""
    heads = result.plant.heads
    if not heads:
        return None
    units = result.problem.network.units
    length = units.length
    ranges = [chosen.range for chosen in heads]
    prices = [limits.price or None for limits in ranges]
    per_length = Unit(f"{result.problem.currency}/{length.symbol}" if result.problem.currency else "", 1 / length.si)
    price_title = tr("Price of a foot") if units.us else tr("Price of a metre")
    columns = [
        text_column(tr("Source or pump"), (limits.id for limits in ranges)),
        text_column(tr("Kind"), map(_kind_name, heads)),
        number_column(tr("Head or lift"), [chosen.head for chosen in heads], length),
        number_column(tr("Least allowed"), [limits.lowest for limits in ranges], length),
        number_column(tr("Most allowed"), [limits.highest for limits in ranges], length),
        number_column(tr("Floor level"), [chosen.floor for chosen in heads], length),
        number_column(tr("Height"), [chosen.height for chosen in heads], length),
        flow_column(tr("Duty flow"), [limits.flow or None for limits in ranges], units.flow),
        number_column(price_title, prices, per_length),
        number_column(tr("Cost"), [chosen.cost for chosen in heads], is_summed=len(heads) > 1) if any(prices) else None,
        text_column(tr("In its range"), map(_place_in_range, heads)),
    ]
    return ReportTable(tr("Heads"), columns, _note(result), [not chosen.is_in_range for chosen in heads])


def _kind_name(chosen: ChosenHead) -> str:
    if chosen.range.kind is HeadKind.PUMP:
        return tr("Pump")
    if chosen.range.kind is HeadKind.TOWER:
        return tr("Tower")
    return tr("Pumped source") if chosen.range.is_pumped else tr("Reservoir")


def _place_in_range(chosen: ChosenHead) -> str:
    if not chosen.is_in_range:
        return tr("FAILS")
    if chosen.is_at_top == chosen.is_at_bottom:
        return tr("yes")
    return tr("at the top") if chosen.is_at_top else tr("at the bottom")


def _note(result: Result) -> str:
    heads = result.plant.heads
    kinds = {chosen.range.kind for chosen in heads}
    notes = (
        [tr("The price is paid on the head above the least allowed.")] if any(one.range.price for one in heads) else []
    )
    if HeadKind.TOWER in kinds:
        notes.append(tr("A tower's head is the level of its water at the start."))
    if any(chosen.height is not None for chosen in heads):
        notes.append(tr("A height is above the level that the model had before the design."))
    if HeadKind.PUMP in kinds:
        notes.append(tr("A pump's lift is that of its curve at the duty flow."))
    if result.problem.scheme.economics is not None and any(chosen.range.is_pumped for chosen in heads):
        notes.append(tr("Pumps and their energy are priced apart."))
    return " ".join(notes)


def head_lines(result: Result) -> list[str]:
    """Give each head in a line."""
    return [_head_line(chosen, result.problem.network.units) for chosen in result.plant.heads]


def _head_line(chosen: ChosenHead, units: Units) -> str:
    values = {"id": chosen.range.id, "head": shown(chosen.head, units.length)}
    if chosen.range.kind is HeadKind.PUMP:
        return tr("Lift of pump {id}: {head} at {flow}", flow=shown(chosen.range.flow, units.flow), **values)
    if chosen.height is None:
        return tr("Head of {id}: {head}", **values)
    values["height"] = shown(chosen.height, units.length)
    if chosen.floor is None:
        return tr("Head of {id}: {head}, at a height of {height}", **values)
    floor = shown(chosen.floor, units.length)
    return tr("Tower {id}: {height} high, with its floor at {floor} and a head of {head}", floor=floor, **values)


def for_narrow_ranges(result: Result) -> list[str]:
    """Name each head that stands at the end of its range, where more of it, or less, would help what fails."""
    lines = []
    for chosen in result.plant.heads:
        own, beyond = _breaches_of(result, chosen)
        values = {"id": chosen.range.id, "head": shown(chosen.head, result.problem.network.units.length)}
        if chosen.is_at_top and (Breach.PUMP_FLOW in own or not beyond.isdisjoint(_OF_TOO_LITTLE)):
            lines.append(tr("A higher top for the range of {id}: it has all that this allows, {head}.", **values))
        has_too_much = not beyond.isdisjoint((Breach.HIGH_PRESSURE, Breach.WEAK_CLASS))
        if chosen.is_at_bottom and chosen.range.may_begin_lower and (has_too_much or not own.isdisjoint(_OF_FILLING)):
            lines.append(
                tr("A lower bottom for the range of {id}: it has the least that this allows, {head}.", **values)
            )
    return lines


def for_small_pumps(result: Result) -> list[str]:
    """Name each pump that a failing load draws far down its curve, as a fire does. More lift does little there."""
    network = result.problem.network
    unit = network.units.flow
    failing = [case for case in result.verdict.scenarios if case.violations]
    lines = []
    for chosen in result.plant.heads:
        pump = chosen.range
        if pump.kind is not HeadKind.PUMP or Breach.LOW_PRESSURE not in _breaches_of(result, chosen)[1]:
            continue
        most = max(case.flow[network.link_index[pump.id]] for case in failing)
        if most > _FAR_DOWN_THE_CURVE * pump.flow:
            message = (
                'A greater duty flow for pump {id}, in the column "flow_lps" or the field "duty_flow": it is chosen '
                "for {duty}, and must pass {flow} or more."
            )
            lines.append(tr(message, id=pump.id, duty=shown(pump.flow, unit), flow=shown(most, unit)))
    return lines


def _breaches_of(result: Result, chosen: ChosenHead) -> tuple[set[Breach], set[Breach]]:
    """Gather what fails at a source or a pump itself, and what fails in the part of the network that it feeds."""
    network = result.problem.network
    name = chosen.range.id
    is_pump = chosen.range.kind is HeadKind.PUMP
    outlet = int(network.end[network.link_index[name]]) if is_pump else network.node_index[name]
    fed = fed_from(network, outlet, result.problem.may_be_open)
    nodes = set(network.nodes_named(fed)) - (set() if is_pump else {name})
    pipes = set(network.links_named(network.is_pipe & fed[network.start] & fed[network.end]))
    own = set()
    beyond = set()
    for violation in result.violations:
        is_at_node = REQUIREMENTS[violation.breach].is_at_nodes
        if violation.element == name and is_at_node != is_pump:
            own.add(violation.breach)
        elif violation.element in (nodes if is_at_node else pipes):
            beyond.add(violation.breach)
    return own, beyond
