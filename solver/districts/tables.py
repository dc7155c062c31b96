"""The criteria that all districts share. A row of a table by id holds in the district that has the id."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from ..formulation.loading import load
from ..formulation.shared_tables import Others
from ..formulation.values import table_of
from ..model.errors import Findings, InputError
from ..model.inputs.criteria import Criteria
from ..tables.criteria import read_node_limits, read_pipe_actions
from ..tables.load_cases import read_load_cases
from ..text import listing, tr
from .district import District, DistrictOutcome, DistrictStatus


def has_tables_by_id(criteria: Criteria) -> bool:
    return any((criteria.node_limits, criteria.pipe_actions, criteria.load_cases))


def validate_criteria(criteria: Criteria) -> None:
    """What would fail every district alike is told once, before any of their files is touched."""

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
    """The districts, refused where a row could mean another's id; and all the ids that the tables may name.

    `known` are ids that are in no district, and yet are no mistake. Raises `InputError` for those that are.
    """
    junctions = Counter(name for own in districts for name in own.junctions or ())
    pipes = Counter(name for own in districts for name in own.pipes or ())
    known, read = Others(known.junctions.union(junctions), known.pipes.union(pipes)), Findings()
    named = _named(criteria, known, read)
    unknown = (named.junctions - known.junctions) | (named.pipes - known.pipes)
    if all(own.junctions is not None for own in districts):
        read.raise_faults()
    elif unknown:
        message = "The tables name {ids}, which no model that could be read has. Those rows are NOT used."
        findings.warn(tr(message, ids=listing(sorted(unknown))))
    settled = []
    for own in districts:
        repeated = [name for name in named.junctions & (own.junctions or frozenset()) if junctions[name] > 1]
        repeated += [name for name in named.pipes & (own.pipes or frozenset()) if pipes[name] > 1]
        message = "The tables name {ids}, which another model has too. Make the ids differ, or design this one alone."
        refusal = DistrictOutcome(DistrictStatus.BAD_INPUT, tr(message, ids=listing(sorted(repeated))))
        # Joined districts share their ids, and are refused already.
        settled.append(replace(own, source=refusal) if repeated and not own.keys else own)
    return settled, Others(known.junctions | named.junctions, known.pipes | named.pipes)


def _named(criteria: Criteria, known: Others, findings: Findings) -> Others:
    junctions: set[str] = set()
    pipes: set[str] = set()
    if table := table_of(criteria, "node_limits"):
        junctions.update(read_node_limits(table, known.junctions, findings))
    if table := table_of(criteria, "load_cases"):
        for case in read_load_cases(table, known.junctions, findings):
            junctions.update(*case.by_node.values())
    if table := table_of(criteria, "pipe_actions"):
        pipes.update(read_pipe_actions(table, known.pipes, findings))
    return Others(frozenset(junctions), frozenset(pipes))


def criteria_of(district: District, criteria: Criteria) -> Criteria:
    return criteria if criteria.selection & district.keys else replace(criteria, selected_action=None)
