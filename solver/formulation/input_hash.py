"""All that decides a design, as content for a digest. The report and the record of a district each take one of it.

The keys are part of those digests: rename none. A value that is added here must be blank (see `without_blanks`) where
it is not asked for. A criterion that is a number or a flag needs no entry, since all of those come from `Origin`.
"""

from __future__ import annotations

from ..epanet.inp.text import InpText
from ..model.catalogue import Item
from ..model.limits import Limits
from ..model.pipes.rules import AsBuilt, PipeRule
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..storage.digest import digest, unordered, without_blanks
from .scheme.content import scheme_content

_SECTIONS_BY_ID = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES"),
    *("DEMANDS", "EMITTERS", "PATTERNS", "CURVES", "COORDINATES", "VERTICES"),
)
"""Each of their rows begins with an id, and only the order among the rows of one id has a meaning."""
_LENGTH = 3  # its place among the words of a pipe


def input_hash(problem: Problem) -> str:
    """Digest the network, the catalogue, the limits, the scenarios and the pipes' rules."""
    return digest(problem_content(problem))


def problem_content(problem: Problem, with_lengths: bool = True) -> dict[str, object]:
    """List the values as they were read, so that a file which is only saved again or sorted has not changed."""
    problem = problem.as_given
    origin = problem.origin
    # A catalogue sorts itself by size and price. Among equals the first is bought, so their order counts.
    items = problem.catalogue.items if problem.catalogue else ()
    content = {
        "network": _network(InpText.of_network(problem.network), with_lengths),
        "catalogue": [_item(item) for item in items],
        "limits": _limits(problem.limits),
        "scenarios": unordered(map(_scenario, problem.scenarios)),
        "at": problem.at,
        "rules": {pipe: _rule(rule) for pipe, rule in problem.rules.items()},
        "as_built": {pipe: _as_built(as_built) for pipe, as_built in problem.as_built.items()},
        "study_area": _study_area(problem),
        "scheme": scheme_content(problem.scheme),
        "numbers": origin.numbers,
        "flags": sorted(name for name, value in origin.inputs.items() if value is True),
    }
    return without_blanks(content)


def _study_area(problem: Problem) -> dict[str, object] | None:
    area = problem.study_area
    if area is None:
        return None
    network = problem.network
    return {"nodes": sorted(network.nodes_named(area.nodes)), "links": sorted(network.links_named(area.links))}


def _network(inp: InpText, with_lengths: bool) -> dict[str, object]:
    sections: dict[str, object] = {}
    for section in inp.sections:
        rows = [row.words for row in inp.rows(section)]
        if section == "PIPES" and not with_lengths:
            rows = [words[:_LENGTH] + words[_LENGTH + 1 :] for words in rows]
        if section in _SECTIONS_BY_ID:
            rows.sort(key=lambda words: words[0])  # stable, so a curve's points stay in their order
        if rows:
            sections[section] = rows
    return sections


def _item(item: Item) -> dict[str, object]:
    values = {
        "diameter": item.diameter,
        "price": item.price,
        "name": item.name,
        "material": item.material,
        "nominal": item.nominal,
        "roughness": item.roughness,
        "pressure_class": item.pressure_class,
    }
    return without_blanks(values)


def _limits(limits: Limits) -> dict[str, object]:
    values = {
        "min_pressure": limits.min_pressure,
        "max_pressure": limits.max_pressure,
        "node_min_pressure": limits.node_min_pressure,
        "node_max_pressure": limits.node_max_pressure,
        "min_velocity": limits.min_velocity,
        "max_velocity": limits.max_velocity,
        "max_loss": limits.max_unit_loss,
        "min_diameter": limits.min_diameter,
        "exempt_no_demand": limits.exempt_no_demand,
    }
    return without_blanks(values)


def _scenario(scenario: Scenario) -> dict[str, object]:
    """Leave out the name, which changes no result, and what a simulation has found from the rest."""
    load = scenario.load
    values = {
        "demands": load.demands,
        "factor": load.factor,
        "seconds": load.seconds,
        "tank_levels": load.tank_levels,
        "links_open": load.links_open,
        "link_settings": load.link_settings,
        "keeps_pressure_controls": load.keeps_pressure_controls,
        "has_fire": load.has_fire,
        "is_daily_mean": load.is_daily_mean,
        "is_first_year": load.is_first_year,
        "fire": scenario.fire,
        "min_pressure": scenario.min_pressure,
        "max_pressure": scenario.max_pressure,
        "node_min_pressure": scenario.node_min_pressure,
        "node_max_pressure": scenario.node_max_pressure,
        "max_velocity": scenario.max_velocity,
        "max_loss": scenario.max_unit_loss,
        "is_timed": scenario.is_timed,
        "follows_run": scenario.follows_run,
        "outage": sorted(scenario.outage.links) if scenario.outage else None,
    }
    return without_blanks(values)


def _rule(rule: PipeRule) -> dict[str, object]:
    values = {
        "action": rule.action.value,
        "group": rule.group,
        "min_size": rule.min_size,
        "max_size": rule.max_size,
        "material": rule.material,
        "cost_factor": rule.cost_factor,
        "locked": rule.locked,
    }
    return without_blanks(values)


def _as_built(as_built: AsBuilt) -> dict[str, object]:
    values = {"diameter": as_built.diameter, "item": as_built.item, "roughness": as_built.roughness}
    return {**without_blanks(values), "is_new": as_built.is_new}  # here False is no blank: it differs from None
