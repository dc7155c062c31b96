"""Layers to districts. They are read once and whole, so that a value means what it would to a single design."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..formulation.pipes.rules import rules_of
from ..formulation.shared_tables import Others
from ..formulation.values import numbers_of
from ..gis.conventions import Conventions
from ..gis.features.elements import Element, Link, Node, close_unbuilt
from ..gis.features.topology import refuse_islands
from ..gis.reading.convert import Converted, assemble, join, read_elements
from ..gis.schema.layers import Layers
from ..model.errors import Fault, Findings, InputError
from ..model.inputs.criteria import Criteria
from ..model.pipes.action import Action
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
    shared_findings: Findings
    """Those of the whole layers."""

    def __call__(self, findings: Findings) -> Converted:
        findings.assumptions += self.shared_findings.assumptions
        findings.warnings += self.shared_findings.warnings
        for element in (*self.nodes, *self.links):
            element.cells.findings = findings  # locks are read later
        refuse_islands(self.nodes, self.links, findings)
        findings.raise_faults()
        return assemble(self.nodes, self.links, self.conventions, findings)


def split(layers: Layers, field: str, criteria: Criteria, findings: Findings) -> tuple[list[District], Others]:
    """Split layers into districts by a field of the pipes. Give those, and the ids of the whole.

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
    membership = membership_of(nodes, links, stated, _shut(links, statements, criteria), over_time, findings)
    named: dict[Named, Element] = {_key(element): element for element in (*nodes, *links)}
    _join_by_controls(statements, named, over_time, membership)
    faults = _faults_by_district(findings.faults, [*nodes, *links], membership)

    districts = []
    for name, elements in sorted(_members([*nodes, *links], stated.values(), membership).items()):
        absent = {key for key, element in named.items() if name not in membership.districts[element]}
        model = conventions.model and replace(conventions.model, sections=sections_without(statements, absent))
        part_nodes = [element for element in elements if isinstance(element, Node)]
        part_links = [element for element in elements if isinstance(element, Link)]
        part = _Part(part_nodes, part_links, replace(conventions, model=model), findings)
        refusal = _refusal(name, part, faults.get(name, []), membership)
        districts.append(_district(name, part, refusal, membership))
    _warn_of_groups(pipes, criteria, membership, findings)
    junctions = frozenset(node.id for node in nodes if node.kind == "junction" or node.flow_test)
    return districts, Others(junctions, frozenset(pipe.id for pipe in pipes))


def _key(element: Element) -> Named:
    return isinstance(element, Node), element.id


def _members(elements: Sequence[Element], stated: Iterable[str], membership: Membership) -> dict[str, list[Element]]:
    """List each district's elements. One that is `stated` and gets none is listed too, so that it can be refused."""
    members: dict[str, list[Element]] = {name: [] for name in stated if name}
    for element in elements:
        for name in membership.districts[element]:
            members.setdefault(name, []).append(element)
    return members


def _district(name: str, part: _Part, refusal: DistrictOutcome | None, membership: Membership) -> District:
    pipes = [link for link in part.links if link.role == "pipes"]
    sources = [node for node in part.nodes if node.kind != "junction" and not node.flow_test]
    pumps = [link for link in part.links if link.role == "pumps"]
    return District(
        name,
        source=refusal or part,
        junctions=frozenset(node.id for node in part.nodes if node.kind == "junction" or node.flow_test),
        pipes=frozenset(pipe.id for pipe in pipes),
        keys=frozenset(pipe.row.key for pipe in pipes),
        devices=frozenset(link.id for link in part.links if link.role != "pipes"),
        heads=frozenset(element.id for element in (*sources, *pumps)),
        shared_sources=frozenset(node.id for node in sources if len(membership.districts[node]) > 1),
    )


