"""The digest that format 1 of a district's record holds.

It is taken of the text that Python's `repr` gave for the classes of release 0.1.0. That text is written out here, so
that those classes may be renamed. Change no word of it, or every stored record would count as out of date.
"""

from __future__ import annotations

import hashlib

from ..epanet.inp.text import InpText
from ..model.catalogue import Item
from ..model.inputs.settings import Settings
from ..model.limits import Limits
from ..model.problem import Problem
from ..model.rules import PipeRule
from ..model.scenario import Load, Scenario


class _Text(str):
    """Stands in a list or a tuple with no quotes around it, as the object that it describes did."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def fingerprint(problem: Problem, settings: Settings) -> str:
    """Digest the values as they were read, so that a file which is only saved again has not changed."""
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


def _described(kind: str, values: dict[str, object]) -> _Text:
    listed = ", ".join(f"{name}={value!r}" for name, value in values.items())
    return _Text(f"{kind}({listed})")


def _item(item: Item) -> _Text:
    values: dict[str, object] = {
        "diameter": item.diameter,
        "price": item.price,
        "name": item.name,
        "material": item.material,
        "nominal": item.nominal,
        "roughness": item.roughness,
        "pressure_class": item.pressure_class,
    }
    return _described("Item", values)


def _limits(limits: Limits) -> _Text:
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
    return _described("Limits", values)


def _load(load: Load) -> _Text:
    values: dict[str, object] = {
        "demands": load.demands,
        "factor": load.factor,
        "seconds": load.seconds,
        "tank_levels": load.tank_levels,
        "links_open": load.links_open,
        "link_settings": load.link_settings,
    }
    return _described("Load", values)


def _load_case(case: Scenario) -> _Text:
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
    return _described("LoadCase", values)


def _rule(rule: PipeRule) -> _Text:
    action = rule.action.value
    values: dict[str, object] = {
        "action": _Text(f"<Action.{action.upper()}: {action!r}>"),
        "group": rule.group,
        "min_size": rule.min_size,
        "max_size": rule.max_size,
        "material": rule.material,
        "cost_factor": rule.cost_factor,
        "locked": rule.locked,
    }
    return _described("PipeRule", values)
