"""Layers to districts. They are read once and whole, so that a value means what it would to a single design."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..formulation.pipes.rules import rules_of
from ..formulation.shared_tables import Others
from ..formulation.values import numbers_of
from ..gis.conventions import Conventions
from ..gis.features.elements import Element, Link, Node, close_unbuilt
from ..gis.features.topology import refuse_islands
from ..gis.reading.convert import Converted, assemble, join, read_elements
from ..gis.schema.layers import Layers
from ..model.action import Action
from ..model.errors import Fault, Findings, InputError
from ..model.inputs.criteria import Criteria
from ..tables.cells.reading import Cells
from ..text import listing, tr
from .controls import Named, Statement, sections_without, statements_of
from .district import District, DistrictOutcome, DistrictStatus
from .membership import BLANK, Membership, membership_of


@dataclass(frozen=True, eq=False)
class _Part:
    """A district's network, made as it is loaded."""

    nodes: list[Node]
    links: list[Link]
    conventions: Conventions
    told: Findings
    """Of the whole layers."""

    def __call__(self, findings: Findings) -> Converted:
        findings.assumptions += self.told.assumptions
        findings.warnings += self.told.warnings
        for element in (*self.nodes, *self.links):
            element.cells.findings = findings  # locks are read later
        refuse_islands(self.nodes, self.links, findings)
        findings.raise_faults()
        return assemble(self.nodes, self.links, self.conventions, findings)


def split(layers: Layers, field: str, criteria: Criteria, findings: Findings) -> tuple[list[District], Others]:
    """The districts by a field of the pipes, and the ids of the whole.

    Raises `InputError` for the faults that are not those of some districts alone.
    """
    layers = layers.without_design()
    cells = Cells(layers.tables["pipes"], (), findings)
    cells.require(field, tr("Choose the field of the pipes that names their district."))
    nodes, links, conventions = read_elements(layers, findings)
    join(nodes, links, conventions, findings)
    if not nodes or not links or cells.field(field) is None:
        raise findings.error()
    close_unbuilt(links)
    pipes = [link for link in links if link.role == "pipes"]
    stated = {pipe: unicodedata.normalize("NFC", cells.text(pipe.row, field)) for pipe in pipes}
    if not any(stated.values()):
        findings.fault(tr("No pipe has a district. Fill in this field."), cells.table.name, field=field)
    statements = statements_of(conventions.model.sections) if conventions.model else []
    over_time = "hours" in numbers_of(criteria, Findings())
    found = membership_of(nodes, links, stated, _shut(links, statements, criteria), over_time, findings)
    named: dict[Named, Element] = {(isinstance(own, Node), own.id): own for own in (*nodes, *links)}
    _share_controls(statements, named, over_time, found)
    faults = _faults_by_district(findings.faults, [*nodes, *links], found)

    members: dict[str, list[Element]] = {name: [] for name in stated.values() if name}
    for element in (*nodes, *links):
        for name in found.districts[element]:
            members.setdefault(name, []).append(element)
    districts = []
    for name, own in sorted(members.items()):
        absent = {key for key, element in named.items() if name not in found.districts[element]}
        model = conventions.model and replace(conventions.model, sections=sections_without(statements, absent))
        its_nodes, its_links = [e for e in own if isinstance(e, Node)], [e for e in own if isinstance(e, Link)]
        part = _Part(its_nodes, its_links, replace(conventions, model=model), findings)
        its_pipes = [link for link in its_links if link.role == "pipes"]
        districts.append(
            District(
                name,
                _refusal(name, part, faults.get(name, []), found) or part,
                frozenset(node.id for node in its_nodes if node.kind == "junction"),
                frozenset(pipe.id for pipe in its_pipes),
                frozenset(pipe.row.key for pipe in its_pipes),
            )
        )
    _warn_of_groups(pipes, criteria, found, findings)
    junctions = frozenset(node.id for node in nodes if node.kind == "junction")
    return districts, Others(junctions, frozenset(pipe.id for pipe in pipes))


