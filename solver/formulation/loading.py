"""A network and what is asked of it, put together as a problem. All faults of either are reported at once."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ..epanet.inp.write import designed_file, designed_network
from ..gis.reading.streets import streets_of
from ..gis.schema.layers import Layers
from ..model.errors import Findings, OpusError
from ..model.inputs.criteria import ALL_HYDRANTS, Criteria
from ..model.limits import SLOW, Limits
from ..model.pipes.action import Action
from ..model.pipes.builder_rules import BuilderRules
from ..model.pipes.rules import PipeRule
from ..model.plausible import NO_DIAMETER, lacks_diameter
from ..model.problem import Problem
from ..storage.encoding import note_encoding
from ..tables.cells.rules import Stated
from ..text import listing, tr
from .area.extent import (
    AreaExtent,
    counting_hydrants,
    extent_of,
    has_no_works,
    hydrants_in,
    outages_in_area,
    warn_of_marked_outside,
    with_study_area,
)
from .area.notes import note_study_area
from .catalogue import refuse_other_currency
from .limits.simulated import with_hydraulic_limits
from .notes import note_problem
from .origin import origin_of
from .pipes.as_built import pipework_as_built
from .pipes.earlier_splits import with_second_sizes
from .pipes.hydrant_mains import with_hydrant_mains
from .pipes.locks import with_locks
from .pipes.rules import rules_of
from .pipes.twins import add_twins
from .reading import Source, StatedInputs, read_inputs, read_network
from .safety.outages import outages_of, with_outages
from .scenarios import Hydrants, hydrants_of, scenarios_of
from .scheme.break_rules import with_break_rules
from .scheme.duty import with_duty_flows
from .scheme.earlier_breaks import with_stored_breaks
from .scheme.economics import with_economics
from .scheme.growth import growth_of, note_growth, with_growth
from .scheme.head_ranges import validate_pumps, with_head_ranges
from .scheme.tanks import with_tank_sizing
from .scheme.throttles import validate_throttling, with_throttled_inlets
from .shared_tables import Others
from .timing import Timing, timing_of
from .validation import refuse_oversize, validate, validate_inp, validate_rules

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted


@dataclass(frozen=True, eq=False)
class Job:
    """A loaded problem, with what it takes to write its result back to layers."""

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
    """Make the problem, or raise `InputError`. A design needs a catalogue and a minimum pressure; a check does not."""
    started = time.monotonic()
    findings = Findings()
    check = partial(stop_if, cancelled)
    if designing and isinstance(source, Layers):
        source = source.without_design()

    inputs = read_inputs(source, criteria, designing, others or Others(), findings, check)
    if inputs.tanks:  # a tank's volume holds only if it is refilled
        inputs = replace(inputs, numbers={"refill_hours": 24.0, **inputs.numbers})
    converted = inputs.converted
    timing = timing_of(inputs.network, inputs.at, inputs.numbers.get("hours"))
    extent = _extent(inputs, criteria, designing, findings)
    problem = _stated_problem(inputs, criteria, timing, extent, findings)
    problem = with_economics(problem, inputs.economics)
    problem = with_pipe_choices(problem, inputs, criteria, designing, findings, extent)
    problem = with_break_rules(problem, converted, criteria, designing, findings)
    growth = growth_of(criteria, inputs.numbers, findings)
    if extent is not None:
        problem = with_study_area(problem, extent, inputs.numbers)
    if "outage_pressure" in inputs.numbers:
        problem, outages = outages_in_area(problem, outages_of(problem, inputs.valves, designing, findings))
        problem = with_outages(problem, outages, inputs.numbers, timing, findings)
    problem = with_head_ranges(problem, inputs.heads, findings)
    refuse_oversize(int(problem.network.is_pipe.sum()), len(problem.cases), len(problem.scenarios))

    if converted is None:
        network = inputs.network
        note_encoding(network.name, network.encoding, network.is_encoding_guessed, findings)
        validate_inp(problem, designing, findings)
    validate(problem, designing, findings)
    refuse_other_currency(criteria.budget, problem.currency, findings)
    if criteria.throttle_inlets:
        validate_throttling(problem, findings)
    note_problem(problem, criteria, inputs.numbers, timing, designing, findings)
    note_study_area(problem, designing, findings)
    findings.raise_faults()  # before the simulations, which need a sound problem

    problem = with_growth(problem, growth)
    problem = with_tank_sizing(problem, inputs.tanks, designing, findings)
    problem = with_duty_flows(problem, findings)  # a pump's duty is that of the design year
    if criteria.throttle_inlets:
        problem = with_throttled_inlets(problem, findings)
    note_growth(problem, inputs.numbers, findings)
    origin = origin_of(source, criteria, inputs.numbers, converted.reading if converted else "")
    origin = replace(origin, streets=streets_of(converted))
    problem = with_hydraulic_limits(problem, inputs.numbers, designing, findings, check)
    problem = with_second_sizes(problem, converted.links if converted else (), designing, findings)
    problem = with_stored_breaks(problem, converted, designing, findings)
    problem = replace(problem, hydrants=hydrants_in(extent, hydrants_of(inputs.nodes)))
    problem = replace(
        problem, origin=origin, assumptions=tuple(findings.assumptions), warnings=tuple(findings.warnings)
    )
    return Job(problem, converted, time.monotonic() - started)


def stop_if(cancelled: Callable[[], bool]) -> None:
    """Raise `OpusError` if the user has cancelled the loading."""
    if cancelled():
        raise OpusError(tr("The run was stopped before it began."))


def _extent(inputs: StatedInputs, criteria: Criteria, designing: bool, findings: Findings) -> AreaExtent | None:
    """Find what is in the study area, if one is asked for. It goes by the actions as stated, which no lock changes."""
    if inputs.area is None:
        return None
    bare = Problem(inputs.network, None, Limits(), rules=inputs.rules)
    ruled = _with_rules(bare, criteria, inputs.converted, designing=False, findings=findings)
    if has_no_works(inputs.area, ruled, designing, findings):
        return None
    extent = extent_of(inputs.area, ruled)
    hydrants = _hydrants(inputs, criteria)
    if hydrants_in(extent, hydrants):  # or else the warning is that there is no fire at all
        warn_of_marked_outside(extent, hydrants_of(inputs.nodes), findings)
    return counting_hydrants(extent, hydrants, criteria, findings)


def _stated_problem(
    inputs: StatedInputs, criteria: Criteria, timing: Timing | None, extent: AreaExtent | None, findings: Findings
) -> Problem:
    """Put together the network, the catalogue, the limits and the scenarios."""
    network = inputs.network
    hydrants = hydrants_in(extent, _hydrants(inputs, criteria))
    is_everywhere = criteria.hydrants == ALL_HYDRANTS
    scenarios = scenarios_of(network, inputs.load_cases, hydrants, inputs.numbers, timing, findings, is_everywhere)
    at = timing.clock if timing is not None and any(scenario.is_timed for scenario in scenarios) else None
    limits = limits_of(criteria, inputs.numbers, inputs.nodes)
    unmarked = frozenset(hydrants) - frozenset(hydrants_of(inputs.nodes))
    problem = Problem(network, inputs.catalogue, limits, scenarios, inputs.rules, unmarked_hydrants=unmarked, at=at)
    return replace(problem, funds=inputs.numbers.get("budget"))


def _hydrants(inputs: StatedInputs, criteria: Criteria) -> Hydrants:
    network = inputs.network
    every_junction = network.nodes_named(network.has_limits) if criteria.hydrants == ALL_HYDRANTS else []
    return hydrants_of(inputs.nodes, every_junction)


def with_pipe_choices(
    problem: Problem,
    inputs: StatedInputs,
    criteria: Criteria,
    designing: bool,
    findings: Findings,
    extent: AreaExtent | None = None,
) -> Problem:
    """Settle what may be done with each pipe: its rule, its lock, its least size as a hydrant's main, and its twin."""
    problem = _with_rules(problem, criteria, inputs.converted, designing, findings)
    if "min_hydrant_main" in inputs.numbers:
        hydrants = hydrants_in(extent, _hydrants(inputs, criteria))
        problem = with_hydrant_mains(problem, hydrants, inputs.numbers["min_hydrant_main"], findings)
    validate_rules(problem, designing, findings)
    return _with_twins(problem, inputs.converted, inputs.rules)


