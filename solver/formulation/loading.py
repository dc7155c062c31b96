"""A network and what is asked of it, put together as a problem. Every fault of either is told at once."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from ..epanet.inp.read import read_inp
from ..epanet.inp.write import designed_network, file_of
from ..gis.schema.layers import Layers
from ..model.action import Action
from ..model.errors import Findings, OpusError
from ..model.inputs.criteria import Criteria
from ..model.limits import SLOW, Limits
from ..model.network import Network
from ..model.plausible import lacks_diameter
from ..model.problem import Problem
from ..model.rules import PipeRule
from ..tables.cells.rules import Stated
from ..tables.criteria import read_node_limits
from ..tables.load_cases import CaseRows, read_load_cases
from ..text import listing, tr
from .catalogue import catalogue_of
from .limits.simulated import with_hydraulic_limits
from .notes import note_problem
from .origin import origin_of
from .pipes.as_built import pipework_as_built
from .pipes.hydrant_mains import with_hydrant_mains
from .pipes.locks import with_locks
from .pipes.rules import rules_of
from .pipes.twins import add_twins
from .scenarios import hydrants_of, scenarios_of
from .shared_tables import Others, only, own_cases
from .timing import timing_of, validate_at
from .validation import refuse_oversize, validate, validate_inp, validate_rules
from .values import numbers_of, table_of

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted

Source = Union[Path, Network, Layers, Callable[[Findings], "Converted"]]
"""A path is that of an EPANET file. A function makes the network of a part of some layers."""


@dataclass(frozen=True, eq=False)
class Job:
    problem: Problem
    converted: Converted | None
    """None unless the network came from layers."""
    seconds: float = 0.0
    """How long the loading took."""


def load(
    source: Source,
    criteria: Criteria,
    designing: bool,
    cancelled: Callable[[], bool] = lambda: False,
    others: Others | None = None,
) -> Job:
    """Raises `InputError`. A design needs a catalogue and a minimum pressure; a check needs neither."""

    def check() -> None:
        if cancelled():
            raise OpusError(tr("The run was stopped before it began."))

    started = time.monotonic()
    findings = Findings()
    if designing and isinstance(source, Layers):
        source = source.without_design()
    network = converted = catalogue = junctions = pipes = None
    with findings.collecting():
        network, converted = _network(source, findings, check, criteria.encoding)
        junctions, pipes = network.junction_ids, network.pipe_ids
    with findings.collecting():
        catalogue = catalogue_of(criteria, network.formula if network else None, findings)
        if catalogue is None and designing:
            findings.fault(tr("A design needs a catalogue of sizes and prices. Give its table."))
    numbers = numbers_of(criteria, findings)
    at = validate_at(criteria.at, findings)
    if "min_pressure" not in numbers and designing:
        findings.fault(tr("A design needs a minimum pressure. Enter one."))
    others = others or Others()
    named_nodes = None if junctions is None else junctions | others.junctions
    nodes = _nodes(criteria, converted, named_nodes, findings)
    rules = rules_of(
        criteria, converted.links if converted else (), None if pipes is None else pipes | others.pipes, findings
    )
    listed: list[CaseRows] = []
    with findings.collecting():
        if table := table_of(criteria, "load_cases"):
            listed = read_load_cases(table, named_nodes, findings)
    if network is None or junctions is None or pipes is None or findings.faults:
        raise findings.error()

    nodes, rules, listed = only(nodes, junctions), only(rules, pipes), own_cases(listed, junctions)
    hydrants = hydrants_of(nodes)
    timing = timing_of(network, at, numbers.get("hours"))
    cases = scenarios_of(network, listed, hydrants, numbers, timing, findings)
    refuse_oversize(int(network.is_pipe.sum()), len(cases))
    clock = timing.clock if timing is not None and any(case.is_timed for case in cases) else None
    problem = Problem(network, catalogue, _limits(criteria, numbers, nodes), cases, rules, at=clock)
    problem = _with_rules(problem, criteria, converted, designing, findings)
    if "min_hydrant_main" in numbers:
        problem = with_hydrant_mains(problem, hydrants, numbers["min_hydrant_main"], findings)
    validate_rules(problem, designing, findings)
    problem = _with_twins(problem, converted, rules)
    if converted is None:
        validate_inp(problem, designing, findings)
    validate(problem, designing, findings)
    note_problem(problem, criteria, numbers, timing, designing, findings)
    findings.raise_faults()
    problem = replace(problem, origin=origin_of(source, criteria, numbers, converted.reading if converted else ""))
    problem = with_hydraulic_limits(problem, numbers, designing, findings, check)
    problem = replace(problem, assumptions=tuple(findings.assumptions), warnings=tuple(findings.warnings))
    return Job(problem, converted, time.monotonic() - started)


def exported(layers: Layers, findings: Findings) -> bytes:
    """The EPANET file of the layers, with the design that they hold."""
    network, converted = _network(layers, findings)
    rules = rules_of(Criteria(), converted.links if converted else (), None, findings)
    problem = _with_rules(Problem(network, None, Limits(), rules=rules), Criteria(), converted, False, findings)
    problem = _with_twins(problem, converted, rules)
    pipework = pipework_as_built(problem, findings)
    findings.raise_faults()
    if (unsized := problem.network.is_pipe & lacks_diameter(pipework.diameter) & (pipework.diameter > 0)).any():
        message = "These pipes have no diameter, and are written with 0.1 mm. Size them before you simulate: {ids}."
        findings.warn(tr(message, ids=listing(np.array(problem.network.link_ids)[unsized])))
    return file_of(problem, pipework, designed_network(problem, pipework))


def _network(
    source: Source, findings: Findings, check: Callable[[], None] = lambda: None, encoding: str | None = None
) -> tuple[Network, Converted | None]:
    if isinstance(source, Layers):
        refuse_oversize(len(source.tables["pipes"].rows), 1)
        from ..gis.reading.convert import convert  # brings in wntr, which takes seconds

        converted = convert(source, findings, check)
        return converted.network, converted
    if callable(source):
        converted = source(findings)
        return converted.network, converted
    return (read_inp(source, encoding) if isinstance(source, Path) else source), None


def _nodes(
    criteria: Criteria, converted: Converted | None, junctions: Collection[str] | None, findings: Findings
) -> dict[str, Stated]:
    """What is asked for single nodes. A table comes before a field."""
    nodes = {node.id: node.rule for node in converted.nodes if node.rule} if converted else {}
    with findings.collecting():
        if table := table_of(criteria, "node_limits"):
            for name, own in read_node_limits(table, junctions, findings).items():
                nodes[name] = {**nodes.get(name, {}), **own}
    return nodes


def _limits(criteria: Criteria, numbers: Mapping[str, float], nodes: Mapping[str, Stated]) -> Limits:
    lowest, highest = (
        {name: own[limit] for name, own in nodes.items() if limit in own} for limit in ("min_pressure", "max_pressure")
    )
    return Limits(
        min_pressure=numbers.get("min_pressure"),
        max_velocity=numbers.get("max_velocity"),
        node_min_pressure=lowest,
        node_max_pressure=highest,
        max_pressure=numbers.get("max_pressure"),
        max_unit_loss=numbers.get("max_loss"),
        exempt_no_demand=bool(criteria.exempt_no_demand),
        min_diameter=numbers.get("min_diameter", 0.0),
        min_velocity=numbers.get("min_velocity", SLOW),
        numbers=numbers,
    )


def _with_rules(
    problem: Problem, criteria: Criteria, converted: Converted | None, designing: bool, findings: Findings
) -> Problem:
    """With a rule for every pipe, and for a check the design that the layers hold."""
    network = problem.network
    links = converted.links if converted else ()
    usual = PipeRule(Action(criteria.default_action or "size"))
    rules = {**dict.fromkeys(network.links_named(network.is_pipe), usual), **problem.rules}
    ruled = replace(problem, rules=rules, as_built={link.id: link.as_built for link in links if link.as_built})
    return with_locks(ruled, links, findings) if designing else ruled


def _with_twins(problem: Problem, converted: Converted | None, stated: Collection[str]) -> Problem:
    """`stated` are the pipes for which the user has asked something."""
    if converted is None:
        return add_twins(problem, {}, problem.network.pipe_ids - set(stated))
    return add_twins(problem, {link.id: link.beside for link in converted.links if link.beside}, ())
