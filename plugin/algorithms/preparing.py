"""The base class of the algorithms that make layers ready for a design."""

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
from .inputs import ParameterValues
from .parameters import AUTOMATIC, add, add_field_names, choice

if TYPE_CHECKING:
    from ...solver.api import MadeLayer
    from ..outputs.sinks import Form


@dataclass(frozen=True)
class Output:
    """The declaration of an output layer."""

    label: str
    is_lines: bool
    style: Callable[[QgsVectorLayer], None]
    sources: Sequence[str] = ()
    """The roles of the inputs whose fields it carries."""
    by_default: bool = True
    """Whether it is made unless the user declines it."""
    is_copy: bool = False
    """Whether it has the very features of its one source, in that one's CRS."""


class Preparing(Algorithm):
    """An algorithm that reads some layers and writes others, with no simulation."""

    def __init__(self) -> None:
        super().__init__()
        self.layers: dict[str, Snapshot] = {}

    def input_layers(self) -> Mapping[str, str]:
        """Give the name of the parameter for each role."""
        raise NotImplementedError

    def output_layers(self) -> Mapping[str, Output]:
        """Declare the outputs by role. Their parameters are named after the roles."""
        raise NotImplementedError

    def add_number(self, name: str, label: str, default: float | None, hint: str, advanced: bool = False) -> None:
        number = QgsProcessingParameterNumber(name, label, compat.DOUBLE, default, optional=default is None)
        add(self, number, hint, advanced)

    def add_choice(self, name: str, label: str, options: Sequence[str], hint: str, advanced: bool = False) -> None:
        """Add a choice, whose first option is the default."""
        add(self, choice(name, label, list(options), options[0]), hint, advanced)

    def add_reading(self) -> None:
        """Add the parameters for the units and the field names."""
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
            value = parameters.get(name)
            if role in self.inputs.snapshots:
                self.layers[role] = self.inputs.snapshots[role]
            elif taken := take_layer(self, parameters, name, context):
                self.layers[role] = taken[0]
            elif value or not self.parameterDefinition(name).checkValueIsAcceptable(None):
                problem = tr("The layer {name} cannot be opened. Check its path and its name.", name=name)
                faults.append(Fault(problem, without_passwords(str(value or ""))))
        if faults:
            raise InputError(faults)

    def snapshots(self) -> list[Snapshot]:
        return list(self.layers.values())

    @contextmanager
    def surroundings(self) -> Iterator[None]:
        """Switch the garbage collector off.

        A city is millions of small objects with no cycles, and to search them for garbage takes a fifth longer.
        """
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
        """Find where the outputs go, and refuse any that would replace an input layer or one of the other `files`."""
        found = destinations_of(parameters, context, {role: sink_name(role) for role in self.output_layers()})
        validate_outputs(list(found.values()), files, self.snapshots())
        return found

    def read_layers(
        self, values: ParameterValues, context: QgsProcessingContext, findings: Findings, keep_z: bool = False
    ) -> Layers:
        """Turn the copies of the layers into the solver's records."""
        from ..inputs.records import tables_of

        for snapshot in self.layers.values():
            if not is_on_earth(snapshot.crs) and is_on_earth(self.layers["pipes"].crs):
                findings.warn(tr('"{layer}" has no CRS, and is taken to be in that of the lines.', layer=snapshot.name))
        tables = tables_of(self.layers, context.transformContext(), keep_z)
        return Layers(tables, self.inputs.models, values.reading(), self.inputs.apart)

    def write(
        self,
        layers: Mapping[str, MadeLayer],
        destinations: Mapping[str, Destination],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Write all the outputs or none, and return their values."""
        from ..outputs.sinks import Sink

        outputs = {}
        with all_or_nothing():
            for role, destination in destinations.items():
                sink = Sink(self, role, destination, context, feedback)
                outputs[sink.name] = sink.write(layers[role].table, self._form(role, layers[role]))
        return outputs

    def _form(self, role: str, made: MadeLayer) -> Form:
        from ..outputs.sinks import Form

        output = self.output_layers()[role]

        def style(layer: QgsVectorLayer) -> None:
            set_aliases(layer, made.fields)
            output.style(layer)

        sources = [self.layers[source] for source in output.sources if source in self.layers]
        return Form(output.is_lines, self.layers["pipes"].crs, made.fields, sources, output.is_copy, style)


def advance(feedback: QgsProcessingFeedback, percent: float) -> None:
    """Report progress. Raises `OpusError` if the user has cancelled."""
    feedback.setProgress(percent)
    if feedback.isCanceled():
        raise OpusError(tr("Cancelled. Nothing was written."))
