"""The account of the hydrants' available flows."""

from __future__ import annotations

from collections import Counter

from ...gis.schema.analysis_fields import FLOW_CLASSES, available_as_shown, available_decimals, flow_class
from ...model.results.fire_flow import FireFlows, FlowLimit
from ...model.units import Unit
from ...text import listing, tr
from ..overview import RESERVED, Headline
from ..table import ReportTable, flow_column, number_column, text_column
from .account import Account, criteria_table, verdict_of


def fire_flow_account(result: FireFlows) -> Account:
    numbers = result.problem.origin.numbers
    criteria = {
        "fire_pressure": result.fire_pressure,
        "fire_flow": numbers.get("fire_flow"),
        "fire_velocity": result.fire_velocity,
        **{name: numbers.get(name) for name in ("min_pressure", "max_velocity", "peak_factor")},
    }
    tables = [_class_table(result), _hydrant_table(result)]
    return Account(
        result, tr("Fire flow"), *_verdict(result), _headlines(result), criteria_table(result, criteria), tables
    )


def _verdict(result: FireFlows) -> tuple[str, str, str]:
    judged = len(result.judged)
    unjudged = len(result.hydrants) - judged
    failing = [hydrant.id for hydrant in result.failing]
    if failing:
        message = "Hydrants that cannot give their required flow: {count:,} of {judged:,} ({ids})."
        sentences = [tr(message, count=len(failing), judged=judged, ids=listing(failing, 5))]
    elif judged:
        sentences = [tr("Every hydrant that has a required flow can give it.")]
    else:
        sentences = [tr("No required flow is given, so no hydrant passes or fails.")]
    if judged and unjudged:
        sentences.append(tr("Hydrants with no required flow, which are not judged: {count:,}.", count=unjudged))
    if result.low_without_fire:
        message = "These junctions are below their limit even with no fire: {ids}."
        sentences.append(tr(message, ids=listing(result.low_without_fire, 5)))
    if not judged:
        return RESERVED, tr("Not judged"), " ".join(sentences)
    return verdict_of(result, sentences)


def _headlines(result: FireFlows) -> list[Headline]:
    unit = result.problem.network.units.flow
    by_flow = sorted(result.hydrants, key=lambda hydrant: hydrant.available)
    least = by_flow[0]
    median = by_flow[(len(by_flow) - 1) // 2]
    headlines = [
        Headline(tr("Hydrants"), len(by_flow), 0, remark=tr("each open alone")),
        _flow_headline(tr("Least available flow"), least.available, unit, tr("at hydrant {id}", id=least.id)),
        _flow_headline(tr("Median available flow"), median.available, unit),
    ]
    if result.judged:
        headlines.insert(1, Headline(tr("Hydrants that fail"), len(result.failing), 0))
    return headlines


def _flow_headline(name: str, flow: float, unit: Unit, remark: str = "") -> Headline:
    return Headline(name, available_as_shown(flow, unit) / unit.si, available_decimals(unit), unit.symbol, remark)


def _class_table(result: FireFlows) -> ReportTable:
    units = result.problem.network.units
    counts = Counter(flow_class(hydrant.available) for hydrant in result.hydrants)
    columns = [
        text_column(tr("Flow class"), (known.label(units.flow) for known in FLOW_CLASSES), tr("Total")),
        number_column(tr("Hydrants"), [counts[known] for known in FLOW_CLASSES], decimals=0, is_summed=True),
    ]
    note = tr(
        "The bounds are those of NFPA 291, which rates a hydrant by its flow at {pressure}. Here the flow is the "
        "available one, by the criteria above, so a class may differ from that of a flow test.",
        pressure="20 psi" if units.us else "20 psi (14 m)",
    )
    return ReportTable(tr("Flow classes"), columns, note)


def _hydrant_table(result: FireFlows) -> ReportTable:
    units = result.problem.network.units
    rows = result.worst_first
    available = [available_as_shown(row.available, units.flow) for row in rows]
    verdicts = {True: tr("passes"), False: tr("FAILS"), None: ""}
    columns = [
        text_column(tr("Hydrant"), (row.id for row in rows)),
        text_column(tr("Main"), (row.point.main if row.point else "" for row in rows)),
        number_column(tr("Distance"), [row.point.distance if row.point else None for row in rows], units.length, 1),
        number_column(tr("Available flow"), available, units.flow, available_decimals(units.flow)),
        flow_column(tr("Required flow"), [row.required for row in rows], units.flow),
        text_column(tr("Flow class"), (flow_class(row.available).name for row in rows)),
        text_column(tr("Limit"), (row.limit.title for row in rows)),
        text_column(tr("At node"), ("" if row.limit is FlowLimit.VELOCITY else row.limited_by or "" for row in rows)),
        text_column(tr("In pipe"), (row.limited_by or "" if row.limit is FlowLimit.VELOCITY else "" for row in rows)),
        number_column(tr("Static pressure"), [row.static_pressure for row in rows], units.pressure),
        number_column(tr("Residual at the available flow"), [row.residual_pressure for row in rows], units.pressure),
        number_column(tr("Residual at the required flow"), [row.required_pressure for row in rows], units.pressure),
        text_column(tr("Result"), (verdicts[row.passes] for row in rows)),
    ]
    notes = [tr("The worst come first. A residual pressure below 0 means that the flow cannot be drawn at all.")]
    if any(row.may_give_more for row in rows):
        notes.append(tr("Where a higher flow was not solved, or no limit was reached, the hydrant may give more."))
    failing = [row.passes is False for row in rows]
    return ReportTable(tr("Hydrants"), columns, " ".join(notes), failing, range(len(rows), 0, -1))
