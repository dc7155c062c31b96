"""The units of some layers, for a form that asks in them before any run."""

from __future__ import annotations

from ..gis.schema.layers import Layers
from ..model.errors import Findings
from ..model.units import Formula, Units


def units_of_layers(layers: Layers) -> tuple[Units, Formula, bool]:
    """Settle the units and the formula as a design would, and tell whether the layers leave no doubt of them."""
    from ..gis.conventions import conventions_of

    findings = Findings()
    conventions = conventions_of(layers.without_design(), findings)
    return conventions.units, conventions.formula, conventions.imported or not findings.faults
