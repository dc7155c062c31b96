"""The account of who suffers when each pipe, or each segment, is out."""

from __future__ import annotations

from ...model.results.criticality import Criticality, OutageEffect, OutageStatus
from ...model.units import Unit
from ...text import listing, tr
from ..overview import Headline
from ..table import ReportTable, flow_column, number_column, text_column
from .account import Account, criteria_table, flow_headline, verdict_of

_PER_CENT = Unit("%", 1.0)


def criticality_account(result: Criticality) -> Account:
    criteria = criteria_table(
        result,
        {
            "outage_pressure": result.outage_pressure,
            "outage_factor": result.outage_factor,
            "peak_factor": result.problem.origin.numbers.get("peak_factor"),
        },
    )
    return Account(result, tr("Criticality"), *_verdict(result), _headlines(result), criteria, [_outage_table(result)])


def _names_with(result: Criticality, status: OutageStatus) -> list[str]:
    return [effect.outage.name for effect in result.with_status(status)]


def _verdict(result: Criticality) -> tuple[str, str, str]:
    sentences = []
    if unsolved := _names_with(result, OutageStatus.UNSOLVED):
        message = "Outages that EPANET could not solve, whose harm is NOT known: {count:,} ({ids})."
        sentences.append(tr(message, count=len(unsolved), ids=listing(unsolved, 5)))
    if short := _names_with(result, OutageStatus.SHORT):
        message = "Outages that leave junctions short of pressure: {count:,} ({ids})."
        sentences.append(tr(message, count=len(short), ids=listing(short, 5)))
    if result.passes:
        sentences.append(tr("No outage leaves a junction short of pressure that is still supplied."))
    if result.short_without_outage:
        message = "These junctions are short even with no pipe out: {ids}."
        sentences.append(tr(message, ids=listing(result.short_without_outage, 5)))
    if cutting := len(result.cutting_off):
        sentences.append(tr("Outages that cut off demand, which no larger pipe can help: {count:,}.", count=cutting))
    return verdict_of(result, sentences)


def _headlines(result: Criticality) -> list[Headline]:
    units = result.problem.network.units
    what = tr("each segment between valves") if result.has_segments else tr("each pipe alone")
    largest = max(result.outages, key=lambda effect: effect.cut_off_demand)
    when = _when(largest) if largest.cut_off_demand > 0 else ""
    return [
        Headline(tr("Outages"), len(result.taken_out), 0, remark=what),
        Headline(tr("Outages that harm no one"), len(result.with_status(OutageStatus.HARMLESS)), 0),
        flow_headline(tr("Most demand cut off"), largest.cut_off_demand, units.flow, when),
        _pressure_headline(result),
    ]


def _when(effect: OutageEffect) -> str:
    message = "with segment {name} out" if effect.outage.is_segment else "with pipe {name} out"
    return tr(message, name=effect.outage.name)


def _pressure_headline(result: Criticality) -> Headline:
    unit = result.problem.network.units.pressure
    known = {effect: effect.lowest_pressure for effect in result.outages if effect.lowest_pressure is not None}
    if not known:
        return Headline(tr("Lowest pressure"), None, 2, unit.symbol)
    worst = min(known, key=known.__getitem__)
    where = tr("at node {id}, {case}", id=worst.lowest_node, case=_when(worst))
    return Headline(tr("Lowest pressure"), known[worst] / unit.si, 2, unit.symbol, where)


def _outage_table(result: Criticality) -> ReportTable:
    units = result.problem.network.units
    rows = result.worst_first
    columns = [
        text_column(tr("Segment") if result.has_segments else tr("Pipe"), (row.outage.name for row in rows)),
        text_column(tr("Pipes"), (listing(row.outage.pipes) for row in rows)) if result.has_segments else None,
        flow_column(tr("Demand cut off"), [row.cut_off_demand for row in rows], units.flow),
        number_column(tr("Share of all demand"), [result.cut_off_share(row) for row in rows], _PER_CENT),
        number_column(tr("Junctions cut off"), [len(row.cut_off) for row in rows], decimals=0),
        number_column(tr("Junctions short"), [row.short_count for row in rows], decimals=0),
        flow_column(tr("Demand short"), [row.short_demand for row in rows], units.flow),
        number_column(tr("Lowest pressure"), [row.lowest_pressure for row in rows], units.pressure),
        text_column(tr("At node"), (row.lowest_node or "" for row in rows)),
        text_column(tr("Effect"), (row.status.title for row in rows)),
    ]
    note = tr(
        "The worst come first: any that were not solved, then by the demand that is cut off or short of pressure. "
        "Pressures are those of the junctions that are still supplied. One below 0 means that the demand cannot be met."
    )
    return ReportTable(tr("Outages"), columns, note, [row.fails for row in rows], range(len(rows), 0, -1))
