"""The first step of loading: reading the network and every table, and gathering all their faults."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Union

from ..epanet.inp.read import read_inp
from ..gis.schema.layers import Layers
from ..model.catalogue import Catalogue
from ..model.errors import Caveat, Findings
from ..model.inputs.criteria import Criteria
from ..model.network import Network
from ..model.pipes.rules import PipeRule
from ..model.pipes.segments import IsolationValve
from ..model.scheme.economics import Economics
from ..model.scheme.tanks import TankRule
from ..tables.cells.rules import Stated
from ..tables.criteria import read_node_limits
from ..tables.load_cases import CaseRows, read_load_cases
from ..tables.scheme.heads import StatedHead
from ..text import tr
from .area.reading import StatedArea, read_area
from .catalogue import catalogue_of
from .pipes.earlier_splits import with_ordinary_junctions
from .pipes.rules import rules_of
from .safety.valves import read_valves
from .scheme.economics import economics_of
from .scheme.head_ranges import read_heads, validate_pumps, warn_of_dropped_heads
from .scheme.tanks import read_tank_rules, warn_of_dropped_sizes
from .shared_tables import Others, only_cases_of, only_ids
from .timing import validate_at
from .validation import refuse_oversize
from .values import numbers_of, table_of

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted

Source = Union[Path, Network, Layers, Callable[[Findings], "Converted"]]
"""A path is that of an EPANET file. A function makes the network of a part of some layers."""


@dataclass(frozen=True, eq=False)
class StatedInputs:
    """All that the user has stated, read and found faultless, for this network's ids alone."""

    network: Network
    converted: Converted | None
    """None unless the network came from layers."""
    catalogue: Catalogue | None
    numbers: dict[str, float]
    """The criteria that are numbers and have a value, in SI units."""
    at: str
    """The time of day that is asked for; blank for none."""
    nodes: dict[str, Stated]
    rules: dict[str, PipeRule]
    """For the pipes of which something is asked."""
    load_cases: list[CaseRows]
    economics: Economics | None
    valves: list[IsolationValve] | None = None
    """None unless isolation valves are given, and are of use."""
    area: StatedArea | None = None
    heads: dict[str, StatedHead] = field(default_factory=dict)
    tanks: dict[str, TankRule] = field(default_factory=dict)
    """For every tank, if their volumes are asked for."""


def read_inputs(
    source: Source, criteria: Criteria, designing: bool, others: Others, findings: Findings, check: Callable[[], None]
) -> StatedInputs:
    """Read the network and the criteria. Each is read though another is faulty, and one `InputError` lists all."""
    network = None
    converted = None
    with findings.collecting():
        network, converted = read_network(source, findings, check, criteria.encoding)
    catalogue = None
    with findings.collecting():
        catalogue = catalogue_of(criteria, network.formula if network else None, findings)
        if catalogue is None and designing:
            findings.fault(tr("A design needs a catalogue of sizes and prices. Give its table."))
    numbers = numbers_of(criteria, findings)
    at = validate_at(criteria.at, findings)
    economics = economics_of(criteria, numbers, findings)
    if "min_pressure" not in numbers and designing:
        findings.fault(tr("A design needs a minimum pressure. Enter one."))

    # Where the network could not be read, the tables' ids go unchecked.
    known_junctions = None if network is None else network.junction_ids | others.junctions
    known_pipes = None if network is None else network.pipe_ids | others.pipes
    nodes = _read_nodes(criteria, converted, known_junctions, findings)
    rules = rules_of(
        criteria, converted.links if converted else (), known_pipes, findings, network.next_piece_ids if network else {}
    )
    load_cases: list[CaseRows] = []
    with findings.collecting():
        if table := table_of(criteria, "load_cases"):
            load_cases = read_load_cases(table, known_junctions, findings)
    valves = None
    if criteria.isolation_valves is not None and "outage_pressure" in numbers:
        with findings.collecting():
            valves = read_valves(criteria, network, converted, others.pipes, findings)
    elif criteria.isolation_valves is not None:
        message = "The isolation valves are NOT used, since no minimum pressure with a pipe out is given. Enter one."
        findings.warn(Caveat(tr(message)))
    area = None
    with findings.collecting():
        area = read_area(criteria, numbers, network, converted, findings)
    heads = read_heads(criteria, network, converted, others.heads, findings)
    validate_pumps(converted, heads if designing else {}, findings)
    drops_design = converted is not None and not converted.takes_design
    if drops_design:
        warn_of_dropped_heads(converted, heads if designing else {}, findings)
    if network is None or findings.faults:
        raise findings.error()
    network, tanks = read_tank_rules(criteria, numbers, network, converted, others.heads, findings)
    if drops_design:
        warn_of_dropped_sizes(converted, tanks if designing else {}, findings)

    nodes = only_ids(nodes, network.junction_ids)
    rules = only_ids(rules, network.pipe_ids)
    load_cases = only_cases_of(load_cases, network.junction_ids)
    named = {name for name, cells in nodes.items() if any(value is not False for value in cells.values())}
    named.update(name for case in load_cases for values in case.by_node.values() for name in values)
    network = with_ordinary_junctions(network, named, findings)
    return StatedInputs(
        network, converted, catalogue, numbers, at, nodes, rules, load_cases, economics, valves, area, heads, tanks
    )


def read_network(
    source: Source, findings: Findings, check: Callable[[], None] = lambda: None, encoding: str | None = None
) -> tuple[Network, Converted | None]:
    """Read the network of any source. For layers, return their conversion too."""
    if isinstance(source, Layers):
        refuse_oversize(len(source.tables["pipes"].rows), 1)
        from ..gis.reading.convert import convert  # brings in wntr, which takes seconds

        converted = convert(source, findings, check)
        return converted.network, converted
    if callable(source):
        converted = source(findings)
        return converted.network, converted
    return (read_inp(source, encoding) if isinstance(source, Path) else source), None


def _read_nodes(
    criteria: Criteria, converted: Converted | None, junctions: Collection[str] | None, findings: Findings
) -> dict[str, Stated]:
    """Read what is asked for single nodes. A table comes before a field."""
    nodes = {node.id: node.rule for node in converted.nodes if node.rule} if converted else {}
    with findings.collecting():
        if table := table_of(criteria, "node_limits"):
            for name, cells in read_node_limits(table, junctions, findings).items():
                nodes[name] = {**nodes.get(name, {}), **cells}
    return nodes