def _shut(links: Sequence[Link], statements: Sequence[Statement], criteria: Criteria) -> set[Link]:
    """Find the closed links that nothing opens.

    A control may open one, a pump may be started by its pattern, and an optional pipe is opened if it is built.
    """
    rules = rules_of(criteria, links, {link.id for link in links if link.role == "pipes"}, Findings())
    controls = [statement for statement in statements if statement.is_control]
    controlled = {name for control in controls for is_node, name in control.named if not is_node}
    optional = {name for name, rule in rules.items() if rule.action is Action.OPTIONAL}
    if criteria.default_action == Action.OPTIONAL.value:
        optional |= {link.id for link in links if link.role == "pipes" and link.id not in rules}
    may_open = controlled | optional
    return {link for link in links if link.status == "closed" and not link.pattern and link.id not in may_open}


def _join_by_controls(
    statements: Sequence[Statement], named: Mapping[Named, Element], over_time: bool, membership: Membership
) -> None:
    """Mark as joined the districts that a control spans, unless one of them has all that it names."""
    for statement in statements:
        if not statement.is_control:
            continue
        homes = [membership.districts[named[key]] for key in statement.named if key in named]
        if homes and over_time and statement.reads_total_demand:  # rules act only over time
            homes += [names for names in membership.districts.values() if names and names != {BLANK}]
        if homes and not set.intersection(*homes):
            names = set.union(*homes)
            message = 'The districts {names} are joined by the control "{control}". Give them one name, or remove it.'
            first = next(line for line in statement.lines if line.partition(";")[0].strip())
            cause = tr(message, names=listing(f'"{name}"' for name in sorted(names)), control=" ".join(first.split()))
            membership.joins.update({name: cause for name in names if name not in membership.joins})


def _faults_by_district(
    faults: Sequence[Fault], elements: Sequence[Element], membership: Membership
) -> dict[str, list[Fault]]:
    """Share out the faults. Raises `InputError` with all of them if one is of no feature.

    A fault holds for every feature of that id, since an id that is repeated is reported only once.
    """
    homes: dict[Named, set[str]] = {}
    for element in elements:
        homes.setdefault(_key(element), set()).update(membership.districts[element])
    of_row: dict[object, set[str]] = {element.row: homes[_key(element)] for element in elements}
    if any(fault.place.row not in of_row for fault in faults):
        raise InputError(faults)
    shared: dict[str, list[Fault]] = {}
    for fault in faults:
        for name in of_row[fault.place.row]:
            shared.setdefault(name, []).append(fault)
    return shared


def _refusal(name: str, part: _Part, faults: Sequence[Fault], membership: Membership) -> DistrictOutcome | None:
    """Say why a district cannot be designed, if its layers already show that."""
    if name == BLANK:
        message = "These features have no district, and are joined to none: {ids}. Give their pipes a district."
        ids = listing(element.id for element in part.links or part.nodes)
        return DistrictOutcome(DistrictStatus.BAD_INPUT, tr(message, ids=ids))
    causes = [str(InputError(faults))] if faults else []
    if name in membership.joins:
        return DistrictOutcome(DistrictStatus.JOINED, "\n".join([membership.joins[name], *causes]))
    if not causes and not (part.nodes and any(link.role == "pipes" for link in part.links)):
        causes = [tr("All its pipes are closed, and lie in other districts. Correct their district.")]
    return DistrictOutcome(DistrictStatus.BAD_INPUT, causes[0]) if causes else None


def _warn_of_groups(pipes: Sequence[Link], criteria: Criteria, membership: Membership, findings: Findings) -> None:
    rules = rules_of(criteria, pipes, {pipe.id for pipe in pipes}, Findings())
    homes: dict[str, set[frozenset[str]]] = {}
    for pipe in pipes:
        if pipe.id in rules and rules[pipe.id].group and membership.districts[pipe]:
            homes.setdefault(rules[pipe.id].group, set()).add(frozenset(membership.districts[pipe]))
    if spanning := [group for group, districts in homes.items() if len(districts) > 1]:
        message = "The groups {groups} have pipes in several districts, and may get another size in each."
        findings.warn(tr(message, groups=listing(spanning)))
