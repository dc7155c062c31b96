"""A district's digest of the first form. It is taken only to match a record that holds one.

Change no word of its text: see `storage.first_form`.
"""

from __future__ import annotations

import hashlib

from ..epanet.inp.text import InpText
from ..model.catalogue import Item
from ..model.inputs.settings import Settings
from ..model.limits import Limits
from ..model.pipes.rules import PipeRule
from ..model.problem import Problem
from ..model.scenario import Load, Scenario
from ..storage.first_form import Verbatim, dataclass_text


def first_fingerprint(problem: Problem, settings: Settings) -> str:
    """Digest all that a design is made from but the lengths, in the order in which it was read."""
    network = problem.network
    items = problem.catalogue and tuple(map(_item, problem.catalogue.items))
    load_cases = tuple(map(_load_case, problem.scenarios))
    rules = [(pipe, _rule(problem.rules[pipe])) for pipe in sorted(problem.rules)]
    criteria = (items, _limits(problem.limits), load_cases, rules)
    search = (sorted(problem.origin.numbers.items()), settings.method, settings.seed, settings.evaluations)
    text = repr((network.node_ids, network.link_ids, criteria, search, settings.seconds, settings.options.stated))
    inp = InpText.of_network(network)
    # The fourth word of a pipe is its length, which the record holds apart.
    words = [
        (name, [[*row.words[:3], *row.words[4:]] if name == "PIPES" else row.words for row in inp.rows(name)])
        for name in inp.sections
    ]
    return hashlib.sha256(f"{words!r}{text}".encode()).hexdigest()


def _item(item: Item) -> Verbatim:
    values: dict[str, object] = {
        "diameter": item.diameter,
        "price": item.price,
        "name": item.name,
        "material": item.material,
        "nominal": item.nominal,
        "roughness": item.roughness,
        "pressure_class": item.pressure_class,
    }
    return dataclass_text("Item", values)


def _limits(limits: Limits) -> Verbatim:
    values: dict[str, object] = {
        "min_pressure": limits.min_pressure,
        "max_velocity": limits.max_velocity,
        "node_min_pressure": limits.node_min_pressure,
        "node_max_pressure": limits.node_max_pressure,
        "max_pressure": limits.max_pressure,
        "max_unit_loss": limits.max_unit_loss,
        "exempt_no_demand": limits.exempt_no_demand,
        "min_diameter": limits.min_diameter,
        "min_velocity": limits.min_velocity,
    }
    return dataclass_text("Limits", values)


def _load(load: Load) -> Verbatim:
    values: dict[str, object] = {
        "demands": load.demands,
        "factor": load.factor,
        "seconds": load.seconds,
        "tank_levels": load.tank_levels,
        "links_open": load.links_open,
        "link_settings": load.link_settings,
    }
    return dataclass_text("Load", values)


def _load_case(case: Scenario) -> Verbatim:
    values: dict[str, object] = {
        "name": case.name,
        "load": _load(case.load),
        "fire": case.fire,
        "min_pressure": case.min_pressure,
        "max_pressure": case.max_pressure,
        "max_velocity": case.max_velocity,
        "max_unit_loss": case.max_unit_loss,
        "node_min_pressure": case.node_min_pressure,
        "node_max_pressure": case.node_max_pressure,
    }
    return dataclass_text("LoadCase", values)


def _rule(rule: PipeRule) -> Verbatim:
    action = rule.action.value
    values: dict[str, object] = {
        "action": Verbatim(f"<Action.{action.upper()}: {action!r}>"),
        "group": rule.group,
        "min_size": rule.min_size,
        "max_size": rule.max_size,
        "material": rule.material,
        "cost_factor": rule.cost_factor,
        "locked": rule.locked,
    }
    return dataclass_text("PipeRule", values)