def _shut(links: Sequence[Link], statements: Sequence[Statement], criteria: Criteria) -> set[Link]:
    """A pump that is closed may be started by its pattern, and an optional pipe is opened if it is built."""
    rules = rules_of(criteria, links, {link.id for link in links if link.role == "pipes"}, Findings())
    controlled = {name for own in statements if own.acts for is_node, name in own.named if not is_node}
    optional = {name for name, rule in rules.items() if rule.action is Action.OPTIONAL}
    if criteria.default_action == Action.OPTIONAL.value:
        optional |= {link.id for link in links if link.role == "pipes" and link.id not in rules}
    may_open = controlled | optional
    return {link for link in links if link.status == "closed" and not link.pattern and link.id not in may_open}


def _share_controls(
    statements: Sequence[Statement], named: Mapping[Named, Element], over_time: bool, found: Membership
) -> None:
    """A control joins districts unless one of them has all that it names. Rules act only over time."""
    for statement in (own for own in statements if own.acts):
        homes = [found.districts[named[key]] for key in statement.named if key in named]
        if homes and over_time and statement.reads_total_demand:
            homes += [own for own in found.districts.values() if own and own != {BLANK}]
        if homes and not set.intersection(*homes):
            names = set.union(*homes)
            message = 'The districts {names} are joined by the control "{control}". Give them one name, or remove it.'
            first = next(line for line in statement.lines if line.partition(";")[0].strip())
            cause = tr(message, names=listing(f'"{name}"' for name in sorted(names)), control=" ".join(first.split()))
            found.joins.update({name: cause for name in names if name not in found.joins})


def _faults_by_district(
    faults: Sequence[Fault], elements: Sequence[Element], found: Membership
) -> dict[str, list[Fault]]:
    """A fault holds for every feature of that id, since an id that is repeated is told only once."""
    homes: dict[Named, set[str]] = {}
    for element in elements:
        homes.setdefault((isinstance(element, Node), element.id), set()).update(found.districts[element])
    of_row: dict[object, set[str]] = {own.row: homes[isinstance(own, Node), own.id] for own in elements}
    if any(fault.place.row not in of_row for fault in faults):
        raise InputError(faults)
    shared: dict[str, list[Fault]] = {}
    for fault in faults:
        for name in of_row[fault.place.row]:
            shared.setdefault(name, []).append(fault)
    return shared


def _refusal(name: str, part: _Part, faults: Sequence[Fault], found: Membership) -> DistrictOutcome | None:
    if name == BLANK:
        message = "These features have no district, and are joined to none: {ids}. Give their pipes a district."
        return DistrictOutcome(
            DistrictStatus.BAD_INPUT, tr(message, ids=listing(own.id for own in part.links or part.nodes))
        )
    causes = [str(InputError(faults))] if faults else []
    if name in found.joins:
        return DistrictOutcome(DistrictStatus.JOINED, "\n".join([found.joins[name], *causes]))
    if not causes and not (part.nodes and any(link.role == "pipes" for link in part.links)):
        causes = [tr("All its pipes are closed, and lie in other districts. Correct their district.")]
    return DistrictOutcome(DistrictStatus.BAD_INPUT, causes[0]) if causes else None


def _warn_of_groups(pipes: Sequence[Link], criteria: Criteria, found: Membership, findings: Findings) -> None:
    rules = rules_of(criteria, pipes, {pipe.id for pipe in pipes}, Findings())
    homes: dict[str, set[frozenset[str]]] = {}
    for pipe in pipes:
        if pipe.id in rules and rules[pipe.id].group and found.districts[pipe]:
            homes.setdefault(rules[pipe.id].group, set()).add(frozenset(found.districts[pipe]))
    if spanning := [group for group, own in homes.items() if len(own) > 1]:
        message = "The groups {groups} have pipes in several districts, and may get another size in each."
        findings.warn(tr(message, groups=listing(spanning)))
