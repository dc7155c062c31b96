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


def only(rows: Mapping[str, _Value], own: Collection[str]) -> dict[str, _Value]:
    return {name: value for name, value in rows.items() if name in own}


def own_cases(cases: Sequence[CaseRows], junctions: Collection[str]) -> list[CaseRows]:
    """Without the rows of other networks' nodes. A fire elsewhere that asks nothing of this network is no case."""
    kept = []
    for case in cases:
        by_node = {column: only(values, junctions) for column, values in case.by_node.items()}
        if any(by_node.values()) or case.visits_hydrants or not any(case.by_node["fire_lps"].values()):
            kept.append(replace(case, by_node=by_node))
    return kept
