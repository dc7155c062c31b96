"""Warnings of rows in a model's tables that have no effect, since a layer or another table overrules them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Node
from ..schema.model_tables import Demand, ModelTables


def warn_of_overruled(nodes: Sequence[Node], conventions: Conventions, findings: Findings) -> None:
    """Warn wherever an edit to the model's tables would otherwise be passed over without a word."""
    if conventions.model is not None and conventions.imported:
        _warn_of_demands(nodes, conventions.model, conventions.units.flow.si, findings)
        _warn_of_options(conventions.model, findings)


def _warn_of_demands(nodes: Sequence[Node], model: ModelTables, flow_unit: float, findings: Findings) -> None:
    junctions = {node.id: node for node in nodes if node.kind == "junction"}
    listed = [(junctions[name], categories) for name, categories in model.demands.items() if name in junctions]
    if scaled := [node.id for node, categories in listed if not _add_up_to(categories, node.demand / flow_unit)]:
        message = (
            'The demands in "model_demands" do NOT add up to the demand in the layer at {nodes}. The layer\'s is used, '
            "and they are scaled to it. To change a junction's whole demand, edit the layer."
        )
        findings.warn(tr(message, nodes=listing(scaled)))
    sole = [(node, categories[0]) for node, categories in listed if len(categories) == 1]
    if differing := [node.id for node, category in sole if category.pattern != node.pattern]:
        message = (
            'The pattern in "model_demands" is NOT used at {nodes}, since a junction with one category has the '
            "pattern of the layer. Edit it there."
        )
        findings.warn(tr(message, nodes=listing(differing)))
    if unknown := [name for name in model.demands if name not in junctions]:
        message = 'The rows of "model_demands" for {nodes} are NOT used, since the layers have no such junction.'
        findings.warn(tr(message, nodes=listing(unknown)))


def _add_up_to(categories: Sequence[Demand], whole: float) -> bool:
    """Return whether the categories sum to `whole`, within what is lost where a shapefile rounds it."""
    return math.isclose(sum(category.base for category in categories), whole, rel_tol=1e-6, abs_tol=1e-9)


def _warn_of_options(model: ModelTables, findings: Findings) -> None:
    rows = InpText.of({"OPTIONS": model.sections.get("OPTIONS", ())}).rows("OPTIONS")
    # EPANET also takes SI for LPS, and of several lines the last.
    in_force = {"UNIT": model.units.flow_name, "HEADL": model.formula.value}
    for keyword, value in in_force.items():
        stated = [row for row in rows if row.starts(keyword) and row.word(1)]
        if stated and not stated[-1].word(1).upper().replace("SI", "LPS").startswith(value):
            message = 'The line "{line}" of "model_options" is NOT used, since "model_info" has {value}. Edit it there.'
            findings.warn(tr(message, line=" ".join(stated[-1].words), value=value))
