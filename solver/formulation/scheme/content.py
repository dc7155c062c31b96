"""What is asked of a scheme, as content for the digest of the inputs. Rename no key: see `input_hash`."""

from __future__ import annotations

from ...model.scheme.breaks import BreakRules
from ...model.scheme.economics import Economics
from ...model.scheme.heads import HeadRange
from ...model.scheme.scheme import Scheme
from ...model.scheme.tanks import TankRule
from ...storage.digest import without_blanks


def scheme_content(scheme: Scheme) -> dict[str, object]:
    """List what its tables and the layers' fields state. Its numbers and flags are among the criteria's."""
    content = {
        "heads": {head.id: _head(head) for head in scheme.heads},
        "economics": scheme.economics and _economics(scheme.economics),
        "breaks": scheme.breaks and _breaks(scheme.breaks),
        "tanks": scheme.tanks and {name: _tank(rule) for name, rule in scheme.tanks.rules.items()},
    }
    return without_blanks(content)


def _head(head: HeadRange) -> dict[str, object]:
    values = {
        "kind": head.kind.value,
        "lowest": head.lowest,
        "highest": head.highest,
        "price": head.price,
        "is_pumped": head.is_pumped,
        "foot": head.foot,
        "flow": head.flow if head.is_flow_stated else None,
    }
    return without_blanks(values)


def _economics(economics: Economics) -> dict[str, object]:
    return {
        "pump_hours": economics.pump_hours,
        "efficiency": economics.efficiency,
        "price_per_kw": economics.price_per_kw,
        "price_per_kwh": economics.price_per_kwh,
        "years": economics.years,
        "discount": economics.discount,
        "inflation": economics.inflation,
    }


def _breaks(rules: BreakRules) -> dict[str, object]:
    values = {
        "forbidden_nodes": sorted(rules.forbidden_nodes),
        "forbidden_pipes": sorted(rules.forbidden_pipes),
        "fixed": [(place.pipe, place.distance) for place in sorted(rules.fixed)],
        "ground": {pipe: rows.tolist() for pipe, rows in rules.ground.items()},
    }
    return without_blanks(values)


def _tank(rule: TankRule) -> dict[str, object]:
    values = {
        "hours": rule.hours,
        "starts": list(rule.starts),
        "fire_reserve": rule.fire_reserve,
        "is_fire_reserve_own": rule.is_fire_reserve_own,
        "emergency_hours": rule.emergency_hours,
        "is_kept": rule.is_kept,
    }
    return without_blanks(values)
