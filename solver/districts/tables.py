"""The criteria that all districts share. A row of a table by id holds in the district that has the id."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from ..formulation.loading import load
from ..formulation.safety.valves import valve_points
from ..formulation.shared_tables import Others
from ..formulation.values import numbers_of, table_of
from ..model.errors import Findings, InputError
from ..model.inputs.criteria import Criteria
from ..model.problem import Problem
from ..tables.criteria import read_node_limits, read_pipe_actions
from ..tables.isolation_valves import read_valved_links
from ..tables.load_cases import read_load_cases
from ..tables.opening import TableSource
from ..tables.scheme.heads import head_ids_in
from ..tables.scheme.tanks import read_tanks
from ..text import listing, tr
from .district import District, DistrictOutcome, DistrictStatus


def has_tables_by_id(criteria: Criteria) -> bool:
    tables = (
        criteria.node_limits,
        criteria.pipe_actions,
        criteria.load_cases,
        criteria.source_heads,
        criteria.tank_table,
    )
    return any((*tables, _valve_table(criteria)))


def uses_valves(criteria: Criteria) -> bool:
    return criteria.isolation_valves is not None and "outage_pressure" in numbers_of(criteria, Findings())


def _valve_table(criteria: Criteria) -> TableSource | None:
    return table_of(criteria, "isolation_valves") if uses_valves(criteria) and not valve_points(criteria) else None


def validate_criteria(criteria: Criteria) -> None:
    """Raise `InputError` for what would fail every district alike, by loading the criteria with no network."""

    if criteria.study_area is not None or "study_slack" in numbers_of(criteria, Findings()):
        message = (
            "A batch of districts takes no study area and no slack outside one. Leave them out, or design the district "
            "that has the new works by itself."
        )
        raise InputError(tr(message))

    if "budget" in numbers_of(criteria, Findings()):
        message = (
            "A batch of districts takes no budget, since each would spend all of it. Leave it out, or design them as "
            "one network."
        )
        raise InputError(tr(message))

    if criteria.break_places is not None:
        message = "A batch of districts takes no places of pressure breaks. Leave them out, or design each by itself."
        raise InputError(tr(message))

    def no_network(_: Findings) -> NoReturn:
        raise InputError(())

    try:
        load(no_network, criteria, designing=True)
    except InputError as error:
        if error.faults:
            raise


def share_tables(
    districts: Sequence[District], known: Others, criteria: Criteria, findings: Findings
) -> tuple[list[District], Others]:
    """Refuse each district where a row could mean another's id. Give the districts, and all ids that tables may name.

    `known` are ids that are in no district, and yet are no mistake. Raises `InputError` for those that are.
    """
    junctions = Counter(name for district in districts for name in district.junctions or ())
    pipes = Counter(name for district in districts for name in district.pipes or ())
    heads = Counter(name for district in districts for name in district.heads)
    known = Others(known.junctions.union(junctions), known.pipes.union(pipes), known.heads.union(heads))
    table_findings = Findings()  # their warnings come again as each district is loaded
    devices = frozenset(name for district in districts for name in district.devices)
    named = _named_ids(criteria, known, devices, table_findings)
    unknown = (named.junctions - known.junctions) | (named.pipes - known.pipes - devices) | (named.heads - known.heads)
    if all(district.junctions is not None for district in districts):
        table_findings.raise_faults()
    elif unknown:
        message = "The tables name {ids}, which no model that could be read has. Those rows are NOT used."
        findings.warn(tr(message, ids=listing(sorted(unknown))))
    ambiguous = Others(
        frozenset(name for name in named.junctions if junctions[name] > 1),
        frozenset(name for name in named.pipes if pipes[name] > 1),
        frozenset(name for name in named.heads if heads[name] > 1),
    )
    settled = [_refused_if_ambiguous(district, ambiguous) for district in districts]
    return settled, Others(known.junctions | named.junctions, known.pipes | named.pipes, known.heads | named.heads)


def _refused_if_ambiguous(district: District, ambiguous: Others) -> District:
    junctions = ambiguous.junctions.intersection(district.junctions or ())
    pipes = ambiguous.pipes.intersection(district.pipes or ())
    heads = ambiguous.heads & district.heads
    # Districts of one layer share ids only at a source, or where they are joined. Those have refusals of their own.
    if district.keys or not (junctions or pipes or heads):
        return district
    message = "The tables name {ids}, which another model has too. Make the ids differ, or design this one alone."
    cause = tr(message, ids=listing(sorted([*junctions, *pipes, *heads])))
    return replace(district, source=DistrictOutcome(DistrictStatus.BAD_INPUT, cause))


def _named_ids(criteria: Criteria, known: Others, devices: frozenset[str], findings: Findings) -> Others:
    """Read which junctions, pipes and heads the tables name. That of isolation valves may name the `devices` too."""
    junctions: set[str] = set()
    pipes: set[str] = set()
    if table := table_of(criteria, "node_limits"):
        junctions.update(read_node_limits(table, known.junctions, findings))
    if table := table_of(criteria, "load_cases"):
        for case in read_load_cases(table, known.junctions, findings):
            junctions.update(*case.by_node.values())
    if table := table_of(criteria, "pipe_actions"):
        pipes.update(read_pipe_actions(table, known.pipes, findings))
    if table := _valve_table(criteria):
        pipes.update(read_valved_links(table, known.pipes | devices, findings))
    heads: frozenset[str] = frozenset()
    if table := table_of(criteria, "source_heads"):
        heads = head_ids_in(table, known.heads, findings)
    if table := table_of(criteria, "tank_table"):
        heads |= frozenset(read_tanks(table, known.heads, findings).tanks)
    return Others(frozenset(junctions), frozenset(pipes), heads)


def refuse_shared_choices(district: District, problem: Problem) -> None:
    """Raise `InputError` if a district would choose the head or the volume of a source that another has too."""
    if chosen := sorted(district.shared_sources.intersection(head.id for head in problem.scheme.heads)):
        message = (
            "The sources {ids} serve other districts too, and each would choose another head. Give those districts one "
            "name, or fix the head."
        )
        raise InputError(tr(message, ids=listing(chosen)))
    if problem.scheme.tanks and (sized := sorted(district.shared_sources.intersection(problem.scheme.tanks.rules))):
        message = "The tanks {ids} serve other districts too, so no one district can size them. Give those one name."
        raise InputError(tr(message, ids=listing(sized)))


def criteria_of(district: District, criteria: Criteria) -> Criteria:
    """Give a district its valves. Drop the action for selected pipes if it has none, since that would be a fault."""
    criteria = replace(criteria, isolation_valves=district.valves or criteria.isolation_valves)
    return criteria if criteria.selection & district.keys else replace(criteria, selected_action=None)
