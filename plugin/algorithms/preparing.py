"""What the algorithms that make layers ready for a design share."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
)

from ...solver.gis.schema.layers import Layers
from ...solver.model.errors import Fault, Findings, InputError, OpusError
from ...solver.model.units import FLOW_UNITS
from ...solver.text import tr
from .. import compat
from ..databases.writing import all_or_nothing
from ..inputs.snapshot import Snapshot, take_layer
from ..outputs.destinations import Destination, destinations_of, sink_name, validate_outputs
from ..passwords import without_passwords
from ..styles.design import set_aliases
from ..transforms import is_on_earth
from .base import Algorithm, Parameters
from .inputs import Given
from .parameters import AUTOMATIC, add, add_field_names, choice

if TYPE_CHECKING:
    from ...solver.api import MadeLayer
    from ..outputs.sinks import Form


@dataclass(frozen=True)
class Output:
    label: str
    is_lines: bool
    style: Callable[[QgsVectorLayer], None]
    sources: Sequence[str] = ()
    """The roles of the inputs whose fields it carries."""
    by_default: bool = True
    is_copy: bool = False
    """Whether it has the very features of its one source, in that one's CRS."""


class Preparing(Algorithm):
    def __init__(self) -> None:
        super().__init__()
        self.layers: dict[str, Snapshot] = {}

    def input_layers(self) -> Mapping[str, str]:
        """For each role, the name of its parameter."""
        raise NotImplementedError

    def output_layers(self) -> Mapping[str, Output]:
        """By role. The parameter is named after it."""
        raise NotImplementedError

    def add_number(self, name: str, label: str, default: float | None, hint: str, advanced: bool = False) -> None:
        number = QgsProcessingParameterNumber(name, label, compat.DOUBLE, default, optional=default is None)
        add(self, number, hint, advanced)

    def add_choice(self, name: str, label: str, options: Sequence[str], hint: str, advanced: bool = False) -> None:
        """The first is the default."""
        add(self, choice(name, label, list(options), options[0]), hint, advanced)

    def add_reading(self) -> None:
        hint = tr("auto: what the layers state, or else LPS. CFS, GPM, MGD, IMGD and AFD bring feet.")
        units = [AUTOMATIC, *FLOW_UNITS]
        self.add_choice("UNITS", tr("Unit of the nodes' demands"), units, hint, advanced=True)
        add_field_names(self)

    def add_sinks(self) -> None:
        for role, output in self.output_layers().items():
            kind = compat.LINE_SOURCE if output.is_lines else compat.POINT_SOURCE
            self.addParameter(
                QgsProcessingParameterFeatureSink(sink_name(role), output.label, kind, None, True, output.by_default)
            )

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().take(parameters, context)  # where there are PIPES, with what their model keeps beside them
        faults = []
        for role, name in self.input_layers().items():
            given = parameters.get(name)
            if role in self.inputs.snapshots:
                self.layers[role] = self.inputs.snapshots[role]
            elif taken := take_layer(self, parameters, name, context):
                self.layers[role] = taken[0]
            elif given or not self.parameterDefinition(name).checkValueIsAcceptable(None):
                problem = tr("The layer {name} cannot be opened. Check its path and its name.", name=name)
                faults.append(Fault(problem, without_passwords(str(given or ""))))
        if faults:
            raise InputError(faults)

    def snapshots(self) -> list[Snapshot]:
        return list(self.layers.values())

    @contextmanager
    def surroundings(self) -> Iterator[None]:
        """A city is millions of small objects with no cycles, and to search them for garbage takes a fifth longer."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_collecting:
                gc.enable()

    def destinations(
        self, parameters: Parameters, context: QgsProcessingContext, files: Sequence[Path] = ()
    ) -> dict[str, Destination]:
        """Checked against the input layers, and the other input `files`."""
        found = destinations_of(parameters, context, {role: sink_name(role) for role in self.output_layers()})
        validate_outputs(list(found.values()), files, self.snapshots())
        return found

    def read_layers(
        self, given: Given, context: QgsProcessingContext, findings: Findings, keep_z: bool = False
    ) -> Layers:
        from ..inputs.records import tables_of

        for snapshot in self.layers.values():
            if not is_on_earth(snapshot.crs) and is_on_earth(self.layers["pipes"].crs):
                findings.warn(tr('"{layer}" has no CRS, and is taken to be in that of the lines.', layer=snapshot.name))
        tables = tables_of(self.layers, context.transformContext(), keep_z)
        return Layers(tables, self.inputs.models, given.reading(), self.inputs.apart)

    def write(
        self,
        layers: Mapping[str, MadeLayer],
        destinations: Mapping[str, Destination],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        from ..outputs.sinks import Sink

        with all_or_nothing():
            return {
                sink_name(role): Sink(self, role, own, context, feedback).write(
                    layers[role].table, self._form(role, layers[role])
                )
                for role, own in destinations.items()
            }

    def _form(self, role: str, made: MadeLayer) -> Form:
        from ..outputs.sinks import Form

        output = self.output_layers()[role]

        def style(layer: QgsVectorLayer) -> None:
            set_aliases(layer, made.fields)
            output.style(layer)

        sources = [self.layers[own] for own in output.sources if own in self.layers]
        return Form(output.is_lines, self.layers["pipes"].crs, made.fields, sources, output.is_copy, style)


def advance(feedback: QgsProcessingFeedback, percent: float) -> None:
    feedback.setProgress(percent)
    if feedback.isCanceled():
        raise OpusError(tr("Cancelled. Nothing was written."))
