"""The fields that results go to. Their names fit a shapefile."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.units import Units
from ...text import tr

LOCK = "opus_lock"
"""The pipes' field that is 1 where a design is to leave the size as it is."""


@dataclass(frozen=True)
class ResultField:
    name: str
    kind: type
    alias: str


def pipe_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("opus_diam", float, tr("Diameter ({unit})", unit=units.diameter.symbol)),
        ResultField("opus_act", str, tr("What is to be done")),
        ResultField("opus_item", str, tr("Item to buy")),
        ResultField("opus_par", float, tr("Diameter of the parallel pipe ({unit})", unit=units.diameter.symbol)),
        ResultField("opus_rough", float, tr("Roughness of the new pipe")),
        ResultField("opus_cost", float, tr("Cost (catalogue's currency)")),
        ResultField("opus_flow", float, tr("Flow ({unit})", unit=units.flow.symbol)),
        ResultField("opus_vel", float, tr("Velocity ({unit})", unit=units.velocity.symbol)),
        ResultField("opus_hloss", float, tr("Head loss ({unit})", unit=units.length.symbol)),
        ResultField("opus_ok", int, tr("Meets the limits (1 or 0)")),
        ResultField("opus_was", float, tr("Present diameter at the run ({unit})", unit=units.diameter.symbol)),
        ResultField("opus_read", str, tr("How the layers were read")),
    )


def node_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("opus_press", float, tr("Pressure ({unit})", unit=units.pressure.symbol)),
        ResultField("opus_head", float, tr("Head ({unit})", unit=units.length.symbol)),
        ResultField("opus_marg", float, tr("Margin to the limit ({unit})", unit=units.pressure.symbol)),
        ResultField("opus_case", str, tr("Governing load case")),
        ResultField("opus_ok", int, tr("Meets the limits (1 or 0)")),
    )


def _working_pipe_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("id", str, tr("Pipe")),
        ResultField("opus_case", str, tr("Load case")),
        ResultField("opus_tree", int, tr("In the tree (1 or 0)")),
        ResultField("opus_qdes", float, tr("Design flow ({unit})", unit=units.flow.symbol)),
        ResultField("opus_hdes", float, tr("Target head loss ({unit})", unit=units.length.symbol)),
        ResultField("opus_dcont", float, tr("Continuous diameter ({unit})", unit=units.diameter.symbol)),
    )


def _working_node_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("id", str, tr("Node")),
        ResultField("opus_case", str, tr("Load case")),
        ResultField("opus_sump", int, tr("Sump (1 or 0)")),
        ResultField("opus_htarg", float, tr("Target head ({unit})", unit=units.length.symbol)),
        ResultField("opus_sag", float, tr("Sag")),
    )


RESULT_FIELDS = {
    "pipes": pipe_fields,
    "nodes": node_fields,
    "working_pipes": _working_pipe_fields,
    "working_nodes": _working_node_fields,
}
