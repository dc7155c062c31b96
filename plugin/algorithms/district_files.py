"""QGIS's part in a batch of districts: the log, and each design's GeoPackage, EPANET file and report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...solver.api import Job, result_layers, save_report
from ...solver.gis.schema.layers import WholeModel
from ...solver.model.errors import OpusError
from ...solver.model.results.result import Result
from ...solver.storage.atomic import write_bytes
from ..inputs.snapshot import Inputs
from ..outputs.design import LayerWriter
from ..outputs.destinations import Destination, validate_outputs
from .base import Algorithm


@dataclass(frozen=True, eq=False)
class DistrictFiles:
    """The `BatchOutput` of a Processing algorithm."""

    algorithm: Algorithm
    models: Mapping[str, Path | Inputs | OpusError]
    """By district, where they come from a folder."""
    model_files: Sequence[Path]
    writes_reports: bool
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    def note(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(message)

    def report_failure(self, message: str) -> None:
        self.feedback.reportError(message)

    def write(self, name: str, result: Result, job: Job, file: Callable[[str], Path]) -> list[Path]:
        """Write a district's files, and list them. Raises `InputError` if one would take the place of an input."""
        algorithm = self.algorithm
        model = self.models.get(name)
        snapshots = (model if isinstance(model, Inputs) else algorithm.inputs).snapshots
        inp = file(".inp")
        geopackage = file(".gpkg")
        destinations = {role: Destination(str(geopackage), geopackage, role) for role in ("pipes", "nodes")}
        layer_files = [snapshot.file for snapshot in snapshots.values() if snapshot.file]
        validate_outputs([inp, *destinations.values()], [*layer_files, *algorithm.table_files, *self.model_files], [])

        crs = snapshots["pipes"].crs if snapshots else algorithm.crs
        writer = LayerWriter(algorithm, snapshots, crs, result.problem.network.units, self.context, self.feedback)
        writer.write(destinations, _district_layers(result, job))
        write_bytes(inp, result.inp)
        if not self.writes_reports:
            return [inp, geopackage]
        report = file(".html")
        save_report(result, report)
        return [inp, geopackage, report]


def _district_layers(result: Result, job: Job) -> WholeModel:
    """Make the result layers, without the other districts' pumps and valves."""
    layers = result_layers(result, job.converted)
    if job.converted is None:
        return layers
    in_district = {(link.role, link.row.key) for link in job.converted.links}
    devices = {
        role: replace(table, rows=[row for row in table.rows if (role, row.key) in in_district])
        for role, table in layers.tables.items()
        if role in ("pumps", "valves")
    }
    return replace(layers, tables={**layers.tables, **devices})
