"""A network and what is asked of it, put together as a problem. Every fault of either is told at once."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from .errors import Findings
from .files.catalogue_csv import read_catalogue
from .files.criteria_csv import read_load_cases, read_node_limits, read_pipe_actions
from .files.inp_read import read_inp
from .files.numbers import NumberError, to_si
from .gis.layers import Layers
from .model.catalogue import Catalogue
from .model.choices import PipeRule
from .model.limits import Limits, LoadCase
from .model.network import Network
from .model.problem import Problem
from .text import tr
from .vetting import vet, vet_inp

if TYPE_CHECKING:
    from .gis.convert import Converted

Source = Union[Path, Network, Layers]
"""A path is that of an EPANET file."""


@dataclass(frozen=True)
class Criteria:
    """What is asked. A limit is in metres or m/s, or is text with its unit: `40psi`."""

    catalogue: Path | Catalogue | None = None
    min_pressure: float | str | None = None
    max_velocity: float | str | None = None
    node_limits: Path | None = None
    pipe_actions: Path | None = None
    load_cases: Path | None = None

    @property
    def files(self) -> list[Path]:
        return [file for file in vars(self).values() if isinstance(file, Path)]


@dataclass(frozen=True, eq=False)
class Job:
    problem: Problem
    converted: Converted | None
    """None unless the network came from layers."""


def load(source: Source, criteria: Criteria, designing: bool) -> Job:
    """Raises `InputError`. A design needs a catalogue and a minimum pressure; a check needs neither."""
    findings = Findings()
    if designing and isinstance(source, Layers):
        source = replace(source, reading=replace(source.reading, designed_sizes=False))
    network = converted = None
    with findings.collecting():
        network, converted = _network(source, findings)
    junctions = pipes = None
    if network is not None:
        junctions = set(np.array(network.node_ids)[network.is_junction].tolist())
        pipes = set(np.array(network.link_ids)[network.is_pipe].tolist())

    catalogue = _catalogue(criteria.catalogue, designing, findings)
    limits = _limits(criteria, converted, junctions, designing, findings)
    rules: Mapping[str, PipeRule] = {link.id: link.rule for link in converted.links} if converted else {}
    cases: tuple[LoadCase, ...] = (LoadCase(),)
    if criteria.pipe_actions:
        with findings.collecting():
            rules = read_pipe_actions(criteria.pipe_actions, pipes, rules, findings)
    if criteria.load_cases:
        with findings.collecting():
            cases = read_load_cases(criteria.load_cases, junctions, findings)
            findings.assume(tr("The load cases ({count}) take the place of the model's own demands.", count=len(cases)))
    if network is None or findings.faults:
        raise findings.error()

    problem = Problem(network, catalogue, limits, cases, rules)
    if converted is None:
        vet_inp(problem, designing, findings)
    vet(problem, designing, findings)
    findings.raise_faults()
    return Job(replace(problem, assumptions=tuple(findings.assumptions), warnings=tuple(findings.warnings)), converted)


def _network(source: Source, findings: Findings) -> tuple[Network, Converted | None]:
    if isinstance(source, Layers):
        from .gis.convert import convert  # brings in wntr, which takes seconds

        converted = convert(source, findings)
        return converted.network, converted
    return (read_inp(source) if isinstance(source, Path) else source), None


def _catalogue(given: Path | Catalogue | None, designing: bool, findings: Findings) -> Catalogue | None:
    if isinstance(given, Path):
        with findings.collecting():
            return read_catalogue(given, findings)
        return None
    if given is None and designing:
        findings.fault(tr("A design needs a catalogue of sizes and prices. Give its CSV file."))
    elif given is not None and not (given.items and all(0 < i.diameter < 10 and i.price > 0 for i in given.items)):
        findings.fault(tr("A catalogue needs items, each with a diameter in metres and a price above 0."))
    return given


def _limits(
    criteria: Criteria,
    converted: Converted | None,
    junctions: Collection[str] | None,
    designing: bool,
    findings: Findings,
) -> Limits:
    pressure = _limit(criteria.min_pressure, "pressure", tr("Minimum pressure"), findings)
    velocity = _limit(criteria.max_velocity, "velocity", tr("Maximum velocity"), findings)
    if pressure is None and designing:
        findings.fault(tr("A design needs a minimum pressure. Enter one."))
    elif pressure is None:
        findings.assume(tr("No minimum pressure is given, so a node fails only if it draws water at less than 0."))
    if pressure is not None and pressure < 0:
        findings.fault(tr("The minimum pressure must be 0 or more."))
    if velocity is not None and velocity <= 0:
        findings.fault(tr("The maximum velocity must be more than 0. For no limit, leave it out."))
    nodes = converted.nodes if converted else ()
    lowest = {node.id: node.min_pressure for node in nodes if node.min_pressure is not None}
    highest = {node.id: node.max_pressure for node in nodes if node.max_pressure is not None}
    if criteria.node_limits:
        with findings.collecting():
            for own, listed in zip((lowest, highest), read_node_limits(criteria.node_limits, junctions, findings)):
                own.update(listed)
    return Limits(pressure, velocity, lowest, highest)


def _limit(given: float | str | None, quantity: str, name: str, findings: Findings) -> float | None:
    if given is None or given == "":
        return None
    try:
        return to_si(given, quantity, mark=None if "," in str(given) else ".")
    except NumberError as error:
        findings.fault(f"{name}: {error}")
        return math.nan
