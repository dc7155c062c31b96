"""The fields that results go to. Their names fit a shapefile."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.units import Units
from ..text import tr


@dataclass(frozen=True)
class ResultField:
    name: str
    kind: type
    alias: str


def pipe_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("opus_diam", float, tr("Diameter ({unit})", unit=units.diameter.symbol)),
        ResultField("opus_cost", float, tr("Cost (catalogue's currency)")),
        ResultField("opus_flow", float, tr("Flow ({unit})", unit=units.flow.symbol)),
        ResultField("opus_vel", float, tr("Velocity ({unit})", unit=units.velocity.symbol)),
        ResultField("opus_hloss", float, tr("Head loss ({unit})", unit=units.length.symbol)),
        ResultField("opus_ok", int, tr("Meets the limits (1 or 0)")),
    )


def node_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("opus_press", float, tr("Pressure ({unit})", unit=units.pressure.symbol)),
        ResultField("opus_head", float, tr("Head ({unit})", unit=units.length.symbol)),
        ResultField("opus_marg", float, tr("Margin to the limit ({unit})", unit=units.pressure.symbol)),
        ResultField("opus_case", str, tr("Governing load case")),
        ResultField("opus_ok", int, tr("Meets the limits (1 or 0)")),
    )
