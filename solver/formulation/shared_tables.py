"""Tables by id that also serve other networks, as those of districts do."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ..tables.load_cases import CaseRows

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Others:
    """The ids that a table may name though the network lacks them. Their rows are passed over."""

    junctions: frozenset[str] = frozenset()
    pipes: frozenset[str] = frozenset()
    heads: frozenset[str] = frozenset()
    """Reservoirs, tanks and pumps."""


def only_ids(rows: Mapping[str, _Value], ids: Collection[str]) -> dict[str, _Value]:
    """Keep the rows that have one of these ids."""
    return {name: value for name, value in rows.items() if name in ids}


def only_cases_of(load_cases: Sequence[CaseRows], junctions: Collection[str]) -> list[CaseRows]:
    """Drop the rows of other networks' nodes, and any fire elsewhere that asks nothing of this network."""
    kept = []
    for rows in load_cases:
        by_node = {column: only_ids(values, junctions) for column, values in rows.by_node.items()}
        if any(by_node.values()) or rows.visits_hydrants or not any(rows.by_node["fire_lps"].values()):
            kept.append(replace(rows, by_node=by_node))
    return kept