def export_inp(layers: Layers, findings: Findings) -> bytes:
    """Write the EPANET file of the layers, with the design that they hold."""
    network, converted = read_network(layers, findings)
    validate_pumps(converted, {}, findings)
    no_criteria = Criteria()
    rules = rules_of(no_criteria, converted.links if converted else (), None, findings, network.next_piece_ids)
    problem = Problem(network, None, Limits(), rules=rules)
    problem = _with_rules(problem, no_criteria, converted, designing=False, findings=findings)
    problem = _with_twins(problem, converted, rules)
    problem = with_second_sizes(problem, converted.links if converted else (), False, findings)
    problem = with_stored_breaks(problem, converted, False, findings)
    pipework = pipework_as_built(problem, findings)
    findings.raise_faults()
    unsized = problem.network.is_pipe & lacks_diameter(pipework.diameter) & (pipework.diameter > 0)
    if unsized.any():
        message = "These pipes have no diameter, and are written with {size:g}. Size them before you simulate: {ids}."
        size = network.units.diameter.measure(NO_DIAMETER)
        findings.warn(tr(message, size=size, ids=listing(problem.network.links_named(unsized))))
    return designed_file(problem, pipework, designed_network(problem, pipework))


def limits_of(criteria: Criteria, numbers: Mapping[str, float], nodes: Mapping[str, Stated]) -> Limits:
    """Put together the general limits, and those of single nodes."""
    lowest = {name: node["min_pressure"] for name, node in nodes.items() if "min_pressure" in node}
    highest = {name: node["max_pressure"] for name, node in nodes.items() if "max_pressure" in node}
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
        builder=BuilderRules(
            no_widening=bool(criteria.no_widening),
            min_run=numbers.get("min_run", 0.0),
            change_cost=numbers.get("change_cost", 0.0),
            max_sizes=int(numbers["max_sizes"]) if numbers.get("max_sizes", 0) >= 1 else None,  # a faulty one is NaN
        ),
        may_split=bool(criteria.split),
        numbers=numbers,
    )


def _with_rules(
    problem: Problem, criteria: Criteria, converted: Converted | None, designing: bool, findings: Findings
) -> Problem:
    """Give every pipe a rule, and add the design that the layers hold: for a check to judge, or to be locked."""
    network = problem.network
    links = converted.links if converted else ()
    usual = PipeRule(Action(criteria.default_action or "size"))
    rules = {**dict.fromkeys(network.links_named(network.is_pipe), usual), **problem.rules}
    ruled = replace(problem, rules=rules, as_built={link.id: link.as_built for link in links if link.as_built})
    return with_locks(ruled, links, findings) if designing else ruled


def _with_twins(problem: Problem, converted: Converted | None, stated: Collection[str]) -> Problem:
    """Add the twins. `stated` are the pipes of which the user has asked something, and which stay as they are asked."""
    if converted is None:
        return add_twins(problem, {}, problem.network.pipe_ids - set(stated))
    return add_twins(problem, {link.id: link.beside for link in converted.links if link.beside}, ())
