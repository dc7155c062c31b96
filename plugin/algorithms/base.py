"""The base class of all the algorithms."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ...solver.model.errors import InputError, OpusError
from ...solver.model.inputs.raster import Raster
from ...solver.text import tr
from .. import compat
from ..databases.reading import InputTable, input_table_of
from ..inputs.points import take_criteria_points
from ..inputs.raster import take_raster, wkt_of
from ..inputs.snapshot import Inputs, Snapshot, take_inputs
from ..inputs.tables import take_tables
from ..installing.dependencies import require_packages
from ..outputs.crs import make_output_crs
from ..outputs.destinations import stated_destinations
from ..outputs.temporary import explaining_temporary_outputs
from ..passwords import holds_password, without_passwords

if TYPE_CHECKING:
    from ...solver.api import TableSource

Parameters = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm that copies its input layers on the main thread, and raises the solver's errors as Processing's."""

    def __init__(self) -> None:
        super().__init__()
        self.inputs = Inputs({}, (), ())
        self.criteria_tables: dict[str, TableSource] = {}
        """By the name of the parameter."""
        self.criteria_points: dict[str, Snapshot] = {}
        """The same, for those that are given as layers of points."""
        self.criteria_rasters: dict[str, Raster] = {}
        self.table_files: list[Path] = []
        """The files of those tables, which no output may replace."""
        self.database_tables: list[InputTable] = []
        """Those of the `criteria_tables` that lie in databases."""
        self.selection: frozenset[int] = frozenset()
        """The feature ids of the selected pipes."""
        self.crs = QgsCoordinateReferenceSystem()
        """The CRS of an EPANET file's coordinates, if the user states one."""
        self.error: OpusError | None = None
        """Why the run failed, for the dock, which needs more than the message."""

    def createInstance(self) -> Algorithm:
        return type(self)()

    def checkParameterValues(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[bool, str]:
        """Take passwords out of the message, since QGIS quotes the source of a layer that it cannot open."""
        is_valid, message = super().checkParameterValues(parameters, context)
        return is_valid, without_passwords(message)

    def prepareAlgorithm(self, parameters: Parameters, context: QgsProcessingContext, _: QgsProcessingFeedback) -> bool:
        """Do all that touches a layer of the project or makes a CRS. QGIS calls this on the main thread."""
        try:
            require_packages()
            if self.parameterDefinition("CRS") is not None:  # one that a task made would not outlive its thread
                self.crs = self.parameterAsCrs(parameters, "CRS", context)
            self.take(parameters, context)
            self._take_criteria(parameters, context)
            self._note_database_tables(parameters, context)
            self._make_output_crs(parameters, context)
        except OpusError as error:
            self.error = detached(error)  # raised from here, its message would not reach every caller
        return True

    def _take_criteria(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self.criteria_points = take_criteria_points(self, parameters, context)
        others = {name: value for name, value in parameters.items() if name not in self.criteria_points}
        self.criteria_tables, self.table_files = take_tables(self, others, context)
        files = [points.file for points in self.criteria_points.values()]
        self.table_files += [file for file in files if file is not None and file.suffix.lower() != ".gpkg"]
        # An algorithm that builds a network has a DEM too, which is no criterion.
        if self.parameterDefinition("BREAK_COST") and (dem := take_raster(self, parameters, "DEM", context)):
            pipes = self.inputs.snapshots.get("pipes")
            self.criteria_rasters["DEM"] = replace(dem, map_crs=wkt_of(pipes.crs if pipes else self.crs))
            self.table_files.append(dem.path)

    def _note_database_tables(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        for name, table in self.criteria_tables.items():
            if not isinstance(table, Path):
                layer = self.parameterAsVectorLayer(parameters, name, context)
                if layer is not None and (found := input_table_of(layer)):
                    self.database_tables.append(found)
            elif holds_password(str(table)):  # a table that did not open was taken for a path
                raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))

    def _make_output_crs(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        outputs = self.destinationParameterDefinitions()
        names = {output.name(): output.name() for output in outputs if output.type() == "sink"}
        sinks = stated_destinations(parameters, context, names)
        suffixes = {sink.file.suffix for sink in sinks.values() if sink.file is not None}
        systems = [self.crs, *(snapshot.crs for snapshot in self.snapshots())]
        distinct = {crs.toWkt(compat.FULL_WKT): crs for crs in systems if crs.isValid()}
        for crs in distinct.values():
            make_output_crs(crs, {".gpkg", *suffixes})  # temporary outputs and districts go to GeoPackages

    def snapshots(self) -> list[Snapshot]:
        """List the layers that `take` has copied."""
        return [*self.inputs.snapshots.values(), *self.criteria_points.values()]

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        """Copy the inputs, on the main thread."""
        takes_layers = self.parameterDefinition("PIPES") is not None
        takes_inp = self.parameterDefinition("INP") is not None
        if takes_layers and (parameters.get("PIPES") or not takes_inp):
            self.inputs = take_inputs(self, parameters, context)
            layer = self.parameterAsVectorLayer(parameters, "PIPES", context)
            self.selection = frozenset(() if layer is None else layer.selectedFeatureIds())

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Do the `work`. QGIS may call this in a task."""
        try:
            if self.error is not None:
                raise self.error
            log(feedback, self.inputs.notes)
            with explaining_temporary_outputs(), self.surroundings():
                return self.work(parameters, context, feedback)
        except OpusError as error:
            self.error = detached(error)
            message = str(self.error)
        del self, parameters, context, feedback  # QGIS never frees the exception, nor so what its frames hold
        raise QgsProcessingException(message)

    def surroundings(self) -> AbstractContextManager[None]:
        """Give the context in which `work` runs."""
        return nullcontext()

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Compute and write the outputs, and return their values. Only the copies of the layers may be read."""
        raise NotImplementedError


def detached(error: OpusError) -> OpusError:
    """Strip an error of passwords and of its frames.

    A layer in those frames that outlives QGIS crashes the process as it ends.
    """
    if isinstance(error, InputError) and holds_password(str(error)):
        error = InputError([replace(fault, source=without_passwords(fault.source)) for fault in error.faults])
    error.args = (without_passwords(str(error)),)
    error.__traceback__ = error.__context__ = error.__cause__ = None
    return error


def log(feedback: QgsProcessingFeedback, notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    for note in notes:
        feedback.pushInfo(note)
    for warning in warnings:
        feedback.pushWarning(warning)
